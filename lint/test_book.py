"""What every chapter owes its reader."""

import re

import nbformat
import pytest
from pages import text_of
from pybtex.database import parse_file

from tools import LINK_TO_A_PAGE, NBS, ROOT, notebook_paths, problem_paths
from tools.chapters import COURSE, chapter_paths, runs_in_browser
from tools.citations import CITATION

each_chapter = pytest.mark.parametrize("path", chapter_paths(), ids=lambda path: path.stem)
WORKS = parse_file(ROOT / "docs/references.bib").entries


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


# What "real" may describe: things that were not simulated.
NOT_SIMULATED = (
    "data|stud|geno|GWAS|BMI|CAD|prostate|height|people|results|statistic|estimates|variants|"
    "pair|loc|trait|scores|LD|counts|p-values|table|file|address|analyst|covariate|tests of|"
    "replication|correlations|expression|measurements|one\\.|\\$z"
)
AVOIDED = [
    r"customary\s+cut|false\s+share|redundancy(?!`)|classical\s+result",
    r"\bworlds?\b|\bpromise[sd]?\b|\bcautious|fixed\s+sizes|imaginary|honest|\d%\s+false",
    r"linkage(?!\s+disequilibrium|\* alone)",
    rf"\breal\b(?![*.]*\s+(?:{NOT_SIMULATED})|\.\*\*)",
]


def avoided_in(text):
    prose = re.sub(r"`[^`]*`|\]\([^)]*\)", "", text)
    return re.findall(rf"(?i).{{0,20}}(?:{'|'.join(AVOIDED)}).{{0,20}}", prose)


@pytest.mark.parametrize("path", sorted(NBS.glob("[0-9]*/*.ipynb")), ids=lambda path: path.stem)
def test_a_page_uses_the_fields_words(path):
    assert avoided_in(text_of(path)) == []


def test_real_may_mean_only_not_simulated():
    assert avoided_in("A real effect") and avoided_in("30% are real, and")
    assert not avoided_in("These are **real** data, on real genotypes.")


def linked_from(path, text):
    return [(path.parent / target).resolve() for _, target in LINK_TO_A_PAGE.findall(text)]


def in_the_course(path):
    return path.parent.name in COURSE


IN_ORDER = sorted(chapter_paths() + problem_paths())


@pytest.mark.parametrize("path", IN_ORDER, ids=lambda path: path.stem)
def test_a_chapter_needs_only_earlier_ones(path):
    needs = re.search(r"\*\*You need\*\*(.*?)(?:\n\n|$)", text_of(path), re.DOTALL)
    assert needs or not in_the_course(path)
    needed = linked_from(path, needs[1] if needs else "")
    assert needed or path == IN_ORDER[0] or not in_the_course(path)
    assert set(needed) <= set(IN_ORDER[: IN_ORDER.index(path)])


@each_chapter
def test_the_next_and_the_last_chapter_are_those_of_the_book(path):
    chapters = chapter_paths()
    for link in LINK_TO_A_PAGE.finditer(text_of(path)):
        words = re.fullmatch(r"(?i)the (next|last) (chapter|part)", link[1])
        if words:
            step = 1 if words[1] == "next" else -1
            neighbour, target = chapters[chapters.index(path) + step], linked_from(path, link[0])[0]
            if words[2] == "chapter":
                assert target == neighbour, link[0]
            else:
                assert int(target.parent.name[:2]) == int(path.parent.name[:2]) + step, link[0]


def test_the_course_links_to_every_simulation_and_case_study():
    course = filter(in_the_course, chapter_paths())
    linked = {target for path in course for target in linked_from(path, text_of(path))}
    served = [*NBS.glob("10_simulations/*.ipynb"), *NBS.glob("11_case_studies/*.ipynb")]
    assert [path.stem for path in served if path not in linked] == []


def test_the_front_page_and_the_plan_hold_the_whole_course():
    course = set(filter(in_the_course, chapter_paths()))
    front, plan = NBS / "index.ipynb", NBS / "13_lessons/teaching.ipynb"
    assert course <= set(linked_from(front, text_of(front)))
    assert course | set(problem_paths()) <= set(linked_from(plan, text_of(plan)))


def test_each_part_has_a_problem_and_each_case_study_has_exercises():
    assert [path.parent.name for path in problem_paths()] == list(COURSE)
    for path in problem_paths():
        assert sum(map(int, re.findall(r"\[(\d) marks\]", text_of(path)))) == 20
    assert all("**Exercise 2.**" in text_of(path) for path in NBS.glob("11_case_studies/*.ipynb"))


@each_chapter
def test_a_chapter_imports_only_what_a_browser_has(path):
    imported = set(re.findall(r"(?m)^\s*(?:from|import) (\w+)", text_of(path, "code")))
    assert not imported & {"polars", "statsmodels", "pytest"}


def test_only_the_chapters_on_files_and_genotypes_lack_the_button():
    lacking = [path.stem for path in chapter_paths() if not runs_in_browser(path)]
    assert lacking == ["07_real_genotypes", "05_bipolar", "06_geuvadis", "01_your_study"]


@each_chapter
def test_a_solution_holds_nothing_else_and_a_check_stays_with_its_text(path):
    """A solution is folded as a whole, and a check's note appears where the check stands."""
    last_text = ""
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "markdown":
            last_text = cell.source
        if last_text.startswith("**Solution.**"):
            assert not re.search(r"\*\*Exercise|\n## ", last_text)
        elif "## Exercises" in last_text:
            assert not re.search(r"quoted\(|\bassert ", cell.source)
