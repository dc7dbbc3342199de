"""Programs written against a release keep working."""

import inspect
import json
import re
import shutil
import subprocess
import sys
import warnings
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import nbformat
import numpy as np
import pytest
from samples import read_cells, simulated_z, study, write

import lfdr_nb as lfdr
from lfdr_nb._command.flags import parser
from lfdr_nb._pipeline.batches import TestBatch as Batch
from lfdr_nb._pipeline.fitted_study import FittedStudy
from lfdr_nb._reading.plan import ColumnPlan
from lfdr_nb._reading.row_counts import RowCounts
from lfdr_nb._reading.study import StudyReader
from tools import ROOT
from tools.surface import describe

RELEASED = Path(__file__).parent / "released"
NAMES = {path.parent.name: json.loads(path.read_text()) for path in RELEASED.glob("*/names.json")}
MODULES = [(release, module) for release in sorted(NAMES) for module in NAMES[release]]
LESSONS = sorted(RELEASED.glob("*/lessons/*.ipynb"))
OLD_CLASSES = [
    ("analysis.scorer", "Scorer"),
    ("analysis.tested", "Stretch"),
    ("files.reading", "Study"),
    ("files.reading", "Ledger"),
    ("files.values", "Plan"),
]
pytestmark = pytest.mark.filterwarnings("ignore:lfdr_nb.*deprecated")


def accepts(now, then):
    """Whether every call that fits the old parameters fits the present ones."""

    def positional(parameters):
        return [p.rstrip("=") for p in parameters if p[0] not in "*."]

    added = [p for p in now if p.rstrip("=") not in [q.rstrip("=") for q in then]]
    return (
        positional(now)[: len(positional(then))] == positional(then)
        and all(p in now or p + "=" in now for p in then)
        and all(p.endswith("=") or p.startswith(("**", "...")) for p in added)
    )


def test_the_comparison_can_fail():
    assert accepts(["a", "b=", "*c="], ["a", "b"])
    for now in (["b=", "a"], ["a"], ["a", "b"], ["a", "b=", "c"], ["a", "c=", "b="]):
        assert not accepts(now, ["a", "b="])


@pytest.mark.parametrize(("release", "path"), MODULES)
def test_every_name_takes_its_old_arguments(release, path):
    module, now = import_module(path), {}
    for name in (name for name in NAMES[release][path] if "." not in name):
        assert name in module.__all__
        now |= describe(name, value := getattr(module, name))
        now |= {f"{name}.{key}": None for key in dir(value) if f"{name}.{key}" not in now}
    for name, then in NAMES[release][path].items():
        assert name in now and (then is None or accepts(now[name], then)), name


@pytest.mark.parametrize(
    "path", sorted(RELEASED.glob("*/outputs.json")), ids=lambda p: p.parent.name
)
def test_flags_keys_and_columns_stay(here, path):
    then = json.loads(path.read_text())
    commands = parser()._subparsers._group_actions[0].choices
    for command, flags in then["flags"].items():
        assert set(flags) <= commands[command]._option_string_actions.keys()

    fit = lfdr.fit_file(write("a.tsv", study()), "o.tsv", effects=True)
    assert set(then["json"]) <= fit.to_dict().keys()
    assert set(then["reading"]) <= fit.to_dict()["reading"].keys()
    assert set(then["score"]) <= fit.score_file("a.tsv", "s.tsv").keys()
    tables = {"scored": read_cells("o.tsv"), "loci": fit.loci(), "many": lfdr.fit_many(["a.tsv"])}
    for name, table in tables.items():  # a new column comes after the released ones
        assert list(table)[: len(then[name])] == then[name]


def test_documented_names_and_those_in_lessons_are_silent():
    lines = [
        "import lfdr_nb; lfdr_nb.analysis.theme.COLOURS; lfdr_nb.files.datasets.cad",
        "from lfdr_nb.analysis.plots import *",
        "from lfdr_nb.files.datasets import *",
        "from lfdr_nb.analysis.result import Fit, load",
        "from lfdr_nb.model.problems import LfdrError; assert LfdrError is lfdr_nb.LfdrError",
        *(
            f"from {m} import *"
            for m in re.findall(r"automodule:: (\S+)", (ROOT / "docs/api.rst").read_text())
        ),
        *(
            line
            for path in LESSONS
            for line in re.findall(r"from lfdr_nb[\w., ]+", path.read_text("utf-8"))
        ),
    ]
    subprocess.run([sys.executable, "-W", "error", "-c", "\n".join(lines)], check=True)


