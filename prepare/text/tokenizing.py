"""The step that cuts raw text into words, and puts a translation's words together again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

from treeconv.errors import Problem
from treeconv.extract.model.description import StepEntry
from treeconv.io.reader import Chunk
from treeconv.prepare.step import TOKENIZE, ModelStep
from treeconv.prepare.text.spacing import Spacing, learnt_spacing
from treeconv.prepare.text.stored import copied, file_of, read_learnt, write_learnt
from treeconv.prepare.text.tokenizer import Tokenizer, checked_language, tokenizer_of

__all__ = ["Tokenizer", "TokenizingStep"]


@dataclass(frozen=True)
class TokenizingStep(ModelStep):
    """`path` has the spacing of the training text, and the abbreviations of its language."""

    name = TOKENIZE
    takes = ("text",)

    path: Path
    language: str

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_language(self.language)

    @classmethod
    def learn(cls, path: Path, language: str, gaps: Mapping[str, int]) -> Self:
        """Writes `path`, from the counts of `count_gaps`."""
        lists = learnt_spacing(gaps)._asdict()
        lists["abbreviations"] = tokenizer_of(language).abbreviations
        write_learnt(path, "spacing", {name: sorted(it) for name, it in lists.items()})
        return cls(path, language)

    @classmethod
    def load(cls, entry: StepEntry, folder: Path) -> Self:
        return cls(file_of(entry, folder), **entry.options)  # type: ignore[arg-type]

    def save(self, folder: Path) -> StepEntry:
        return StepEntry(self.name, {"language": self.language}, copied(self.path, folder))

    def rewrite(self, chunk: Chunk) -> tuple[Chunk, list[Problem]]:
        lines = map(self._learnt[0].line, chunk.data.decode().split("\n"))
        return chunk._replace(data="\n".join(lines).encode()), []

    def prepared(self, words: Sequence[str]) -> list[str]:
        return self._learnt[0].words(" ".join(words))

    def restored(self, words: Sequence[str], copies: Mapping[int, str]) -> list[str]:
        return self._learnt[1].text(words).split(" ")

    @cached_property
    def _learnt(self) -> tuple[Tokenizer, Spacing]:
        stored = read_learnt(self.path, "spacing", "abbreviations", "joined", "spaced")
        spacing = Spacing(frozenset(stored["joined"]), frozenset(stored["spaced"]))
        return Tokenizer(self.language, stored["abbreviations"]), spacing
