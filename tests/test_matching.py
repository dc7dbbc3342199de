"""Lining up the rows of two studies, and their signs."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import codes, two_studies, write

import lfdr_nb as lfdr

FIRST, SECOND, _ = two_studies()
N = len(FIRST)
ALLELES = ["ALLELE0", "ALLELE1"]
COMPLEMENTS = dict(zip("ACGT", "TGCA", strict=True))
IS_PALINDROME = (SECOND["ALLELE0"].map(COMPLEMENTS) == SECOND["ALLELE1"]).to_numpy()
HALF = np.random.default_rng(1).random(N) < 0.5


@pytest.fixture(scope="module")
def in_line():
    """The answer that needs no matching."""
    return lfdr.fit(FIRST, given=np.sign(SECOND["BETA"]) * np.sqrt(SECOND["CHISQ"]), overlap=0)


def fit(second, first=FIRST):
    return lfdr.fit(first, given=second, overlap=0)


def rows(result):
    return {fate: n for fate, n in result.to_dict()["given"]["rows"].items() if n}


def swapped(table, chosen):
    table = table.copy()
    table.loc[chosen, ALLELES] = table.loc[chosen, ALLELES[::-1]].to_numpy()
    table.loc[chosen, "BETA"] *= -1
    return table


def on_other_strand(table, chosen):
    table = table.copy()
    table.loc[chosen, ALLELES] = table.loc[chosen, ALLELES].replace(COMPLEMENTS)
    return table


@pytest.mark.parametrize(
    "second",
    [
        SECOND,
        swapped(SECOND, HALF).sample(frac=1, random_state=0),
        swapped(SECOND, HALF).assign(ID="."),
        SECOND.assign(GENPOS=SECOND["GENPOS"] + 777),
        SECOND.assign(ID=SECOND["ID"] + "b", CHROM="chr" + SECOND["CHROM"].astype(str)),
        SECOND.assign(ALLELE1=SECOND["ALLELE1"].str.lower()),
        pd.concat([SECOND, swapped(SECOND, HALF)[:500]]),
        pd.concat([SECOND[:500].assign(ALLELE1="TTA", BETA=0.0, CHISQ=0.0, LOG10P=0.0), SECOND]),
    ],
)
def test_the_form_of_the_second_study_changes_nothing(in_line, second):
    result = fit(second)
    assert np.allclose(result.lfdr, in_line.lfdr) and np.allclose(result.shrunk_z, in_line.shrunk_z)
    assert set(rows(result)) <= {"matched", "turned"} and not result.warnings


def test_every_row_is_counted():
    second = swapped(SECOND, np.arange(N) < 100)
    second.loc[100:129, "ALLELE1"] = "GGC"
    again = second[130:150].assign(BETA=0.0, CHISQ=0.0, LOG10P=0.0)
    result = fit(pd.concat([second[:-1000], again]))
    expected = {"turned": 100, "mismatched": 30, "repeated": 20, "absent": 1000}
    assert rows(result) == {"matched": N - 1150} | expected
    lacking = np.r_[100:150, N - 1000 : N]
    assert np.allclose(result.lfdr[lacking], lfdr.fit(FIRST).lfdr[lacking], atol=1e-4)
    assert np.isfinite(result.shared_lfdr).all()


def test_on_mixed_strands_no_sign_is_guessed(in_line):
    mixed = on_other_strand(SECOND, HALF)
    result = fit(mixed)
    assert rows(result) == {"matched": N - IS_PALINDROME.sum(), "ambiguous": IS_PALINDROME.sum()}
    assert np.std((result.lfdr - in_line.lfdr)[~IS_PALINDROME]) < 0.01
    other_signs = mixed.assign(BETA=np.where(IS_PALINDROME, -mixed["BETA"], mixed["BETA"]))
    assert np.array_equal(fit(other_signs).lfdr, result.lfdr)


def test_with_no_alleles_the_signs_count_for_nothing():
    second = SECOND.drop(columns=ALLELES)
    result, turned = fit(second), fit(second.assign(BETA=-second["BETA"]))
    assert codes(result) == ["no_alleles"] and result.lfdr.equals(turned.lfdr)
    assert set(result.loci(shared=True)["direction"]) == {""}


def test_unchecked_signs_cannot_hide_an_overlap():
    first, second, effects = two_studies(overlap=0.5, n=100_000)
    scrambled = swapped(second, np.arange(len(second)) % 2 == 0).drop(columns=ALLELES)
    result = lfdr.fit(first, given=scrambled)
    given = result.to_dict()["given"]
    assert given["n_signed"] == 0 and given["overlap"] == pytest.approx(0.5, abs=0.05)
    assert np.mean(effects[0][result.qvalue <= 0.05] == 0) < 0.07


def scored_again(result, first, second):
    result.save("fit.json")
    lfdr.load("fit.json").score_file(write("a.tsv", first), "o.tsv", given=write("b.tsv", second))
    return pd.read_csv("o.tsv", sep="\t")["lfdr"]


def test_a_saved_fit_drops_the_signs_that_it_dropped(here):
    first, second, _ = two_studies(overlap=0.5, n=100_000)
    scrambled = swapped(second, np.arange(len(second)) % 2 == 0).drop(columns=ALLELES)
    result = lfdr.fit(first, given=scrambled)
    assert np.allclose(scored_again(result, first, scrambled), result.lfdr, rtol=1e-5)


def test_a_few_new_tests_keep_the_strand_of_the_whole_study(here):
    result = fit(SECOND)
    few = np.flatnonzero(IS_PALINDROME & (result.lfdr < 0.5))[:20]
    assert np.allclose(scored_again(result, FIRST.iloc[few], SECOND), result.lfdr[few], rtol=1e-5)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (SECOND.assign(ID=".", GENPOS=SECOND["GENPOS"] + 777), "different builds"),
        (SECOND.assign(ID=".", GENPOS=SECOND["GENPOS"] + 1_000_000), "different builds"),
        (SECOND[["BETA", "SE"]], "neither names nor positions"),
        (FIRST, "given twice"),
        (FIRST[["ID", "P"]][::-1], "given twice"),
        (SECOND[SECOND["LOG10P"] > 2], "top hits, or a tail"),
        (SECOND[:30], "replicate_in"),
        (SECOND[["ID", "N"]], "In the second study"),
    ],
)
def test_what_cannot_be_matched_is_refused(cli, second, message):
    files = write("a.tsv", FIRST), "--given", write("b.tsv", second)
    assert message in cli("fit", *files, status=2).err


@pytest.mark.filterwarnings("error::polars.exceptions.PerformanceWarning")
def test_a_lazy_frame_is_a_second_study():
    assert fit(pl.from_pandas(SECOND).lazy()).lfdr.equals(fit(SECOND).lfdr)
