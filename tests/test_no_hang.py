"""Ways of calling that must end in an answer or a plain error."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from samples import LFDR, only_on_linux, simulated_z, study, write

import lfdr_nb as lfdr

POOLS = """
import multiprocessing, pandas as pd, pytest, lfdr_nb as lfdr

WAYS_TO_POLARS = [
    lambda: lfdr.fit_file("a.tsv"),
    lambda: lfdr.fit_file("a.parquet"),
    lambda: lfdr.fit(table),
    lambda: lfdr.fit(z=z, id=table["SNP"], ld_scores=table.assign(L2=1)),
    lambda: lfdr.fit_many(["a.tsv"], "traits.tsv"),
    lambda: lfdr.datasets.simulated_gwas(1000),
    lambda: lfdr.fit(z=z).replicate_in("a.tsv"),
    lambda: parents.discoveries(),
    lambda: parents.loci(),
    lambda: parents.lfdr,
    lambda: parents.score_file("a.tsv", "out.tsv"),
    lambda: lfdr.fit(z=z).save("a.tsv"),
]

def is_refused(number):
    with pytest.raises(lfdr.LfdrError, match="spawn"):
        WAYS_TO_POLARS[number]()

def fit_arrays():
    return lfdr.fit(z=z).pi0

if __name__ == "__main__":
    table, parents = pd.read_parquet("a.parquet"), lfdr.fit_file("a.tsv")
    z = table["BETA"].astype(float) / 0.1
    with multiprocessing.get_context("fork").Pool(1) as pool:
        pool.map_async(is_refused, range(len(WAYS_TO_POLARS))).get(60)
        assert pool.apply_async(fit_arrays).get(60) == fit_arrays()
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        spawned = pool.apply_async(lfdr.fit_file, ["a.tsv"]).get(60)
        assert spawned.discoveries().equals(parents.discoveries())
"""


@only_on_linux
def test_a_forked_pool_is_refused_and_a_spawned_one_works(here):
    write("a.tsv", study())
    study().to_parquet("a.parquet")
    assert subprocess.run([sys.executable, write("pools.py", POOLS)]).returncode == 0


@pytest.mark.parametrize("kind", [pa.table, pl.LazyFrame, dict])
def test_other_kinds_of_table(kind):
    z = simulated_z()
    assert np.array_equal(lfdr.fit(kind({"z": z})).lfdr, lfdr.fit(z=z).lfdr)


def test_many_takes_a_generator(here):
    write("a.tsv", study())
    assert lfdr.fit_many(here.glob("*.tsv"))["n"].tolist() == [2000]


def test_a_pickled_fit_of_a_workbook(here):
    study().to_excel("a.xlsx", index=False)
    fit = pickle.loads(pickle.dumps(lfdr.fit_file("a.xlsx")))
    assert len(fit.lfdr) == len(fit.discoveries(1)) == 2000


def test_a_folder_that_cannot_be_opened(cli, monkeypatch):
    write("a.tsv", study())

    def refusing(call):
        def wrapped(path, *arguments, **options):
            if "locked/" in str(path):
                raise PermissionError(13, "Permission denied", str(path))
            return call(path, *arguments, **options)

        return wrapped

    monkeypatch.setattr(os, "stat", refusing(os.stat))  # the tests may run as root
    monkeypatch.setattr(Path, "open", refusing(Path.open))
    assert "Permission denied" in cli("fit", "locked/b.tsv", status=2).err
    assert "cannot be opened" in cli("fit", "a.tsv", "-o", "locked/in/s.tsv", status=2).err
    assert "1 of 2" in cli("many", "locked/b.tsv", "a.tsv", "-o", "t.tsv").out


@only_on_linux
def test_a_folder_whose_name_is_not_utf8(here):
    os.mkdir(folder := b"caf\xe9")
    write("a.tsv", study())
    for words in (
        [b"fit", b"a.tsv", b"-o", folder + b"/s.parquet"],
        [b"fit", folder + b"/s.parquet", b"--report", folder + b"/r.html", b"--json"],
        [b"many", folder + b"/s.parquet", b"-o", b"t.csv", b"--json"],
    ):
        done = subprocess.run([LFDR, *words], capture_output=True)
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("flags", [[], ["--json"], ["-o", "-"], ["-o", "full.parquet"]])
@only_on_linux
def test_a_full_disk(here, flags):
    write("a.tsv", study())
    os.symlink("/dev/full", "full.parquet")
    with open("/dev/full", "w") as full:
        done = subprocess.run([LFDR, "fit", "a.tsv", *flags], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2 and b"No space" in done.stderr
    assert b"Traceback" not in done.stderr and b"Exception" not in done.stderr


def test_an_array_of_names_names_the_tests():
    z, names = simulated_z(), np.array([f"v{i}" for i in range(2000)])
    places = {"chrom": np.ones(2000), "pos": np.arange(2000)}
    fit = lfdr.fit(z=z, id=names, **places)
    assert fit.discoveries()["id"].tolist() == names[fit.lfdr < 0.2].tolist()
    for fit in (fit, lfdr.fit(pd.DataFrame({"z": z}), id=list(names), **places)):  # noqa: B020
        assert fit.loci()["lead"].item() == names[abs(z).argmax()]
    with pytest.raises(lfdr.LfdrError, match="id needs one value"):
        lfdr.fit(z=z, id=names[:5])
