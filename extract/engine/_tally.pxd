cimport cython
from libc.stdint cimport int64_t

from treeconv.native._buffers cimport Bytes, Ints, Padded, Strings
from treeconv.extract.engine._initials cimport ExtractionPlan

# Counts are kept in billionths, so that fractional ones add up the same in any order.
cdef enum:
    COUNT_UNIT = 1000000000

# An occurrence's annotation follows its links after this, which sorts before all that links hold.
cdef enum:
    ANNOTATION_MARK = 9


cdef struct Numbers:
    int64_t count, gap_count
    double source_weight, target_weight
    int fragments, holes


@cython.final
cdef class Tally(Padded):
    cdef ExtractionPlan plan
    cdef readonly int size
    cdef readonly Strings source, target, links, hole_links
    cdef readonly Bytes numbers
    # Of the current pair: its first row, its occurrences, and a hash table of their rules.
    cdef int first_row, counted, distinct
    cdef Bytes occurrences
    cdef Ints table
    # The rows that will share the count of the current span, and the latest of them.
    cdef Ints sharing
    cdef int last_row
    cdef int start_pair(self) except -1 nogil
    cdef int count(self, const Numbers* numbers, int start, int end) except -1 nogil
    cdef int count_again(self, int row) except -1 nogil
    cdef int earlier_row(self, int start, int end) except -2 nogil
    cdef int double_table(self) except -1 nogil
    cdef void share_count(self) noexcept nogil
    cdef void keep(self, int rows) noexcept nogil
    cdef int write(self, Bytes out) except -1 nogil