def test_a_program_with_no_old_name_loads_no_forwarding():
    program = (
        "import sys; finders = list(sys.meta_path); import lfdr_nb;"
        "assert sys.meta_path == finders;"
        "lfdr_nb.fit(lfdr_nb.datasets.simulated_gwas(5000)).loci();"
        "lfdr_nb.estimators.classes.fit_classes;"
        "assert 'lfdr_nb._released' not in sys.modules;"
        "assert lfdr_nb.model.problems.LfdrError is lfdr_nb.LfdrError"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_an_old_name_leaves_the_engine_alone():
    engine = [FittedStudy, Batch, StudyReader, RowCounts, ColumnPlan]
    before = [(dict(vars(kind)), str(inspect.signature(kind))) for kind in engine]
    old = [getattr(import_module(f"lfdr_nb.{path}"), name) for path, name in OLD_CLASSES]
    assert [(dict(vars(kind)), str(inspect.signature(kind))) for kind in engine] == before
    assert not set(old) & set(engine)


def test_other_names_warn_at_the_callers_line():
    with warnings.catch_warnings(record=True, action="always") as caught:
        from lfdr_nb.files.reading import Ledger  # noqa: F401
    assert {(w.category, w.filename) for w in caught} == {(DeprecationWarning, __file__)}


def test_a_program_that_used_the_old_engine(here):
    from lfdr_nb.analysis import describing, loci, passes, report, saving, sources, tested
    from lfdr_nb.analysis.scorer import Scorer
    from lfdr_nb.estimators.classes import Tally
    from lfdr_nb.estimators.methods import Settings
    from lfdr_nb.files.reading import Ledger

    z = simulated_z()
    scorer = Scorer.fit(tally=Tally.of(z, True), settings=Settings(), notes=[])
    stretch = tested.Stretch(z, True)
    assert scorer.tally.pooled().n == 2000 and replace(scorer, tally=Tally()).tally == Tally()
    assert stretch.discoveries(scorer=scorer, u=0.2).equals(lfdr.fit(z=z).discoveries())
    assert np.array_equal(
        lfdr.Fit(scorer=scorer, rows=2000, tests=[stretch]).lfdr, lfdr.fit(z=z).lfdr
    )

    result = passes.run_files([write("a.tsv", study())], "o.tsv", Settings(), {}, 0.2)
    assert describing.as_data(fit=result, u=0.2) == lfdr.fit_file("a.tsv", "o.tsv").to_dict()
    report.write_report(result, "r.html", 0.2, "Simulated")
    result.save("f.json")
    scorer, about = saving.load("f.json")
    saving.save("g.json", scorer=scorer, about=about)
    assert isinstance(scorer, Scorer) and Path("g.json").read_text() == Path("f.json").read_text()
    passes.score_files(scorer=scorer, fitted_flags={}, files=["a.tsv"], output="s.tsv")
    assert read_cells("s.tsv").equals(read_cells("o.tsv"))

    reader, ledger = sources.open_study(["a.tsv"], {}, {}), Ledger()
    (batch,) = reader.account(reader.tables[0], ledger=ledger)
    assert reader.describe(ledger=ledger)["rows"] == len(sources.stretch_of(batch, reader.plan).z)
    points = tested.landmarks(sources.FileTests(reader, ["a.tsv"]), scorer, 0.2)
    has_position = study()["POS"].astype(int) > 0  # 0 stands for none
    assert loci.placed(points)["id"].tolist() == study()["SNP"][has_position].tolist()
    grouped = loci.group(points[points["lfdr"] < 0.2], 500_000)
    assert grouped.equals(result.loci()[grouped.columns])


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: f"{path.parts[-3]}/{path.stem}")
def test_a_released_lesson_runs(tmp_path, execute, lesson):
    notebook = execute(Path(shutil.copy(lesson, tmp_path)))
    shown = nbformat.writes(notebook)
    assert len(re.findall(r"Exercise \S+ is right", shown)) >= 4 and "stderr" not in shown
