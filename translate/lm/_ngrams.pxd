cimport cython
from libc.stdint cimport uint64_t

from treeconv.native._buffers cimport Slice
from treeconv.native._vocabulary cimport Vocabulary

# N-gram 0 is the empty one, and n-gram w + 1 is word w of the vocabulary. We call that a word too.
cdef enum:
    EMPTY = 0


cdef struct Ngram:
    # It is `context` followed by `word`, and `suffix` after its first word.
    int context, word, suffix
    # Natural logarithms.
    float probability, backoff
    unsigned char length
    # Whether a word before it, or one after it, can score otherwise than beside its shorter parts.
    unsigned char extends_left, extends_right


@cython.final
cdef class Ngrams:
    cdef Vocabulary vocabulary
    cdef Ngram* ngrams
    cdef int size, capacity
    # A hash table of the n-grams of two words or more, by context and word.
    cdef int* table
    cdef uint64_t mask
    cdef int unknown, sentence_start, sentence_end
    cdef int word_of(self, Slice text) noexcept nogil
    cdef int add_word(self, Slice text, float probability, float backoff) except -1 nogil
    cdef int add(self, int context, int word, float probability, float backoff) except -1 nogil
    cdef int implied(self, int context, int word) except -1 nogil
    cdef int append(self, Ngram ngram) except -1 nogil
    cdef int reserve(self, Py_ssize_t wanted) except -1 nogil


cdef inline uint64_t mixed(int one, int other) noexcept nogil:
    cdef uint64_t key = <unsigned int>one * 0x9E3779B97F4A7C15ULL + <unsigned int>other
    return (key ^ key >> 29) * 0xBF58476D1CE4E5B9ULL >> 32


cdef inline int* slot_of(Ngrams model, int context, int word) noexcept nogil:
    cdef uint64_t slot = mixed(context, word)
    cdef Ngram* found
    while model.table[slot & model.mask]:
        found = model.ngrams + model.table[slot & model.mask]
        if found.word == word and found.context == context:
            break
        slot += 1
    return model.table + (slot & model.mask)


cdef inline int extension(Ngrams model, int context, int word) noexcept nogil:
    """The n-gram of a context and a word, or EMPTY if the model lacks it."""
    return word if context == EMPTY else slot_of(model, context, word)[0]
