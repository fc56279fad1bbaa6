"""Kills, damaged shards and a full disk, all of them real."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
from support import command, configure, contents, kill_once, realizations, small_study, snakemake

import demegraph as dg
from demegraph.pipeline.plan import read_plan
from demegraph.pipeline.summary import write_summary

pytestmark = pytest.mark.xdist_group("faults")
STUDIES = {"a": small_study(alpha=[1, 2, 3, 4])}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = configure(tmp_path_factory.mktemp("undisturbed"), studies=STUDIES)
    snakemake(folder)
    return folder


def test_sigkill_at_each_stage_costs_only_the_running_jobs(tmp_path, undisturbed):
    configure(tmp_path, studies=STUDIES)
    kill_once(tmp_path, "settings/*", 1)
    kill_once(tmp_path, "logs/simulate/*", 4)  # with two cores, two shards are done by then
    finished = {path: path.stat().st_mtime_ns for path in tmp_path.glob("results/shards/[!.]*")}
    assert all(len(dg.read_results(path)) == 600 for path in finished)
    kill_once(tmp_path, "*summary*", 1)
    kill_once(tmp_path, "figures/*", 1)
    assert realizations(snakemake(tmp_path)) == 0
    assert sum(path.stat().st_mtime_ns == written for path, written in finished.items()) >= 2
    everything = ("shards/*", "*.parquet*", "tables/*", "figures/*")
    assert contents(tmp_path / "results", *everything) == contents(undisturbed / "results", *everything)


def rewrite(path, rows=slice(None), **about):
    table = pq.read_table(path)
    metadata = {"demegraph": json.dumps(json.loads(table.schema.metadata[b"demegraph"]) | about)}
    pq.write_table(table[rows].replace_schema_metadata(metadata), path)


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[pq.read_metadata(path).row_group(0).column(3).data_page_offset + 1000] ^= 1
    path.write_bytes(data)


DAMAGE = {
    "truncated": (lambda path, _: os.truncate(path, path.stat().st_size // 2), "is damaged"),
    "emptied": (lambda path, _: os.truncate(path, 0), "is damaged"),
    "a flipped bit": (lambda path, _: flip_a_bit(path), "is damaged"),
    "another shard": (lambda path, other: shutil.copy(other, path), "holds other results"),
    "another program's": (
        lambda path, _: pd.DataFrame({"a": [1]}).to_parquet(path),
        "was not written by demegraph",
    ),
    "rows missing": (lambda path, _: rewrite(path, slice(599)), "holds 599 realizations"),
    "a newer format": (lambda path, _: rewrite(path, format=3), "has format 3.*Upgrade demegraph"),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_bad_shard_is_named_and_never_aggregated(kind, tmp_path, undisturbed):
    shards = shutil.copytree(undisturbed / "results/shards", tmp_path / "shards")
    victim, other, *_ = sorted(shards.iterdir())
    damage, message = DAMAGE[kind]
    damage(victim, other)
    with pytest.raises(dg.InputError, match=f"{victim.name} {message}"):
        write_summary(
            read_plan(next(undisturbed.glob("results/plan.*"))), shards, tmp_path / "summary.parquet"
        )
    assert list(tmp_path.iterdir()) == [shards]


def test_the_workflow_notices_damage_and_recovers_as_it_advises(tmp_path, undisturbed):
    folder = shutil.copytree(undisturbed, tmp_path / "copy")
    victim = min(folder.glob("results/shards/*"))
    os.truncate(victim, 100)
    done = snakemake(folder, check=False)
    assert done.returncode != 0 and f"{victim.name} is damaged" in done.stdout and "Delete it" in done.stdout
    assert not (folder / "results/summary.parquet").exists()
    victim.unlink()
    assert realizations(snakemake(folder)) == 600
    assert contents(folder / "results") == contents(undisturbed / "results")


@pytest.fixture
def small_disk(tmp_path):
    """A 2 MB file system at tmp_path/results: the words that run a command beside it, and a view of it."""
    (tmp_path / "results").mkdir()
    mount = "mount -t tmpfs -o size=2m none results && echo mounted && cat"
    if not shutil.which("unshare") or subprocess.run(["unshare", "-rm", "true"]).returncode:
        assert not os.environ.get("CI"), "CI must be able to mount a file system"
        pytest.skip("needs Linux's mount namespaces")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(["unshare", "-rm", "sh", "-c", mount], cwd=tmp_path, **pipes) as holder:
        assert holder.stdout.readline() == "mounted\n"
        enter = ["nsenter", f"--target={holder.pid}", "--user", "--mount", "--wd", "--preserve-credentials"]
        yield enter, Path(f"/proc/{holder.pid}/cwd/results")


KERNEL = """from demegraph.jit import kernel
@kernel
def twice(x):
    return 2 * x
print(twice(21), twice.stats.cache_hits.total())"""


def test_a_full_or_damaged_kernel_cache_costs_only_a_compilation(tmp_path, small_disk):
    enter, disk = small_disk
    (tmp_path / "tiny.py").write_text(KERNEL)

    def run():
        return command("tiny", cwd=tmp_path, prefix=enter, env={"NUMBA_CACHE_DIR": "results"}).stdout

    (disk / "filler").write_bytes(bytes(shutil.disk_usage(disk).free))
    assert run() == "42 0\n"
    (disk / "filler").unlink()
    assert run() == "42 0\n"
    os.truncate(next(disk.rglob("*.nbi")), 30)
    assert [run(), run()] == ["42 0\n", "42 1\n"]


def test_a_full_disk_gives_a_clear_error_and_damages_nothing(tmp_path, small_disk):
    enter, disk = small_disk
    snakemake(configure(tmp_path, studies={"a": small_study()}), prefix=enter)
    finished = ("shards/*", "summary.parquet", "figures/a.*")
    before = contents(disk, *finished)
    (disk / "filler").write_bytes(bytes(shutil.disk_usage(disk).free - 60_000))
    many = small_study(alpha=3, capacity=4, mutant_fitness={"from": 1, "to": 1.1, "steps": 10}, runs=2000)
    configure(tmp_path, studies={"a": small_study(), "b": many | {"curve": [1, 1.1]}})
    done = snakemake(tmp_path, prefix=enter, check=False)
    assert done.returncode != 0 and "cannot write results/shards/" in done.stdout
    assert "No space left on device" in done.stdout and contents(disk, *finished) == before
    (disk / "filler").unlink()
    assert realizations(snakemake(tmp_path, prefix=enter)) == 20_000
