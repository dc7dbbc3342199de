"""One Python task of the benchmark, run in a process of its own. It prints JSON."""

import json
import sys
import time
from typing import Any

CAD_PI0, CAD_NCP = 0.9967, 21.9274  # the paper's estimates


def make_statistics(path: str, n: str) -> dict[str, Any]:
    """Simulated χ² statistics from the paper's CAD fit, as raw doubles."""
    import numpy as np

    rng = np.random.default_rng(0)
    (rng.normal(np.sqrt(CAD_NCP) * (rng.random(int(n)) > CAD_PI0)) ** 2).tofile(path)
    return {}


def make_file(path: str, n: str) -> dict[str, Any]:
    """A simulated study in the CAD file's 13 columns."""
    from lfdr_nb._simulated_gwas import write_simulated_gwas

    write_simulated_gwas(path, int(n), share=0.005)
    return {}


def make_parquet(path: str, output: str) -> dict[str, Any]:
    """The same study in typed columns, as polars writes them by default."""
    import polars as pl

    pl.scan_csv(path, separator="\t").sink_parquet(output)
    return {}


def make_ld_scores(path: str, folder: str) -> dict[str, Any]:
    """Simulated LD scores in LDSC's layout, for as large a share of a study as HapMap3 covers."""
    import gzip
    from pathlib import Path

    import numpy as np
    import polars as pl

    columns = {"chr": "CHR", "markername": "SNP", "bp_hg19": "BP"}
    variants = pl.read_csv(path, separator="\t", columns=list(columns)).rename(columns)
    rng = np.random.default_rng(0)
    variants = variants.filter(rng.random(len(variants)) < 1_290_028 / 9_455_777)
    n = len(variants)
    table = variants.with_columns(CM=rng.random(n), MAF=rng.random(n) / 2, L2=rng.gamma(2, 11, n))
    Path(folder).mkdir()
    for (chromosome,), part in table.group_by("CHR"):
        text = part.write_csv(separator="\t", float_precision=10).encode()
        Path(folder, f"{chromosome}.l2.ldscore.gz").write_bytes(gzip.compress(text, 1))
    return {}


