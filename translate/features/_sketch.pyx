"""A base for feature functions in plain Python. They are slow, but quick to try out."""

from typing import NamedTuple

from treeconv.native._buffers cimport Slice, decoded
from treeconv.translate.features._function cimport (
    APPEND, APPLY_RULE, COMPLETE, COPY, END, GLUE_ITEM, START, FeatureFunction, Values, add,
)
from treeconv.translate.features._views cimport (
    END_OF_FRAGMENT, RUN_OF_WORDS, EdgeView, Step, spelling, step_at,
)


class SketchedEdge(NamedTuple):
    """Each of its `fragments` is a list of escaped words and of the states of its tails' fragments.

    For a rule, `labels` has those of each tail, as in `[ADP][NOUN]`.
    """

    action: int
    detail: int
    span: tuple
    fragments: list
    labels: list


cdef class FeatureSketch(FeatureFunction):
    """A subclass has a method `score`, which takes a `SketchedEdge`.

    It returns the edge's values by name, and a tuple of `state_size` integers for each fragment.
    """

    actions = (APPLY_RULE, COPY, GLUE_ITEM, APPEND, START, END, COMPLETE)

    cdef list words

    def begin(self, sentence):
        self.words = sentence.words

    cdef int score_edge(self, const EdgeView* edge, Values values) except -1 nogil:
        with gil:
            return self.report(edge, values)

    cdef int report(self, const EdgeView* edge, Values values) except -1:
        cdef bytes text
        cdef int at
        fragments, labels = self.fragments_of(edge), []
        for at in range(edge.arity if edge.action == APPLY_RULE else 0):
            labels.append(decoded(spelling(edge.rule.category_spellings, edge.tails[at].item.category)))
        found, states = self.score(
            SketchedEdge(edge.action, edge.detail, (edge.start, edge.end), fragments, labels)
        )
        dense = list(self.starting_weights)
        for name, value in found.items():
            if name in dense:
                add(values, self.first + dense.index(name), value)
            else:
                text = name.encode()
                values.add_sparse(Slice(text, len(text)), value)
        for fragment in range(len(fragments)):
            for at in range(self.state_size):
                edge.state[<int>fragment * self.stride + self.state_at + at] = states[fragment][at]
        return 0

    cdef list fragments_of(self, const EdgeView* edge):
        cdef Step* step
        cdef int at, word, fragment
        fragments, parts = [], []
        if edge.action == COPY:
            return [[self.words[edge.start]]]
        if edge.action != APPLY_RULE:
            for at in range(edge.arity):
                for fragment in range(edge.tails[at].item.fragments):
                    parts.append(self.state_of(edge.tails[at].state, fragment))
            return [parts]
        for at in range(edge.rule.step_count):
            step = step_at(edge.rule, at)
            if step.hole == END_OF_FRAGMENT:
                fragments.append(parts)
                parts = []
            elif step.hole == RUN_OF_WORDS:
                for word in range(step.first, step.first + step.size):
                    parts.append(decoded(spelling(edge.rule.word_spellings, edge.rule.words[word])))
            else:
                parts.append(self.state_of(edge.tails[step.hole].state, step.first))
        return fragments

    cdef tuple state_of(self, const int* state, int fragment):
        cdef int at
        state += fragment * self.stride + self.state_at
        return tuple([state[at] for at in range(self.state_size)])
