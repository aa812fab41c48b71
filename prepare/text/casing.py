"""The steps that change the case of words."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Literal, Self

from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import Problem
from treeconv.extract.model.description import LOWERCASE, StepEntry
from treeconv.io.reader import Chunk
from treeconv.prepare.step import CASE, ModelStep
from treeconv.prepare.text.stored import copied, file_of, read_learnt, write_learnt

CaseMode = Literal["true", "lower"]

_SENTENCE_ENDS = frozenset(".?!")
# After these, a capital says nothing about the word.
_MAY_PRECEDE_SENTENCE = _SENTENCE_ENDS | {*":\"'„“”«»‘’‚-–—…•*|¿¡", "...", "--"}
# The name after the sign of a tag or a handle is no first word.
_STARTS_SENTENCE = re.compile(r"[\w<#@]")
_FORM = re.compile(r"(?m)^( *\d+ *\t)([^\t\n]+)")


@dataclass(frozen=True)
class LowercasingStep(ModelStep):
    """What training does itself. It has no way back."""

    name = LOWERCASE

    def reading(self, trees: TreeSettings) -> TreeSettings:
        return replace(trees, lowercase=True)


@dataclass(frozen=True)
class CasingStep(ModelStep):
    """Gives first words their usual case, or lowercases all. `path` has the usual forms."""

    name = CASE
    takes = ("text", "conll", "unparsed")

    path: Path
    mode: CaseMode

    @classmethod
    def learn(cls, path: Path, mode: CaseMode, forms: Mapping[str, int]) -> Self:
        """Writes `path`, from the counts of `count_forms`. A tie goes to the small letter."""
        key = str.lower if mode == "lower" else _decapitalized
        ascending = sorted(forms, key=lambda form: (forms[form], form))
        usual = {key(form): form for form in ascending if form.lower() != form.upper()}
        kept = (form for small, form in usual.items() if mode == "true" or form != small)
        write_learnt(path, "casing", {"forms": sorted(kept)})
        return cls(path, mode)

    @classmethod
    def load(cls, entry: StepEntry, folder: Path) -> Self:
        return cls(file_of(entry, folder), **entry.options)  # type: ignore[arg-type]

    def save(self, folder: Path) -> StepEntry:
        return StepEntry(self.name, {"mode": self.mode}, copied(self.path, folder))

    def reading(self, trees: TreeSettings) -> TreeSettings:
        return replace(trees, lowercase=True) if self.mode == "lower" else trees

    def rewrite(self, chunk: Chunk) -> tuple[Chunk, list[Problem]]:
        if chunk.format == "text":
            lines = chunk.data.decode().split("\n")
            text = "\n".join(" ".join(self.prepared(line.split(" "))) for line in lines)
        else:
            text = "".join(self._cased_rows(record.decode()) for _, record in chunk.records())
        return chunk._replace(data=text.encode()), []

    def _cased_rows(self, sentence: str) -> str:
        parts = _FORM.split(sentence)
        parts[2::3] = self.prepared(parts[2::3])
        return "".join(parts)

    def prepared(self, words: Sequence[str]) -> list[str]:
        if self.mode == "lower":
            return [word.lower() for word in words]
        cased = list(words)
        for at in first_words(words):
            forms = (_decapitalized(words[at]), _capitalized(words[at]))
            cased[at] = next((it for it in forms if it in self._forms), words[at])
        return cased

    def restored(self, words: Sequence[str], copies: Mapping[int, str]) -> list[str]:
        cased = [self._usual.get(it, it) for it in words] if self.mode == "lower" else list(words)
        for at, written in copies.items():
            cased[at] = written
        for at in first_words(cased):
            if cased[at].islower() and "." not in cased[at][:-1]:  # not iPhone, nor an address
                cased[at] = _capitalized(cased[at])
        return cased

    @cached_property
    def _forms(self) -> frozenset[str]:
        return frozenset(read_learnt(self.path, "casing", "forms")["forms"])

    @cached_property
    def _usual(self) -> dict[str, str]:
        return {form.lower(): form for form in sorted(self._forms)}


def count_forms(sentences: Iterable[Sequence[str]]) -> Counter[str]:
    """The words inside sentences, other than those of headings without a word in small letters."""
    found = []
    for words in sentences:
        if any(map(str.islower, words)):
            inside = pairwise(words[next(first_words(words), 0) :])
            found += [word for before, word in inside if before not in _MAY_PRECEDE_SENTENCE]
    return Counter(found)


def first_words(words: Sequence[str]) -> Iterator[int]:
    """The line's first word after any punctuation, and each that directly follows a sentence."""
    first = next((at for at, word in enumerate(words) if _STARTS_SENTENCE.search(word)), None)
    if first is None:
        return
    yield first
    if not _SENTENCE_ENDS.isdisjoint(words[first:-1]):
        yield from (at for at in range(first + 1, len(words)) if words[at - 1] in _SENTENCE_ENDS)


def _capitalized(word: str) -> str:
    return word[:1].title() + word[1:]


def _decapitalized(word: str) -> str:
    return word[:1].lower() + word[1:]
