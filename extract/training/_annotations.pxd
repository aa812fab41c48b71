cimport cython
from libc.stdint cimport int64_t

from treeconv.native._buffers cimport Bytes, Slice, Strings
from treeconv.native._vocabulary cimport Vocabulary


@cython.final
cdef class AnnotationPool:
    cdef Strings pooled
    # Of the rule in hand: its annotations, and the count of each.
    cdef Vocabulary seen
    cdef Bytes counts, heap
    cdef int add(self, Slice annotation, int64_t count) except -1 nogil
    cdef int end_rule(self) except -1 nogil
