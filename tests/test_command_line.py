import os
import subprocess
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from samples import LFDR, not_on_windows, read_cells, study, write

import lfdr_nb as lfdr


def test_demo(cli, here):
    data = cli("demo", "-o", "d", "--json").data
    assert data["n"] == 200_000 and data["n_loci"] == len(read_cells("d/simulated_loci.tsv")) > 0
    assert "simulated" in (here / "d/simulated_report.html").read_text("utf-8")
    assert (read_cells("d/simulated_scored.tsv")["lfdr"].astype(float) < 0.2).sum() == data[
        "n_discoveries"
    ]


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("", {}),
        ("--method ml --bounds 1 9", {"method": "ml", "bounds": (1, 9)}),
        ("--method hb --null central", {"method": "hb", "null": "central"}),
        ("--method mixture --inflation 1.1", {"method": "mixture", "inflation": 1.1}),
        ("--inflation estimate --p P", {"inflation": "estimate", "p": "P"}),
        ("--by kind", {"by": "kind"}),
    ],
)
def test_flags_match_the_library(cli, flags, arguments):
    table = study().assign(kind=[1, 2] * 1000)
    data = cli(
        "fit", write("a.tsv", table), "-o", "o.tsv", "--json", "--threshold", 0.05, *flags.split()
    ).data
    result = lfdr.fit(table, **arguments)
    assert data.keys() >= {
        "method",
        "n",
        "n_skipped",
        "mean_chi2",
        "pi0",
        "ncp",
        "n_discoveries",
        "warnings",
    }
    assert (data["method"], data["n_discoveries"]) == (result.method, len(result.discoveries(0.05)))
    assert np.allclose(read_cells("o.tsv")["lfdr"].astype(float), result.lfdr, rtol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit absent.tsv", "No such file"),
        ("fit .", "directory"),
        ("fit a.tsv a.tsv", "given twice"),
        ("fit a.tsv --z Q", "Choose from 'SNP'"),
        ("fit a.tsv --beta BETA", "--beta with --se"),
        ("fit a.tsv --threshold 5", "between 0 and 1"),
        ("fit a.tsv --inflation much", "inflation must be"),
        ("fit a.tsv --encoding klingon", "Unknown encoding"),
        ("fit a.tsv -o nowhere/o.tsv", "does not exist"),
        ("fit a.tsv -o o.xls", "End its name"),
        ("fit a.tsv -o x --save x", "another output"),
        ("fit a.tsv -o - --json", "standard output"),
        ("fit empty.tsv", "is empty"),
        ("fit header.tsv", "no rows under it"),
        ("fit p.tsv --loci l.tsv", "need positions"),
        ("score a.tsv p.tsv -o o.tsv", "not a saved fit"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, message):
    for name, content in {
        "a": study(),
        "p": study()[["P"]],
        "empty": "",
        "header": "SNP\tP\n",
    }.items():
        write(f"{name}.tsv", content)
    assert message in cli(*arguments.split(), status=2).err


@not_on_windows
def test_a_terminal_gets_a_progress_bar(here):
    import termios

    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    command = [LFDR, "fit", write("a.tsv", study()), "--json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # Linux reports the end of a terminal as an error
            while piece := os.read(ours, 4096):
                shown += piece
        assert b"Reading" in shown and b"100%" in shown and process.stdout.read().startswith(b"{")
    os.close(ours)


def test_loci_of_a_study_with_no_discoveries(cli):
    table = study().drop(columns=["BETA", "SE"]).assign(P=np.linspace(0.001, 1, 2000))
    assert cli("fit", write("a.tsv", table), "--loci", "l.csv", "--json").data["n_loci"] == 0
    assert Path("l.csv").read_text().startswith("lead,position,")


def test_discoveries_with_no_position_are_reported(cli):
    table = study()
    table.loc[table["P"].astype(float).idxmin(), ["SNP", "POS"]] = "lost", "-9"
    lost, few = cli("fit", write("a.tsv", table), "--loci", "l.tsv", "--json").data["warnings"]
    assert lost["code"] == "no_position" and "lost" in lost["message"]
    assert few["code"] == "few_leads"
