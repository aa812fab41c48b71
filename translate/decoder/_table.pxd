cimport cython

from treeconv.extract.grammar._grammar cimport Grammar
from treeconv.native._buffers cimport Bytes, Ints, Strings
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.translate.features._set cimport FeatureSet
from treeconv.translate.features._views cimport RuleView, Step

cdef enum:
    ROOT = 0
    NONE = -1


cdef struct ScoredRule:
    # The weighted sum of the values that depend on the rule alone.
    double score
    int category, fragments, first_step, step_count


# The rules of one source side, best first.
cdef struct SourceSide:
    int label, first_rule, rules, next


# A node of the trie of source sides. If a hole leads to it, `category` and `label` are that hole's.
cdef struct Prefix:
    int first_side
    int first_hole, next_hole, category, label


@cython.final
cdef class RuleTable:
    cdef FeatureSet features
    cdef readonly int size
    cdef int limit
    # A category is the labels of an item's fragments, which a hole must have for its slots.
    cdef Vocabulary source_words, source_labels, target_words, categories, edges
    cdef Bytes rule_store, step_store, column_store, side_store, prefix_store
    cdef Ints words, run_states
    # The text columns of the rules that are kept, and of those being added, one rule after another.
    cdef Strings texts, new_texts
    cdef Bytes heap, spelling
    cdef Ints own_source_words, own_target_words, hole_of, fragment_of
    cdef int category_of(self, Grammar grammar, const int* labels, int count) except -1 nogil
    cdef int add_side(
        self, Grammar grammar, const double* columns, int first, int stop, Ints kept
    ) except -1 nogil
    cdef int compile(self, Grammar grammar, const double* columns, int index) except -1 nogil
    cdef int add_run_states(self) except -1 nogil
    cdef void drop_last_rule(self, Py_ssize_t words) noexcept nogil
    cdef void show(self, RuleView* view) noexcept nogil
    cdef int find_slots(self, Grammar grammar, int index) except -1 nogil
    cdef int target_word(self, Grammar grammar, int word) except -1 nogil
    cdef int prefix_of(self, Grammar grammar, int index) except -1 nogil


cdef inline ScoredRule* rule_at(RuleTable table, int rule) noexcept nogil:
    return <ScoredRule*>table.rule_store.data + rule


cdef inline void show_rule(RuleTable table, int number, RuleView* view) noexcept nogil:
    """Turn a view that `show` has set up to this rule."""
    cdef ScoredRule* rule = rule_at(table, number)
    view.number, view.fragments, view.category = number, rule.fragments, rule.category
    view.steps = <Step*>table.step_store.data + rule.first_step
    view.step_count = rule.step_count
    view.columns = <double*>table.column_store.data + <Py_ssize_t>number * table.features.column_count


cdef inline SourceSide* side_at(RuleTable table, int side) noexcept nogil:
    return <SourceSide*>table.side_store.data + side


cdef inline Prefix* prefix_at(RuleTable table, int prefix) noexcept nogil:
    return <Prefix*>table.prefix_store.data + prefix


cdef int after_word(RuleTable table, int prefix, int word) noexcept nogil
