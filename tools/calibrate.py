"""Score our methods and two R peers in every world, and rewrite data/calibration.csv.gz."""

import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.compare import has_r
from lfdr_nb._basics.arrays import Floats
from lfdr_nb.simulations.worlds import WORLDS, score_methods
from tools import ROOT
from tools.simulate import write_tables

REPLICATES = 50
PEERS = ("qvalue", "fdrtool")


def r_peers(z: Floats) -> dict[str, tuple[Floats, Floats] | None]:
    """Each peer's LFDRs and q-values, or None where it failed."""
    answers: dict[str, tuple[Floats, Floats] | None] = dict.fromkeys(PEERS)
    with TemporaryDirectory() as folder:
        z.tofile(Path(folder, "z"))
        subprocess.run(
            ["Rscript", ROOT / "tools/calibrate.R", folder], check=True, capture_output=True
        )
        for peer in PEERS:
            if Path(folder, peer).exists():
                lfdr, qvalue = np.fromfile(Path(folder, peer)).reshape(2, -1)
                answers[peer] = (lfdr, qvalue) if np.isfinite(lfdr + qvalue).all() else None
    return answers


if __name__ == "__main__":
    if not all(map(has_r, PEERS)):
        sys.exit("This needs R with qvalue and fdrtool (Debian: r-bioc-qvalue, r-cran-fdrtool).")
    jobs = [(world, number) for world in WORLDS for number in range(REPLICATES)]
    write_tables("calibration", partial(score_methods, peers=r_peers), {"calibration": jobs})
