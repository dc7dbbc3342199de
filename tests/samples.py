"""Simulated studies, and small helpers that several test files share."""

import csv
import io
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lfdr_nb as lfdr

LFDR = Path(sys.executable).with_name("lfdr")
ONLY_LOOPBACK = "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
not_on_windows = pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX system")
only_on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux")


def simulated_z(n=2000, seed=0, pi0=0.9):
    rng = np.random.default_rng(seed)
    return rng.normal(4 * rng.choice([-1, 1], n) * (rng.random(n) > pi0))


def study(n=2000, seed=0):
    """A clean table whose cells are all text."""
    z = simulated_z(n, seed).round(5)
    return pd.DataFrame(
        {
            "SNP": [f"sim{i}" for i in range(n)],
            "CHR": [str(1 + 22 * i // n) for i in range(n)],
            "POS": [str(1000 * i) for i in range(n)],
            "BETA": [f"{v / 10:.6f}" for v in z],
            "SE": "0.10",
            "P": [f"{p:.6g}" for p in 2 * stats.norm.sf(abs(z))],
            "NOTE": "café",
        }
    )


def two_studies(seed=0, n=30_000, overlap=0, shares=(0.01, 0.01, 0.03)):
    """Two simulated tables, as PLINK 2 and REGENIE head them, and a row of true z for each.

    The shares are those of the first trait alone, the second alone, and both. Variants are far
    apart, so that each can lead a locus.
    """
    rng = np.random.default_rng(seed)
    group = rng.choice(4, n, p=[1 - sum(shares), *shares])
    effects = rng.multivariate_normal([0, 0], [[9, 10], [10, 16]], n).T
    effects *= [group % 2 == 1, group >= 2]
    x, y = (effects + rng.multivariate_normal([0, 0], [[1, overlap], [overlap, 1]], n).T).round(4)
    names = [f"sim{i}" for i in range(n)]
    chrom, pos = 1 + 22 * np.arange(n) // n, 1_000_000 * (1 + np.arange(n) % (n // 20))
    a, b = np.array([list(each) for each in rng.choice(["AC", "AG", "CT", "GT", "AT", "CG"], n)]).T
    first = {"#CHROM": chrom, "POS": pos, "ID": names, "REF": b, "ALT": a, "A1": a, "TEST": "ADD"}
    first |= {
        "OBS_CT": 5000,
        "BETA": x / 10,
        "SE": 0.1,
        "T_STAT": x,
        "P": 2 * stats.norm.sf(abs(x)),
    }
    second = {"CHROM": chrom, "GENPOS": pos, "ID": names, "ALLELE0": b, "ALLELE1": a, "N": 10_000}
    second |= {"TEST": "ADD", "BETA": y / 20, "SE": 0.05, "CHISQ": y**2}
    second["LOG10P"] = -stats.chi2.logsf(y**2, 1) / np.log(10)
    return pd.DataFrame(first), pd.DataFrame(second), effects


GENES, EACH = 120, 100


def simulated_pairs(seed=0, share=3):
    """Windows overlap, and every `share`-th gene has a peak at its middle variant."""
    rng = np.random.default_rng(seed)
    gene, offset = np.divmod(np.arange(GENES * EACH), EACH)
    chrom, place = 1 + gene // 40, gene % 40 * 30 + offset
    peak = np.where(gene % share == 0, 3 + gene % 7, 0) if share else 0
    t = rng.normal(peak * np.exp(-abs(offset - 50) / 2))
    pos = 1000 * (1 + place)
    return pd.DataFrame(
        {
            "gene": [f"ENSG{i:011}.3" for i in gene],
            "variant": [f"chr{c}_{p}_A_G_b38" for c, p in zip(chrom, pos, strict=True)],
            "rs": [f"rs{c}{p}" for c, p in zip(chrom, pos, strict=True)],
            "chrom": chrom,
            "pos": pos,
            "distance": 1000 * (offset - 50),
            "p": 2 * stats.t.sf(abs(t), 200),
            "t": t,
            "slope": t / 10,
            "se": 0.1,
            "maf": 0.3,
            "count": 120,
            "strand": "+",
            "zero": 0,
            "ref": "A",
            "alt": "G",
        }
    )


def text(table, separator="\t", **options):
    return table.to_csv(sep=separator, index=False, lineterminator="\n", **options)


def write(name, content):
    content = text(content) if isinstance(content, pd.DataFrame) else content
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def read_cells(path, separator="\t"):
    """A text table by the standard library, which refuses a ragged one."""
    header, *rows = csv.reader(io.StringIO(Path(path).read_text("utf-8")), delimiter=separator)
    assert {len(row) for row in rows} <= {len(header)}
    return pd.DataFrame(rows, columns=header)


def z_read(files, **options):
    """The z that the reader gives each row."""
    result = lfdr.fit_file(files, method="mm", **options)
    return np.concatenate([tests.z for tests in result._result.tests]), result


def codes(result):
    return [warning.code for warning in result.warnings]


def launch_chromium(playwright, *flags):
    path = shutil.which("chromium") or shutil.which("google-chrome")
    if path is None:
        pytest.skip("Chromium is not on the PATH")
    return playwright.chromium.launch(executable_path=path, args=flags)
