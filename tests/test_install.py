"""The package, installed in a clean environment outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import venv

import pytest

from tools import ROOT

pytestmark = pytest.mark.xdist_group("install")


def run(*command, cwd):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(folder).as_posix() for path in paths}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    if not shutil.which("git"):
        pytest.skip("git is not on the PATH")
    folder = tmp_path_factory.mktemp("install")
    source = folder / "source"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(
            ".*", "_site", "build", "*.egg-info", "__pycache__", "lfdr-demo"
        ),
    )
    identity = [
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    ]
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "A copy"]):
        run("git", *words, cwd=source)
    run(sys.executable, "-m", "build", "--outdir", folder, cwd=source)
    venv.create(folder / "env", with_pip=True, symlinks=os.name != "nt")
    return folder


@pytest.mark.parametrize("kind", ["*.whl", "*.tar.gz", "git"])
def test_demo_readme_and_lessons(built, tmp_path, kind):
    programs = built / "env" / ("Scripts" if os.name == "nt" else "bin")
    python, lfdr = programs / "python", programs / "lfdr"
    package = f"git+{(built / 'source').as_uri()}" if kind == "git" else next(built.glob(kind))
    locked = ["--constraint", ROOT / "requirements.lock"]
    run(python, "-m", "pip", "uninstall", "-y", "lfdr_nb", cwd=tmp_path)
    run(python, "-m", "pip", "install", "--no-compile", *locked, package, cwd=tmp_path)

    installed = next((built / "env").rglob("site-packages/lfdr_nb"))
    expected = files_in(ROOT / "lfdr_nb") | {
        f"simulations/stored/{n}" for n in files_in(ROOT / "data")
    }
    assert files_in(installed) == expected - {"simulations/stored/README.md"}
    assert run(lfdr, "--version", cwd=tmp_path).startswith("lfdr ")
    if kind != "git":  # the same files need to be run only once
        return

    assert "simulated" in run(lfdr, "demo", cwd=tmp_path)
    readme = (ROOT / "README.md").read_text("utf-8")
    code, shown = re.search(r"```python\n(.*?)```\s+```text\n(.*?)```", readme, re.DOTALL).groups()
    assert run(python, "-c", code, cwd=tmp_path) == shown
    run(python, "-c", "from lfdr_nb.simulations.runner import *; stored('loci')", cwd=tmp_path)
    run(lfdr, "lessons", "class", cwd=tmp_path)
    assert len(list((tmp_path / "class").glob("*.ipynb"))) == 5
