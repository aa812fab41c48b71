"""The features without a state: the scores of the table, and the penalties that count something."""

from libc.math cimport log

from treeconv.native._buffers cimport Bytes, extend
from treeconv.translate.features._function cimport (
    APPEND, APPLY_RULE, COPY, GLUE_ITEM, FeatureFunction, Values, add,
)
from treeconv.translate.features._views cimport EdgeView, RuleView, step_at

from treeconv.extract.grammar.columns import SCORES


cdef class TableScores(FeatureFunction):
    """The logarithms of a rule's two probabilities and its two lexical weights."""

    starting_weights = dict.fromkeys(SCORES, 0.2)
    columns = SCORES

    cdef int score_rule(self, const RuleView* rule, Values values) except -1 nogil:
        cdef int at
        for at in range(4):
            add(values, self.first + at, rule.columns[self.first_column + at])
        return 0


cdef class WordPenalty(FeatureFunction):
    starting_weights = {"words": 0.7}
    actions = (COPY,)

    cdef int score_rule(self, const RuleView* rule, Values values) except -1 nogil:
        cdef int at, words = 0
        for at in range(rule.step_count):
            words += step_at(rule, at).size
        add(values, self.first, words)
        return 0

    cdef int score_edge(self, const EdgeView* edge, Values values) except -1 nogil:
        add(values, self.first, 1)
        return 0


cdef class RulePenalty(FeatureFunction):
    starting_weights = {"rules": -0.1}

    cdef int score_rule(self, const RuleView* rule, Values values) except -1 nogil:
        add(values, self.first, 1)
        return 0


cdef class GapPenalty(FeatureFunction):
    """The fragments of a rule beyond its first (Seemann 2016)."""

    starting_weights = {"fragments": 0.0}
    formats = ("mbot",)

    cdef int score_rule(self, const RuleView* rule, Values values) except -1 nogil:
        add(values, self.first, rule.fragments - 1)
        return 0


cdef class GluePenalty(FeatureFunction):
    starting_weights = {"glue": 0.0}
    formats = ("mbot", "scfg")
    actions = (GLUE_ITEM,)

    cdef int score_edge(self, const EdgeView* edge, Values values) except -1 nogil:
        add(values, self.first, edge.tails[0].item.fragments == 1)
        return 0

    def expected_values(self, action, detail):
        """An item that competes with glued pieces is taken to have one fragment."""
        return {"glue": 1} if action == GLUE_ITEM else {}


cdef class FragmentGluePenalty(FeatureFunction):
    starting_weights = {"fragment_glue": -0.5}
    formats = ("mbot",)
    actions = (GLUE_ITEM,)

    cdef int score_edge(self, const EdgeView* edge, Values values) except -1 nogil:
        add(values, self.first, edge.tails[0].item.fragments > 1)
        return 0


cdef class OovPenalty(FeatureFunction):
    """The words that are out of the rules' vocabulary, and so are copied."""

    starting_weights = {"copies": -3.0}
    actions = (COPY,)

    cdef int score_edge(self, const EdgeView* edge, Values values) except -1 nogil:
        add(values, self.first, 1)
        return 0


cdef class OovLabels(FeatureFunction):
    """The logarithm of the share that the label of a copy has among rare words."""

    starting_weights = {"copy_labels": 1.0}
    formats = ("mbot", "scfg")
    actions = (COPY,)

    cdef Bytes share_store

    def __init__(self, setup):
        self.share_store = Bytes()
        for share in setup.oov_labels.values():
            (<double*>extend(self.share_store, sizeof(double)))[0] = log(share)

    cdef int score_edge(self, const EdgeView* edge, Values values) except -1 nogil:
        add(values, self.first, (<double*>self.share_store.data)[edge.detail])
        return 0


cdef class Distortion(FeatureFunction):
    starting_weights = {"distortion": -0.4}
    formats = ("phrase",)
    actions = (APPEND,)

    cdef int score_edge(self, const EdgeView* edge, Values values) except -1 nogil:
        add(values, self.first, edge.detail)
        return 0

    def expected_values(self, action, detail):
        return {"distortion": detail} if action == APPEND else {}


cdef class LatticeScore(FeatureFunction):
    """The sum of the scores on the arcs of the source's path."""

    starting_weights = {"lattice": 0.3}
    formats = ("phrase",)
    actions = (APPLY_RULE, COPY)

    cdef int score_edge(self, const EdgeView* edge, Values values) except -1 nogil:
        add(values, self.first, edge.path_scores[edge.start if edge.action == COPY else edge.detail])
        return 0


cdef class RuleCounts(FeatureFunction):
    """The probabilities of rare rules are too high, and these say how far to trust them."""

    option = "rule_counts"
    starting_weights = dict.fromkeys(
        ("seen_once", "seen_twice", "seen_three_times", "source_seen_once", "target_seen_once"), 0.0
    )
    columns = ("count", "source_count", "target_count")

    cdef int score_rule(self, const RuleView* rule, Values values) except -1 nogil:
        """A count may be a fraction, and is then rounded up."""
        cdef const float* counts = rule.columns + self.first_column
        if counts[0] <= 3:
            add(values, self.first + (counts[0] > 1) + (counts[0] > 2), 1)
        add(values, self.first + 3, counts[1] <= 1)
        add(values, self.first + 4, counts[2] <= 1)
        return 0
