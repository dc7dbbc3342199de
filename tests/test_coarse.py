"""P-values that are not continuous and uniform, and the advice that warnings give."""

import numpy as np
import pandas as pd
import pytest
from samples import codes, simulated_z, write
from scipy import stats

import lfdr_nb as lfdr
from lfdr_nb.simulations.worlds import WORLDS, draw

RELEASED_CODES = {"no_signal", "misfit", "inflation", "deflation", "dominated", "out_of_range"}


def simulated(share=0.02, n=30_000, seed=0):
    rng = np.random.default_rng(seed)
    real = rng.random(n) < share
    z = rng.normal(4 * real * rng.choice([-1, 1], n))
    return rng, real, z, 2 * stats.norm.sf(abs(z))


SPOILT = {
    "100 permutations": lambda rng, z, p: {"p": (rng.binomial(100, p) + 1) / 101},
    "1,000 permutations": lambda rng, z, p: {"p": ((rng.binomial(1000, p) + 1) / 1001).round(9)},
    "two decimals": lambda rng, z, p: {"p": p.round(2)},
    "three decimals": lambda rng, z, p: {"p": p.round(3)},
    "one digit": lambda rng, z, p: {"p": [float(f"{v:.0e}") for v in p]},
    "clipped": lambda rng, z, p: {"p": np.maximum(p, 0.001)},
    "whole z": lambda rng, z, p: {"z": z.round()},
    "whole χ²": lambda rng, z, p: {"chi2": (z**2).round()},
    "log p to one decimal": lambda rng, z, p: {"neglog10p": (-np.log10(p)).round(1)},
}


@pytest.mark.parametrize("how", SPOILT)
def test_coarse_values_give_the_right_share_of_nulls(how):
    rng, real, z, p = simulated(0.1)
    result = lfdr.fit(**SPOILT[how](rng, z, p))
    assert set(codes(result)) - {"zero_p"} == {"coarse_p"}
    assert abs(result.pi0 - 0.9) < 0.02
    found = result.lfdr < 0.2
    assert found.sum() > 0.65 * real.sum()  # 69% of real z round to 4 or more
    assert abs(np.mean(~real[found]) - result.lfdr[found].mean()) < 0.02  # four standard errors


@pytest.mark.parametrize("how", SPOILT)
def test_coarse_values_make_no_signal(how):
    rng, _, z, p = simulated(0)
    assert lfdr.fit(**SPOILT[how](rng, z, p)).discoveries().empty


@pytest.mark.parametrize("method", ["auto", "mm", "ml", "mixture"])
def test_a_floor_is_a_bound_everywhere(here, method):
    rng, real, z, p = simulated()
    p = np.maximum(p, 0.001)
    table = pd.DataFrame({"p": np.where(p == 0.001, "<0.001", p.astype(str)), "chr": 1})
    table = table.assign(pos=1e5 * np.arange(len(p)), kind=rng.choice(["a", "b"], len(p)))
    result = lfdr.fit_file(write("a.tsv", table), method=method, by="kind")
    assert abs(result.lfdr[p == 0.001].mean() - 0.98 * 0.001 / np.mean(p == 0.001)) < 0.02
    assert result.threshold(0.2) < stats.chi2.isf(0.001, 1) and result.threshold(0.01) == np.inf
    result.save("f.json")
    assert lfdr.load("f.json").predict(p=0.001) == result.predict(p=0.001)
    assert lfdr.load("f.json").to_dict() == result.to_dict()


def test_a_rounded_zero_stands_for_half_a_step():
    p = simulated()[3].round(3)
    assert lfdr.fit(p=p).lfdr[p == 0] == pytest.approx(0.98 * 0.0005 / np.mean(p == 0), rel=0.1)


@pytest.mark.parametrize("decimals", [15, 3])
@pytest.mark.parametrize("share", [0.03, 0.4, 0.9])
def test_a_spike_changes_nothing_for_the_other_tests(share, decimals):
    rng, _, _, p = simulated()
    p = p.round(decimals)
    spiked = rng.permutation(np.append(p, np.ones(int(len(p) * share / (1 - share)))))
    result = lfdr.fit(p=spiked, inflation="estimate")
    assert "spike_at_one" in codes(result) and result.inflation >= 1
    assert len(result.discoveries()) == pytest.approx(len(lfdr.fit(p=p).discoveries()), rel=0.05)


def test_exact_tests_on_small_counts_are_named_and_not_rescaled():
    rng = np.random.default_rng(0)
    trials = rng.integers(3, 30, 20_000)
    heads = rng.binomial(trials, 0.5)
    p = np.minimum(2 * stats.binom.cdf(np.minimum(heads, trials - heads), trials, 0.5), 1)
    result = lfdr.fit(p=p, inflation="estimate")
    assert "discrete" in codes(result) and result.inflation == 1 and result.discoveries().empty


