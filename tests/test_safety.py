"""Nothing is lost: not the input, not an earlier output."""

import gzip
import os
import subprocess
import tracemalloc
from pathlib import Path

import pytest
from samples import LFDR, not_on_windows, study, text, write

import lfdr_nb as lfdr


@pytest.fixture
def earlier(here):
    """An input and an earlier output. Afterwards both must be intact, and alone."""
    before = {write("a.tsv", study()): text(study()), write("out.tsv", "earlier"): "earlier"}
    yield
    assert {path.name: path.read_text("utf-8") for path in here.iterdir()} == before


@pytest.mark.parametrize("flag", ["-o", "--save", "--loci", "--report"])
def test_no_output_replaces_an_input(earlier, cli, flag):
    os.link("a.tsv", "link.tsv")
    for name in ("a.tsv", "./a.tsv", "link.tsv"):
        assert "Refusing to overwrite" in cli("fit", "a.tsv", flag, name, status=2).err
    os.unlink("link.tsv")


def test_the_library_guards_the_input_too(earlier):
    result = lfdr.fit_file("a.tsv")
    for method in (result.save, result.report):
        with pytest.raises(lfdr.LfdrError, match="Refusing"):
            method("a.tsv")


def test_an_interruption(earlier):
    def interrupt(stage, share):
        if stage == "Scoring":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        lfdr.fit_file("a.tsv", "out.tsv", progress=interrupt)


@pytest.mark.parametrize("room", [1000, 50_000])
@not_on_windows
def test_a_full_disk(earlier, room):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    done = subprocess.run(
        [LFDR, "fit", "a.tsv", "-o", "out.tsv"], preexec_fn=limit, capture_output=True, text=True
    )
    assert done.returncode == 2 and "free space" in done.stderr and "Traceback" not in done.stderr


def test_a_file_that_changes_is_not_mixed_up(here):
    result = lfdr.fit_file(write("a.tsv", study()))
    write("a.tsv", study(seed=1))
    with pytest.raises(lfdr.LfdrError, match="has changed"):
        result.discoveries()


@pytest.mark.parametrize("start", ["", text(study(5000))], ids=["first", "late"])
def test_an_endless_line_is_refused_in_bounded_memory(here, start):
    write("a.gz", gzip.compress(start.encode()) + gzip.compress(b"x" * 10**7) * 100)
    tracemalloc.start()
    with pytest.raises(lfdr.LfdrError, match="longer than the limit"):
        lfdr.fit_file("a.gz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6  # the line is 1,000 MB


def test_too_many_columns(here):
    with pytest.raises(lfdr.LfdrError, match="10,000 columns"):
        lfdr.fit_file(write("a.tsv", "p" + "\tx" * 10_000 + "\n"))


@not_on_windows
def test_a_new_output_has_the_usual_permissions(here):
    lfdr.fit_file(write("a.tsv", study()), "out.tsv")
    assert Path("out.tsv").stat().st_mode == Path("a.tsv").stat().st_mode


@not_on_windows
def test_a_replaced_output_keeps_its_permissions(here):
    Path(write("out.tsv", "earlier")).chmod(0o600)
    lfdr.fit_file(write("a.tsv", study()), "out.tsv")
    assert Path("out.tsv").stat().st_mode & 0o777 == 0o600
