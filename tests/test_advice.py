"""Each message that names a flag is followed, at the command line, on simulated studies."""

import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import text, write
from scipy import stats

import lfdr_nb as lfdr

N = 30_000
RNG = np.random.default_rng(190)
REAL = RNG.random(N) < 0.03
Z = RNG.normal(4.5 * REAL * RNG.choice([-1, 1], N))
P = stats.chi2.sf(Z**2, 1)
NOISE = RNG.normal(size=N)
NAMES = [f"rs{i}" for i in range(N)]
GENES = [f"gene{i}" for i in range(N)]
PLACES = {"where_c": 1 + np.arange(N) % 22, "where_b": 100_000 * np.arange(N)}
POOR = ~REAL & (RNG.random(N) < 0.4)  # the tests that a fault spoils
CARRIERS = np.where(POOR, 3, 3000)
FEW_CARRIERS = np.where(POOR, (RNG.binomial(3, 0.01, N) - 0.03) / np.sqrt(0.0297), Z)
MANY_REAL = RNG.random(N) < 0.5
ONE_SIDED = stats.norm.sf(RNG.normal(MANY_REAL * abs(RNG.normal(0, 2.5, N))))


def table(**columns):
    return pd.DataFrame({"SNP": NAMES} | columns | {"real": columns.get("real", REAL)})


def in_turns(**kinds):
    parts = [table(**columns, TEST=label) for label, columns in kinds.items()]
    return pd.concat(parts).sort_index(kind="stable")


def cut(**columns):
    return table(z=Z, **columns)[P < 0.01]


@dataclass
class Advice:
    """A faulty study, words of the message that it gets, and the flags that follow those words."""

    study: pd.DataFrame
    says: str
    follow: str = ""  # by default, the first flag with a value in the message itself
    start: str = ""
    keep_start: bool = field(default=False, kw_only=True)


TOTAL = f"--total-tests {N}"
ADVICE = {
    "inflated": Advice(table(SNP=GENES, z=1.15 * Z), "use --inflation estimate"),
    "inflated, known": Advice(
        table(SNP=GENES, z=1.15 * Z), "give it with --inflation", "--inflation 1.3225"
    ),
    "shrunk": Advice(table(z=0.85 * Z), "Use --inflation estimate"),
    "partly shrunk": Advice(
        table(z=np.where(POOR, 0.4 * Z, Z), info=1 - POOR), "with --where", "--where 'info = 1'"
    ),
    "rare": Advice(
        table(z=FEW_CARRIERS, MAC=CARRIERS)[~REAL | (np.arange(N) % 5 == 0)],
        "Rare variants have too many",
    ),
    "discrete": Advice(
        table(z=FEW_CARRIERS, k=CARRIERS), "fewest counts (--where)", "--where 'k > 3'"
    ),
    "marked": Advice(table(z=Z * (1 + POOR), low_confidence_AFR=POOR), "seems to mark"),
    "covariate": Advice(
        table(z=np.where(POOR, 0.6 * Z, Z), x=NOISE - 9 * POOR, info=1 - POOR),
        "such tests out (--where)",
        "--where 'info = 1'",
        "--covariate x",
        keep_start=True,
    ),
    "one-sided": Advice(
        table(SNP=GENES, p=ONE_SIDED, real=MANY_REAL),
        "use --method one-sided",
        start="--method mixture",
    ),
    "guessed": Advice(table(x=P), "by its shape alone"),
    "rival": Advice(table(p=stats.norm.cdf(NOISE), p_meta=P), "with --p or --z", "--p p_meta"),
    "two p-values": Advice(table(p=P, pval=stats.norm.cdf(NOISE)), "one with --p", "--p p"),
    "bare t": Advice(table(t=stats.t.ppf(stats.norm.cdf(Z), 6)), "--t with --df", "--t t --df 6"),
    "logarithm": Advice(table(p=-np.log10(P)), "If it holds -log10(p)"),
    "no logarithm": Advice(table(x=P), "no value is above 1", start="--neglog10p x"),
    "quality": Advice(table(F_MISS_A=0.1, P=P), "pass --p", "--p P"),
    "further tests": Advice(
        in_turns(**{"ADD": {"z": NOISE}, "ADD-SKAT": {"z": Z}}), "with --test", "--test ADD-SKAT"
    ),
    "interaction": Advice(
        in_turns(ADD={"z": NOISE}, ADDxAGE={"z": Z}), "With an interaction", "--test ADDxAGE"
    ),
    "terms": Advice(in_turns(a={"z": NOISE}, b={"z": Z}), "rows with --test", "--test b"),
    "tissues": Advice(
        in_turns(a={"z": Z + NOISE / 99}, b={"z": Z}).rename(columns={"TEST": "tissue"}),
        "Pooled as one study",
    ),
    "no kinds": Advice(table(z=Z), "--test needs a column", " ", "--test ADD"),
    "top hits": Advice(cut(), "with --total-tests", TOTAL),
    "top hits, mm": Advice(cut(), "study with --total-tests", TOTAL, "--method mm"),
    "total too large": Advice(cut(), "--total-tests", TOTAL, f"--total-tests {20 * N}"),
    "total too small": Advice(cut(), "Check --total-tests", TOTAL, "--total-tests 2400"),
    "total below rows": Advice(cut(), "the table alone has", TOTAL, "--total-tests 100"),
    "total not needed": Advice(table(z=Z), "Drop --total-tests", " ", f"--total-tests {2 * N}"),
    "tail, mm": Advice(cut(), "use 'auto'", f"{TOTAL} --method ml", f"{TOTAL} --method mm"),
    "tail, estimate": Advice(
        cut(), "give the factor", f"{TOTAL} --inflation 1", f"{TOTAL} --inflation estimate"
    ),
    "tail, covariate": Advice(cut(x=NOISE), "Drop --covariate", TOTAL, f"{TOTAL} --covariate x"),
    "tail, classes": Advice(
        cut(k=np.arange(N) % 2),
        "with --where and its own",
        f"--where 'k = 0' --total-tests {N // 2}",
        f"{TOTAL} --by k",
    ),
    "categories": Advice(table(z=Z, k="a"), "use --by", "--by k", "--covariate k"),
    "no positions": Advice(
        table(z=Z, **PLACES),
        "--chrom and --pos",
        "--chrom where_c --pos where_b",
        "--loci l.tsv",
        keep_start=True,
    ),
}


