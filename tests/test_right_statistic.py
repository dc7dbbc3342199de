"""Rows that a tool withdrew, and columns that are not the test."""

import numpy as np
import pandas as pd
import pytest
from samples import codes, simulated_z, study, write, z_read
from scipy import stats

import lfdr_nb as lfdr

Z = simulated_z()
P = 2 * stats.norm.sf(abs(Z))
T = np.sign(Z) * stats.t.isf(P / 2, 6)
X = stats.chi2.isf(P, 3)


@pytest.mark.parametrize("flags", [{}, {"p": "P"}, {"beta": "BETA", "se": "SE"}])
@pytest.mark.parametrize(
    ("column", "sound", "failed"),
    [
        ("ERRCODE", ".", "UNFINISHED"),
        ("EXTRA", "NA", "TEST_FAIL"),
        ("CONVERGE", "1", "0"),
        ("Is.SPA.converge", "1", "0"),
        ("betaConv", "TRUE", "FALSE"),
    ],
)
def test_a_marked_row_is_skipped_and_counted(here, column, sound, failed, flags):
    table = study().assign(**{column: [failed] * 3 + [sound] * 1997})
    z, result = z_read(write("a.tsv", table), **flags)
    assert np.flatnonzero(np.isnan(z)).tolist() == [0, 1, 2]
    assert result.to_dict()["reading"]["skipped"]["withdrawn"]["count"] == 3
    assert lfdr.fit(pd.read_csv("a.tsv", sep="\t"), **flags).n == 1997


def test_a_mark_in_only_one_of_the_files(here):
    marked = study(seed=1).assign(ERRCODE=["UNFINISHED", "."] * 1000, **{"Is.SPA": "false"})
    files = [write("a.tsv", study()), write("b.tsv", marked.assign(CHR="X"))]
    assert lfdr.fit_file(files).n == 3000


@pytest.mark.parametrize("flags", [{}, {"beta": "BETA", "se": "SE"}])
@pytest.mark.parametrize("signature", [["OBS_CT"], ["AF1"], ["NMISS"]])
def test_a_p_value_that_the_tool_left_out(here, signature, flags):
    table = study().assign(**dict.fromkeys(signature, "0.3"))
    table.loc[4, "P"] = "NA"
    assert np.flatnonzero(np.isnan(z_read(write("a.tsv", table), **flags)[0])).tolist() == [4]


@pytest.mark.parametrize("flags", [{}, {"p": "p"}])
def test_an_unrelated_ratio_never_stands_in(here, flags):
    table = pd.DataFrame({"beta": simulated_z(seed=1), "se": 1, "p": P})
    table.loc[:1, ["beta", "p"]] = [[0.1, 0], [9, np.nan]]
    z, _ = z_read(write("a.tsv", table), **flags)
    assert z[0] > 38 and np.isnan(z[1])


@pytest.mark.parametrize("flags", [{}, {"p": "P"}])
def test_a_contradiction_names_its_line(here, flags):
    table = study()
    table.loc[[7, 9], ["BETA", "P"]] = [["-12", "1"], ["0.01", "1e-30"]]
    z, result = z_read(write("a.tsv", table), **flags)
    assert z[7] == -120 and z[9] > 11
    assert "line 9, 11" in result.warnings[codes(result).index("contradiction")].message


@pytest.mark.parametrize(
    ("columns", "flags"),
    [
        ({"estimate": T, "se": 1, "df": 6}, {}),
        ({"estimate": T, "se": 1, "df": 6}, {"beta": "estimate", "se": "se"}),
        ({"estimate": T, "se": 1}, {"df": 6}),
        ({"b": T, "s": 1, "nu": 6}, {"beta": "b", "se": "s", "df": "nu"}),
        ({"t": T, "df": 6}, {"t": "t"}),
        ({"chisq": X, "df": 3}, {}),
        ({"chisq": X, "df": 3}, {"chi2": "chisq"}),
        ({"x": X}, {"chi2": "x", "df": 3}),
        ({"estimate": Z, "se": 1, "df": 1}, {}),
    ],
)
def test_degrees_of_freedom(here, columns, flags):
    assert np.allclose(abs(z_read(write("a.tsv", pd.DataFrame(columns)), **flags)[0]), abs(Z))


def test_degrees_of_freedom_with_arrays():
    for given in ({"chi2": X, "df": 3}, {"beta": T, "se": 1, "df": 6}):
        assert np.allclose(lfdr.fit(**given).lfdr, lfdr.fit(z=Z).lfdr, atol=1e-4)


@pytest.mark.parametrize("name", ["P_META", "meta_z", "pJ", "pval_conditional"])
def test_a_rival_is_named(here, name):
    write("a.tsv", study().assign(**{name: study(seed=1)["P"]}))
    (warning,) = lfdr.fit_file("a.tsv").warnings
    assert warning.code == "rival_test" and name in warning.message and "BETA" in warning.message
    assert not lfdr.fit_file("a.tsv", p="P").warnings


@pytest.mark.parametrize("name", ["padj", "p_val_adj", "adj.P.Val", "FDR_p", "p_bonf", "P_BH"])
def test_an_adjusted_p_value_is_never_offered(here, name):
    table = study().assign(**{name: lfdr.corrections.benjamini_hochberg(P)})
    assert not lfdr.fit_file(write("a.tsv", table)).warnings
    assert "adjusted_p" in codes(lfdr.fit_file("a.tsv", p=name, method="mm"))
    with pytest.raises(lfdr.LfdrError, match="will not do") as caught:
        lfdr.fit_file(write("b.tsv", table[["SNP", name]]))
    assert "likely" not in str(caught.value)


@pytest.mark.parametrize(
    "header",
    ["ID HOM_A1_CT O(HET_A1) E(HET_A1) P", "SNP F_MISS_A F_MISS_U P", "het_freq_hwe p_value"],
)
def test_quality_control_is_refused(here, header):
    write("a.tsv", pd.DataFrame(dict.fromkeys(header.split(), P)))
    with pytest.raises(lfdr.LfdrError, match="not association"):
        lfdr.fit_file("a.tsv")
    assert lfdr.fit_file("a.tsv", p=header.split()[-1]).n == 2000


@pytest.mark.parametrize(
    ("names", "reach", "scale"),
    [
        ("OR L95 U95", 1.959964, np.exp),
        ("HR L90 U90", 1.644854, np.exp),
        ("odds_ratio ci_lower ci_upper", 1.959964, np.exp),
        ("estimate conf.low conf.high", 1.959964, np.array),
        ("estimate conf.low conf.high", 1.959964, np.exp),
        ("beta 2.5% 97.5%", 1.959964, np.array),
        ("rr lci uci", 1.959964, np.exp),
    ],
)
def test_an_effect_with_only_its_interval(here, names, reach, scale):
    table = pd.DataFrame(scale((Z[:, None] + [0, -reach, reach]) / 10), columns=names.split())
    assert np.allclose(z_read(write("a.tsv", table))[0], Z, atol=1e-5)
