cimport cython

from treeconv.native._buffers cimport Bytes, Ints, Padded, Strings
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.translate.decoder._trie cimport Cursor, Place, Prefix, RuleTrie
from treeconv.translate.features._set cimport FeatureSet
from treeconv.translate.features._views cimport RuleView, Step, WordLink

cdef enum:
    NONE = -1


cdef struct ScoredRule:
    # The weighted sum of the values that depend on the rule alone.
    double score
    Place place
    int category, fragments, first_step, step_count, first_link, link_count


# The rules of one source side, best first. `next` has the same words and holes, but another label.
cdef struct SourceSide:
    int label, first_rule, rules, next


@cython.final
cdef class RuleTable(Padded):
    cdef RuleTrie trie
    cdef FeatureSet features
    cdef int size, limit
    cdef Bytes rule_store, step_store, column_store, side_store, link_store
    # What is left of the rule that was unpacked last: its count and its links.
    cdef Cursor rest
    cdef Ints words, run_states
    # The text columns, one rule after another.
    cdef Strings texts
    # The prefixes that have been met, each with the first of its sides.
    cdef Vocabulary prefixes
    cdef Ints first_sides
    # Of the prefix in hand: its place, and how many fragments each of its holes has.
    cdef Ints key
    cdef Bytes heap, place_store
    cdef RuleView view
    cdef int sides_of(self, const Prefix* prefix, const int* categories, int holes) except -1 nogil
    cdef Place add_side(self, Place place) except -1 nogil
    cdef int add_best_rules(self, Cursor* cursor, int rules) except -1 nogil
    cdef int unpack(self, Cursor* cursor) except -1 nogil
    cdef int unpack_fragment(self, Cursor* cursor) except -1 nogil
    cdef int unpack_links(self, ScoredRule* rule) except -1 nogil
    cdef int keep_last_rule(self, double score) except -1 nogil
    cdef void drop_last_rule(self, Py_ssize_t words) noexcept nogil
    cdef void refresh_view(self) noexcept nogil


cdef inline ScoredRule* rule_at(RuleTable table, int rule) noexcept nogil:
    return <ScoredRule*>table.rule_store.data + rule


cdef inline const RuleView* show_rule(RuleTable table, int number) noexcept nogil:
    """The view holds until another rule is shown or added."""
    cdef ScoredRule* rule = rule_at(table, number)
    cdef RuleView* view = &table.view
    view.number, view.fragments, view.category = number, rule.fragments, rule.category
    view.steps = <Step*>table.step_store.data + rule.first_step
    view.step_count = rule.step_count
    view.columns = <float*>table.column_store.data + <Py_ssize_t>number * table.features.column_count
    view.links, view.link_count = <WordLink*>table.link_store.data + rule.first_link, rule.link_count
    return view


cdef inline SourceSide* side_at(RuleTable table, int side) noexcept nogil:
    return <SourceSide*>table.side_store.data + side
