"""However a table is packed, saved or split, the result and the user's cells are the same."""

import bz2
import csv
import gzip
import io
import lzma
import subprocess
import zipfile
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import LFDR, codes, read_cells, study, text, write, z_read

import lfdr_nb as lfdr
from lfdr_nb._reading import study as reading
from lfdr_nb._tables.containers import BGZIP_END, zstd
from lfdr_nb._writing.formats import _bgzip

TABLE = study(300)
CLEAN = text(TABLE)
Z = TABLE["BETA"].astype(float) / 0.1


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("study.readme", "About this study")
        archive.writestr("folder/study.txt", data)
    return buffer.getvalue()


PACKERS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "bgzip": lambda data: _bgzip(data) + BGZIP_END,
    "zstd": zstd.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zip": zipped,
    "gzip in zip": lambda data: zipped(gzip.compress(data)),
}
HABITS = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "legacy": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN[:-1],
    "decimal commas": text(TABLE, ";").replace(".", ","),
    "quoted decimal commas": text(TABLE, ",", quoting=csv.QUOTE_ALL).replace(".", ","),
    "lower case": CLEAN.lower(),
    "padded cells": text(TABLE, ",").replace(",", " , "),
    "aligned": TABLE.to_string(index=False),
    "title": "P and SE for each SNP\n\n" + CLEAN,
    "padded title": "My results,,,,,,\n,,,,,,\n" + text(TABLE, ","),
    "many comments": "# a comment\n" * 1000 + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n\t\t\t\t\t\t\n"),
    "row names": CLEAN.replace("SNP\t", "", 1),
    "quoted row names": text(TABLE.assign(NOTE="a b"), " ", quoting=csv.QUOTE_ALL).replace(
        '"SNP" ', "", 1
    ),
    "trailing separator": CLEAN.replace("café\n", "café\t\n"),
    "stray quotes": CLEAN.replace("café", '5" end'),
    "opening quotes": CLEAN.replace("café", '"open'),
}


@pytest.mark.parametrize("habit", HABITS)
def test_as_people_save_them(here, habit):
    z, result = z_read(write("a", HABITS[habit]))
    assert np.allclose(z, Z, atol=1e-12) and result.n_skipped == 0
    assert ("encoding" in codes(result)) == (habit == "legacy")


def test_a_named_code_page(here):
    lfdr.fit_file(
        write("a", text(TABLE.assign(NOTE="ген")).encode("cp1251")), "out.tsv", encoding="cp1251"
    )
    assert set(read_cells("out.tsv")["NOTE"]) == {"ген"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("note", ["ген", "基因", "5×10⁻⁸ ≤ µ°±"])
def test_no_letter_is_changed(here, note, encoding):
    fit = lfdr.fit_file(write("a", text(TABLE.assign(NOTE=note)).encode(encoding)), "out.tsv")
    assert set(read_cells("out.tsv")["NOTE"]) == {note} and "encoding" not in codes(fit)


def test_a_legacy_letter_far_down_a_file(here, monkeypatch):
    monkeypatch.setattr(reading, "BATCH_BYTES", 5000)
    notes = ["plain"] * 299 + ["café"]
    lfdr.fit_file(write("a", text(TABLE.assign(NOTE=notes)).encode("cp1252")), "out.tsv")
    assert read_cells("out.tsv")["NOTE"].tolist() == notes


def test_a_stray_zero_byte_is_not_taken_for_utf16(here):
    with pytest.raises(lfdr.LfdrError, match="binary data"):
        lfdr.fit_file(write("a", CLEAN.replace("\n", "\n\0", 1)))


def test_text_that_we_cannot_read_names_the_option(here):
    with pytest.raises(lfdr.LfdrError, match="encoding="):
        lfdr.fit_file(write("a", text(TABLE.assign(NOTE="遺伝子、")).encode("shift_jis")))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("unpacked.tsv.gz", CLEAN.encode()),
        ("misnamed.gz", bz2.compress(CLEAN.encode())),
        ("pzstd.zst", bytes.fromhex("502a4d180400000000000000") + zstd.compress(CLEAN.encode())),
    ],
    ids=["plain", "bz2", "pzstd"],
)
def test_the_content_counts_and_not_the_name(here, name, content):
    assert np.allclose(z_read(write(name, content))[0], Z, atol=1e-12)


def test_a_workbook_keeps_small_p_values_and_rows_below_a_formatted_table(here):
    book = openpyxl.Workbook()
    for row in [["P"], [1.5e-20], *([float(p)] for p in TABLE["P"])]:
        book.active.append(row)
    book.active.add_table(openpyxl.worksheet.table.Table(displayName="some", ref="A1:A100"))
    book.save("a.xlsx")
    z, _ = z_read("a.xlsx")
    assert len(z) == 301 and z[0] == pytest.approx(9.2929, abs=1e-3)


@pytest.mark.parametrize("packer", list(PACKERS)[1:])
@pytest.mark.parametrize("lost", [3, 28, 1000])
def test_a_truncated_archive_is_an_error(here, packer, lost):
    with pytest.raises(lfdr.LfdrError, match="cut short"):
        lfdr.fit_file(write("a", PACKERS[packer](CLEAN.encode())[:-lost]), "out.tsv")
    assert [path.name for path in here.iterdir()] == ["a"]


