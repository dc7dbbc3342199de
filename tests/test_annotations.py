"""Genes, known loci, LD panels and credible sets, from every kind of input."""

import csv
import gzip
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from bed_reader import open_bed, to_bed
from scipy import stats

import lfdr_nb as lfdr

pytestmark = pytest.mark.filterwarnings("ignore::lfdr_nb.LfdrWarning")

# A simulated chromosome with a variant every 100 kb. The tower's shadow is 2 Mb from it.
TOWER, TWIN, SECOND, SHADOW, ALONE = 100, 101, 103, 120, 900
GENES = pd.DataFrame(
    {"chrom": "1", "start": [10_050_000, 90_200_000], "end": [10_350_000, 90_300_000]}
).assign(gene_name=["Near", "Far"])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture
def study():
    rng = np.random.default_rng(27)
    z = rng.normal(size=20_000)
    z[2000::100] += rng.normal(0, 4, 180)
    z[[TOWER, TWIN, SECOND, SHADOW, ALONE]] = 12, 11.9, 8, 7, 9
    table = pd.DataFrame({"SNP": [f"rs{i}" for i in range(len(z))], "CHR": 1, "Z": z})
    return table.assign(BP=100_000 * (table.index + 1))


@pytest.fixture
def panel(study, here):
    genotypes = np.random.default_rng(28).binomial(2, 0.3, (400, len(study))).astype(float)
    genotypes[:, [TWIN, SHADOW]] = genotypes[:, [TOWER]]

    def write(shift=0, without=()):
        kept = study.drop(list(without))
        about = {"chromosome": kept["CHR"].astype(str), "bp_position": kept["BP"] + shift}
        to_bed(here / "panel.bed", genotypes[:, kept.index], about | {"sid": kept["SNP"]})
        return here / "panel"

    return write


def loci_of(fit, **annotations):
    return fit.annotate(**annotations).loci(locus_fdr=0.05).set_index("lead")


GTF = '{0}\tx\tgene\t{1}\t{2}\t.\t+\t.\tgene_id "G{1}"; gene_name "{3}"; gene_biotype "{4}";\n'
GFF3 = "chr{0}\tx\tgene\t{1}\t{2}\t.\t+\t.\tID=gene:G{1};Name={3};biotype={4}\n"


@pytest.mark.parametrize("name", ["a.bed", "a.gtf", "a.gff3", "a.gtf.gz", "a.csv", "marks.csv"])
def test_every_file_of_genes_gives_the_same_names(study, here, name):
    rows = [(*row, "protein_coding") for row in GENES.itertuples(index=False)]
    rows.append((1, 90_000_000, 90_150_000, "Linc", "lncRNA"))
    gtf = "".join(GTF.format(*row) for row in rows)
    marked = GENES.assign(start=GENES["start"].map("{:,}".format))
    text = {
        "a.bed": GENES.assign(start=GENES["start"] - 1).to_csv(sep="\t", header=False, index=False),
        "a.gff3": "##gff-version 3\n" + "".join(GFF3.format(*row) for row in rows),
        "a.csv": GENES.to_csv(index=False),
        "marks.csv": marked.to_csv(index=False, sep=";").replace(",", "."),
    }.get(name, gtf)
    Path(name).write_bytes((gzip.compress if name.endswith(".gz") else bytes)(text.encode()))
    loci = loci_of(lfdr.fit(study), genes=name)[["nearest_gene", "gene_distance", "genes"]]
    assert loci.loc["rs100"].tolist() == ["Near", 0, "Near"]
    assert loci.loc["rs900"].tolist() == ["Far", 100_000, ""]


def test_a_locus_that_overlaps_no_gene_has_an_empty_cell(study, cli):
    study.to_csv("study.csv", index=False)
    GENES.to_csv("genes.csv", index=False)
    cli("fit", "study.csv", "--genes", "genes.csv", "--locus-fdr", 0.05, "--loci", "loci.tsv")
    cells = pd.read_csv("loci.tsv", sep="\t", quoting=csv.QUOTE_NONE, keep_default_na=False)
    assert set(cells["genes"]) == {"Near", ""}


