"""The names that the Python reference documents."""

import inspect
import re
from importlib import import_module
from typing import Any

import lfdr_nb as lfdr
from tools import ROOT


def documented() -> dict[str, Any]:
    """Each entry of the Python reference, by name."""
    page = (ROOT / "docs/api.rst").read_text()
    entries = {
        name: getattr(lfdr, name)
        for name in re.findall(r":: lfdr_nb\.(\w+)(?:\(\))?\n", page)
        if name in lfdr.__all__
    }
    entries |= {f"Fit.{name}": m for name, m in vars(lfdr.Fit).items() if not name.startswith("_")}
    for path, members in re.findall(r"automodule:: (\S+)\n +:members:(.*)", page):
        module = import_module(path)
        for name in re.findall(r"\w+", members) or module.__all__:
            if inspect.isfunction(getattr(module, name)):
                entries[f"{path.rpartition('.')[2]}.{name}"] = getattr(module, name)
    return entries
