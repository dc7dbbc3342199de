"""Maintainers' scripts. None of them is part of the installed package."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NBS = ROOT / "nbs"
LINK_TO_A_PAGE = re.compile(r"\[([^\]]+)\]\(([./\w]+\.ipynb)[#\w-]*\)")  # its words and target


def notebook_paths() -> list[Path]:
    """Every notebook, in reading order."""
    return sorted(path for path in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)


def problem_paths() -> list[Path]:
    """The problem that ends each part of the course."""
    return sorted(NBS.glob("*/problem_*.ipynb"))
