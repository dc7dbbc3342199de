"""The Python interface, on arrays and tables."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import codes, simulated_z, study
from scipy import stats

import lfdr_nb as lfdr

METHODS = ("auto", "mm", "ml", "hb", "mixture")
Z = simulated_z(20_000)


def test_every_statistic_gives_one_fit():
    p = 2 * stats.norm.sf(abs(Z))
    forms = [
        {"chi2": Z**2},
        {"p": p},
        {"neglog10p": -np.log10(p)},
        {"beta": Z / 5, "se": 0.2},
        {"t": stats.t.isf(p / 2, 30), "df": 30},
    ]
    for form in forms:
        assert np.allclose(lfdr.fit(**form).lfdr, lfdr.fit(z=Z).lfdr, rtol=1e-6)


def test_moments_are_the_papers():
    m1, m2 = np.mean(Z**2), np.mean(Z**4)
    result = lfdr.fit(z=Z, method="mm")
    assert result.ncp == pytest.approx((m2 - 3) / (m1 - 1) - 6, rel=1e-12)
    assert result.raw == {"pi0": result.pi0, "ncp": result.ncp}


@pytest.mark.parametrize("method", METHODS)
def test_missing_values_keep_their_place(method):
    given = pd.Series(Z, index=np.arange(len(Z))[::-1], dtype="Float64")
    given.iloc[[3, 70]] = pd.NA
    result = lfdr.fit(z=given, method=method)
    assert (result.n, result.n_skipped) == (len(Z) - 2, 2)
    for scores in (result.lfdr, result.qvalue):
        assert scores.index.equals(given.index) and scores.isna().equals(given.isna())
    assert (result.qvalue <= result.lfdr + 1e-6).sum() == result.n
    assert result.discoveries(0.1).index.equals(given.index[result.lfdr < 0.1])
    assert (result.lfdr[(given**2 > result.threshold(0.1)).fillna(False)] < 0.1).all()
    errors = result.errors()
    assert (errors["se"] > 0).all() and ("ncp" in errors.index) == (result.ncp is not None)


def test_later_changes_to_the_input_do_not_reach_the_fit():
    z = Z.copy()
    result = lfdr.fit(z=z)
    z[:] = 0
    assert np.array_equal(result.lfdr, lfdr.fit(z=Z).lfdr)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"chi2": [1, -2, -3]}, r"chi2\[1\] = -2, chi2\[2\] = -3"),
        ({"p": [0.1, 7]}, "neglog10p"),
        ({"beta": [1, 2], "se": [1, -1]}, "must be positive"),
        ({"beta": [1, 2], "se": [1, 1, 1]}, "differ in length"),
        ({"t": Z}, "t= with df="),
        ({"z": Z, "p": Z}, "Give one of"),
        ({"z": ["a"]}, "must hold numbers"),
        ({"beta": np.ones((3, 3)), "se": np.ones((2, 3))}, "shape"),
        ({"z": []}, "no usable test"),
        ({"z": [np.nan]}, "no usable test"),
        ({"table": Z}, "by keyword"),
        ({"z": Z[:20]}, "too few tests.*saved fit"),
        ({"z": Z[abs(Z) > 3]}, "top hits.*full file"),
        ({"z": Z[abs(Z) > 1.96]}, "top hits"),
        ({"z": Z, "method": "best"}, "Unknown method"),
        ({"beta": np.exp(Z / 50), "se": 0.02}, "wrong scale"),
        ({"neglog10p": np.linspace(0, 1, 500)}, "pass them as p"),
        ({"z": pd.Index(abs(Z)), "method": "hb", "null": "mle"}, "needs the sign"),
        ({"z": Z, "bounds": (0, 3)}, "Only the method 'ml'"),
        ({"z": Z, "method": "ml", "bounds": (3, 1)}, "0 ≤ c < d"),
        ({"z": Z, "inflation": -1}, "inflation must be"),
        ({"chi2": Z**2, "method": "hb", "null": "mle"}, "needs the sign"),
        ({"z": abs(Z) + 4, "method": "hb"}, "cannot work"),
        ({"z": Z, "by": [1, 2]}, "one value for each"),
        ({"z": Z, "by": np.arange(len(Z))}, "more than 500 classes"),
        ({"z": Z, "pos": Z}, "both chrom and pos"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(lfdr.LfdrError, match=message):
        lfdr.fit(**arguments)


def test_warnings_are_raised_and_kept():
    with pytest.warns(lfdr.LfdrWarning) as caught:
        result = lfdr.fit(z=0.9 * simulated_z(pi0=1), method="mm")
    assert [w.message.code for w in caught] == codes(result) and "out_of_range" in codes(result)
    assert result.raw["ncp"] < 0 and (result.lfdr == 1).all() and result.threshold() == np.inf


def test_all_real_is_clipped_to_zero():
    fits = [lfdr.fit(z=simulated_z(5000, seed, pi0=0), method="mm") for seed in range(10)]
    clipped = [result for result in fits if result.raw["pi0"] < 0]
    assert clipped and all(r.pi0 == 0 and r.ncp == r.raw["ncp"] for r in clipped)
    assert all(codes(r) == ["mostly_discoveries", "out_of_range"] for r in clipped)


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ({"z": Z, "method": "ml", "bounds": (0, 5)}, "on_bound"),
        ({"chi2": Z**2, "method": "hb"}, "unsigned"),
        ({"z": np.append(Z, [25] * 50), "method": "hb"}, "misfit"),
        ({"z": np.append(Z, np.inf)}, "infinite"),
        ({"p": np.append(2 * stats.norm.sf(abs(Z)), 0)}, "zero_p"),
        ({"z": 1.1 * Z}, "inflation"),
    ],
)
def test_warning_codes(arguments, code):
    assert code in codes(lfdr.fit(**arguments))


def test_inflation_is_corrected_only_on_request():
    assert lfdr.fit(z=1.1 * Z).inflation == 1
    result = lfdr.fit(z=1.1 * Z, inflation="estimate")
    assert result.inflation == pytest.approx(1.21, abs=0.05) and result.warnings == []


def test_classes_and_their_fallback():
    labels = np.where(np.arange(len(Z)) < 5000, "a", "b").astype(object)
    labels[:30], labels[30:40] = "tiny", None
    result, pooled = lfdr.fit(z=Z, by=labels), lfdr.fit(z=Z)
    assert codes(result) == ["small_class"] and result.classes["pooled"].to_dict() == {
        "a": False,
        "b": False,
        "tiny": True,
    }
    assert np.array_equal(result.lfdr[:40], pooled.lfdr[:40])
    assert np.allclose(result.lfdr[5000:], lfdr.fit(z=Z[5000:]).lfdr, rtol=1e-9)
    assert np.array_equal(result.predict(z=Z, by=labels), result.lfdr)


def test_a_table_keeps_its_rows_and_its_own_lfdr():
    table = study().assign(lfdr="mine").set_index("SNP")
    result = lfdr.fit(table)
    hits = result.discoveries()
    pd.testing.assert_frame_equal(hits[table.columns], table[result.lfdr < 0.2])
    assert hits.columns[-2:].tolist() == ["lfdr_new", "qvalue_new"]
    assert result.errors()["how"].iloc[0] == "genome-block jackknife"


def test_a_fit_can_be_pickled():
    result = lfdr.fit(z=Z, method="mixture")
    assert np.array_equal(result.lfdr, pickle.loads(pickle.dumps(result)).predict(z=Z))


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=8),
    st.sampled_from([0, 1, 300]),
    st.sampled_from(METHODS),
)
def test_scores_are_probabilities_whatever_the_input(extra, n, method):
    try:
        result = lfdr.fit(z=[*Z[:n], *extra], method=method)
    except lfdr.LfdrError:
        assert method in ("auto", "hb")  # only these may refuse
        return
    for scores in (result.lfdr, result.qvalue):
        assert ((scores >= 0) & (scores <= 1)).all()
    assert result.threshold() >= 0 and "Found" in repr(result)


def test_odds_ratios_passed_as_beta_are_named():
    result = lfdr.fit(beta=0.05 * Z, se=0.05)
    assert result.warnings == []
    with pytest.raises(lfdr.LfdrError, match="odds ratios.*logarithm"):
        result.predict(beta=np.exp(0.05 * Z), se=0.05)
    assert "odds_ratios" in codes(lfdr.fit(beta=np.exp(0.05 * Z), se=0.05, method="mm"))


def test_many_refuses_a_clash_before_it_reads_any_file():
    with pytest.raises(lfdr.LfdrError, match="count twice"):
        lfdr.fit_many(["absent.tsv"], by="region", given="z2")
