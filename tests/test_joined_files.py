"""Signs, rows, genes and rates from the files that are joined to a study."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import codes, two_studies, write
from scipy import stats

import lfdr_nb as lfdr
from lfdr_nb._loci.genes import read_genes
from lfdr_nb._loci.known import Known

pytestmark = pytest.mark.filterwarnings("ignore::lfdr_nb.LfdrWarning")

N = 4000
RNG = np.random.default_rng(38)
EFFECT = RNG.choice([-7, 0, 7], N, p=[0.02, 0.96, 0.02])
X, Y = RNG.normal(EFFECT, size=(2, N))
FREQUENCY = RNG.uniform(0.05, 0.95, N)
CHROM, POS = 1 + np.arange(N) // 200, 1_000_000 * (1 + np.arange(N) % 200)
A, B = np.array([list(pair) for pair in RNG.choice(["AC", "AG", "CT", "GT"], N)]).T

# Each column is name=content. "e" is the effect allele and "o" the other. ? marks an optional one.
LAYOUTS = {
    "PLINK 2": "#CHROM=c POS=pos ID=id REF=o ALT=e A1=e ?A1_FREQ=f OBS_CT=n BETA=b ?SE=s P=p",
    "regenie": "CHROM=c GENPOS=pos ID=id ALLELE0=o ALLELE1=e ?A1FREQ=f BETA=b SE=s LOG10P=l",
    "SAIGE": "CHR=c POS=pos SNPID=id Allele1=o Allele2=e AF_Allele2=f BETA=b SE=s ?Tstat=u "
    "p.value=p",
    "METAL": "MarkerName=id Allele1=e Allele2=o ?Freq1=f Effect=b ?StdErr=s P-value=p ?Direction=n",
    "A2_FREQ": "SNP=id ?CHR=c ?POS=pos A1=o A2=e A2_FREQ=f BETA=b ?SE=s P=p",
    "GMMAT": "SNP=id CHR=c POS=pos A1=o A2=e ?N=n ?AF=f SCORE=u VAR=n PVAL=p",
    "MungeSumstats": "SNP=id CHR=c BP=pos A1=o A2=e FRQ=f BETA=b ?SE=s P=p ?N=n",
    "its double": "SNP=id CHR=c BP=pos A1=e A2=o FRQ=f BETA=b ?SE=s P=p ?N=n",
    "SNPTEST": "rsid=id chromosome=c position=pos alleleA=o alleleB=e frequentist_add_pvalue=p "
    "frequentist_add_beta_1=b ?frequentist_add_se_1=s",
    "TwoSampleMR": "SNP=id beta.outcome=b se.outcome=s pval.outcome=p effect_allele.outcome=e "
    "?other_allele.outcome=o ?eaf.outcome=f",
    "COJO": "Chr=c SNP=id bp=pos refA=e freq=f b=b se=s p=p",
    "GWAMA": "rs_number=id reference_allele=e other_allele=o ?eaf=f beta=b se=s ?z=z p-value=p",
    "risk allele": "SNP=id risk_allele=e ?other_allele=o beta=b ?se=s p=p",
    "GTEx": "variant_id=name ?af=f pval_nominal=p slope=b slope_se=s",
    "rvtests": "CHROM=c POS=pos REF=o ALT=e ?AF=f U_STAT=u SQRT_V_STAT=n ?ALT_EFFSIZE=b PVALUE=p",
    "harmonised": "hm_rsid=id hm_other_allele=o hm_effect_allele=e hm_beta=b hm_code=n "
    "?effect_allele=o ?other_allele=e ?standard_error=s ?z=-z p_value=p",
}
PLAIN = "rsid=id chrom=c pos=pos effect_allele=e other_allele=o eaf=f beta=b se=s p=p"


def laid_out(layout, z, rng, dropped=0.0):
    """A simulated study in some layout, with the alleles of half of its variants turned."""
    turned = rng.random(N) < 0.5
    z, (effect, other) = np.where(turned, -z, z), np.where(turned, [B, A], [A, B])
    p = 2 * stats.norm.sf(abs(z))
    values = {"c": CHROM, "pos": POS, "id": [f"rs{i}" for i in range(N)], "e": effect, "o": other}
    values |= {"f": np.where(turned, 1 - FREQUENCY, FREQUENCY), "n": 5000, "b": z / 50, "s": 0.02}
    values |= {"z": z, "-z": -z, "u": 70 * z, "p": p, "l": -np.log10(p)}
    values["name"] = list(map("chr{}_{}_{}_{}_b38".format, CHROM, POS, other, effect))
    fields = (field.split("=") for field in layout.split())
    kept = [(name, kind) for name, kind in fields if name[0] != "?" or rng.random() >= dropped]
    return pd.DataFrame({name.lstrip("?"): values[kind] for name, kind in kept})


@pytest.fixture(scope="module")
def first():
    return lfdr.fit(laid_out(PLAIN, X, np.random.default_rng(0)), inflation=1)


def signs_agreeing(fit, second, **options):
    totals = fit.replicate_in(second, size=1, **options).attrs
    assert totals["same_sign"] >= 0.9 * totals["n_signed"] and totals["n_tested"] > 150
    return totals["n_signed"]


@pytest.mark.parametrize("tool", LAYOUTS)
def test_each_direction_is_right_or_withheld(first, tool):
    rng = np.random.default_rng(1)
    assert signs_agreeing(first, laid_out(LAYOUTS[tool], Y, rng)) > 150
    for _ in range(3):
        other = LAYOUTS[rng.choice(["PLINK 2", "regenie", "GMMAT", "MungeSumstats", "SAIGE"])]
        fit = lfdr.fit(laid_out(other, X, rng, dropped=0.5), inflation=1)
        signs_agreeing(fit, laid_out(LAYOUTS[tool], Y, rng, dropped=0.5))


@pytest.mark.parametrize("tool", ["MungeSumstats", "its double"])
def test_with_no_frequencies_that_layout_gives_signs_only_once_its_allele_is_named(first, tool):
    second = laid_out(LAYOUTS[tool].replace("FRQ=f", ""), Y, np.random.default_rng(1))
    assert signs_agreeing(first, second) == 0
    allele = "A2" if tool == "MungeSumstats" else "A1"
    assert signs_agreeing(first, second, second_effect_allele=allele) > 150


def test_reversed_labels_give_no_direction_until_the_allele_is_named(cli):
    rng = np.random.default_rng(2)
    one, two = laid_out(PLAIN, X, rng), laid_out("SNP=id A1=o A2=e freq=f Z=z", Y, rng)
    doubtful = lfdr.fit(one, given=two, inflation=1)
    assert "alleles_in_doubt" in codes(doubtful) and set(doubtful.loci()["direction"]) == {""}

    flags = "--given", write("b.tsv", two), "--inflation", 1, "--loci", "l.tsv", "--save", "f.json"
    cli("fit", write("a.tsv", one), *flags, "--second-effect-allele", "A2", "-o", "o.tsv")
    assert (pd.read_csv("l.tsv", sep="\t")["direction"] == "same").mean() > 0.9
    cli("score", "f.json", "a.tsv", "--given", "b.tsv", "-o", "s.tsv")
    assert Path("s.tsv").read_text() == Path("o.tsv").read_text()
    assert (
        "one study"
        in cli(
            "score",
            "f.json",
            "a.tsv",
            "--given",
            "a.tsv",
            "--second-effect-allele",
            "effect_allele",
            "-o",
            "s.tsv",
            status=2,
        ).err
    )

    reverse = lfdr.fit(two.assign(CHR=CHROM, POS=POS), given=one, effect_allele="A2", inflation=1)
    assert (reverse.loci()["direction"] == "same").mean() > 0.9
    with pytest.raises(lfdr.LfdrError, match="does not hold alleles"):
        lfdr.fit(one, effect_allele="beta")
    with pytest.raises(lfdr.LfdrError, match="own table"):
        lfdr.fit(one, second_effect_allele="A2")


@pytest.mark.parametrize("name", ["second_allele", "harmonised_z", "mirrored", "indel_codes"])
def test_the_reference_pairs_agree_in_direction(shared, name):
    first, second = (shared / f"cases/{name}.{which}.tsv.gz" for which in ("first", "second"))
    fit = lfdr.fit_file(first, given=second)
    directions = fit.loci(shared=True)["direction"]
    assert np.sum(directions == "same") >= 30 and "opposed" not in set(directions)
    assert fit.to_dict()["given"]["rows"]["mismatched"] == 0


def test_the_other_reference_inputs(shared, here):
    def case(name):
        return shared / f"cases/{name}.gz"

    sets = lfdr.fit_file(case("capped_p.tsv")).credible_sets()
    assert sets.query("lead == 'rs1728761'")["id"].tolist() == ["rs1728761"]

    fit = lfdr.fit_file(case("magma_genes.study.tsv")).annotate(genes=case("magma_genes.gene.loc"))
    inside = fit.loci().query("gene_distance == 0")["nearest_gene"]
    assert len(inside) >= 30 and inside.str.startswith("SIM").all()

    for ending in ("bed", "bim", "fam"):
        packed = case(f"one_position.panel.{ending}").read_bytes()
        Path(f"panel.{ending}").write_bytes(gzip.decompress(packed))
    fit = lfdr.fit_file(case("one_position.study.tsv")).annotate(ld_panel="panel")
    assert set(fit.loci()["n_signals"]) == {1}

    fit = lfdr.fit_file(case("known_layout.study.tsv"))
    assert fit.annotate(known=case("known_layout.known.tsv")).loci()["known"].sum() == 12

    with pytest.raises(lfdr.LfdrError, match="repeats .* several genes"):
        lfdr.fit_file(case("several_genes.first.tsv"), given=case("several_genes.second.tsv"))
    assert (
        lfdr.fit_file(case("rs_beside_name.txt"), ld_scores="eur").to_dict()["ld_score"]["n"]
        == 6143
    )


def test_row_numbers_are_no_names():
    first, second, _ = two_studies(n=6000)
    second = second.sample(frac=1, random_state=0)
    fit = lfdr.fit(first.assign(ID=range(6000)), given=second.assign(ID=range(6000)))
    assert np.allclose(fit.lfdr, lfdr.fit(first, given=second).lfdr)


@pytest.mark.parametrize("floor", [1e-200, 2.2e-16, 2.225e-308])
def test_a_floor_on_p_gives_way_to_the_effect(floor):
    study = laid_out(PLAIN, X, np.random.default_rng(3))
    study.loc[:2, ["pos", "beta", "p"]] = [[100, 0.9, floor], [200, 1.0, floor], [300, 0.9, floor]]
    sets = lfdr.fit(study, inflation=1).credible_sets()
    assert sets.query("lead == 'rs1'")["id"].tolist() == ["rs1"]


def test_a_copied_row_is_once_in_its_set(first):
    study = laid_out(PLAIN, X, np.random.default_rng(0))
    strongest = study.loc[[study["p"].idxmin()]]
    sets = lfdr.fit(pd.concat([study, strongest]), inflation=1).credible_sets()
    assert sets.query("lead in @strongest.rsid")["pip"].tolist() == [pytest.approx(1)]


def test_hits_with_no_position_are_mentioned():
    study = laid_out(PLAIN, X, np.random.default_rng(0))
    fit = lfdr.fit(study.assign(pos=np.where(abs(X) > 3, 0, POS)), inflation=1)
    with pytest.warns(lfdr.LfdrWarning, match="no position"):
        assert fit.loci().empty


def test_layouts_of_genes(here):
    exon = '{}\t.\texon\t{}\t{}\t.\t+\t.\tgene_id "Abc";\n'
    places = (100, 900, 85_000_000)
    Path("a.gtf").write_text("".join(exon.format("NC_000019.10", at, at + 50) for at in places))
    genes = read_genes("a.gtf")
    assert list(zip(genes["start"], genes["end"], strict=True)) == [(100, 950), (85e6, 85e6 + 50)]
    fit = lfdr.fit(laid_out(PLAIN, X, np.random.default_rng(0)), inflation=1)
    assert set(fit.annotate(genes="a.gtf").loci().query("chrom == '19'")["nearest_gene"]) == {"Abc"}
    ucsc = {"chrom": ["chr1"], "txStart": [99], "txEnd": [200], "name2": ["Abc"]}
    assert read_genes(ucsc)["start"].tolist() == [100]


@pytest.mark.parametrize(
    "known",
    [
        ["chr6:37,819,096"],
        {"chr": [6], "pos": [37.819096]},
        {"chrom": ["chr6"], "chromStart": [37_819_095], "chromEnd": [37_819_096], "name": ["rs1"]},
        {"CHR": [6], "LEAD_SNP": ["rs1"], "LEAD_BP": [37_819_096]},
    ],
)
def test_layouts_of_known_leads(known):
    leads = Known.read(known).leads
    assert (leads["chrom"].item(), leads["pos"].item()) == ("6", 37_819_096)


def test_known_leads_must_touch_the_study():
    study = laid_out(PLAIN, X, np.random.default_rng(0))
    lead = study["rsid"][study["p"].idxmin()]
    fit = lfdr.fit(study.assign(rsid=study["rsid"] + ":123:A:G"), inflation=1)
    assert fit.annotate(known=[lead]).loci()["known"].sum() == 1
    with pytest.raises(lfdr.LfdrError, match="near a variant"):
        fit.annotate(known=["22:5000000"])


def test_positions_are_of_the_build_that_was_asked_for(shared, cli):
    study = laid_out(PLAIN, X, np.random.default_rng(0)).query("pos < 4e7")
    study = study.rename(columns={"pos": "pos_b37"}).eval("pos_b38 = pos_b37 + 7")
    cli("fit", write("a.tsv", study), "--inflation", 1, "--genes", "GRCh38", "--loci", "l.tsv")
    assert set(pd.read_csv("l.tsv", sep="\t")["lead_pos"] % 10) == {7}
    with pytest.raises(lfdr.LfdrError, match="pos_b37 are of the build GRCh37"):
        lfdr.fit(study, inflation=1).annotate(genes="GRCh38")


@pytest.mark.parametrize(("more_people", "shows_sizes"), [(0, False), (0.15, True), (None, True)])
def test_a_meta_analysis_that_contains_the_study_keeps_the_rate(here, more_people, shows_sizes):
    """A fifth of its variants have few other people, or none. Or else each has its own number."""
    rng, n = np.random.default_rng(4), 200_000
    effect = rng.normal(0, 2, n) * (rng.random(n) < 0.02)
    if more_people is None:
        others = np.exp(rng.uniform(-2.5, 2, n))
    else:
        others = np.where(rng.random(n) < 0.2, more_people, 4)
    x = rng.normal(effect)
    y = (x + others**0.5 * rng.normal(effect * others**0.5)) / (1 + others) ** 0.5
    first = pd.DataFrame({"SNP": [f"sim{i}" for i in range(n)], "A1": "A", "A2": "G", "Z": x})
    second = first.assign(Z=y)
    if shows_sizes:
        first["N"], second["N"] = 10_000, 10_000 * (1 + others)

    fit = lfdr.fit(first, given=second, inflation=1)
    found = fit.qvalue <= 0.05
    assert np.mean(effect[found] == 0) <= 0.06 and found.sum() > (
        900 if more_people is None else 1500
    )
    fit.save("f.json")
    lfdr.load("f.json").score_file(write("a.tsv", first), "s.tsv", given=write("b.tsv", second))
    assert np.allclose(pd.read_csv("s.tsv", sep="\t")["lfdr"], fit.lfdr, atol=1e-5)


def test_a_saved_fit_uses_no_signs_that_it_dropped(here):
    rng = np.random.default_rng(6)
    one, two = laid_out(PLAIN, X, rng), laid_out(PLAIN, -Y, rng)
    paths = write("a.tsv", one), write("b.tsv", two)
    for unsigned in (two.drop(columns=["beta", "se"]), two.assign(eaf=1 - two["eaf"])):
        fit = lfdr.fit(one, given=unsigned, inflation=1)
        fit.score_file(paths[0], "s.tsv", given=paths[1])
        assert np.allclose(pd.read_csv("s.tsv", sep="\t")["lfdr"], fit.lfdr, atol=1e-5)


def test_a_replication_must_be_able_to_fail(first):
    rng = np.random.default_rng(5)
    weak = laid_out(PLAIN, rng.normal(EFFECT / 3), rng)
    with pytest.raises(lfdr.LfdrError, match="cut at a p-value"):
        first.replicate_in(weak.query("p < 0.01"))
    with pytest.raises(lfdr.LfdrError, match="contains the first"):
        first.replicate_in(laid_out(PLAIN, (X + Y) / 2**0.5, rng))
    asked_for = weak[weak["rsid"].isin(first.discoveries()["rsid"])]
    assert first.replicate_in(asked_for).attrs["n_tested"] == len(asked_for)


def test_small_things(cli):
    study = laid_out(PLAIN, X, np.random.default_rng(0)).assign(z2=Y, other_allele="-")
    Path("z2").mkdir()
    cli("fit", write("a.tsv", study), "--given", "z2", "--inflation", 1, "--loci", "l.csv")
    assert set(pd.read_csv("l.csv")["lead_other_allele"]) == {"-"}

    traits = lfdr.fit_many({"one": study, "two": "a.tsv", "bad": study[["rsid"]]}, inflation=1)
    assert traits["trait"].tolist() == ["one", "two", "bad"] and traits["error"].count() == 1
    assert traits["n_discoveries"][0] == traits["n_discoveries"][1] > 150
