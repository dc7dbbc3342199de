"""Hits, loci, plots and the report come from the one reading that made the fit."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import read_cells, simulated_z, study, text, write

import lfdr_nb as lfdr
from lfdr_nb._reading import study as reading

TABLE = study(6000)
CLEAN = text(TABLE)
FORMS = {
    "plain": lambda: [write("a.tsv", CLEAN)],
    "gzip": lambda: [write("a.gz", gzip.compress(CLEAN.encode()))],
    "windows": lambda: [write("a.csv", text(TABLE, ",").replace("\n", "\r\n"))],
    "empty rows": lambda: [write("a.tsv", CLEAN.replace("\nsim10", "\n\nsim10"))],
    "two files": lambda: [write("a.tsv", TABLE[:2500]), write("b.tsv", TABLE[2500:].iloc[:, ::-1])],
    "parquet": lambda: pl.DataFrame(TABLE.to_dict("list")).write_parquet("a.pq") or ["a.pq"],
}


@pytest.fixture
def parsed(here, monkeypatch):
    """The lengths of the batches that have been parsed. The batches are small."""
    lengths, read_z = [], reading.read_z

    def counting(cells, *arguments):
        lengths.append(len(cells.frame))
        return read_z(cells, *arguments)

    monkeypatch.setattr(reading, "read_z", counting)
    monkeypatch.setattr(reading, "BATCH_BYTES", 40_000)
    return lengths


@pytest.mark.parametrize("output", [None, "out.tsv"])
@pytest.mark.parametrize("form", FORMS)
def test_python_asks_later(parsed, form, output):
    expected = lfdr.fit(TABLE)
    parsed.clear()
    result = lfdr.fit_file(FORMS[form](), output)
    for u in (0.2, 0.01, 0.4):
        assert sum(parsed) == 6000
        hits = result.discoveries(u)
        assert hits.index.tolist() == expected.discoveries(u).index.tolist()
        assert hits["SNP"].tolist() == TABLE["SNP"][hits.index].tolist()
        assert np.allclose(hits["lfdr"], expected.lfdr[hits.index], rtol=1e-9)
        assert result.to_dict(u)["n_discoveries"] == len(hits)
        ours = result.loci(u).columns.drop("lead_" + TABLE.columns[1:])  # whose numbers are text
        pd.testing.assert_frame_equal(result.loci(u)[ours], expected.loci(u)[ours])
    assert sum(parsed) == 12_000  # only the looser level read the files again


@pytest.mark.parametrize("form", FORMS)
def test_the_command_writes_everything_from_one_reading(parsed, cli, form):
    flags = ["-o", "o.tsv", "--hits", "h.tsv", "--loci", "l.tsv", "--report", "r.html"]
    genes, known = write("g.bed", "1\t0\t900000\tGENE\n"), write("k.tsv", "SNP,note\nsim9,a\n")
    flags += ["--credible-sets", "c.tsv", "--genes", genes, "--known", known]
    data = cli("fit", *FORMS[form](), *flags, "--save", "f.json", "--threshold", 0.1, "--json").data
    assert sum(parsed) == 6000
    assert set(read_cells("l.tsv")["lead"]) <= set(read_cells("c.tsv")["id"]) <= set(TABLE["SNP"])
    assert not list(Path().glob(".lfdr-*"))
    scored, hits = read_cells("o.tsv"), read_cells("h.tsv")
    found = scored[scored["lfdr"].astype(float) < 0.1]
    strongest = found["BETA"].astype(float).abs().sort_values(ascending=False, kind="stable")
    assert hits.equals(found.loc[strongest.index].reset_index(drop=True))
    assert len(hits) == data["n_discoveries"] > 300


def test_weak_discoveries_in_a_compressed_file(cli):
    z = simulated_z(5000, pi0=0.02).round(4)
    name = write("a.gz", gzip.compress(text(pd.DataFrame({"z": z})).encode()))
    cli("fit", name, "--hits", "h.csv")
    hits = pd.read_csv("h.csv")
    assert abs(hits["z"]).min() < 2 and sorted(hits["z"]) == sorted(z[lfdr.fit(z=z).lfdr < 0.2])


@pytest.mark.parametrize("name", ["h.tsv", "h.parquet", "h.xlsx"])
def test_no_hits_is_an_empty_table(cli, name):
    write("a.tsv", pd.DataFrame({"id": range(2000), "p": np.linspace(0.001, 1, 2000)}))
    cli("fit", "a.tsv", "--hits", name)
    read = {"tsv": read_cells, "parquet": pl.read_parquet, "xlsx": pd.read_excel}[name[2:]]
    assert list(read(name).columns) == ["id", "p", "lfdr", "qvalue"] and len(read(name)) == 0


def test_hits_are_ordered_by_lfdr_across_classes(cli):
    z = np.append(simulated_z(3000, pi0=0.6), simulated_z(3000, 1, pi0=0.98))
    write("a.tsv", pd.DataFrame({"z": z, "kind": np.repeat(["rich", "poor"], 3000)}))
    cli("fit", "a.tsv", "--by", "kind", "--hits", "h.tsv", "--save", "f.json")
    hits = pd.read_csv("h.tsv", sep="\t")
    assert hits["lfdr"].is_monotonic_increasing and not abs(hits["z"]).is_monotonic_decreasing
    cli("score", "f.json", "a.tsv", "-o", "o.tsv", "--hits", "again.tsv")
    assert Path("again.tsv").read_text() == Path("h.tsv").read_text()


def test_hits_never_replace_the_input(cli):
    assert "Refusing" in cli("fit", write("a.tsv", CLEAN), "--hits", "a.tsv", status=2).err


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("name", ["sim3", "sim2500", "sim5999"])
def test_a_named_region_is_found_in_one_walk(parsed, name, shuffled):
    table = TABLE.sample(frac=1, random_state=0) if shuffled else TABLE
    result = lfdr.fit_file(write("a.tsv", table))._result
    parsed.clear()
    points = result.region(name, 50_000).points
    centre = TABLE.set_index("SNP").loc[name]
    pos = table["POS"].astype(int)
    near = (abs(pos - int(centre["POS"])) <= 50_000) & (pos > 0)  # 0 stands for no position
    assert points["id"].tolist() == table["SNP"][near & (table["CHR"] == centre["CHR"])].tolist()
    assert sum(parsed) == 6000 or shuffled  # whose first batches must be read again
