"""What a reader, a student and a teacher meet in JupyterLite when they leave the path.

Each case loads Python afresh, so only `python3 run.py browser` runs them.
"""

import nbformat
import pytest
from in_lite import (
    NOTEBOOK,
    add_cell,
    edit,
    run_all,
    run_cell,
    status,
    wait_for_kernel,
    wait_until_saved,
)
from playwright.sync_api import expect
from servers import LATE_BY

from lfdr_nb.tutorials.classroom import copy_lessons

pytestmark = [pytest.mark.browser, pytest.mark.whole_book, pytest.mark.xdist_group("browser")]
LESSON = "lesson_2_two_moments.ipynb"
CHAPTER = "02_two_groups/01_two_groups.ipynb"
LONG = 120_000  # milliseconds


def visit(lite, page, path):
    page.goto(f"{lite.address}lite/lab/index.html?path={path}")


def command(page, name):
    page.evaluate("name => { jupyterapp.commands.execute(name) }", name)


def test_a_changed_number_runs_to_the_end_with_the_solutions_folded(lite, page):
    page.set_viewport_size({"width": 1200, "height": 12000})
    visit(lite, page, CHAPTER)
    wait_for_kernel(page)
    edit(page, "0.9967, 21.9274  #", "0.99, 21.9274  #")
    cells = [cell for cell in run_all(page).cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    assert all(cell.execution_count for cell in cells) and "The text says" in str(outputs)
    assert not [output for output in outputs if "ename" in output]

    answer = page.locator(".jp-RenderedMarkdown").get_by_text("When effects are small")
    expect(answer).to_be_hidden()
    assert "*Click" not in page.locator(".jp-Notebook").inner_text()
    page.locator("summary", has_text="Show the solution").last.click()
    expect(answer).to_be_visible()

    solution = page.locator(".lfdr-answer").last
    expect(solution.locator(".jp-OutputArea-output")).to_be_hidden()
    solution.locator(".jp-InputPlaceholder .jp-Placeholder-content").click()
    expect(solution.locator(".jp-OutputArea-output")).to_be_visible()

    assert "File > Restore the Original" in str(outputs)
    wait_until_saved(page)
    page.once("dialog", lambda question: question.accept())
    page.get_by_role("menuitem", name="File").click()
    with page.expect_navigation():
        page.get_by_role("menuitem", name="Restore the Original").click()
    wait_for_kernel(page)
    restored = page.evaluate(f"{NOTEBOOK}.content.model.toString()")
    assert "0.9967, 21.9274  #" in restored and "The text says" not in restored


def test_only_the_notebook_that_was_asked_for_opens_and_a_phone_has_room_for_it(lite, page):
    lite.faults["pyodide.mjs"] = "refused"  # no kernel is needed here
    page.set_viewport_size({"width": 390, "height": 800})
    for path in (CHAPTER, "01_many_tests/02_statistics.ipynb", LESSON):
        visit(lite, page, path)
        expect(status(page)).to_contain_text("could not be loaded", timeout=LONG)
        page.wait_for_timeout(1000)  # in which a layout would be stored
    page.reload()
    expect(status(page)).to_contain_text("pyodide.mjs did not arrive from", timeout=LONG)
    page.wait_for_timeout(4000)  # until the layout has settled
    assert page.locator(".jp-NotebookPanel").count() == 1
    assert page.evaluate(f"{NOTEBOOK}.context.path") == LESSON
    assert page.locator(".jp-NotebookPanel").bounding_box()["width"] > 300


def test_saves_that_overlap_raise_no_dialog(lite, page):
    lite.faults["pyodide.mjs"] = "refused"
    visit(lite, page, LESSON)
    expect(status(page)).to_contain_text("could not be loaded", timeout=LONG)
    # A busy machine is slow to report a save that is already in its store.
    page.evaluate(
        f"""async () => {{
            const pause = ms => new Promise(resolve => setTimeout(resolve, ms));
            const contents = jupyterapp.serviceManager.contents;
            const save = contents.save.bind(contents);
            contents.save = (...given) => save(...given).then(it => pause(2000).then(() => it));
            const context = {NOTEBOOK}.context;
            const saves = [context.save(), pause(1000).then(() => context.save())];
            await Promise.race([Promise.all(saves), pause(8000)]);
        }}"""
    )
    assert page.locator(".jp-Dialog").count() == 0


@pytest.mark.parametrize("how", ["refused", "cut"])
@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("pyodide.asm.wasm", "pyodide.asm.wasm did not arrive"),
        ("python_stdlib.zip", "python_stdlib.zip did not arrive"),
        ("scipy-", "scipy"),
        ("lfdr_nb-", "did not all arrive"),
    ],
)
def test_a_download_that_fails_is_named_and_a_reload_mends_it(lite, page, file, words, how):
    lite.faults[file] = how
    visit(lite, page, LESSON)
    expect(status(page)).to_have_attribute("data-kind", "failed", timeout=LONG)
    assert words in status(page).inner_text() and "Reload" in status(page).inner_text()
    if file == "scipy-":
        lite.faults.clear()
        page.reload()
        wait_for_kernel(page)


