cimport cython

from treeconv.native._buffers cimport Bytes, Ints, Padded, Slice
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.extract.engine._initials cimport Initial, Initials, ExtractionPlan
from treeconv.extract.bitext._pair cimport AlignedSentence
from treeconv.extract.engine._render cimport Renderer


@cython.final
cdef class HoleCutter(Padded):
    cdef Initials initials
    cdef Renderer renderer
    cdef AlignedSentence source
    cdef ExtractionPlan plan
    # The initial rules that may be holes, listed per source start from short to long.
    cdef Ints first_hole, next_hole
    # For each source word, the nearest from there on at which a hole starts.
    cdef Ints next_start
    cdef Ints holes
    cdef int index
    cdef const Initial* rule
    # For hierarchical rules: the shapes that this pair has had, and the tally's row for each.
    cdef Vocabulary shapes
    cdef Ints row_of_shape
    cdef Bytes shape
    cdef int emit_all(self) except -1 nogil
    cdef int list_holes(self) except -1 nogil
    cdef int cut_from(self, int word, int count, int symbols, int linked) except -1 nogil
    cdef inline int emit(self, int count) except -1 nogil
    cdef inline Slice shape_of(self, int count) noexcept nogil
    cdef bint fits(self, const Initial* hole, int count) noexcept nogil
    cdef bint may_be_written(self, int count, int symbols) noexcept nogil
