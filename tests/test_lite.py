"""The lessons in JupyterLite, under a sub-path, with every address but loopback blocked."""

import json
import os
import re
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright
from samples import launch_chromium

from lfdr_nb.tutorials.classroom import copy_lessons
from tools import NBS, ROOT
from tools.lite import PYODIDE
from tools.notebooks import execute

pytestmark = pytest.mark.xdist_group("browser")
LESSONS = sorted(path.name for path in NBS.glob("7_lessons/lesson_*.ipynb"))
NOTEBOOK = "jupyterapp.shell.currentWidget"


@pytest.fixture(scope="module")
def lite(request):
    """The published site, pointed at a local copy of the same Pyodide."""
    if not (name := os.environ.get("LFDR_NB_PYODIDE")):
        pytest.skip("set LFDR_NB_PYODIDE to a folder that holds Pyodide")
    site, folder = request.getfixturevalue("site"), Path(name).resolve()
    assert f"/v{json.loads((folder / 'package.json').read_text())['version']}/" in PYODIDE
    (site.folder.parent / "pyodide").symlink_to(folder)
    path = site.folder / "lite/jupyter-lite.json"
    assert PYODIDE in path.read_text()
    settings = json.loads(path.read_text().replace(PYODIDE, "/pyodide/pyodide.mjs"))
    settings["jupyter-config-data"]["exposeAppInBrowser"] = True
    path.write_text(json.dumps(settings))
    return site


@pytest.fixture
def page(lite):
    blocked = "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        context = launch_chromium(playwright, *blocked).new_context()
        context.set_default_timeout(180_000)
        hosts = set()
        context.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        yield context.new_page()
    assert hosts <= {None, "127.0.0.1"}


def wait_for_kernel(page):
    page.wait_for_function(
        f"window.jupyterapp && {NOTEBOOK}?.sessionContext?.session?.kernel?.status == 'idle'"
    )


def run_all(page):
    wait_for_kernel(page)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")
    return nbformat.from_dict(page.evaluate(f"{NOTEBOOK}.content.model.toJSON()"))


def printed(notebook):
    """The text that a notebook shows, with the number of its pictures."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [each for each in outputs if "ename" in each or each.get("name") == "stderr"] == []
    data = [each.get("data", {"text/plain": each.get("text")}) for each in outputs]
    texts = ["".join(each["text/plain"]) for each in data if "image/png" not in each]
    return " ".join(texts).split(), sum("image/png" in each for each in data)


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_prints_what_it_does_natively(lite, page, tmp_path, name):
    copy_lessons(tmp_path, solutions=True)
    page.goto(f"{lite.address}lite/lab/index.html?path=with_solutions/{name}")
    assert printed(run_all(page)) == printed(execute(tmp_path / name))


def test_the_button_leads_to_a_slider_that_redraws(lite, page):
    page.set_viewport_size({"width": 1200, "height": 9000})
    page.goto(f"{lite.address}7_lessons/lesson_2_two_moments.html")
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
    lambda: lfdr.datasets,
):
    try:
        call()
    except lfdr.LfdrError as error:
        print("refused" * ("in a browser" in str(error)))
"""


def test_every_method_agrees_and_files_are_refused_plainly(lite, page, tmp_path):
    tour = (ROOT / "tests/every_method.py").read_text("utf-8")
    native = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(tour)])
    nbformat.write(native, tmp_path / "tour.ipynb")
    page.goto(f"{lite.address}lite/lab/index.html?path={LESSONS[0]}")
    wait_for_kernel(page)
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
