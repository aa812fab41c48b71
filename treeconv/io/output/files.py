"""Outputs that appear under their names only when they are complete."""

import errno
import io
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from treeconv.errors import UsageError
from treeconv.io.output.packing import packed, packing_of
from treeconv.io.output.syncing import DurableFile, sync
from treeconv.options import StrPath, checked

_DESCRIPTOR = re.compile(r"/(?:dev|proc/(\d+)(?:/task/\d+)?)/fd/(\d+)")
_MOST_LINKS = 40
# These come from writing, so they are the output's even if they name no file.
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def is_stream(path: StrPath | None) -> bool:
    """Standard output, a pipe, a device or a descriptor: nothing that can be renamed into place."""
    if path is None or checked("the output", path, StrPath) == "-":
        return True
    special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return special or _descriptor_of(path) is not None


def _descriptor_of(path: StrPath) -> tuple[int, int] | None:
    """The process and the number of the open file that a name such as /dev/stdout leads to."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        path = os.path.join(os.path.realpath(folder), name)
        if found := _DESCRIPTOR.fullmatch(path):
            return int(found[1] or os.getpid()), int(found[2])
        if not os.path.islink(path):
            break
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return None


def is_input(path: StrPath, inputs: Iterable[StrPath]) -> bool:
    # Standard input may be redirected from a file too.
    files = filter(os.path.isfile, ("/dev/stdin" if it == "-" else it for it in inputs))
    return os.path.exists(path) and any(os.path.samefile(path, file) for file in files)


def same_place(one: StrPath | None, other: StrPath | None) -> bool:
    """Whether two outputs would be written over each other."""
    first, second = (
        os.path.realpath("/dev/stdout" if it in (None, "-") else it) for it in (one, other)
    )
    return first == second != os.devnull


def refuse_overwrite(outputs: Iterable[StrPath], inputs: Iterable[StrPath]) -> None:
    inputs = list(inputs)
    for output in outputs:
        if is_input(output, inputs):
            raise UsageError(f"the output {os.fspath(output)} would overwrite an input")


def inherit_permissions(new: StrPath | int, old: StrPath) -> None:
    """Give a file the mode of the one that it is to replace, and its owners as far as we may."""
    try:
        found = os.lstat(old)
    except FileNotFoundError:
        return
    if stat.S_ISREG(found.st_mode):
        for owners in ((-1, found.st_gid), (found.st_uid, -1)):
            with suppress(OSError):
                os.chown(new, *owners)
        with suppress(OSError):  # not every file system has modes
            os.chmod(new, found.st_mode & 0o777)


def link_or_copy(path: StrPath, new: StrPath) -> None:
    """A hard link takes no room, where the file system has them."""
    try:
        os.link(os.path.realpath(path), new)
    except OSError:
        import shutil

        shutil.copy2(path, new)


@contextmanager
def shown_as(path: StrPath, hidden: StrPath) -> Iterator[None]:
    """Make errors about a hidden file or folder name the path that the user knows."""
    try:
        yield
    except OSError as error:
        named = error.filename
        if isinstance(named, str | os.PathLike):
            is_ours = f"{os.fspath(named)}/".startswith(f"{os.fspath(hidden)}/")
        else:
            is_ours = error.errno in _NO_ROOM
        if not is_ours:
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error


@contextmanager
def atomic_file(
    path: StrPath, *, durable: bool, within: StrPath | None = None
) -> Iterator[BinaryIO]:
    """A hidden file that takes the name `path` if the block ends without an error.

    A link of that name is replaced, not followed. Only scratch need not be `durable`. The hidden
    file lies beside `path`, or `within` another folder of that file system.
    """
    folder, name = os.path.split(path)
    partial = os.path.join(within or folder, f".partial-{os.urandom(4).hex()}-{name[-50:]}")
    try:
        with shown_as(path, partial):
            buffered = DurableFile if durable else io.BufferedWriter
            with buffered(io.FileIO(partial, "x")) as file:
                inherit_permissions(file.fileno(), path)
                yield file
            os.replace(partial, path)
    except BaseException:
        with suppress(OSError):
            os.remove(partial)
        raise
    if durable:
        sync(folder or ".")


@contextmanager
def open_output(path: StrPath | None, inputs: Iterable[StrPath] = ()) -> Iterator[BinaryIO]:
    """Open a file, compressed as its suffix says, or standard output for `None` and `-`."""
    if path is None or path == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    opened = _appending if is_stream(path) else _replacing
    refuse_overwrite([path], inputs)
    with opened(path) as file, packed(file, packing_of(path)) as output:
        yield output


@contextmanager
def _appending(path: StrPath) -> Iterator[BinaryIO]:
    process, number = _descriptor_of(path) or (None, 0)
    # Opened anew, a file of the shell's would get a position of its own.
    is_ours = process == os.getpid() and os.path.exists(path)
    with (
        shown_as(path, path),
        open(number, "wb", closefd=False) if is_ours else open(path, "ab") as file,
    ):
        yield file


@contextmanager
def _replacing(path: StrPath) -> Iterator[BinaryIO]:
    given, real = os.fspath(path), os.path.realpath(path)
    if not given:
        raise UsageError("the name of the output is empty")
    if os.path.isdir(given):
        raise UsageError(f"the output {given} is a folder")
    for folder in (os.path.dirname(given) or ".", os.path.dirname(real)):
        if not os.path.isdir(folder):
            raise UsageError(f"cannot write {given}: the folder {folder} does not exist")
    with shown_as(given, real), atomic_file(real, durable=True) as file:
        yield file
