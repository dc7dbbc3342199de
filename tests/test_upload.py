"""The page that takes a reader's own file, and the plain engine that reads it in a browser."""

import gzip
import html
import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from in_lite import wait_for_kernel
from playwright.sync_api import expect
from samples import simulated_pairs, simulated_z, study

from lfdr_nb.tutorials import _upload
from lfdr_nb.tutorials._form import options_from
from tools import ROOT


def page_for(path, **typed):
    return html.unescape(_upload.Upload(Path(path).resolve(), typed).as_html())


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
    table.to_csv("from_r.txt", index=False, sep=" ", quoting=2)
    table.assign(note="two\nlines").to_csv("notes.csv", index=False)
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
    assert "the most that this page takes" in page_for(here / "large.gz")


def test_a_table_without_positions_gets_its_list_and_is_asked_for_them(here):
    study()[["SNP", "P"]].replace("sim", "rs", regex=True).to_csv("bare.csv", index=False)
    shown = page_for("bare.csv")
    assert "Stopped." not in shown and "Download the discoveries" in shown
    assert 'name="chrom"' in shown.partition("<details>")[0]


@pytest.mark.parametrize("name", ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "LICENSE"])
def test_prose_is_not_offered_as_a_table(name):
    assert "does not look like a table of results" in page_for(ROOT / name)


def test_a_table_that_is_mostly_words_is_still_read(here):
    table = study()[["SNP", "P"]].assign(tissue="liver", status="tested", kind="coding", sex="both")
    table.to_csv("wordy.txt", index=False, sep=" ")
    assert "Download the discoveries" in page_for("wordy.txt")


def test_a_lead_with_no_name_is_called_by_its_position(here):
    study().drop(columns="SNP").to_csv("unnamed.csv", index=False)
    upload = _upload.Upload(here / "unnamed.csv")
    shown = upload.as_html()
    loci = pd.read_csv(upload.write("loci", here))
    assert loci["lead"].tolist() == [f"{row.chrom}:{row.lead_pos}" for row in loci.itertuples()]
    assert f"<td>{loci.nlargest(1, 'lead_neglog10p')['lead'].item()}</td>" in shown


@pytest.mark.parametrize("typed", [{}, {"fdr": "1%"}, {"inflation": "1,1"}, {"method": "ml"}])
def test_the_downloads_are_the_commands_files(cli, here, typed):
    study().to_csv("study.csv", index=False)
    flags = [f"--{name}={value}" for name, value in options_from(typed).items()]
    cli("fit", "study.csv", "-o", "all.csv", "--hits", "hits.csv", *flags)
    upload = _upload.Upload(here / "study.csv", typed)
    assert "Stopped." not in upload.as_html()
    assert upload.write("scored rows", here).read_text() == (here / "all.csv").read_text()
    assert upload.write("discoveries", here).read_text() == (here / "hits.csv").read_text()


@pytest.mark.parametrize("name", ["locus_fdr", "fdr", "total_tests", "inflation", "df", "encoding"])
@pytest.mark.parametrize("text", ["lots", "-1", "1e999", "1,2,3", '"><u>'])
def test_a_wrong_entry_is_refused_and_kept_in_its_field(here, name, text):
    study().to_csv("study.csv", index=False)
    shown = _upload.Upload(here / "study.csv", {name: text}).as_html()
    assert "Stopped." in shown or "ignored_argument" in shown
    assert f'value="{html.escape(text)}"' in shown and "<u>" not in shown


def test_the_page_advises_only_what_it_can_do(shared):
    files = [path for path in (shared / "formats").iterdir() if path.is_file()]
    for path in [*files, shared / "data/cad.add.160614_manhformat.txt.gz"]:
        text = re.sub(r"<[^>]*>", " ", page_for(path))
        assert (
            re.findall(r"\b[a-z_]{2,}=|(?<!PLINK 1 )--[a-z]|Fit\.|Parquet|in Python", text) == []
        ), path.name


class Visitor:
    """Somebody who chooses files, fills in the form and clicks, and types no Python."""

    def __init__(self, page):
        self.page = page

    def sees(self, words):
        shown = self.page.locator(".jp-OutputArea").get_by_text(words)
        expect(shown.first).to_be_visible(timeout=90_000)

    def chooses(self, path, words):
        self.page.get_by_label("Your study:").set_input_files(path)
        self.sees(words)

    def types(self, label, text, words):
        field = self.page.get_by_label(label)
        field.click()
        field.press("Control+a")
        self.page.keyboard.type(text)
        self.page.keyboard.press("Enter")
        self.sees(words)

    def downloads(self, table):
        with self.page.expect_download(timeout=90_000) as download:
            self.page.get_by_role("button", name=f"Download the {table}").click()
        saved = Path(download.value.suggested_filename)
        download.value.save_as(saved)
        return pd.read_csv(saved, sep="," if ".csv" in saved.suffixes else "\t")

    def sees_a(self, plot):
        assert self.page.get_by_alt_text(plot).evaluate("image => image.naturalWidth") > 0


