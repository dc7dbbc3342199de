"""Every documented name has its parameters, its result and its chapter."""

import inspect
import re
from functools import cached_property

import pytest

from tools import ROOT
from tools.reference import documented

ENTRIES = documented()


@pytest.mark.parametrize("name", ENTRIES)
def test_an_entry_is_whole(name):
    thing = ENTRIES[name]
    text = inspect.getdoc(thing)
    if isinstance(thing, property | cached_property):
        assert ":" not in text.splitlines()[0]  # which Sphinx would take for a type
    if inspect.isfunction(thing):
        described = re.findall(r"^([\w*, ]+?)(?: : .*)?\n    ", text, re.MULTILINE)
        parameters = inspect.signature(thing).parameters.keys() - {"self"}
        assert parameters <= set(re.findall(r"\w+", " ".join(described)))
    if not inspect.isclass(thing) and name not in ("Fit.save", "Fit.report"):
        assert "\nReturns\n" in text
    assert (ROOT / re.search(r"explains it in (\S+ipynb)", text)[1]).is_file()
