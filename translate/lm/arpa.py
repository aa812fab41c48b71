"""Language models, read from ARPA files or mapped from their compiled form."""

import os
import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from threading import Lock

from treeconv.constituency.batch import escaped_words
from treeconv.errors import file_error, warn
from treeconv.io.arpa.word_classes import ClassArpaReader, shown
from treeconv.io.compiled import is_compiled
from treeconv.io.decoding import TextStream
from treeconv.options import Progress, RunSettings, StrPath, checked
from treeconv.translate.lm._loader import Loader
from treeconv.translate.lm._scorer import Scorer, WordClasses
from treeconv.translate.lm.compiled import Tables, mapped_tables, open_fresh
from treeconv.work.runner import ordered_map, usable_cores

# A header is believed up to what the file could hold, packed or not, or else up to a fixed number.
_LEAST_BYTES_PER_NGRAM, _TRUSTED_IN_STREAM = 4, 1 << 24


class LanguageModel:
    """A back-off n-gram model, from an ARPA file that may be compressed, or from a compiled one.

    `order` is the length of its longest n-grams. `encoding` names a legacy code page, and `jobs`
    and `progress` are as in `treeconv.RunOptions`. Each kind of mended value gets a warning.
    A model over word classes gives a sentence the probability of the classes of its words.
    """

    def __init__(
        self,
        path: StrPath,
        *,
        encoding: str | None = None,
        progress: Progress | None = None,
        jobs: int | None = None,
    ) -> None:
        stream, jobs = TextStream(path, encoding), RunSettings(jobs=jobs).jobs or usable_cores()
        if is_compiled(path):
            self._hold(stream.name, mapped_tables(open_fresh(Path(path))))
        else:
            self._hold(stream.name, read_tables(stream, progress, jobs))

    def _hold(self, path: str, tables: Tables) -> None:
        self.path, self.order, self._tables = path, tables.order, tables
        self._scorer, self._lock = new_scorer(self), Lock()

    def __repr__(self) -> str:
        units = ", over word classes" if self._tables.classes else ""
        return f"<LanguageModel {self.path}: order {self.order}{units}>"

    def __contains__(self, word: str) -> bool:
        with self._lock:
            return self._scorer.knows(escaped_words([word])[0])

    def score(self, sentence: str | Iterable[str]) -> float:
        """Return the natural logarithm of the probability of a sentence, with its start and end."""
        words = re.findall(r"\S+", sentence, re.ASCII) if isinstance(sentence, str) else sentence
        escaped = escaped_words(checked("a word", word, str) for word in words)
        with self._lock:
            return self._scorer.score(escaped)


def new_scorer(model: LanguageModel) -> Scorer:
    """Each thread that decodes needs one."""
    return Scorer(model._tables.ngrams, model._tables.classes)


def language_model_of(path: StrPath, tables: Tables) -> LanguageModel:
    """The model of the ARPA file at `path`, whose tables are at hand."""
    model = LanguageModel.__new__(LanguageModel)
    model._hold(os.fspath(path), tables)
    return model


def promised_ngrams(path: StrPath) -> int:
    """The number in the header, or 0 if the file does not begin like ARPA."""
    head = next(TextStream(path).unpacked(), b"")
    return sum(map(int, re.findall(rb"(?m)^ngram +\d+ *= *(\d{1,30})", head)))


def read_tables(stream: TextStream, progress: Progress | None, jobs: int) -> Tables:
    size = os.path.getsize(stream.path) if os.path.isfile(stream.path) else 0
    loader = Loader(size // _LEAST_BYTES_PER_NGRAM or _TRUSTED_IN_STREAM)
    reader = ClassArpaReader(stream, loader)
    for finding in reader.read(progress, partial(ordered_map, jobs=jobs, ahead=8)):
        if finding.flaw.mending:
            warn(f"{stream.name}, {finding}; {finding.flaw.mending}")
    ngrams = loader.finished()
    try:
        classes = WordClasses.of(ngrams, reader.classes) if reader.classes else None
    except KeyError as error:
        (name,) = error.args
        cause = f"the 1-grams have no class {shown(name)}"
        raise file_error(stream.name, "arpa", cause, reader.first_lines[name]) from None
    return Tables(ngrams, classes, max(reader.seen), reader.seen.total())
