"""Run our code and its peers in turn, check that they agree, and store times and memory."""

import argparse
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

# Each target is a ratio of medians from this run: (ours, added baselines, largest ratio).
TARGETS = [
    ("mm", ["R formula"], 1 / 40),
    ("mm", ["scipy BH"], 1 / 15),
    *[(method, ["mm"], 2.5) for method in METHODS[1:]],
    ("fit file", ["pandas read"], 0.6),
    ("score file", ["R data.table"], 1 / 6),
    ("score file", ["polars copy"], 2),
    ("score file, mm", ["R data.table"], 1 / 6),
    ("score file, mm", ["polars copy"], 2),
    ("score gzip", ["score file", "gzip -dc", "gzip -dc"], 1),
    ("score 10× file", ["score file"], 11),
    ("lfdr --help", ["import numpy, scipy.special, pandas"], 1.2),
    ("import lfdr_nb", ["import numpy, scipy.special, pandas"], 1.2),
]


def measure(command: Command) -> dict[str, Any]:
    """Run a fresh process. Its own JSON, if any, joins or overrides the wall time."""
    silent = command[0] == "gzip" or "--help" in command
    with tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            stdout=subprocess.DEVNULL if silent else subprocess.PIPE,
            stderr=errors,
        )
        printed = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            errors.seek(0)
            sys.exit(f"{command} failed:\n{errors.read().decode()}")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return {"seconds": seconds, "megabytes": megabytes} | json.loads(printed or "{}")


def has_r(package: str) -> bool:
    """Whether R and one of its packages are installed."""
    probe = ["Rscript", "-e", f'loadNamespace("{package}")']
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    )


def prepare(folder: Path, rows: int, ten_times: bool) -> dict[str, Command | None]:
    """Write the inputs. Return each task's command, or None for a peer that is missing."""
    x, text, large, out = (folder / name for name in ("x.bin", "a.tsv", "b.tsv", "out.tsv"))
    measure([*TASK, "make_statistics", x, rows])
    measure([*TASK, "make_file", text, rows])
    subprocess.run(["gzip", "-k", text], check=True)
    if ten_times:
        measure([*TASK, "make_file", large, 10 * rows])

    def r(package: str, *arguments: Any) -> Command | None:
        return ["Rscript", HERE / "peers.R", *arguments] if has_r(package) else None

    return {
        **{method: [*TASK, "in_memory", x, method] for method in METHODS},
        "R formula": r("stats", "formula", x),
        "R qvalue": r("qvalue", "qvalue", x),
        "R fdrtool": r("fdrtool", "fdrtool", x),
        "scipy BH": [*TASK, "scipy_bh", x],
        "fit file": [LFDR, "fit", text, "--json"],
        "pandas read": [*TASK, "pandas_read", text],
        "score file": [LFDR, "fit", text, "--json", "-o", out],
        "score file, mm": [LFDR, "fit", text, "--json", "-o", out, "--method", "mm"],
        "polars copy": [*TASK, "polars_copy", text, out],
        "R data.table": r("data.table", "data.table", text, out),
        "score gzip": [LFDR, "fit", f"{text}.gz", "--json", "-o", out],
        "gzip -dc": ["gzip", "-dc", f"{text}.gz"],
        "score 10× file": [LFDR, "fit", large, "--json", "-o", out] if ten_times else None,
        "lfdr --help": [LFDR, "--help"],
        "import lfdr_nb": [sys.executable, "-c", "import lfdr_nb"],
        "import numpy, scipy.special, pandas": [
            sys.executable,
            "-c",
            "import numpy, scipy.special, pandas",
        ],
    }


def check_answers(answers: Answers) -> None:
    """Stop unless the same method gives the same answer, and other methods a similar one."""
    same = [
        ("mm", "R formula"),
        ("score file, mm", "R data.table"),
        ("score file", "score gzip"),
        ("score file", "fit file"),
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
    # The large file goes last, because it pushes the others out of the disk cache.
    for large in (False, True):
        for repeat in range(min(repeats, 3) if large else repeats):
            for name, command in commands.items():
                if command is None or large != ("10×" in name):
                    continue
                os.sync()
                runs[name].append(run := measure(command))
                print(f"{name}: {run['seconds']:.3f} s, {run['megabytes']:.0f} MB", file=sys.stderr)
                if repeat == 0 and name.startswith("score"):
                    written = measure([*TASK, "count_scored", out])
                    if any(abs(written[key] - run[key]) > 1 for key in ("n", "n_discoveries")):
                        sys.exit(f"{name} wrote {written}, which is not what it reported.")
                out.unlink(missing_ok=True)
            check_answers({name: done[-1] for name, done in runs.items() if done})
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


def main() -> None:
    """Run the benchmark, print each target, and write the results."""
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("--rows", type=int, default=9_455_777)
    flags.add_argument("--repeats", type=int, default=5)
    flags.add_argument("--no-ten-times", action="store_true", help="skip the run that needs 20 GB")
    flags.add_argument("--output", type=Path, default=HERE.parent / "data/benchmark.json")
    args = flags.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        commands = prepare(Path(folder), args.rows, not args.no_ten_times)
        size = Path(folder, "a.tsv").stat().st_size
        runs = run_all(commands, args.repeats, Path(folder, "out.tsv"))

    tasks: dict[str, Any] = dict.fromkeys(runs, "not run")
    for name, done in runs.items():
        if seconds := [run["seconds"] for run in done]:
            tasks[name] = {
                "median_s": round(statistics.median(seconds), 4),
                "fastest_s": round(min(seconds), 4),
                "slowest_s": round(max(seconds), 4),
                "peak_mb": round(max(run["megabytes"] for run in done)),
            }
        print(f"{name:36} {tasks[name]}")

    targets = []
    for ours, baselines, limit in TARGETS:
        if all(runs[name] for name in (ours, *baselines)):
            ratio = tasks[ours]["median_s"] / sum(tasks[name]["median_s"] for name in baselines)
            targets.append((f"time: {ours} / ({' + '.join(baselines)})", ratio, limit))
    targets += [
        (f"peak MB: {name}", tasks[name]["peak_mb"], 600)
        for name in ("fit file", "score file", "score gzip")
    ]
    if runs["score 10× file"]:
        growth = tasks["score 10× file"]["peak_mb"] / tasks["score file"]["peak_mb"]
        targets.append(("peak MB: score 10× file / score file", growth, 1.25))
    for what, value, limit in targets:
        print(
            f"{'met   ' if value <= limit else 'MISSED'} {what}: {value:.3g}, at most {limit:.3g}"
        )
    results = {
        "machine": machine(),
        "rows": args.rows,
        "file_mb": round(size / 1e6),
        "repeats": args.repeats,
        "tasks": tasks,
        "targets": [
            {"what": w, "measured": round(v, 4), "at_most": round(m, 4)} for w, v, m in targets
        ],
    }
    args.output.write_text(
        json.dumps(results, indent=1, ensure_ascii=False) + "\n", encoding="utf-8"
    )


if __name__ == "__main__":
    main()
