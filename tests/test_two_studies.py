"""A fit that is given a second study, with each older option."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import codes, text, two_studies, write
from scipy import stats

import lfdr_nb as lfdr
from lfdr_nb.borrowing.pairs import Components, PairModel, posterior_of

FIRST, SECOND, EFFECTS = two_studies(overlap=0.3, n=60_000)
X, Y = FIRST["T_STAT"].to_numpy(), (SECOND["BETA"] / SECOND["SE"]).to_numpy()


@pytest.fixture(scope="module")
def fit():
    return lfdr.fit(FIRST, given=SECOND)


def read(path):
    return pd.read_csv(path, sep="\t")


def rounded_p(z, digits):
    return np.array([float(f"{p:.{digits}g}") for p in 2 * stats.norm.sf(abs(z))])


def assert_keeps_its_rate(is_false, rate=0.05):
    """Within three standard errors."""
    assert len(is_false) > 100
    assert np.mean(is_false) < rate + 3 * np.sqrt(rate / len(is_false))


def test_one_command_serves_two_tools_files(cli, fit):
    FIRST.to_csv("first.tsv.gz", sep="\t", index=False)
    SECOND.sample(frac=1, random_state=0).to_csv("second.tsv.gz", sep=" ", index=False)
    outputs = "--loci", "loci.tsv", "--shared-loci", "shared.tsv", "--report", "report.html"
    printed = cli("fit", "first.tsv.gz", "--given", "second.tsv.gz", *outputs)
    assert list(read("loci.tsv")["lead"]) == list(fit.loci(locus_fdr=0.05)["lead"])
    assert list(read("shared.tsv")["lead"]) == list(fit.loci(shared=True)["lead"])
    assert "60,000" in printed.out and "verlap" in printed.out
    assert "different cause" in Path("report.html").read_text("utf-8")


def test_it_finds_more_and_keeps_its_rates(fit):
    listed = (fit.qvalue <= 0.05).to_numpy()
    assert listed.sum() > 1.3 * np.sum(lfdr.fit(FIRST).qvalue <= 0.05)
    assert_keeps_its_rate(EFFECTS[0, listed] == 0)
    assert fit.to_dict()["given"]["overlap"] == pytest.approx(0.3, abs=0.02)
    assert fit.lfdr[listed].mean() == pytest.approx(0.05, abs=0.002)

    wrong_sign = EFFECTS * [X, Y] <= 0
    for shared, is_false in ((False, wrong_sign[0]), (True, wrong_sign.any(0))):
        loci = fit.loci(locus_fdr=0.05, shared=shared)
        leads = loci["lead"].str.removeprefix("sim").astype(int)
        assert_keeps_its_rate(is_false[leads])
        assert list(loci["direction"] == "same") == list(X[leads] * Y[leads] > 0)


def test_its_scores_are_in_order_and_its_effects_closer(fit):
    assert (fit.lfsr >= fit.lfdr).all() and (fit.shared_lfdr >= fit.lfdr).all()
    sds = np.array([[0, 3, 0, 3], [0, 0, 4, 4]], float)
    truth = Components(*sds, np.array([0, 0, 0, 10 / 12]), np.zeros(4), np.zeros(4))
    oracle = PairModel(truth, np.array([0.95, 0.01, 0.01, 0.03]), overlap=0.3)
    best = np.sign(X) * posterior_of(oracle, X, Y, np.ones(len(X), bool)).mean()
    means = best, fit.shrunk_z, lfdr.fit(FIRST).shrunk_z
    least, ours, alone = (np.std(each - EFFECTS[0]) for each in means)
    assert ours - least < 0.1 * (alone - least)
    assert np.mean((fit.shrunk_z - EFFECTS[0]) ** 2) == pytest.approx(
        np.mean(fit.shrunk_sd**2), rel=0.15
    )


def test_files_saved_fits_and_new_tests_agree_with_tables(cli, fit):
    parts = write("a1.tsv", FIRST[:999]), write("a2.tsv", FIRST[999:])
    given = "--given", write("b1.tsv", SECOND[:5000]), "--given", write("b2.tsv", SECOND[5000:])
    fitted = cli("fit", *parts, *given, "--save", "f.json", "-o", "fitted.tsv", "--json").data
    cli("score", "f.json", write("a.tsv", FIRST), *given, "-o", "scored.tsv")
    for name in ("fitted.tsv", "scored.tsv"):
        for column in ("lfdr", "qvalue", "shared_lfdr"):
            assert np.allclose(read(name)[column], getattr(fit, column), rtol=1e-4)
    loaded = lfdr.load("f.json")
    assert loaded.to_dict()["given"] == fitted["given"]
    assert np.allclose(loaded.predict(z=X[:9], given=Y[:9]), fit.lfdr[:9])
    loaded.report("report.html")
    assert "second study" in loaded.methods_text()


@pytest.mark.parametrize("first_signed", [True, False])
def test_p_values_are_served(first_signed):
    first = FIRST if first_signed else FIRST[["ID", "P"]]
    result = lfdr.fit(first, given=SECOND[["ID", "LOG10P"]])
    assert_keeps_its_rate(EFFECTS[0, result.qvalue <= 0.05] == 0)
    in_line = lfdr.fit(first, given=2 * stats.norm.sf(abs(Y)))
    assert np.allclose(result.lfdr, in_line.lfdr, atol=1e-3)


def test_ordinary_rounding_is_served():
    for result in (
        lfdr.fit(z=X.round(2), given=Y.round(2)),
        lfdr.fit(p=rounded_p(X, digits=2), given=rounded_p(Y, digits=2)),
    ):
        assert_keeps_its_rate(EFFECTS[0, result.qvalue <= 0.05] == 0)


def test_a_column_of_the_same_file_is_served(cli, fit):
    both = write("both.tsv", FIRST.assign(other=Y))
    cli("fit", both, "--given", "other", "--save", "f.json", "-o", "fitted.tsv")
    cli("score", "f.json", both, "-o", "scored.tsv")
    for name in ("fitted.tsv", "scored.tsv"):
        assert np.allclose(read(name)["lfdr"], fit.lfdr, rtol=1e-3)


def test_where_picks_the_rows_of_the_first_study(cli):
    kept = FIRST.assign(INFO=np.where(FIRST.index % 3, 0.9, 0.1))
    files = write("a.tsv", kept), "--given", write("b.tsv", SECOND)
    data = cli("fit", *files, "--where", "INFO > 0.5", "--json").data
    assert data["n"] == data["given"]["n"] == sum(data["given"]["rows"].values()) == 40_000


def test_a_wrong_overlap_is_pointed_out():
    assert "overlap_differs" in codes(lfdr.fit(z=X, given=Y, overlap=0))
    assert not lfdr.fit(z=X, given=Y, overlap=0.3).warnings


def test_inflation_is_checked_in_each_study():
    assert "second_inflation" in codes(lfdr.fit(z=X, given=1.1 * Y))
    corrected = lfdr.fit(z=1.05 * X, given=1.1 * Y, inflation="estimate")
    assert corrected.to_dict()["given"]["inflation"] == pytest.approx(1.21, abs=0.04)
    assert_keeps_its_rate(EFFECTS[0, corrected.qvalue <= 0.05] == 0)


def test_ld_scores_tell_faint_sharing_from_overlap(here):
    first, second, _ = two_studies(overlap=0.1, n=200_000, shares=(0, 0, 0))
    rng = np.random.default_rng(0)
    scores = rng.gamma(2, 10, len(first))
    faint = rng.normal(0, np.sqrt(scores / 60))
    first = first[["#CHROM", "POS", "ID", "A1"]].assign(Z=first["T_STAT"] + faint)
    second = second[["ID", "ALLELE1"]].assign(Z=20 * second["BETA"] + faint)
    table = write("ld.tsv", pd.DataFrame({"SNP": first["ID"], "L2": scores}))
    given = lfdr.fit(first, given=second, ld_scores=table).to_dict()["given"]
    assert given["overlap_from"] == "LD scores"
    assert abs(given["overlap"] - 0.1) < 4 * given["overlap_se"] < 0.05
    without = lfdr.fit(first, given=second, inflation=1)
    assert without.to_dict()["given"]["overlap"] > 0.2 and "uncertain_overlap" in codes(without)


OPTIONS = [{}, {"method": "mixture"}, {"inflation": "estimate"}, {"inflation": 1.02}]


@pytest.mark.parametrize("options", [*OPTIONS, {"overlap": 0.3}], ids=str)
@pytest.mark.parametrize("shares", [(0, 0, 0), (0, 0.03, 0)], ids=["both null", "first null"])
def test_a_null_first_trait_lists_nothing(options, shares):
    first, second, _ = two_studies(overlap=0.3, shares=shares)
    result = lfdr.fit(first, given=second, **options)
    assert result.discoveries(fdr=0.05).empty and result.shared_lfdr.min() > 0.99
    assert result.loci(locus_fdr=0.05).empty and result.loci(shared=True).empty


def test_unrelated_traits_share_nothing():
    first, second, _ = two_studies(overlap=0.3, shares=(0.03, 0.03, 0))
    assert lfdr.fit(first, given=second).loci(shared=True).empty


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": np.arange(len(X)) % 2}, "second study"),
        ({"covariate": np.arange(len(X))}, "second study"),
        ({"total_tests": 10**6}, "cut at a p-value"),
        *[({"method": method}, "Drop method=") for method in ("mm", "ml", "hb")],
        ({"overlap": 5000}, "not a number of people"),
        ({"overlap": 0.1, "given": None}, "given"),
        ({"given": Y**2}, "look like χ²"),
        ({"given": Y[:-1]}, "60,000"),
        ({"given": np.full(len(X), np.nan)}, "no number"),
        ({"given": -X}, "given twice"),
        ({"given": Y.round(1)}, "too few different values"),
        ({"given": rounded_p(Y, digits=1)}, "too few different values"),
    ],
)
def test_what_is_unsound_is_refused(options, message):
    with pytest.raises(lfdr.LfdrError, match=message):
        lfdr.fit(z=X, **{"given": Y} | options)


def test_sharing_needs_a_second_study(cli):
    alone = lfdr.fit(FIRST)
    asks = [lambda: alone.shared_lfdr, lambda: alone.loci(shared=True)]
    for ask in [*asks, lambda: lfdr.plots.two_studies(alone), lambda: alone.predict(z=1, given=1)]:
        with pytest.raises(lfdr.LfdrError, match="given"):
            ask()
    assert "--given" in cli("fit", write("a.tsv", FIRST), "--shared-loci", "s.tsv", status=2).err


def test_no_output_replaces_the_second_study(cli):
    files = write("a.tsv", FIRST), "--given", write("b.tsv", SECOND)
    cli("fit", *files, "--shared-loci", "b.tsv", status=2)
    assert Path("b.tsv").read_text() == text(SECOND)


def test_many_traits_can_each_be_given_one_study(here, fit):
    table = lfdr.fit_many([write("a.tsv", FIRST)], given=write("b.tsv", SECOND))
    assert table["n_discoveries"].item() == len(fit.discoveries())


def test_the_facts_are_strict_json(fit):
    given = json.loads(json.dumps(fit.to_dict(), allow_nan=False))["given"]
    assert given["shares"]["both"] == pytest.approx(0.03, abs=0.006)
