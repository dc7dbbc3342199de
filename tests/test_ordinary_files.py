"""Files that are a little out of the way, and mistakes in naming them."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from samples import LFDR, codes, read_cells, study, text, write, z_read

import lfdr_nb as lfdr
from lfdr_nb._tables.containers import zstd


def test_mostly_missing_rows_even_at_the_top(here):
    table = study(12_000)
    table.loc[:7999, ["BETA", "SE", "P"]] = "NA"
    z, result = z_read(write("a.tsv", table))
    assert result.n == 4000 and not result.warnings and (z < 0).sum() > 1500


@pytest.mark.parametrize("mark", [".", ",", "'", " "])
def test_thousands_marks_in_positions(here, mark):
    places = 900 * np.arange(2000) + 5
    table = study().assign(POS=[f"{place:,}".replace(",", mark) for place in places])
    assert lfdr.fit_file(write("a.tsv", table)).discoveries(1)["POS"].tolist() == places.tolist()


@pytest.mark.parametrize("separator", ["\t", ",", " "])
@pytest.mark.parametrize("end", ["\n", ""])
def test_a_comment_as_the_last_line(here, separator, end):
    result = lfdr.fit_file(write("a.txt", text(study(), separator) + "# finished, ok" + end))
    assert (result.n, result.n_skipped, result.warnings) == (2000, 0, [])


def test_zstd_with_a_long_window(here):
    packer = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 31})
    write("a.zst", packer.compress(text(study()).encode()) + packer.flush())
    assert lfdr.fit_file("a.zst").n == 2000


@pytest.mark.parametrize("content", ["", "SNP\tCHR\tPOS\tBETA\tSE\tP\tNOTE\n"])
def test_an_empty_file_among_several(here, content):
    result = lfdr.fit_file([write("0.tsv", content), write("a.tsv", study())], "out.tsv")
    assert codes(result) == ["empty_file"] and len(read_cells("out.tsv")) == 2000


def test_a_pattern_that_the_shell_left_alone(cli):
    whole = study()
    write("chr1.tsv", whole[::2]), write("chr2.tsv", whole[1::2]), write("chr[1].tsv", study(500))
    assert cli("fit", "chr?.tsv", "--json").data["reading"]["files"] == ["chr1.tsv", "chr2.tsv"]
    assert cli("fit", "chr[1].tsv", "--json").data["n"] == 500
    assert "none*.tsv" in cli("fit", "none*.tsv", status=2).err


def test_a_cp1252_console(here):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [LFDR, "fit", write("a.tsv", study()), "--verbose"]
    shown = subprocess.check_output(command, env=environment)
    assert b"\npi0        0.9" in shown and b"lambda_GC" in shown and b"\\u" not in shown


def test_memory_for_a_wide_file_follows_its_size(here):
    filler = pd.DataFrame(np.full((250, 9000), 0.5), columns=[f"c{i}" for i in range(9000)])
    write("a.tsv", study(250).join(filler))
    probe = (
        "import lfdr_nb; assert lfdr_nb.fit_file('a.tsv', 'out.tsv').n == 250;"
        "print([line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line][0])"
    )
    assert int(subprocess.check_output([sys.executable, "-W", "ignore", "-c", probe])) < 450_000


@pytest.mark.parametrize("end", ["0.", "0", "0.00", "1.2e-", ""])
def test_a_last_line_that_is_cut(here, end):
    whole = text(study().drop(columns=["BETA", "SE", "NOTE"]))
    assert not lfdr.fit_file(write("a.tsv", whole.rstrip("\n"))).warnings
    result = lfdr.fit_file(write("a.tsv", f"{whole}last\t22\t9\t{end}"))
    assert codes(result) == ["cut_short"] and "Line 2002" in result.warnings[0].message
    assert np.isnan(result.lfdr[-1])


@pytest.mark.parametrize("dropped", [[], ["POS"], ["POS", "SNP"]])
def test_an_earlier_output_among_the_inputs(cli, dropped):
    cli("fit", write("chr1.tsv", study().drop(columns=dropped)), "-o", "chr_all.tsv")
    assert cli("fit", "chr*.tsv", status=2).err.count("earlier output") == 1


@pytest.mark.parametrize("dropped", [[], ["POS"]])
def test_repeated_hits_are_told_from_two_traits(here, dropped):
    table = study(50_000).drop(columns=dropped)
    write("a.tsv", table), write("hits.tsv", table[table["P"].astype(float) < 1e-10])
    with pytest.raises(lfdr.LfdrError, match="repeat another row's variant"):
        lfdr.fit_file(["a.tsv", "hits.tsv"])
    write("other.tsv", study(50_000, seed=1).drop(columns=dropped))
    assert codes(lfdr.fit_file(["a.tsv", "other.tsv"], method="mixture")) == ["pooled_traits"]
