"""Lexicalized reordering for phrases, which Moses calls wbe-msd-bidirectional-fe.

A phrase follows the one before it in the source (monotone), ends where that starts (swap), or lies
elsewhere (discontinuous). Both phrases give their probability of that: the later one looking
backward, and the earlier one looking forward. A copy has no probabilities.
"""

from treeconv.native._buffers cimport Ints, Slice, push, string_at
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.translate.features._function cimport (
    APPEND, APPLY_RULE, COMPLETE, COPY, END, GLUE_ITEM, START, FeatureFunction, Values, add,
)
from treeconv.translate.features._views cimport EdgeView

from treeconv.extract.grammar.columns import ORIENTATIONS

cdef enum:
    MONOTONE = 0
    SWAP = 1
    DISCONTINUOUS = 2
    FORWARD = 3
    NO_SCORES = -1


# A phrase, or the last phrase of a translation's beginning. The scores are known by a number.
cdef struct LastPhrase:
    short start, end
    int backward, forward


cdef class LexicalizedReordering(FeatureFunction):
    option = "reordering"
    starting_weights = dict.fromkeys(ORIENTATIONS, 0.2)
    columns = ORIENTATIONS
    actions = (APPLY_RULE, COPY, GLUE_ITEM, APPEND, START, END, COMPLETE)
    state_size = sizeof(LastPhrase) // sizeof(int)

    # Equal scores get equal numbers, so that their items can recombine.
    cdef Vocabulary scores
    # The two nodes of each source word.
    cdef Ints arcs

    def __init__(self, setup):
        self.scores, self.arcs = Vocabulary(), Ints()

    def begin(self, sentence):
        self.arcs.size = 0
        for arc in sentence.arcs or [(at, at + 1) for at in range(len(sentence.words))]:
            push(self.arcs, arc[0])
            push(self.arcs, arc[1])

    cdef int score_edge(self, const EdgeView* edge, Values values) except -1 nogil:
        cdef LastPhrase* state = <LastPhrase*>(edge.state + self.state_at)
        cdef const float* columns
        cdef LastPhrase before, after
        cdef int orientation
        if edge.action == APPLY_RULE:
            columns = edge.rule.columns + self.first_column
            state[0] = LastPhrase(
                edge.start, edge.end, self.number_of(columns), self.number_of(columns + FORWARD)
            )
        elif edge.action == COPY:
            state[0] = LastPhrase(
                self.arcs.data[2 * edge.start], self.arcs.data[2 * edge.start + 1],
                NO_SCORES, NO_SCORES,
            )
        elif edge.action == APPEND:
            before = (<LastPhrase*>(edge.tails[0].state + self.state_at))[0]
            after = (<LastPhrase*>(edge.tails[1].state + self.state_at))[0]
            orientation = (
                MONOTONE if before.end == after.start
                else SWAP if after.end == before.start else DISCONTINUOUS
            )
            add(values, self.first + orientation, self.score_of(after.backward, orientation))
            add(values, self.first + FORWARD + orientation, self.score_of(before.forward, orientation))
            state[0] = LastPhrase(after.start, after.end, NO_SCORES, after.forward)
        else:
            state[0] = LastPhrase(0, 0, NO_SCORES, NO_SCORES)
        return 0

    cdef int number_of(self, const float* logarithms) except -1 nogil:
        return self.scores.add(Slice(<const char*>logarithms, 3 * sizeof(float)))

    cdef inline double score_of(self, int number, int orientation) noexcept nogil:
        if number == NO_SCORES:
            return 0
        return (<const float*>string_at(self.scores.texts, number).text)[orientation]
