"""With no option, the null's width is measured, or else it is taken on the safe side."""

import logging
import socket

import numpy as np
import pandas as pd
import pytest
from samples import codes, write
from scipy import stats

import lfdr_nb as lfdr
from lfdr_nb._basics import downloads

N = 120_000
RNG = np.random.default_rng(361)
NON_NULL = RNG.random(N) < 0.02
NOISE = RNG.normal(size=N)
Z = NOISE + NON_NULL * RNG.normal(0, 4, N)
WIDE = np.sqrt(1.2) * Z
RS = [f"rs{i}" for i in range(N)]
SMALL = 20_000


def source_of(fit):
    return fit.to_dict()["inflation_from"]


def test_a_null_study_that_is_too_wide_lists_nothing():
    z = np.sqrt(1.3) * np.random.default_rng(0).normal(size=1_000_000)
    assert len(lfdr.fit(z=z, inflation=1).discoveries()) > 2000
    assert lfdr.fit(z=z).discoveries().empty


@pytest.mark.parametrize(
    "side", [{}, {"covariate": NON_NULL + NOISE[::-1]}, {"by": NOISE[::-1] > 0}]
)
@pytest.mark.parametrize("rule", [{}, {"fdr": 0.05}])
def test_the_wider_null_keeps_the_rate_and_says_what_it_cost(side, rule):
    fit, trusting = lfdr.fit(z=WIDE, **side), lfdr.fit(z=WIDE, inflation=1, **side)
    assert fit.inflation == pytest.approx(1.2, abs=0.03) and not codes(fit)
    listed = fit.qvalue <= 0.05
    assert np.mean(~NON_NULL[listed]) < 0.05 + 3 * np.sqrt(0.05 / listed.sum())
    other = fit.to_dict(**rule)["other_null"]
    assert other["inflation"] == 1
    assert other["n_discoveries"] == pytest.approx(len(trusting.discoveries(**rule)), rel=0.1)


def test_every_text_says_what_was_done(cli):
    write("a.tsv", pd.DataFrame({"SNP": RS, "Z": WIDE}))
    said = " ".join(cli("fit", "a.tsv", "--save", "f.json", "--report", "r.html").out.split())
    assert "--inflation 1 would find about" in said and "--ld-scores" in said
    fit = lfdr.load("f.json")
    assert fit.to_dict()["null_width"] == "widened" and "inflation=1 would" in repr(fit).replace(
        "\n" + 11 * " ", " "
    )
    assert "as estimated from their histogram" in fit.methods_text()


@pytest.mark.parametrize(
    ("options", "is_corrected"),
    [
        ({"z": WIDE[:SMALL]}, False),
        ({"z": WIDE[:SMALL], "id": RS[:SMALL]}, True),
        ({"z": WIDE[:SMALL], "chrom": np.ones(SMALL), "pos": 1e5 * np.arange(1, SMALL + 1)}, True),
        ({"z": WIDE, "method": "mixture"}, True),
        *[({"z": WIDE, "method": method}, False) for method in ("mm", "ml", "hb")],
        ({"z": WIDE, "inflation": 1}, False),
        ({"z": WIDE[abs(WIDE) > 3], "total_tests": N}, False),
        ({"chi2": RNG.noncentral_chisquare(5, 5 * (NOISE > 0) + 1e-9), "df": 5}, False),
        ({"p": stats.norm.sf(NOISE + 1.5 * (NOISE[::-1] > 0))}, False),
        ({"z": 0.9 * Z}, False),
    ],
)
def test_the_first_rule_that_applies(options, is_corrected):
    fit = lfdr.fit(**options)
    assert fit.inflation > 1.1 if is_corrected else fit.inflation == 1


def test_a_small_study_is_told_what_the_wider_null_would_find():
    fit, wider = lfdr.fit(z=WIDE[:SMALL]), lfdr.fit(z=WIDE[:SMALL], inflation="estimate")
    assert source_of(fit) == "assumed"
    other = fit.to_dict()["other_null"]["n_discoveries"]
    assert other == pytest.approx(len(wider.discoveries()), abs=3) and f"about {other}" in repr(fit)


@pytest.mark.parametrize(("asked", "second"), [(None, 1.2), (1.05, 1.2), (1, 1)])
def test_a_second_study_has_its_own_width(asked, second):
    fit = lfdr.fit(z=Z, given=WIDE[::-1], inflation=asked)
    assert fit.to_dict()["given"]["inflation"] == pytest.approx(second, abs=0.03)


def test_real_studies_get_the_intercept_however_they_are_given(shared, here):
    study = lfdr.datasets.schizophrenia()
    fits = (
        lfdr.fit(study),
        lfdr.fit(z=study["Z"], id=study["SNP"]),
        lfdr.fit_file(write("a.tsv", study)),
    )
    assert [fit.inflation for fit in fits] == pytest.approx([1.088] * 3, abs=0.002)
    assert "with European scores" in fits[0].methods_text()
    joint = lfdr.fit(lfdr.datasets.bipolar(), given=study["Z"]).to_dict()["given"]
    assert joint["inflation_from"] == joint["overlap_from"] == "LD scores"


def test_positions_serve_only_if_they_are_of_the_scores_build(shared):
    study = lfdr.datasets.breast_cancer().drop(columns="SNPID")
    assert lfdr.fit(study).inflation == pytest.approx(1.063, abs=0.02)
    moved = lfdr.fit(study.assign(BP=study["BP"] + 1234)).to_dict()
    assert moved["inflation_from"] == "histogram" and "do not match" in moved["inflation_reason"]


@pytest.fixture
def online(here, monkeypatch):
    """An empty data folder, and a function that names the only server to be asked."""
    for name, value in {
        "LFDR_NB_DATA": str(here),
        "LFDR_NB_OFFLINE": "",
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    return lambda address: monkeypatch.setenv("LFDR_NB_MIRROR", address)


def test_the_scores_are_downloaded_once_with_one_line(mirror, online, caplog):
    online(mirror.address)
    study = lfdr.datasets.schizophrenia()
    caplog.clear()
    with caplog.at_level(logging.INFO):
        assert [source_of(lfdr.fit(study)) for _ in range(2)] == ["LD scores"] * 2
    (line,) = caplog.messages
    assert "Downloading the European LD scores" in line


def test_a_silent_server_is_given_up_and_not_asked_again(online, caplog):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        online(f"http://127.0.0.1:{silent.getsockname()[1]}")
        fits = [lfdr.fit(z=WIDE, id=RS) for _ in range(2)]
    assert [source_of(fit) for fit in fits] == ["histogram"] * 2 and len(caplog.messages) == 1


def test_nothing_is_fetched_for_a_study_that_cannot_use_it(online, cli, monkeypatch):
    monkeypatch.setattr(downloads, "_download", lambda url, *rest: pytest.fail(url))
    cli("demo")
    demo = lfdr.datasets.simulated_gwas().eval("z = 1.1 * beta / se_dgc")
    assert "no LD scores" in lfdr.fit(demo, z="z").to_dict()["inflation_reason"]
    assert lfdr.fit(z=NOISE, id=RS).inflation < 1.02
    assert source_of(lfdr.fit(z=WIDE)) == "histogram"