def told(cli, *arguments):
    """All that the command says, whether it refuses or only warns."""
    try:
        said = cli(*arguments).out
    except AssertionError as refusal:
        said = str(refusal)
    return " ".join(said.split())


def assert_sound(path):
    scored = pd.read_csv(path, sep="\t").dropna(subset="lfdr")
    listed = scored["qvalue"] <= 0.05
    assert np.mean(~scored["real"][listed]) < 0.05 + 3 * np.sqrt(0.05 / listed.sum())
    assert listed.sum() > scored["real"].sum() / 4


@pytest.mark.parametrize("name", ADVICE)
def test_following_the_advice_ends_it(cli, name):
    advice = ADVICE[name]
    start = shlex.split(advice.start)
    before = told(cli, "fit", write("a.tsv", advice.study), *start)
    assert advice.says in before

    written_out = r'--[\w-]+ ("[^"]+"|estimate|one-sided)'
    follow = advice.follow or re.search(written_out, before[before.index(advice.says) :])[0]
    flags = [*(start if advice.keep_start else []), *shlex.split(follow)]
    after = " ".join(cli("fit", "a.tsv", *flags, "-o", "scored.tsv").out.split())
    assert advice.says not in after
    assert_sound("scored.tsv")


def test_an_encoding(cli):
    write("a.tsv", text(table(z=Z, gene="ген")).encode("cp1251"))
    assert "pass --encoding" in told(cli, "fit", "a.tsv", "--id", "gene")
    after = told(cli, "fit", "a.tsv", "--id", "gene", "--encoding", "cp1251", "-o", "scored.tsv")
    assert "--encoding" not in after and set(pd.read_csv("scored.tsv", sep="\t")["gene"]) == {"ген"}


def test_a_bare_column(cli):
    write("a.txt", "\n".join(map(str, P)))
    assert '--p "p"' in told(cli, "fit", "a.txt")
    assert cli("fit", "a.txt", "--p", "p", "--json").data["pi0"] == pytest.approx(0.97, abs=0.005)


@pytest.mark.parametrize(
    ("fitted_with", "says", "follow"),
    [
        ("--where 'x > -9'", "pass --where true", "--where true"),
        ("--by k", "name another with --by", "--by new_k"),
        ("--covariate x", "name another with --covariate", "--covariate new_x"),
    ],
)
def test_scoring_with_other_columns(cli, fitted_with, says, follow):
    study = table(z=Z, x=NOISE + REAL, k=NOISE > 0)
    cli("fit", write("a.tsv", study), *shlex.split(fitted_with), "--save", "f.json")
    write("b.tsv", study.rename(columns={"x": "new_x", "k": "new_k"}))
    command = ["score", "f.json", "b.tsv", "-o", "scored.tsv"]
    assert says in told(cli, *command)
    assert says not in cli(*command, *shlex.split(follow)).out
    assert_sound("scored.tsv")


def test_separate_traits(cli):
    files = [write("a.tsv", table(z=Z)), write("b.tsv", table(z=NOISE))]
    assert "with lfdr many" in told(cli, "fit", *files)
    assert [
        row["warnings"] for row in cli("many", *files, "-o", "t.tsv", "--json").data["studies"]
    ] == ["", "no_signal"]


def test_false_sign_rates_hold_where_pi0_is_uncertain():
    effect = (np.arange(N) % 3 == 0) * NOISE
    z = effect + np.random.default_rng(1).normal(size=N)
    result = lfdr.fit(z=z, method="mixture")
    (advice,) = [w.message for w in result.warnings if w.code == "uncertain_pi0"]
    sure = result.lfsr < 0.2
    assert "Fit.lfsr" in advice and np.mean(effect[sure] * z[sure] <= 0) < 0.2


@pytest.mark.parametrize("name", ["lfdr score", "--where", "lfdr many --p"])
def test_a_users_words_are_never_taken_for_ours(name):
    with pytest.raises(lfdr.LfdrError) as caught:
        lfdr.fit(pd.DataFrame({name: ["a", "b"], "size": [10, 20]}))
    assert repr(name) in str(caught.value) and "z=, chi2=" in str(caught.value)
    assert repr(name) in caught.value.written and "--z, --chi2" in caught.value.written


@pytest.mark.parametrize("version", [4, "present"])
def test_a_saved_warning_is_worded_for_its_reader(cli, version):
    saved = Path(__file__).parent / "saved/simulated_v4_inflated.json"
    if version == "present":
        cli("fit", write("a.tsv", table(SNP=GENES, z=1.15 * Z)), "--save", saved := "f.json")
    (warning,) = lfdr.load(saved).warnings
    assert 'use inflation="estimate"' in warning.message
    assert "use --inflation estimate" in warning.written
