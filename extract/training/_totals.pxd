cimport cython
from libc.stdint cimport int64_t

from treeconv.native._buffers cimport Bytes, Ints
from treeconv.extract.engine._tally cimport COUNT_UNIT
from treeconv.extract.training._spool cimport Fingerprint

cpdef enum:
    MOST_DISCOUNTED = 10
    # Discounting tells no higher counts apart.
    MANY = MOST_DISCOUNTED + 2


cdef struct Total:
    Fingerprint key
    int64_t count


@cython.final
cdef class Totals:
    cdef Bytes store
    cdef Total* entries
    cdef int size
    cdef Ints table
    cdef bint is_confined
    cdef int clear(self, Py_ssize_t expected_bytes) except -1 nogil
    cdef inline int* first_slot(self, Fingerprint key) noexcept nogil
    cdef inline int* slot_of(self, Fingerprint key) noexcept nogil
    cdef inline int add(self, Fingerprint key, int64_t count) except -1 nogil
    cdef int double_table(self) except -1 nogil
    cdef void look_up(self, Total* wanted, Py_ssize_t size) noexcept nogil


cdef inline int times_seen(int64_t count) noexcept nogil:
    """A fractional count is taken for the next whole one, unless only rounding has put it over."""
    cdef int64_t times = (count + COUNT_UNIT - COUNT_UNIT // 100_000) // COUNT_UNIT
    return min(max(times, 0), <int64_t>MANY)
