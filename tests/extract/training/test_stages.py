"""However a run is divided, stopped or spread, the table is the same."""

import errno
import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from types import SimpleNamespace

import pytest
from support import corpus_flags, lines_of, listed

from treeconv import TreeconvError
from treeconv.extract import Model, train
from treeconv.extract.training import plan, scoring, stages
from treeconv.extract.training.plan import TrainingPlan
from treeconv.io.output.folders import owning

PYTHON = [sys.executable, "-P", "-m"]
MODEL = [
    ".treeconv.json",
    "glue-grammar",
    "lex.e2f",
    "lex.f2e",
    "mbot-glue-grammar",
    "model.json",
    "rule-table.gz",
    "rules.parquet",
    "unknown-lhs.txt",
]


@pytest.fixture(scope="module")
def corpus(sample, tmp_path_factory):
    """The sample 120 times over, with its longer words renamed in most copies."""
    folder = tmp_path_factory.mktemp("corpus")
    for path, word in zip(sample, (r"(\w{6,})", r"(?m)^(\d+\t\w{6,})", "(x)"), strict=True):
        text = path.read_text("utf-8")
        (folder / path.name).write_text(
            "".join(re.sub(word, rf"\g<1>{copy % 97}", text) for copy in range(120)), "utf-8"
        )
    return [folder / path.name for path in sample]


def contents(folder):
    assert listed(folder) == MODEL
    return {name: (folder / name).read_bytes() for name in MODEL}


