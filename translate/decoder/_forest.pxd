cimport cython

from treeconv.native._buffers cimport Bytes, Ints, Padded, room
from treeconv.translate.decoder._table cimport RuleTable, rule_at, show_rule
from treeconv.translate.features._function cimport APPLY_RULE
from treeconv.translate.features._set cimport FeatureSet, score_edge
from treeconv.translate.features._views cimport EdgeView, Item, Tail


# One way to make an item: by a `rule`, or if that is negative, by that Action. `score` is what it
# adds to the scores of its tails. An item's best edge comes first.
cdef struct Edge:
    int rule, detail, first_tail, arity, next
    double score


@cython.final
cdef class Forest(Padded):
    cdef RuleTable table
    cdef FeatureSet features
    cdef Bytes item_store, edge_store
    cdef Ints states, tails
    cdef int size, goal
    cdef bint keeps_recombined
    # Per source word: its numbers as a source word and as a target word, and its spelling.
    cdef Ints source, copies
    cdef list words
    # What the features see of the edge in hand.
    cdef EdgeView view
    cdef Bytes tail_views
    cdef int add_item(self, Item item, const int* state) except -1 nogil
    cdef int add_edge(self, int head, Edge edge, const int* tails, double score) except -1 nogil


cdef inline Item* item_at(Forest forest, int item) noexcept nogil:
    return <Item*>forest.item_store.data + item


cdef inline Edge* edge_at(Forest forest, int edge) noexcept nogil:
    return <Edge*>forest.edge_store.data + edge


cdef inline int* state_of(Forest forest, int item) noexcept nogil:
    return forest.states.data + item_at(forest, item).first_state


cdef inline int apply_features(
    Forest forest, Edge* edge, const int* tails, int start, int end, int* state
) except -1 nogil:
    """Set the score of an edge, and the `state` of the item that it makes over this span."""
    cdef EdgeView* view = &forest.view
    cdef Tail* shown = <Tail*>room(forest.tail_views, (edge.arity + 1) * sizeof(Tail))
    cdef int at
    for at in range(edge.arity):
        shown[at] = Tail(item_at(forest, tails[at]), state_of(forest, tails[at]))
    view.detail, view.start, view.end, view.arity = edge.detail, start, end, edge.arity
    view.action, view.tails, view.state = edge.rule, shown, state
    forest.features.values.score = 0
    if edge.rule >= 0:
        view.action = APPLY_RULE
        view.rule = show_rule(forest.table, edge.rule)
        forest.features.values.score = rule_at(forest.table, edge.rule).score
    score_edge(forest.features, view)
    edge.score = forest.features.values.score
    return 0
