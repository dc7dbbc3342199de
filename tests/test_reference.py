"""Every documented name has an example that runs."""

import doctest
import inspect

import matplotlib.pyplot as plt
import pytest

from tools.reference import documented

ENTRIES = documented()


def test_the_reference_is_found():
    assert {"fit", "Fit.loci", "plots.region", "datasets.height", "LfdrError"} <= ENTRIES.keys()


@pytest.mark.may_need_data
@pytest.mark.parametrize("name", ENTRIES)
def test_its_example_runs(name, here):
    text = inspect.getdoc(ENTRIES[name])
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, tried = doctest.DebugRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    plt.close("all")
    assert tried and not failed
