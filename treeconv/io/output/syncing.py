"""Getting what was written onto the disk, so that a power cut cannot leave a torn output."""

import errno
import io
import os
from contextlib import closing
from threading import Thread
from typing import TYPE_CHECKING

from treeconv.options import StrPath

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_SYNC_BYTES = 16_000_000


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


class DurableFile(io.BufferedWriter):
    """It is on the disk once its `with` block has ended without an error.

    A large file is synced as it grows, so that little is left to wait for at the end.
    """

    def __init__(self, raw: io.RawIOBase) -> None:
        super().__init__(raw)
        self._unsynced = 0
        self._thread: Thread | None = None
        self._failure: OSError | None = None

    def write(self, data: "ReadableBuffer") -> int:
        size = super().write(data)
        self._unsynced += size
        if self._unsynced >= _SYNC_BYTES and not (self._thread and self._thread.is_alive()):
            self._unsynced, self._thread = 0, Thread(target=self._sync_meanwhile)
            self._thread.start()
        return size

    def _sync_meanwhile(self) -> None:
        try:
            _sync(self.fileno())
        except OSError as error:
            self._failure = error  # the system reports it only once

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        with closing(self):
            if self._thread:
                self._thread.join()
            if error_type is None:
                if self._failure:
                    raise self._failure
                self.flush()
                _sync(self.fileno())


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP):
            raise