def test_genes_that_cannot_belong_are_refused(study):
    fit = lfdr.fit(study)
    with pytest.raises(lfdr.LfdrError, match="use the same names"):
        fit.annotate(genes=GENES.assign(chrom="CM000663.2"))
    with pytest.raises(lfdr.LfdrError, match="GRCh37 or GRCh38"):
        fit.annotate(genes="hg17")
    with pytest.raises(lfdr.LfdrError, match="need positions"):
        lfdr.fit(z=study["Z"]).annotate(genes=GENES)


def test_a_human_build_is_refused_for_longer_chromosomes(study, shared):
    with pytest.raises(lfdr.LfdrError, match="GRCh38"):
        lfdr.fit(study).annotate(genes="GRCh38")


def test_every_form_of_known_leads(study, here):
    fit = lfdr.fit(study)
    ours = fit.loci(locus_fdr=0.05).query("lead == 'rs900'")
    ours.to_csv("loci.tsv", sep="\t", index=False)
    Path("names.txt").write_text("rs902\n")
    table = pd.DataFrame({"chr": ["chr1"], "pos": ["90,600,000"]})
    for known in (ours, "loci.tsv", "names.txt", ["rs902"], ["1:90000000"], table):
        assert loci_of(fit, known=known).query("known").index.tolist() == ["rs900"]
    assert not loci_of(fit, known=["1:90600001"])["known"].any()
    assert "known" not in fit.loci()  # the first fit is unchanged
    with pytest.warns(lfdr.LfdrWarning, match="1 of the 2 known leads have no position"):
        loci_of(fit, known=["rs902", "nowhere"])


def test_known_leads_of_another_build_are_placed_by_name(study, here):
    earlier = study.loc[[TOWER, ALONE + 2], ["SNP", "CHR", "BP"]]  # the second is a weak test here
    earlier["BP"] += 3_000_000
    study.to_csv("study.csv", index=False)
    for fit in (lfdr.fit(study), lfdr.fit_file("study.csv")):
        assert loci_of(fit, known=earlier).query("known").index.tolist() == ["rs100", "rs900"]
    absent = pd.DataFrame({"SNP": ["rs99999"], "CHR": 1, "BP": 90_100_000})
    with pytest.warns(lfdr.LfdrWarning, match="1 of the 3 known leads have no position"):
        loci_of(fit, known=pd.concat([earlier, absent]))


def test_a_known_lead_with_no_chromosome_is_placed_by_name(study):
    earlier = pd.DataFrame({"SNP": ["rs902"], "CHR": [None], "BP": [90_300_000]})
    assert loci_of(lfdr.fit(study), known=earlier).query("known").index.tolist() == ["rs900"]


def test_a_panel_merges_shadows_and_counts_signals(study, panel):
    fit = lfdr.fit(study)
    plain, merged = loci_of(fit), loci_of(fit, ld_panel=panel())
    assert "rs120" in plain.index and "rs120" not in merged.index
    assert merged.loc["rs100", ["n_signals", "signals"]].tolist() == [2, "rs100;rs103"]
    assert merged.loc["rs100", "end"] == study["BP"][SHADOW]
    with pytest.warns(lfdr.LfdrWarning, match="SuSiE"):
        fit.annotate(ld_panel=panel()).credible_sets(locus_fdr=0.05)


def test_a_lead_that_the_panel_lacks_keeps_its_locus(study, panel):
    with pytest.warns(lfdr.LfdrWarning, match="panel lacks 1 of"):
        loci = loci_of(lfdr.fit(study), ld_panel=panel(without=[ALONE]))
    assert loci.loc["rs900", "signals"] == "rs900"


def test_the_order_of_a_panel_changes_nothing(study, panel):
    fit = lfdr.fit(study)
    expected = loci_of(fit, ld_panel=panel())
    with open_bed("panel.bed") as bed:
        genotypes = bed.read()
    rows = study.sample(frac=1, random_state=0)
    about = {"chromosome": rows["CHR"].astype(str), "bp_position": rows["BP"], "sid": rows["SNP"]}
    to_bed("shuffled.bed", genotypes[:, rows.index], about)
    pd.testing.assert_frame_equal(loci_of(fit, ld_panel="shuffled"), expected)


def test_a_panel_of_another_build_is_refused(study, panel):
    with pytest.raises(lfdr.LfdrError, match="build"):
        lfdr.fit(study).annotate(ld_panel=panel(shift=1234))


