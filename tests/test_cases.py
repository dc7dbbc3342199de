"""The reference inputs that once went wrong, each with its right result."""

import numpy as np
import pandas as pd
import pytest
from samples import codes

import lfdr_nb as lfdr


@pytest.fixture
def fit(shared):
    return lambda name, **options: lfdr.fit_file(next(shared.glob(f"cases/{name}.*")), **options)


def said(result, code):
    return next(warning.message for warning in result.warnings if warning.code == code)


@pytest.mark.parametrize("name", ["regenie_failed_tests", "plink2_unfinished"])
def test_withdrawn_rows(fit, name):
    result = fit(name)
    assert result.discoveries().empty
    assert result.to_dict()["reading"]["skipped"]["withdrawn"]["count"] >= 20


def test_a_fold_change_for_another_contrast(fit):
    assert (fit("deseq2_lrt").lfdr[:8] < 0.01).all()


@pytest.mark.parametrize(("name", "found"), [("t_on_6_df", 0), ("mtag", 53)])
def test_the_right_statistic(fit, name, found):
    assert len(fit(name).discoveries()) == found


def test_a_p_value_that_underflowed_to_1(fit):
    result = fit("top_hit_with_p_1")
    assert result.lfdr[0] < 1e-6 and "line 2)" in said(result, "contradiction")


def test_interaction(fit):
    message = said(fit("plink2_interaction"), "interaction")
    assert "ADDxAGE" in message and "test=" in message
    assert "interaction" not in codes(fit("plink2_interaction", test="ADDxAGE"))


@pytest.mark.parametrize("inflation", [None, "estimate"])
def test_spike(fit, inflation):
    result = fit("spike_at_p_1", inflation=inflation)
    assert len(result.discoveries()) <= 120 and result.inflation >= 1
    assert "spike_at_one" in codes(result) and "deflation" not in codes(result)


def test_floor(fit, shared):
    p = pd.read_csv(shared / "cases/permutation_floor.tsv.gz", sep="\t")["p"]
    assert (fit("permutation_floor").lfdr[p == p.min()] < 0.2).all()


def test_rare_variants(fit):
    with pytest.raises(lfdr.LfdrError, match="may be false") as caught:
        fit("rare_variants")
    assert fit("rare_variants", where=str(caught.value).split('"')[1]).discoveries().empty


def test_covariates_rows_with_no_label(fit):
    with pytest.raises(lfdr.LfdrError, match="has 5 rows"):
        fit("rvtests_cmcwald")


def test_prefiltered(fit):
    with pytest.raises(lfdr.LfdrError, match="selection"):
        fit("prefiltered_genes")


def test_signs_that_say_nothing(fit):
    with pytest.raises(lfdr.LfdrError, match="sign"):
        fit("all_z_negative", method="hb", null="mle")
    assert 45 < len(fit("all_z_negative", method="hb").discoveries()) < 75


@pytest.mark.parametrize(
    ("name", "n"), [("deseq2_mostly_na", 4572), ("scanpy", 10_000), ("odds_ratio_interval", 10_000)]
)
def test_ordinary_files(fit, name, n):
    result = fit(name)
    assert result.n == n and not result.warnings
    assert n == 4572 or round(result.mean_chi2, 3) == 1.245


def test_header_too_wide(fit):
    with pytest.raises(lfdr.LfdrError, match="12 names.* 11 fields"):
        fit("header_too_wide")


def test_thousands_points(fit):
    result = fit("thousands_points")
    assert result.loci(0.2)["n_variants"].sum() == len(result.discoveries()) == 93
    assert np.all(result.discoveries()["BP"] % 20_011 == 10_000)


def test_a_t_with_a_p_value_of_unknown_name(fit):
    result = fit("gtex_pairs")
    assert result.discoveries().empty
    assert result.to_dict()["reading"]["statistic"].startswith("pval_nominal as p")


@pytest.mark.parametrize("options", [{}, {"p": "pval_beta"}])
def test_each_genes_own_p_value(fit, options):
    result = fit("gtex_egenes", **options)
    assert len(result.discoveries()) == 579 and not result.warnings


def test_annotations_under_the_header(fit):
    result = fit("perseus")
    assert (result.n, len(result.discoveries())) == (5000, 236)


def test_covariates_after_each_variant(fit):
    result = fit("rvtests_wald")
    assert result.n == 2500 and result.discoveries().empty


def test_several_tests_of_each_gene(fit):
    message = said(fit("regenie_gene"), "several_tests")
    assert "'ADD', 'ADD-SKAT', 'ADD-SKATO'" in message and "test=" in message
    chosen = fit("regenie_gene", test="ADD-SKATO")
    assert len(chosen.discoveries()) == 91 and not chosen.warnings


def test_rows_of_low_confidence(fit):
    assert fit("neale_few_cases").discoveries().empty


def test_a_small_study_is_not_blamed_for_its_size(fit):
    assert not fit("small_eqtl_study").warnings


def test_gene_tests(fit, shared):
    real = pd.read_csv(shared / "cases/magma_polygenic.genes.out.gz", sep=r"\s+")["real"] == 1
    listed = fit("magma_polygenic").qvalue <= 0.05
    assert listed.sum() >= 2700 and np.mean(~real[listed]) <= 0.06


def test_metals_weight_is_a_sample_size(fit):
    result = fit("sample_size", ld_scores="eur", precision=False)
    assert (round(result.inflation, 3), len(result.discoveries())) == (1.122, 1430)


def test_a_filtered_tail(fit):
    options = {"where": "INFO > 0.8"}
    advice = said(fit("tail_where", total_tests=300_000, **options), "filtered_tail")
    total = int(advice.rpartition("=")[2][:-1])
    assert fit("tail_where", total_tests=total, **options).pi0 == pytest.approx(0.988, abs=0.002)


def test_a_sorted_t(fit):
    assert np.allclose(
        fit("sorted_t").shrunk_beta, fit("sorted_t", t="t", df=30).shrunk_beta, atol=1e-5
    )


def test_effects_are_not_shrunk_twice(fit, here):
    assert "shrunk already" in said(
        fit("shrunk_twice", output="o.tsv", effects=True), "no_effect_sizes"
    )


def test_the_mark_of_the_right_ancestry(fit):
    result = fit("wrong_mark", neglog10p="neglog10_pval_EUR")
    assert len(result.discoveries()) == 50 and not result.warnings


@pytest.mark.parametrize(
    ("name", "loci"),
    [("animal_x", 12), ("unplaced", 10), ("round_position", 11), ("by_content", 10)],
)
def test_the_number_of_loci(fit, name, loci):
    assert len(fit(name).loci()) == loci


def test_breast_cancer_is_only_rounded(shared):
    assert (
        "not match" not in lfdr.fit(lfdr.datasets.breast_cancer()).to_dict()["reading"]["statistic"]
    )