@pytest.mark.parametrize("column", ["MAC", "A1FREQ"])
def test_the_filter_for_rare_variants_removes_their_false_discoveries(here, column):
    rng = np.random.default_rng(0)
    carriers = rng.choice([3, 8, 15, 5000, 9000], 30_000)
    z = (rng.binomial(carriers, 0.01) - 0.01 * carriers) / np.sqrt(0.0099 * carriers)
    table = pd.DataFrame({"z": z, column: carriers if column == "MAC" else 1 - carriers / 1e5})
    result = lfdr.fit_file(write("a.tsv", table), method="mixture")
    message = result.warnings[codes(result).index("rare_variants")].message
    assert len(result.discoveries()) > 50
    assert lfdr.fit_file("a.tsv", where=message.split('"')[1]).discoveries().empty


def test_a_filter_on_the_effect_is_seen(here):
    rng, _, z, p = simulated()
    table = pd.DataFrame({"p": p, "logFC": z * rng.uniform(0.05, 0.15, len(z))})
    assert not lfdr.fit_file(write("sorted.tsv", table.sort_values("p"))).warnings
    write("a.tsv", table[table["logFC"].abs() > 0.1])
    with pytest.raises(lfdr.LfdrError, match="selection"):
        lfdr.fit_file("a.tsv")
    assert "selected_by_effect" in codes(lfdr.fit_file("a.tsv", method="mm"))


@pytest.mark.parametrize("sign", [1, -1])
def test_one_sign_for_all_is_no_sign(sign):
    z = sign * abs(simulated()[2])
    z[:20] *= -1
    with pytest.raises(lfdr.LfdrError, match="sign"):
        lfdr.fit(z=z, method="hb", null="mle")


def test_mostly_discoveries():
    assert "mostly_discoveries" in codes(lfdr.fit(z=4 * simulated(0)[2], method="mixture"))


def faulty_worlds():
    rng, real, z, _ = simulated()
    return real, {
        "shrunk": 0.85 * z,
        "half shrunk": z * rng.choice([0.3, 1], len(z)),
        "inflated": 1.2 * z,
        "spread": z + real * rng.normal(0, 3, len(z)),
        "towering": np.append(z[:-3], [38, 39, 40]),
        "heavy null": stats.t.ppf(stats.norm.cdf(z), 4),
    }


@pytest.mark.parametrize("inflation", [None, "estimate", 1.1])
@pytest.mark.parametrize("method", ["auto", "mm", "ml", "hb", "mixture"])
def test_no_warning_advises_what_is_in_use(method, inflation):
    for z in faulty_worlds()[1].values():
        try:
            result = lfdr.fit(z=z, method=method, inflation=inflation)
        except lfdr.LfdrError:
            continue
        for warning in result.warnings:
            assert f"method '{result.method}'" not in warning.message
            assert not (inflation and "'estimate'" in warning.message)


def test_following_the_advice_helps():
    real, worlds = faulty_worlds()

    def loss(result):  # that for which an LFDR of 0.2 is the best cut
        found = result.lfdr < 0.2
        return 4 * np.sum(found & ~real) + np.sum(~found & real)

    followed = []
    for name, z in worlds.items():
        for method in ("auto", "mm"):
            before = lfdr.fit(z=z, method=method)
            advice = " ".join(warning.message for warning in before.warnings)
            options = {"method": "mixture" if "'mixture'" in advice else method}
            options["inflation"] = "estimate" if 'inflation="estimate"' in advice else None
            if options != {"method": method, "inflation": None}:
                followed.append(name)
                is_t = name == "heavy null" and "df" in advice
                after = lfdr.fit(t=z, df=4, method=method) if is_t else lfdr.fit(z=z, **options)
                assert loss(after) <= loss(before), (name, method, advice)
    assert {"shrunk", "inflated", "spread", "towering"} <= set(followed)


def test_the_checks_are_quiet_on_sound_studies():
    studies = [draw(name, number, 20_000) for name in WORLDS for number in range(10)]
    noisy = [set(codes(lfdr.fit(z=world.z))) - RELEASED_CODES for world in studies]
    assert sum(map(bool, noisy)) <= 0.02 * len(noisy), noisy


def test_one_digit_is_not_taken_for_steps_of_a_hundredth():
    z = simulated_z(200_000, pi0=0.995)
    result = lfdr.fit(p=[float(f"{p:.1g}") for p in 2 * stats.norm.sf(abs(z))])
    assert codes(result) == ["coarse_p"] and "one digit" in str(result.warnings[0])
