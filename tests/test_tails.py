"""Tables that were cut at a p-value."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import codes, read_cells
from scipy import stats

import lfdr_nb as lfdr

TOTAL = 400_000


@pytest.fixture(scope="module")
def whole():
    rng = np.random.default_rng(17)
    z = rng.normal(rng.normal(0, 3, TOTAL) * (rng.random(TOTAL) < 0.02))
    se = 0.01 * rng.lognormal(0, 0.5, TOTAL)
    places = {"CHR": 1 + np.arange(TOTAL) // 20_000, "POS": np.arange(TOTAL) % 20_000 * 7000 + 1}
    return pd.DataFrame({**places, "BETA": z * se, "SE": se, "P": 2 * stats.norm.sf(abs(z))})


@pytest.fixture(scope="module")
def tail(whole):
    return whole[whole["P"] <= 0.01]


@pytest.fixture(scope="module")
def truth(tail):
    z = tail["BETA"] / tail["SE"]
    null = 0.98 * stats.norm.pdf(z)
    return null / (null + 0.02 * stats.norm.pdf(z, scale=np.sqrt(10)))


def rmse(fit, truth):
    return np.sqrt(np.mean((fit.lfdr - truth) ** 2))


@pytest.mark.parametrize("method", ["auto", "mixture"])
def test_a_tail_gets_the_true_lfdrs_with_no_warning(tail, truth, method):
    fit = lfdr.fit(tail, total_tests=TOTAL, method=method)
    assert rmse(fit, truth) < 0.02 and codes(fit) == []


def test_the_refusal_offers_the_total_and_the_advice_works(cli, tail):
    tail.to_csv("a.tsv", sep="\t", index=False)
    refusal = cli("fit", "a.tsv", status=2).err
    assert "--total-tests" in refusal and "mm" not in refusal
    assert cli("fit", "a.tsv", "--total-tests", "400,000", "--json").data["warnings"] == []


def test_the_summary_gives_the_cut_and_none_of_the_tails_moments(cli, tail):
    tail.to_csv("a.tsv", sep="\t", index=False)
    run = cli("fit", "a.tsv", "--total-tests", "4e5", "--json", "--verbose", "--report", "r.html")
    text = " ".join(run.err.split())
    assert "p ≤ 0.01, of 400,000" in text and "not checked" in text and "10% lower" in text
    for shown in (text, Path("r.html").read_text("utf-8")):
        assert "λ_GC" not in shown and "mean χ²" not in shown
    assert run.data["mean_chi2"] is None and run.data["lambda_gc"] is None

    for other in run.data["tail"]["other_totals"]:
        refit = lfdr.fit(tail, total_tests=other["total_tests"])
        assert other["n_discoveries"] == pytest.approx(len(refit.discoveries()), rel=0.01)


def test_arrays_files_many_and_saved_fits_agree(cli, tail):
    expected = lfdr.fit(beta=tail["BETA"], se=tail["SE"], total_tests=TOTAL)
    tail.to_csv("a.tsv", sep="\t", index=False)
    tail.iloc[:2000].to_csv("1.tsv.gz", sep="\t", index=False)
    tail.iloc[2000:].to_csv("2.tsv.gz", sep="\t", index=False)
    split = lfdr.fit_file(["1.tsv.gz", "2.tsv.gz"], total_tests=TOTAL)
    assert np.allclose(split.lfdr, expected.lfdr, atol=1e-6)
    assert lfdr.fit_many(["a.tsv"], total_tests=TOTAL)["pi0"][0] == pytest.approx(expected.pi0)

    fitted = cli(
        "fit", "a.tsv", "--total-tests", TOTAL, "-o", "o.tsv", "--save", "f.json", "--json"
    )
    scored = cli("score", "f.json", "a.tsv", "-o", "s.tsv", "--json").data
    assert read_cells("s.tsv").equals(read_cells("o.tsv")) and scored["mean_chi2"] is None
    assert lfdr.load("f.json").to_dict() == fitted.data


def test_a_damaged_tail_is_not_loaded(here, tail):
    lfdr.fit(tail, total_tests=TOTAL).save("f.json")
    data = json.loads(Path("f.json").read_text())
    data["tail"]["total"] = 3
    Path("f.json").write_text(json.dumps(data))
    with pytest.raises(lfdr.LfdrError, match="damaged"):
        lfdr.load("f.json")


def test_weaker_tests_are_scored_with_a_warning(tail):
    with pytest.warns(lfdr.LfdrWarning, match="beyond_tail"):
        lfdr.fit(tail, total_tests=TOTAL).predict(z=[1, 4])


@pytest.mark.parametrize(
    "option",
    [
        {"method": "mm"},
        {"method": "hb"},
        {"inflation": "estimate"},
        {"by": "CHR"},
        {"covariate": "SE"},
    ],
)
def test_what_needs_the_bulk_says_so(here, tail, option):
    tail.to_csv("a.tsv", sep="\t", index=False)
    for fit, source in ((lfdr.fit, tail), (lfdr.fit_file, "a.tsv")):
        with pytest.raises(lfdr.LfdrError, match="bulk"):
            fit(source, total_tests=TOTAL, **option)


@pytest.mark.parametrize(
    "total", [0, -5, 1e6 + 0.5, np.nan, np.inf, "many", True, 1000, 40_000_000]
)
def test_an_impossible_total_is_refused(tail, total):
    with pytest.raises(lfdr.LfdrError, match="total.tests"):
        lfdr.fit(tail, total_tests=total)


def test_a_total_that_lost_a_digit_is_doubted(tail):
    with pytest.raises(lfdr.LfdrError, match="most of the .* tests must be non-null"):
        lfdr.fit(tail, total_tests=TOTAL // 10)
    assert "small_total" in codes(lfdr.fit(tail, total_tests=TOTAL // 10, method="mixture"))


def test_a_whole_study_is_no_tail(whole):
    assert lfdr.fit(whole, total_tests=TOTAL).to_dict() == lfdr.fit(whole).to_dict()
    with pytest.raises(lfdr.LfdrError, match="was not cut"):
        lfdr.fit(whole.iloc[::2], total_tests=TOTAL)


@pytest.mark.parametrize("columns", [["BETA", "SE", "P"], ["BETA", "P"], ["P"]])
@pytest.mark.parametrize("largest_p", [1, 0.01])
def test_a_cut_by_effect_is_refused(whole, columns, largest_p):
    chosen = whole[(abs(whole["BETA"]) > 0.035) & (whole["P"] <= largest_p)]
    with pytest.raises(lfdr.LfdrError, match="by effect size"):
        lfdr.fit(chosen[columns], total_tests=TOTAL)


def test_leads_alone_are_refused(whole):
    leads = lfdr.fit(whole).loci(fdr=0.2).rename(columns={"lead_pos": "pos"})
    with pytest.raises(lfdr.LfdrError, match="one variant a locus"):
        lfdr.fit(leads, neglog10p="lead_neglog10p", total_tests=TOTAL)


def test_rounding_and_stray_rows_do_no_harm(whole, tail, truth):
    def digits(values, n):
        return values.map(lambda value: float(f"{value:.{n}g}"))

    forms = {
        "blurred": tail.assign(BETA=tail["BETA"].round(3), SE=digits(tail["SE"], 2)).drop(
            columns="P"
        ),
        "two digits": digits(tail["P"], 2).to_frame(),
        "one digit": digits(tail["P"], 1).to_frame(),
        "strays": pd.concat([tail, whole.drop(tail.index).head(20)]),
    }
    expected = np.sum(truth < 0.2)
    for name, table in forms.items():
        found = len(lfdr.fit(table, total_tests=TOTAL).discoveries())
        assert found == pytest.approx(expected, rel=0.05), name


def test_a_known_inflation_is_divided_out(whole):
    z = 1.1 * whole["BETA"] / whole["SE"]
    kept = abs(z) > 2.6
    told = lfdr.fit(z=z[kept], total_tests=TOTAL, inflation=1.21)
    assert rmse(told, lfdr.fit(z=z[kept] / 1.1, total_tests=TOTAL).lfdr) < 0.005


def test_a_null_tail_has_no_signal():
    p = np.random.default_rng(3).random(TOTAL)
    fit = lfdr.fit(p=p[p < 0.01], total_tests=TOTAL)
    assert codes(fit) == ["no_signal"] and fit.pi0 == 1 and "mean" not in repr(fit)


def test_intervals_widen_as_the_cut_rises():
    rng = np.random.default_rng(4)
    z = rng.normal(3 * (rng.random(TOTAL) < 0.02))
    fits = [lfdr.fit(z=z[abs(z) > cut], total_tests=TOTAL, method="ml") for cut in (3, 4, 5)]
    errors = pd.DataFrame([fit.errors().loc["ncp"] for fit in fits])
    assert errors["se"].is_monotonic_increasing
    assert (abs(errors["estimate"] - 9) < 3 * errors["se"]).all()


def test_the_real_cad_tail(cli, shared):
    path = shared / "data/cad.add.160614_manhformat.txt.gz"
    outputs = ["--locus-fdr", 0.05, "--loci", "loci.tsv", "--report", "report.html", "--json"]
    assert cli("fit", path, "--total-tests", 8_700_000, *outputs).data["warnings"] == []
    loci = pd.read_csv("loci.tsv", sep="\t")
    assert np.sum(loci["lead_neglog10p"] > -np.log10(5e-8)) == 43 and 80 <= len(loci) <= 105

    ml = lfdr.fit_file(path, total_tests=8_620_000, method="ml")
    assert (round(ml.pi0, 4), round(ml.ncp, 1)) == (0.9961, 13.0)