@pytest.fixture(scope="module")
def expected(corpus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("one-job")
    train(*corpus, folder, jobs=1)
    return contents(folder)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def has_finished_a_shard(folder, stage):
    return lambda: any(folder.glob(f".scratch/[0-9a-f]*/{stage}/0*.json"))


@pytest.mark.parametrize("options", [{"jobs": 2}, {"jobs": 5}, {"memory": "1MB"}], ids=str)
def test_jobs_and_memory(corpus, expected, tmp_path, options):
    train(*corpus, tmp_path / "model", tmp_dir=tmp_path / "scratch", **options)
    assert contents(tmp_path / "model") == expected
    assert listed(tmp_path / "scratch") == []


def test_fractional_counts_add_up_the_same(corpus, tmp_path, monkeypatch):
    train(*corpus, tmp_path / "a", kind="scfg", jobs=1)
    threads, count_partition = set(), scoring.count_partition
    all_started = threading.Barrier(3, timeout=60)

    def watched(*arguments, **keywords):
        # Or else a quick thread could take the share of another.
        if threading.get_ident() not in threads:
            threads.add(threading.get_ident())
            all_started.wait()
        return count_partition(*arguments, **keywords)

    monkeypatch.setattr(scoring, "count_partition", watched)
    train(*corpus, tmp_path / "b", kind="scfg", jobs=3, memory="750MB")
    assert len(threads) == 3
    assert lines_of(tmp_path / "a/rule-table.gz") == lines_of(tmp_path / "b/rule-table.gz")


@pytest.mark.parametrize(
    ("stage", "stop"),
    [("extracted", signal.SIGKILL), ("counted", signal.SIGINT)],
)
def test_a_stopped_run_goes_on(corpus, expected, tmp_path, stage, stop):
    command = [
        *PYTHON,
        "treeconv",
        "train",
        *corpus_flags(corpus),
        "-o",
        tmp_path,
        "-j",
        "1",
        "--memory",
        "1MB",
    ]
    # A process started in the background inherits that Ctrl-C is ignored.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=listen) as process:
        wait_for(has_finished_a_shard(tmp_path, stage))
        process.send_signal(stop)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode
    assert [name for name in listed(tmp_path) if not name.startswith(".")] == []
    assert train(*corpus, tmp_path)["shards_resumed"] > 0
    assert contents(tmp_path) == expected


@pytest.fixture
def stopped(corpus, tmp_path, monkeypatch):
    """A folder in which the disk filled up during counting."""

    def full(*arguments, **keywords):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(scoring, "count_partition", full)
        with pytest.raises(OSError, match="No space"):
            train(*corpus, tmp_path / "model")
    assert listed(tmp_path / "model") == [".scratch"]
    return tmp_path / "model"


def test_finished_shards_are_not_done_again(corpus, expected, stopped, monkeypatch):
    monkeypatch.setattr(scoring, "extract_shard", lambda *_, **plan: pytest.fail("done again"))
    train(*corpus, stopped)
    assert contents(stopped) == expected


@pytest.mark.parametrize(
    ("name", "resumes"),
    [
        ("input/000000.lz4", True),
        ("extracted/000000.rules", False),
        *((name, False) for name in ("weights", "lex.f2e", "plan.json", "extracted/000000.json")),
        *((name, False) for name in ("counted/000000.totals", "counted/000001.json")),
    ],
)
@pytest.mark.parametrize("damage", ["zeroed", "lost"])
@pytest.mark.filterwarnings("ignore:the work of the stopped run is damaged")
def test_torn_scratch_is_not_trusted(sample, sample_model, tmp_path, name, resumes, damage):
    def stop(stage, share):
        if stage == "Scoring":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(*sample, tmp_path, progress=stop)
    (path,) = tmp_path.glob(f".scratch/*/{name}")
    path.write_bytes(bytes(path.stat().st_size)) if damage == "zeroed" else path.unlink()
    assert train(*sample, tmp_path)["shards_resumed"] or not resumes
    assert contents(tmp_path) == contents(sample_model)


def test_other_settings_are_noticed(corpus, stopped, tmp_path):
    summary = train(*corpus, stopped, max_span=3)
    assert (summary["stale_work_discarded"], summary["shards_resumed"]) == (1, 0)
    train(*corpus, tmp_path / "fresh", max_span=3)
    assert contents(stopped) == contents(tmp_path / "fresh")


def test_other_inputs_are_noticed(corpus, stopped, write):
    source = write("en.txt", corpus[0].read_text("utf-8").replace("book", "nook"))
    assert train(source, *corpus[1:], stopped)["shards_resumed"] == 0
    assert not [line for line in lines_of(stopped / "rule-table.gz") if "book" in line]


def test_a_second_run_is_kept_out(sample, tmp_path):
    with owning(tmp_path, [], [], force=False), pytest.raises(TreeconvError, match="another run"):
        train(*sample, tmp_path)
    train(*sample, tmp_path)
    assert listed(tmp_path) == MODEL


def test_skipped_pairs_are_saved(cli, write, sample, tmp_path):
    flags = (
        *corpus_flags([*sample[:2], write("links", "0-77 " + sample[2].read_text())]),
        "-o",
        "model",
    )
    assert "links, line 1" in cli("train", *flags, status=1).stderr
    assert "39 pairs" in cli("train", *flags, "--on-error", "skip").stderr
    assert "What book" in (tmp_path / "model/pairs.rejected").read_text("utf-8")


def test_skipping_every_pair_keeps_the_old_model(cli, write, sample, tmp_path):
    train(*sample, tmp_path / "model")
    before = lines_of(tmp_path / "model/rule-table.gz")
    flags = corpus_flags([*sample[:2], write("links", "0-77\n" * 40)])
    result = cli("train", *flags, "--on-error", "skip", "-o", "model", status=1)
    assert "out of range in 40 of 40 pairs" in result.stderr
    assert lines_of(tmp_path / "model/rule-table.gz") == before


def test_a_cluster_that_loses_a_worker(corpus, expected, tmp_path):
    contact, folder = tmp_path / "scheduler.json", tmp_path / "model"
    local = [
        "--host",
        "127.0.0.1",
        "--scheduler-file",
        contact,
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    worker = [*PYTHON, "distributed.cli.dask_worker", *local, "--no-nanny", "--nthreads", "1"]
    scheduler = [*PYTHON, "distributed.cli.dask_scheduler", *local, "--port", "0"]
    processes = [
        subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
        for command in (scheduler, worker, worker)
    ]
    try:
        from distributed import Client

        with Client(scheduler_file=str(contact), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        address = json.loads(contact.read_text())["address"]
        command = [
            *PYTHON,
            "treeconv",
            "train",
            *corpus_flags(corpus),
            "-o",
            folder,
            "--scheduler",
            address,
        ]
        processes.append(subprocess.Popen(command))
        wait_for(has_finished_a_shard(folder, "extracted"))
        processes[1].kill()
        assert processes[-1].poll() is None
        assert processes[-1].wait(120) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert contents(folder) == expected


def test_a_range_that_outgrows_the_memory_is_merged_in_parts(
    corpus, expected, tmp_path, monkeypatch
):
    parts, scored = [], scoring._scored
    monkeypatch.setattr(
        stages, "plan_for", lambda *_: TrainingPlan([], 1, packs_rules=True)._asdict()
    )
    monkeypatch.setattr(scoring, "_LEAST_MERGE", 3_000_000)
    monkeypatch.setattr(scoring, "_scored", lambda *it: parts.append(1) or scored(*it))
    train(*corpus, tmp_path, memory="1MB")
    assert len(parts) > 3
    assert contents(tmp_path) == expected


@pytest.mark.parametrize(
    "words",
    [
        [f"{'a' * at}{letter}{'a' * (20 - at)}" for at in range(21) for letter in "c`e"],
        [letter + "a" * size for letter in "bcdefg" for size in range(26)],
    ],
    ids=["one bit", "one letter and the length"],
)
def test_target_sides_that_hardly_differ_are_counted_apart(write, tmp_path, words):
    texts = "s\n" * len(words), "\n".join(words), "0-0\n" * len(words)
    train(*map(write, "stl", texts), tmp_path / "model", kind="phrase")
    assert [it.target_count for it in Model(tmp_path / "model")] == [1] * len(words)


def test_rules_are_packed_where_the_disk_is_short(corpus, expected, tmp_path, monkeypatch):
    packed, extract_shard = set(), scoring.extract_shard

    def watched(space, shard, plan, first_weights):
        packed.add(plan.packs_rules)
        return extract_shard(space, shard, plan, first_weights)

    monkeypatch.setattr(plan, "disk_usage", lambda _: SimpleNamespace(free=1_000_000))
    monkeypatch.setattr(scoring, "extract_shard", watched)
    train(*corpus, tmp_path)
    assert packed == {True}
    assert contents(tmp_path) == expected


def test_without_dask(cli, sample, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert (
        "pip install"
        in cli(
            "train", *corpus_flags(sample), "-o", "m", "--scheduler", "127.0.0.1:1", status=2
        ).stderr
    )
