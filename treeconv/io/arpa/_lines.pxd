from treeconv.native._buffers cimport Slice
from treeconv.native._vocabulary cimport Vocabulary

cpdef enum:
    MAX_ORDER = 100

# What can be wrong with a line that is read all the same. `arpa_flaws.py` explains them.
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


# Words count from 1, and 0 is one that the model lacks. The weights are natural logarithms.
cdef class NgramLines:
    cdef Vocabulary vocabulary
    cdef int unknown
    cdef Py_ssize_t line_offset
    cdef Py_ssize_t flaw_counts[<int>LINE_FLAWS]
    cdef list new_flaws
    cdef int word_of(self, Slice text) noexcept nogil
    cdef int note(self, LineFlaw flaw) except -1 nogil
    cdef int store_word(self, Slice text, float probability, float backoff) except -1 nogil
    cdef int store(self, int* words, int order, float probability, float backoff) except -1 nogil
