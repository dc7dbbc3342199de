"""Molecular QTL studies: a row for each gene and variant, and a list of genes."""

import numpy as np
import pandas as pd
import pytest
from samples import EACH, GENES, codes, simulated_pairs

import lfdr_nb as lfdr
from lfdr_nb._study import phenotypes

PAIRS = simulated_pairs()
SIMES = PAIRS.groupby("gene")["p"].agg(lfdr.corrections.simes)
QTLTOOLS = (
    "phe_id=gene phe_chr=chrom phe_from=count phe_to=count phe_strd=strand n_var_in_cis=count "
    "dist_phe_var=distance var_id=rs var_chr=chrom var_from=pos var_to=pos nom_pval=p "
)
LAYOUTS = {
    "tensorQTL": "phenotype_id=gene variant_id=variant af=maf pval_nominal=p slope slope_se=se",
    "GTEx": "gene_id=gene variant_id=variant tss_distance=distance ma_samples=count "
    "ma_count=count maf pval_nominal=p slope slope_se=se",
    "old FastQTL": "gene_id=gene variant_id=rs tss_distance=distance pval_nominal=p slope",
    "QTLtools": QTLTOOLS + "r_squared=maf slope best_hit=zero",
    "QTLtools, errors": QTLTOOLS + "r_squared=maf slope slope_se=se best_hit=zero",
    "Matrix eQTL": "SNP=rs gene beta=slope t-stat=t p-value=p",
    "eQTL Catalogue": "molecular_trait_id=gene chromosome=chrom position=pos ref alt variant maf "
    "pvalue=p beta=slope se gene_id=zero rsid=rs",
    "any other": "probe=gene snp=rs p",
}


def laid_out(layout, pairs=PAIRS):
    fields = (field.partition("=") for field in LAYOUTS[layout].split())
    return pd.DataFrame({name: pairs[source or name] for name, _, source in fields})


def saved(table, name="pairs.tsv", **how):
    table.to_csv(name, **{"sep": "\t", "index": False} | how)
    return name


def assert_simes(fit):
    genes = fit.loci(locus_fdr=1).set_index("phenotype")
    assert np.allclose(genes["locus_p"], SIMES[genes.index], rtol=1e-7) and len(genes) == GENES
    assert (genes["n_variants"] == EACH).all()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_simes_for_each_gene(here, layout):
    for fit in (lfdr.fit(laid_out(layout)), lfdr.fit_file(saved(laid_out(layout), "a.tsv.gz"))):
        assert_simes(fit)
        assert fit.inflation == 1 and "inflation" not in codes(fit)
        assert repr(fit).startswith(f"Genes      {len(fit.loci())} of {GENES}")


@pytest.mark.parametrize("layout", ["GTEx", "old FastQTL", "QTLtools", "QTLtools, errors"])
@pytest.mark.parametrize("mark", [" ", "\t"])
def test_tools_that_write_no_header(here, layout, mark):
    assert_simes(lfdr.fit_file(saved(laid_out(layout), sep=mark, header=False)))


def test_a_short_gwas_with_no_header_is_not_taken_for_one(here):
    with pytest.raises(lfdr.LfdrError, match="no header"):
        lfdr.fit_file(saved(PAIRS[["chrom", "rs", "pos", "p"]], header=False))


def test_a_column_or_an_array_names_the_phenotype():
    table = PAIRS[["rs", "p"]].assign(analyte=PAIRS["gene"])
    assert_simes(lfdr.fit(table, phenotype="analyte"))
    assert_simes(lfdr.fit(table.set_index("analyte"), phenotype="analyte"))
    assert_simes(lfdr.fit(table[["rs", "p"]], phenotype=PAIRS["gene"]))
    assert_simes(lfdr.fit(p=PAIRS["p"], phenotype=PAIRS["gene"]))


def test_a_gwas_with_a_note_of_genes_is_a_gwas():
    study = lfdr.datasets.simulated_gwas(20_000)
    noted = study.assign(gene=[f"G{i // 50}" for i in range(len(study))])
    for table in (noted, pd.concat([noted, noted[::10].assign(gene="other")]).sort_index()):
        assert lfdr.fit(table).to_dict()["phenotypes"] is None


def test_a_few_traits_are_neither_genes_nor_one_study():
    study = lfdr.datasets.simulated_gwas(30_000)[["markername", "p_dgc"]]
    other = study.assign(p_dgc=study["p_dgc"].to_numpy()[::-1])
    both = pd.concat([study.assign(phenotype="a"), other.assign(phenotype="b")])
    with pytest.raises(lfdr.LfdrError, match='phenotype="phenotype".*by="phenotype"'):
        lfdr.fit(both, p="p_dgc")
    assert len(lfdr.fit(both, p="p_dgc", by="phenotype").classes) == 2


def test_it_can_be_turned_off():
    fit = lfdr.fit(laid_out("GTEx"), phenotype=False, inflation=1)
    assert fit.to_dict()["phenotypes"] is None and "phenotype" not in fit.loci(level=0.01)


