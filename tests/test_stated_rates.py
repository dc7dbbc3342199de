"""A rate that we state holds for the list that we show, and the methods say what happened."""

import itertools
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import codes, write

import lfdr_nb as lfdr

GWAS = lfdr.datasets.simulated_gwas(60_000)


def null_study(seed, n):
    z = np.random.default_rng(seed).normal(size=n)
    return {"z": z, "chrom": 1 + np.arange(n) * 22 // n, "pos": 1 + 15_000.0 * np.arange(n)}


@pytest.mark.parametrize("recurring", [False, True])
def test_null_classes_seldom_list_anything(recurring):
    n, studies = 24_000, 30
    classes = np.minimum(np.arange(n) // 600, 20)
    with_loci = with_variants = 0
    for seed in range(studies):
        study = null_study(seed, n)
        if recurring:
            study |= {"chrom": np.ones(n), "pos": 1 + 1e6 * (np.arange(n) % 600)}
        fit = lfdr.fit(**study, by=classes)
        with_loci += len(fit.loci(locus_fdr=0.05)) > 0
        with_variants += len(fit.discoveries(fdr=0.05)) > 0
    # At a true rate of 0.05, more than 5 in 30 has a chance of 0.003. A rule for each gives 0.66.
    assert with_loci <= 5 and with_variants <= 5


@pytest.mark.parametrize("method", ["mm", "ml", "hb", "mixture"])
def test_a_named_method_does_not_give_each_null_class_a_try(method):
    n, studies = 20_000, 20
    classes = np.arange(n) // 1000
    fits = (lfdr.fit(z=null_study(s, n)["z"], by=classes, method=method) for s in range(studies))
    # At a true rate of 0.05, more than 4 in 20 has a chance of 0.003.
    assert sum(len(fit.discoveries(fdr=0.05)) > 0 for fit in fits) <= 4


def test_a_class_with_signal_keeps_the_named_method():
    study, rich = a_study("none", 40_000)
    study["z"][::200] += 4  # all of which are in the rich class
    fit = lfdr.fit(**study, by=rich, method="ml")
    assert fit.classes["pi0"].tolist() == pytest.approx([1, 0.9], abs=0.02)
    assert "maximum likelihood" in fit.methods_text() and "all tests are null" in fit.methods_text()


def test_classes_that_divide_a_genome_are_clumped_together():
    together = lfdr.fit(GWAS).loci(locus_fdr=0.05)
    fit = lfdr.fit(GWAS, by=np.arange(len(GWAS)) % 2)
    shared = together.columns.drop("lead_lfdr")
    pd.testing.assert_frame_equal(fit.loci(locus_fdr=0.05)[shared], together[shared])
    assert "each class separately" not in fit.methods_text()


def test_classes_with_the_same_variants_stay_apart_and_say_so(cli):
    both = pd.concat([GWAS.assign(trait="a"), GWAS.query("chr <= 2").assign(trait="b")])
    flags = "--by", "trait", "--locus-fdr", 0.2, "--loci", "l.tsv", "--report", "r.html"
    run = cli("fit", write("a.tsv", both), *flags)
    loci = pd.read_csv("l.tsv", sep="\t")
    assert loci["position"].duplicated().sum() >= 1
    for text in (" ".join(run.out.split()), Path("r.html").read_text("utf-8")):
        assert "a region counts once for each class" in text
    assert "in each class separately" in Path("r.html").read_text("utf-8")


def test_real_classes_do_not_multiply_loci(shared):
    study = lfdr.datasets.schizophrenia().merge(lfdr.datasets.ld_scores(), on="SNP")
    alone, by_class = (lfdr.fit(study, by=by).loci(locus_fdr=1) for by in (None, study["L2"] > 20))
    assert by_class["lead"].equals(alone["lead"])


def test_a_count_of_loci_comes_with_its_own_rate(cli, shared):
    tail = shared / "data/cad.add.160614_manhformat.txt.gz"
    flags = "--total-tests", 8_700_000, "--level", 0.2, "--loci", "l.tsv", "--report", "r.html"
    run = cli("fit", tail, *flags, "--json")
    share = pd.read_csv("l.tsv", sep="\t")["locus_lfdr"].mean()
    assert run.data["loci"]["false_share"] == pytest.approx(share) and share > 0.25
    for text in (" ".join(run.err.split()), Path("r.html").read_text("utf-8")):
        assert f"({share:.0%}) can be expected to be false" in text and "drop --level" in text
    assert f"among loci of {100 * share:.1f}%" in Path("r.html").read_text("utf-8")


def test_the_two_names_of_the_rate_of_loci():
    fit = lfdr.fit(GWAS)
    assert fit.loci(locus_fdr=0.1).equals(fit.loci(fdr=0.1))
    for other in ({"fdr": 0.1}, {"level": 0.1}):
        with pytest.raises(lfdr.LfdrError, match="locus_fdr"):
            fit.loci(locus_fdr=0.1, **other)


@pytest.mark.parametrize("options", [{"ld_scores": "eur"}, {"inflation": 1.02}, {}])
def test_correlated_tests_do_not_confirm_one_size(shared, options):
    study = pd.read_parquet(shared / "data/ldsR_sumstats.parquet")
    fit = lfdr.fit(study.merge(lfdr.datasets.ld_scores(), on="SNP"), z="Z.y", **options)
    assert fit.method == "mixture" and fit.pi0 == pytest.approx(0.45, abs=0.03)
    assert "uncertain_pi0" in codes(fit)


def a_study(signal, n):
    study = null_study(26, n)
    rich = np.arange(n) % 20 == 0
    chance = {"none": 0, "faint in one class": 0.06 * rich, "plenty": 0.05}[signal]
    size = 4.5 if signal == "plenty" else 2.2
    study["z"] += size * (np.random.default_rng(1).random(n) < chance)
    return study, rich


@pytest.mark.parametrize(
    ("signal", "n", "side", "method"),
    list(
        itertools.product(
            ["none", "faint in one class", "plenty"],
            [1000, 40_000],
            ["nothing", "classes", "a small class", "covariate", "tail"],
            ["auto", "ml"],
        )
    ),
)
def test_the_methods_say_only_what_happened(signal, n, side, method):
    study, rich = a_study(signal, n)
    options = {
        "classes": {"by": rich},
        "a small class": {"by": np.arange(n) < 30},
        "covariate": {"covariate": rich * 1.0},
        "tail": {"total_tests": n},
    }.get(side, {})
    if side == "tail":
        study = {name: values[abs(study["z"]) > 1.5] for name, values in study.items()}
    fit = lfdr.fit(**study, **options, method=method)
    data = fit.to_dict()
    own = [row for row in data["classes"].values() if not row["pooled"]]
    all_loci = fit.loci(level=1)
    is_learnt = all_loci["locus_lfdr"].notna().any() or fit.loci(fdr=1)["locus_lfdr"].notna().any()

    for level in (None, 0.2):
        text, loci = fit.methods_text(level=level), fit.loci(level=level)
        assert (f"The {data['n_discoveries']:,} with an LFDR" in text) == (level is not None)
        if "The model was that all tests are null" in text:
            assert data["n_discoveries"] == 0 and not own
        assert sum(map(int, re.findall(r"In (\d+) of them", text))) == len(own)
        assert ("varied smoothly" in text) == bool(data["covariate"] and data["covariate"]["used"])
        assert ("censored" in text) == (side == "tail")
        assert ("default checks" in text) == (method == "auto")

        counted = level is None or len(loci) > 0
        assert (f" {len(loci):,} loc" in text) == counted
        assert ("checked by simulation" in text) == (counted and is_learnt)
        assert ("Brzyski" in text) == (counted and not is_learnt)
