"""Counting exactly as evalb does, or as its variant for the SPMRL shared tasks."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from treeconv.constituency.evaluation.evalb_parameters import (
    COLLINS,
    SPMRL,
    Parameters,
    read_parameters,
)
from treeconv.constituency.evaluation.evalb_reading import NO_END, evalb_parses
from treeconv.constituency.evaluation.evalb_report import EvalbReport, Row, Status, report_of
from treeconv.constituency.evaluation.parses import Errors, Parse, ParsedLine, TreeFiles
from treeconv.constituency.evaluation.spans import Spans, cross
from treeconv.errors import excerpt
from treeconv.options import InputFormat, Progress, RunSettings, StrPath, checked

# The words that one tagger takes for punctuation and another does not.
_QUOTES = "'", '"', "/"
_ADVICE = (
    " evalb finds punctuation by each tree's own tags, so both files need the same tag set. "
    "To go on all the same, raise MAX_ERROR in a file for --parameters"
)


def evalb(
    systems: StrPath | Iterable[StrPath],
    reference: StrPath,
    *,
    parameters: StrPath | None = None,
    spmrl: bool = False,
    system_format: InputFormat | None = None,
    reference_format: InputFormat | None = None,
    encoding: str | None = None,
    progress: Progress | None = None,
) -> list[EvalbReport]:
    """Score files of constituency trees against `reference` exactly as the program evalb does.

    `parameters` is a parameter file of evalb, and the default is the settings of COLLINS.prm.
    `spmrl` counts as evalb_spmrl does, by default with the settings of spmrl.prm. The other
    options are those of `evaluate_trees`. Returns an `EvalbReport` for each of `systems`.
    """
    run = RunSettings(encoding=encoding, progress=progress)
    settings = SPMRL if checked("spmrl", spmrl, bool) else COLLINS
    if parameters is not None:
        settings = read_parameters(checked("parameters", parameters, StrPath), run.encoding)
    files = TreeFiles(systems, reference, system_format, reference_format, run)
    tallies = [_Tally(name, settings, spmrl) for name in files.names]
    for truth, *attempts in files.sentences(evalb_parses):
        for tally, attempt in zip(tallies, attempts, strict=True):
            tally.add(attempt, truth)
    return [tally.result() for tally in tallies]


@dataclass
class _Quote:
    """The word at `position`, which has `place` words that count before it."""

    position: int
    place: int
    tag: str


class _Side:
    """A parse, and how many `times` each word counts. Its own tags decide that."""

    def __init__(self, parse: Parse, deleted: frozenset[str]) -> None:
        self.parse = parse
        self.times = [int(tag not in deleted) for tag in parse.tags]

    def counted(self, values: Iterable[str]) -> list[str]:
        return [it for it, times in zip(values, self.times, strict=True) for _ in range(times)]

    def quotes(self, tags: frozenset[str]) -> list[_Quote]:
        return [
            _Quote(at, sum(self.times[:at]), tag)
            for at, (word, tag) in enumerate(zip(self.parse.words, self.parse.tags, strict=True))
            if word in _QUOTES and tag in tags
        ]

    def restore(self, quote: _Quote, quotes: list[_Quote]) -> None:
        """The quote moves on as well, so evalb may put one back twice."""
        self.times[quote.position] += 1
        for later in quotes[quotes.index(quote) :]:
            later.place += 1


def _other_length(ours: _Side, theirs: _Side) -> str | None:
    words, true_words = sum(ours.times), sum(theirs.times)
    if words == true_words:
        return None
    return f"{words:,} words count in the tree, and {true_words:,} in its reference"


class _Tally:
    def __init__(self, name: str, parameters: Parameters, is_spmrl: bool) -> None:
        self._name, self._parameters, self._is_spmrl = name, parameters, is_spmrl
        self._errors = Errors(name)
        self._rows: list[Row] = []
        self._function_tags = re.compile("[-=#].*" if is_spmrl else "[-=].*")
        # evalb_spmrl keeps every word, and cuts whatever it compares: tags and its own lists too.
        self._deleted_tags = frozenset() if is_spmrl else parameters.delete_label
        self._listed = listed = set(map(self._as_compared, parameters.delete_label))
        self._deleted_labels = listed.union(*(it for it in parameters.eq_label if it & listed))

    def add(self, attempt: ParsedLine, truth: ParsedLine) -> None:
        ours, theirs = (_Side(it.parse, self._deleted_tags) for it in (attempt, truth))
        unlisted = self._parameters.delete_label_for_length
        length = sum(tag not in unlisted for tag in truth.parse.tags)
        row = partial(Row, truth.chunk.first_sentence + truth.record, length)
        # Of a malformed tree in a format other than brackets, no words are known.
        is_unread = attempt.parse.fault and attempt.chunk.format != "brackets"
        if not any(ours.times) and not is_unread:
            self._rows.append(row("skip"))
            return
        if sum(ours.times) != sum(theirs.times):
            self._restore_quotes(ours, theirs)
        status: Status = "error" if truth.parse.fault or attempt.parse.fault else "valid"
        other_length, other_word = _other_length(ours, theirs), self._other_word(ours, theirs)
        if truth.parse.fault:
            self._errors.add(truth, truth.parse.fault)
        elif cause := attempt.parse.fault or other_length or other_word:
            self._errors.add(attempt, cause)
        if other_length:
            # evalb_spmrl adds the row before it notes the error, and scores a lone word twice.
            self._rows.append(row(status if self._is_spmrl else "error"))
            if not self._is_spmrl or sum(theirs.times) > 1:
                return
        self._rows.append(row("error") if other_word else row(status, *self._counts(ours, theirs)))

    def result(self) -> EvalbReport:
        # evalb gives up at the second error beyond its limit.
        tolerated = self._parameters.max_error + 1
        self._errors.report(len(self._rows), tolerated, "and are left out", _ADVICE)
        return report_of(self._name, self._rows, self._parameters.cutoff_len)

    def _restore_quotes(self, ours: _Side, theirs: _Side) -> None:
        """Count a quote that only one side's tag deleted."""
        quotes, true_quotes = (it.quotes(self._parameters.quote_label) for it in (ours, theirs))
        for quote in quotes:
            place = quote.place
            for true_quote in true_quotes:
                if true_quote.place != place:
                    continue
                if true_quote.tag in self._listed and quote.tag not in self._listed:
                    theirs.restore(true_quote, true_quotes)
                elif quote.tag in self._listed and true_quote.tag not in self._listed:
                    ours.restore(quote, quotes)

    def _other_word(self, ours: _Side, theirs: _Side) -> str | None:
        words, true_words = (it.counted(it.parse.words) for it in (ours, theirs))
        for word, true_word in zip(words, true_words, strict=False):
            if word != true_word and {word, true_word} not in self._parameters.eq_word:
                return f"the tree has {excerpt(word)} for {excerpt(true_word)}"
        return None

    def _counts(self, ours: _Side, theirs: _Side) -> tuple[int, ...]:
        """The fields of a row from `matched` on."""
        found, reference = self._brackets(ours), self._brackets(theirs)
        unmatched = defaultdict(list)
        for label, span in found:
            unmatched[span].append(label)
        matched = 0
        # Equal labels need not be transitive, so each takes the first that fits, as in evalb.
        for true_label, span in reference:
            for label in unmatched[span]:
                if not self._parameters.labeled or self._are_equal(label, true_label):
                    unmatched[span].remove(label)
                    matched += 1
                    break
        true_spans = {span for _, span in reference if span > 0}
        crossing = sum(any(cross(span, it) for it in true_spans) for _, span in found if span > 0)
        tags, true_tags = (
            it.counted(map(self._as_compared, it.parse.tags)) for it in (ours, theirs)
        )
        correct_tags = sum(map(self._are_equal, tags, true_tags))
        return matched, len(reference), len(found), crossing, len(true_tags), correct_tags

    def _brackets(self, side: _Side) -> list[tuple[str, int]]:
        """An unclosed node has a negative span, which only its like matches."""
        spans, brackets = Spans(side.times), []
        for label, positions in side.parse.constituents:
            if isinstance(positions, range) and positions.stop == NO_END:
                span = ~spans.of(range(positions.start))
            else:
                span = spans.of(positions)
            category = self._function_tags.sub("", label)
            if span and category not in self._deleted_labels:
                brackets.append((category, span))
        return brackets

    def _as_compared(self, label: str) -> str:
        return self._function_tags.sub("", label) if self._is_spmrl else label

    def _are_equal(self, label: str, other: str) -> bool:
        return label == other or {label, other} in self._parameters.eq_label
