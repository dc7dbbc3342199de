"""With no options, the table of loci is the one that a paper would print."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from bed_reader import open_bed, to_bed
from samples import two_studies, write

import lfdr_nb as lfdr
from lfdr_nb._basics.downloads import read_r

pytestmark = pytest.mark.filterwarnings("ignore::lfdr_nb.LfdrWarning")

GWAS = lfdr.datasets.simulated_gwas()


@pytest.fixture(scope="module")
def fit():
    return lfdr.fit(GWAS)


def test_every_output_lists_the_same_loci(fit):
    for asked, rate in (({}, 0.05), ({"fdr": 0.2}, 0.2)):
        leads = fit.loci(locus_fdr=rate)["lead"]
        assert fit.loci(**asked)["lead"].equals(leads)
        assert set(fit.credible_sets(**asked)["lead"]) == set(leads)
        assert f"We report {len(leads)} loci" in fit.methods_text(**asked)
        assert fit.to_dict(tables=["loci"], **asked)["n_loci"] == len(leads)
        legend = lfdr.plots.manhattan(fit, **asked).get_legend()
        assert f"lead ({len(leads)})" in [text.get_text() for text in legend.texts]
    assert fit.loci(level=0.2)["n_variants"].sum() == len(fit.discoveries())


def test_the_methods_describe_only_what_was_asked_for(fit):
    assert not re.search("called discoveries|credible", fit.methods_text())
    fuller = fit.methods_text(tables=["hits", "credible_sets"])
    assert "called discoveries" in fuller and "credible set" in fuller
    with pytest.raises(lfdr.LfdrError, match="Choose from"):
        fit.methods_text(tables=["sets"])


def test_the_summary_is_short_and_opens_with_the_answer(cli):
    command = "fit", write("a.tsv", GWAS), "--loci", "l.tsv", "--report", "r.html"
    brief, whole = cli(*command).out.splitlines(), cli(*command, "--verbose").out.splitlines()
    assert re.match(r"Loci +65 .* \(5%\) can be expected to be false", brief[0])
    assert len(brief) <= 12 < len(whole) and whole[0] == brief[0]


def test_odds_ratios_are_corrected_and_a_missing_error_is_worked_out(fit):
    ratios = GWAS.assign(OR=np.exp(GWAS["beta"])).drop(columns=["beta", "se_dgc"])
    loci, plain = lfdr.fit(ratios).loci(), fit.loci()
    assert list(loci)[:6] == [
        *("lead", "position", "lead_effect_allele", "lead_noneffect_allele"),
        *("lead_OR", "standard_error"),
    ]
    assert "standard_error" not in plain and "shrunk_odds_ratio" not in plain
    assert np.allclose(loci["standard_error"], plain["lead_se_dgc"], rtol=1e-3)
    assert np.allclose(np.log(loci["shrunk_odds_ratio"]), plain["lead_shrunk_beta"], rtol=1e-3)

    low, high = (np.log(loci[f"shrunk_odds_ratio_{end}"]) for end in ("low", "high"))
    assert ((low * high <= 0) == (loci["locus_lfdr"] > 0.025)).all()  # those that reach the null
    true_z = lfdr.datasets.simulated_gwas(truth=True).set_index("markername")["true_mean_z"]
    truth = true_z[loci["lead"]].to_numpy() * loci["standard_error"]
    assert np.mean((low <= truth) & (truth <= high)) > 0.95 - 3 * np.sqrt(0.05 * 0.95 / len(loci))


def test_the_report_sorts_leads_by_their_numbers(fit, here):
    fit.report("r.html")
    rows = Path("r.html").read_text("utf-8").split("<tbody>")[1]
    leads = re.findall(r'data-rank="(\d+)">sim(\d+)<', rows)
    ranks, numbers = np.array(leads, int).T
    assert len(leads) == 65 and np.array_equal(np.argsort(ranks), np.argsort(numbers))


def test_the_tower_of_tnrc18_is_one_locus(shared):
    (tail,) = read_r(shared / "data/CD_FINNGEN.rda").values()
    loci = lfdr.fit(tail, total_tests=16_400_000).loci()
    tower = loci.query("chrom == '7' and 4e6 < lead_pos < 8e6")
    assert len(tower) == 1 and (tower["end"] - tower["start"]).item() <= 3e6


def test_a_slope_does_not_grow_into_one_endless_locus():
    pos = 20_000.0 * np.arange(1, 5001)
    z = np.random.default_rng(37).normal(size=len(pos))
    z[2000:3000] = 6 + 40 * np.exp(-abs(pos[2000:3000] - pos[2500]) / 300_000)
    loci = lfdr.fit(z=z, chrom=np.ones(len(z)), pos=pos, inflation=1).loci()
    assert 1e6 < (loci["end"] - loci["start"]).max() <= 3e6


def test_shared_loci_belong_to_both_and_spans_ignore_the_other_study():
    first, second, _ = two_studies(overlap=0.3, n=60_000)
    joint, reverse = lfdr.fit(first, given=second), lfdr.fit(second, given=first)
    one, other = (set(each.loci(shared=True)["position"]) for each in (joint, reverse))
    assert len(one & other) >= 0.9 * max(len(one), len(other)) > 100

    both = lfdr.fit(first).loci().merge(joint.loci(), on="lead")
    assert len(both) > 100 and both["n_variants_x"].equals(both["n_variants_y"])


@pytest.fixture
def chromosome(shared):
    """The genotypes of a real chromosome, scaled so that a dot product is a correlation."""
    bed = open_bed(shared / "data/1000G_eur_chr22.bed")
    counts = np.nan_to_num(bed.read())
    is_common = abs(counts.mean(0) - 1) < 0.9
    counts, pos = counts[:, is_common], bed.bp_position[is_common]
    centred = counts - counts.mean(0)
    return counts, centred / np.linalg.norm(centred, axis=0), pos


def stretches(chromosome, sizes, rng, n=150):
    """Stretches of real LD with causes of some sizes: the variants, their true z, and a cause."""
    _, scaled, pos = chromosome
    for cause in rng.choice(len(pos), n):
        near = np.flatnonzero(abs(pos - pos[cause]) < 250_000)
        unlinked = near[(scaled[:, near].T @ scaled[:, cause]) ** 2 < 0.05]
        causes = [cause, rng.choice(unlinked)][: len(sizes)]
        yield near, scaled[:, near].T @ (scaled[:, causes] @ sizes), cause


def with_null_rest(parts, rng):
    """A simulated study with a chromosome for each stretch, among many null variants."""
    null = pd.DataFrame({"CHR": "rest", "BP": 10_000 * np.arange(1, 100_001), "N": 2000})
    return pd.concat([*parts, null.assign(Z=rng.normal(size=len(null)))], ignore_index=True)


@pytest.mark.parametrize(("sizes", "least"), [([8], 0.95), ([40], 0.95), ([12, 9], 0.85)])
def test_a_signal_is_a_cause(chromosome, here, sizes, least):
    (counts, scaled, pos), rng = chromosome, np.random.default_rng(37)
    parts, columns = [], []
    for number, (near, mean, _) in enumerate(stretches(chromosome, sizes, rng)):
        z = mean + scaled[:, near].T @ rng.normal(size=len(scaled))
        parts.append(pd.DataFrame({"CHR": f"c{number}", "BP": pos[near], "Z": z, "N": 2000}))
        columns += list(near)
    in_panel, others = pd.concat(parts), rng.integers(len(counts), size=len(counts))
    places = {"chromosome": in_panel["CHR"], "bp_position": in_panel["BP"]}
    alleles = {"allele_1": ["A"] * len(columns), "allele_2": ["G"] * len(columns)}
    to_bed("panel.bed", counts[others][:, columns], places | alleles)

    study = with_null_rest(parts, rng)
    is_turned = rng.random(len(study)) < 0.5  # so that it counts the other allele
    study["A1"], study["A2"] = np.where(is_turned, [["G"], ["A"]], [["A"], ["G"]])
    study["Z"] *= np.where(is_turned, -1, 1)
    fit = lfdr.fit(study, inflation=1).annotate(ld_panel="panel")
    signals = fit.loci().query("chrom != 'rest'").groupby("chrom")["n_signals"].sum()
    assert np.sum(signals == len(sizes)) >= least * len(parts)


@pytest.mark.parametrize("shown_by", ["N", "SE"])
def test_sets_hold_their_cause_when_samples_differ(chromosome, cli, shown_by):
    (_, scaled, pos), rng = chromosome, np.random.default_rng(37)
    parts = []
    for number, (near, mean, cause) in enumerate(stretches(chromosome, [10], rng)):
        halves = mean / 2**0.5 + rng.normal(size=(2, len(scaled))) @ scaled[:, near]
        is_half = rng.random(len(near)) < 0.3
        part = pd.DataFrame({"CHR": f"c{number}", "BP": pos[near], "cause": near == cause})
        z = np.where(is_half, halves[0], halves.sum(0) / 2**0.5)
        parts.append(part.assign(Z=z, N=np.where(is_half, 1000, 2000)))
    study = with_null_rest(parts, rng).rename_axis("SNP").reset_index()
    table = study.drop(columns="cause")
    if shown_by == "SE":
        table["EAF"] = rng.uniform(0.05, 0.5, len(table))
        table["SE"] = (2 * table["EAF"] * (1 - table["EAF"]) * table.pop("N")) ** -0.5
        table["BETA"] = table.pop("Z") * table["SE"]

    cli("fit", write("a.tsv", table), "--inflation", 1, "--credible-sets", "sets.tsv")
    sets = pd.read_csv("sets.tsv", sep="\t")
    assert study["cause"][sets["id"]].eq(True).sum() >= 0.93 * len(parts)
