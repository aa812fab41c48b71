"""The step that divides the pairs into training, development and test, and cases them all.

It comes after parsing, so that other sets or another case need no second parse.
"""

import hashlib
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import compress, islice, repeat
from pathlib import Path
from typing import BinaryIO, NamedTuple

from treeconv.errors import UsageError
from treeconv.extract.model.description import ModelSide
from treeconv.io.reader import Chunk
from treeconv.options import Json, Progress
from treeconv.prepare.corpus import names
from treeconv.prepare.corpus.folder import SIDES
from treeconv.prepare.corpus.held_out import drawn, gist_of
from treeconv.prepare.corpus.settings import PrepareSettings
from treeconv.prepare.parsers.sentences import FAILED
from treeconv.prepare.step import ModelStep
from treeconv.prepare.text.casing import CasingStep, count_forms
from treeconv.prepare.text.counting import BoundedCounts
from treeconv.prepare.text.spacing import count_gaps
from treeconv.prepare.text.tokenizer import tokenizer_of
from treeconv.prepare.text.tokenizing import TokenizingStep

_BATCH = 1000
# Spacing is learnt from about so many lines, spread over the corpus.
_SPACING_LINES = 20_000


class _PassedPair(NamedTuple):
    """`row` is as in `names.PASSED`. `records` are the `tokenized` sides, or their parses."""

    row: str
    tokenized: tuple[str, str]
    records: tuple[str, str]

    @property
    def raw(self) -> list[str]:
        return self.row.split("\t")[1:]


def selection_outputs(settings: PrepareSettings) -> list[str]:
    of_sets = [text for texts in names.set_texts(settings).values() for text in texts]
    return [
        *(text.prepared for text in (*names.training_texts(settings), *of_sets)),
        *(text.raw for text in of_sets),
        *(name for side in SIDES for name in names.learnt_files(side, settings)),
        names.DROPPED,
    ]


