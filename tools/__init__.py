"""Maintainers' scripts. None of them is part of the installed package."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NBS = ROOT / "nbs"


def notebook_paths() -> list[Path]:
    """Every notebook, in reading order."""
    return sorted(path for path in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)
