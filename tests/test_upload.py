"""The page that takes a reader's own file, and the plain engine that reads it in a browser."""

import gzip
import io
import json
import subprocess
import sys

import pandas as pd
import pytest
from in_lite import edit, run_cell, wait_for_kernel
from playwright.sync_api import expect
from samples import study

from lfdr_nb.tutorials import _upload
from tools import ROOT


def read_both_ways(files):
    program = [sys.executable, ROOT / "tests/read_every_file.py"]
    engines = ("polars", "browser")
    runs = (subprocess.run([*program, each, *files], capture_output=True) for each in engines)
    return [json.loads(run.stdout or pytest.fail(run.stderr.decode())) for run in runs]


@pytest.mark.parametrize(
    "kind", ["formats", pytest.param("cases", marks=[pytest.mark.browser, pytest.mark.whole_book])]
)
def test_the_browsers_engine_reads_every_sample_file_as_polars_does(shared, kind):
    files = [path for path in (shared / kind).iterdir() if path.is_file() and path.suffix != ".md"]
    by_polars, by_browser = read_both_ways(files)
    assert by_browser == by_polars and sum("loci" in each for each in by_polars.values()) > 5


def test_it_reads_awkward_text_as_polars_does_and_refuses_other_files_plainly(here):
    table = study()
    table.to_csv("quoted.csv", index=False, quoting=1)
    table.to_csv("commas.csv", index=False, sep=";", decimal=",")
    table.to_csv("utf16.txt", index=False, sep="\t", encoding="utf-16")
    (here / "padded.txt").write_text(table.to_string(index=False) + "\n")
    (here / "broken.csv").write_text(table.to_csv(index=False) + "rs1,2\n\n# a remark\n")
    table.to_parquet("typed.parquet")
    table.to_excel("book.xlsx", index=False)
    by_polars, by_browser = read_both_ways(sorted(here.iterdir()))
    for name in ("typed.parquet", "book.xlsx"):
        assert "loci" in by_polars.pop(name) and "in a browser" in by_browser.pop(name)["refusal"]
    assert by_browser == by_polars and all("loci" in each for each in by_polars.values())


@pytest.mark.parametrize(("limit", "value"), [("MOST_MEGABYTES", 1), ("MOST_ROWS", 299_999)])
def test_a_file_is_measured_once_it_is_unpacked(here, monkeypatch, limit, value):
    monkeypatch.setattr(_upload, limit, value)
    (here / "large.gz").write_bytes(gzip.compress(b"p\n" + b"0.5\n" * 300_000))
    assert "the most that this page takes" in _upload.results(here / "large.gz")


def test_a_table_without_positions_keeps_its_summary(here):
    study()[["SNP", "P"]].to_csv("genes.csv", index=False)
    summary, _, refusal = _upload.results(here / "genes.csv").partition("Stopped.")
    assert "π₀" in summary and "position" in refusal


@pytest.mark.browser
@pytest.mark.xdist_group("browser")
def test_an_uploaded_file_gives_the_commands_loci(lite, page, shared, cli, here):
    height = shared / "data/ukb_height_chr22.fastGWA.gz"
    cli("fit", height, "--inflation", 1, "--loci", "loci.csv")  # the page has no LD scores
    page.goto(lite.address + "index.html")
    page.get_by_text("Analyse your own study in your browser").click()
    wait_for_kernel(page)
    lite.served.clear()

    def upload(path, words):
        page.get_by_label("Your study:").set_input_files(path)
        shown = page.locator(".jp-OutputArea").get_by_text(words)
        expect(shown.first).to_be_visible(timeout=60_000)

    def downloaded():
        with page.expect_download() as download:
            page.get_by_text("Download the table of loci").click()
        return download.value.path().read_text()

    upload(height, "31 loci at a false discovery rate of 0.05")
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(downloaded())), pd.read_csv("loci.csv"))
    assert page.get_by_alt_text("A Manhattan plot").evaluate("image => image.naturalWidth") > 0
    expect(page.get_by_role("heading", name="For your methods")).to_be_visible()
    assert lite.methods <= {"GET", "HEAD"} and not [p for p in lite.served if "height" in p.name]

    edit(page, "analyse(locus_fdr=0.05)", "analyse(locus_fdr=0.01)")
    assert "loci at a false discovery rate of 0.01" in run_cell(page, "analyse(locus_fdr")

    # A user's text stays text, in the page and in the table.
    table = study()
    table.loc[table["P"].astype(float).idxmin(), "SNP"] = "=1+<u>1</u>"
    table.to_csv("it's <u>mine<u> ü.csv.xz", index=False)
    upload("it's <u>mine<u> ü.csv.xz", "=1+<u>1</u>")
    assert "'=1+<u>1</u>" in downloaded() and page.locator(".jp-OutputArea u").count() == 0

    with open("large.tsv", "wb") as file:
        file.truncate(_upload.MOST_MEGABYTES * 10**6 + 1)
    upload("large.tsv", "the most that this page takes")
    assert page.get_by_text("Download the table of loci").count() == 0
    (here / "letter.txt").write_text("Dear colleague,\nhere are my results.\n")
    upload("letter.txt", "Stopped.")


KNOWN_IN_A_BROWSER = """
import sys
from lfdr_nb._basics import errors
errors.IN_BROWSER = True
sys.modules.update(dict.fromkeys(["polars", "isal"]))
import lfdr_nb as lfdr, numpy as np

z = np.random.default_rng(0).normal(size=9000)
z[[1000, 5000]] = 9
names = [f"rs{i}" for i in range(9000)]
fit = lfdr.fit(z=z, chrom=np.ones(9000), pos=1e4 * np.arange(1, 9001), id=names)
print(fit.annotate(known=["rs5000"]).loci(0.001)["known"].tolist())
"""


def test_the_browsers_engine_finds_known_leads_by_name():
    shown = subprocess.check_output([sys.executable, "-c", KNOWN_IN_A_BROWSER], text=True)
    assert shown.strip() == "[False, True]"
