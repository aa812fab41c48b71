"""The interface of the steps that a model takes before it translates."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import ClassVar, Self

from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import Problem
from treeconv.extract.model.description import ModelSide, RuleDescription, StepEntry
from treeconv.io.formats import Format
from treeconv.io.reader import Chunk
from treeconv.options import Settings
from treeconv.prepare.morphology.endings import EndingTable

TOKENIZE, PARSE, CASE = "tokenize", "parse", "case"
SPLIT = "split-compounds"
# The steps that lead from raw text to a corpus, in their order. They come before all others.
FROM_RAW_TEXT = (TOKENIZE, PARSE, CASE)


@dataclass(frozen=True)
class ModelStep(Settings):
    """Something that was done to a side of the training corpus, and so to new sentences too.

    Its fields are its options. It either rewrites the chunks of the formats that it `takes`, and
    lets others pass, or it has the reader of trees do its work, after all rewriting.
    """

    name: ClassVar[str]
    sides: ClassVar[tuple[ModelSide, ...]] = ("source", "target")
    takes: ClassVar[tuple[Format, ...]] = ()
    # Whether text must be parsed for its sake.
    needs_parse: ClassVar[bool] = False

    @classmethod
    def load(cls, entry: StepEntry, folder: Path) -> Self:
        """The inverse of `save`. Raises `UsageError` for a bad entry."""
        return cls(**entry.options)

    def save(self, folder: Path) -> StepEntry:
        """Write its files into a model's folder, if it has any."""
        return StepEntry(self.name, asdict(self))

    def require_fit(self, rules: RuleDescription) -> None:
        """Raise `UsageError` if such rules cannot translate what it makes."""

    def rewrite(self, chunk: Chunk) -> tuple[Chunk, list[Problem]]:
        """A record for each record, which is empty for a sentence that has a problem."""
        raise NotImplementedError

    def prepared(self, words: Sequence[str]) -> list[str]:
        """What it does to the words of one sentence, for those that do not come as a chunk."""
        return list(words)

    def restored(self, words: Sequence[str], copies: Mapping[int, str]) -> list[str]:
        """The way back, for a translation. `copies` has words by their places, as written."""
        return list(words)

    def passes_over(self, format: Format, name: str) -> None:
        """Is told of an input that it does not take, in case the user should know."""

    def ending_table(self) -> EndingTable | None:
        """What it has for the features of endings."""
        return None

    def reading(self, trees: TreeSettings) -> TreeSettings:
        """The settings with which the side is read in the end."""
        return trees
