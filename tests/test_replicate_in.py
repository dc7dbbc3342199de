"""Looking discoveries up in a study of new people."""

import numpy as np
import pytest
from samples import two_studies, write

import lfdr_nb as lfdr

FIRST, SECOND, EFFECTS = two_studies(n=60_000)
SIZES = np.where(np.arange(len(FIRST)) % 2, 0.25, 2)
NEW_Z = np.random.default_rng(1).normal(np.sqrt(SIZES) * EFFECTS[0])
SE = 0.1 / np.sqrt(SIZES)
NEW = SECOND[["ID", "ALLELE0", "ALLELE1"]].assign(BETA=NEW_Z * SE, SE=SE, N=5000 * SIZES)


@pytest.fixture(scope="module")
def fit():
    return lfdr.fit(FIRST)


@pytest.mark.parametrize("locus_fdr", [None, 0.05])
@pytest.mark.parametrize("given", [None, SECOND], ids=["alone", "given a third"])
def test_the_prediction_holds(locus_fdr, given):
    table = lfdr.fit(FIRST, given=given).replicate_in(NEW, locus_fdr=locus_fdr)
    totals = table.attrs
    assert totals["n_tested"] == len(table) > 500
    three_errors = 0.75 * (totals["high"] - totals["low"])
    assert abs(totals["replicated"] - totals["predicted"]) < three_errors
    assert totals["replicated"] < totals["same_sign"] < totals["n_signed"]
    assert f"{totals['replicated']:,}" in repr(table)


def test_the_size_comes_from_people_or_errors_or_the_user(here, fit):
    places = fit.discoveries().index.sort_values()
    expected = fit.replication(size=SIZES)[places]
    of_file = lfdr.fit_file(write("a.tsv", FIRST))
    for table in (
        fit.replicate_in(NEW),
        fit.replicate_in(NEW.drop(columns="N")),
        fit.replicate_in(NEW_Z, size=SIZES),
        of_file.replicate_in(write("b.tsv", NEW[::-1])),
    ):
        assert np.allclose(table.sort_index()["predicted"], expected)
    assert (fit.replicate_in(NEW, size=3)["size"] == 3).all()


def test_an_array_of_sizes_is_each_size_in_turn(fit):
    each = np.where(SIZES == 2, fit.replication(size=2), fit.replication(size=0.25))
    assert np.allclose(fit.replication(size=SIZES), each, atol=1e-4)


def test_a_short_list_with_other_effect_alleles_is_served(fit):
    whole = fit.replicate_in(NEW)
    few = NEW.loc[whole.index[:200]].rename(columns={"ALLELE0": "ALLELE1", "ALLELE1": "ALLELE0"})
    table = fit.replicate_in(few.assign(BETA=-few["BETA"]))
    assert table["match"].value_counts().to_dict() == {"absent": len(whole) - 200, "turned": 200}
    assert table["replicated"][:200].equals(whole["replicated"][:200])
    assert table["replicated"][200:].isna().all() and table.attrs["n_tested"] == 200


def test_with_p_values_either_direction_counts(fit):
    table = fit.replicate_in(NEW[["ID", "N"]].assign(CHISQ=NEW_Z**2))
    assert table.attrs["n_signed"] == 0
    assert (table["predicted"] > fit.replicate_in(NEW)["predicted"] - 1e-9).all()


def test_a_null_study_has_nothing_to_look_up():
    first, _, _ = two_studies(n=60_000, shares=(0, 0, 0))
    assert lfdr.fit(first).replicate_in(NEW, locus_fdr=0.05).attrs["n"] == 0


def test_what_would_prove_nothing_is_refused(fit):
    with pytest.raises(lfdr.LfdrError, match="given twice"):
        fit.replicate_in(FIRST)
    with pytest.raises(lfdr.LfdrError, match="cannot confirm"):
        lfdr.fit(FIRST, given=NEW).replicate_in(NEW)
    with pytest.raises(lfdr.LfdrError, match="Give size"):
        fit.replicate_in(NEW_Z)
