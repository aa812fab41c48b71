"""Word vectors that gensim trains on the text, with the skip-gram model as in the thesis."""

from collections.abc import Iterator, Mapping
from typing import Any

from treeconv.errors import UsageError, missing_extra
from treeconv.io.columns import Numbers
from treeconv.options import Progress
from treeconv.prepare.compounds.text import Monolingual

DIMENSIONS = 100
# A small text is gone through more often.
_WORDS_SEEN, _MOST_EPOCHS = 150_000_000, 10
# Words with a larger share of the text than this are thinned out.
_COMMON = 1e-4
_LEAST_COMMON_COUNT = 100
# gensim would cut a longer sentence short.
_LONGEST = 10_000


def word2vec_class() -> Any:
    try:
        from gensim.models import Word2Vec
    except ImportError:
        advice = missing_extra("training word vectors needs gensim", "gensim", "compounds")
        raise UsageError(f"{advice}, or give --vectors") from None
    return Word2Vec


def trained_vectors(
    text: Monolingual, counts: Mapping[str, int], seed: int, progress: Progress
) -> Numbers:
    """A row for each word of `counts`."""
    words = sum(counts.values())
    epochs = min(max(round(_WORDS_SEEN / words), 1), _MOST_EPOCHS)
    model = word2vec_class()(
        vector_size=DIMENSIONS,
        sg=1,
        min_count=1,
        sample=max(_COMMON, _LEAST_COMMON_COUNT / words),
        sorted_vocab=0,
        seed=seed % 2**32,
        workers=1,  # with more, the same seed would not give the same vectors
    )
    model.build_vocab_from_freq(dict(counts))
    sentences = _Sentences(text, counts, epochs, progress)
    model.train(sentences, total_words=words, epochs=epochs)
    if sentences.error:
        raise sentences.error
    vectors: Numbers = model.wv.vectors
    return vectors


class _Sentences:
    """gensim reads these in a thread of its own, and would wait for ever if that one failed."""

    def __init__(
        self, text: Monolingual, known: Mapping[str, int], epochs: int, progress: Progress
    ) -> None:
        self._text, self._known, self._epochs, self._progress = text, known, epochs, progress
        self._done = 0
        self.error: BaseException | None = None

    def __iter__(self) -> Iterator[list[str]]:
        shown = 0.0
        try:
            for words, share in () if self.error else self._text.sentences():
                known = list(filter(self._known.__contains__, words))
                yield from (known[at : at + _LONGEST] for at in range(0, len(known), _LONGEST))
                if share != shown:
                    self._progress(
                        "Training vectors", (self._done + (shown := share)) / self._epochs
                    )
        except Exception as error:
            self.error = error
        self._done += 1
