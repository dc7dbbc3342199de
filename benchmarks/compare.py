"""Run our code and its peers in turn, check that they agree, and store times and memory."""

import argparse
import compileall
import json
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
METHODS = ("mm", "ml", "hb", "mixture", "auto")
LFDR = str(Path(sys.executable).with_name("lfdr"))
TASK = [sys.executable, str(HERE / "tasks.py")]
Command = list[Any]
Answers = dict[str, dict[str, Any]]

EXTRAS, LARGE = "score file, hits, loci, report", ", 10× rows"


# Each target is a ratio of medians from this run: (ours, baseline, largest ratio).
TARGETS = [
    ("score file", "polars copy", 1.5),
    (EXTRAS, "score file", 1.5),
    ("score Parquet", "score file", 1.5),
    ("auto", "mm", 2),
    ("import lfdr_nb", "import numpy", 1.5),
    ("lfdr --version", "import numpy", 1.5),
    ("fit file, LD scores", "fit file", 1.5),
    ("score file, LD scores", "score file", 1.5),
]
MOST_MEGABYTES, MOST_GROWTH, MOST_AFTER_FIT = 450, 1.25, 0.1
MOST_MEGABYTES_FOR_LD = 150


def measure(command: Command) -> dict[str, Any]:
    """Run a fresh process. Its own JSON, if any, joins or overrides the wall time."""
    with tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            stdout=subprocess.PIPE,
            stderr=errors,
        )
        printed = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            errors.seek(0)
            sys.exit(f"{command} failed:\n{errors.read().decode()}")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    own = json.loads(printed) if printed.startswith(b"{") else {}
    return {"seconds": seconds, "megabytes": megabytes} | own


def has_r(package: str) -> bool:
    """Whether R and one of its packages are installed."""
    probe = ["Rscript", "-e", f'loadNamespace("{package}")']
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    )


def file_tasks(folder: Path, name: str, rows: int) -> dict[str, Command]:
    """Write a study as text and as Parquet. Return the tasks whose memory must stay flat."""
    text, parquet, out = folder / f"{name}.tsv", folder / f"{name}.parquet", folder / "out"
    measure([*TASK, "make_file", text, rows])
    measure([*TASK, "make_parquet", text, parquet])
    score = [LFDR, "fit", text, "--json", "-o", out / "scored.tsv"]
    extras = ["--hits", out / "hits.tsv", "--loci", out / "loci.tsv", "--report", out / "r.html"]
    return {
        "score file": score,
        EXTRAS: score + extras,
        "score Parquet": [LFDR, "fit", parquet, "--json", "-o", out / "scored.parquet"],
        "fit_file in Python": [*TASK, "fit_then_ask", text],
    }


def prepare(folder: Path, rows: int) -> dict[str, Command | None]:
    """Write the inputs. Return each task's command, or None for a peer that is missing."""
    x, text, out = folder / "x.bin", folder / "a.tsv", folder / "out/scored.tsv"
    measure([*TASK, "make_statistics", x, rows])
    files = file_tasks(folder, "a", rows)
    subprocess.run(["gzip", "-1", "-k", text], check=True)
    measure([*TASK, "make_ld_scores", text, folder / "ld"])
    with_scores = [LFDR, "fit", text, "--json", "--ld-scores", folder / "ld"]

    def r(package: str, *arguments: Any) -> Command | None:
        return ["Rscript", HERE / "peers.R", *arguments] if has_r(package) else None

    # bgzip gets every core, and the quickest level, as we have.
    recompress = f'bgzip -dc "$0" | bgzip -l 1 -@ {os.cpu_count()} > "$1"'
    bgzip = ["sh", "-c", recompress, f"{text}.gz", f"{out}.gz"] if shutil.which("bgzip") else None

    return {
        **{method: [*TASK, "in_memory", x, method] for method in METHODS},
        "R formula": r("stats", "formula", x),
        "R qvalue": r("qvalue", "qvalue", x),
        "R fdrtool": r("fdrtool", "fdrtool", x),
        "scipy BH": [*TASK, "scipy_bh", x],
        "polars copy": [*TASK, "polars_copy", text, out],
        **files,
        "fit file": [LFDR, "fit", text, "--json"],
        "fit file, LD scores": with_scores,
        "score file, LD scores": [*with_scores, "-o", out],
        "score file, mm": [LFDR, "fit", text, "--json", "-o", out, "--method", "mm"],
        "score gzip": [LFDR, "fit", f"{text}.gz", "--json", "-o", out],
        "score gzip to gzip": [LFDR, "fit", f"{text}.gz", "--json", "-o", f"{out}.gz"],
        "bgzip copy": bgzip,
        "pandas read": [*TASK, "pandas_read", text],
        "R data.table": r("data.table", "data.table", text, out),
        "stages": [*TASK, "stages", text, out.parent],
        "import numpy": [sys.executable, "-c", "import numpy"],
        "import lfdr_nb": [sys.executable, "-c", "import lfdr_nb"],
        "lfdr --version": [LFDR, "--version"],
    }


