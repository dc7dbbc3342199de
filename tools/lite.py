"""Build the JupyterLite in which the lessons and chapters run, with the wheels that they need."""

import json
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat

from lfdr_nb.tutorials.classroom import copy_lessons
from tools import NBS, ROOT
from tools.chapters import chapter_paths, for_the_browser, packages_for, runs_in_browser

# The kernel's own default is a later patch of this series. We name the one that our browser tests
# run, so that readers get what was tested.
PYODIDE = "https://cdn.jsdelivr.net/pyodide/v314.0.3/full/pyodide.mjs"
KERNEL = "@jupyterlite/pyodide-kernel-extension:kernel"
PACKAGE_WHEELS = ("seaborn", "lazy_loader", "xopen", "charset_normalizer")
LESSON_WHEELS = ("ipywidgets", "jupyterlab_widgets", "comm")
CHAPTER_WHEELS = ("mpmath", "sympy", "rdata", "xarray", "typing_extensions")
# These read Parquet, and are compiled for the Python and the platform of that Pyodide.
COMPILED_WHEELS = ("arro3-io==0.9.1", "arro3-core==0.9.1")
PLATFORM = ("--python-version", "3.14", "--platform", "pyemscripten_2026_0_wasm32")
# A library that fails to download is only noted in the browser's console, so we look for each.
INSTALL = """# Set-up. Run each cell in turn with Shift+Enter, or choose Run > Run All Cells.
try:
    import micropip
    micropip.set_index_urls([])  # or, once one download has failed, the rest are sought on PyPI
    %pip install -q {packages}
    import matplotlib, numpy, pandas, scipy.special, lfdr_nb
except Exception as error:
    raise RuntimeError(
        f"The libraries did not all arrive ({str(error).strip().splitlines()[0][:150]}). Reload "
        "the page. If it fails again, try another network, or ask for this site and "
        "cdn.jsdelivr.net to be allowed."
    ) from None
from lfdr_nb.tutorials._soft_checks import print_syntax_errors
print_syntax_errors()
print("Ready. Your work is kept in this browser only. To keep a copy, use File > Download.")"""
PACKAGES = ("lfdr_nb", "ipywidgets", "mpmath", "sympy", "rdata", "arro3-io")  # all that it may name
UPLOAD_PAGE = NBS / "12_guide/02_in_your_browser.ipynb"
SAVE_EVERY = 5  # seconds, so that a reload loses almost nothing


def _run(*words: object, cwd: Path) -> None:
    command = [sys.executable, "-m", *map(str, words)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)


def _write_wheels(folder: Path) -> None:
    """Ours is built from a copy, so that no stale file of an earlier build can get in.

    Every student downloads it, so it lacks the problems, which hold their solutions.
    """
    left_out = shutil.ignore_patterns("problem_*.ipynb")
    with TemporaryDirectory() as copy:
        for name in ("lfdr_nb", "data"):
            shutil.copytree(ROOT / name, Path(copy, name), ignore=left_out)
        for name in ("setup.py", "settings.ini", "pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, copy)
        _run("pip", "wheel", "--no-deps", "-w", folder, ".", cwd=Path(copy))
    pure = (f"{name}=={version(name)}" for name in PACKAGE_WHEELS + LESSON_WHEELS + CHAPTER_WHEELS)
    _run("pip", "download", "--no-deps", *PLATFORM, *pure, *COMPILED_WHEELS, cwd=folder)


def _write_notebook(notebook: Any, path: Path, packages: str) -> None:
    """Write it with a first cell that installs some packages."""
    install = nbformat.v4.new_code_cell(INSTALL.replace("{packages}", packages), id="install")
    install.metadata.jupyter = {"source_hidden": True}
    notebook.cells.insert(0, install)
    notebook.metadata.kernelspec = {"name": "python", "display_name": "Python (Pyodide)"}
    path.parent.mkdir(exist_ok=True)
    nbformat.write(notebook, path)


def _write_lessons(folder: Path, solutions: bool) -> None:
    for path in copy_lessons(folder, solutions):
        _write_notebook(nbformat.read(path, as_version=4), path, "lfdr_nb ipywidgets")


def _write_problems(folder: Path) -> None:
    for path in copy_lessons(folder, problems=True):
        problem = nbformat.read(path, as_version=4)
        _write_notebook(problem, path, packages_for(problem))


def _write_chapters(folder: Path) -> None:
    for path in filter(runs_in_browser, chapter_paths()):
        chapter = for_the_browser(path)
        if path == UPLOAD_PAGE:  # a slip of the keyboard must not take its form away
            for cell in chapter.cells:
                cell.metadata.update(editable=False, deletable=False)
        _write_notebook(chapter, folder / path.relative_to(NBS), packages_for(chapter))


def _write_settings(source: Path) -> None:
    # We are not on PyPI, so a package of our name that was found there would be somebody else's.
    kernel = {"pyodideUrl": PYODIDE, "disablePyPIFallback": True}
    settings = {
        "litePluginSettings": {KERNEL: kernel},
        "exposeAppInBrowser": True,  # for our own script
        # A remembered layout would reopen every earlier notebook, each with a kernel of its own.
        "enableMemoryStorage": True,
        "workspacesStorageDrivers": ["memoryStorageDriver"],
        "settingsOverrides": {
            "@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": SAVE_EVERY}
        },
    }
    (source / "jupyter-lite.json").write_text(json.dumps({"jupyter-config-data": settings}))


def _add_scripts(page: Path) -> None:
    """Put our scripts in JupyterLab's page. They run only the code that is given to them here."""
    shutil.copytree(ROOT / "docs/lite", page.parent / "book")
    cells = for_the_browser(UPLOAD_PAGE).cells
    settings = {
        "pyodide": PYODIDE,
        "setUp": INSTALL,
        "packages": PACKAGES,
        "runAtOnce": [cell.source for cell in cells if cell.cell_type == "code"],
    }
    (page.parent / "book/settings.json").write_text(json.dumps(settings), encoding="utf-8")
    html = page.read_text(encoding="utf-8")
    tags = '<link rel="stylesheet" href="./book/book.css">'
    tags += '<script type="module" src="./book/main.js"></script>'
    page.write_text(html.replace("</body>", f"{tags}</body>"), encoding="utf-8")


def build_lite(target: Path) -> None:
    """Write it into `target`. Every link within it is relative, so it works under any path."""
    with TemporaryDirectory() as name:
        source = Path(name)
        _write_wheels(source / "pypi")
        _write_lessons(source / "files", solutions=False)
        _write_lessons(source / "files/with_solutions", solutions=True)
        _write_problems(source / "files/problems")
        _write_chapters(source / "files")
        _write_settings(source)
        shutil.rmtree(target, ignore_errors=True)
        flags = ["--apps", "lab", "--no-sourcemaps", "--no-unused-shared-packages"]
        _run("jupyterlite_core", "build", *flags, "--output-dir", target, cwd=source)
    _add_scripts(target / "lab/index.html")
