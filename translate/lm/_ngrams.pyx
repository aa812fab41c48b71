"""A back-off language model in memory: each n-gram is a number, linked to its two shorter parts.

Pruning may have left an n-gram without those parts. They are then added with the probability that
backing off gives them, which changes no score, so the links are always there to follow.
"""

cimport cython
from libc.stdlib cimport calloc, free, realloc

from treeconv.io.arpa._lines cimport REPEATED, NgramLines

# A state keeps a flag beside the number of an n-gram, so that must be below 2^30. Growing by
# quarters from `MOST_TRUSTED`, this is the last size that is.
cdef enum:
    MOST_NGRAMS = 931_323_401
    # A header may promise any number, so only so much is taken on trust.
    MOST_TRUSTED = 1 << 24
    # For the empty n-gram, and for <unk> if the file lacks it.
    SPARE = 2


@cython.final
cdef class Ngrams:
    """A `Loader` fills it."""

    def __cinit__(self, Vocabulary vocabulary not None):
        self.vocabulary = vocabulary
        self.reserve(16)
        self.append(Ngram(EMPTY, EMPTY, EMPTY, 0, 0, 0, True, True))

    def __dealloc__(self):
        free(self.ngrams)
        free(self.table)

    cdef int reserve(self, Py_ssize_t wanted) except -1 nogil:
        cdef uint64_t slots = 64
        cdef int at
        while slots < 2 * wanted:
            slots *= 2
        cdef Ngram* ngrams = <Ngram*>realloc(self.ngrams, wanted * sizeof(Ngram))
        self.ngrams = ngrams if ngrams else self.ngrams
        cdef int* table = <int*>calloc(slots, sizeof(int)) if ngrams else NULL
        if not table:
            raise MemoryError()
        free(self.table)
        self.table, self.mask, self.capacity = table, slots - 1, wanted
        for at in range(self.size):
            if ngrams[at].length > 1:
                slot_of(self, ngrams[at].context, ngrams[at].word)[0] = at
        return 0

    cdef int append(self, Ngram ngram) except -1 nogil:
        if self.size == MOST_NGRAMS + SPARE:
            with gil:
                raise ValueError(f"treeconv holds at most {<int>MOST_NGRAMS:,} n-grams")
        if self.size == self.capacity:
            self.reserve(min(self.size + self.size // 4, MOST_NGRAMS + SPARE))
        self.ngrams[self.size] = ngram
        self.size += 1
        return self.size - 1

    cdef int word_of(self, Slice text) noexcept nogil:
        """EMPTY for a word that the model lacks."""
        return self.vocabulary.number(text) + 1

    cdef int add_word(self, Slice text, float probability, float backoff) except -1 nogil:
        cdef int word = self.vocabulary.add(text) + 1
        return self.append(Ngram(EMPTY, word, EMPTY, probability, backoff, 1, False, backoff != 0))

    cdef int add(self, int context, int word, float probability, float backoff) except -1 nogil:
        cdef int suffix = self.implied(self.ngrams[context].suffix, word)
        cdef int length = self.ngrams[context].length + 1
        cdef int new = self.append(
            Ngram(context, word, suffix, probability, backoff, length, False, backoff != 0)
        )
        slot_of(self, context, word)[0] = new
        self.ngrams[context].extends_right = self.ngrams[suffix].extends_left = True
        return new

    cdef int implied(self, int context, int word) except -1 nogil:
        """An n-gram that a longer one needs, added if the file has left it out."""
        cdef int found = extension(self, context, word)
        if found:
            return found
        found = self.implied(self.ngrams[context].suffix, word)
        return self.add(
            context, word, self.ngrams[context].backoff + self.ngrams[found].probability, 0
        )


@cython.final
cdef class Loader(NgramLines):
    """Puts the n-grams of an ARPA file into `model`."""

    cdef readonly Ngrams model

    def __cinit__(self):
        self.model = Ngrams(self.vocabulary)

    def expect(self, counts):
        total = sum(counts)
        if total > MOST_NGRAMS:
            raise ValueError(
                f"the header has {total:,} n-grams, but treeconv holds at most "
                f"{<int>MOST_NGRAMS:,}; prune the model, or estimate one of a lower order"
            )
        self.model.reserve(self.model.size + min(total, MOST_TRUSTED) + 16)

    def close_vocabulary(self):
        """A sentence mark that the model lacks is an unknown word, as in KenLM."""
        missing = NgramLines.close_vocabulary(self)
        self.model.unknown = self.unknown
        self.model.sentence_start = self.word_of(Slice(b"<s>", 3)) or self.unknown
        self.model.sentence_end = self.word_of(Slice(b"</s>", 4)) or self.unknown
        return missing

    cdef int store_word(self, Slice text, float probability, float backoff) except -1 nogil:
        cdef int listed = self.model.word_of(text)
        if listed:
            return self.replace(listed, probability, backoff)
        return self.model.add_word(text, probability, backoff)

    cdef int store(self, int* words, int order, float probability, float backoff) except -1 nogil:
        cdef int context = words[0], at
        for at in range(1, order - 1):
            context = self.model.implied(context, words[at])
        cdef int listed = extension(self.model, context, words[order - 1])
        if listed:
            return self.replace(listed, probability, backoff)
        return self.model.add(context, words[order - 1], probability, backoff)

    cdef int replace(self, int listed, float probability, float backoff) except -1 nogil:
        """The later line counts, as in SRILM. No longer n-gram rests on the earlier one yet."""
        cdef Ngram* ngram = self.model.ngrams + listed
        ngram.probability, ngram.backoff, ngram.extends_right = probability, backoff, backoff != 0
        return self.note(REPEATED)
