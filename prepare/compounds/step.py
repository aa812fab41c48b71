"""The step that splits a source's compounds, or offers their splits as a lattice."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

from treeconv.errors import Problem, UsageError
from treeconv.extract.model.description import RuleDescription, StepEntry
from treeconv.io.reader import WORDS, Chunk
from treeconv.native._scan import Layout
from treeconv.prepare.compounds.applying import Rewriter
from treeconv.prepare.compounds.settings import Method, StepForm
from treeconv.prepare.compounds.splitter import CompoundSplitter
from treeconv.prepare.step import SPLIT, ModelStep
from treeconv.prepare.text.stored import copied, read_learnt, write_learnt

FILES = ("compounds.model", "common-words.json")

_KIND = "common words"


@dataclass(frozen=True)
class SplittingStep(ModelStep):
    """`path` is the compound model, and `common` lists the words that stay whole."""

    name = SPLIT
    sides = ("source",)
    takes = (*WORDS, "conll")

    path: Path
    common: Path
    method: Method
    to: StepForm

    @classmethod
    def load(cls, entry: StepEntry, folder: Path) -> Self:
        if len(entry.files) != len(FILES):
            raise UsageError("it must have two files")
        return cls(*(folder / it for it in entry.files), **entry.options)  # type: ignore[arg-type]

    def save(self, folder: Path) -> StepEntry:
        files = (*copied(self.path, folder), *copied(self.common, folder))
        return StepEntry(self.name, {"method": self.method, "to": self.to}, files)

    def require_fit(self, rules: RuleDescription) -> None:
        require_splittable(rules.kind, rules.has_source_syntax, self.to)

    def rewrite(self, chunk: Chunk) -> tuple[Chunk, list[Problem]]:
        text, problems, _ = self.rewriter.rewrite(chunk)
        return chunk._replace(format=self.to, layout=Layout.LINES, data=text), problems

    @cached_property
    def rewriter(self) -> Rewriter:
        common = frozenset(read_learnt(self.common, _KIND, "words")["words"])
        return Rewriter(CompoundSplitter(self.path, method=self.method), self.to, common)


def require_splittable(kind: str, has_source_syntax: bool, to: StepForm) -> None:
    if has_source_syntax:
        raise UsageError("split compounds have no trees, which a model with source syntax needs")
    if to == "lattice" and kind != "phrase":
        raise UsageError(f"a model of kind {kind} cannot translate lattices of compounds")


def write_common_words(path: Path, counts: Mapping[str, int], max_count: int | None) -> None:
    """`counts` are those of a training corpus, in small letters."""
    words = [word for word, count in counts.items() if max_count and count >= max_count]
    write_learnt(path, _KIND, {"words": sorted(words)})
