"""The lessons and chapters in JupyterLite, with every address but loopback blocked.

Each takes about a minute to load, so only a sample is run, except by `python3 run.py browser`.
"""

import json
import os
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright
from samples import ONLY_LOOPBACK, launch_chromium

from lfdr_nb.tutorials._live import MIME_TYPE
from lfdr_nb.tutorials.classroom import copy_lessons
from tools import NBS, ROOT
from tools.chapters import chapter_paths, runs_in_browser
from tools.lite import KERNEL, PYODIDE

pytestmark = pytest.mark.xdist_group("browser")
LESSONS = sorted(path.name for path in NBS.glob("12_lessons/lesson_*.ipynb"))
NOTEBOOK = "jupyterapp.shell.currentWidget"
CHAPTERS = [path.relative_to(NBS).as_posix() for path in filter(runs_in_browser, chapter_paths())]
# It has exported cells and stored results, and fetches real data.
SOME_CHAPTERS = ["06_dependence/04_ld_scores.ipynb"]
SOME_LESSONS = ["lesson_3_counts_to_loci.ipynb"]  # a test further down opens another


def pytest_generate_tests(metafunc):
    everything = metafunc.config.option.whole_book
    if "chapter" in metafunc.fixturenames:
        metafunc.parametrize("chapter", CHAPTERS if everything else SOME_CHAPTERS)
    if "name" in metafunc.fixturenames:
        metafunc.parametrize("name", LESSONS if everything else SOME_LESSONS)


class AnyOrigin(SimpleHTTPRequestHandler):
    """Lets a page from another origin read the files, as the data's real host does."""

    def end_headers(self):
        self.send_header("Access-Control-Allow-Origin", "*")
        super().end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def mirror(shared):
    handler = partial(AnyOrigin, directory=shared / "data")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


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
    kernel = settings["jupyter-config-data"]["litePluginSettings"][KERNEL]
    kernel["loadPyodideOptions"] = {"env": {"LFDR_NB_MIRROR": request.getfixturevalue("mirror")}}
    path.write_text(json.dumps(settings))
    return site


@pytest.fixture
def page(lite):
    with sync_playwright() as playwright:
        context = launch_chromium(playwright, *ONLY_LOOPBACK).new_context()
        context.set_default_timeout(300_000)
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
    cells = [cell for cell in notebook.cells if cell.get("id") != "install"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert [each for each in outputs if "ename" in each or each.get("name") == "stderr"] == []
    data = [each.get("data", {"text/plain": each.get("text")}) for each in outputs]
    texts = ["".join(each["text/plain"]) for each in data if "image/png" not in each]
    pictures = [each for each in data if "image/png" in each or MIME_TYPE in each]
    return " ".join(texts).split(), len(pictures)


def test_a_lesson_prints_what_it_does_natively(lite, page, tmp_path, execute, name):
    copy_lessons(tmp_path, solutions=True)
    page.goto(f"{lite.address}lite/lab/index.html?path=with_solutions/{name}")
    assert printed(run_all(page)) == printed(execute(tmp_path / name))
    if name in SOME_LESSONS:  # while this kernel is loaded
        check_every_method_agrees_and_files_are_refused_plainly(page, tmp_path, execute)


def test_a_chapter_runs_to_its_end(lite, page, chapter):
    page.goto(lite.address + chapter.replace(".ipynb", ".html"))
    page.get_by_text("Run this chapter in your browser").click()
    notebook = run_all(page)
    _, pictures = printed(notebook)
    assert pictures == printed(nbformat.read(NBS / chapter, 4))[1]
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")


def run_cell(page, words):
    """Run the first code cell that has some words in it, and give its outputs."""
    return page.evaluate(
        f"""async words => {{
            const notebook = {NOTEBOOK}.content;
            const isIt = ({{model}}) =>
                model.type == 'code' && model.sharedModel.getSource().includes(words);
            notebook.activeCellIndex = notebook.widgets.findIndex(isIt);
            await jupyterapp.commands.execute('notebook:run-cell');
            return JSON.stringify(notebook.activeCell.model.toJSON().outputs);
        }}""",
        words,
    )


@pytest.mark.whole_book
def test_a_lesson_says_that_it_is_loading_and_survives_a_reload(lite, page):
    page.goto(f"{lite.address}lite/lab/index.html?path={LESSONS[4]}")
    page.get_by_text("Python is loading").wait_for()
    wait_for_kernel(page)
    run_cell(page, "import numpy")
    assert "winners" in run_cell(page, "CUT, SD =")
    page.wait_for_function(f"!{NOTEBOOK}.content.model.dirty")  # it saves by itself

    page.reload()
    page.get_by_text("bring back your earlier work").wait_for()
    wait_for_kernel(page)
    assert "is waiting" in run_cell(page, 'check("5.1"')
    assert "Your winners" in run_cell(page, 'use("5.1"')


def test_the_button_leads_to_a_slider_that_redraws(lite, page):
    page.set_viewport_size({"width": 1200, "height": 9000})
    page.goto(f"{lite.address}12_lessons/lesson_2_two_moments.html")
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
