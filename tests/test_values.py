"""Odd values in otherwise clean files."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import codes, read_cells, simulated_z, study, text, write, z_read

import lfdr_nb as lfdr

pytestmark = pytest.mark.usefixtures("here")
STRONGEST = 38.4854


def with_row(**cells):
    """A study whose row 100, on line 102, has these cells. Only their columns are statistics."""
    table = study().drop(columns=list({"BETA", "SE", "P"} - cells.keys()))
    table.loc[100, list(cells)] = list(cells.values())
    return write("a.tsv", table)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"P": "1e-400"}, 42.8264),
        ({"P": "3.2E-1204"}, 74.3857),
        ({"P": "<2e-16"}, 8.2221),
        ({"P": "1"}, 0),
        ({"P": " 0.05 "}, 1.96),
        ({"P": "0", "BETA": "-5", "SE": "0.1"}, -50),
        ({"P": "0.0000", "BETA": "0.45", "SE": "0.1"}, 4.5),
        ({"P": "1.5", "BETA": "0.2", "SE": "0.1"}, 2),
        ({"P": "0.05", "BETA": "-0.2", "SE": "-1"}, -1.96),
        ({"P": "0.05", "BETA": "0", "SE": "0"}, 1.96),
        ({"P": "1e-400", "BETA": "-1", "SE": "0.1"}, -42.8264),
    ],
)
def test_usable_values(cells, expected):
    z, result = z_read(with_row(**cells))
    assert z[100] == pytest.approx(expected, abs=1e-3) and result.n_skipped == 0


def test_chi2_of_zero():
    z, result = z_read(write("a.txt", "chisq\n0\n4\n1\n"))
    assert z.tolist() == [0, 2, 1] and result.n == 3


@pytest.mark.parametrize("cells", [{"P": "0"}, {"P": "0.0000"}, {"P": "0", "BETA": "1", "SE": "0"}])
def test_zero_p_is_among_the_strongest(cells):
    z, _ = z_read(with_row(**cells))
    result = lfdr.fit_file("a.tsv")
    assert z[100] == pytest.approx(STRONGEST, abs=1e-3)
    assert "zero_p" in codes(result) and result.lfdr[100] == result.lfdr.min() < 1e-6


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        *[({"P": mark}, "missing") for mark in ("NA", "#NA", "nan", ".", "-", "", "Inf")],
        ({"P": "", "BETA": "", "SE": ""}, "missing"),
        ({"BETA": "Inf", "SE": "0.1"}, "missing"),
        ({"P": "1.5"}, "impossible"),
        ({"P": "-0.1"}, "impossible"),
        ({"P": "-1e-400"}, "impossible"),
        ({"BETA": "1", "SE": "-0.1"}, "impossible"),
        ({"BETA": "0", "SE": "0"}, "impossible"),
        ({"P": "0.5x"}, "not_a_number"),
    ],
)
def test_skipped_rows_keep_their_place(cells, reason):
    result = lfdr.fit_file(with_row(**cells), "out.tsv")
    assert result.to_dict()["reading"]["skipped"] == {reason: {"count": 1, "first_lines": ["102"]}}
    out = read_cells("out.tsv")
    assert out.iloc[:, :-2].equals(read_cells("a.tsv"))
    assert out.index[out["lfdr"] == ""].tolist() == out.index[out["qvalue"] == ""].tolist() == [100]


def test_an_empty_field_between_single_spaces_shifts_nothing():
    table = study()
    table.loc[100, "POS"] = ""
    assert np.array_equal(
        z_read(write("a.txt", text(table, " ")))[0], z_read(write("b.tsv", table))[0]
    )


def test_a_late_chromosome_x():
    n = 1_000_100
    pl.DataFrame(
        {"CHR": ["01"] * 1_000_000 + ["X"] * 100, "POS": range(n), "Z": simulated_z(n).round(3)}
    ).write_csv("a.csv")
    assert lfdr.fit_file("a.csv", "out.parquet").n == n
    assert pl.read_parquet("out.parquet")["CHR"].unique().sort().to_list() == ["01", "X"]


def test_a_repeated_header():
    first, second = study(seed=1), study(seed=2).assign(CHR="X")
    result = lfdr.fit_file(write("a.tsv", text(first) + text(second)))
    assert result.to_dict()["reading"]["skipped"] == {
        "repeated_header": {"count": 1, "first_lines": ["2002"]}
    }
    assert result.pi0 == pytest.approx(lfdr.fit(pd.concat([first, second])).pi0, rel=1e-12)


def test_a_short_row_and_a_long_row_do_not_cancel():
    lines = text(study()).splitlines()
    lines[5], lines[9] = lines[5].replace("\t", "", 1), "extra\t" + lines[9]
    lines.insert(3, "")
    result = lfdr.fit_file(write("a.tsv", "\n".join(lines)), "out.tsv")
    assert result.to_dict()["reading"]["skipped"] == {
        "wrong_field_count": {"count": 2, "first_lines": ["7", "11"]}
    }
    assert read_cells("out.tsv").loc[8, "NOTE":].tolist()[0].endswith(
        "\tcafé"
    ) and "skipped_rows" in codes(result)


def test_the_logarithm_passed_as_p():
    table = study()
    table["P"] = -np.log10(table["P"].astype(float))
    with pytest.raises(lfdr.LfdrError, match='neglog10p="P"'):
        lfdr.fit_file(write("a.tsv", table), p="P")
    with pytest.raises(lfdr.LfdrError, match='neglog10p="P"'):
        lfdr.fit_file("a.tsv")
    with pytest.raises(lfdr.LfdrError, match=' p="P"'):
        lfdr.fit_file(write("b.tsv", study()), neglog10p="P")


def test_mostly_unusable_rows_stop_the_run():
    table = study()[["SNP", "P"]]
    table.loc[500:, "P"] = "failed"
    with pytest.raises(lfdr.LfdrError, match=r"1,500 not_a_number \(first at line 502\)"):
        lfdr.fit_file(write("a.tsv", table))


def test_zeros_from_rounding_are_not_discoveries():
    p = np.random.default_rng(0).random(20_000).round(2)
    from_file = lfdr.fit_file(write("a.tsv", text(pd.DataFrame({"p": p}), float_format="%.2f")))
    for result in (from_file, lfdr.fit(p=p)):
        assert "zero_p" in codes(result) and result.discoveries().empty


def test_a_bound_gives_way_to_an_exact_value():
    z, result = z_read(with_row(P="<0.001", BETA="0.9", SE="0.1"))
    assert z[100] == 9 and "bounded_p" not in codes(result)
    z, result = z_read(with_row(P="<0.001"))
    assert z[100] == pytest.approx(3.2905, abs=1e-3) and "bounded_p" in codes(result)


def test_a_zero_under_sorted_large_values_has_underflowed():
    p = np.append(np.linspace(1, 0.998, 2001).round(6), [0.01, 0])
    assert z_read(write("a.tsv", pd.DataFrame({"p": p})))[0][-1] == pytest.approx(STRONGEST, 1e-4)