HUMAN = [249, 243, 198, 191, 181, 171, 159, 146, 141, 135, 135, 133, 115, 107, 102, 90, 81, 78, 59]
MOUSE = [195, 182, 160, 156, 151, 149, 145, 129, 124, 130, 122, 120, 120, 124, 104, 98, 94, 90, 61]


@pytest.mark.parametrize(("megabases", "expected"), [([*HUMAN, 63, 48, 51], 1), (MOUSE, 4)])
def test_only_a_human_mhc_is_one_locus(megabases, expected):
    pos = np.concatenate([np.arange(1, 10 * length) * 100_000 for length in megabases])
    chrom = np.cumsum(pos == 100_000)
    z = np.random.default_rng(29).normal(size=len(pos))
    z[(chrom == 6) & np.isin(pos, [26e6, 28e6, 31e6, 33e6])] = 9, 10, 14, 8
    fit = lfdr.fit(z=z, chrom=chrom, pos=pos)
    assert len(fit.loci(locus_fdr=0.05).query("lead_neglog10p > 10")) == expected
    assert ("MHC" in fit.methods_text(locus_fdr=0.05)) == (expected == 1)


def test_arrays_tables_files_and_tails_give_the_same_sets(study, panel):
    study.to_csv("study.tsv.gz", sep="\t", index=False)
    tail = study[study["Z"].abs() > stats.norm.isf(0.025)]
    fits = [
        lfdr.fit(z=study["Z"], chrom=study["CHR"], pos=study["BP"], id=study["SNP"]),
        lfdr.fit(study),
        lfdr.fit_file("study.tsv.gz"),
        lfdr.fit(tail, total_tests=len(study)),
    ]
    for fit in (each.annotate(genes=GENES, ld_panel=panel()) for each in fits):
        sets = fit.credible_sets(locus_fdr=0.05)
        tower = sets.query("lead == 'rs100'")
        assert tower["id"].tolist() == ["rs100", "rs101"] and set(tower["nearest_gene"]) == {"Near"}
        # With a wide prior, the odds are a little under exp((12² − 11.9²) / 2).
        assert 0.74 < tower["pip"].iloc[0] < 1 / (1 + np.exp((11.9**2 - 12**2) / 2))
        assert (sets.groupby("lead")["pip"].sum() >= 0.95).all()
        assert (
            "95% credible set (2)" in lfdr.plots.region(fit, "rs100").get_legend_handles_labels()[1]
        )
    with pytest.warns(lfdr.LfdrWarning, match="A tail lacks"):
        fits[-1].credible_sets(locus_fdr=0.05)


ANNOTATIONS = ["--genes", "genes.tsv", "--known", "known.txt", "--ld-panel", "panel"]
OUTPUTS = ["--loci", "loci.tsv", "--credible-sets", "sets.csv", "--json"]


@pytest.fixture
def files(study, panel):
    panel()
    GENES.to_csv("genes.tsv", sep="\t", index=False)
    Path("known.txt").write_text("rs100\n")
    study = study.assign(kind=np.where(study.index % 2, "odd", "even"), x=study.index % 97)
    study.to_csv("study.tsv", sep="\t", index=False)
    null = np.random.default_rng(30).normal(size=len(study))
    study.assign(Z=null).to_csv("null.tsv", sep="\t", index=False)


@pytest.mark.parametrize(
    "option",
    [
        "--by kind",
        "--covariate x",
        "--inflation 1.1",
        "--method mm",
        "--method hb --null mle",
        "--where BP<1.5e9",
        "--locus-distance 300000",
        "--effects -o scored.tsv",
    ],
)
def test_annotations_go_with_each_older_option(files, cli, option):
    flags = ["--locus-fdr", 0.05, *ANNOTATIONS, *OUTPUTS, *option.split()]
    facts = cli("fit", "study.tsv", *flags).data["loci"]
    loci, sets = pd.read_csv("loci.tsv", sep="\t"), pd.read_csv("sets.csv")
    assert facts["n_new"] == len(loci) - 1 and set(sets["lead"]) == set(loci["lead"])
    assert facts["false_share"] <= 0.05 and facts["new_false_share"] >= facts["false_share"]
    assert cli("fit", "null.tsv", *flags).data["n_loci"] == 0 and pd.read_csv("sets.csv").empty


