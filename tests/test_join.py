"""The index under the join finds every row of a key, and no other."""

import numpy as np
import pytest

from lfdr_nb._tables.lookup import KeyIndex


@pytest.mark.parametrize(("length", "distinct"), [(0, 1), (1, 2), (50, 9), (5000, 4000), (900, 3)])
@pytest.mark.parametrize("scramble", [KeyIndex._SCRAMBLE, np.uint64(1)], ids=["spread", "alike"])
def test_against_a_plain_search(monkeypatch, length, distinct, scramble):
    monkeypatch.setattr(KeyIndex, "_SCRAMBLE", scramble)  # with 1, different keys look alike
    rng = np.random.default_rng(length)
    ours, sought = (rng.integers(distinct, size=n).astype(np.uint64) for n in (length, 60))
    found = [pair for turn in KeyIndex(ours).candidates(sought) for pair in zip(*turn, strict=True)]
    expected = np.argwhere((sought[:, None] == ours) & (ours != 0))
    assert sorted(found) == list(map(tuple, expected))
