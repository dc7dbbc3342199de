"""Every notebook runs, with its assertions, and shows what is stored."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError
from samples import LFDR

import lfdr_nb as lfdr
from tools import NBS, ROOT, notebook_paths
from tools.chapters import chapter_paths, for_a_reader, packages_for

each_notebook = pytest.mark.parametrize(
    "path", notebook_paths(), ids=lambda path: f"{path.parent.name}/{path.stem}"
)
KINDS_OF_OUTPUT = ("image/png", "text/markdown", "text/html", "text/plain")
FRACTION = r"-?\d+(?:\.\d+(?:e[-+]\d+)?|e[-+]\d+)"


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def shown(cell, rough=False):
    """A cell's words and numbers. `rough` allows for the last digits of another processor."""
    parts = []
    for output in cell.outputs:
        data = output.get("data", {"text/plain": output.get("text", "")})
        kind = next(kind for kind in KINDS_OF_OUTPUT if kind in data)
        text = "a picture" if kind == "image/png" else re.sub(r"T_\w{5}", "a table", data[kind])
        for word in re.findall(rf"{FRACTION}|\w+", text):
            is_fraction = re.fullmatch(FRACTION, word)
            number = float(word) if is_fraction else word
            parts.append(pytest.approx(number, 1e-4, 1e-9) if is_fraction and rough else number)
    return parts


@each_notebook
@pytest.mark.may_need_data
def test_it_runs_and_shows_what_is_stored(path, tmp_path, execute):
    stored = nbformat.read(path, 4)
    if path in chapter_paths():  # as if it had been downloaded, away from the project's files
        path = Path(shutil.copy(path, tmp_path))
    fresh = execute(path)
    for old, new in zip(code_cells(stored), code_cells(fresh), strict=True):
        assert shown(new) == shown(old, rough=True), "Its outputs are stale: python3 run.py execute"


def test_a_changed_number_stops_our_copy_and_not_a_readers(tmp_path, execute):
    path = NBS / "02_two_groups/01_two_groups.ipynb"
    for name, notebook in (("reader", for_a_reader(path)), ("ours", nbformat.read(path, 4))):
        changed = nbformat.writes(notebook).replace("9_455_777, 0.9967,", "9_455_777, 0.99,")
        (tmp_path / f"{name}.ipynb").write_text(changed, encoding="utf-8")
    outputs = [each for c in code_cells(execute(tmp_path / "reader.ipynb")) for each in c.outputs]
    assert "The text says" in str(outputs)
    assert not [each for each in outputs if "ename" in each]
    with pytest.raises(CellExecutionError, match="The text says"):
        execute(tmp_path / "ours.ipynb")


def test_a_stale_output_is_seen():
    def cell(text):
        return nbformat.v4.new_code_cell(outputs=[nbformat.v4.new_output("stream", text=text)])

    stored = shown(cell("492 found, π₀ 0.981234, error 2e-16"), rough=True)
    assert shown(cell("492 found, π₀ 0.981235, error 3e-15")) == stored
    for text in ("493 found, π₀ 0.981234", "492 found, π₀ 0.983", "492 lost, π₀ 0.981234"):
        assert shown(cell(f"{text}, error 2e-16")) != stored


def test_missing_data_cause_a_skip_and_not_a_failure(tmp_path):
    """What a fresh clone does with a notebook and an example that fetch data on the way."""
    tests = [
        "tests/test_notebooks.py::test_it_runs_and_shows_what_is_stored[11_case_studies/04_height]",
        "tests/test_reference.py::test_its_example_runs[datasets.height]",
    ]
    bare = os.environ | {"LFDR_NB_SHARED": str(tmp_path), "LFDR_NB_NO_SKIPS": ""}
    command = [sys.executable, "-m", "pytest", *tests]
    done = subprocess.run(command, cwd=ROOT, env=bare, capture_output=True, text=True)
    assert done.returncode == 0 and "2 skipped" in done.stdout, done.stdout
    assert "has not been downloaded" in done.stdout


@pytest.fixture
def copy(tmp_path):
    """The parts of the project that nbdev's own commands read and write."""
    for name in ("nbs", "lfdr_nb"):
        shutil.copytree(
            ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__", ".*")
        )
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    return tmp_path


def test_nbdevs_commands_leave_no_stray_change(copy):
    def contents():
        files = (path for path in copy.rglob("*") if path.is_file())
        # Latin-1 reads any bytes, such as the stored results, and line ends are still made alike.
        return {path: path.read_text("latin-1") for path in files}

    before = contents()
    for command in ("nbdev-clean", "nbdev-bump-version"):  # the second exports as well
        subprocess.run([LFDR.with_name(command)], cwd=copy, check=True, capture_output=True)
    after, front = contents(), copy / "lfdr_nb/__init__.py"
    assert [path for path in after if after[path] != before.get(path)] == [front]
    start, _, patch = lfdr.__version__.rpartition(".")
    assert after[front] == before[front].replace(lfdr.__version__, f"{start}.{int(patch) + 1}")


def test_nbdev_test_passes(copy):
    """nbdev reuses its forked workers, so a notebook meets what the one before it imported."""
    program = "import nbdev.test; nbdev.test.nbdev_test('nbs/internals/04_tables', n_workers=1)"
    done = subprocess.run([sys.executable, "-c", program], cwd=copy, capture_output=True, text=True)
    assert "Success." in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("code", "needs_readers"),
    [
        ("lfdr.datasets.prostate()", True),
        ("from lfdr_nb import LfdrWarning, datasets", True),
        ("from lfdr_nb.datasets import prostate", True),
        ("lfdr.fit(z=z)", False),
    ],
)
def test_a_browser_gets_the_readers_of_the_data_however_they_are_imported(code, needs_readers):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    assert ("rdata" in packages_for(notebook)) == needs_readers
