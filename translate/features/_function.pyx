"""The one interface of all feature functions, after those of cdec and Joshua.

A function reports each value to `Values`. The search takes only their weighted sum. For an n-best
list or a derivation, the same methods are called again while the values are recorded.
"""

cimport cython
from libc.string cimport memset

from treeconv.native._buffers cimport decoded, extend


class DamagedRuleError(ValueError):
    """A rule of the table is not as training writes it."""


@cython.final
cdef class Values(Padded):
    def __cinit__(self, list dense_names not None, weights):
        """A name without a weight has 0."""
        cdef bytes text
        self.dense_names, self.names = dense_names, Vocabulary()
        self.weight_store, self.sum_store = Bytes(), Bytes()
        for name in {**dict.fromkeys(dense_names), **weights}:
            text = name.encode()
            self.names.add(Slice(text, len(text)))
            (<double*>extend(self.weight_store, sizeof(double)))[0] = weights.get(name, 0)
        self.weights = <double*>self.weight_store.data
        extend(self.sum_store, len(dense_names) * sizeof(double))

    cdef int add_sparse(self, Slice name, double value) except -1 nogil:
        """Its name is the function's `sparse_prefix`, a colon, and any text without spaces."""
        cdef int number = self.names.number(name)
        if number >= 0:
            self.score += self.weights[number] * value
        if self.dense:
            record_sparse(self, name, value)
        return 0

    cdef int record(self) except -1:
        memset(self.sum_store.data, 0, self.sum_store.size)
        self.dense, self.sparse = <double*>self.sum_store.data, {}
        return 0

    cdef dict recorded(self):
        """End the recording. Returns all dense values, and then the sparse ones that are not 0."""
        found = {name: self.dense[at] for at, name in enumerate(self.dense_names)}
        for name, value in sorted(self.sparse.items()):
            if value:
                found[name] = value
        self.dense, self.sparse = NULL, None
        return found


cdef int record_sparse(Values values, Slice name, double value) except -1 with gil:
    key = decoded(name)
    values.sparse[key] = values.sparse.get(key, 0.0) + value
    return 0


cdef class FeatureFunction(Padded):
    """A subclass sets the attributes and overrides the methods that it needs.

    Each thread has an instance of its own, which is made from a `catalog.Setup`.
    """

    # Its dense values by name, with the weights that tuning starts from.
    starting_weights = {}
    sparse_prefix = None
    # The formats of the rules for which it means something.
    formats = ("mbot", "scfg", "phrase")
    # The option of training, or of a step, that a model needs in order to have it.
    option = None
    # The columns of the rule table that it reads: those of numbers, and those of text.
    columns = ()
    text_columns = ()
    needs_links = False
    # The edges for which `score_edge` is called. A function with a state needs them all.
    actions = ()
    # The numbers that it remembers of each fragment. Items recombine only if these agree.
    state_size = 0

    def __init__(self, setup):
        pass

    def begin(self, sentence):
        """Get ready for a `SourceSentence`."""

    cdef int score_rule(self, const RuleView* rule, Values values) except -1 nogil:
        """What depends on the rule alone. The search has this done once, when it meets the rule."""
        return 0

    cdef int prepare_rule(self, const RuleView* rule) except -1 nogil:
        """Set the states of a rule's runs of words, once it is among those that are kept."""
        return 0

    cdef int score_edge(self, const EdgeView* edge, Values values) except -1 nogil:
        """What depends on the span, the tails or their states. This also sets the new state."""
        return 0

    # The rest only guides pruning, so the scores are right without it.

    cdef int boundary_word(self, const int* state, bint is_last) noexcept nogil:
        """A small number for the word at one end of a fragment, by which cubes are cut."""
        return 0

    def expected_values(self, action, detail):
        """Those that an edge will have whatever its tails, for future costs."""
        return {}

    def margins(self):
        """By how much the words around two rival items may change the difference of each value."""
        return {}
