"""LD score regression, from the forms that scores come in to what a fit does with the intercept."""

import gzip
import hashlib
import re
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import codes, read_cells, text
from scipy import stats

import lfdr_nb as lfdr
from lfdr_nb._study import ld_scores as score_files

N = 88_000


@pytest.fixture(scope="module")
def scores():
    rng = np.random.default_rng(18)
    places = {"CHR": 1 + np.arange(N) // 4000, "BP": np.arange(N) % 4000 * 2500 + 7}
    return pd.DataFrame({**places, "SNP": [f"rs{i}" for i in range(N)], "L2": rng.gamma(2, 11, N)})


def simulated(scores, factor=1.2, people=1.0):
    rng = np.random.default_rng(1)
    real = rng.random(len(scores)) < 0.004 * scores["L2"]
    z = rng.normal(real * rng.normal(0, 1.8 * np.sqrt(people), len(scores))) * np.sqrt(factor)
    return scores.drop(columns="L2").assign(Z=z)


def write_folder(scores, folder, prefix=""):
    Path(folder).mkdir(exist_ok=True, parents=True)
    for chromosome, part in scores.groupby("CHR"):
        packed = gzip.compress(text(part).encode(), 1)
        Path(folder, f"{prefix}{chromosome}.l2.ldscore.gz").write_bytes(packed)
    return folder


def line(*arguments, **options):
    return lfdr.fit(*arguments, **options).to_dict()["ld_score"]


def test_the_intercept_becomes_the_inflation(scores):
    study = simulated(scores)
    plain, settled = lfdr.fit(study), lfdr.fit(study, ld_scores=scores)
    found = settled.to_dict()["ld_score"]
    assert list(found) == ["intercept", "se", "ratio", "n"] and found["n"] == N
    assert abs(found["intercept"] - 1.2) < 3 * found["se"] < 0.06
    assert settled.inflation == found["intercept"] and plain.to_dict()["ld_score"] is None
    assert not codes(settled)
    assert "ancestry" in repr(settled) and "cannot tell" not in repr(settled)


def test_the_intercepts_error_widens_the_intervals(scores):
    settled = lfdr.fit(simulated(scores), ld_scores=scores)
    given = lfdr.fit(simulated(scores), inflation=settled.inflation)
    assert settled.errors().loc["threshold", "se"] > 1.5 * given.errors().loc["threshold", "se"]


def test_a_given_intercept_ends_the_warning_too(scores):
    polygenic = np.random.default_rng(2).normal(0, np.sqrt(1.1 * 1.3), N)
    assert "inflation" in codes(lfdr.fit(z=polygenic))
    told = lfdr.fit(z=polygenic, inflation=1.1)
    assert "inflation" not in codes(told) and told.to_dict()["null_width"] == "given"


@pytest.mark.parametrize(
    ("factor", "given", "code"), [(0.8, None, "over_corrected"), (1.3, 1, "intercept_differs")]
)
def test_a_wrong_factor_is_left_alone_and_its_advice_works(scores, factor, given, code):
    study = simulated(scores, factor)
    fit = lfdr.fit(study, ld_scores=scores, inflation=given)
    assert fit.inflation == 1 and code in codes(fit) and "deflation" not in codes(fit)
    advised = re.search(r"inflation.(\d\.\d+)", fit.warnings[codes(fit).index(code)].message)[1]
    mended = lfdr.fit(study, ld_scores=scores, inflation=float(advised))
    assert code not in codes(mended) and abs(mended.inflation - factor) < 0.05


def test_a_noisy_intercept_says_so(scores):
    fit = lfdr.fit(simulated(scores).head(3000), ld_scores=scores)
    assert "noisy_intercept" in codes(fit) and fit.to_dict()["null_width"] == "undecided"


def test_faint_effects_are_allowed_only_with_a_well_known_null(scores):
    many = pd.DataFrame({"L2": np.tile(scores["L2"], 6), "SNP": [f"rs{i}" for i in range(6 * N)]})
    rng = np.random.default_rng(3)
    z = rng.normal(rng.normal(0, 0.7, 6 * N) * (rng.random(6 * N) < 0.02 * many["L2"]))
    study = many[["SNP"]].assign(Z=z)
    well, poorly = (lfdr.fit(study, ld_scores=known) for known in (many, many.head(20_000)))
    assert min(well._result.fitted.pooled.model.sizes) < 1
    assert min(poorly._result.fitted.pooled.model.sizes) >= 1
    assert len(well.discoveries()) > 2 * len(lfdr.fit(study).discoveries())


def test_every_form_of_scores_gives_the_same_line(here, scores):
    study = simulated(scores)
    write_folder(scores, "ld")
    Path("ld/6_old.l2.ldscore.gz").write_bytes(gzip.compress(text(scores.assign(L2=1)).encode()))
    write_folder(scores, "two", "mine.")
    write_folder(scores.assign(L2=1), "two", "other.")
    Path("all.l2.ldscore").write_text(text(scores))
    shuffled = scores.sample(frac=1, random_state=0)
    forms = ["ld", Path("ld"), "two/mine.", "all.l2.ldscore", shuffled, pl.from_pandas(scores)]
    for form in forms:
        assert line(study, ld_scores=form) == pytest.approx(line(study, ld_scores=scores))
    with pytest.raises(lfdr.LfdrError, match="several sets"):
        lfdr.fit(study, ld_scores="two")


def test_the_positions_of_scores_may_have_thousands_marks(here, scores):
    study = simulated(scores)
    marked = scores.assign(BP=scores["BP"].map("{:,}".format).str.replace(",", "."))
    marked.to_csv("marked.csv", sep=";", decimal=",", index=False)
    assert line(study, ld_scores="marked.csv") == pytest.approx(line(study, ld_scores=scores))


def test_every_form_of_study_gives_the_same_line(here, scores):
    study = simulated(scores)
    expected = pytest.approx(line(study, ld_scores=scores))
    located = "chr" + study["CHR"].astype(str) + ":" + study["BP"].astype(str)
    forms = [
        study[["SNP", "Z"]].assign(SNP=study["SNP"] + ":123:A:G"),
        study.assign(BP=study["BP"] + 999),  # another build does no harm if there are names
        study.drop(columns="SNP").assign(CHR="chr" + study["CHR"].astype(str)),
        study[["Z"]].assign(SNP=located),
        study.sample(frac=1, random_state=0),
    ]
    for form in forms:
        assert line(form, ld_scores=scores) == expected
        form.to_csv("a.tsv", sep="\t", index=False)
        assert lfdr.fit_file("a.tsv", ld_scores=scores).to_dict()["ld_score"] == expected
    assert line(z=study["Z"], id=study["SNP"], ld_scores=scores) == expected
    assert line(z=study["Z"], chrom=study["CHR"], pos=study["BP"], ld_scores=scores) == expected


def test_each_rows_sample_size_is_used(scores):
    # The variants with high scores were tested in few people, which flattens a naive line.
    people = np.where(scores["L2"] > 15, 0.2, 3)
    study = simulated(scores, 1, people)
    naive = line(study, ld_scores=scores)
    assert naive["intercept"] > 1 + 3 * naive["se"]
    assert abs(line(study.assign(N=1e4 * people), ld_scores=scores)["intercept"] - 1) < 0.05


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda study: study.drop(columns="SNP").assign(BP=study["BP"] + 999), "another build"),
        (lambda study: study[["Z"]], "neither names nor positions"),
        (lambda study: study[["Z"]].assign(SNP="v" + study["SNP"]), "names are of another kind"),
        (lambda study: study.head(1000), "too few common variants"),
    ],
)
def test_a_failed_match_names_its_cause(scores, change, cause):
    with pytest.raises(lfdr.LfdrError, match=cause):
        lfdr.fit(change(simulated(scores)), ld_scores=scores)


