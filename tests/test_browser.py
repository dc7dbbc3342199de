"""The site and the report, in headless Chromium."""

import os
import re
import zipfile
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from lxml import html
from playwright.sync_api import expect, sync_playwright
from samples import ONLY_LOOPBACK, launch_chromium, study

import lfdr_nb as lfdr
from lfdr_nb.tutorials._live_figures import MIME_TYPE
from tools import NBS, ROOT, notebook_paths
from tools.chapters import for_a_reader

OVERFLOW = "all => all.map(each => each.scrollWidth - each.clientWidth)"
pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("browser")]


@pytest.fixture
def page():
    """A phone-sized page, on which any error or outside request fails the test."""
    problems = []

    def note_if_outside(request):
        if urlsplit(request.url).hostname not in (None, "127.0.0.1"):
            problems.append(f"outside request: {request.url}")

    with sync_playwright() as playwright:
        browser = launch_chromium(playwright, *ONLY_LOOPBACK)
        page = browser.new_page(viewport={"width": 390, "height": 800})
        page.on("request", note_if_outside)
        page.on(
            "console",
            lambda m: m.type == "error" and problems.append(f"{page.url}: {m.text} {m.location}"),
        )
        page.on("pageerror", lambda error: problems.append(f"{page.url}: {error}"))
        yield page
    assert problems == []


def assert_sound(page):
    assert page.evaluate("[...document.images].filter(i => !i.naturalWidth).map(i => i.src)") == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url


PAGES = [path.relative_to(NBS).with_suffix(".html").as_posix() for path in notebook_paths()]
ONE_OF_EACH_KIND = [
    "index.html",
    "02_two_groups/01_two_groups.html",
    "08_loci/problem_8_loci.html",
    "10_simulations/06_calibration.html",
    "11_case_studies/02_cad.html",
    "13_lessons/lesson_3_counts_to_loci.html",
    "13_lessons/teaching.html",
    "14_reference/03_api.html",
    "14_reference/13_bibliography.html",
    "internals/15_tutorials/02_exercises.html",
]


def test_every_page_is_whole(site):
    """What a page's text can show, with no browser."""
    read = cache(lambda path: path.read_text("utf-8"))
    for name in PAGES:
        path = site.folder / name
        page = html.fromstring(read(path))
        assert "#|" not in page.body.text_content(), name
        prose = "//article//*[self::p or self::td]//text()[not(ancestor::code)]"
        assert "$" not in "".join(page.xpath(prose)), name
        captions = page.xpath("//article//figure[.//img[contains(@alt, ' ')]]//figcaption")
        assert len(captions) == len(page.xpath("//article//img")), name
        assert len(page.xpath("//p[@class='notebook']/a")) == 1, name
        for link in map(urlsplit, set(page.xpath("//a/@href | //img/@src"))):
            if link.scheme:
                continue
            target = Path(os.path.normpath(path.parent / unquote(link.path or path.name)))
            assert target.is_relative_to(site.folder) and target.exists(), (name, link)
            assert not link.fragment or f'id="{unquote(link.fragment)}"' in read(target), (
                name,
                link,
            )


def check_drawing(page, name):
    """Its formulas and pictures appear, and fit a phone."""
    if formulas := page.locator(".math").count():
        expect(page.locator(".math mjx-container")).to_have_count(formulas, timeout=30_000)
    assert page.locator("mjx-merror, mjx-mtext[style*=red]").count() == 0, name
    assert_sound(page)
    too_wide_by = page.locator("div.math").evaluate_all(OVERFLOW)
    assert name.startswith("internals") or max(too_wide_by, default=0) <= 1, name


def test_pages_are_drawn(site, page, pytestconfig):
    for name in [*(PAGES if pytestconfig.option.whole_book else ONE_OF_EACH_KIND), "search.html"]:
        page.goto(site.address + name)
        check_drawing(page, name)


LIVE = [path for path in notebook_paths() if MIME_TYPE in path.read_text("utf-8")]


