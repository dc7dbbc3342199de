"""The lessons and chapters in JupyterLite, with every address but loopback blocked.

Each takes about a minute to load, so only `python3 run.py browser` runs them. The usual tests load
the package in JupyterLite once, for the upload page.
"""

import re

import nbformat
import pytest
from in_lite import NOTEBOOK, add_cell, printed, run_all, wait_for_kernel
from playwright.sync_api import expect

from lfdr_nb.tutorials.classroom import copy_lessons
from tools import NBS, ROOT, problem_paths
from tools.chapters import chapter_paths, runs_in_browser

pytestmark = [pytest.mark.browser, pytest.mark.whole_book, pytest.mark.xdist_group("browser")]
LESSONS = sorted(path.name for path in NBS.glob("13_lessons/lesson_*.ipynb"))
CHAPTERS = [path.relative_to(NBS).as_posix() for path in filter(runs_in_browser, chapter_paths())]
CHAPTERS.remove("12_guide/02_in_your_browser.ipynb")  # which test_upload.py runs


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_prints_what_it_does_natively(lite, page, tmp_path, execute, name):
    copy_lessons(tmp_path, solutions=True)
    page.goto(f"{lite.address}lite/lab/index.html?path=with_solutions/{name}")
    assert printed(run_all(page)) == printed(execute(tmp_path / name))
    if name == "lesson_3_counts_to_loci.ipynb":  # while this kernel is loaded
        check_every_method_agrees_and_files_are_refused_plainly(page, tmp_path, execute)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_runs_to_its_end(lite, page, chapter):
    page.goto(lite.address + chapter.replace(".ipynb", ".html"))
    page.get_by_text("Run this chapter in your browser").click()
    notebook = run_all(page)
    words, pictures = printed(notebook)
    assert "the text was written for other numbers" not in " ".join(words)
    assert pictures == printed(nbformat.read(NBS / chapter, 4))[1]
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")


@pytest.mark.parametrize("path", problem_paths(), ids=lambda path: path.stem)
def test_a_problem_can_be_solved_in_the_browser(lite, page, path):
    page.goto(lite.address + path.relative_to(NBS).with_suffix(".html").as_posix())
    page.get_by_text("Run this problem in your browser").click()
    wait_for_kernel(page)
    solutions = [cell.source for cell in nbformat.read(path, 4).cells if "#| sol" in cell.source]
    add_cell(page, "\n".join([*solutions, "print('solved')"]))
    assert printed(run_all(page))[0][-1] == "solved"


def test_the_button_leads_to_a_slider_that_redraws(lite, page):
    page.set_viewport_size({"width": 1200, "height": 9000})
    page.goto(f"{lite.address}13_lessons/lesson_2_two_moments.html")
    stated = int(re.search(r"about (\d+) MB", page.locator("p.launch").inner_text())[1])
    lite.served.clear()
    page.get_by_text("Run this lesson in your browser").click()
    assert "waiting:" in printed(run_all(page))[0]
    megabytes = sum(path.stat().st_size for path in lite.served if path.is_file()) / 1e6
    assert megabytes == pytest.approx(stated, rel=0.15)

    image = page.locator("img.widget-image")
    before, source = image.screenshot(), image.get_attribute("src")
    page.locator(".widget-slider .noUi-base").nth(1).click(position={"x": 120, "y": 1})
    expect(image).not_to_have_attribute("src", source, timeout=60_000)
    assert image.screenshot() != before


REFUSALS = """
import pandas as pd
for call in (
    lambda: lfdr.fit_file("a.tsv"),
    lambda: lfdr.fit_many(["a.tsv"]),
    lambda: lfdr.fit(pd.DataFrame({"z": z})),
    lambda: fit.score_file("a.tsv", "b.tsv"),
    lambda: fit.report("a.html"),
    lambda: lfdr.datasets.simulated_gwas(),
):
    try:
        call()
    except lfdr.LfdrError as error:
        print("refused" * ("in a browser" in str(error)))
"""


def check_every_method_agrees_and_files_are_refused_plainly(page, tmp_path, execute):
    tour = (ROOT / "tests/every_method.py").read_text("utf-8")
    native = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(tour)])
    nbformat.write(native, tmp_path / "tour.ipynb")
    page.evaluate(
        f"""source => {{
            const cells = {NOTEBOOK}.content.model.sharedModel;
            cells.deleteCellRange(1, cells.cells.length);
            cells.addCell({{cell_type: 'code', source}});
        }}""",
        tour + REFUSALS,
    )
    expected = printed(execute(tmp_path / "tour.ipynb"))[0] + ["refused"] * 6
    assert printed(run_all(page))[0] == expected
