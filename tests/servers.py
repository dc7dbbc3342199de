"""The built site and a mirror of the data, on loopback, and a browser that can reach no other."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright
from samples import ONLY_LOOPBACK, launch_chromium

from tools import ROOT

LATE_BY = 3  # seconds, so that the other downloads end first


@contextmanager
def serving(folder):
    """A server whose `faults` say which files are refused, cut or late, by part of their path."""
    state = SimpleNamespace(served=set(), faults={}, methods=set())

    class Handler(SimpleHTTPRequestHandler):
        def fault(self):
            return next((how for words, how in state.faults.items() if words in self.path), None)

        def send_head(self):
            if self.fault() == "late":
                time.sleep(LATE_BY)
            return self.send_error(403) if self.fault() == "refused" else super().send_head()

        def copyfile(self, source, out):
            content = source.read()
            out.write(content[: len(content) // 2] if self.fault() == "cut" else content)

        def end_headers(self):
            # As GitHub Pages does, and the data's host.
            self.send_header("Cache-Control", "no-store" if self.fault() else "max-age=600")
            self.send_header("Access-Control-Allow-Origin", "*")
            super().end_headers()

        def log_message(self, *arguments):
            state.served.add(Path(self.translate_path(self.path)))
            state.methods.add(self.command)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        state.address = f"http://127.0.0.1:{server.server_port}/"
        yield state
        server.shutdown()


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The built site, served under a sub-path, as GitHub Pages would."""
    root = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, "-m", "tools.site", root / "book"], cwd=ROOT, check=True)
    with serving(root) as site:
        site.folder = root / "book"
        site.address += "book/"
        yield site


@pytest.fixture(scope="session")
def mirror(shared):
    with serving(shared / "data") as mirror:
        yield mirror


@pytest.fixture(scope="session")
def lite(request):
    """The published site, pointed at a local copy of the same Pyodide."""
    from tools.lite import KERNEL, PYODIDE

    if not (name := os.environ.get("LFDR_NB_PYODIDE")):
        pytest.skip("set LFDR_NB_PYODIDE to a folder that holds Pyodide")
    mirror, site = request.getfixturevalue("mirror"), request.getfixturevalue("site")
    folder = Path(name).resolve()
    assert f"/v{json.loads((folder / 'package.json').read_text())['version']}/" in PYODIDE
    (site.folder.parent / "pyodide").symlink_to(folder)
    for name in ("lab/book/settings.json", "jupyter-lite.json"):
        path = site.folder / "lite" / name
        assert PYODIDE in path.read_text()
        path.write_text(path.read_text().replace(PYODIDE, "/pyodide/pyodide.mjs"))

    settings = json.loads(path.read_text())
    kernel = settings["jupyter-config-data"]["litePluginSettings"][KERNEL]
    kernel["loadPyodideOptions"] = {"env": {"LFDR_NB_MIRROR": mirror.address}}
    path.write_text(json.dumps(settings))
    return site


@pytest.fixture
def page(lite, mirror):
    """A new reader's browser. It fails the test if it asks for any outside address."""
    with sync_playwright() as playwright:
        context = launch_chromium(playwright, *ONLY_LOOPBACK).new_context()
        context.set_default_timeout(300_000)
        hosts = set()
        context.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        yield context.new_page()
    lite.faults.clear()
    mirror.faults.clear()
    assert hosts <= {None, "127.0.0.1"}
