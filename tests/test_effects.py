"""False sign rates and shrunk effects, by every route."""

import numpy as np
import pandas as pd
import pytest

import lfdr_nb as lfdr
from lfdr_nb.simulations.worlds import draw

EFFECTS = ["lfsr", "shrunk_z", "shrunk_beta", "shrunk_sd"]


@pytest.fixture
def table(here):
    z = draw("normal effects, 5%", 0, 20_000).z
    se = np.random.default_rng(0).uniform(0.01, 30, len(z))
    table = pd.DataFrame({"BETA": z * se, "SE": se})
    table.loc[7, "BETA"] = np.nan
    table.to_csv("a.tsv", sep="\t", index=False, na_rep="NA")
    return table


@pytest.mark.parametrize("world", ["paper", "t₂ effects", "polygenic", "Laplace effects"])
def test_they_are_close_to_the_oracle(world):
    study = draw(world, 0)
    fit, (lfsr, shrunk) = lfdr.fit(z=study.z, inflation=1), study.oracle_effects()
    assert np.sqrt(np.mean((fit.lfsr - lfsr) ** 2)) < 0.02
    assert np.sqrt(np.mean((fit.shrunk_z - shrunk) ** 2)) < 0.015
    assert (fit.lfsr >= fit.lfdr * (1 - 1e-4)).all()


@pytest.mark.parametrize("output", ["o.tsv", "o.parquet"])
def test_files_and_saved_fits_agree_with_arrays(cli, table, output):
    fit = lfdr.fit(beta=table["BETA"], se=table["SE"])
    expected = pd.DataFrame({name: getattr(fit, name) for name in EFFECTS})
    assert np.allclose(fit.shrunk_beta, fit.shrunk_z * table["SE"], equal_nan=True)
    for command in (["fit", "a.tsv", "--save", "f.json"], ["score", "f.json", "a.tsv"]):
        cli(*command, "-o", output, "--effects")
        rows = pd.read_parquet(output) if "parquet" in output else pd.read_csv(output, sep="\t")
        assert list(rows) == ["BETA", "SE", "lfdr", "qvalue", *EFFECTS]
        assert np.allclose(rows[EFFECTS], expected, rtol=1e-6, atol=0, equal_nan=True)
    assert np.allclose(lfdr.fit_file("a.tsv").shrunk_beta, fit.shrunk_beta, equal_nan=True)


def test_the_columns_come_only_when_asked_for(cli, table):
    cli("fit", "a.tsv", "-o", "o.tsv")
    assert list(pd.read_csv("o.tsv", sep="\t")) == ["BETA", "SE", "lfdr", "qvalue"]
    cli("fit", "a.tsv", "--hits", "h.tsv", "--effects")
    assert list(pd.read_csv("h.tsv", sep="\t"))[-4:] == EFFECTS


def test_an_odds_ratio_is_shrunk_on_the_log_scale(table):
    small = table.assign(BETA=table["BETA"] / 1000, SE=table["SE"] / 1000)
    odds = pd.DataFrame({"OR": np.exp(small["BETA"]), "SE": small["SE"]})
    assert np.allclose(lfdr.fit(odds).shrunk_beta, lfdr.fit(small).shrunk_beta, equal_nan=True)


def test_shrunk_values_keep_the_given_scale_under_inflation():
    z = draw("paper", 0, 20_000).z
    assert np.allclose(lfdr.fit(z=2 * z, inflation=4).shrunk_z, 2 * lfdr.fit(z=z).shrunk_z, 1e-3)


def test_a_towering_hit_keeps_its_size():
    z = np.append(draw("paper", 0, 20_000).z, [-45, 900])
    assert lfdr.fit(z=z).shrunk_z[-2:] == pytest.approx([-45, 900], rel=0.01)


def test_what_cannot_be_given_is_explained(cli, table):
    z = (table["BETA"] / table["SE"]).to_numpy()
    for fit, name, why in [
        (lfdr.fit(chi2=z**2), "shrunk_z", "sign"),
        (lfdr.fit(z=z), "shrunk_beta", "se"),
        (lfdr.fit(z=z, method="hb"), "lfsr", "histogram"),
    ]:
        with pytest.raises(lfdr.LfdrError, match=why):
            getattr(fit, name)
    pd.DataFrame({"CHISQ": z**2}).dropna().to_csv("x.tsv", sep="\t", index=False)
    assert "no_effect_sizes" in cli("fit", "x.tsv", "-o", "o.tsv", "--effects").out
    assert list(pd.read_csv("o.tsv", sep="\t")) == ["CHISQ", "lfdr", "qvalue", "lfsr"]
