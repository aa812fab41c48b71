cimport cython
from libc.stdint cimport int64_t

from treeconv.native._buffers cimport Bytes, Padded
from treeconv.extract.bitext._pair cimport Span
from treeconv.extract.grammar._lines cimport LineFormat

cpdef enum Covers:
    TIGHT_NODES
    WIDENED_NODES
    WORD_RUNS
    ONE_PHRASE
    MINIMAL
    FRONTIER

cpdef enum Counting:
    EVERY_TIME
    UNLESS_OVERLAPPING
    SHARED_BY_SPAN

# What training notes of each occurrence, to be pooled for its rule.
cpdef enum Annotation:
    NO_ANNOTATION
    # The labels of the fragments and then of the slots, which the sides then lack.
    TARGET_LABELS
    # How a phrase stands to what precedes it and to what follows it in the target.
    ORIENTATIONS


# What tells one extractor from another. `kinds.py` fills it in; the limits are those of its flags.
cdef struct ExtractionPlan:
    Covers covers
    Counting counting
    Annotation annotation
    # Whether a rule's text is looked up among those of its pair.
    bint finds_repeats
    bint all_labels_without_holes, all_labels_with_holes
    bint hole_links_matter
    # Both sides are one plain X, and each occurrence shares the count of its span.
    bint hierarchical
    # Holes are descendants in both trees, and sizes are limited on both sides.
    bint tree_decomposition
    LineFormat format
    int max_span, max_target_span, max_fragments
    int max_symbols, max_phrase_symbols, max_holes, min_hole_source, min_hole_target
    bint leading_hole, adjacent_holes, allow_unaligned_rules, unary_rules
    int max_virtual, max_joined, max_rule_depth, max_rule_size, max_nodes, max_scope
    int max_rules


# A source span with one of its covers: `count` fragments from `first` on, left to right.
cdef struct Initial:
    Span source
    int first, count
    # Where initial rules form a derivation: the one whose hole this is, or -1.
    int parent


@cython.final
cdef class Initials(Padded):
    cdef ExtractionPlan plan
    cdef int size
    cdef Initial* rules
    cdef Span* fragments
    cdef Bytes rule_store, fragment_store
    cdef int64_t steps_left
    cdef void clear(self) noexcept nogil
    cdef int add(self, Span source, const Span* cover, int count) except -1 nogil
    cdef int add_alike(self, Span source, int first, int stop) except -1 nogil
    cdef inline int append(self, Initial rule) except -1 nogil
    cdef int give_up(self) except -1 nogil


cdef inline int spend(Initials initials, int steps) except -1 nogil:
    """Account for work, so that a pair which explodes without giving rules ends too."""
    initials.steps_left -= steps
    return initials.give_up() if initials.steps_left < 0 else 0
