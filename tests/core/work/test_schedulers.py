"""A cluster that fails says so in time, and the run can go on without it."""

import json
import subprocess
import sys
import time

import pytest

import treeconv
from treeconv import TreeconvError
from treeconv.errors import TreeconvWarning
from treeconv.extract import Model, train
from treeconv.work import schedulers


@pytest.fixture
def start(tmp_path):
    """Start a scheduler or a worker on this machine, after some lines of Python."""
    processes, contact = [], tmp_path / "scheduler.json"

    def started(role, *flags, first=""):
        script = f"import sys\n{first}\nfrom distributed.cli.dask_{role} import main\nmain()"
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-P", "-c", script, *local, "--scheduler-file", contact, *flags]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return processes[-1]

    def cluster(in_worker=""):
        scheduler = started("scheduler", "--port", "0", first="sys.modules['treeconv'] = None")
        worker = started("worker", "--no-nanny", "--nthreads", "1", first=in_worker)
        while not (contact.exists() and contact.read_text().rstrip().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        return json.loads(contact.read_text())["address"], scheduler, worker

    yield cluster
    for process in processes:
        process.kill()
        process.wait()


@pytest.mark.parametrize(
    ("in_worker", "message"),
    [
        ("sys.modules['treeconv'] = None", "cannot import treeconv"),
        ("import treeconv; treeconv.__version__ = '0.0'", f"0.0, not {treeconv.__version__}"),
    ],
    ids=["absent", "other"],
)
def test_an_unfit_worker_is_found_before_reading(start, sample, tmp_path, in_worker, message):
    address, *_ = start(in_worker)
    with pytest.raises(TreeconvError, match=message):
        train(*sample, tmp_path / "out", scheduler=address, progress=lambda *_: pytest.fail("read"))


def test_lost_workers_and_a_lost_scheduler(start, sample, sample_model, tmp_path, monkeypatch):
    address, scheduler, worker = start()
    monkeypatch.setattr(schedulers, "_LOST_SECONDS", 2)
    monkeypatch.setattr(schedulers, "_POLL_SECONDS", 0.3)

    def kill_worker(stage, share):
        if stage == "Counting":
            worker.kill()

    with pytest.warns(TreeconvWarning, match="lost"), pytest.raises(TreeconvError, match="lost"):
        train(*sample, tmp_path / "out", scheduler=address, progress=kill_worker)
    assert train(*sample, tmp_path / "out")["shards_resumed"]
    assert list(Model(tmp_path / "out")) == list(Model(sample_model))
    monkeypatch.setattr(schedulers._Cluster, "check_workers", lambda *_: None)
    with pytest.raises(TreeconvError, match="its scheduler"):
        train(*sample, tmp_path / "new", scheduler=address, progress=lambda *_: scheduler.kill())
