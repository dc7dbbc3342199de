"""The book's chapters, as a reader gets them in the browser."""

import re
from pathlib import Path
from typing import Any

import nbformat

from lfdr_nb.tutorials._soft_checks import HIDDEN_CELL
from lfdr_nb.tutorials.classroom import _folded_solution
from tools import LINK_TO_A_PAGE, NBS

COURSE = {  # the parts that are read in order, by their folders
    "01_many_tests": "Many tests",
    "02_two_groups": "Two groups",
    "03_estimating": "Estimating the prior",
    "04_effect_sizes": "Effect sizes",
    "05_gwas": "GWAS",
    "06_dependence": "Dependence and confounding",
    "07_guarantees": "Guarantees",
    "08_loci": "Loci",
    "09_borrowing": "Borrowing strength",
}
AFTER = {
    "10_simulations": "Simulations",
    "11_case_studies": "Case studies",
    "12_guide": "A user's guide",
}
EXEMPTION = "**Not in the browser.**"  # a chapter that says this, and why, gets no button
SOFTEN = """# Change any number that you like. A check that then fails prints a note, and goes on.
from lfdr_nb.tutorials._soft_checks import soften

soften()"""
# What a chapter must install in the browser, beyond this package, if its code has these words.
_NEEDS = {"mpmath": "mpmath", "sympy": "sympy", "datasets": "rdata arro3-io"}


def chapter_paths() -> list[Path]:
    """Every chapter, in reading order."""
    return sorted(path for part in (*COURSE, *AFTER) for path in (NBS / part).glob("[0-9]*.ipynb"))


def runs_in_browser(path: Path) -> bool:
    """Whether a notebook is a chapter that claims no exemption."""
    return path in chapter_paths() and EXEMPTION not in path.read_text(encoding="utf-8")


def packages_for(notebook: Any) -> str:
    """What to install before running a chapter."""
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    return " ".join(["lfdr_nb", *(names for word, names in _NEEDS.items() if word in code)])


def _without_dead_links(text: str, chapter: Path) -> str:
    """Keep the links to other chapters that are there too, and only the words of the rest."""

    def kept(link: re.Match[str]) -> str:
        words, target = link.groups()
        return link[0] if runs_in_browser((chapter.parent / target).resolve()) else words

    return LINK_TO_A_PAGE.sub(kept, text)


def _fold(cell: Any, label: str) -> None:
    """Close a cell of code, so that only its first line shows."""
    cell.source = f"{label}\n\n{cell.source}"
    cell.metadata.jupyter = {"source_hidden": True}


def for_a_reader(path: Path) -> Any:
    """A chapter with no directives, folded as on the site, whose checks cannot stop it."""
    notebook = nbformat.read(path, as_version=4)
    in_a_solution = False
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            in_a_solution = cell.source.startswith("**Solution.**")
            if in_a_solution:
                cell.source = _folded_solution(cell.source)
            continue
        directives = set(re.findall(r"(?m)^#\| *([\w-]+)", cell.source))
        cell.source = re.sub(r"(?m)^#\|.*\n?", "", cell.source)
        if "solution" in directives:
            _fold(cell, "# Solution: click to unfold")
        elif "hide" in directives:
            _fold(cell, repr(HIDDEN_CELL))
        elif directives & {"code-fold", "echo"}:
            _fold(cell, "# Click to unfold the code")
        if in_a_solution and "jupyter" in cell.metadata:
            cell.metadata.jupyter["outputs_hidden"] = True
            cell.metadata.tags = ["answer"]
    notebook.cells = [cell for cell in notebook.cells if cell.source]
    if any(re.search(r"\bassert |quoted\(", cell.source) for cell in notebook.cells):
        notebook.cells.insert(0, nbformat.v4.new_code_cell(SOFTEN, id="soften"))
    return notebook


def for_the_browser(path: Path) -> Any:
    """The same with no outputs, and with links only to the chapters that are there too."""
    notebook = for_a_reader(path)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _without_dead_links(cell.source, path)
        else:
            cell.outputs, cell.execution_count = [], None
    return notebook
