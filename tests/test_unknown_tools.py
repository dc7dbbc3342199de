"""Simulated results under the headers of tools that the reader has no entry for."""

import numpy as np
import pandas as pd
import pytest
from samples import codes, text, write, z_read
from scipy import stats

import lfdr_nb as lfdr
from lfdr_nb.estimators.corrections import benjamini_hochberg

N = 6000
GENES = [f"gene{i}" for i in range(N)]
VARIANTS = [f"rs{i}" for i in range(N)]


@pytest.fixture
def rng(here):
    return np.random.default_rng(19)


def size_of(p):
    return stats.norm.isf(np.asarray(p) / 2)


def read(table, **options):
    """The result of a table, which must be the same from a file as from memory."""
    result = lfdr.fit_file(write("a.tsv", table), **options)
    in_memory = lfdr.fit(table, **options)
    assert result.to_dict()["reading"]["format"] == "any other table"
    assert np.allclose(result.lfdr, in_memory.lfdr, atol=1e-6, equal_nan=True)
    assert codes(result) == codes(in_memory)
    return result


def gene_results(rng):
    """Whether each gene is real, its number of variants, its own p, and its best variant's."""
    real, variants = rng.random(N) < 0.2, rng.integers(20, 400, N)
    own = 2 * stats.norm.sf(abs(rng.normal(4 * real)))
    return real, variants, own, stats.beta.ppf(own, 1, variants)


@pytest.mark.parametrize("name", ["nom_pval", "Prob", "sig", "x9", "-log10(nom)", "ln_prob"])
def test_a_p_value_is_found_by_its_agreement(rng, name):
    t = rng.standard_t(6, N)
    p = 2 * stats.t.sf(abs(t), 6)
    values = {"-log10(nom)": -np.log10(p), "ln_prob": np.log(p)}.get(name, p)
    table = pd.DataFrame({"var_id": VARIANTS, "r_squared": t**2 / (t**2 + 6), "x8": rng.random(N)})
    table = table.assign(slope=t / 5, slope_se=0.2, x7=benjamini_hochberg(p), **{name: values})
    z, _ = z_read(write("a.tsv", table))
    assert np.allclose(z, np.sign(t) * size_of(p), atol=1e-6)
    assert read(table).discoveries().empty


def test_qtltools_calls_a_genes_own_p_value_adjusted(rng):
    real, variants, own, best = gene_results(rng)
    table = pd.DataFrame({"phe_id": GENES, "n_var_in_cis": variants, "var_id": VARIANTS})
    table = table.assign(nom_pval=best, slope=rng.choice([-0.1, 0.1], N) * size_of(best))
    table = table.assign(slope_se=0.1, adj_emp_pval=(rng.binomial(1000, own) + 1) / 1001)
    table = table.assign(adj_beta_pval=own, padj=benjamini_hochberg(own))
    z, _ = z_read(write("a.tsv", table))
    assert np.allclose(abs(z), size_of(own), atol=1e-6)
    assert not read(table).warnings and not read(table, p="adj_beta_pval").warnings


def test_fastbat_gives_the_best_variant_too(rng):
    _, variants, own, best = gene_results(rng)
    columns = {"No.SNPs": variants, "Chisq(Obs)": stats.chi2.isf(own, variants)}
    columns |= {"Pvalue": own, "TopSNP.Pvalue": best, "TopSNP": VARIANTS}
    table = pd.DataFrame({"Gene": GENES} | columns)
    assert np.allclose(z_read(write("a.tsv", table))[0], size_of(own), atol=1e-6)
    assert not read(table).warnings


def test_an_adjusted_p_value_is_no_genes_own(rng):
    p = stats.norm.sf(abs(rng.normal(3, 1, N))) * 2  # nearly all are real, so few are weak
    table = pd.DataFrame({"gene": GENES, "p_raw": p, "p_adj": np.minimum(N * p, 1)})
    assert np.allclose(z_read(write("a.tsv", table))[0], size_of(p), atol=1e-6)


def with_terms(rng, column, own_label):
    """Each variant's regression, with the rows of its other terms."""
    terms = {own_label: 0, "age": 6, "sexM": -3}
    parts = [
        pd.DataFrame({"SNP": VARIANTS, column: label, "estimate": mean + rng.normal(0, sd, N)})
        for (label, mean), sd in zip(terms.items(), (1, 0.03, 0.03), strict=True)
    ]
    return pd.concat(parts).assign(**{"std.error": 1.0})


