"""Simulated inputs of the kinds that were once misread, and options that were once dropped."""

import bz2
import gzip
import os
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import codes, read_cells, simulated_z, study, text, write
from scipy import stats

import lfdr_nb as lfdr

N = 30_000
RNG = np.random.default_rng(260)
NAMES = [f"rs{i}" for i in RNG.permutation(N)]
# Neighbours share their score and most of their noise, as under LD.
SCORES = pd.DataFrame(
    {
        "CHR": 1 + np.arange(N) // 3000,
        "SNP": NAMES,
        "BP": 1 + 5000 * (np.arange(N) % 3000),
        "L2": (RNG.gamma(2, 11, N // 10).repeat(10) + RNG.random(N)).round(3),
    }
)
PEOPLE = RNG.choice([60_000, 400_000], N)
NOISE = 0.9 * RNG.normal(size=N // 10).repeat(10) + np.sqrt(0.19) * RNG.normal(size=N)
Z = NOISE * np.sqrt(1.1 + 1e-7 * PEOPLE * SCORES["L2"])
GWAS = SCORES.drop(columns="L2").assign(Z=Z.round(4))


def line(table=GWAS, scores=SCORES):
    return lfdr.fit(table, ld_scores=scores, method="mm").to_dict()["ld_score"]


# Sample sizes and LD scores


@pytest.mark.parametrize(
    "name", ["Weight", "TotalSampleSize", "N_analyzed", "num_samples", "Neff", "all_meta_sample_N"]
)
def test_a_sample_size_under_another_name(name):
    studies = RNG.integers(2, 40, N)
    fit = lfdr.fit(GWAS.assign(N=studies, **{name: PEOPLE}), ld_scores=SCORES, method="mm")
    assert fit.to_dict()["ld_score"] == line(GWAS.assign(N=PEOPLE)) != line()
    assert f"sample sizes in {name}" in " ".join(repr(fit).split())


@pytest.mark.parametrize(
    ("cases", "controls"),
    [("n_cases", "n_controls"), ("Nca", "Nco"), ("NCAS", "NCON"), ("TotalCases", "N_ctrl")],
)
def test_cases_and_controls_add_up_to_a_sample_size(here, cases, controls):
    table = GWAS.assign(N=12, **{cases: 20_000, controls: PEOPLE - 20_000})
    options = {"ld_scores": SCORES, "method": "mm"}
    for fit in (lfdr.fit(table, **options), lfdr.fit_file(write("a.tsv", table), **options)):
        assert fit.to_dict()["ld_score"] == pytest.approx(line(GWAS.assign(N=PEOPLE)))
        assert fit.to_dict()["ld_sample_size"] == f"{cases} + {controls}"


@pytest.mark.parametrize(
    "columns",
    [
        {"N": PEOPLE // 10_000},
        {"Weight": PEOPLE, "SE": 1.0},
        {"n_cases": PEOPLE},
        {"N_case_hom": PEOPLE, "N_ctrl_hom": PEOPLE},
        {"N_AFR": PEOPLE, "N_EUR": PEOPLE},
    ],
)
def test_a_column_that_counts_no_people(columns):
    data = lfdr.fit(GWAS.assign(**columns), ld_scores=SCORES, method="mm").to_dict()
    assert data["ld_score"] == line() and data["ld_sample_size"] == ""


@pytest.mark.parametrize("order", ["SNP", "L2", ["CHR", "BP"]])
@pytest.mark.parametrize("placed", [True, False])
def test_the_order_of_scores_without_positions(order, placed):
    table = GWAS.sample(frac=1, random_state=0) if placed else GWAS[["SNP", "Z"]]
    assert line(table, SCORES.sort_values(order)[["SNP", "L2"]]) == pytest.approx(line())


def test_no_order_at_all_is_a_warning():
    table, scores = (each.sort_values("SNP") for each in (GWAS, SCORES))
    fit = lfdr.fit(table[["SNP", "Z"]], ld_scores=scores[["SNP", "L2"]], method="mm")
    assert "unordered_scores" in codes(fit)


def test_a_list_moves_smoothly_with_the_error_of_the_null():
    from lfdr_nb.estimators.small_effects import fit_scales
    from lfdr_nb.estimators.summary import Summary

    rng = np.random.default_rng(5)
    z = rng.normal(rng.normal(0, 0.7, 400_000) * (rng.random(400_000) < 0.5))
    errors = (0.008, 0.0099, 0.0101, 0.012)
    found = [np.sum(fit_scales(Summary.of(z).deflated(1, se)).lfdr(z) < 0.2) for se in errors]
    assert max(found) < 1.5 * min(found) and abs(found[1] - found[2]) < 0.05 * found[1]


CLEAN = text(SCORES)
SAVED_AS = {
    "quoted": lambda: write("s.csv", text(SCORES, ",", quoting=2)),
    "marked": lambda: write("s.csv", text(SCORES, ",").encode("utf-8-sig")),
    "european": lambda: write("s.csv", "My scores;;;\n" + text(SCORES, ";", decimal=",")),
    "utf-16": lambda: write("s.txt", CLEAN.replace("\n", "\r\n").encode("utf-16")),
    "aligned": lambda: write("s.txt", SCORES.to_string(index=False) + "\n"),
    "missing": lambda: write("s.tsv", CLEAN + "11\trs999999\t5\t.\n"),
    "parquet": lambda: SCORES.to_parquet("s.parquet") or "s.parquet",
    "lazy": lambda: pl.from_pandas(SCORES).lazy(),
    "one prefix": lambda: write("s1.l2.ldscore.bz2", bz2.compress(CLEAN.encode()))[:2],
    "@": lambda: (
        [
            write(f"c{chrom}_x.l2.ldscore.gz", gzip.compress(text(part).encode()))
            for chrom, part in SCORES.groupby("CHR")
        ]
        and "c@_x"
    ),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_scores_however_they_were_saved(here, form):
    assert line(scores=SAVED_AS[form]()) == pytest.approx(line())


# Nothing is lost or ignored


@pytest.mark.parametrize("flag", ["-o", "--hits", "--loci"])
@pytest.mark.parametrize("given", ["my.l2.ldscore", "my"])
def test_no_output_replaces_the_scores(cli, flag, given):
    write("my.l2.ldscore", CLEAN)
    flags = "--ld-scores", given, flag, "my.l2.ldscore"
    assert "is an input" in cli("fit", write("a.tsv", GWAS), *flags, status=2).err
    assert Path("my.l2.ldscore").read_text() == CLEAN


def test_nor_does_one_from_python(here):
    write("a.tsv", GWAS), write("my", CLEAN)
    fit = lfdr.fit(GWAS, ld_scores="my", method="mm")
    fit.save("saved")
    for call in (
        lambda: fit.save("my"),
        lambda: fit.score_file("a.tsv", "my"),
        lambda: lfdr.fit_file("a.tsv", "my", ld_scores="my"),
        lambda: lfdr.fit_file("a.tsv", ld_scores="my").report("my"),
        lambda: lfdr.fit_many(["a.tsv"], "my", ld_scores="my"),
        lambda: lfdr.load("saved").score_file("a.tsv", "saved"),
    ):
        with pytest.raises(lfdr.LfdrError, match="is an input"):
            call()
    lfdr.load("saved").save("saved")


def test_repeated_flags(cli, capfd):
    name = write("a.tsv", study())
    data = cli("fit", name, "--where", "CHR < 4 OR CHR > 10", "--where", "CHR > 2", "--json").data
    assert data["n"] == study()["CHR"].astype(int).isin([3, *range(11, 23)]).sum()
    data = cli("fit", name, "--level", 0.1, "--level", 0.3, "--json").data
    assert data["level"] == 0.3 and "--level 0.1 was ignored" in data["warnings"][-1]["message"]
    with pytest.raises(SystemExit):
        cli("fit", name, "--by", "CHR", "--by", "POS")
    assert "'CHR' and 'POS'" in capfd.readouterr().err


def test_many_sees_that_the_scores_names_have_changed(here):
    write("a.tsv", GWAS[["SNP", "Z"]])
    intercepts = []
    for names in (NAMES, np.roll(NAMES, 5000)):
        write("s.tsv", SCORES.assign(SNP=names))
        os.utime("s.tsv", (len(intercepts), len(intercepts)))
        intercepts += lfdr.fit_many(["a.tsv"], "o.tsv", ld_scores="s.tsv")["ld_intercept"].tolist()
    assert intercepts[1] > intercepts[0] + 0.2


@pytest.mark.parametrize("columns", [{}, {"CHR": "1", "POS": "NA"}])
def test_missing_positions_are_refused_before_anything_is_written(cli, here, columns):
    name = write("a.tsv", study().drop(columns=["CHR", "POS"]).assign(**columns))
    flags = "-o", "o.tsv", "--save", "f.json", "--loci", "l.tsv"
    assert "need positions" in cli("fit", name, *flags, status=2).err
    assert os.listdir(here) == [name]


# Files


def test_a_filter_on_a_tail():
    z = simulated_z(50_000, pi0=0.98)
    table = pd.DataFrame({"z": z, "info": np.arange(len(z)) % 8})
    tail = table[abs(z) > 2]
    (warning,) = lfdr.fit(tail, total_tests=len(z), where="info > 0").warnings
    advised = int(warning.message.rpartition("=")[2][:-1])
    assert warning.code == "filtered_tail" and advised == pytest.approx(43_750, rel=0.04)
    with pytest.raises(lfdr.LfdrError, match="no tail.* only the tests that pass"):
        lfdr.fit(tail, total_tests=len(z), where="info > 3")
    assert codes(lfdr.fit(tail, total_tests=len(z), where="abs(z) > 2.5")) == []


@pytest.mark.parametrize("df", [3, 12, 30, 200])
@pytest.mark.parametrize("has", ["t", "se"])
def test_degrees_of_freedom_in_any_order_of_rows(df, has):
    t = simulated_z(25_000, pi0=0.6) * 3 / np.sqrt(RNG.chisquare(df, 25_000) / df)
    table = pd.DataFrame(
        {"logFC": t / 10, "t": t, "se": 0.1, "P.Value": 2 * stats.t.sf(abs(t), df)}
    )
    table = table[["logFC", has, "P.Value"]]
    right = lfdr.fit(beta=t / 10, se=0.1, df=df, method="mixture").shrunk_beta
    for rows in (table, table.sort_values("P.Value"), table.sort_values("P.Value")[::-1]):
        assert np.allclose(
            lfdr.fit(rows, method="mixture").shrunk_beta.sort_index(), right, atol=1e-3
        )


@pytest.mark.parametrize("with_stat", [True, False])
def test_effects_that_were_shrunk_already(cli, with_stat):
    z, kept = simulated_z(), RNG.uniform(0.1, 1, 2000)
    table = pd.DataFrame({"beta": kept * z, "se": np.sqrt(kept), "p": 2 * stats.norm.sf(abs(z))})
    name = write("a.tsv", table.assign(z=z) if with_stat else table)
    assert "shrunk already" in " ".join(cli("fit", name, "-o", "o.tsv", "--effects").out.split())
    assert "shrunk_beta" not in read_cells("o.tsv") and "shrunk_z" in read_cells("o.tsv")


def test_errors_that_were_corrected_are_not_shrunk():
    z = simulated_z()
    assert np.isfinite(lfdr.fit(pd.DataFrame({"z": z, "beta": z, "se": 1.2})).shrunk_beta).all()


@pytest.mark.parametrize("pattern", ["{what}_{group}", "{group}.{what}"])
@pytest.mark.parametrize("mark", ["low_confidence", "failed"])
def test_each_group_has_its_own_mark(pattern, mark):
    columns = {}
    for group, every in (("AFR", 2), ("EUR", 5)):
        columns[pattern.format(what="pval", group=group)] = study(seed=every)["P"]
        columns[pattern.format(what=mark, group=group)] = np.arange(2000) % every == 0
    fit = lfdr.fit(pd.DataFrame(columns), p=pattern.format(what="pval", group="EUR"))
    assert (fit.n, codes(fit)) == (1600, [])


@pytest.mark.parametrize("autosomes", [23, 24, 26, 29])
def test_a_species_in_which_23_is_an_autosome(autosomes):
    names = [*map(str, range(1, autosomes + 1)), "X"]
    table = pd.DataFrame(
        {"CHR": np.repeat(names, 1000), "POS": np.tile(np.arange(1, 1001), len(names))}
    )
    table["Z"] = np.where(table["POS"] == 500, 9, RNG.normal(size=len(table)))
    assert lfdr.fit(table).loci()["chrom"].tolist() == names
    for where, chromosomes in {"CHR = 23": 1, "CHR = 'X'": 1, "CHR <= 29": autosomes}.items():
        assert lfdr.fit(table, where=where, method="mm").n == 1000 * chromosomes


@pytest.mark.parametrize("chrom", ["0", "7"])
def test_a_position_of_0_is_unknown(chrom):
    table = study()
    strong = table["P"].astype(float).nsmallest(5).index
    table.loc[strong, ["CHR", "POS"]] = chrom, "0"
    with pytest.warns(lfdr.LfdrWarning, match="no_position"):
        assert lfdr.fit(table).loci()["start"].min() > 0


@pytest.mark.parametrize("written", ["3e+07", "3E7", "3.0e+07:A:G"])
def test_a_position_with_an_exponent(written):
    table = pd.DataFrame({"SNP": [f"2:{i}" for i in range(1, 2001)], "Z": simulated_z()})
    table.loc[0] = f"19:{written}", 9
    assert lfdr.fit(table).loci()["position"].iloc[-1] == "19:30000000"


@pytest.mark.parametrize("column", ["SNP", "site"])
def test_dashes_give_a_position_only_before_alleles(column):
    z, places = np.append(9, simulated_z()[1:]), 10**6 * np.arange(1, 2001)
    variants = pd.DataFrame({column: [f"2-{place}-A-GT" for place in places], "Z": z})
    assert lfdr.fit(variants).loci()["position"].iloc[0] == "2:1000000"
    batches = pd.DataFrame({column: [f"2-{place}" for place in places], "Z": z})
    with pytest.raises(lfdr.LfdrError, match="need positions"):
        lfdr.fit(batches).loci()


def test_names_and_positions_in_columns_of_unknown_name():
    table = study()[1:]
    unknown = pd.DataFrame({"when": "12:30", "site": "chr" + table["CHR"] + ":1" + table["POS"]})
    loci = lfdr.fit(unknown.assign(dbsnp="rs" + table["POS"], P=table["P"])).loci()
    assert (loci["lead"] == loci["lead_dbsnp"]).all()
    assert ("chr" + loci["position"] == loci["lead_site"]).all()


@pytest.mark.parametrize("stacked", [False, True])
@pytest.mark.parametrize("column", ["SNP", "gene"])
def test_repeats_that_no_column_explains(column, stacked):
    parts = [pd.DataFrame({column: NAMES, "Z": RNG.normal(mean, 1, N)}) for mean in (0, 0, 3)]
    table = pd.concat(parts) if stacked else pd.concat(parts).sort_index(kind="stable")
    with pytest.raises(lfdr.LfdrError, match="has 3 rows"):
        lfdr.fit(table.reset_index(drop=True))


def test_repeats_that_a_column_explains():
    table = pd.DataFrame({"SNP": np.repeat(NAMES[:1000], 2), "Z": simulated_z()})
    assert codes(lfdr.fit(table.assign(gene=[f"g{i}" for i in range(2000)]))) == []
    assert codes(lfdr.fit(table.assign(ALT=["A", "C"] * 1000))) == []


def test_rounding_is_no_mismatch():
    z, se = simulated_z(), RNG.uniform(0.002, 0.004, 2000)
    table = pd.DataFrame({"BETA": (z * se).round(4), "SE": se.round(4)})
    for factor, is_rejected in ((1, False), (0.9, True)):
        fit = lfdr.fit(table.assign(P=2 * stats.norm.sf(abs(factor * z))))
        assert ("does not match" in fit.to_dict()["reading"]["statistic"]) == is_rejected


# Figures and tables


def test_a_name_comes_before_a_position():
    table = study()[1:].assign(SNP=lambda rows: "1:" + rows.index.astype(str) + "000")
    fit = lfdr.fit(table)
    moved = fit._result.region("1:1500000", 5000)
    assert (moved.chrom, moved.centre) == (table["CHR"][1500], 1_500_000) and moved.chrom != "1"
    assert fit._result.region("1:40500", 1000).points["id"].tolist() == ["1:40000", "1:41000"]
    assert lfdr.plots.region(fit, "1:5000", distance=np.inf).get_xlim() == (0, 90_000)


def test_a_class_with_an_underscore_is_in_the_legend():
    fit = lfdr.fit(study(), by=["_a", "b"] * 1000)
    for plot in (lfdr.plots.manhattan, lfdr.plots.qq, lfdr.plots.histogram):
        assert any(each.get_text().endswith("_a") for each in plot(fit).get_legend().texts)


def test_a_lead_with_no_name_has_its_position():
    loci = lfdr.fit(study().drop(columns="SNP")).loci()
    assert (loci["position"] == loci["lead_CHR"] + ":" + loci["lead_POS"]).all()
