"""Several covariates, with classes, and what they do to loci and credible sets."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import codes, write
from scipy import special

import lfdr_nb as lfdr
from lfdr_nb.simulations._independent_worlds import score_covariate

NAMES = ["score", "marked", "noise"]


def annotated(seed=0, n=60_000, strength=1):
    """Simulated tests that are far apart, so that each can lead a locus."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"CHR": 1, "POS": 1_000_000 * np.arange(1, n + 1)})
    table["score"], table["marked"] = rng.normal(size=n).round(4), rng.random(n) < 0.1
    table["noise"] = np.where(rng.random(n) < 0.2, np.nan, rng.random(n).round(4))
    table["tissue"] = rng.choice(["gut", "skin"], n)
    odds = table["score"] + 1.5 * table["marked"] + (table["tissue"] == "gut")
    effect = (rng.random(n) < special.expit(strength * odds - 4.5)) * rng.normal(0, 3, n)
    return table.assign(Z=rng.normal(effect).round(5)), effect.to_numpy()


TABLE, EFFECT = annotated()


@pytest.fixture(scope="module")
def fit():
    return lfdr.fit(TABLE, covariate=NAMES, by="tissue")


def test_the_odds_ratios_hold_the_truth(fit):
    rows = fit.to_dict()["covariates"]
    assert [row["used"] for row in rows] == [True, True, False]
    for row, truth in zip(rows, np.exp([1, 1.5, 0]), strict=True):
        standard_error = np.log(row["high"] / row["low"]) / 4
        assert abs(np.log(row["odds_ratio"] / truth)) < 3 * standard_error
    assert rows[2]["n_missing"] == TABLE["noise"].isna().sum()


@pytest.mark.parametrize(
    "form",
    [
        lambda side: side,
        lambda side: side.to_numpy(float),
        lambda side: side[NAMES[::-1]],
        lambda side: dict(side.items()),
        lambda side: side.assign(score=np.exp(side["score"])),
        lambda side: side.assign(marked=np.where(side["marked"], "Yes", "no")),
    ],
)
def test_every_form_gives_one_answer(fit, form):
    again = lfdr.fit(TABLE, covariate=form(TABLE[NAMES]), by="tissue")
    assert np.allclose(again.lfdr, fit.lfdr, atol=2e-3)


def test_files_and_saved_fits_agree_with_tables(cli, fit):
    flags = [word for name in NAMES for word in ("--covariate", name)]
    parts = write("a.tsv", TABLE[:999]), write("b.tsv", TABLE[999:])
    outputs = "--save", "f.json", "--loci", "l.tsv", "--report", "r.html", "-o", "fitted.tsv"
    cli("fit", *parts, *flags, "--by", "tissue", "--locus-fdr", 0.05, *outputs)
    cli("score", "f.json", write("c.tsv", TABLE.drop(columns="noise")), "-o", "scored.tsv")
    for name in ("fitted.tsv", "scored.tsv"):
        assert np.allclose(pd.read_csv(name, sep="\t")["lfdr"], fit.lfdr, rtol=1e-4)
    loci = pd.read_csv("l.tsv", sep="\t")
    assert np.allclose(loci["locus_lfdr"], fit.loci(locus_fdr=0.05)["locus_lfdr"], rtol=1e-4)
    assert "Bayes factor of its lead" in Path("r.html").read_text("utf-8")
    assert lfdr.load("f.json").to_dict()["covariates"][0]["column"] == "score"


def test_predict_matches_covariates_by_name(fit):
    some = TABLE.head(50)
    scores = fit.predict(z=some["Z"], by=some["tissue"], covariate=some[NAMES[::-1]])
    assert np.allclose(scores, fit.lfdr.head(50))
    with pytest.raises(lfdr.LfdrError, match="has 3 covariates"):
        fit.predict(z=3, covariate=0.5)


