"""Rerun the calibration's tables in data/: all of them, or those named as arguments."""

import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.compare import has_r
from lfdr_nb._basics.arrays import Floats
from lfdr_nb.datasets import genotypes, ld_scores
from lfdr_nb.simulations._default_worlds import POWERS, score_precision, score_widths
from lfdr_nb.simulations._gene_worlds import GENE_WORLDS, score_genes
from lfdr_nb.simulations._independent_worlds import COVARIATE_WORLDS, score_covariate, score_tail
from lfdr_nb.simulations._linked_worlds import (
    LD_WORLDS,
    SPREADS,
    TRAITS,
    WEAK_TRAITS,
    score_annotated,
    score_dependence,
    score_ld_world,
    score_loci,
)
from lfdr_nb.simulations._pair_worlds import (
    LINKED_PAIRS,
    PAIR_WORLDS,
    score_linked_pair,
    score_pair,
)
from lfdr_nb.simulations.worlds import WORLDS, Answer, _score_intervals, score_methods
from tools import ROOT
from tools.simulate import write_tables

PEERS = ("qvalue", "fdrtool")


def r_ashr(z: Floats) -> Answer:
    """The LFDRs, q-values, false sign rates and posterior means of ashr."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "z")
        z.tofile(path)
        subprocess.run(["Rscript", ROOT / "tools/ashr.R", path], check=True, capture_output=True)
        return tuple(np.fromfile(f"{path}.ashr").reshape(4, -1))


def r_peers(z: Floats) -> dict[str, Answer | None]:
    """Each peer's answers, or None where it failed."""
    answers: dict[str, Answer | None] = dict.fromkeys(PEERS)
    with TemporaryDirectory() as folder:
        z.tofile(Path(folder, "z"))
        subprocess.run(
            ["Rscript", ROOT / "tools/calibrate.R", folder], check=True, capture_output=True
        )
        for peer in PEERS:
            if Path(folder, peer).exists():
                lfdr, qvalue = np.fromfile(Path(folder, peer)).reshape(2, -1)
                answers[peer] = (lfdr, qvalue) if np.isfinite(lfdr + qvalue).all() else None
    return answers | {"ashr": r_ashr(z)}


def _through_r(script: str, first: Floats, second: Floats) -> Floats:
    """What a script writes over the two columns that it is given."""
    with TemporaryDirectory() as folder:
        np.append(first, second).tofile(path := Path(folder, "tests"))
        subprocess.run(["Rscript", ROOT / "tools" / script, path], check=True, capture_output=True)
        return np.fromfile(path)


def r_ihw(z: Floats, covariate: Floats) -> Floats:
    """IHW's adjusted p-values, with its weights learnt for a level of 0.05."""
    return _through_r("ihw.R", z, covariate)


def ihw_by_errors(beta: Floats, se: Floats) -> dict[str, Floats]:
    return {"qvalue": r_ihw(beta / se, se)}


def ashr_by_errors(beta: Floats, se: Floats) -> dict[str, Floats]:
    answers = _through_r("ashr_errors.R", beta, se).reshape(3, -1)
    return dict(zip(("qvalue", "lfdr", "shrunk_beta"), answers, strict=True))


def ashr_qvalues(z: Floats) -> Floats:
    return r_ashr(z)[1]


INTERVAL_WORLDS = ("paper", "strong hits", "normal effects, 5%", "t₂ effects, 5%", "polygenic")
LINKED_WORLDS = [  # the number of causes, whether they are weak, and whether variants are dense
    (causal, weak, dense)
    for weak, traits in ((False, TRAITS), (True, WEAK_TRAITS))
    for causal in traits
    for dense in (False, True)
]
TABLES: dict[str, tuple[Any, Any, int]] = {  # the work, its settings, and the replicates of each
    "calibration": (partial(score_methods, peers=r_peers), WORLDS, 50),
    "faint": (partial(score_methods, peers=r_peers), ["faint effects"], 20),
    "dependence": (partial(score_dependence, load=genotypes), [0, 100], 200),
    "covariates": (partial(score_covariate, ihw=r_ihw), COVARIATE_WORLDS, 20),
    "annotated": (partial(score_annotated, load=genotypes), SPREADS, 30),
    "pairs": (score_pair, PAIR_WORLDS, 20),
    "linked_pairs": (partial(score_linked_pair, load=genotypes), LINKED_PAIRS, 20),
    "loci": (partial(score_loci, load=genotypes), LINKED_WORLDS, 100),
    "intervals": (_score_intervals, (*INTERVAL_WORLDS, "random odds ratios"), 100),
    "tails": (score_tail, WORLDS, 20),
    "ld_scores": (
        partial(score_ld_world, load_scores=ld_scores, load_genotypes=genotypes),
        LD_WORLDS,
        20,
    ),
    "widths": (partial(score_widths, load=genotypes, ashr=ashr_qvalues), [0, *WEAK_TRAITS], 20),
    "genes": (partial(score_genes, load=genotypes), GENE_WORLDS, 30),
    "precision": (
        partial(score_precision, peers={"IHW": ihw_by_errors, "ashr": ashr_by_errors}),
        POWERS,
        12,
    ),
}
# How often anything is listed, or how false a short list is, takes more replicates to measure.
MORE_REPLICATES = {
    ("pairs", "unrelated, with overlap"): 100,
    ("linked_pairs", "a null first trait, with overlap"): 100,
    ("widths", 100): 100,
    ("genes", 0.0): 100,
    ("genes", 0.05): 100,
}
NEEDS_R = {"calibration": (*PEERS, "ashr"), "faint": (*PEERS, "ashr"), "covariates": ("IHW",)}
NEEDS_R |= {"widths": ("ashr",), "precision": ("ashr", "IHW")}

if __name__ == "__main__":
    names = sys.argv[1:] or list(TABLES)
    if not all(has_r(package) for name in names for package in NEEDS_R.get(name, ())):
        sys.exit(
            "This needs R, with fdrtool and ashr from CRAN, and qvalue and IHW from Bioconductor."
        )
    for name in names:
        work, settings, replicates = TABLES[name]
        arguments = [each if isinstance(each, tuple) else (each,) for each in settings]
        jobs = [
            (*each, number)
            for each in arguments
            for number in range(MORE_REPLICATES.get((name, each[0]), replicates))
        ]
        write_tables(name, work, {name: jobs})
