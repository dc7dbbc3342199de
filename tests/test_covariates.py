"""One continuous covariate, by every route."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lfdr_nb as lfdr
from lfdr_nb.borrowing import covariates as curves
from lfdr_nb.borrowing.caution import weights_of
from lfdr_nb.estimators.small_effects import fit_scales
from lfdr_nb.estimators.summary import Summary
from lfdr_nb.simulations._independent_worlds import draw_with_covariate


@pytest.fixture
def table(here):
    z, rank, *_ = draw_with_covariate("share rises", 0, 40_000)
    table = pd.DataFrame({"Z": z, "x": np.where(np.arange(len(z)) % 50, rank, np.nan)})
    table.to_csv("a.tsv", sep="\t", index=False, na_rep="NA")
    return table


def test_only_its_order_matters(table):
    first, second = (lfdr.fit(z=table["Z"], covariate=x) for x in (table["x"], table["x"] ** 40))
    assert first.to_dict()["covariate"]["used"] and first.lfdr.equals(second.lfdr)


@pytest.mark.parametrize("world", ["share rises", "both rise"])
def test_rounding_does_not_move_the_curves(world):
    """Processors differ in the last digit, and a fit that stops short of the top magnifies that."""
    z, covariate, *_ = draw_with_covariate(world, 0)
    pooled = fit_scales(Summary.of(z))
    counts = curves.count_table(curves.level_edges(covariate), z, covariate)[0, :-1]
    chances = -np.diff(pooled.part_tails(curves.SIZE_EDGES), append=0)
    basis = curves.hats(np.arange(len(counts)), 17)
    first, second = (
        curves.fit_curves(
            counts,
            chances * scale,
            weights_of(pooled),
            basis,
            curves.traits_of(np.array([0, *pooled.sizes])),
        )[1]
        for scale in (1, 1 + 1e-15)
    )
    assert np.abs(first - second).max() < 1e-6


def test_tests_that_lack_it_take_the_pooled_fit(table):
    same = lfdr.fit(table, covariate="x").lfdr == lfdr.fit(table).lfdr
    assert same.equals(table["x"].isna())


def test_a_constant_is_of_no_use(table):
    fit = lfdr.fit(table.assign(x=3), covariate="x")
    assert "of no use" in repr(fit) and fit.lfdr.equals(lfdr.fit(table).lfdr)


def test_files_and_saved_fits_agree_with_arrays(cli, table):
    fit = lfdr.fit(table, covariate="x")
    for i, part in enumerate((table[:999], table[999:])):
        part.to_csv(f"{i}.tsv", sep="\t", index=False)
    fitting = ["fit", "0.tsv", "1.tsv", "--covariate", "x", "--save", "f.json"]
    for command in ([*fitting, "--report", "r.html"], ["score", "f.json", "a.tsv"]):
        cli(*command, "-o", "o.tsv", "--effects")
        rows = pd.read_csv("o.tsv", sep="\t")
        for name in ("lfdr", "qvalue", "lfsr", "shrunk_z"):
            assert np.allclose(rows[name], getattr(fit, name), rtol=1e-4, atol=1e-9)
    again = lfdr.load("f.json").predict(z=table["Z"], covariate=table["x"])
    assert np.allclose(again, fit.lfdr, rtol=1e-4)
    assert "Covariate" in Path("r.html").read_text("utf-8")


def test_a_qvalue_is_the_mean_lfdr_of_its_list(table):
    fit = lfdr.fit(table, covariate="x")
    assert fit.lfdr[fit.qvalue <= 0.1].mean() == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"covariate": "x", "method": "hb"}, "cannot use a covariate"),
        ({"covariate": [np.nan] * 40_000}, "No test has a number"),
        ({"covariate": [1, 2]}, "covariate"),
        ({"covariate": "y"}, "y"),
    ],
)
def test_bad_requests_are_refused(table, options, why):
    with pytest.raises(lfdr.LfdrError, match=why):
        lfdr.fit(table, **options)


def test_scoring_needs_the_column(cli, table):
    cli("fit", "a.tsv", "--covariate", "x", "--save", "f.json")
    table[["Z"]].to_csv("b.tsv", sep="\t", index=False)
    assert "x" in cli("score", "f.json", "b.tsv", "-o", "o.tsv", status=2).err
