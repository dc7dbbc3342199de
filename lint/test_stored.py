"""Every notebook is stored in a fit state."""

import ast
import re

import pytest
from pages import cells_of, read

from tools import notebook_paths
from tools.notebooks import code_digest

each_notebook = pytest.mark.parametrize(
    "path", notebook_paths(), ids=lambda path: f"{path.parent.name}/{path.stem}"
)


def is_too_long(source):
    """A definition cannot be split between cells, so one that has a cell to itself gets room."""
    lines = source.count("\n")
    match ast.parse(source).body:
        case [ast.ClassDef()]:
            return False
        case [ast.FunctionDef() as function]:
            lines -= len((ast.get_docstring(function) or "").splitlines())
    return lines > 100


@each_notebook
def test_it_is_stored_with_clean_outputs(path):
    notebook = read(path)
    assert "widgets" not in notebook.metadata
    assert notebook.metadata.get("outputs_of") == code_digest(notebook), "python3 run.py execute"
    outputs = [output for cell in cells_of(path, "code") for output in cell.outputs]
    assert not [output for output in outputs if output.get("name") == "stderr"]
    texts = [
        output.get("text", "") + output.get("data", {}).get("text/plain", "") for output in outputs
    ]
    assert not re.search(r"/(home|Users|root|tmp|work)/| at 0x", "".join(texts))


@each_notebook
def test_exported_cells_are_small(path):
    exported = [c.source for c in cells_of(path, "code") if "#| export" in c.source]
    assert [source.splitlines()[1] for source in exported if is_too_long(source)] == []
