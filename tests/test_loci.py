"""Loci and their rates, against slow and plain versions of the rules."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lfdr_nb as lfdr


@pytest.fixture(scope="module")
def table():
    rng, n = np.random.default_rng(5), 30_000
    z = rng.normal(np.repeat(rng.normal(0, 3, n // 10) * (rng.random(n // 10) < 0.05), 10))
    places = {"CHR": np.repeat([1, 2, 10], n // 3), "POS": np.arange(n) % (n // 3) * 20_000 + 1}
    return pd.DataFrame({"SNP": [f"v{i}" for i in range(n)], **places, "Z": z})


def plain_qvalues(table, distance):
    left, leads = table.assign(p=2 * stats.norm.sf(abs(table["Z"]))).sort_values("p"), {}
    while len(left):
        lead = left.iloc[0]
        leads[lead["SNP"]] = lead["p"]
        left = left[(left["CHR"] != lead["CHR"]) | (abs(left["POS"] - lead["POS"]) > distance)]
    p = pd.Series(leads)
    return (p * len(table) / p.rank())[::-1].cummin().clip(upper=1)


@pytest.mark.parametrize("distance", [100_000, 500_000])
def test_the_qvalue_is_the_running_mean_over_all_leads(table, distance):
    fit = lfdr.fit(table)
    every = fit.loci(fdr=1, distance=distance).sort_values("lead_neglog10p", ascending=False)
    every = every.set_index("lead").head(300)
    by_distance = plain_qvalues(table, distance).index[::-1]
    assert every.index.tolist() == by_distance[by_distance.isin(every.index)].tolist()
    assert by_distance[:300].isin(every.index).mean() > 0.9  # the rest are flanks of towers
    assert np.allclose(every["locus_qvalue"], every["locus_lfdr"].expanding().mean())

    rates = ["locus_qvalue", "locus_lfdr", "lead_shrunk_z"]
    for loci in (fit.loci(0.1, distance=distance), fit.loci(fdr=0.05, distance=distance)):
        assert np.allclose(loci[rates], every.loc[loci["lead"], rates])
    assert set(loci["lead"]) == set(every.index[every["locus_qvalue"] <= 0.05])


def test_shrunk_effects_follow_the_input(cli, table):
    effects = table.assign(BETA=table["Z"] / 50, SE=0.02).drop(columns="Z")
    loci = lfdr.fit(effects).loci(fdr=0.05)
    z = table.set_index("SNP").loc[loci["lead"], "Z"].to_numpy()
    assert ((loci["lead_shrunk_z"] / z > 0) & (loci["lead_shrunk_z"] / z < 1)).all()
    assert np.allclose(loci["lead_shrunk_beta"], 0.02 * loci["lead_shrunk_z"])

    effects.to_csv("a.tsv.gz", sep="\t", index=False)
    cli("fit", "a.tsv.gz", "--loci", "l.tsv", "--locus-fdr", 0.05)
    assert np.allclose(pd.read_csv("l.tsv", sep="\t")["lead_shrunk_beta"], loci["lead_shrunk_beta"])

    assert (
        "lead_shrunk_z" in (signed := lfdr.fit(table).loci()) and "lead_shrunk_beta" not in signed
    )
    unsigned = lfdr.fit(chi2=table["Z"] ** 2, chrom=table["CHR"], pos=table["POS"]).loci(fdr=0.05)
    assert "lead_shrunk_z" not in unsigned
    assert np.allclose(unsigned["locus_lfdr"], loci["locus_lfdr"], rtol=0.02)


def test_the_strong_tail_gives_the_loci_of_the_whole_study(table):
    tail = lfdr.fit(table[abs(table["Z"]) > 1.9], total_tests=len(table)).loci(fdr=0.05)
    assert tail["lead"].tolist() == lfdr.fit(table).loci(fdr=0.05)["lead"].tolist()


@pytest.mark.parametrize("distance", [0, 1, np.inf])
def test_extreme_distances(table, distance):
    qvalues = lfdr.fit(table).loci(fdr=0.05, distance=distance)["locus_qvalue"]
    assert len(qvalues) >= 3 and qvalues.between(0, 0.05).all()


@pytest.mark.parametrize("distance", [300_000, 500_000])
def test_few_leads_fall_back_on_the_cautious_rule(table, distance):
    table = table.head(1500)
    with pytest.warns(lfdr.LfdrWarning, match="few_leads"):
        assert lfdr.fit(table).loci(fdr=0.3, distance=distance)["locus_lfdr"].isna().all()
    fit, expected = lfdr.fit(table), plain_qvalues(table, distance)
    for loci in (fit.loci(0.5, distance=distance), fit.loci(fdr=0.3, distance=distance)):
        assert np.allclose(loci["locus_qvalue"], expected[loci["lead"]], rtol=1e-6, atol=0)
        assert (loci["end"] - loci["start"] <= 2 * distance).all()
    assert set(loci["lead"]) == set(expected[expected <= 0.3].index)


def test_the_command_gives_the_same_loci(cli, table):
    table.sample(frac=1, random_state=0).to_csv("a.tsv", sep="\t", index=False)
    cli("fit", "a.tsv", "--loci", "l.tsv", "--locus-fdr", 0.05)
    written, loci = pd.read_csv("l.tsv", sep="\t"), lfdr.fit(table).loci(fdr=0.05)
    assert written["lead"].tolist() == loci["lead"].tolist()
    assert np.allclose(written["locus_qvalue"], loci["locus_qvalue"], rtol=1e-5)


def test_inflation_is_taken_out_first(table):
    wide = lfdr.fit(table.assign(Z=2 * table["Z"]), inflation=4).loci(fdr=0.05)
    plain = lfdr.fit(table).loci(fdr=0.05)
    assert np.allclose(wide["locus_qvalue"], plain["locus_qvalue"])
    assert np.allclose(wide["lead_shrunk_z"], 2 * plain["lead_shrunk_z"])


def test_a_null_study_has_an_empty_table(table):
    loci = lfdr.fit(table.assign(Z=np.sin(np.arange(len(table))))).loci(fdr=0.05)
    assert loci.empty and "locus_qvalue" in loci


def test_two_levels_are_refused(table):
    with pytest.raises(lfdr.LfdrError, match="not both"):
        lfdr.fit(table).loci(0.2, fdr=0.05)


def test_real_height(cli, shared):
    path = shared / "data/ukb_height_chr22.fastGWA.gz"
    flags = ["--inflation", 1, "--loci", "l.tsv", "--report", "r.html", "--json"]
    data = cli("fit", path, *flags).data
    loci = pd.read_csv("l.tsv", sep="\t")
    assert 12 <= np.sum(loci["lead_neglog10p"] > -np.log10(5e-8)) <= 14 < len(loci)
    assert (loci["end"] - loci["start"]).max() <= 3_000_000
    assert data["errors"]["pi0"]["how"] == "genome-block jackknife"
    assert data["null_width"] == "given"
    assert "uncertain_pi0" in [warning["code"] for warning in data["warnings"]]
    with open("r.html", encoding="utf-8") as report:
        assert "width was given" in (page := report.read()) and "right width" not in page


def test_megabases_are_refused(table):
    with pytest.raises(lfdr.LfdrError, match="megabases"):
        lfdr.fit(table.assign(POS=table["POS"] / 1e6), chrom="CHR", pos="POS")


def test_the_report_shows_the_loci_that_were_asked_for(cli, table, here):
    table.to_csv("a.tsv", sep="\t", index=False)
    data = cli("fit", "a.tsv", "--locus-fdr", 0.001, "--report", "r.html", "--json").data
    assert f"Loci ({data['n_loci']})" in (here / "r.html").read_text("utf-8")


def test_overflowed_positions_are_pointed_out(table):
    pos = np.arange(len(table), dtype=np.int32) * np.int32(100_000)
    fit = lfdr.fit(z=table["Z"], chrom=table["CHR"], pos=pos)
    assert any("overflowed" in warning.message for warning in fit.warnings)
