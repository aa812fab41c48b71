cimport cython

from treeconv.native._buffers cimport Bytes, Padded
from treeconv.translate.features._function cimport FeatureFunction, Values
from treeconv.translate.features._views cimport EdgeView, RuleView

cdef enum:
    ACTIONS = 7


@cython.final
cdef class FeatureSet(Padded):
    cdef Values values
    cdef list functions
    cdef object weights
    cdef int state_size, column_count, text_count
    cdef bint needs_links
    # Lists of functions that end in NULL: all of them, and for each action those that score it.
    cdef Bytes list_store
    cdef void** every
    cdef void** of_action[<int>ACTIONS]
    # The first function with a state, which names the words at the ends of a fragment.
    cdef FeatureFunction leader
    cdef int score_rule(self, const RuleView* rule) except -1 nogil
    cdef int prepare_rule(self, const RuleView* rule) except -1 nogil


cdef inline int score_edge(FeatureSet features, const EdgeView* edge) except -1 nogil:
    """Add to `features.values`, and set the state of the edge's result."""
    cdef void** function = features.of_action[-edge.action]
    while function[0]:
        (<FeatureFunction>function[0]).score_edge(edge, features.values)
        function += 1
    return 0