@pytest.mark.browser
@pytest.mark.xdist_group("browser")
def test_one_page_takes_each_kind_of_study_in_turn(lite, page, shared, cli, here):
    page.goto(lite.address + "index.html")
    page.get_by_text("Analyse your own study in your browser").click()
    wait_for_kernel(page)
    lite.served.clear()
    visitor = Visitor(page)

    # A wrong file, and then a GWAS.
    visitor.chooses(ROOT / "README.md", "does not look like a table of results")
    height = shared / "data/ukb_height_chr22.fastGWA.gz"
    outputs = ["--loci", "its_loci.csv", "-o", "its_rows.tsv"]
    cli("fit", height, "--inflation", 1, *outputs)  # the page has no LD scores
    visitor.chooses(height, "31 loci at a false discovery rate of 0.05")
    visitor.sees_a("Manhattan plot")
    pd.testing.assert_frame_equal(visitor.downloads("loci"), pd.read_csv("its_loci.csv"))
    pd.testing.assert_frame_equal(visitor.downloads("scored rows"), pd.read_table("its_rows.tsv"))
    assert lite.methods <= {"GET", "HEAD"} and not [p for p in lite.served if "height" in p.name]
    visitor.types("Rate for loci", "1%", "loci at a false discovery rate of 0.01")

    # A tail, with two wrong totals first.
    expect(page.get_by_label("Total tests")).to_be_hidden()
    visitor.chooses(shared / "data/cad.add.160614_manhformat.txt.gz", "a selection of top hits")
    visitor.types("Total tests", "a lot", "and not “a lot”")
    visitor.types("Total tests", "8,700", "the table alone has")
    visitor.types("Total tests", "8,700,000", "89 loci at a false discovery rate of 0.05")
    assert visitor.downloads("loci")["lead"].str.fullmatch(r"\d+:\d+").all()

    # A table of genes, which that total would have got refused.
    visitor.chooses(shared / "formats/limma_prostate.csv", "62 discoveries")
    visitor.sees_a("volcano plot")
    assert len(visitor.downloads("discoveries")) == 62

    # An eQTL table.
    simulated_pairs()[["gene", "variant", "p", "slope"]].to_csv(
        "pairs.tsv.gz", sep="\t", index=False
    )
    cli("fit", "pairs.tsv.gz", "--loci", "its_genes.csv")
    visitor.chooses("pairs.tsv.gz", "genes at a false discovery rate of 0.05")
    pd.testing.assert_frame_equal(visitor.downloads("genes"), pd.read_csv("its_genes.csv"))

    # A column that must be chosen. A user's text stays text, in the page and in the table.
    table = study()[["SNP", "CHR", "POS"]].assign(**{"<u>score": simulated_z()})
    table.loc[table["<u>score"].abs().idxmax(), "SNP"] = "=1+<u>1</u>"
    table.to_csv("it's <u>mine<u> ü.csv.xz", index=False)
    visitor.chooses("it's <u>mine<u> ü.csv.xz", "Found no test statistic")
    page.get_by_label("z statistic").select_option("<u>score")
    page.get_by_role("button", name="Analyse again").click()
    visitor.sees("=1+<u>1</u>")
    assert "'=1+<u>1</u>" in set(visitor.downloads("loci")["lead"])
    assert page.locator(".jp-OutputArea u").count() == 0

    with open("large.tsv", "wb") as file:
        file.truncate(_upload.MOST_MEGABYTES * 10**6 + 1)
    visitor.chooses("large.tsv", "the most that this page takes")
    assert page.get_by_text("Download the loci").count() == 0


KNOWN_IN_A_BROWSER = """
import sys
from lfdr_nb._basics import errors
errors.IN_BROWSER = True
sys.modules.update(dict.fromkeys(["polars", "isal"]))
import lfdr_nb as lfdr, numpy as np, pandas as pd

z = np.random.default_rng(0).normal(size=9000)
z[[1000, 5000]] = 9
names = [f"rs{i}" for i in range(9000)]
fit = lfdr.fit(z=z, chrom=np.ones(9000), pos=1e4 * np.arange(1, 9001), id=names)
print(fit.annotate(known=["rs5000"]).loci(0.001)["known"].tolist())

unnamed = lfdr.fit(z=z, chrom=np.ones(9000), pos=1e4 * np.arange(1, 9001))
known = {"rsid": ["rs1"], "chrom": [1], "pos": [50_010_000]}
print(unnamed.annotate(known=pd.DataFrame(known)).loci(0.001)["known"].tolist())
"""


def test_the_browsers_engine_finds_known_leads_by_name_or_position():
    shown = subprocess.check_output([sys.executable, "-c", KNOWN_IN_A_BROWSER], text=True)
    assert shown.splitlines() == ["[False, True]"] * 2