def test_a_null_study_has_a_report(files, cli):
    cli("fit", "null.tsv", *ANNOTATIONS, "--report", "r.html")
    assert "<strong>0</strong> loci with a locus q-value" in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["genes.tsv", "known.txt", "panel.bim", "study.tsv"])
def test_no_output_replaces_an_annotation(files, cli, name):
    before = Path(name).read_bytes()
    said = cli("fit", "study.tsv", *ANNOTATIONS, "--credible-sets", name, status=2).err
    assert "Refusing to overwrite" in said and Path(name).read_bytes() == before


def test_the_manhattan_plot_colours_only_the_listed_loci(study):
    fit = lfdr.fit(study).annotate(genes=GENES, known=["rs100"])
    loci, ax = fit.loci(locus_fdr=0.05), lfdr.plots.manhattan(fit, locus_fdr=0.05, leads=1)
    old, new, old_leads, new_leads = ax.lines[2:6]
    assert len(old.get_xdata()) + len(new.get_xdata()) == loci["n_variants"].sum()
    assert new_leads.get_label() == f"new ({len(loci) - 1})"
    assert old_leads.get_marker() != new_leads.get_marker()
    assert [text.get_text() for text in ax.texts] == ["Near", "Far"]
    # A line slants only from above the highest point.
    assert min(text.xy[1] for text in ax.texts) >= loci["lead_neglog10p"].max()


def test_the_report_lists_every_locus(study, here):
    study.loc[TOWER - 4 : TOWER + 4, "Z"] = np.linspace(30, 31, 9)
    study.to_csv("mine.tsv", sep="\t", index=False)
    fit = lfdr.fit_file("mine.tsv")
    fit.report("r.html")
    page = Path("r.html").read_text("utf-8")
    listed, tests = re.findall(r"(?s)<tbody>(.*?)</tbody>", page)
    assert "<h1>mine.tsv</h1>" in page and listed.count("<tr>") == len(fit.loci()) > 15
    assert f"<strong>{len(fit.loci(fdr=0.05))}</strong> loci with a locus q-value ≤ 0.05" in page
    assert "rs104<" in tests and "rs101<" not in tests


def test_the_signals_of_height_are_among_the_clumps_that_plink_finds(shared, cli):
    study, panel = shared / "data/ukb_height_chr22.fastGWA.gz", shared / "data/1000G_eur_chr22"
    flags = ["--locus-fdr", 0.05, "--genes", "GRCh37", "--ld-panel", panel, "--report", "r.html"]
    cli("fit", study, "--inflation", 1, *flags, *OUTPUTS)
    signals = pd.read_csv("loci.tsv", sep="\t")["signals"].str.split(";").explode()
    ours = set(signals) & set(lfdr.datasets.height().query("P < 5e-8")["SNP"])
    expected = (shared / "expected/README.md").read_text("utf-8").splitlines()
    plink = max((set(re.findall(r"rs\d+", line)) for line in expected), key=len)
    assert len(plink) == 30 and len(ours - plink) <= 2
    assert len(ours) == 20  # as the reference figures have it


def test_the_cad_tail_names_its_genes_and_its_new_loci(shared, cli):
    study = shared / "data/cad.add.160614_manhformat.txt.gz"
    known = shared / "data/56cad.add.160614.variants.txt"
    flags = ["--total-tests", 8_700_000, "--locus-fdr", 0.05, "--genes", "GRCh37", "--known", known]
    said = cli("fit", study, *flags, "--loci", "loci.tsv", "--verbose").out
    assert "37 of the 89 loci are new" in said and said.count("need not be the cause") == 1
    new = pd.read_csv("loci.tsv", sep="\t").query("not known")["nearest_gene"]
    assert not {"MAS1", "HECTD4", "RAPH1", "ZEB2"} & set(new)
    loci = pd.read_csv("loci.tsv", sep="\t").set_index("position")
    assert loci.loc["9:22098619", ["nearest_gene", "gene_distance"]].tolist() == ["CDKN2B", 89_315]
    assert loci.loc["1:109817192", ["nearest_gene", "gene_distance"]].tolist() == ["CELSR2", 0]