@pytest.mark.parametrize("path", LIVE, ids=lambda path: path.stem)
def test_a_live_figure_responds_and_prints_its_still_picture(site, page, path):
    page.goto(site.address + path.relative_to(NBS).with_suffix(".html").as_posix())
    figure = page.locator("figure.live")
    chart, still = figure.locator("svg.marks"), figure.locator("img")
    expect(chart).to_be_visible()
    expect(still).to_be_hidden()
    assert_sound(page)

    sliders = figure.locator("input[type=range]").all()
    assert sliders
    for slider in sliders:
        for key in ("Home", "End"):
            before = chart.inner_html()
            slider.press(key)
            expect(chart).not_to_have_js_property("innerHTML", before)
            assert chart.locator(".mark-line path, .mark-area path").count() > 0

    page.emulate_media(media="print")
    expect(chart).to_be_hidden()
    expect(still).to_be_visible()


def test_search(site, page):
    page.goto(site.address + "search.html")
    box = page.locator("main input[type=search]").first
    box.fill("jackknife")
    box.press("Enter")
    quotes = page.locator("#search-results p.context")
    expect(quotes.nth(5)).to_be_visible()
    assert not re.search(r"\.ipynb|\.pdf|Contents", " ".join(quotes.all_inner_texts()))
    page.locator("#search-results").get_by_role("link", name="The block jackknife").first.click()
    expect(page.locator("article h1")).to_contain_text("jackknife")


def search(site, page, words):
    page.goto(f"{site.address}search.html?q={words}")
    page.get_by_text("Search finished").wait_for()
    links = page.locator("#search-results li > a").evaluate_all("all => all.map(a => a.pathname)")
    return [link.removeprefix("/book/").removesuffix(".html") for link in links]


@pytest.mark.parametrize(
    ("words", "chapter"),
    [
        ("q-value", "02_two_groups/02_decisions"),
        ("q-values", "02_two_groups/02_decisions"),
        ("q value", "02_two_groups/02_decisions"),
        ("winner\u2019s curse", "04_effect_sizes/02_winners_curse"),
        ("LD", "05_gwas/04_ld"),
        ("Winner's curse", "04_effect_sizes/02_winners_curse"),
        ("false discovery proportion", "02_two_groups/02_decisions"),
    ],
)
def test_a_term_leads_to_where_it_is_taught(site, page, words, chapter):
    found = search(site, page, words)
    is_internal = [name.startswith("internals") for name in found]
    assert found[0] == chapter and is_internal == sorted(is_internal)
    quotes = page.locator("#search-results p.context")
    expect(quotes.nth(3)).to_be_visible()
    page.wait_for_load_state("networkidle")
    assert not re.search(r"\\[a-zA-Z(\[]", " ".join(quotes.all_inner_texts()))


@pytest.mark.whole_book
def test_q_value_is_searched_for_whole(site, page):
    assert "05_gwas/01_genetics" in search(site, page, "value")
    assert "05_gwas/01_genetics" not in search(site, page, "q-value")


@pytest.mark.parametrize("name", ["Theorem 1", "Theorem 2"])
def test_the_front_page_leads_to_each_theorem(site, page, name):
    page.goto(site.address + "index.html")
    page.locator("article").get_by_role("link", name=name).click()
    expect(page.locator("article strong", has_text=f"{name}.")).to_be_in_viewport()