@pytest.mark.parametrize("content", [None, b"", b"SNP\tMAF\nrs1\t0.1\n", b"\x1f\x8b\x08cut"])
def test_bad_scores_are_refused(here, scores, content):
    if content is not None:
        Path("ld").write_bytes(content)
    with pytest.raises(lfdr.LfdrError, match="ld"):
        lfdr.fit(simulated(scores), ld_scores="ld")


def test_a_selection_is_refused(scores):
    study = simulated(scores)
    study = study.assign(P=2 * stats.norm.sf(abs(study["Z"])), BETA=study["Z"] / 9, SE=1 / 9)
    top = study[study["P"] < 0.1]
    with pytest.raises(lfdr.LfdrError, match="LD score regression needs the bulk of the tests"):
        lfdr.fit(top, ld_scores=scores, total_tests=N)

    calls = [
        (top, {"method": "mixture"}),
        (study[abs(study["BETA"]) > 0.02], {}),
        (study, {"where": "P > 1e-8"}),
    ]
    for table, options in calls:
        with pytest.raises(lfdr.LfdrError, match="needs the whole study"):
            lfdr.fit(table, ld_scores=scores, **options)


def test_only_variants_are_offered_scores(here, scores):
    study = simulated(scores)
    genes = study.drop(columns="SNP").assign(gene_id=[f"G{i}" for i in range(N)])
    for table, offered in ((study, True), (study[["SNP", "Z"]], True), (genes, False)):
        fit = lfdr.fit(table)
        fit.report("r.html")
        for shown in (repr(fit), Path("r.html").read_text("utf-8")):
            assert bool(re.search("(?i)ld.score", shown)) == offered


