"""One start of a parser's program, whose output is read while it is still being written."""

import os
import re
import signal
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Self

from treeconv.errors import TreeconvError

INPUT, OUTPUT = "{input}", "{output}"

_BLANK_LINE = re.compile(rb"\n[ \t\r]*\n")
_LONGEST_PAUSE = 0.05
_BLOCK_BYTES = 1 << 18
_LOG_BYTES, _LOG_LINES = 2000, 12


def end_of(log: IO[bytes]) -> str:
    """The last lines of a program's messages, indented."""
    log.seek(max(0, log.seek(0, os.SEEK_END) - _LOG_BYTES))
    lines = log.read().decode(errors="replace").splitlines()
    return "\n".join([f"  {it}" for it in lines if it.strip()][-_LOG_LINES:])


def ending(status: int) -> str:
    if status >= 0:
        return f"stopped with status {status}"
    return f"was ended by signal {-status} ({signal.strsignal(-status)})"


class Process:
    """Its input and output are files, so it may read and write in any order, or hang up.

    `status` and `log` are set once all its `paragraphs` have been read.
    """

    def __init__(self, words: Sequence[str]) -> None:
        self._words = words
        self.status, self.log = 0, ""

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            folder = Path(stack.enter_context(TemporaryDirectory(prefix="treeconv-parser-")))
            self._source, self._result = folder / "in.conll", folder / "out.conll"
            self._given = stack.enter_context(open(self._source, "wb"))
            self._log = stack.enter_context(open(folder / "log", "a+b"))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def give(self, text: str) -> None:
        self._given.write(text.encode())

    def paragraphs(self) -> Iterator[str]:
        """Start it on what it was given. A last one that is not ended counts only after success."""
        self._given.close()
        process, rest = self._stack.enter_context(self._started()), b""
        self._stack.callback(process.kill)
        for block in _growing(self._result, process):
            *whole, rest = _BLANK_LINE.split(rest + block)
            yield from (it.decode(errors="replace") for it in whole)
        self.status, self.log = process.wait(), end_of(self._log)
        if not self.status:
            yield rest.decode(errors="replace")

    def _started(self) -> subprocess.Popen[bytes]:
        source, result = str(self._source), str(self._result)
        words = [it.replace(INPUT, source).replace(OUTPUT, result) for it in self._words]
        reads_file, writes_file = (it in " ".join(self._words) for it in (INPUT, OUTPUT))
        with (
            open(os.devnull if reads_file else source, "rb") as stdin,
            open(os.devnull if writes_file else result, "ab") as stdout,
        ):
            try:
                return subprocess.Popen(
                    words,
                    stdin=stdin,
                    stdout=self._log if writes_file else stdout,
                    stderr=self._log,
                    env={**os.environ, "PYTHONIOENCODING": "utf-8"},
                )
            except OSError as error:
                cause = f"the parser's program {words[0]} cannot be run: {error.strerror}"
                raise TreeconvError(cause) from None


def _growing(path: Path, process: subprocess.Popen[bytes]) -> Iterator[bytes]:
    offset, started = 0, time.monotonic()
    while True:
        has_ended, block = process.poll() is not None, b""
        with suppress(FileNotFoundError), open(path, "rb", buffering=0) as file:
            block = os.pread(file.fileno(), _BLOCK_BYTES, offset)
        offset += len(block)
        if block:
            yield block
        if len(block) < _BLOCK_BYTES:
            if has_ended:
                return
            # A quick program is not kept waiting, and a slow one is seldom looked at.
            time.sleep(min(_LONGEST_PAUSE, (time.monotonic() - started) / 10))
