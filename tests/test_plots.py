import matplotlib.pyplot as plt
import numpy as np
import pytest
from samples import simulated_z

import lfdr_nb as lfdr
from lfdr_nb import plots

Z = simulated_z()
PLACES = {"chrom": np.arange(2000) // 700, "pos": np.arange(2000) * 1e5}


@pytest.mark.parametrize(
    "arguments",
    [
        *({"z": Z, "method": method, **PLACES} for method in ("mm", "ml", "hb", "mixture")),
        {"z": simulated_z(pi0=1), **PLACES},
        {"z": np.append(Z, 1e4)},
        {"z": Z, "inflation": 1.2, "by": np.arange(2000) % 2},
        {"chi2": [0, 1, 30], "method": "mm"},
    ],
)
def test_any_fit_can_be_drawn_and_reported(here, arguments):
    result = lfdr.fit(**arguments)
    figure = result.plot()
    assert len(figure.axes) == 4 + ("pos" in arguments)
    assert all(ax.get_xlabel() and ax.get_ylabel() and ax.lines for ax in figure.axes)
    plt.close(figure)
    result.report("report.html")
    assert (here / "report.html").read_text("utf-8").count("<img") == len(figure.axes)


@pytest.mark.parametrize("largest", [3.9, 7.3, 12.77, 25.1])
def test_the_histogram_bars_are_the_counts_of_tests(largest):
    size = np.append(abs(Z[abs(Z) < largest]), largest)
    ax = plots.histogram(lfdr.fit(z=size))
    bars = ax.containers[0]
    edges = np.arange(len(bars) + 1) * bars[0].get_width()
    assert bars.datavalues == pytest.approx(np.histogram(size, edges)[0])
    plt.close(ax.figure)


def test_each_class_has_its_own_count_beside_a_covariate():
    rng = np.random.default_rng(5)
    marked = rng.random(40_000) < 0.2
    z = rng.normal(4 * (rng.random(len(marked)) < np.where(marked, 0.2, 0.01)))
    classes = np.repeat(["a", "b", "tiny"], [20_000, 19_950, 50])
    fit = lfdr.fit(z=z, by=classes, covariate=marked)
    curves = {line.get_label(): line.get_data() for line in lfdr.plots.discoveries(fit).lines}
    for name in ("a", "b"):
        found = np.sum(fit.lfdr[classes == name] < 0.2)
        assert np.interp(0.2, *curves[name]) == pytest.approx(found, rel=0.05)  # drawn from bins