def test_it_reaches_the_loci_and_keeps_their_rate(fit):
    alone, informed = (each.loci(locus_fdr=0.05) for each in (lfdr.fit(TABLE), fit))
    is_true = EFFECT[informed["lead"].astype(int)] * informed["lead_Z"] > 0
    # Each test is a locus by itself, so the loci should gain just what the false sign rates do.
    by_sign = np.sum(fit.lfsr.sort_values().expanding().mean() <= 0.05)
    assert len(alone) < is_true.sum() and len(informed) == pytest.approx(by_sign, rel=0.02)
    assert 1 - is_true.mean() < 0.05 + 3 * np.sqrt(0.05 / len(informed))
    assert informed["locus_qvalue"].max() == pytest.approx(informed["locus_lfdr"].mean())
    assert informed.sort_values("locus_lfdr")["locus_qvalue"].is_monotonic_increasing


def test_of_two_equal_variants_a_set_prefers_the_marked_one():
    top = TABLE.loc[[TABLE["Z"].abs().idxmax()]].assign(marked=False)
    twin = top.assign(POS=top["POS"] + 10, marked=True)
    table = pd.concat([twin, top, TABLE.drop(top.index)], ignore_index=True)
    for side in ({"covariate": "marked"}, {"by": "marked"}):
        pip = lfdr.fit(table, **side).credible_sets(locus_fdr=0.05).set_index("id")["pip"]
        assert pip[0] > 2 * pip[1] and pip[0] + pip[1] == pytest.approx(1)


def test_useless_covariates_change_nothing():
    table, _ = annotated(strength=0)
    alone, informed = lfdr.fit(table), lfdr.fit(table, covariate=NAMES)
    assert informed.lfdr.equals(alone.lfdr)
    assert informed.loci(locus_fdr=0.05).equals(alone.loci(locus_fdr=0.05))
    assert "were not used" in informed.methods_text()


@pytest.mark.parametrize("world", ["a second trait", "rare and nearly all non-null"])
def test_strong_side_information_keeps_the_rate(world):
    for row in score_covariate(world, 0):
        assert 1 - row["found_real"] / row["found"] < 0.05 + 3 * np.sqrt(0.05 / row["found"])


OLDER_OPTIONS = [
    {},
    {"by": "tissue"},
    {"inflation": 1.05},
    {"inflation": "estimate"},
    {"where": "score > -2"},
    *({"method": method} for method in ("mm", "ml", "mixture")),
]


@pytest.mark.parametrize("options", OLDER_OPTIONS, ids=str)
def test_null_studies_list_next_to_nothing(options):
    listed = 0
    for seed in range(4):
        table = TABLE[:20_000].assign(Z=np.random.default_rng(seed).normal(size=20_000))
        fit = lfdr.fit(table, covariate=NAMES, **options)
        listed += len(fit.discoveries(fdr=0.05)) + len(fit.loci(locus_fdr=0.05))
        json.dumps(fit.to_dict(), allow_nan=False)
    assert listed <= 2


def test_a_covariate_that_shares_the_noise_is_named():
    echo = abs(0.7 * TABLE["Z"] + 0.7 * np.random.default_rng(5).normal(size=len(TABLE)))
    with pytest.raises(lfdr.LfdrError, match="range of echo"):
        lfdr.fit(TABLE.assign(echo=echo), covariate=["score", "echo"])
    named = lfdr.fit(TABLE.assign(echo=echo), covariate=["score", "echo"], method="mixture")
    assert "covariate_noise" in codes(named)


@pytest.mark.parametrize("column", ["baseMean", "AveExpr", "logCPM", "mean_count"])
def test_conservative_tests_of_rare_genes_are_no_fault_of_their_mean(column):
    rng = np.random.default_rng(6)
    mean = rng.lognormal(3, 2, 40_000)
    non_null = (mean > 10) & (rng.random(len(mean)) < 0.15)
    z = rng.normal(4 * non_null, np.where(mean < 3, 0.6, 1))
    fit = lfdr.fit(pd.DataFrame({"z": z, column: mean}), covariate=column)
    listed = fit.qvalue <= 0.05
    assert "covariate_noise" not in codes(fit)
    assert np.mean(~non_null[listed]) < 0.06 and listed.sum() > 0.8 * non_null.sum()


def test_many_studies_take_several(here):
    table = lfdr.fit_many([write("a.tsv", TABLE)], covariate=NAMES)
    assert table["n_discoveries"][0] == len(lfdr.fit(TABLE, covariate=NAMES).discoveries())
