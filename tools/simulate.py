"""Rerun the paper's simulations at full size, and rewrite their tables in data/."""

import os
import shutil
import time
from collections.abc import Callable, Sequence
from typing import Any

from lfdr_nb.simulations.designs import PI0_VALUES, STUDIES, replicate
from lfdr_nb.simulations.runner import run_jobs
from tools import ROOT

REPLICATES = 100
Jobs = Sequence[tuple[Any, ...]]


def write_tables(name: str, work: Callable[..., Any], tables: dict[str, Jobs]) -> None:
    """Run each table's jobs. The journals stay until every table is written."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the workers already fill the cores
    journals, start = ROOT / "_runs" / name, time.perf_counter()
    for table, jobs in tables.items():
        run_jobs(work, jobs, journals / f"{table}.jsonl").to_csv(
            ROOT / "data" / f"{table}.csv.gz",
            index=False,
            float_format="%.7g",
            compression={"method": "gzip", "mtime": 0},
        )
    shutil.rmtree(journals)
    print(f"Finished in {(time.perf_counter() - start) / 60:.1f} minutes")


if __name__ == "__main__":
    grid = [(pi0, number) for pi0 in PI0_VALUES for number in range(REPLICATES)]
    write_tables("paper", replicate, {study: [(study, *job) for job in grid] for study in STUDIES})
