"""One study gives one answer, however it is ordered, spelt, indexed or asked for."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import codes, not_on_windows, read_cells, simulated_z, study, text, write

import lfdr_nb as lfdr
from lfdr_nb._interface import fit_many


def test_a_saved_fit_remembers_its_columns_and_encoding(cli):
    table = study().rename(columns={"CHR": "хром", "POS": "где", "SNP": "имя"}).assign(NOTE="ген")
    write("a.tsv", text(table).encode("cp1251"))
    named = ["--chrom", "хром", "--pos", "где", "--id", "имя", "--encoding", "cp1251"]
    fitted = cli("fit", "a.tsv", *named, "-o", "fit.tsv", "--save", "f.json", "--json").data
    scored = cli("score", "f.json", "a.tsv", "-o", "score.tsv", "--json").data
    assert Path("score.tsv").read_bytes() == Path("fit.tsv").read_bytes()
    assert scored["reading"]["columns"] == fitted["reading"]["columns"] and not scored["warnings"]
    assert scored["reading"]["flags"]["id"] == "имя"

    cli("score", "f.json", "fit.tsv", "-o", "again.tsv")  # which is UTF-8
    assert set(read_cells("again.tsv")["NOTE"]) == {"ген"}


def test_a_covariate_ignores_the_order_of_the_rows():
    rng = np.random.default_rng(0)
    group = np.arange(600_000) % 3
    z = rng.normal(3 * (rng.random(len(group)) < np.array([0.001, 0.01, 0.05])[group]))
    order = rng.permutation(len(z))
    for covariate in (group, group + rng.random(len(z))):
        in_turns = lfdr.fit(z=z, covariate=covariate)
        shuffled = lfdr.fit(z=z[order], covariate=covariate[order])
        assert in_turns.to_dict()["covariate"]["used"]
        assert np.allclose(in_turns.lfdr[order], shuffled.lfdr, atol=1e-6)


def test_a_rounded_zero_ignores_the_order_of_the_rows():
    p = np.random.default_rng(0).random(1_000_000).round(3)
    assert lfdr.fit(p=np.sort(p)).mean_chi2 == pytest.approx(lfdr.fit(p=p).mean_chi2)


def test_the_fits_own_level_is_the_default(here):
    result = lfdr.fit_file(write("a.tsv", study()), threshold=0.05)
    result.save("f.json")
    facts = result.to_dict()
    assert len(result.discoveries()) == facts["n_discoveries"] < len(result.discoveries(0.2))
    assert result.loci()["n_variants"].sum() == facts["n_discoveries"]
    assert result.threshold() == lfdr.load("f.json").threshold() == facts["threshold"]
    assert result.errors().loc["threshold", "estimate"] == facts["threshold"]
    assert "0.05" in lfdr.plots.lfdr_curve(result).get_legend().texts[0].get_text()


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: lfdr.fit(z=simulated_z(), test="ADD"), "test="),
        (lambda: lfdr.fit(z=simulated_z(), id="SNP"), "id="),
        (lambda: lfdr.fit(study().drop(columns="CHR"), pos="POS"), "pos="),
        (lambda: lfdr.fit(study()[["P"]], df=6), "df="),
        (lambda: lfdr.fit_file(write("a.tsv", study()), effects=True), "effects="),
        (
            lambda: study().to_parquet("a.pq") or lfdr.fit_file("a.pq", encoding="cp1251"),
            "encoding",
        ),
    ],
)
def test_no_argument_is_ignored_in_silence(here, call, name):
    with pytest.warns(lfdr.LfdrWarning, match=name):
        assert codes(call()) == ["ignored_argument"]


def test_no_flag_is_ignored_in_silence(cli):
    said = cli("fit", write("a.tsv", study()), "--locus-distance", 1000).out
    assert "--locus-distance was ignored" in said
    assert "ignored" not in cli("fit", "a.tsv", "--effects", "--hits", "h.tsv").out


@not_on_windows
def test_a_trait_is_named_after_its_link(here):
    os.symlink(write("8f3a.tsv", study()), "height.tsv")
    assert lfdr.fit_many(["height.tsv"])["trait"].tolist() == ["height"]


def test_the_journal_forgets_what_other_code_made(here, monkeypatch):
    files, steps = [write("a.tsv", study())], []
    for stamp in (fit_many._code_stamp(), fit_many._code_stamp(), "another release"):
        monkeypatch.setattr(fit_many, "_code_stamp", lambda stamp=stamp: stamp)
        lfdr.fit_many(files, "traits.tsv", progress=lambda *_, stamp=stamp: steps.append(stamp))
    assert len(steps) == 2 and steps[-1] == "another release"


@pytest.mark.parametrize("index", ["rs", ["chr", "ps"], "p_wald"])
def test_an_index_is_read_like_a_column(index):
    names = {"SNP": "rs", "CHR": "chr", "POS": "ps", "P": "p_wald"}
    table = study().rename(columns=names).assign(allele1="A", allele0="G")
    flat, indexed = lfdr.fit(table), lfdr.fit(table.set_index(index))
    assert indexed.to_dict()["reading"]["format"] == "GEMMA"
    loci = indexed.loci()
    assert "lead_pos" in loci and loci.equals(flat.loci()[loci.columns])
    assert indexed.lfdr.index.equals(table.set_index(index).index)


def test_x_and_23_make_one_locus():
    z = simulated_z()
    z[:2], chrom = 9, ["X", "23", *["1"] * (len(z) - 2)]
    loci = lfdr.fit(z=z, chrom=chrom, pos=1000 * np.arange(1, len(z) + 1)).loci()
    assert loci.query("chrom != '1'")[["chrom", "n_variants"]].values.tolist() == [["X", 2]]

    chrom[2] = "29"  # in cattle, 23 is a chromosome of its own
    loci = lfdr.fit(z=z, chrom=chrom, pos=1000 * np.arange(1, len(z) + 1)).loci()
    assert {"X", "23"} <= set(loci["chrom"])


def test_the_same_p_values_get_the_same_advice(shared):
    path = shared / "formats/gemma_mouse_cd8.assoc.txt.gz"
    from_file = lfdr.fit_file(path)
    from_array = lfdr.fit(p=pd.read_csv(path, sep="\t")["p_wald"])
    for result in (from_file, from_array):
        (advice,) = [w.message for w in result.warnings if w.code == "deflation"]
        assert "do not rescale" in advice


def test_python_hears_of_arguments_once_and_the_command_of_flags(cli):
    write("a.tsv", pd.DataFrame({"z": 1.1 * simulated_z(50_000, pi0=0.99)}))
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = lfdr.fit_file("a.tsv", method="mm")
    shown = " ".join(str(warning.message) for warning in caught) + repr(result)
    assert shown.count('inflation="estimate"') == 1 and "--" not in shown

    assert "--inflation" in cli("fit", "a.tsv", "--method", "mm", "--save", "f.json").out
    assert 'inflation="estimate"' in repr(lfdr.load("f.json"))
