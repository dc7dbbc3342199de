"""The rules that need no model, and the band round a fitted curve."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from samples import simulated_z

import lfdr_nb as lfdr
from lfdr_nb import corrections, plots

Z = simulated_z()
PLACES = {"chrom": np.arange(2000) // 700, "pos": np.arange(2000) * 1e5}


def test_the_support_line_finds_59_prostate_genes(shared):
    genes = pd.read_csv(shared / "formats" / "limma_prostate.csv")
    assert np.sum(corrections.support_line(genes["P.Value"]) <= 0.2) == 59


@pytest.mark.parametrize("n", [1, 2, 7, 200])
def test_the_support_line_stops_at_the_best_score(n):
    rng = np.random.default_rng(n)
    for q in rng.random(50):
        p = rng.random(n) ** 4
        scores = q * np.arange(n + 1) / n - np.append(0, np.sort(p))
        assert np.sum(corrections.support_line(p) <= q) == scores.argmax()


def test_the_support_line_keeps_labels_ties_and_missing_values():
    p = pd.Series([0.3, np.nan, 0.01, 0.01], list("abcd"))
    levels = corrections.support_line(p)
    pd.testing.assert_series_equal(levels, pd.Series([0.87, np.nan, 0.015, 0.015], p.index))


def test_a_study_that_is_too_small_is_offered_the_support_line():
    with pytest.raises(lfdr.LfdrError, match="support_line"):
        lfdr.fit(p=np.linspace(0.01, 0.9, 12))


def test_an_empirical_p_counts_ties_and_is_never_zero():
    assert np.allclose(corrections.empirical_p([1, 9], [0, 1, 1, np.nan, 2]), [4 / 5, 1 / 5])
    by_row = corrections.empirical_p([1, 1], [[0, 0, 0], [2, 2, np.nan]], pool=False)
    assert np.allclose(by_row, [1 / 4, 1])


@pytest.mark.parametrize(
    ("draws", "pool", "cause"), [([], True, "no null statistics"), ([1, 2], False, "a row")]
)
def test_unusable_draws_are_refused(draws, pool, cause):
    with pytest.raises(lfdr.LfdrError, match=cause):
        corrections.empirical_p([1, 2], draws, pool=pool)


@pytest.mark.parametrize(
    "arguments",
    [
        *({"method": method} for method in ("auto", "mm", "ml", "hb", "mixture")),
        PLACES,
        {"inflation": 1.2},
        {"by": np.arange(2000) % 2},
        {"covariate": np.arange(2000.0)},
    ],
    ids=lambda arguments: arguments.get("method", next(iter(arguments))),
)
def test_a_band_has_some_width_and_holds_the_pooled_curve(arguments):
    ax = plots.lfdr_curve(lfdr.fit(z=Z, **arguments), band=True)
    (band,) = (each for each in ax.collections if "band" in each.get_label())
    outline = band.get_paths()[0]
    pooled = {name: value for name, value in arguments.items() if name not in ("by", "covariate")}
    curve = lfdr.fit(z=Z, **pooled).predict(z=[3.0])[0]
    assert outline.contains_point((3, curve))
    assert not outline.contains_point((3, curve + 0.4))
    plt.close(ax.figure)


def test_null_data_have_no_band():
    with pytest.raises(lfdr.LfdrError, match="too little signal"):
        plots.lfdr_curve(lfdr.fit(z=simulated_z(pi0=1)), band=True)
