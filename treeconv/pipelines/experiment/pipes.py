"""An experiment reads each input several times, so it works on copies of those that are pipes."""

import os
import shutil
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from treeconv.errors import DataError, TreeconvWarning, UsageError
from treeconv.io.output.files import is_stream, shown_as
from treeconv.io.output.folders import Folder
from treeconv.io.output.scratch import Scratch
from treeconv.options import StrPath

_COPIES = "copies"


@contextmanager
def as_files(inputs: Mapping[str, StrPath], folder: Folder) -> Iterator[dict[str, Path]]:
    """An absolute path for each role. A copy is named after its role, and goes at the end."""
    pipes = {role: os.fspath(path) for role, path in inputs.items() if is_stream(path)}
    _refuse_repeats(list(pipes.values()))
    files = {role: Path(path).absolute() for role, path in inputs.items()}
    for role in inputs.keys() - pipes.keys():
        os.stat(inputs[role])
    scratch = Scratch(folder.path / ".pipes", _COPIES)
    files |= {role: scratch.path / _COPIES / role for role in pipes}
    copies = {files[role]: pipe for role, pipe in pipes.items()}
    try:
        with shown_as(folder.shown, scratch.path):
            scratch.make()
            scratch.empty()
            (scratch.path / _COPIES).mkdir(0o700)
            _copy_together(copies)
        with _named_as_given(copies) if copies else nullcontext():
            yield files
    finally:
        scratch.remove()


def _refuse_repeats(pipes: list[str]) -> None:
    places = [os.path.realpath("/dev/stdin" if it == "-" else it) for it in pipes]
    for pipe, place in zip(pipes, places, strict=True):
        if places.count(place) > 1:
            raise UsageError(f"only one input can be {_name_of(pipe)}")


def _name_of(pipe: str) -> str:
    return "standard input" if pipe == "-" else pipe


def _copy_together(copies: Mapping[Path, str]) -> None:
    """One program may feed several pipes in step, and would wait for any that is not read."""
    endings: SimpleQueue[OSError | None] = SimpleQueue()

    def copy_named(pipe: str, copy: Path) -> None:
        try:
            with open(pipe, "rb", buffering=0) as given, open(copy, "wb") as file:
                shutil.copyfileobj(given, file)
            endings.put(None)
        except OSError as error:
            endings.put(error)

    named = [(pipe, copy) for copy, pipe in copies.items() if pipe != "-"]
    for arguments in named:
        # Ctrl-C must not wait for a pipe that nobody writes to.
        threading.Thread(target=copy_named, args=arguments, daemon=True).start()
    for copy, pipe in copies.items():
        if pipe == "-":
            with open(copy, "wb") as file:
                shutil.copyfileobj(sys.stdin.buffer, file)
    for _ in named:
        if error := endings.get():
            raise error


@contextmanager
def _named_as_given(copies: Mapping[Path, str]) -> Iterator[None]:
    """Make errors and warnings name the pipes, and not their copies."""

    def renamed(text: str) -> str:
        for copy in sorted(copies, reverse=True):  # one name may be the start of another
            text = text.replace(str(copy), _name_of(copies[copy]))
        return text

    def show_renamed(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if category is TreeconvWarning:
            message = TreeconvWarning(renamed(str(message)))
        show(message, category, *place)

    show = warnings.showwarning
    warnings.showwarning = show_renamed  # type: ignore[assignment]
    try:
        yield
    except DataError as error:
        path, cause = renamed(error.problem.path), renamed(error.problem.cause)
        raise type(error)(error.problem._replace(path=path, cause=cause)) from None
    except UsageError as error:
        raise type(error)(renamed(str(error))) from None
    finally:
        warnings.showwarning = show
