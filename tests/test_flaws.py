"""A finding that would make the stated rate false stops the default, and not a named method."""

import numpy as np
import pandas as pd
import pytest
from samples import codes, write
from scipy import stats

import lfdr_nb as lfdr

N = 20_000
RNG = np.random.default_rng(36)
NOISE = RNG.normal(size=N)
Z = NOISE + 4.5 * (RNG.random(N) < 0.03) * RNG.choice([-1, 1], N)
SOUND = pd.DataFrame({"SNP": [f"rs{i}" for i in range(N)], "Z": Z})
POOR = RNG.random(N) < 0.3
FEW_CARRIERS = (RNG.binomial(3, 0.01, N) - 0.03) / np.sqrt(0.0297)
RARE = SOUND.assign(Z=np.where(POOR, FEW_CARRIERS, NOISE), MAC=np.where(POOR, 3, 3000))
OTHER_TRAIT = SOUND.assign(Z=RNG.normal(size=N))
EFFECTS = SOUND.assign(logFC=Z * RNG.lognormal(-2, 1, N))

FLAWED = {
    "rare_variants": (RARE, "Rare variants have too many"),
    "marked_rows": (SOUND.assign(low_confidence_AFR=POOR), "seems to mark"),
    "several_tests": (pd.concat([SOUND, OTHER_TRAIT], ignore_index=True), "has 2 rows"),
    "repeated_variants": (pd.concat([SOUND, SOUND[abs(Z) > 4]], ignore_index=True), "repeat"),
    "selected_by_effect": (EFFECTS[abs(EFFECTS["logFC"]) > 0.015], "selection by effect"),
}


@pytest.mark.parametrize("code", FLAWED)
def test_the_default_refuses_and_a_named_method_warns(cli, code):
    table, words = FLAWED[code]
    with pytest.raises(lfdr.LfdrError, match=words):
        lfdr.fit(table)
    said = cli("fit", write("a.tsv", table), "-o", "out.tsv", status=2).err
    assert "--method mixture" in " ".join(said.split())
    assert code in codes(lfdr.fit(table, method="mixture"))


def test_a_refusal_writes_nothing(here):
    with pytest.raises(lfdr.LfdrError):
        lfdr.fit_file(write("a.tsv", RARE), "out.tsv")
    assert [path.name for path in here.iterdir()] == ["a.tsv"]


@pytest.mark.parametrize("side", [{"by": POOR}, {"covariate": NOISE[::-1]}, {"given": Z[::-1]}])
def test_side_information_does_not_get_round_it(side):
    with pytest.raises(lfdr.LfdrError, match="seems to mark"):
        lfdr.fit(FLAWED["marked_rows"][0], **side)


def test_a_flaw_of_the_second_study_stops_the_joint_fit():
    second = SOUND.assign(Z=Z[::-1], low_confidence_AFR=POOR)
    with pytest.raises(lfdr.LfdrError, match=r"In the second study: .* seems to mark"):
        lfdr.fit(SOUND, given=second)


@pytest.mark.parametrize("spread", [0.05, 0.5, 2])
def test_odds_ratios_given_as_beta(spread):
    with pytest.raises(lfdr.LfdrError, match="logarithm"):
        lfdr.fit(beta=np.exp(spread * NOISE), se=spread)


def test_a_fit_with_no_discovery_only_warns():
    fit = lfdr.fit(OTHER_TRAIT.assign(low_confidence_AFR=POOR))
    assert "marked_rows" in codes(fit) and fit.discoveries().empty


def test_copies_of_every_kind_of_row_only_warn():
    fit = lfdr.fit(pd.concat([SOUND, SOUND[POOR]], ignore_index=True))
    assert "repeated_variants" in codes(fit)
    assert fit.pi0 == pytest.approx(lfdr.fit(SOUND).pi0, abs=0.003)


def test_traits_may_be_classes(here):
    files = [write("a.tsv", SOUND.assign(k="a")), write("b.tsv", OTHER_TRAIT.assign(k="b"))]
    with pytest.raises(lfdr.LfdrError, match="separate traits"):
        lfdr.fit_file(files)
    assert codes(lfdr.fit_file(files, by="k")) == ["no_signal"]  # of the second class


def test_classes_that_do_not_part_the_traits_are_no_excuse(here):
    files = [write("a.tsv", SOUND.assign(k=POOR)), write("b.tsv", OTHER_TRAIT.assign(k=POOR))]
    with pytest.raises(lfdr.LfdrError, match="separate traits"):
        lfdr.fit_file(files, by="k")
    with pytest.raises(lfdr.LfdrError, match="has 2 rows"):
        lfdr.fit(FLAWED["several_tests"][0].assign(k=np.tile(POOR, 2)), by="k")


@pytest.mark.parametrize("code", ["rare_variants", "marked_rows", "several_tests"])
def test_unsound_rows_are_not_scored(here, code):
    table, words = FLAWED[code]
    with pytest.raises(lfdr.LfdrError, match=words):
        lfdr.fit(SOUND).score_file(write("a.tsv", table), "out.tsv")
    assert [path.name for path in here.iterdir()] == ["a.tsv"]


def test_odds_ratios_are_not_predicted_from():
    with pytest.raises(lfdr.LfdrError, match="logarithm"):
        lfdr.fit(SOUND).predict(beta=np.exp(NOISE / 10), se=0.1)


@pytest.mark.parametrize("df", [2, 3, 5])
def test_bare_p_values_of_joint_tests_keep_their_rate(df):
    rng = np.random.default_rng(df)
    non_null = rng.random(N) < 0.5
    p = stats.chi2.sf(rng.noncentral_chisquare(df, non_null * rng.exponential(8, N) + 1e-9), df)
    fit = lfdr.fit(p=p)
    listed = fit.qvalue <= 0.05
    assert np.mean(~non_null[listed]) < 0.05 + 3 * np.sqrt(0.05 / listed.sum())
    assert "not_two_sided" not in codes(fit)


def test_a_saved_fit_scores_a_selection(here):
    lfdr.fit(SOUND).score_file(write("a.tsv", FLAWED["repeated_variants"][0]), "out.tsv")
    assert pd.read_csv("out.tsv", sep="\t")["lfdr"].notna().all()


def test_a_genes_rows_that_nothing_tells_apart():
    genes = pd.DataFrame({"Gene": [f"G{i}" for i in range(N)], "Z": NOISE})
    genes["RANGE"] = [f"1:{9000 * i + 1}-{9000 * i + 5000}" for i in range(N)]
    of_age = genes.assign(Z=4 + NOISE / 10)
    with pytest.raises(lfdr.LfdrError, match="has 2 rows"):
        lfdr.fit(pd.concat([genes, of_age]).sort_index(kind="stable").reset_index(drop=True))


def test_a_few_copies_do_not_hide_unlabelled_rows():
    table = pd.concat([SOUND, OTHER_TRAIT, SOUND[: N // 6]], ignore_index=True)
    with pytest.raises(lfdr.LfdrError, match="has 2 rows"):
        lfdr.fit(table)
    assert codes(lfdr.fit(pd.concat([SOUND, SOUND], ignore_index=True))) == ["repeated_variants"]
