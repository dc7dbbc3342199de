"""A name is loaded on first use, and brings no library that it does not need."""

import subprocess
import sys

import pytest

HEAVY = {"numpy", "pandas", "polars", "matplotlib", "dask", "scipy.stats"}


@pytest.mark.parametrize(
    ("code", "loaded"),
    [
        ("import lfdr_nb._command.main", []),
        ("lfdr_nb.LfdrError", []),
        ("lfdr_nb.model.decisions.bayes_level", ["numpy"]),
        ("import numpy; lfdr_nb.fit(z=numpy.random.default_rng(0).normal(size=999))", ["numpy"]),
    ],
)
def test_what_a_call_loads(code, loaded):
    probe = f"import sys, lfdr_nb; {code}; print(*sorted({HEAVY} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).split() == loaded
