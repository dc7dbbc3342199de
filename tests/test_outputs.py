"""No output loses anything, and each suits the next tool."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pytest
from samples import LFDR, not_on_windows, only_on_linux, read_cells, study, text, write

import lfdr_nb as lfdr


@pytest.mark.parametrize("flag", ["-o", "--report", "--save", "--loci", "--hits"])
@pytest.mark.parametrize("kind", ["plain", "unknown names", "scored", "another trait"])
def test_a_forgotten_name_costs_no_file(cli, flag, kind):
    table = study().rename(columns={"P": "mine"})
    first = {
        "unknown names": (table := table[["SNP", "mine"]] if kind == "unknown names" else table),
        "scored": (table := table.assign(lfdr=1, qvalue=1) if kind == "scored" else table),
        "another trait": study()[["SNP", "P"]],
    }.get(kind, table)
    write("chr1.txt", first), write("chr2.txt", table)
    error = cli("fit", "--p", "mine", flag, "chr1.txt", "chr2.txt", status=2).err
    assert "part of a study" in error and Path("chr1.txt").read_text("utf-8") == text(first)


def test_our_own_outputs_can_be_replaced(cli):
    write("a.tsv", study())
    flags = "-o s.parquet --hits h.xlsx --loci l.csv --report r.html --save f.json".split()  # noqa: SIM905
    for _ in range(2):
        assert cli("fit", "a.tsv", *flags, "--verbose").out.count("Wrote") == 5
        cli("many", "a.tsv", "-o", "m.tsv")


def test_a_write_protected_file_stays(cli):
    Path(write("out.tsv", "keep me")).chmod(0o444)
    assert "protected" in cli("fit", write("a.tsv", study()), "-o", "out.tsv", status=2).err


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "log"])
@only_on_linux
def test_standard_output_by_another_name(here, name):
    write("a.tsv", study()), write("log", "earlier\n")
    with open("log", "a") as log:
        subprocess.run([LFDR, "fit", "a.tsv", "-o", name], stdout=log, check=True)
    expected = subprocess.check_output([LFDR, "fit", "a.tsv", "-o", "-"])
    assert Path("log").read_bytes() == b"earlier\n" + expected


def test_many_never_keeps_the_scores_of_another_run(cli):
    write("a.tsv", study())
    scores = []
    for flags in ([], ["--inflation", 1.3], []):
        cli("many", "a.tsv", "-o", "t.tsv", "--scored", "s", *flags)
        scores.append(Path("s/a.scored.tsv.gz").read_bytes())
    assert scores[0] == scores[2] != scores[1]


@not_on_windows
@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM"])
def test_an_ended_run_leaves_nothing(here, name):
    number = getattr(signal, name)
    write("a.tsv", study())
    os.mkfifo("pipe")  # which nobody reads, so that the run waits in its second pass
    environment = os.environ | {"TMPDIR": str(here)}
    run = subprocess.Popen(
        [LFDR, "fit", "a.tsv", "-o", "pipe"],
        env=environment,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    )
    deadline = time.monotonic() + 60
    while not list(here.glob(".lfdr*/*")) and time.monotonic() < deadline:
        time.sleep(0.05)
    lfdr.fit_file("a.tsv", "out.tsv")
    assert len(list(here.glob(".lfdr*"))) == 1  # a live run's is left alone
    run.send_signal(number)
    run.wait(60)
    assert not list(here.glob(".lfdr*"))


@pytest.mark.parametrize("comma", [False, True])
def test_numbers_are_numbers(cli, monkeypatch, comma):
    monkeypatch.setattr("lfdr_nb._reading.study.BATCH_BYTES", 20_000)
    table = study().assign(SNP=range(2000), CODE="007", N="100", TINY="0.5")
    table.loc[1999, ["CHR", "N", "TINY"]] = ["X", "99.5", "1e-400"]
    table.loc[3, "SE"] = "NA"
    write("a.txt", text(table, ";").replace(".", "," if comma else "."))
    cli("fit", "a.txt", "-o", "s.parquet", "--hits", "h.xlsx")
    scored = pl.read_parquet("s.parquet")
    texts = [name for name, kind in scored.schema.items() if kind == pl.String]
    assert texts == ["SNP", "CHR", "NOTE", "CODE", "TINY"] and scored["POS"].dtype == pl.Int64
    assert scored["P"].to_list() == table["P"].astype(float).tolist() and scored["N"][-1] == 99.5
    kinds = "".join(cell.data_type for cell in openpyxl.load_workbook("h.xlsx").active[2])
    assert kinds == "snnnnnssnnnn"


def test_tabix_can_index_gz(cli):
    if not shutil.which("tabix"):
        pytest.skip("tabix is not on the PATH")
    cli("fit", write("a.tsv", study(20_000).iloc[1:]), "-o", "s.tsv.gz")
    subprocess.run(["tabix", "-S1", "-s2", "-b3", "-e3", "s.tsv.gz"], check=True)
    assert subprocess.check_output(["tabix", "s.tsv.gz", "1:5000-5000"]).startswith(b"sim5\t")


@pytest.mark.parametrize(
    ("flag", "name"),
    [("-o", name) for name in ("s.h5", "s.arrow", "s.html", "s.tsv.lz4", "s.tar.gz", "s.pq")]
    + [("--report", "r.tsv"), ("--report", "r.html.gz"), ("--save", "f.pkl"), ("--loci", "l.bed")],
)
def test_an_ending_that_we_cannot_keep(cli, flag, name):
    assert "End its name" in cli("fit", write("a.tsv", study()), flag, name, status=2).err
    assert os.listdir() == ["a.tsv"]


def test_names_stay_text_in_the_csv_that_we_compose(cli):
    cli("fit", write("=1+1.tsv", study().assign(SNP="=1+1")), "--loci", "l.csv")
    cli("many", "=1+1.tsv", "-o", "m.csv")
    assert {*read_cells("l.csv", ",")["lead"], *pd.read_csv("m.csv")["trait"]} == {"'=1+1"}
