"""Where tasks run: on threads here, or on the workers of a Dask scheduler."""

import pickle
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from typing import Any

import treeconv
from treeconv.errors import TreeconvError, missing_extra, warn
from treeconv.options import Json
from treeconv.work.runner import ordered_map

# Runs a function on 0, 1, ... up to a count, and gives the results in that order.
Scheduler = Callable[[Callable[[int], Json], int], Generator[Json, None, None]]

_CONNECT_SECONDS = 15
# The first workers may still be in a batch queue. One that is being restarted is back sooner.
_FIRST_WORKER_SECONDS = 300
_LOST_SECONDS = 60
_POLL_SECONDS = 5
_HOW_TO_RESUME = "the same command goes on from the finished shards"


@contextmanager
def scheduler_for(address: str | None, jobs: int, needed: object = None) -> Iterator[Scheduler]:
    """Each worker must be able to import the function `needed`, which is tried at once."""
    if address is None:
        yield lambda task, tasks: ordered_map(task, range(tasks), jobs)
        return
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--scheduler needs Dask", '"dask[distributed]"', "cluster") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise TreeconvError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    try:
        cluster = _Cluster(client, address)
        cluster.check_workers(needed)
        yield cluster.run
    finally:
        with suppress(OSError):  # a scheduler that hangs must not hold up the message
            client.close(timeout=_CONNECT_SECONDS)  # type: ignore[no-untyped-call]


def _remote_function() -> Callable[..., Json]:
    """What Dask is asked to run. Being local, it travels whole, and needs no treeconv to arrive.

    The task itself stays in bytes until then, since Dask may hang on what it cannot unpack.
    Without an index, it is only unpacked.
    """

    def run(index: int | None, task: bytes, version: str) -> Any:
        import pickle
        import socket

        worker = f"a worker on {socket.gethostname()}"
        try:
            import treeconv

            if treeconv.__version__ != version:
                return {"unfit": f"{worker} has treeconv {treeconv.__version__}, not {version}"}
            work = pickle.loads(task)
        except Exception as error:
            return {"unfit": f"{worker} cannot import treeconv {version} ({error})"}
        return {} if index is None else work(index)

    return run


class _Cluster:
    """Waits for Dask only while there is a worker to wait for."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    def check_workers(self, needed: object) -> None:
        """Try each worker now, not after the hours that reading the corpus may take."""
        deadline = time.monotonic() + _FIRST_WORKER_SECONDS
        for waited in count():
            if workers := self._workers():
                break
            if time.monotonic() > deadline:
                raise TreeconvError(f"the Dask scheduler at {self._address} has no workers")
            if waited == _POLL_SECONDS:
                warn(f"there is no Dask worker yet; waiting up to {_FIRST_WORKER_SECONDS} s")
            time.sleep(1)
        arguments = None, pickle.dumps(needed), treeconv.__version__
        with self._explained():
            probes = [
                self._client.submit(
                    _remote_function(),
                    *arguments,
                    pure=False,
                    workers=[worker],
                    allow_other_workers=True,
                )
                for worker in workers
            ]
        for probe in probes:
            self._result(probe)

    def run(self, task: Callable[[int], Json], tasks: int) -> Generator[Json, None, None]:
        self._workers()  # the scheduler may have gone since the last stage
        remote = partial(_remote_function(), task=pickle.dumps(task), version=treeconv.__version__)
        # Results are small records; the rules stay in the shared folder.
        with self._explained():
            futures = self._client.map(remote, range(tasks), pure=False)
        for future in futures:
            yield self._result(future)

    def _result(self, future: Any) -> Json:
        deadline = None
        while (record := self._poll(future)) is None:
            if self._workers():
                deadline = None
            elif deadline is None:
                deadline = time.monotonic() + _LOST_SECONDS
                warn(f"all Dask workers are lost; waiting up to {_LOST_SECONDS} s for one")
            elif time.monotonic() > deadline:
                raise self._failure(f"all its workers are lost, for {_LOST_SECONDS} s now")
        if "unfit" in record:
            raise TreeconvError(f"{record['unfit']}; once that is mended, {_HOW_TO_RESUME}")
        return record

    def _poll(self, future: Any) -> Json | None:
        try:
            with self._explained():
                record: Json = future.result(timeout=_POLL_SECONDS)
        except TimeoutError:
            if future.status == "error":  # it is the task's own
                raise
            return None
        return record

    def _workers(self) -> list[str]:
        client = self._client
        try:
            if client.status == "running":
                return list(client.sync(client.scheduler.ncores, callback_timeout=_LOST_SECONDS))
        except OSError as error:
            raise self._failure("its scheduler does not answer") from error
        raise self._failure("its scheduler is gone")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.comm.core import CommClosedError

        try:
            yield
        except KilledWorker as error:
            raise self._failure(
                "a task's workers keep dying, perhaps for want of memory"
            ) from error
        except (CancelledError, CommClosedError) as error:
            raise self._failure("its scheduler is gone, or has cancelled the work") from error

    def _failure(self, cause: str) -> TreeconvError:
        return TreeconvError(f"the cluster at {self._address} failed: {cause}; {_HOW_TO_RESUME}")
