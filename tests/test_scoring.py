"""A saved fit reads a few new rows as it read its own study."""

import numpy as np
import pandas as pd
import pytest
from samples import simulated_z, study, write
from scipy import stats


def scores(path):
    return pd.read_csv(path, sep="\t")["lfdr"].to_numpy()


@pytest.mark.parametrize("flags", [[], ["--beta", "effect", "--se", "se"]])
@pytest.mark.parametrize("ratios", [False, True])
def test_it_keeps_its_judgement_of_odds_ratios(cli, ratios, flags):
    z = np.random.default_rng(0).normal(np.repeat([0, 4, -4], [4400, 300, 300]))
    table = pd.DataFrame({"effect": np.exp(z / 4) if ratios else z / 4, "se": 0.25})
    cli("fit", write("a.tsv", table), "-o", "all.tsv", "--save", "f.json", *flags)
    up = z > 2.5  # as betas, these are positive and centred on 1; as ratios, they are not
    run = cli("score", "f.json", write("up.tsv", table[up]), "-o", "o.tsv", "--json")
    assert np.array_equal(scores("o.tsv"), scores("all.tsv")[up]) and not run.data["warnings"]


def test_it_refuses_a_statistic_that_the_fit_rejected(cli):
    t = np.random.default_rng(0).standard_t(8, 3000) + np.repeat([0, 6], [2800, 200])
    table = pd.DataFrame({"beta": t, "se": 1.0, "pval": 2 * stats.t.sf(abs(t), 8)})
    cli("fit", write("a.tsv", table), "--save", "f.json")
    top = write("top.tsv", table[-40:].drop(columns="pval"))
    assert "did not match" in cli("score", "f.json", top, "-o", "o.tsv", status=2).err


@pytest.mark.parametrize(("shift", "warns"), [(0, False), (5, True), (np.nan, True)])
def test_it_notices_another_covariate(cli, shift, warns):
    x = np.linspace(0, 1, 5000)
    table = pd.DataFrame({"Z": np.random.default_rng(0).normal(4 * (x > 0.9)), "x": x})
    cli("fit", write("a.tsv", table), "--covariate", "x", "--save", "f.json")
    new = write("b.tsv", table[-400:].assign(x=x[-400:] + shift))
    assert ("covariate_mismatch" in cli("score", "f.json", new, "-o", "o.tsv").out) == warns


def test_our_own_columns_are_no_rivals(cli):
    cli("fit", write("a.tsv", study()), "-o", "o.tsv", "--effects")
    assert "rival_test" not in cli("fit", "o.tsv").out


def test_two_traits_are_not_pooled_in_silence(cli):
    table = pd.DataFrame({"SNP": [f"v{i}" for i in range(2000)], "Z": simulated_z()[:2000]})
    other = write("b.tsv", table.assign(Z=table["Z"].to_numpy()[::-1]))
    assert "lfdr many" in " ".join(cli("fit", write("a.tsv", table), other, status=2).err.split())
