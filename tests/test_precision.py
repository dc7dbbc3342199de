"""A test's precision is side information that a fit uses unasked."""

import numpy as np
import pandas as pd
import pytest
from samples import codes, read_cells, write
from scipy import stats

import lfdr_nb as lfdr

N = 60_000
RNG = np.random.default_rng(362)
FREQUENCY = np.exp(RNG.uniform(np.log(0.002), np.log(0.5), N)).round(5)
POWER = np.sqrt(4 * FREQUENCY * (1 - FREQUENCY))
MARKED = RNG.random(N) < 0.2
EFFECT = (RNG.random(N) < np.where(MARKED, 0.15, 0.025)) * RNG.normal(0, 5, N) * POWER
Z, OTHER_Z, NOISE = (EFFECT + RNG.normal(size=N)).round(5), RNG.normal(EFFECT), RNG.normal(size=N)
SE = (0.01 / POWER).round(6)
NAMES = [f"sim{i}" for i in range(N)]
PLACES = {"CHR": 1 + np.arange(N) // 3000, "BP": 1e6 * (1 + np.arange(N) % 3000)}
BARE = pd.DataFrame({"SNP": NAMES, **PLACES, "Z": Z})
STUDY = BARE.assign(EAF=np.where(NOISE > 0, FREQUENCY, 1 - FREQUENCY), k=MARKED, second=OTHER_Z)
WITH_ERRORS = BARE.drop(columns="Z").assign(BETA=Z * SE, SE=SE)
IS_RARE = FREQUENCY < 0.02
SIDES = [{}, {"by": "k"}, {"covariate": "k"}, {"by": "CHR", "covariate": "k"}, {"given": "second"}]


def facts(*arguments, **options):
    return lfdr.fit(*arguments, **options).to_dict()["precision"]


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        (STUDY, ["EAF"]),
        (STUDY.assign(N=9000, INFO=0.9), ["EAF", "N", "INFO"]),
        (WITH_ERRORS, ["SE"]),
        (WITH_ERRORS.assign(AF_cases=FREQUENCY, R2=0.5), ["SE"]),
        (BARE.assign(MAC=1e5 * FREQUENCY), ["MAC"]),
        (BARE.assign(N=1e6 * POWER**2), ["N"]),
        (pd.DataFrame({"AveExpr": np.log2(POWER), "z": Z}), ["AveExpr"]),
    ],
)
def test_it_is_found_in_whatever_the_table_has(table, columns):
    assert facts(table) == {"columns": columns, "used": True}


@pytest.mark.parametrize("side", SIDES, ids=str)
def test_it_finds_more_and_its_rates_hold_for_rare_and_common_variants(side):
    fit, plain = lfdr.fit(STUDY, **side), lfdr.fit(STUDY, precision=False, **side)
    listed = fit.qvalue <= 0.05
    assert np.sum(EFFECT[listed] != 0) > np.sum(EFFECT[plain.qvalue <= 0.05] != 0)
    assert np.mean(EFFECT[listed] == 0) < 0.05 + 3 * np.sqrt(0.05 / listed.sum())
    for group in (IS_RARE, ~IS_RARE):
        found = group & (fit.lfdr < 0.5)
        stated = fit.lfdr[found].sum()
        assert np.sum(EFFECT[found] == 0) < stated + 3 * np.sqrt(stated) + 3


@pytest.mark.parametrize("side", SIDES, ids=str)
def test_a_null_study_lists_nothing(side):
    assert lfdr.fit(STUDY.assign(Z=NOISE), **side).discoveries().empty


@pytest.mark.parametrize("side", SIDES, ids=str)
def test_a_file_and_a_saved_fit_score_as_the_table_did(cli, side):
    flags = [word for name, column in side.items() for word in (f"--{name}", column)]
    study = STUDY.assign(
        second=STUDY["second"].mask(NOISE > 1.5), EAF=STUDY["EAF"].mask(NOISE < -2)
    )
    cli("fit", write("a.tsv", study), *flags, "-o", "all.tsv", "--effects", "--save", "f.json")
    assert np.allclose(pd.read_csv("all.tsv", sep="\t")["lfdr"], lfdr.fit(study, **side).lfdr, 1e-4)
    top = abs(Z) > 3
    write("top.tsv", study[top].rename(columns={"EAF": "A1FREQ"}))
    cli("score", "f.json", "top.tsv", "-o", "some.tsv", "--effects")
    assert np.array_equal(read_cells("some.tsv"), read_cells("all.tsv")[top])


def test_two_sample_sizes_are_enough_to_vary_a_joint_model():
    fit = lfdr.fit(BARE.assign(N=np.where(IS_RARE, 5000, 90_000)), given=OTHER_Z)
    small, large = fit.predict(z=[3.5, 3.5], given=[1.0, 1.0], precision=[5000, 90_000])
    assert small > large


def test_a_file_that_lacks_it_takes_the_pooled_fit(here):
    fit = lfdr.fit(STUDY)
    said = fit.score_file(write("a.tsv", BARE), "out.tsv")
    assert [warning["code"] for warning in said["warnings"]] == ["no_precision"]
    assert np.allclose(pd.read_csv("out.tsv", sep="\t")["lfdr"], fit.predict(z=Z))


