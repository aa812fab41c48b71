"""The step that parses a model's source, with the parser that its corpus had."""

import threading
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

from treeconv.dependency.repair import repaired
from treeconv.errors import Problem, UsageError
from treeconv.extract.model.description import StepEntry
from treeconv.io.reader import Chunk
from treeconv.native._scan import Layout
from treeconv.options import StrPath
from treeconv.prepare.parsers.lines import to_parse, tokenized_lines, with_failures
from treeconv.prepare.parsers.parser import LoadedParser, ParserName
from treeconv.prepare.parsers.sentences import EMPTY, Failure, conllu
from treeconv.prepare.step import PARSE, ModelStep

# A loaded pipeline serves one thread at a time.
_IN_USE = threading.Lock()


@dataclass(frozen=True)
class ParsingStep(ModelStep):
    """`parser` is named as for `parse_file`. A command that `is_recorded` never runs."""

    name = PARSE
    takes = ("text",)

    parser: StrPath
    is_recorded: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("parser", str(ParserName.of(self.parser)))

    @classmethod
    def load(cls, entry: StepEntry, folder: Path) -> Self:
        return cls(**entry.options, is_recorded=True)  # type: ignore[arg-type]

    def save(self, folder: Path) -> StepEntry:
        recorded = self.parser if self.is_recorded else ParserName.of(self.parser).for_record()
        return StepEntry(self.name, {"parser": recorded})

    def require_runnable(self) -> None:
        """Raise now what the first sentence would, short of loading the parser."""
        name = ParserName.of(self.parser)
        if name.is_command and self.is_recorded:
            shown = "".join(it if it.isprintable() else repr(it)[1:-1] for it in str(name))
            raise UsageError(
                "the source was parsed by a command, and one that is read from a file is never "
                "run. Give parsed CoNLL, or if you trust the command, give it again as --parser:"
                f"\n  {shown}"
            )
        name.require_installed()

    def rewrite(self, chunk: Chunk) -> tuple[Chunk, list[Problem]]:
        """From tokenized text. An empty or failed line has the flat tree of `parse_file`."""
        entries = list(tokenized_lines(chunk))
        with _IN_USE:
            lines = to_parse(entries)
            found = list(self._loaded.parse([lines])) if lines else []
        results = with_failures(entries, iter(found))
        text = "".join(conllu(line, it) for (line, _), it in zip(entries, results, strict=True))
        problems = [
            chunk.problem(index, "parser", str(it))
            for index, it in enumerate(results)
            if isinstance(it, Failure) and it != EMPTY
        ]
        parsed = chunk._replace(
            format="conll", layout=Layout.PARAGRAPHS, data=text.encode(), later_files=()
        )
        return repaired(parsed)[0], problems

    @cached_property
    def _loaded(self) -> LoadedParser:
        self.require_runnable()
        return ParserName.of(self.parser).load()