def test_a_phones_drawer_closes_on_the_section_that_was_chosen(site, page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(site.address + "03_estimating/01_moments.html")
    page.locator("button.secondary-toggle:visible").click()
    drawer = page.locator("dialog[open]")
    drawer.get_by_role("link", name="Where it fails").click()
    expect(drawer).to_have_count(0)
    expect(page.get_by_role("heading", name="Where it fails")).to_be_in_viewport()


def test_the_sites_wheel_holds_no_problem(site):
    (wheel,) = site.folder.rglob("lfdr_nb-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        notebooks = [archive.read(name) for name in archive.namelist() if name.endswith(".ipynb")]
    assert len(notebooks) == 5 and not any(b" marks)" in text for text in notebooks)


def test_a_live_figure_follows_a_phone_that_is_turned(site, page):
    page.goto(site.address + "03_estimating/01_moments.html")
    chart, slider = page.locator("figure.live svg.marks"), page.locator("input[type=range]").first
    slider.press("End")
    upright, chosen = chart.get_attribute("width"), slider.input_value()
    page.set_viewport_size({"width": 800, "height": 390})
    expect(chart).not_to_have_attribute("width", upright)
    page.set_viewport_size({"width": 390, "height": 800})
    expect(chart).to_have_attribute("width", upright)
    expect(slider).to_have_value(chosen)
    page.wait_for_function("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.whole_book
@pytest.mark.parametrize("mode", ["light", "dark"])
def test_text_stands_out_on_every_kind_of_page(site, page, mode):
    page.add_init_script(f"localStorage.setItem('mode', '{mode}')")
    page.set_viewport_size({"width": 1400, "height": 900})
    faint = {}
    for name in [*ONE_OF_EACH_KIND, "search.html?q=q-value"]:
        page.goto(site.address + name)
        page.wait_for_load_state("networkidle")
        assert page.evaluate("document.documentElement.dataset.theme") == mode
        page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
        page.evaluate("location.hash = document.querySelector('.citation')?.id ?? ''")
        faint |= page.evaluate((ROOT / "tests/faint_text.js").read_text())
    assert faint == {}


def test_a_lessons_page_folds_its_results_and_the_teacher_has_its_own_link(site, page):
    page.goto(site.address + "13_lessons/lesson_1_a_million_tests.html")
    assert page.locator("article .cell_output:visible, article img:visible").all_inner_texts() == [
        f"Exercise 1.{i} is waiting: replace the ... with your answer.\n" for i in range(1, 7)
    ]
    page.get_by_text("Show the result").first.click()
    expect(page.get_by_text("You expect 49,900 false")).to_be_visible()

    page.goto(site.address + "13_lessons/teaching.html")
    link = page.locator("p.launch a").first.get_attribute("href")
    assert link == "../lite/lab/index.html?path=lesson_1_a_million_tests.ipynb"


def test_a_downloaded_chapter_has_soft_checks(site):
    download = nbformat.read(site.folder / "_sources/02_two_groups/01_two_groups.ipynb", 4)
    assert download == for_a_reader(NBS / "02_two_groups/01_two_groups.ipynb")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("13_lessons/lesson_1_a_million_tests", "each of the n has the chance alpha"),
        ("05_gwas/01_genetics", "This is why geneticists quote"),
    ],
)
def test_a_solution_unfolds(site, page, name, words):
    page.goto(f"{site.address}{name}.html")
    answer = page.get_by_text(words)
    expect(answer).to_be_hidden()
    page.get_by_text("Show the solution").first.click()
    expect(answer).to_be_visible()


def test_no_file_of_the_site_has_the_solution_of_a_problem(site):
    teachers = nbformat.read(NBS / "08_loci/problem_8_loci.ipynb", 4)
    secrets = ["since it forgets that they were picked", "by_library"]
    assert all(secret in nbformat.writes(teachers) for secret in secrets)
    copies = [path for path in site.folder.rglob("*problem_7*") if path.is_file()]
    assert len(copies) == 3  # the page, its download and the browser's copy
    for path in [*copies, site.folder / "searchindex.js"]:
        assert not any(secret in path.read_text("utf-8") for secret in secrets), path


def test_the_report(here, page):
    table, names = study(), ["<b>rs1</b>", r"$\bad{$ & <script>x</script>"]
    table.loc[table["P"].astype(float).nsmallest(2).index, "SNP"] = names
    lfdr.fit(table, by=["<i>a</i>"] * len(table)).report("report.html", title="<u>Simulated</u>")
    page.goto((here / "report.html").as_uri())
    assert_sound(page)
    assert page.locator("img").count() == 5 and page.locator("b, i, u, td script").count() == 0
    for text in (*names, "<i>a</i>", "<u>Simulated</u>", "Karimnezhad"):
        assert text in page.locator("body").inner_text()
    assert page.pdf().startswith(b"%PDF")


def test_the_reports_table_sorts(here, page):
    fit = lfdr.fit(lfdr.datasets.simulated_gwas())
    fit.report("report.html", locus_fdr=0.05)
    page.goto((here / "report.html").as_uri())
    along_the_genome = fit.loci(locus_fdr=0.05)["lead"].tolist()
    leads = page.locator(".long").first.locator("td:first-child")
    for expected in (along_the_genome, along_the_genome[::-1]):
        page.get_by_role("button", name="Position").first.click()
        assert leads.all_inner_texts() == expected
