"""What all parsers offer, and how the user names one."""

import os
import shlex
from collections.abc import Generator, Iterable
from contextlib import suppress
from importlib.util import find_spec
from shutil import which
from typing import NamedTuple, Protocol

from treeconv.errors import TreeconvError, UsageError, missing_extra
from treeconv.options import StrPath, checked
from treeconv.prepare.parsers.sentences import Line, Parsed

_LIBRARIES = {"spacy": ("spacy", "spaCy"), "udpipe": ("ufal.udpipe", "UDPipe")}


class LoadedParser(Protocol):
    def parse(self, batches: Iterable[list[Line]]) -> Generator[Parsed, None, None]:
        """One result for each line, in order, and as early as it is known."""


class ParserName(NamedTuple):
    """The `kind` is spacy, udpipe or command. The path of a model in `rest` is absolute."""

    kind: str
    rest: str

    @classmethod
    def of(cls, given: StrPath) -> "ParserName":
        text = os.fspath(checked("parser", given, StrPath))
        kind, _, rest = text.partition(":")
        if kind not in ("spacy", "udpipe", "command") and os.path.isdir(text):
            return cls("spacy", os.path.abspath(text))
        if kind not in ("spacy", "udpipe", "command") or not rest.strip():
            raise UsageError(
                "a parser is spacy:NAME, the folder of a spaCy pipeline, udpipe:FILE or "
                f"command:WORDS, not {text!r}"
            )
        if kind == "command":
            return cls(kind, shlex.join(map(os.path.expanduser, _split(rest))))
        is_path = kind == "udpipe" or os.sep in rest or os.path.isdir(rest)
        return cls(kind, os.path.abspath(os.path.expanduser(rest)) if is_path else rest)

    def __str__(self) -> str:
        return f"{self.kind}:{self.rest}"

    @property
    def is_command(self) -> bool:
        return self.kind == "command"

    @property
    def words(self) -> list[str]:
        return _split(self.rest) if self.is_command else [self.rest]

    def for_record(self) -> str:
        """As it would be given in another directory, as far as a command's words show paths."""
        if not self.is_command:
            return str(self)

        def is_path(at: int, word: str) -> bool:
            is_named_as_one = os.sep in word or word in (os.curdir, os.pardir)
            return os.path.exists(word) if is_named_as_one else at > 0 and os.path.isfile(word)

        words = (os.path.abspath(it) if is_path(at, it) else it for at, it in enumerate(self.words))
        return f"command:{shlex.join(words)}"

    def identity(self) -> list[object]:
        """What its trees depend on, as far as that can be seen without running it."""
        from importlib.metadata import PackageNotFoundError, version

        paths = [it for it in self.words if os.path.isfile(it)]
        found: list[object] = [self.for_record()]
        if not self.is_command:
            for folder, _, names in os.walk(self.rest):
                paths += (os.path.join(folder, name) for name in names)
            for package in (_LIBRARIES[self.kind][0], self.rest):
                with suppress(PackageNotFoundError):
                    found.append(version(package))
        stats = (os.stat(path) for path in sorted(paths))
        return found + [(it.st_size, it.st_mtime_ns) for it in stats]

    def require_installed(self) -> None:
        """A quick look, before any work is done."""
        if self.is_command:
            if not which(program := self.words[0]):
                advice = (
                    f"make it executable and write ./{program}, or name its interpreter first"
                    if os.path.isfile(program) and os.sep not in program
                    else "install it, or give the path of an executable file"
                )
                raise TreeconvError(f"the parser's program {program} cannot be run: {advice}")
            return
        package, title = _LIBRARIES[self.kind]
        if not _can_import(package):
            raise missing_extra(f"this parser needs {title}", package, self.kind)
        if self.kind == "udpipe" and not os.path.isfile(self.rest):
            raise TreeconvError(
                f"there is no UDPipe model {self.rest}; "
                "download one from https://ufal.mff.cuni.cz/udpipe/1/models"
            )

    def load(self) -> LoadedParser:
        self.require_installed()
        if self.is_command:
            from treeconv.prepare.parsers.command import Command

            return Command(self.words)
        from treeconv.prepare.parsers.libraries import Spacy, UDPipe

        return Spacy(self.rest) if self.kind == "spacy" else UDPipe(self.rest)


def _split(command: str) -> list[str]:
    try:
        return shlex.split(command)
    except ValueError as error:
        raise UsageError(f"cannot read the command {command!r}: {str(error).lower()}") from None


def _can_import(package: str) -> bool:
    try:
        return find_spec(package) is not None
    except ImportError:
        return False
