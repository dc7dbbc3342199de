"""What every chapter owes its reader."""

import re

import nbformat
import pytest
from pybtex.database import parse_file

from tools import ROOT, notebook_paths
from tools.chapters import chapter_paths, runs_in_browser
from tools.citations import CITATION

each_chapter = pytest.mark.parametrize("path", chapter_paths(), ids=lambda path: path.stem)
WORKS = parse_file(ROOT / "docs/references.bib").entries


def text_of(path, kind="markdown"):
    return "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == kind)


def test_the_bibliography_holds_what_is_cited_and_no_more():
    citations = [each for path in notebook_paths() for each in CITATION.findall(text_of(path))]
    assert {key for _, key in citations} == set(WORKS)
    for words, key in citations:
        surname = WORKS[key].persons["author"][0].last_names[0]
        assert surname[0] in words and surname[-4:] in words and WORKS[key].fields["year"] in words


@each_chapter
def test_a_chapter_ends_with_what_to_read_next(path):
    heading, _, last_section = text_of(path).rpartition("\n## ")[2].partition("\n")
    assert heading == "What to read next" and CITATION.search(last_section)


@each_chapter
def test_a_chapter_uses_the_fields_words(path):
    private = r"customary\s+cut|false\s+share|redundancy(?!`)|classical\s+result"
    assert re.findall(private, text_of(path)) == []


@each_chapter
def test_a_chapter_imports_only_what_a_browser_has(path):
    imported = set(re.findall(r"(?m)^\s*(?:from|import) (\w+)", text_of(path, "code")))
    assert not imported & {"polars", "statsmodels", "pytest"}


def test_only_the_chapters_on_files_and_genotypes_lack_the_button():
    lacking = [path.stem for path in chapter_paths() if not runs_in_browser(path)]
    assert lacking == ["07_real_genotypes", "05_bipolar", "01_your_study"]
