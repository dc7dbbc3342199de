"""Every documented name has its parameters, its result, its chapter and an example that runs."""

import doctest
import inspect
import re
from functools import cached_property
from importlib import import_module

import matplotlib.pyplot as plt
import pytest

import lfdr_nb as lfdr
from tools import ROOT


def documented():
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


ENTRIES = documented()


def test_the_reference_is_found():
    assert {"fit", "Fit.loci", "plots.region", "datasets.height", "LfdrError"} <= ENTRIES.keys()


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


@pytest.mark.may_need_data
@pytest.mark.parametrize("name", ENTRIES)
def test_its_example_runs(name, here):
    text = inspect.getdoc(ENTRIES[name])
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, tried = doctest.DebugRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    plt.close("all")
    assert tried and not failed
