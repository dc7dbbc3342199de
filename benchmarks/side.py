"""Time the fits with annotations, covariates, a second study or genes, and store the results."""

import argparse
import compileall
import json
import tempfile
from pathlib import Path

from benchmarks.compare import (
    HERE,
    LFDR,
    TASK,
    Command,
    digest,
    has_r,
    machine,
    measure,
    print_verdicts,
    run_all,
)

ONE, FIVE = "fit file, one covariate", "fit file, five covariates"
GIVEN = "score file, given a second"
SETS, PANEL = "loci, genes, sets, report", "loci, genes, sets, report, panel"
PAIR, MASHR, QUICK_MASHR = "two studies in memory", "R mashr", "R mashr, fitted to a tenth"
PAIR_TESTS = 200_000
LONG_GWAS, GENES = "score file, as long as the eQTL study", "score eQTL file, genes"
GENE_SETS = "eQTL file, genes, sets, report"

# Each target is a ratio of medians from this run: (ours, baseline, largest ratio).
TARGETS = [
    (SETS, "score file", 1.6),
    (PANEL, "score file", 2),
    (GIVEN, "score file", 2.4),
    (FIVE, ONE, 2),
    (PAIR, MASHR, 1 / 20),
    (GENES, LONG_GWAS, 1.5),
    (GENE_SETS, LONG_GWAS, 1.5),
]
MOST_MEGABYTES = {SETS: 700, PANEL: 800, GIVEN: 900, FIVE: 800, GENES: 1000, GENE_SETS: 1000}


def prepare(folder: Path, rows: int) -> dict[str, Command | None]:
    """Write the inputs. Return each task's command, or None for a peer that is missing."""
    first, second, scores = (folder / f"{name}.tsv" for name in ("first", "second", "scores"))
    measure([*TASK, "make_file", first, rows])
    measure([*TASK, "make_second", first, second])
    measure([*TASK, "make_covariates", first, scores])
    measure([*TASK, "make_pair", pair := folder / "pair.bin"])
    measure([*TASK, "make_annotations", first, folder])
    sets = [LFDR, "fit", first, "--json", "--locus-fdr", 0.05, "--genes", folder / "genes.bed"]
    for flag, name in {"loci": "loci.tsv", "credible-sets": "sets.tsv", "report": "r.html"}.items():
        sets += [f"--{flag}", folder / "out" / name]
    score = [LFDR, "fit", first, "--json", "-o", folder / "out/scored.tsv"]
    five = [word for number in range(5) for word in ("--covariate", f"score_{number}")]

    def mashr(fitted: int) -> Command | None:
        return ["Rscript", HERE / "mashr.R", pair, fitted] if has_r("mashr") else None

    return {
        "score file": score,
        SETS: sets,
        PANEL: [*sets, "--ld-panel", folder / "panel"],
        GIVEN: [*score, "--given", second],
        ONE: [LFDR, "fit", scores, "--json", *five[:2]],
        FIVE: [LFDR, "fit", scores, "--json", *five],
        PAIR: [*TASK, "pair_in_memory", pair],
        MASHR: mashr(PAIR_TESTS),
        QUICK_MASHR: mashr(PAIR_TESTS // 10),
    }


def prepare_genes(folder: Path, rows: int) -> dict[str, Command | None]:
    """Write a molecular QTL study and a GWAS of one length, and return their tasks."""
    gwas, pairs, out = folder / "long.tsv", folder / "pairs.tsv", folder / "out"
    measure([*TASK, "make_file", gwas, rows])
    measure([*TASK, "make_genes", pairs, rows])
    genes = [LFDR, "fit", pairs, "--json", "--loci", out / "genes.tsv"]
    return {
        LONG_GWAS: [LFDR, "fit", gwas, "--json", "-o", out / "scored.tsv"],
        GENES: [*genes, "-o", out / "scored.tsv"],
        GENE_SETS: [*genes, "--credible-sets", out / "sets.tsv", "--report", out / "r.html"],
    }


def main() -> None:
    """Run the benchmark, print each target, and write the results."""
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("--rows", type=int, default=9_455_777)
    flags.add_argument("--gene-rows", type=int, default=50_000_000, help="2,500 for each gene")
    flags.add_argument("--repeats", type=int, default=3)
    flags.add_argument("--output", type=Path, default=HERE.parent / "data/benchmark_side.json")
    args = flags.parse_args()
    compileall.compile_dir(HERE.parent / "lfdr_nb", quiet=1)  # as pip does when it installs
    with tempfile.TemporaryDirectory() as name:
        runs = run_all(prepare(Path(name), args.rows), args.repeats, Path(name, "out"))
        runs |= run_all(prepare_genes(Path(name), args.gene_rows), args.repeats, Path(name, "out"))

    tasks = {name: digest(done) for name, done in runs.items()}
    timed = {name: task for name, task in tasks.items() if isinstance(task, dict)}
    verdicts = [
        (f"time: {ours} / {other}", timed[ours]["median_s"] / timed[other]["median_s"], most)
        for ours, other, most in TARGETS
        if other in timed
    ]
    verdicts += [(f"peak MB: {n}", timed[n]["peak_mb"], most) for n, most in MOST_MEGABYTES.items()]
    print_verdicts(verdicts)

    # A time means little unless the answers are alike, so each tool's list is kept beside it.
    for name in {PAIR, MASHR, QUICK_MASHR} & set(timed):
        timed[name] |= {key: runs[name][0][key] for key in ("found", "found_real")}
    if MASHR not in timed and args.output.exists():  # these three are compared only with each other
        earlier = json.loads(args.output.read_text(encoding="utf-8"))["tasks"]
        tasks |= {name: earlier[name] for name in (PAIR, MASHR, QUICK_MASHR)}
    results = {"machine": machine(), "rows": args.rows, "pair_tests": PAIR_TESTS}
    results |= {"gene_rows": args.gene_rows, "tasks": tasks}
    args.output.write_text(json.dumps(results, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
