"""Getting what was written onto the disk, so that a power cut cannot leave a torn output."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread
from typing import BinaryIO

from treeconv.options import StrPath

_PAUSE_SECONDS = 0.25


def sync(path: StrPath) -> None:
    """Get a file, or the names in a folder, onto the disk."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except PermissionError:
        return  # a folder that may be written but not listed
    try:
        _sync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def synced(file: BinaryIO) -> Iterator[None]:
    """Sync a file while it is written, so that little is left to wait for at the end."""
    descriptor, ended = file.fileno(), Event()
    failures: list[OSError] = []

    def keep_up() -> None:
        try:
            while not ended.wait(_PAUSE_SECONDS):
                _sync(descriptor)
        except OSError as error:
            failures.append(error)  # the system reports it only once

    thread = Thread(target=keep_up, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
    if failures:
        raise failures[0]
    file.flush()
    _sync(descriptor)


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP):
            raise