def test_a_column_or_an_array_can_be_named_and_may_run_either_way(cli):
    found = len(lfdr.fit(z=Z, precision=1 / SE).discoveries())
    by_array = lfdr.fit(z=Z, precision=SE)
    assert len(by_array.discoveries()) == pytest.approx(found, rel=0.03)
    assert np.array_equal(by_array.predict(z=Z, precision=SE), by_array.lfdr)
    write("a.tsv", STUDY.assign(noise_level=SE))
    named = cli("fit", "a.tsv", "--precision", "noise_level", "--json").data
    assert named["precision"] == {"columns": ["noise_level"], "used": True}
    assert cli("fit", "a.tsv", "--precision", "none", "--json").data["precision"] is None
    with pytest.raises(lfdr.LfdrError, match="uses a precision"):
        by_array.score_file("a.tsv", "out.tsv")


def test_arrays_of_effects_and_errors_give_what_their_table_does():
    fit = lfdr.fit(beta=Z * SE, se=SE, chrom=PLACES["CHR"], pos=PLACES["BP"])
    assert np.allclose(fit.lfdr, lfdr.fit(WITH_ERRORS).lfdr)
    assert np.array_equal(fit.predict(beta=Z * SE, se=SE), fit.lfdr)


def test_shrunk_effects_allow_for_it():
    fits = lfdr.fit(WITH_ERRORS), lfdr.fit(WITH_ERRORS, precision=False)
    ours, plain = (np.mean((fit.shrunk_beta - EFFECT * SE) ** 2) for fit in fits)
    assert ours < 0.85 * plain


def test_a_small_studys_errors_are_never_used():
    people = RNG.normal(size=(N, 8))
    se = people.std(1, ddof=1) / np.sqrt(8)
    beta = people.mean(1) + EFFECT / np.sqrt(8)
    small = WITH_ERRORS.assign(BETA=beta, SE=se, P=2 * stats.t.sf(abs(beta / se), 7))
    assert facts(small) is None and facts(WITH_ERRORS.assign(N=90)) is None
    assert facts(beta=beta, se=se, df=7) is None
    assert not facts(beta=Z * SE, se=SE)["used"]  # which may be the genes of a few samples
    assert not facts(small.drop(columns="P"))["used"]  # where only the histogram shows it
    with pytest.raises(lfdr.LfdrError, match="shares the tests' noise"):
        lfdr.fit(small, precision="SE")


def test_imprecise_tests_never_get_the_richer_prior():
    z = np.where(IS_RARE, 1.3 * NOISE + 5 * (NOISE[::-1] > 1.5), Z)
    fit = lfdr.fit(BARE.assign(Z=z, N=1e6 * POWER**2), inflation=1)
    strong = IS_RARE & (abs(z - 4) < 0.1)
    assert fit.to_dict()["precision"]["used"]
    assert (fit.lfdr[strong] >= 0.999 * fit.predict(z=z[strong])).all()


def test_where_it_tells_nothing_the_fit_is_the_plain_one():
    fit = lfdr.fit(STUDY.assign(EAF=FREQUENCY[::-1]))
    assert fit.lfdr.equals(lfdr.fit(BARE).lfdr) and "pooled" not in repr(fit)


@pytest.mark.parametrize("method", ["mm", "ml", "hb"])
def test_the_papers_methods_are_as_published(method):
    assert lfdr.fit(STUDY, method=method).lfdr.equals(lfdr.fit(BARE, method=method).lfdr)


def test_a_tail_cannot_use_it_and_says_so():
    tail = STUDY[abs(Z) > 2.5]
    fit = lfdr.fit(tail, total_tests=N)
    assert fit.to_dict()["precision"] == {"columns": ["EAF"], "used": False}
    assert "a tail lacks" in repr(fit)
    with pytest.raises(lfdr.LfdrError, match="Drop precision"):
        lfdr.fit(tail, total_tests=N, precision="EAF")


def test_narrow_rare_variants_do_not_hide_inflation_in_the_common_ones():
    fit = lfdr.fit(STUDY.assign(Z=np.where(IS_RARE, 0.6, 1.1) * NOISE))
    assert fit.lambda_gc < 1 and fit.inflation == pytest.approx(1.21, abs=0.05)
    assert fit.discoveries().empty and "deflation" not in codes(fit)


def test_real_counts_of_genes(shared):
    fit = lfdr.fit_file(shared / "formats/deseq2_real.csv.gz", fdr=0.05)
    assert len(fit.discoveries()) >= 2900 and codes(fit) == []


def test_real_breast_cancer(shared):
    study = lfdr.datasets.breast_cancer()
    fit, sixth = lfdr.fit(study), pd.qcut(study["SE"], 6, labels=False)
    assert len(fit.loci(locus_fdr=0.05)) >= 235
    assert study["P"][fit.shrunk_beta.abs().idxmax()] < 5e-8

    # Each test's chance of passing its own threshold, if it were null.
    some, sizes = study[::20], np.arange(2, 8, 0.05)
    precision = some.eval("ALT_FREQ * (1 - ALT_FREQ) * N")
    passes = [fit.predict(z=np.full(len(some), z), precision=precision.values) < 0.2 for z in sizes]
    threshold = np.where(np.any(passes, 0), sizes[np.argmax(passes, 0)] - 0.05, np.inf)
    chance = pd.Series(2 * stats.norm.sf(threshold / np.sqrt(fit.inflation)), some.index)
    by_chance = chance.groupby(sixth).mean() * sixth.value_counts()
    assert (by_chance < (fit.lfdr < 0.2).groupby(sixth).sum() / 3).all()