def make_annotations(path: str, folder: str) -> dict[str, Any]:
    """Simulated genes, and a simulated panel of unlinked genotypes at every variant of a study."""
    from pathlib import Path

    import numpy as np
    import polars as pl

    n_genes, gene_length, people = 20_000, 50_000, 400  # much as in people, and in 1000 Genomes
    variants = pl.read_csv(path, separator="\t", columns=["markername", "chr", "bp_hg19"])
    plain: dict[str, Any] = {"separator": "\t", "include_header": False}
    genes = variants.sample(n_genes, seed=0, with_replacement=True)
    genes = genes.select("chr", "bp_hg19", end=pl.col("bp_hg19") + gene_length, name="markername")
    genes.write_csv(Path(folder, "genes.bed"), **plain)

    bim = variants.select("chr", "markername", cm=0, bp="bp_hg19", a=pl.lit("A"), b=pl.lit("C"))
    bim.write_csv(Path(folder, "panel.bim"), **plain)
    Path(folder, "panel.fam").write_text("".join(f"{i} {i} 0 0 0 -9\n" for i in range(people)))
    rng = np.random.default_rng(0)
    with Path(folder, "panel.bed").open("wb") as bed:
        bed.write(bytes([0x6C, 0x1B, 0x01]))  # PLINK's signature
        for part in variants.iter_slices(100_000):
            calls = rng.integers(256, size=len(part) * people // 4, dtype=np.uint8)
            bed.write((calls | (calls & 0x55) << 1).tobytes())  # two bits each, and none missing
    return {}


def make_covariates(path: str, output: str) -> dict[str, Any]:
    """The same study with five simulated scores. The first three are higher at strong tests."""
    import numpy as np
    import polars as pl

    study = pl.read_csv(path, separator="\t", infer_schema=False)
    is_strong = study["p_dgc"].cast(pl.Float64).to_numpy() < 1e-4
    rng = np.random.default_rng(0)
    scores = {f"score_{i}": rng.normal(is_strong * (i < 3)).round(4) for i in range(5)}
    study.with_columns(**scores).write_csv(output, separator="\t")
    return {}


def make_second(path: str, output: str) -> dict[str, Any]:
    """A simulated study of a related trait, in another order and with half its alleles swapped."""
    import numpy as np
    import polars as pl

    first = pl.read_csv(path, separator="\t")
    rng = np.random.default_rng(1)
    z = (first["beta"] / first["se_dgc"]).to_numpy()
    new_z = rng.normal(np.where(np.abs(z) > 4, z, 0))
    swapped = pl.Series(rng.random(len(z)) < 0.5)
    second = first.select(
        SNP="markername",
        CHR="chr",
        BP="bp_hg19",
        A1=pl.when(swapped).then("noneffect_allele").otherwise("effect_allele"),
        A2=pl.when(swapped).then("effect_allele").otherwise("noneffect_allele"),
        BETA=(pl.col("se_dgc") * np.where(swapped, -new_z, new_z)).round(6),
        SE="se_dgc",
    )
    second.sample(fraction=1, shuffle=True, seed=1).write_csv(output, separator="\t")
    return {}


def make_genes(path: str, n: str) -> dict[str, Any]:
    """A simulated molecular QTL study in GTEx's layout. Of its genes, 30% have a peak."""
    import numpy as np
    import polars as pl
    from scipy import special

    each, step, rng = 2500, 1000, np.random.default_rng(0)  # variants, and how far windows move
    with open(path, "wb") as file:
        for first in range(0, int(n) // each, 400):
            gene = np.arange(first, min(first + 400, int(n) // each))
            offset = np.arange(each) - each // 2
            peak = rng.normal(0, 4, len(gene)) * (rng.random(len(gene)) < 0.3)
            z = rng.normal(peak[:, None] * np.exp(-np.abs(offset) / 50)).ravel()
            gene, offset = gene.repeat(each), np.tile(offset, len(gene))
            error, maf = rng.uniform(0.05, 0.2, len(z)), rng.uniform(0.01, 0.5, len(z))
            places = pl.DataFrame({"gene": gene, "chrom": 1 + gene // 1000})
            places = places.with_columns(pos=200 * (gene % 1000 * step + offset + each))
            table = places.select(
                gene_id=pl.format("ENSG{}.1", pl.col("gene").cast(pl.String).str.zfill(11)),
                variant_id=pl.format("chr{}_{}_A_G_b38", "chrom", "pos"),
                tss_distance=200 * offset,
                ma_samples=(900 * maf).astype(int),
                ma_count=(1000 * maf).astype(int),
                maf=maf.round(6),
                pval_nominal=pl.Series(2 * special.stdtr(480, -np.abs(z))).round_sig_figs(6),
                slope=(z * error).round(6),
                slope_se=error.round(6),
            )
            table.write_csv(file, separator="\t", include_header=first == 0)
    return {}


def make_pair(path: str) -> dict[str, Any]:
    """Two simulated studies of independent tests, as raw doubles, and which are non-null."""
    import numpy as np

    from lfdr_nb.simulations._pair_worlds import draw_pair

    z, non_null, _ = draw_pair("shared, with overlap", 0)
    np.vstack([z, non_null[0]]).tofile(path)
    return {}


def pair_in_memory(path: str) -> dict[str, Any]:
    """The joint fit, and every LFDR, false sign rate and shrunk z of the first study."""
    import numpy as np
    import scipy.optimize  # noqa: F401

    from lfdr_nb import fit as fit_study

    x, y, non_null = np.fromfile(path).reshape(3, -1)
    start = time.perf_counter()
    fit = fit_study(z=x, given=y)
    _ = fit.lfdr, fit.lfsr, fit.shrunk_z
    seconds = time.perf_counter() - start
    listed = non_null[fit.qvalue <= 0.05]
    return {"seconds": seconds, "found": len(listed), "found_real": int(listed.sum())}


class Clock:
    """Time the parts of a task, each from the end of the last."""

    def __init__(self) -> None:
        self.parts: dict[str, float] = {}
        self._last = time.perf_counter()

    def lap(self, part: str) -> None:
        """End a part, unless it has ended already."""
        if part not in self.parts:
            self.parts[part], self._last = time.perf_counter() - self._last, time.perf_counter()


def fit_then_ask(path: str) -> dict[str, Any]:
    """Fit a file in Python, and then ask for its discoveries and loci."""
    from lfdr_nb import fit_file

    clock = Clock()
    fit = fit_file(path)
    clock.lap("fit_file()")
    import pandas  # noqa: F401

    clock.lap("import pandas")
    found = len(fit.discoveries())
    clock.lap("discoveries()")
    fit.loci()
    clock.lap("loci()")
    seconds = clock.parts["fit_file()"]
    return {"seconds": seconds, "parts": clock.parts, "pi0": fit.pi0, "n_discoveries": found}


def stages(path: str, folder: str) -> dict[str, Any]:
    """The steps of lfdr fit with every output, one after another."""
    clock = Clock()
    from lfdr_nb._fitting.options import Options
    from lfdr_nb._results.files import Run, fit_files, write_hits

    def progress(stage: str, share: float) -> None:
        if stage == "Scoring":
            clock.lap("fit")
        elif share == 1:
            clock.lap("first pass")

    clock.lap("imports")
    result = fit_files(
        [path], Options(), Run(f"{folder}/scored.tsv", most_kept=1e9, progress=progress)
    )
    clock.lap("second pass")
    result.errors(result.rule)
    clock.lap("standard errors")
    write_hits(result, f"{folder}/hits.tsv")
    result.loci(result.rule, 500_000)
    clock.lap("hits and loci")
    from lfdr_nb._views.report import write_report

    write_report(result, f"{folder}/report.html", result.rule)
    clock.lap("report")
    return {"parts": clock.parts}


def in_memory(path: str, method: str) -> dict[str, Any]:
    """The fit and every LFDR. As for the peers, imports and loading are not timed."""
    import numpy as np
    import scipy.optimize  # noqa: F401

    from lfdr_nb import fit as fit_study

    x = np.fromfile(path)
    start = time.perf_counter()
    fit = fit_study(chi2=x, method=method)
    scores = fit.lfdr
    seconds = time.perf_counter() - start
    pi0 = min(fit.pi0, 1)  # the histogram method can exceed 1, which stands for 1
    return {"seconds": seconds, "pi0": pi0, "n_discoveries": int(np.sum(scores < 0.2))}


def scipy_bh(path: str) -> dict[str, Any]:
    """Adjust p-values that are already computed."""
    import numpy as np
    from scipy import special, stats

    p = special.erfc(np.sqrt(np.fromfile(path) / 2))
    start = time.perf_counter()
    adjusted = stats.false_discovery_control(p)
    return {"seconds": time.perf_counter() - start, "n_discoveries": int(np.sum(adjusted < 0.05))}


def pandas_read(path: str) -> dict[str, Any]:
    """Read the file and do nothing with it."""
    import pandas as pd

    return {"n": len(pd.read_csv(path, sep="\t"))}


def polars_copy(path: str, output: str) -> dict[str, Any]:
    """Parse the file and write it again, streaming, with every cell left as text."""
    import polars as pl

    pl.scan_csv(path, separator="\t", infer_schema=False).sink_csv(output, separator="\t")
    return {}


def count_scored(path: str) -> dict[str, Any]:
    """What a scored file holds."""
    import polars as pl

    if path.endswith(".parquet"):
        scores = pl.scan_parquet(path)
    else:
        scores = pl.scan_csv(path, separator="\t", schema_overrides={"lfdr": pl.Float64})
    counts = scores.select(n=pl.len(), n_discoveries=(pl.col("lfdr") < 0.2).sum())
    return counts.collect(engine="streaming").row(0, named=True)


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