@pytest.mark.parametrize("layout", ["GTEx", "Matrix eQTL"])
def test_the_command_in_any_order_and_by_chromosome(cli, layout, monkeypatch):
    tied = PAIRS.copy()
    tied.loc[51::EACH, ["p", "t", "slope"]] = tied.loc[50::EACH, ["p", "t", "slope"]].to_numpy()
    table = laid_out(layout, tied)
    parts = [saved(part, f"chr{c}.tsv.gz") for c, part in table.groupby(PAIRS["chrom"])]
    inputs = [saved(table, "a.tsv.gz")], [saved(table.sample(frac=1, random_state=1))], parts
    results = []
    for files in inputs:
        flags = "--loci", "genes.tsv", "--credible-sets", "sets.tsv", "--report", "report.html"
        said = cli("fit", *files, *flags).out
        results.append([pd.read_csv(name, sep="\t") for name in flags[1:4:2]])
        monkeypatch.setattr(phenotypes, "_ROWS_HELD", 5000)
        monkeypatch.setattr(phenotypes, "_ROWS_AT_ONCE", 333)
    genes, sets = results[0]
    for other_genes, other_sets in results[1:]:
        pd.testing.assert_frame_equal(genes, other_genes)
        pd.testing.assert_frame_equal(sets, other_sets)
    assert said.startswith(f"Genes      {len(genes)} of {GENES}") and len(genes) > 25
    assert set(sets["phenotype"]) == set(genes["phenotype"])
    assert sets.groupby("phenotype")["pip"].sum().between(0.95, 1 + 1e-9).all()
    own = set(zip(PAIRS["gene"], PAIRS["variant" if layout == "GTEx" else "rs"], strict=True))
    assert set(zip(sets["phenotype"], sets["id"], strict=True)) <= own
    with open("report.html", encoding="utf-8") as page:
        text = page.read()
    assert f"Genes ({len(genes)})" in text and "Simes" in text and "clumped" not in text


def test_discoveries_are_not_held_for_a_list_of_genes(here, monkeypatch):
    monkeypatch.setattr("lfdr_nb._results.files._FEW_PAIRS", 1)
    fit = lfdr.fit_file(saved(laid_out("GTEx")))
    assert sum(len(tests.z) for tests in fit._result.kept.named) <= GENES + 20
    assert len(fit.loci()) > 25 and len(fit.discoveries()) == fit.to_dict()["n_discoveries"]


def test_the_list_holds_that_of_simes_and_bh():
    genes = lfdr.fit(laid_out("GTEx")).loci(locus_fdr=1)
    plain = lfdr.corrections.benjamini_hochberg(genes["locus_p"])
    assert (genes["locus_qvalue"] <= plain).all() and (genes["locus_qvalue"] < plain).any()


@pytest.mark.parametrize("cut", [0.5, 0.01])
def test_only_significant_pairs_are_refused(cut):
    table = laid_out("GTEx", PAIRS[PAIRS["p"] < cut])
    with pytest.raises(lfdr.LfdrError, match="only the significant pairs"):
        lfdr.fit(table)
    for options in ({"method": "mixture"}, {"total_tests": len(PAIRS)}):
        with pytest.raises(lfdr.LfdrError, match="only the significant pairs"):
            lfdr.fit(table, **options).loci()


def test_only_significant_genes_get_no_gain():
    pairs = simulated_pairs(share=1)
    fit = lfdr.fit(laid_out("GTEx", pairs[pairs.groupby("gene")["p"].transform("min") < 1e-4]))
    genes = fit.loci()
    assert np.allclose(genes["locus_qvalue"], lfdr.corrections.benjamini_hochberg(genes["locus_p"]))


def test_two_tissues_are_matched_on_gene_and_variant():
    other = simulated_pairs(seed=1, share=6)
    second = laid_out("eQTL Catalogue", other.assign(gene=other["gene"].str[:-2]))[::-1]
    fit = lfdr.fit(laid_out("GTEx"), given=second, overlap=0)
    assert fit.to_dict()["given"]["rows"]["matched"] == len(PAIRS)
    shared = fit.loci(shared=True)
    larger = np.maximum(SIMES, other.groupby("gene")["p"].agg(lfdr.corrections.simes))
    assert np.allclose(shared["locus_p"], larger[shared["phenotype"]], rtol=1e-2)
    assert 10 < len(shared) < len(fit.loci()) and "genes that" in fit.methods_text(
        tables=["shared_loci"]
    )

    alone = lfdr.fit(laid_out("GTEx"))
    for looked_up in (alone.replicate_in(second, 1), alone.replicate_in(second, 1, 0.05)):
        assert looked_up["phenotype"].tolist() == PAIRS["gene"][looked_up.index].tolist()
        assert np.allclose(looked_up["second_z"], other["t"][looked_up.index], rtol=0.15)
    with pytest.raises(lfdr.LfdrError, match="pair of gene and variant"):
        lfdr.fit(laid_out("GTEx"), given=second.assign(molecular_trait_id="TP53"))


