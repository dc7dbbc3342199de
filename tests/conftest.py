import doctest
import json
import os
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from nbclient.exceptions import CellExecutionError

from lfdr_nb._basics import downloads
from lfdr_nb._basics.downloads import NoData
from lfdr_nb._command.main import run
from tools import ROOT
from tools.notebooks import new_kernel

pytest_plugins = ["servers"]
SHARED = Path(os.environ.get("LFDR_NB_SHARED") or ROOT.parent / "shared").resolve()
os.environ["LFDR_NB_OFFLINE"] = "1"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already fill the cores


def pytest_addoption(parser):
    parser.addoption("--whole-book", action="store_true", help="run every notebook in the browser")


def pytest_collection_modifyitems(config, items):
    if not config.option.whole_book:
        items[:] = [item for item in items if not item.get_closest_marker("whole_book")]


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """Hide the data from a test that has not asked for them, as a fresh clone would."""
    asks = "shared" in item.fixturenames or item.get_closest_marker("may_need_data")
    os.environ["LFDR_NB_DATA"] = str(SHARED / ("data" if asks else "no such folder"))


def missing_data(error):
    """What a test lacked, if that is why it stopped, here or in a notebook or an example."""
    if isinstance(error, doctest.UnexpectedException):
        error = error.exc_info[1]
    if isinstance(error, CellExecutionError) and error.ename == NoData.__name__:
        return error.evalue
    return str(error) if isinstance(error, NoData) else None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    lacking = report.failed and call.excinfo and missing_data(call.excinfo.value)
    if lacking:
        report.outcome, report.longrepr = "skipped", (str(item.path), 0, f"Skipped: {lacking}")
    if report.skipped and os.environ.get("LFDR_NB_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No test may skip here: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    """Stop a test that goes online and misses its own server, before it asks another host."""
    download = downloads._download

    def guarded(url, *rest):
        assert urlsplit(url).hostname == "127.0.0.1", f"A test asked for {url}"
        download(url, *rest)

    monkeypatch.setattr(downloads, "_download", guarded)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("the reference data are absent: set LFDR_NB_SHARED to their folder")
    return SHARED


@pytest.fixture(scope="session")
def execute():
    """Run a notebook. One kernel serves them all, since starting one takes longer than most."""
    with new_kernel() as run:
        yield run


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(here, capfd):
    """Run the command in this process, and expect an exit status."""

    def call(*arguments, status=0):
        code = run([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        assert code == status, err
        data = json.loads(out) if "--json" in arguments and code == 0 else None
        return SimpleNamespace(out=out, err=err, data=data)

    return call
