# What a feature function sees of a rule and of an edge. The decoder owns all that these point to.

from treeconv.native._buffers cimport Slice

# What a step is, if it is not a slot.
cdef enum:
    RUN_OF_WORDS = -1
    END_OF_FRAGMENT = -2


# A piece of a target side: the `first`-th fragment of a `hole`, or `size` words from `first` on.
# The features' state for a run of words begins at `first_state` of the rule's `run_states`.
cdef struct Step:
    int hole, first, size, first_state


# The texts of some numbered strings.
cdef struct Spellings:
    const char* text
    const int* offsets


# A target `word` that is linked to the source side's `symbol`-th word or hole.
cdef struct WordLink:
    int symbol, word


cdef struct RuleView:
    int number, fragments, category, step_count
    Step* steps
    int* run_states
    # Its values in the columns of the table that the features have asked for. Of a probability,
    # that is the natural logarithm.
    const float* columns
    int text_columns
    Spellings texts
    const int* words
    Spellings word_spellings, category_spellings
    # Only for `score_edge`, and only if some feature `needs_links`.
    const WordLink* links
    int link_count


# The translations of a span that nothing later can tell apart, and which are so recombined.
# In the chart, its category is the labels of its fragments, as in `[ADP][NOUN]`.
cdef struct Item:
    double score
    int edge, start, end, category, fragments, first_state


cdef struct Tail:
    const Item* item
    const int* state


# A state has `FeatureFunction.stride` numbers for each fragment. `state` is that of the result.
cdef struct EdgeView:
    int action, detail, start, end, arity
    const Tail* tails
    int* state
    # Only if the action is APPLY_RULE.
    const RuleView* rule
    # Only for phrases: the scores of the source's paths. A rule's path is its `detail`, and a
    # copy's is its `start`.
    const double* path_scores


cdef inline Step* step_at(const RuleView* rule, int index) noexcept nogil:
    return rule.steps + index


cdef inline int* state_of_run(const RuleView* rule, const Step* step) noexcept nogil:
    return rule.run_states + step.first_state


cdef inline Slice spelling(Spellings spellings, int number) noexcept nogil:
    cdef const int* offsets = spellings.offsets + number
    return Slice(spellings.text + offsets[0], offsets[1] - offsets[0])


cdef inline Slice text_in(const RuleView* rule, int column) noexcept nogil:
    return spelling(rule.texts, rule.number * rule.text_columns + column)
