"""Our own counting of brackets, in which no sentence of the reference is left out."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from treeconv.constituency.evaluation.parses import Errors, Parse, ParsedLine, TreeFiles, parses_of
from treeconv.constituency.evaluation.spans import Spans, has_gap
from treeconv.errors import excerpt, warn
from treeconv.options import InputFormat, Progress, RunSettings, StrPath

_PUNCTUATION = {",", ":", ".", "``", "''"}
# NEGRA and TIGER attach these to the root, so that each would make a gap in its phrase.
_UNATTACHED_PUNCTUATION = {"$,", "$.", "$(", "$["}
_ROOTS = {"ROOT", "TOP", "VROOT", "S1", "sent"}
_TOLERATED_ERRORS = 10

Brackets = Counter[tuple[str, int]]


class BracketScore(NamedTuple):
    """How many brackets were `found`, how many the `reference` has, and how many are `matched`."""

    found: int
    reference: int
    matched: int

    @property
    def precision(self) -> float:
        """The matched brackets in percent of those found."""
        return 100 * self.matched / max(self.found, 1)

    @property
    def recall(self) -> float:
        """The matched brackets in percent of the reference's."""
        return 100 * self.matched / max(self.reference, 1)

    @property
    def f1(self) -> float:
        """The harmonic mean of the two."""
        return 200 * self.matched / max(self.found + self.reference, 1)


class TreeEvaluation(NamedTuple):
    """The `labelled` and `unlabelled` scores of one file of trees, and those `by_label`."""

    name: str
    sentences: int
    labelled: BracketScore
    unlabelled: BracketScore
    by_label: dict[str, BracketScore]


class DetailedTreeEvaluation(TreeEvaluation):
    """With attributes that are no part of the tuple, so that it unpacks as a `TreeEvaluation`."""

    failed: int = 0
    errors: int = 0
    discontinuous: BracketScore | None = None


def evaluate_trees(
    systems: StrPath | Iterable[StrPath],
    reference: StrPath,
    *,
    system_format: InputFormat | None = None,
    reference_format: InputFormat | None = None,
    encoding: str | None = None,
    progress: Progress | None = None,
) -> list[DetailedTreeEvaluation]:
    """Score files of constituency trees by the brackets that they share with `reference`.

    Punctuation, function tags and the root do not count, and PRT is the same as ADVP. A bad
    sentence has no brackets, and so lowers recall. `system_format`, `reference_format` and
    `encoding` state what is otherwise recognised, and `progress` is as in `RunOptions`.

    Returns a `TreeEvaluation` for each of `systems`, with three more attributes. `failed` counts
    the sentences without a parse, and `errors` those with a malformed tree or another length than
    the reference. If either file is in export or discbracket, `discontinuous` is the labelled
    score of the brackets with a gap.
    """
    run = RunSettings(encoding=encoding, progress=progress)
    files = TreeFiles(systems, reference, system_format, reference_format, run)
    tallies = list(map(_BracketTally, files.names))
    truth_has_gaps, *have_gaps = files.discontinuous
    punctuation = _PUNCTUATION | _UNATTACHED_PUNCTUATION if truth_has_gaps else _PUNCTUATION
    for truth, *attempts in files.sentences(parses_of):
        spans = Spans(tag.partition("##")[0] not in punctuation for tag in truth.parse.tags)
        for tally, attempt in zip(tallies, attempts, strict=True):
            tally.add(attempt, truth, spans)
    return [it.result(gaps or truth_has_gaps) for it, gaps in zip(tallies, have_gaps, strict=True)]


class _BracketTally:
    def __init__(self, name: str) -> None:
        self._name, self._errors = name, Errors(name)
        # The labels of the brackets that were found, that the reference has, and that match.
        self._labels = [Counter[str]() for _ in BracketScore._fields]
        self._with_gaps = [0 for _ in BracketScore._fields]
        self._sentences = self._compared = self._failed = self._unlabelled = 0
        self._other_words: tuple[str, str] | None = None

    def add(self, attempt: ParsedLine, truth: ParsedLine, spans: Spans) -> None:
        words, true_words = attempt.parse.words, truth.parse.words
        self._sentences += bool(true_words)
        found = Brackets()
        if faulty := next((it for it in (truth, attempt) if it.parse.fault), None):
            self._errors.add(faulty, str(faulty.parse.fault))
        elif not words:
            self._failed += bool(true_words)
        elif len(words) != len(true_words):
            cause = f"the tree has {len(words):,} words, and its reference {len(true_words):,}"
            self._errors.add(attempt, cause)
        else:
            self._compared += 1
            differing = (it for it in zip(words, true_words, strict=True) if it[0] != it[1])
            self._other_words = self._other_words or next(differing, None)
            found = _brackets(attempt.parse, spans)
        self._count(found, _brackets(truth.parse, spans))

    def _count(self, found: Brackets, reference: Brackets) -> None:
        for at, brackets in enumerate((found, reference, found & reference)):
            self._labels[at].update(label for label, _ in brackets.elements())
            self._with_gaps[at] += sum(has_gap(span) for _, span in brackets.elements())
        ours, theirs = (Counter(span for _, span in it.elements()) for it in (found, reference))
        self._unlabelled += (ours & theirs).total()

    def result(self, with_gaps: bool) -> DetailedTreeEvaluation:
        tolerated = _TOLERATED_ERRORS if self._compared else 0
        sentences = self._compared + self._failed + self._errors.count
        self._errors.report(sentences, tolerated, "and count as having no brackets")
        if self._failed:
            warn(f"{self._name} lacks {self._failed:,} of the trees, which lowers its recall")
        if self._other_words:
            ours, theirs = map(excerpt, self._other_words)
            warn(f"{self._name} has other words than the reference, such as {ours} for {theirs}")
        found, reference, _ = self._labels
        labels = sorted(found | reference, key=lambda it: (-reference[it], it))
        by_label = {label: BracketScore(*(it[label] for it in self._labels)) for label in labels}
        labelled = BracketScore(*(it.total() for it in self._labels))
        unlabelled = labelled._replace(matched=self._unlabelled)
        result = DetailedTreeEvaluation(self._name, self._sentences, labelled, unlabelled, by_label)
        result.failed, result.errors = self._failed, self._errors.count
        result.discontinuous = BracketScore(*self._with_gaps) if with_gaps else None
        return result


def _brackets(parse: Parse, spans: Spans) -> Brackets:
    return Counter(
        (category_of(label), span)
        for at, (label, positions) in enumerate(parse.constituents)
        if (span := spans.of(positions)) and (at or category_of(label) not in _ROOTS)
    )


@lru_cache(4096)
def category_of(label: str) -> str:
    """Without function tags, indices and features, as in NP-SBJ-1, NP=2 and NP##case=nom##."""
    category = re.sub(r"(?<=.)[-=#].*", "", label) if not label.startswith("-") else label
    return "ADVP" if category == "PRT" else category
