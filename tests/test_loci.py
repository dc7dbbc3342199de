"""Loci and their q-values, against a slow and plain version of the rule."""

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
def test_the_qvalues_follow_the_rule(table, distance):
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
    assert np.allclose(wide["locus_qvalue"], lfdr.fit(table).loci(fdr=0.05)["locus_qvalue"])


def test_a_null_study_has_an_empty_table(table):
    loci = lfdr.fit(table.assign(Z=np.sin(np.arange(len(table))))).loci(fdr=0.05)
    assert loci.empty and "locus_qvalue" in loci


def test_two_levels_are_refused(table):
    with pytest.raises(lfdr.LfdrError, match="not both"):
        lfdr.fit(table).loci(0.2, fdr=0.05)


def test_real_height(cli, shared):
    path = shared / "data/ukb_height_chr22.fastGWA.gz"
    data = cli("fit", path, "--loci", "l.tsv", "--report", "r.html", "--json").data
    loci = pd.read_csv("l.tsv", sep="\t")
    assert 45 <= len(loci) <= 55 and np.sum(loci["lead_neglog10p"] > -np.log10(5e-8)) == 14
    assert (loci["end"] - loci["start"]).max() <= 1_000_000
    assert data["errors"]["pi0"]["how"] == "genome-block jackknife"
    assert data["null_width"] == "undecided"
    assert "uncertain_pi0" in [warning["code"] for warning in data["warnings"]]
    with open("r.html", encoding="utf-8") as report:
        assert "cannot tell" in (page := report.read()) and "right width" not in page


def test_megabases_are_refused(table):
    with pytest.raises(lfdr.LfdrError, match="megabases"):
        lfdr.fit(table.assign(POS=table["POS"] / 1e6), chrom="CHR", pos="POS")


def test_the_report_shows_the_loci_that_were_asked_for(cli, table, here):
    table.to_csv("a.tsv", sep="\t", index=False)
    data = cli("fit", "a.tsv", "--locus-fdr", 0.001, "--report", "r.html", "--json").data
    assert f"of {data['n_loci']}, within" in (here / "r.html").read_text("utf-8")


def test_overflowed_positions_are_pointed_out(table):
    pos = np.arange(len(table), dtype=np.int32) * np.int32(100_000)
    fit = lfdr.fit(z=table["Z"], chrom=table["CHR"], pos=pos)
    assert any("overflowed" in warning.message for warning in fit.warnings)