class Selection:
    """Reads the `passed` pairs in `home`, and writes the `selection_outputs`."""

    def __init__(
        self, settings: PrepareSettings, home: Path, passed: int, progress: Progress
    ) -> None:
        self._settings, self._home, self._passed = settings, home, passed
        self._progress = progress
        self._training, self._sets = names.training_texts(settings), names.set_texts(settings)
        self._counts: Counter[str] = Counter()
        self._held: dict[int, str] = {}
        self._held_pairs: dict[str, list[_PassedPair]] = {part: [] for part in self._sets}
        self._gists: dict[ModelSide, set[str]] = {side: set() for side in SIDES}
        self._forms = BoundedCounts(), BoundedCounts()
        self._gaps = BoundedCounts(), BoundedCounts()

    def write(self, staging: Path) -> Json:
        if self._settings.hold_out:
            self._hold_out(self._settings.hold_out)
        else:
            for text in (text for texts in self._sets.values() for text in texts):
                self._gists[text.side].update(map(gist_of, _lines(self._home / text.tokenized)))
        with open(staging / names.DROPPED, "wb") as dropped:
            dropped.write(b"reason\tline\tsource\ttarget\n")
            with open(self._home / names.FILTERED, "rb") as filtered:
                shutil.copyfileobj(filtered, dropped)
            kept = self._divide(dropped)
        self._require_enough()
        casings = {side: self._learn(side, staging) for side in SIDES}
        for text in self._training:
            records = _records(self._home / text.uncased, text.is_parsed)
            chosen = compress(records, _bits(kept))
            self._progress("Casing", None)
            _write(staging / text.prepared, chosen, text.is_parsed, casings[text.side])
        for part, texts in self._sets.items():
            for text in texts:
                raw, uncased = self._of_set(part, text)
                _write(staging / text.raw, raw, False, None)
                _write(staging / text.prepared, uncased, text.is_parsed, casings[text.side])
            self._counts[f"{part}_sentences"] = len(raw)
        return {"counts": self._counts, "kept": hashlib.sha256(kept).hexdigest()}

    def _pairs(self, stage: str) -> Iterator[_PassedPair]:
        tokenized = (_lines(self._home / text.tokenized) for text in self._training)
        parses = (
            _records(self._home / text.uncased, True)
            if text.is_parsed
            else repeat("", self._passed)
            for text in self._training
        )
        rows = zip(_lines(self._home / names.PASSED), *tokenized, *parses, strict=True)
        for number, (row, source, target, source_parse, target_parse) in enumerate(rows):
            if not number % _BATCH:
                self._progress(stage, number / self._passed)
            yield _PassedPair(
                row, (source, target), (source_parse or source, target_parse or target)
            )

    def _has_failed(self, pair: _PassedPair) -> bool:
        return any(
            text.is_parsed and f"\n{FAILED}" in f"\n{record}"
            for text, record in zip(self._training, pair.records, strict=True)
        )

    def _hold_out(self, size: int) -> None:
        pairs = enumerate(self._pairs("Holding out"))
        usable = ((number, *it.tokenized) for number, it in pairs if not self._has_failed(it))
        chosen = drawn(usable, 2 * size, self._settings.seed or 0)
        if len(chosen) < 2 * size:
            raise UsageError(
                f"--hold-out {size} needs {2 * size:,} different pairs and more to train on, but "
                f"the corpus has only {len(chosen):,}"
            )
        self._held = {number: ("dev", "test")[at % 2] for at, number in enumerate(chosen)}
        for side, text in zip(SIDES, self._training, strict=True):
            lines = enumerate(_lines(self._home / text.tokenized))
            self._gists[side] = {gist_of(line) for number, line in lines if number in self._held}

    def _divide(self, dropped: BinaryIO) -> bytearray:
        """Save or count each pair. Returns a bit for each, which is set for those to train on."""
        kept = bytearray(self._passed // 8 + 1)
        pairs = enumerate(self._pairs("Selecting"))
        while batch := list(islice(pairs, _BATCH)):
            training = []
            for number, pair in batch:
                if number in self._held:
                    self._held_pairs[self._held[number]].append(pair)
                elif reason := self._reason_to_drop(pair):
                    self._counts[f"dropped_by_{reason}"] += 1
                    dropped.write(f"{reason}\t{pair.row}\n".encode())
                else:
                    kept[number // 8] |= 1 << number % 8
                    training.append(pair)
            self._count(training)
        return kept

    def _reason_to_drop(self, pair: _PassedPair) -> str | None:
        if self._sets and any(
            gist_of(line) in self._gists[side]
            for side, line in zip(SIDES, pair.tokenized, strict=True)
        ):
            return "overlap"
        return "parser" if self._has_failed(pair) else None

    def _count(self, pairs: list[_PassedPair]) -> None:
        self._counts["pairs"] += len(pairs)
        sample = pairs[:: self._passed // _SPACING_LINES + 1]
        for at, language in enumerate(self._settings.languages):
            pieces = tokenizer_of(language).pieces
            self._gaps[at].add(count_gaps(pieces(pair.raw[at]) for pair in sample))
            if self._settings.case != "keep":
                self._forms[at].add(count_forms(pair.tokenized[at].split(" ") for pair in pairs))

    def _require_enough(self) -> None:
        overlap, failed = self._counts["dropped_by_overlap"], self._counts["dropped_by_parser"]
        if not self._counts["pairs"]:
            raise UsageError(
                f"no pair is left to train on: {overlap + len(self._held):,} stand in the "
                f"development or test set, and the parser failed on {failed:,}"
            )

    def _learn(self, side: ModelSide, staging: Path) -> ModelStep | None:
        at, settings = SIDES.index(side), self._settings
        files = [staging / name for name in names.learnt_files(side, settings)]
        TokenizingStep.learn(files[0], settings.language(side), self._gaps[at].counts)
        if settings.case == "keep":
            return None
        return CasingStep.learn(files[1], settings.case, self._forms[at].counts)

    def _of_set(self, part: str, text: names.CorpusText) -> tuple[list[str], Iterable[str]]:
        """Its raw lines, and its records before casing."""
        if not self._settings.hold_out:
            raw = list(_lines(self._home / text.as_read))
            return raw, _records(self._home / text.uncased, text.is_parsed)
        at, pairs = SIDES.index(text.side), self._held_pairs[part]
        records = (pair.records[at] if text.is_parsed else pair.tokenized[at] for pair in pairs)
        return [pair.raw[at] for pair in pairs], records


def _bits(packed: bytearray) -> Iterator[int]:
    return (byte >> shift & 1 for byte in packed for shift in range(8))


def _lines(path: Path) -> Iterator[str]:
    with open(path, encoding="utf-8", newline="\n") as file:
        for line in file:
            yield line[:-1]


def _records(path: Path, is_parsed: bool) -> Iterator[str]:
    """Lines or sentences, each without the line break that ends it."""
    lines = _lines(path)
    if not is_parsed:
        yield from lines
        return
    while rows := list(iter(lambda: next(lines, ""), "")):
        yield "\n".join(rows) + "\n"


def _write(path: Path, records: Iterable[str], is_parsed: bool, casing: ModelStep | None) -> None:
    records = iter(records)
    with open(path, "wb") as file:
        while batch := list(islice(records, _BATCH)):
            chunk = Chunk.of("\n".join(batch) + "\n", "conll" if is_parsed else "text")
            file.write((casing.rewrite(chunk)[0] if casing else chunk).data)