def test_the_command_saved_fits_and_many(cli, scores):
    simulated(scores).to_csv("a.tsv", sep="\t", index=False)
    flags = ["--ld-scores", write_folder(scores, "ld"), "--json"]
    data = cli("fit", "a.tsv", "-o", "o.tsv", "--save", "f.json", "--report", "r.html", *flags).data
    assert data.keys() - (saved := lfdr.load("f.json").to_dict()) == {"loci", "n_loci", "locus_fdr"}
    assert saved == {key: data[key] for key in saved}
    assert f"intercept {data['inflation']:.3f}" in Path("r.html").read_text("utf-8")
    cli("score", "f.json", "a.tsv", "-o", "s.tsv")
    assert read_cells("s.tsv").equals(read_cells("o.tsv"))

    (trait,) = cli("many", "a.tsv", "-o", "t.tsv", *flags).data["studies"]
    assert trait["ld_intercept"] == pytest.approx(data["inflation"])
    write_folder(scores.assign(L2=scores["L2"] + 5), "ld")  # the journal must notice
    (trait,) = cli("many", "a.tsv", "-o", "t.tsv", *flags).data["studies"]
    assert trait["ld_intercept"] < data["inflation"] - 0.02


def test_the_european_scores_are_downloaded_once(here, scores, monkeypatch):
    source = "served/eur_w_ld_chr"
    write_folder(scores, source)
    files = [Path(source, f"{i}.l2.ldscore.gz").read_bytes() for i in range(1, 23)]
    checksums = [hashlib.sha256(content).hexdigest() for content in files]
    monkeypatch.setattr(score_files, "_EUROPEAN_CHECKSUMS", checksums)
    monkeypatch.setenv("LFDR_NB_DATA", str(here / "cache"))
    monkeypatch.delenv("LFDR_NB_OFFLINE")
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    handler = partial(SimpleHTTPRequestHandler, directory=here / "served")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        monkeypatch.setenv("LFDR_NB_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        assert line(simulated(scores), ld_scores="eur")["n"] == N
        server.shutdown()
    assert len(lfdr.datasets.ld_scores()) == N


@pytest.mark.parametrize(
    ("name", "n", "intercept", "se"),
    [
        ("schizophrenia", 100_000, 1.088, 0.033),
        ("bmi_giant", 23_242, 0.756, 0.027),
        ("breast_cancer", 10_682, 1.063, 0.051),
        ("height", 15_818, 1.221, 0.139),
    ],
)
def test_real_studies_match_ldsc(shared, name, n, intercept, se):
    found = line(getattr(lfdr.datasets, name)(), ld_scores=shared / "data/eur_w_ld_chr")
    assert found["n"] == n and found["intercept"] == pytest.approx(intercept, abs=0.01)
    assert found["se"] == pytest.approx(se, rel=0.15)


def test_the_real_tail_is_refused(cli, shared):
    tail = shared / "data/cad.add.160614_manhformat.txt.gz"
    assert "needs the whole study" in cli("fit", tail, "--ld-scores", "eur", status=2).err
