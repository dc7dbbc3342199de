"""The project's tasks. Each first installs what it needs into .venv, at the locked versions.

Usage: python3 run.py TASK [ARGUMENTS]

  demo            fit, score and report on a simulated GWAS
  test            run the tests and every notebook
  lab             open the notebooks in JupyterLab
  export          regenerate lfdr_nb/ and README.md from the notebooks
  execute         run notebooks (all, or those named) and store their outputs
  lint            run ruff and mypy, and check the imports and the book's form
  lock            move requirements.lock to the newest versions that settings.ini allows
  site            build the website in _site/
  browser         run every chapter and lesson in a real browser
  simulate        rerun the paper's simulations
  calibrate       rerun the calibration (needs R)
  benchmark       rerun the benchmark
  benchmark-side  rerun the benchmark of annotated loci, covariates and two studies
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
LOCK = "requirements.lock"
TASKS = {
    "demo": ["lfdr demo"],
    "test": ["python -m pytest -n 2 --dist loadgroup"],
    "lab": ["jupyter lab nbs"],
    "export": ["python -m tools.generate"],
    "execute": ["python -m tools.notebooks"],
    "lint": [
        "ruff check",
        "ruff format --check",
        "mypy",
        "lint-imports --no-cache",
        "pytest lint -q",
    ],
    "lock": [
        # One file for every system, and for every Python from the oldest that we support.
        f"uv pip compile setup.py --all-extras --universal --python-version 3.11 --upgrade "
        f"--no-header --no-annotate --quiet --output-file {LOCK}"
    ],
    "site": ["python -m tools.site"],
    "browser": ["python -m pytest -n 2 -m browser --whole-book"],
    "simulate": ["python -m tools.simulate"],
    "calibrate": ["python -m tools.calibrate"],
    "benchmark": ["python -m benchmarks.compare"],
    "benchmark-side": ["python -m benchmarks.side"],
}


def install(extras: str) -> None:
    """Install the project, unless these requirements are installed already."""
    requirements = (ROOT / "settings.ini").read_bytes() + (ROOT / LOCK).read_bytes()
    digest = hashlib.sha256(requirements + bytes(ROOT)).hexdigest()[:16]
    stamp = VENV / f"installed-{digest}{extras}"
    if stamp.exists():
        return
    print("Installing into .venv; this happens once.", file=sys.stderr)
    venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    pip = [str(BIN / "python"), "-m", "pip", "install", "--quiet", "--constraint", LOCK]
    pip.append("--no-compile")  # most modules are never imported
    # An isolated build would fetch the newest setuptools, whatever the lock says.
    subprocess.run([*pip, "--upgrade", "setuptools"], cwd=ROOT, check=True)
    subprocess.run([*pip, "--no-build-isolation", "--editable", f".{extras}"], cwd=ROOT, check=True)
    stamp.touch()


def main(task: str = "", *arguments: str) -> None:
    """Run one task. Further arguments go to its last command."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("lfdr_nb needs Python 3.11 or later.")
    if task not in TASKS:
        sys.exit(__doc__)
    install("" if task == "demo" else "[dev]")
    path = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    environment = os.environ | {"PATH": path, "PYTHONUTF8": "1"}  # which Windows does not assume
    commands = [command.split() for command in TASKS[task]]
    commands[-1] += arguments
    for program, *words in commands:
        subprocess.run([str(BIN / program), *words], cwd=ROOT, env=environment, check=True)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)
    except KeyboardInterrupt:
        sys.exit(130)