def test_parquet_keeps_its_types(here):
    frame = pl.DataFrame({"id": range(300), "Z": Z, "tags": [["a", "b"]] * 300})
    frame.write_parquet("a.data")
    result = lfdr.fit_file("a.data", "out.parquet")
    assert pl.read_parquet("out.parquet").equals(
        frame.with_columns(lfdr=result.lfdr, qvalue=result.qvalue)
    )
    lfdr.fit_file("a.data", "out.tsv")
    assert read_cells("out.tsv")["tags"][0] == "['a', 'b']"


def test_xlsx_in_and_out(here):
    book = openpyxl.Workbook()
    book.active.title = "README"
    book.active["A1"], book.active["A2"] = "About", "this study"
    sheet = book.create_sheet("results")
    for row in [["A title"], [], ["id", "Z"], *([f"sim{i}", z] for i, z in enumerate(Z))]:
        sheet.append(row)
    book.save("a.xlsx")
    assert np.allclose(z_read("a.xlsx")[0], Z)

    lfdr.fit_file(write("a.tsv", TABLE.assign(NOTE="=1+1", SNP="007")), "out.xlsx")
    row = openpyxl.load_workbook("out.xlsx").active[2]
    assert [(cell.value, cell.data_type) for cell in (row[0], row[6])] == [
        ("007", "s"),
        ("=1+1", "s"),
    ]
    assert row[7].data_type == "n"


@pytest.mark.parametrize(
    "suffix", ["tsv.gz", "tsv.bgz", "csv.zst", "txt.bz2", "tsv.xz", "csv.zip", "xlsx", "parquet"]
)
def test_every_output_can_be_read_again(here, suffix):
    first = lfdr.fit_file(write("a.tsv", CLEAN), f"out.{suffix}")
    lfdr.fit_file(f"out.{suffix}", "again.tsv")
    again = read_cells("again.tsv")
    numbers = dict.fromkeys(["BETA", "SE", "P"], float) if suffix in ("xlsx", "parquet") else {}
    kept = ["SNP", "BETA", "SE", "NOTE"]
    assert again.astype(numbers)[kept].equals(TABLE.astype(numbers)[kept])
    assert np.array_equal(
        again[["POS", "CHR", "P"]].astype(float), TABLE[["POS", "CHR", "P"]].astype(float)
    )
    assert np.allclose(again[["lfdr", "lfdr_new"]].astype(float).T, first.lfdr, rtol=1e-6, atol=0)


def test_standard_input_and_a_bare_column(here):
    numbers = gzip.compress("\n".join(TABLE["P"]).encode())
    done = subprocess.run(
        [LFDR, "fit", "-", "--p", "pval", "-o", "-"], input=numbers, capture_output=True, check=True
    )
    assert read_cells(write("out.tsv", done.stdout))["pval"].tolist() == TABLE["P"].tolist()
    with pytest.raises(lfdr.LfdrError, match="bare column"):
        lfdr.fit_file(write("a", numbers))


def test_files_whose_columns_differ(here):
    files = [
        write("1.tsv", TABLE[:200]),
        write("x.tsv", TABLE[200:].iloc[:, ::-1].assign(PAR="no")),
    ]
    assert lfdr.fit_file(files, "out.tsv").n == 300
    out = read_cells("out.tsv")
    assert out[TABLE.columns].equals(TABLE) and out["PAR"].tolist() == [""] * 200 + ["no"] * 100
    with pytest.raises(lfdr.LfdrError, match="b.tsv lacks the columns"):
        lfdr.fit_file(["1.tsv", write("b.tsv", TABLE.drop(columns="SE"))])


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    separator=st.sampled_from("\t,;| "),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    packer=st.sampled_from(list(PACKERS)),
    batch=st.sampled_from([700, 5000, 1 << 20]),
    cuts=st.sets(st.integers(1, 299), max_size=3),
    notes=st.lists(st.text('aé=0 ,;|\t"\n#', max_size=5), min_size=1, max_size=4),
    output=st.sampled_from(["out.tsv", "out.csv"]),
)
def test_form_never_changes_the_result(separator, encoding, packer, batch, cuts, notes, output):
    table = TABLE.assign(NOTE=np.resize(["plain"] * 6 + notes, 300))
    table.loc[17, ["BETA", "P"]] = "NA"
    bounds = [0, *sorted(cuts), 300]
    with TemporaryDirectory() as folder, chdir(folder), patch.object(reading, "BATCH_BYTES", batch):
        files = [
            write(f"part{a}", PACKERS[packer](text(table[a:b], separator).encode(encoding)))
            for a, b in zip(bounds, bounds[1:], strict=False)
        ]
        result = lfdr.fit_file(files, output, method="mm")
        out = read_cells(output, "\t" if output == "out.tsv" else ";" if separator == ";" else ",")
        assert sorted(map(str, Path().iterdir())) == sorted([*files, output])
    expected = lfdr.fit(z=Z.drop(17), method="mm")
    assert (result.n, result.pi0) == (299, pytest.approx(expected.pi0, rel=1e-12))
    pd.testing.assert_frame_equal(out.iloc[:, :-2], table, check_dtype=False)
    assert np.allclose(out["lfdr"].drop(17).astype(float), expected.lfdr, rtol=1e-6, atol=0)
