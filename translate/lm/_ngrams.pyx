"""A back-off language model in two arrays, the same in memory and in a compiled file.

Each n-gram is a number, and is known by the numbers of its two shorter parts, so that it needs no
words. That number is its slot in a hash table with linear probing. A slot has a record of 16 bytes,
and a tag of one: 0 if it is free, and else some bits of the hash. The tags are small enough to stay
in the cache, and most searches for an n-gram that the model lacks see nothing else.
"""

cimport cython
from libc.math cimport isfinite

from treeconv.native._buffers cimport viewed


@cython.final
cdef class Ngrams:
    """`homes` has the number of slots for each length from 2 on. A `Loader` fills the arrays.

    Raises `ValueError` if they do not fit. Damage that a later look-up meets raises `damage(cause)`.
    """

    def __cinit__(
        self, Vocabulary vocabulary not None, list homes not None, memoryview records not None,
        memoryview tags not None, damage=ValueError,
    ):
        cdef int length
        self.vocabulary, self.homes, self.records, self.tags = vocabulary, homes, records, tags
        self.words, self.order, self.damage = len(vocabulary), len(homes) + 1, damage
        if self.order > MAX_ORDER or min(homes, default=0) < 0 or not (
            self.words + 1 + sum(homes) + GROUP <= tags.nbytes == records.nbytes / 16 < FLAG
        ):
            raise ValueError("the arrays do not fit the numbers of n-grams")
        self.ngrams, self.size = <Ngram*>viewed(records).text, tags.nbytes
        self.tag_of = <unsigned char*>viewed(tags).text
        if any(tags[self.size - GROUP:]):
            raise ValueError("the table does not end in free slots")
        self.first_home[2] = self.words + 1
        for length in range(2, self.order + 1):
            self.first_home[length + 1] = self.first_home[length] + homes[length - 2]
        self.unknown = self.word_of(Slice(b"<unk>", 5)) or self.word_of(Slice(b"<UNK>", 5))
        # A sentence mark that the model lacks is an unknown word, as in KenLM.
        self.sentence_start = self.word_of(Slice(b"<s>", 3)) or self.unknown
        self.sentence_end = self.word_of(Slice(b"</s>", 4)) or self.unknown
        if not self.unknown or not has_sound_words(self):
            raise ValueError("the 1-grams are not those of a model")

    cdef int word_of(self, Slice text) noexcept nogil:
        """EMPTY for a word that the model lacks."""
        return self.vocabulary.number(text) + 1

    cdef int give_up(self) except -1 nogil:
        with gil:
            raise self.damage("an n-gram has no proper parts or weights")


cdef bint has_sound_words(Ngrams model) noexcept:
    cdef int word
    for word in range(model.words + 1):
        if context_of(model, word) or suffix_of(model, word):
            return False
        if not isfinite(model.ngrams[word].probability + model.ngrams[word].backoff):
            return False
    return True
