cimport cython

from treeconv.native._buffers cimport Bytes, Padded, Slice
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.translate.features._views cimport EdgeView, RuleView

# What an edge does. Those below COPY put all the words of their tails in a row.
cpdef enum Action:
    APPLY_RULE = 0
    # The source word at `start` as it is. `detail` is the number of its label.
    COPY = -1
    # An item becomes a piece of a glued translation.
    GLUE_ITEM = -2
    # The beginning of a translation grows by a piece. `detail` is the distance jumped.
    APPEND = -3
    START = -4
    END = -5
    # One item is the whole translation.
    COMPLETE = -6


@cython.final
cdef class Values(Padded):
    cdef double score
    # The dense values come first.
    cdef Vocabulary names
    cdef Bytes weight_store, sum_store
    cdef const double* weights
    cdef list dense_names
    # NULL and None, unless they are being recorded.
    cdef double* dense
    cdef dict sparse
    cdef int add_sparse(self, Slice name, double value) except -1 nogil
    cdef int record(self) except -1
    cdef dict recorded(self)


cdef inline void add(Values values, int number, double value) noexcept nogil:
    """Report a dense value."""
    values.score += values.weights[number] * value
    if values.dense:
        values.dense[number] = values.dense[number] + value


cdef class FeatureFunction(Padded):
    # Its places among the dense values, among both kinds of columns, and in the state of a fragment.
    cdef int first, first_column, first_text, state_at
    # The size of a fragment's state, for all functions together.
    cdef int stride
    cdef int score_rule(self, const RuleView* rule, Values values) except -1 nogil
    cdef int prepare_rule(self, const RuleView* rule) except -1 nogil
    cdef int score_edge(self, const EdgeView* edge, Values values) except -1 nogil
    cdef int boundary_word(self, const int* state, bint is_last) noexcept nogil