def test_downloads_that_outlive_a_failed_one_do_not_turn_to_pypi(lite, page):
    outside = []
    page.context.on("request", lambda asked: "pypi.org" in asked.url and outside.append(asked.url))
    lite.faults |= {"lfdr_nb-": "refused", "ipywidgets-": "late"}
    visit(lite, page, LESSON)
    expect(status(page)).to_have_attribute("data-kind", "failed", timeout=LONG)
    page.wait_for_timeout(3000 * LATE_BY)  # for the late wheel to come, and name what it needs
    assert outside == []


def test_data_that_fail_to_arrive_are_named_and_can_be_asked_for_again(lite, mirror, page):
    visit(lite, page, "problems/problem_1_many_tests.ipynb")
    wait_for_kernel(page)
    for how in ("refused", "cut"):
        mirror.faults["singh"] = how
        shown = run_cell(page, "datasets.prostate")
        assert "Run this cell again" in shown and "raw.githubusercontent.com" in shown
    mirror.faults.clear()
    assert run_cell(page, "datasets.prostate") == "[]"


def test_a_students_mistakes(lite, page):
    page.set_viewport_size({"width": 1200, "height": 9000})
    visit(lite, page, LESSON)
    wait_for_kernel(page)

    # A syntax error in one exercise, a wrong answer to the next, and a right one.
    edit(page, "def moments(x):\n    return ...", "def moments(x)\n    return ...")
    edit(page, "def estimate(m1, m2):\n    return ...", "def estimate(m1, m2):\n    return 1, 2")
    edit(page, "def my_lfdr(x, pi0, ncp):\n    return ...", RIGHT_LFDR)
    outputs = [each for cell in run_all(page).cells for each in cell.get("outputs", [])]
    assert "SyntaxError" in str(outputs) and not [each for each in outputs if "ename" in each]
    assert all("Using our answer" in run_cell(page, 'use("2.2")') for _ in range(2))
    assert "1 of 5 are right" in run_cell(page, "sum_up(2")

    # An endless loop, which Stop cannot end.
    add_cell(page, "while True: pass")
    run_cell(page, "while True", wait=False)
    command(page, "notebook:interrupt-kernel")
    page.get_by_role("button", name="Restart Python").click()
    expect(status(page)).to_contain_text("bring back your earlier work", timeout=LONG)
    wait_for_kernel(page)
    assert "1 of 5 are right" in run_cell(page, "sum_up(2")

    wait_until_saved(page)
    page.reload()
    wait_for_kernel(page)
    assert "1 of 5 are right" in run_cell(page, "sum_up(2")
    expect(page.locator(".widget-slider")).to_have_count(4, timeout=LONG)

    expect(page.get_by_text("✓")).to_have_count(2)
    edit(page, "return 1 / (1 + odds)", "return odds")
    expect(page.get_by_text("✓")).to_have_count(0)


RIGHT_LFDR = """def my_lfdr(x, pi0, ncp):
    odds = (1 - pi0) / pi0 * np.exp(-ncp / 2) * np.cosh(np.sqrt(ncp * x))
    return 1 / (1 + odds)"""


def test_opening_a_hand_in_runs_none_of_its_code(lite, page, tmp_path):
    hand_in = nbformat.read(copy_lessons(tmp_path)[1], 4)
    marks = ["%pip install -q lfdr_nb\nfirst_cell_ran = True", "other_cell_ran = True"]
    cells = [nbformat.v4.new_code_cell(mark, execution_count=1) for mark in marks]
    cells[0].id = "install"
    hand_in.cells = cells + hand_in.cells
    hand_in.metadata.kernelspec = {"name": "python", "display_name": "Python (Pyodide)"}
    nbformat.write(hand_in, tmp_path / "a_student.ipynb")

    visit(lite, page, LESSON)
    wait_for_kernel(page)
    with page.expect_file_chooser() as chooser:
        page.get_by_title("Upload Files").click()
    chooser.value.set_files(tmp_path / "a_student.ipynb")
    page.locator(".jp-DirListing-item", has_text="a_student").dblclick()
    page.wait_for_function(f"{NOTEBOOK}.context.path == 'a_student.ipynb'")
    wait_for_kernel(page)
    add_cell(page, "print([name for name in dir() if name.endswith('cell_' + 'ran')])")
    assert '"[]\\n"' in run_cell(page, "name.endswith")
