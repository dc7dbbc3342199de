"""The lessons as a class gets them."""

import ast
import os
import re
import secrets
import socket
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright
from samples import launch_chromium

from lfdr_nb.tutorials.classroom import copy_lessons
from lfdr_nb.tutorials.exercises import EXERCISES


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


@pytest.mark.parametrize("solutions", [False, True])
@pytest.mark.parametrize("lesson", range(1, 6))
def test_a_lesson_runs_with_and_without_solutions(tmp_path, execute, lesson, solutions):
    notebook = execute(copy_lessons(tmp_path, solutions)[lesson - 1])
    shown = str(outputs(notebook))
    numbers = [number for number in EXERCISES if number.startswith(str(lesson))]
    assert re.findall(r"Exercise (\S+) is waiting", shown) == numbers
    assert re.findall(r"Exercise (\S+) is right", shown) == numbers * solutions
    assert re.findall(r"our answer to exercise (\S+)", shown) == numbers * (not solutions)
    assert ("Solution" in nbformat.writes(notebook)) == solutions and "stderr" not in shown
    assert f"{len(numbers) * solutions} of {len(numbers)} are right" in shown


@pytest.mark.parametrize("lesson", range(1, 6))
def test_a_lesson_goes_on_after_a_syntax_error_in_every_exercise(tmp_path, execute, lesson):
    path = copy_lessons(tmp_path)[lesson - 1]
    text, exercises = re.subn(r"return \.\.\.", "return (", path.read_text())
    path.write_text(text)
    shown = outputs(execute(path))
    assert [each["ename"] for each in shown if "ename" in each] == ["SyntaxError"] * exercises
    assert f"0 of {exercises} are right" in str(shown[-1])


def test_no_lesson_rebinds_a_students_function(tmp_path):
    for path in copy_lessons(tmp_path):
        code = "\n".join(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code")
        theirs = set(re.findall(r'check\("[\d.]+", (\w+)\)', code))
        names = (node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name))
        assert theirs and not theirs & {n.id for n in names if isinstance(n.ctx, ast.Store)}


@pytest.mark.parametrize(
    ("lesson", "line"),
    [
        (1, "N_NON_NULL = 20"),
        (1, "N_NON_NULL = 100_000"),
        (2, "PI0, NCP, N = 0.999, 1, 50"),
        (3, "SEED = 0"),
        (3, "SEED = 8"),
        (4, "FACTOR, N_NON_NULL, EFFECT, N = 1.3, 0, 1.0, 100"),
        (4, "FACTOR, N_NON_NULL, EFFECT, N = 3.0, 500, 9.0, 500"),
        (5, "CUT, SD = 2.0, 1.0"),
        (5, "CUT, SD = 5.0, 1.0"),
        (5, "CUT, SD = 5.0, 4.0"),
    ],
)
def test_the_changes_that_a_lesson_invites_run(tmp_path, execute, lesson, line):
    path = copy_lessons(tmp_path, solutions=True)[lesson - 1]
    text, changes = re.subn(line.split(" = ")[0] + r" = [\d., _]+", line, path.read_text())
    path.write_text(text)
    shown = outputs(execute(path))
    assert changes == 1 and not [each for each in shown if each.get("name") == "stderr"]
    assert not re.search(r"\bnan\b", "".join(each.get("text", "") for each in shown))


def test_every_question_has_a_place_to_answer(tmp_path):
    for path in copy_lessons(tmp_path):
        lesson = nbformat.read(path, 4)
        nbformat.validate(lesson)
        asks = [
            len(re.findall(r"(?m)^\*\*(?:Predict|Explain)", cell.source)) for cell in lesson.cells
        ]
        assert any(asks) and asks[:-1] == [cell.cell_type == "raw" for cell in lesson.cells[1:]]


@pytest.mark.may_need_data
def test_only_the_teachers_copy_of_a_problem_has_its_solution(cli, here, execute):
    cli("lessons", "class", "--problems")
    cli("lessons", "teacher", "--problems", "--solutions")
    assert len(list((here / "class").iterdir())) == 9
    for path in (here / "class").iterdir():
        set_as_work, solved = nbformat.read(path, 4), nbformat.read(here / "teacher" / path.name, 4)
        nbformat.validate(set_as_work)
        assert not re.search("Solution|assert|ipynb", nbformat.writes(set_as_work))
        places = sum(cell.source == "My answer: " for cell in set_as_work.cells)
        assert places == nbformat.writes(solved).count("**Solution.**") >= 5
    assert outputs(execute(here / "class/problem_2_two_groups.ipynb")) == []


def test_students_work_is_not_overwritten(cli):
    cli("lessons", "class")
    assert "may hold work" in cli("lessons", "class", "--solutions", status=2).err


@pytest.fixture
def jupyterlab(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    token = secrets.token_hex()
    flags = [
        f"--port={port}",
        "--ip=127.0.0.1",
        f"--IdentityProvider.token={token}",
        "--no-browser",
        "--allow-root",
        "--expose-app-in-browser",
    ]
    flags += [
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    folders = {
        f"JUPYTER{name}_DIR": str(tmp_path / f".{name}")
        for name in ("_CONFIG", "_RUNTIME", "LAB_WORKSPACES", "LAB_SETTINGS")
    }
    with subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *flags], cwd=tmp_path, env=os.environ | folders
    ) as server:
        for _ in range(600):
            if list(tmp_path.glob("._RUNTIME/jpserver-*.json")):
                break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}/lab/tree/{{}}?token={token}"
        server.terminate()


@pytest.mark.browser
@pytest.mark.whole_book
def test_a_slider_redraws_in_jupyterlab(tmp_path, jupyterlab):
    lesson = copy_lessons(tmp_path, solutions=True)[1]
    with sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(viewport={"width": 1200, "height": 9000})
        page.set_default_timeout(120_000)
        page.goto(jupyterlab.format(lesson.name))
        page.get_by_text(re.compile(r"Python 3.* \| Idle")).wait_for()
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")
        image = page.locator("img.widget-image")
        image.wait_for()
        before = image.screenshot()
        source = image.get_attribute("src")
        page.locator(".widget-slider .noUi-base").nth(1).click(position={"x": 120, "y": 1})
        expect(image).not_to_have_attribute("src", source, timeout=60_000)
        assert image.screenshot() != before
        assert page.locator('[data-mime-type="application/vnd.jupyter.error"]').count() == 0
        assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').count() == 0