def check_answers(answers: Answers) -> None:
    """Stop unless the same method gives the same answer, and other methods a similar one."""
    same = [
        ("mm", "R formula"),
        ("score file, mm", "R data.table"),
        ("score file", "score gzip"),
        ("score file", "score gzip to gzip"),
        *[
            ("score file", name)
            for name in ("fit file", "fit_file in Python", "score Parquet", EXTRAS)
        ],
    ]
    similar = [("mm", name) for name in (*METHODS[1:], "R qvalue", "R fdrtool", "scipy BH")]
    # R's non-central density is a truncated series, so a test or two at the edge may differ.
    for pairs, pi0_gap, count_gap in ((same, 1e-9, 1e-4), (similar, 0.01, 0.25)):
        for ours, theirs in ((answers[a], answers[b]) for a, b in pairs if b in answers):
            counts = ours["n_discoveries"], theirs["n_discoveries"]
            if (
                abs(ours["pi0"] - theirs.get("pi0", ours["pi0"])) > pi0_gap
                or abs(counts[0] - counts[1]) > count_gap * counts[0]
            ):
                sys.exit(f"The answers disagree:\n{ours}\n{theirs}")


def run_all(
    commands: dict[str, Command | None], repeats: int, out: Path
) -> dict[str, list[dict[str, Any]]]:
    """Take the tasks in turn, so that a slow spell of the machine falls on all of them."""
    runs: dict[str, list[dict[str, Any]]] = {name: [] for name in commands}
    for repeat in range(repeats):
        for name, command in commands.items():
            if command is None or (name.startswith("R ") and repeat >= 2):  # R takes minutes
                continue
            out.mkdir()
            os.sync()
            runs[name].append(run := measure(command))
            print(f"{name}: {run['seconds']:.3f} s, {run['megabytes']:.0f} MB", file=sys.stderr)
            if repeat == 0 and name.startswith("score"):
                written = measure([*TASK, "count_scored", next(out.glob("scored.*"))])
                if any(abs(written[key] - run[key]) > 1 for key in ("n", "n_discoveries")):
                    sys.exit(f"{name} wrote {written}, which is not what it reported.")
            shutil.rmtree(out)
    return runs


def machine() -> dict[str, Any]:
    """The hardware and the libraries."""
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return {
        "processor": models[0] if models else platform.processor(),
        "cores": os.cpu_count(),
        "memory_gb": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30),
        "python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "scipy", "pandas", "polars")},
    }


def digest(runs: list[dict[str, Any]]) -> dict[str, Any] | str:
    """One task's times and peak memory, with the median of each part that it timed."""
    if not runs:
        return "not run"
    seconds = [run["seconds"] for run in runs]
    parts = {key: [run["parts"][key] for run in runs] for key in runs[0].get("parts", {})}
    return {
        "runs": len(runs),
        "median_s": round(statistics.median(seconds), 4),
        "fastest_s": round(min(seconds), 4),
        "slowest_s": round(max(seconds), 4),
        "peak_mb": round(max(run["megabytes"] for run in runs)),
        "parts": {key: round(statistics.median(values), 4) for key, values in parts.items()},
    }


def print_verdicts(rows: list[tuple[str, float, Any]]) -> None:
    """Say of each named value whether it is within its limit."""
    for what, value, most in rows:
        print(f"{'met   ' if value <= most else 'MISSED'} {what}: {value:.3g}, at most {most:.4g}")


def print_targets(tasks: dict[str, Any], flat: list[str]) -> None:
    """Say which targets this run met. `flat` names the tasks whose memory is bounded."""
    rows = [
        (f"time: {a} / {b}", tasks[a]["median_s"] / tasks[b]["median_s"], most)
        for a, b, most in TARGETS
    ]
    fit = tasks["fit_file in Python"]
    rows += [
        (f"time: {key} / fit_file", fit["parts"][key] / fit["median_s"], MOST_AFTER_FIT)
        for key in ("discoveries()", "loci()")
    ]
    for name in ("fit file", "score file"):
        more = tasks[f"{name}, LD scores"]["peak_mb"] - tasks[name]["peak_mb"]
        rows.append((f"further MB for LD scores: {name}", more, MOST_MEGABYTES_FOR_LD))
    for name in flat:
        rows.append((f"peak MB: {name}", tasks[name]["peak_mb"], MOST_MEGABYTES))
        if large := tasks.get(name + LARGE):
            rows.append((f"peak MB: {name}{LARGE}", large["peak_mb"], MOST_MEGABYTES))
            rows.append(
                (
                    f"growth of memory: {name}",
                    large["peak_mb"] / tasks[name]["peak_mb"],
                    MOST_GROWTH,
                )
            )
    print_verdicts(rows)


def main() -> None:
    """Run the benchmark, print each target, and write the results."""
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("--rows", type=int, default=9_455_777)
    flags.add_argument("--repeats", type=int, default=5)
    flags.add_argument("--no-ten-times", action="store_true", help="skip the run that needs 25 GB")
    flags.add_argument("--output", type=Path, default=HERE.parent / "data/benchmark.json")
    args = flags.parse_args()
    compileall.compile_dir(HERE.parent / "lfdr_nb", quiet=1)  # as pip does when it installs
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        runs = run_all(prepare(folder, args.rows), args.repeats, folder / "out")
        check_answers({name: done[-1] for name, done in runs.items() if done})
        size = (folder / "a.tsv").stat().st_size
        if not args.no_ten_times:  # last, because it pushes the others out of the disk cache
            large = file_tasks(folder, "b", 10 * args.rows)
            runs |= run_all({name + LARGE: task for name, task in large.items()}, 1, folder / "out")

    tasks = {name: digest(done) for name, done in runs.items()}
    print_targets(tasks, ["score file", EXTRAS, "score Parquet", "fit_file in Python"])
    results = {
        "machine": machine(),
        "rows": args.rows,
        "file_mb": round(size / 1e6),
        "tasks": tasks,
    }
    args.output.write_text(
        json.dumps(results, indent=1, ensure_ascii=False) + "\n", encoding="utf-8"
    )


if __name__ == "__main__":
    main()
