cimport cython

from treeconv.native._buffers cimport Ints, Slice, Strings


@cython.final
cdef class Vocabulary:
    cdef Strings texts
    cdef Ints table
    cdef int* slot_of(self, Slice text) noexcept nogil
    cdef inline int* slot_from(self, Py_ssize_t slot, Slice text) noexcept nogil
    cdef int clear(self) except -1 nogil
    cdef int number(self, Slice text) noexcept nogil
    cdef void numbers(self, const Slice* texts, Py_ssize_t count, int* found) noexcept nogil
    cdef int add(self, Slice text) except -1 nogil
