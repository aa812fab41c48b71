cimport cython

from treeconv.native._buffers cimport Bytes, Ints, Padded
from treeconv.extract.engine._initials cimport Initials
from treeconv.extract.bitext._pair cimport AlignedSentence, Span


@cython.final
cdef class CoverFinder(Padded):
    cdef Initials initials
    cdef AlignedSentence source, target
    cdef bint source_syntax, target_syntax
    # The source span at hand, its own target words in order, and the cover being built.
    cdef Span span
    cdef Ints own, spans
    cdef Span* cover
    cdef Bytes cover_store
    # For the spans of the last length, by start: where their initial rules begin.
    cdef Ints first_rule
    cdef int find_all(self) except -1 nogil
    cdef int find_of_length(self, int length) except -1 nogil
    cdef int find(self, Span span) except -1 nogil
    cdef int collect_own(self) except -1 nogil
    cdef bint is_own(self, int word) noexcept nogil
    cdef int base_node(self, int word, bint clean_only) noexcept nogil
    cdef int tight_nodes(self, int next_own, int count, int words, int joined) except -1 nogil
    cdef int widened_nodes(self) except -1 nogil
    cdef int word_runs(self) except -1 nogil
    cdef int grown_run(self, int count, int at, int start, int end) except -1 nogil
    cdef int one_phrase(self) except -1 nogil
    cdef int largest_clean_nodes(self) except -1 nogil
    cdef Span with_unlinked(self, int start, int end) noexcept nogil
