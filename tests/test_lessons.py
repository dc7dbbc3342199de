"""The lessons as a class gets them."""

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
from lfdr_nb.tutorials.exercises import EXERCISES, check
from tools.notebooks import execute


@pytest.mark.parametrize("solutions", [False, True])
@pytest.mark.parametrize("lesson", range(4))
def test_a_lesson_runs_with_and_without_solutions(tmp_path, lesson, solutions):
    notebook = execute(copy_lessons(tmp_path, solutions)[lesson])
    shown = str([cell.get("outputs") for cell in notebook.cells])
    assert len(re.findall(r"Exercise \S+ is waiting", shown)) == 4
    assert len(re.findall(r"Exercise \S+ is right", shown)) == 4 * solutions
    assert ("Solution" in nbformat.writes(notebook)) == solutions


@pytest.mark.parametrize("number", EXERCISES)
def test_feedback_rejects_wrong_answers(number):
    exercise = EXERCISES[number]
    first = exercise.answer(*exercise.cases[0])
    wrong = [exercise.mistake, lambda *_: None, lambda *_: "text", lambda *_: 1 / 0, lambda: first]
    wrong += [lambda *_: first] * (len(exercise.cases) > 1)  # a copied number
    assert not any(check(number, attempt) for attempt in wrong)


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
