"""A tour of everything that takes arrays. It must print the same in a browser as elsewhere."""

import io
import warnings
from tempfile import TemporaryDirectory

import numpy as np

import lfdr_nb as lfdr
from lfdr_nb.model.association import allele_test, trend_test
from lfdr_nb.model.statistics import p_from_z

warnings.simplefilter("ignore", lfdr.LfdrWarning)
rng = np.random.default_rng(0)
n = 1_200_000  # more than one thread's share
x = rng.random(n)
z = rng.normal((rng.random(n) < 0.1 * x) * rng.normal(0, 3, n))
places = {"chrom": np.ones(n), "pos": np.arange(n) * 4000.0}  # past 2³²
p = p_from_z(z[:50_000])
for options in [
    *({"z": z, "method": method} for method in ("auto", "mm", "ml", "hb")),
    {"z": np.append(z, [50, 9000]), "inflation": 1.02},
    {"z": 1.1 * z, "inflation": "estimate"},
    {"z": z, "by": x > 0.5, **places},
    {"p": p.round(3)},
    {"p": np.where(x[:50_000] < 0.3, 1, p)},
    {"z": z, "covariate": x, **places},
]:
    fit = lfdr.fit(**options)
    se = fit.errors().loc["threshold", "se"]
    print(
        fit.method,
        f"{fit.pi0:.3f} {se:.2f} {fit.qvalue.mean():.2f}",
        [w.code for w in fit.warnings],
    )

loci = fit.loci(fdr=0.05)
print(len(loci), loci["end"].max(), f"{fit.lfsr.mean():.2f} {abs(fit.shrunk_z).mean():.2f}")
fit.plot().savefig(io.BytesIO())
with TemporaryDirectory() as folder:
    fit.save(f"{folder}/fit.json")
    print(lfdr.load(f"{folder}/fit.json").predict(z=4, covariate=0.9).round(2))
for rule in ("holm", "hochberg", "benjamini_hochberg", "storey"):
    print(np.sum(getattr(lfdr.corrections, rule)(p) < 0.05))
counts = [400_000, 450_000, 150_000], [410_000, 445_000, 145_000]
print(f"{allele_test(*counts):.4f} {trend_test(*counts):.4f}")
