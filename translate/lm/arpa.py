"""A language model in memory, loaded from the ARPA format."""

import re
from collections.abc import Iterable
from threading import Lock

from treeconv.constituency.batch import escaped_words
from treeconv.errors import file_error, warn
from treeconv.io.arpa.word_classes import ClassArpaReader, shown
from treeconv.io.decoding import TextStream
from treeconv.options import Progress, StrPath, checked
from treeconv.translate.lm._ngrams import Loader
from treeconv.translate.lm._scorer import Scorer, WordClasses


class LanguageModel:
    """A back-off n-gram model, read from an ARPA file that may be compressed.

    `order` is the length of its longest n-grams. `encoding` names a legacy code page, and
    `progress` is as in `treeconv.RunOptions`. Each kind of value that is mended gets a warning.
    A model over word classes gives a sentence the probability of the classes of its words.
    """

    def __init__(
        self, path: StrPath, *, encoding: str | None = None, progress: Progress | None = None
    ) -> None:
        stream, loader = TextStream(path, encoding), Loader()
        reader = ClassArpaReader(stream, loader)
        for finding in reader.read(progress):
            if finding.flaw.mending:
                warn(f"{stream.name}, {finding}; {finding.flaw.mending}")
        self.path, self._ngrams, self.order = stream.name, loader.model, max(reader.seen)
        try:
            self._classes = WordClasses(self._ngrams, reader.classes) if reader.classes else None
        except KeyError as error:
            (name,) = error.args
            cause = f"the 1-grams have no class {shown(name)}"
            raise file_error(self.path, "arpa", cause, reader.first_lines[name]) from None
        self._scorer, self._lock = new_scorer(self), Lock()

    def __repr__(self) -> str:
        units = ", over word classes" if self._classes else ""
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
    return Scorer(model._ngrams, model._classes)