@pytest.mark.parametrize("layout", ["GTEx", "Matrix eQTL"])
def test_tissues_in_one_table(layout):
    tissues = {"liver": PAIRS, "lung": simulated_pairs(seed=1)}
    table = pd.concat(laid_out(layout, each).assign(tissue=t) for t, each in tissues.items())
    with pytest.raises(lfdr.LfdrError, match="several rows"):
        lfdr.fit(table)
    genes = lfdr.fit(table, by="tissue").loci(locus_fdr=1)
    liver = genes[genes["class"] == "liver"]
    assert len(genes) == 2 * GENES and np.allclose(liver["locus_p"], SIMES[liver["phenotype"]])


OPTIONS = [
    {"method": "mm"},
    {"method": "hb", "null": "mle"},
    {"inflation": 1.2},
    {"inflation": "estimate"},
    {"by": PAIRS["distance"].abs() < 10_000},
    {"covariate": PAIRS["distance"].abs()},
    {"precision": PAIRS["pos"]},
    {"where": "tss_distance > -20000"},
    {"given": simulated_pairs(seed=2, share=0)["t"]},
]


@pytest.mark.parametrize("options", OPTIONS, ids=lambda options: next(iter(options)))
def test_with_each_older_option(here, options):
    fit = lfdr.fit(laid_out("GTEx"), **options)
    genes = fit.loci()
    is_true = genes["phenotype"].str[4:-2].astype(int) % 3 == 0
    assert is_true.sum() > 20 and is_true.mean() > 0.85
    assert set(fit.credible_sets()["phenotype"]) == set(genes["phenotype"])
    assert len(lfdr.fit(laid_out("GTEx", simulated_pairs(share=0)), **options).loci()) == 0
    fit.save("fit.json")
    assert lfdr.load("fit.json").to_dict()["phenotypes"] == fit.to_dict()["phenotypes"]


def test_what_has_no_meaning_for_genes_is_refused(here):
    fit = lfdr.fit(laid_out("GTEx"))
    with pytest.raises(lfdr.LfdrError, match="no distance"):
        fit.loci(distance=1000)
    with pytest.raises(lfdr.LfdrError, match="Drop the annotations"):
        fit.annotate(known=["1:5000"])
    fit.save("fit.json")
    with pytest.raises(lfdr.LfdrError, match="saved fit"):
        lfdr.load("fit.json").loci()


def test_a_null_study_has_every_output(cli):
    flags = "--loci", "genes.tsv", "--credible-sets", "sets.tsv", "--report", "report.html"
    said = cli("fit", saved(laid_out("GTEx", simulated_pairs(share=0))), *flags, "--save", "f.json")
    assert said.out.startswith(f"Genes      0 of {GENES}")
    assert cli("score", "f.json", "pairs.tsv", "-o", "o.tsv", "--json").data["n"] == len(PAIRS)


def test_many_tissues_count_their_genes(here):
    files = [saved(laid_out("GTEx", simulated_pairs(share=s)), f"{s}.tsv") for s in (3, 0)]
    assert lfdr.fit_many(files)["n_genes"].tolist() == [len(lfdr.fit_file(files[0]).loci()), 0]


def test_plots_show_genes(here):
    fit = lfdr.fit_file(saved(laid_out("GTEx")))
    top = fit.loci().iloc[0]
    ax = lfdr.plots.manhattan(fit, labels={top["phenotype"]: "TOP"})
    assert sum(len(line.get_xdata()) for line in ax.lines) == GENES
    assert "TOP" in [text.get_text() for text in ax.texts]
    for centre in (top["phenotype"], top["lead"], PAIRS["gene"][EACH]):
        assert len(lfdr.plots.region(fit, centre).collections[0].get_offsets()) == EACH
    assert len(lfdr.fit(laid_out("Matrix eQTL")).plot().axes) == 5


def test_rows_with_no_phenotype_are_counted():
    table = laid_out("GTEx")
    table.loc[:9, "gene_id"] = None
    fit = lfdr.fit(table)
    assert "no_phenotype" in codes(fit) and fit.loci(locus_fdr=1)["n_variants"].min() == EACH - 10


def test_geuvadis_beside_permutations(shared):
    fit = lfdr.fit(lfdr.datasets.geuvadis())
    permuted = pd.read_csv(shared / "expected/geuvadis_genes.tsv", sep="\t", index_col="gene")
    by_permutation = lfdr.corrections.benjamini_hochberg(permuted["permutation_p"])
    plain = lfdr.corrections.benjamini_hochberg(fit.loci(locus_fdr=1)["locus_p"])
    assert (fit.n, np.sum(plain <= 0.05), np.sum(by_permutation <= 0.05)) == (293_521, 73, 83)
    genes = fit.loci()["phenotype"]
    assert 73 <= len(genes) <= 92 and np.mean(by_permutation[genes] <= 0.05) > 0.9
