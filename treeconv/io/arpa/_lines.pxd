cimport cython

from treeconv.native._buffers cimport Bytes, Ints, Padded, Slice
from treeconv.native._vocabulary cimport Vocabulary

cpdef enum:
    MAX_ORDER = 100

# What can be wrong with a line that is read all the same. `flaws.py` explains them.
cpdef enum LineFlaw:
    POSITIVE_PROBABILITY
    UNDEFINED_PROBABILITY
    UNDEFINED_BACKOFF
    NEEDLESS_BACKOFF
    ODD_INFINITY
    UNLISTED_WORD
    REPEATED
    NOT_UTF8
    SPACING
    COMMENT
    NO_CONTEXT

cdef enum:
    LINE_FLAWS = NO_CONTEXT + 1


# The weights are natural logarithms. Lines count from 0 in their batch.
cdef struct Listed:
    float probability, backoff
    int line


@cython.final
cdef class Batch(Padded):
    cdef readonly Py_ssize_t end
    cdef readonly int lines, ngrams
    cdef int order, size
    # For each of `size` n-grams. Its words are slices of the block, and then numbers from 1.
    cdef Bytes listed_store, spelling_store
    cdef Ints words
    # For `look_up` to fill: numbers, and whose they are.
    cdef Ints numbers
    cdef object owner
    cdef int flaw_counts[<int>LINE_FLAWS]
    cdef int flaw_lines[<int>LINE_FLAWS]


cdef inline Listed* listed_at(Batch batch, int index) noexcept nogil:
    return <Listed*>batch.listed_store.data + index


cdef inline int note(Batch batch, LineFlaw flaw, int line) noexcept nogil:
    if not batch.flaw_counts[<int>flaw]:
        batch.flaw_lines[<int>flaw] = line
    batch.flaw_counts[<int>flaw] += 1
    return 0


cdef class NgramLines:
    cdef Vocabulary vocabulary
    cdef int unknown
    cdef Py_ssize_t flaw_counts[<int>LINE_FLAWS]
    cdef int word_of(self, Slice text) noexcept nogil
    cdef int store_word(self, Slice text, float probability, float backoff) except -1 nogil
    cdef int look_up(self, Batch batch) except -1
    cdef int store(self, Batch batch) except -1
