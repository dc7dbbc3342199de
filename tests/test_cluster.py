"""A real scheduler and two worker processes, on loopback."""

import gzip
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest
from distributed import Client, LocalCluster
from samples import not_on_windows, read_cells, study, two_studies, write

import lfdr_nb as lfdr
from lfdr_nb._simulated_gwas import write_simulated_gwas

pytestmark = pytest.mark.xdist_group("cluster")


@contextmanager
def two_workers():
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    with two_workers() as client:
        yield client


@pytest.fixture
def files(here):
    for seed in range(6):
        write_simulated_gwas(f"part{seed}.tsv", 60_000, seed=seed)
    return [f"part{seed}.tsv" for seed in range(6)]


SIDE = ["--covariate", "median_info", "--covariate", "effect_allele_freq", "--by", "effect_allele"]


@pytest.mark.parametrize("more", [[], ["--effects", *SIDE]])
def test_the_command_matches_one_process(client, files, cli, more):
    files = [*files, *more]
    alone = cli("fit", *files, "-o", "out.tsv.gz", "--json").data
    # ISA-L may pack the same text in two ways, so we compare the text.
    expected = gzip.decompress(Path("out.tsv.gz").read_bytes())
    assert (
        cli(
            "fit", *files, "-o", "out.tsv.gz", "--json", "--scheduler", client.scheduler.address
        ).data
        == alone
    )
    assert gzip.decompress(Path("out.tsv.gz").read_bytes()) == expected


def test_precision_matches_one_process(client, cli):
    table = lfdr.datasets.simulated_gwas(share=0.05)
    table = table.query("p_dgc > 0.001 or 0.2 < effect_allele_freq < 0.8")
    files = [write("a.tsv", table[::2]), write("b.tsv", table[1::2])]
    alone = cli("fit", *files, "-o", "alone.tsv", "--json").data
    cli("fit", *files, "-o", "shared.tsv", "--scheduler", client.scheduler.address)
    assert alone["precision"]["used"] and read_cells("shared.tsv").equals(read_cells("alone.tsv"))


def test_a_tail_matches_one_process(client, files, cli):
    flags = ["--where", "p_dgc <= 0.01", "--total-tests", 360_000, "--locus-fdr", 0.05, "--json"]
    alone = cli("fit", *files, *flags).data
    assert alone["tail"] and alone["n_loci"] > 0
    assert cli("fit", *files, *flags, "--scheduler", client.scheduler.address).data == alone


@pytest.mark.parametrize("column", ["markername", "bp_hg19"])
def test_ld_scores_match_one_process(client, files, cli, column):
    table = read_cells(files[0])[["chr", column]].rename(columns={"markername": "SNP"})
    write("scores.l2.ldscore", table.assign(L2=1 + table.index % 40))
    flags = ["--ld-scores", "scores.l2.ldscore", "--json"]
    on_cluster = ["--scheduler", client.scheduler.address]
    alone = cli("fit", *files[:2], *flags).data
    assert alone["ld_score"]["n"] > 59_000
    assert cli("fit", *files[:2], *flags, *on_cluster).data == alone
    traits = cli("many", *files[:2], "-o", "t.tsv", *flags, *on_cluster, status=0).data["studies"]
    assert traits[0]["ld_n"] > 59_000


def test_a_second_study_matches_one_process(client, cli):
    first, second, _ = two_studies()
    files = write("a.tsv", first[:9000]), write("b.tsv", first[9000:])
    flags = "--given", write("second.tsv", second[::-1]), "--locus-fdr", 0.05, "--json"
    alone = cli("fit", *files, *flags, "-o", "alone.tsv").data
    there = cli("fit", *files, *flags, "-o", "there.tsv", "--scheduler", client.scheduler.address)
    assert there.data["given"] == alone["given"] and there.data["loci"] == alone["loci"]
    assert read_cells("there.tsv").equals(read_cells("alone.tsv"))


@pytest.mark.parametrize("job", ["one study", "many studies"])
@not_on_windows
def test_a_worker_is_killed_in_mid_run(client, files, job):
    def run(**options):
        if job == "many studies":
            return lfdr.fit_many(files, **options).to_json()
        return lfdr.fit_file(files, "out.tsv", **options).to_dict(), Path("out.tsv").read_bytes()

    expected = run()
    client.wait_for_workers(2)
    processes = client.run(os.getpid)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run, client=client)
        while not (busy := [worker for worker, tasks in client.processing().items() if tasks]):
            assert not running.done(), running.result()
            time.sleep(0.002)
        os.kill(processes[busy[0]], signal.SIGKILL)
        assert not running.done()
        assert running.result(timeout=120) == expected


def test_a_workers_error_is_ours(client, here):
    table = study(5000)
    files = [write("a.tsv", table), write("b.tsv", table.to_csv(sep="\t", index=False) + "\0")]
    with pytest.raises(lfdr.LfdrError, match="b.tsv holds binary data"):
        lfdr.fit_file(files, client=client)


@pytest.mark.parametrize("clustered", [False, True])
def test_many_studies_resume(client, cli, clustered):
    files = [write("a.tsv", study()), write("bad.tsv", "nonsense"), write("b.tsv", study(seed=1))]
    command = [
        "many",
        *files,
        "-o",
        "traits.tsv",
        "--scored",
        "s",
        *["--scheduler", client.scheduler.address] * clustered,
    ]
    cli(*command)
    table = read_cells("traits.tsv")
    assert table["n"].tolist() == ["2000", "", "2000"] and "bad.tsv" in table["error"][1]
    assert float(table["pi0"][2]) == pytest.approx(lfdr.fit_file("b.tsv").pi0, rel=1e-12)

    finished = Path("s/a.scored.tsv.gz").stat().st_mtime_ns
    write("bad.tsv", study(1000))
    write("b.tsv", study(3000))
    cli(*command)
    assert read_cells("traits.tsv")["n"].tolist() == ["2000", "1000", "3000"]
    assert Path("s/a.scored.tsv.gz").stat().st_mtime_ns == finished


def test_workers_need_no_copy_of_a_workbook(client, here, monkeypatch):
    study().to_excel("a.xlsx", index=False)
    (private := here / "private").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(private))
    seen = []
    fit = lfdr.fit_file("a.xlsx", client=client, progress=lambda *_: seen.extend(private.iterdir()))
    assert fit.n == 2000 and not seen


def test_workers_that_keep_dying(files, monkeypatch):
    monkeypatch.setattr("lfdr_nb._study.files._read_file", lambda *_, **__: os._exit(1))
    # A cluster of its own, since dask does not always bring back the last worker to die.
    with two_workers() as client, pytest.raises(lfdr.LfdrError, match="died"):
        lfdr.fit_file(files[0], client=client)


def test_an_empty_cluster_says_what_it_waits_for(here, caplog):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    options["protocol"] = "tcp://"
    with (
        ThreadPoolExecutor(1) as pool,
        LocalCluster(n_workers=0, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        running = pool.submit(lfdr.fit_file, write("a.tsv", study()), client=client)
        deadline = time.monotonic() + 20
        while "no workers" not in caplog.text and time.monotonic() < deadline:
            time.sleep(0.1)
        cluster.scale(1)
        assert running.result(60).n == 2000 and "no workers" in caplog.text
