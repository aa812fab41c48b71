cimport cython

from treeconv.native._buffers cimport Bytes, Ints, Padded, Slice
from treeconv.extract.engine._initials cimport Initial, Initials
from treeconv.extract.bitext._pair cimport AlignedSentence
from treeconv.extract.engine._tally cimport Numbers, Tally


# Where a hole's fragment stands in the target. `hole` and `label` index the choices.
cdef struct Slot:
    int start, end, hole, label
    # Its link: from this source symbol to this place in this fragment.
    int symbol, place, fragment


cdef struct Choice:
    int node, outer, inner


@cython.final
cdef class Renderer(Padded):
    cdef Initials initials
    cdef Tally tally
    cdef AlignedSentence source, target
    cdef bint scoring
    cdef const Initial* rule
    cdef const int* holes
    cdef int hole_count, slot_count, choice_count
    # Labels to choose: the holes' source labels, the root's, the fragments', and the slots'.
    cdef Choice* choices
    cdef Slot* slots
    cdef Numbers numbers
    cdef Bytes choice_store, slot_store
    cdef Ints symbol_at
    cdef int emit(self, int rule, const int* holes, int hole_count) except -1 nogil
    cdef int repeat(self, int row, int hole_count) except -1 nogil
    cdef int lay_out(self) except -1 nogil
    cdef inline void number_words(self, int start, int end, int symbol) noexcept nogil
    cdef void weigh(self) noexcept nogil
    cdef bint is_triangle(self) noexcept nogil
    cdef int put_source(self, Bytes out) except -1 nogil
    cdef int put_target(self, Bytes out, Bytes links) except -1 nogil
    cdef inline Slice target_label(self, const Choice* choice) noexcept nogil
    cdef int put_annotation(self, Bytes out) except -1 nogil
    cdef inline char* room_for(self, Bytes out, Slice words) except NULL nogil
    cdef inline char* closed(self, char* to, Slice label) noexcept nogil
    cdef inline char* with_word_links(self, char* to, int start, int end, int place) noexcept nogil
    cdef int put_hole_links(self, Bytes out) except -1 nogil
