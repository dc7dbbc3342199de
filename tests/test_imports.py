"""A name is loaded on first use, and brings no library that it does not need."""

import ast
import subprocess
import sys

import pytest

from tools.chapters import chapter_paths, for_the_browser, runs_in_browser

HEAVY = {"numpy", "pandas", "polars", "matplotlib", "dask", "scipy.stats"}


@pytest.mark.parametrize(
    ("code", "loaded"),
    [
        ("import lfdr_nb._command.main", []),
        ("lfdr_nb.LfdrError", []),
        ("lfdr_nb.model.decisions.bayes_level", ["numpy"]),
        ("import numpy; lfdr_nb.fit(z=numpy.random.default_rng(0).normal(size=999))", ["numpy"]),
        ("lfdr_nb.corrections.benjamini_hochberg([0.01, 0.7])", ["numpy"]),
    ],
)
def test_what_a_call_loads(code, loaded):
    probe = f"import sys, lfdr_nb; {code}; print(*sorted({HEAVY} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).split() == loaded


AS_IN_A_BROWSER = """
import sys
from lfdr_nb._basics import errors
errors.IN_BROWSER = True
lacking = "bed_reader polars isal openpyxl xlsxwriter jinja2 pooch tqdm dask"
sys.modules.update(dict.fromkeys(lacking.split()))
"""


def test_what_the_chapters_import_needs_nothing_that_a_browser_lacks():
    imports = set()
    for path in filter(runs_in_browser, chapter_paths()):
        cells = (cell for cell in for_the_browser(path).cells if cell.cell_type == "code")
        nodes = (node for cell in cells for node in ast.parse(cell.source).body)
        imports |= {ast.unparse(node) for node in nodes if isinstance(node, ast.ImportFrom)}
    ours = sorted(line for line in imports if line.startswith("from lfdr_nb"))
    assert len(ours) > 50
    subprocess.run(
        [sys.executable, "-"], input=AS_IN_A_BROWSER + "\n".join(ours), text=True, check=True
    )