@pytest.mark.parametrize("column", ["term", "what"])
@pytest.mark.parametrize("order", ["turns", "shuffled"])
def test_the_terms_of_a_model_as_broom_writes_them(rng, column, order):
    table = with_terms(rng, column, "dosage").sort_index(kind="stable")
    if order == "shuffled":
        table = table.sample(frac=1, random_state=1)
    result = read(table.reset_index(drop=True))
    assert result.n == N and result.discoveries().empty


@pytest.mark.parametrize("column", ["contrast", "what"])
def test_tests_that_come_one_after_another(rng, column):
    names = [f"rs{i}" for i in range(25_000)]
    runs = [
        pd.DataFrame({"SNP": names, column: label, "z": rng.normal(size=len(names))})
        for label in ("first", "second")
    ]
    table = pd.concat(runs, ignore_index=True)
    assert "several_tests" in codes(read(table))
    assert "several_tests" not in codes(read(table, by=column))
    assert read(table, test="first").n == len(names)


def test_a_variant_against_many_genes_is_not_repeated(rng):
    pairs = {"gene": np.repeat(GENES[:60], 100), "SNP": VARIANTS[:100] * 60, "tissue": "lung"}
    result = read(pd.DataFrame(pairs).assign(z=rng.normal(size=N)))
    assert result.n == N and codes(result) == ["no_signal"]


@pytest.mark.parametrize(
    ("column", "sound", "unsound"), [("status", "OK", "NOTEST"), ("betaConv", "TRUE", "FALSE")]
)
def test_marks_of_cuffdiff_and_deseq2(rng, column, sound, unsound):
    failed = rng.random(N) < 0.05
    p = np.where(failed, 1e-12, rng.random(N))
    table = pd.DataFrame({"gene": GENES, column: np.where(failed, unsound, sound), "p_value": p})
    result = read(table)
    assert result.n == np.sum(~failed) and result.discoveries().empty


def test_few_cases_make_even_common_variants_unsound(rng):
    frequency = rng.choice([0.002, 0.01, 0.3], 5 * N)
    expected = 2 * 150 * frequency
    z = (rng.poisson(expected) - expected) / np.sqrt(expected)
    table = pd.DataFrame({"AF_Allele2": frequency, "N_case": 150, "z": z})
    with pytest.raises(lfdr.LfdrError, match="Rare variants") as caught:
        read(table)
    filtered = read(table, where=str(caught.value).split('"')[1])
    assert filtered.n > N and filtered.discoveries().empty


@pytest.mark.parametrize("kind", ["one-sided", "joint", "bare"])
def test_tests_that_are_not_two_sided(rng, kind):
    real = rng.random(5 * N) < 0.5
    z = rng.normal(real * abs(rng.normal(0, 2.5, 5 * N)))
    df = rng.integers(5, 30, 5 * N)
    x = rng.noncentral_chisquare(df, real * df * rng.exponential(0.8, 5 * N))
    tables = {
        "one-sided": {"statistic": z, "pvalue": stats.norm.sf(z)},  # as from scipy
        "joint": {"#SNV": df, "Df": df, "Chisq": x, "Pr(>Chisq)": stats.chi2.sf(x, df)},  # anova
        "bare": {"p": stats.chi2.sf(x, df)},
    }
    result = read(pd.DataFrame(tables[kind]))
    assert result.method == "one-sided"
    assert np.mean(~real[result.qvalue <= 0.05]) < 0.055


@pytest.mark.parametrize(
    "annotations",
    [
        "#q2:types\tnumeric\tnumeric\n",  # QIIME 2
        "name\tlog2 ratio\tprobability\ntext\tfloat\tfloat\n",
    ],
)
def test_rows_of_annotation(rng, annotations):
    z = rng.normal(4 * (rng.random(N) < 0.1) * rng.choice([-1, 1], N))
    table = pd.DataFrame(
        {"feature-id": GENES, "lfc": z / 4, "Welch p-value": stats.chi2.sf(z**2, 1)}
    )
    header, _, rows = text(table).partition("\n")
    read_z, result = z_read(write("a.tsv", f"{header}\n{annotations}{rows}"))
    assert np.allclose(read_z[~np.isnan(read_z)], z, atol=1e-6) and not result.warnings
