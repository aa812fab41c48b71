"""A language model as a feature. Its state is the two n-grams at the ends of each fragment."""

from treeconv.native._buffers cimport Ints, Slice, push
from treeconv.translate.features._function cimport (
    APPEND, APPLY_RULE, COMPLETE, COPY, END, GLUE_ITEM, START, FeatureFunction, Values, add,
)
from treeconv.translate.features._views cimport (
    END_OF_FRAGMENT, RUN_OF_WORDS, EdgeView, RuleView, Step, spelling, state_of_run, step_at,
)
from treeconv.translate.lm._scorer cimport Scorer, State, first_word, join, last_word

from treeconv.translate.lm.arpa import new_scorer

cdef enum:
    NOT_LOOKED_UP = -1


cdef class LanguageModelScore(FeatureFunction):
    starting_weights = {"lm": 0.5}
    # Its place among the language models. `catalog` has a subclass for each further one.
    index = 0
    actions = (APPLY_RULE, COPY, GLUE_ITEM, APPEND, START, END, COMPLETE)
    state_size = sizeof(State) // sizeof(int)

    cdef Scorer scorer
    # The model's numbers for the rules' words, and for those of the sentence.
    cdef Ints target_words, source_words

    def __init__(self, setup):
        self.scorer = new_scorer(setup.language_models[self.index])
        self.target_words, self.source_words = Ints(), Ints()

    def begin(self, sentence):
        cdef bytes text
        self.source_words.size = 0
        for word in sentence.words:
            text = word.encode()
            push(self.source_words, self.scorer.word_of(Slice(text, len(text))))

    def margins(self):
        return dict.fromkeys(self.starting_weights, 16)

    cdef int score_rule(self, const RuleView* rule, Values values) except -1 nogil:
        """Each run of words is scored on its own, and `score_edge` corrects that."""
        cdef double total = 0
        cdef State state
        cdef int at
        for at in range(rule.step_count):
            if step_at(rule, at).hole == RUN_OF_WORDS:
                score_run(self, rule, step_at(rule, at), &state, &total)
        add(values, self.first, total)
        return 0

    cdef int prepare_rule(self, const RuleView* rule) except -1 nogil:
        cdef double total = 0
        cdef Step* step
        cdef int at
        for at in range(rule.step_count):
            step = step_at(rule, at)
            if step.hole == RUN_OF_WORDS:
                score_run(self, rule, step, own(self, state_of_run(rule, step), 0), &total)
        return 0

    cdef int score_edge(self, const EdgeView* edge, Values values) except -1 nogil:
        if edge.action == APPLY_RULE:
            add(values, self.first, fill_slots(self, edge))
        elif edge.action == COPY:
            add(values, self.first, self.scorer.start_with(
                self.source_words.data[edge.start], own(self, edge.state, 0)
            ))
        else:
            add(values, self.first, put_in_a_row(self, edge))
        return 0

    cdef int boundary_word(self, const int* state, bint is_last) noexcept nogil:
        cdef State ends = own(self, state, 0)[0]
        return last_word(self.scorer, ends) if is_last else first_word(self.scorer, ends)


cdef inline State* own(LanguageModelScore self, const int* state, int fragment) noexcept nogil:
    return <State*>(state + fragment * self.stride + self.state_at)


cdef int score_run(
    LanguageModelScore self, const RuleView* rule, const Step* run, State* state, double* total
) except -1 nogil:
    cdef State following
    cdef int at, word
    for at in range(run.size):
        word = rule.words[run.first + at]
        while self.target_words.size <= word:
            push(self.target_words, NOT_LOOKED_UP)
        if self.target_words.data[word] == NOT_LOOKED_UP:
            self.target_words.data[word] = self.scorer.word_of(spelling(rule.word_spellings, word))
        total[0] += self.scorer.start_with(self.target_words.data[word], &following if at else state)
        if at:
            total[0] += join(self.scorer, state, following)
    return 0


cdef inline double fill_slots(LanguageModelScore self, const EdgeView* edge) except? 1 nogil:
    cdef double change = 0
    cdef State state, part
    cdef Step* step
    cdef int at, fragment = 0
    cdef bint is_first = True
    for at in range(edge.rule.step_count):
        step = step_at(edge.rule, at)
        if step.hole == END_OF_FRAGMENT:
            own(self, edge.state, fragment)[0] = state
            fragment, is_first = fragment + 1, True
            continue
        if step.hole == RUN_OF_WORDS:
            part = own(self, state_of_run(edge.rule, step), 0)[0]
        else:
            part = own(self, edge.tails[step.hole].state, step.first)[0]
        if is_first:
            state, is_first = part, False
        else:
            change += join(self.scorer, &state, part)
    return change


cdef inline double put_in_a_row(LanguageModelScore self, const EdgeView* edge) except? 1 nogil:
    cdef double change = 0
    cdef State state = self.scorer.sentence_start
    cdef int at
    if edge.action == COMPLETE:
        change = join(self.scorer, &state, own(self, edge.tails[0].state, 0)[0])
    elif edge.action != START:
        state = own(self, edge.tails[0].state, 0)[0]
    if edge.action == APPEND:
        change = join(self.scorer, &state, own(self, edge.tails[1].state, 0)[0])
    elif edge.action == GLUE_ITEM:
        for at in range(1, edge.tails[0].item.fragments):
            change += join(self.scorer, &state, own(self, edge.tails[0].state, at)[0])
    elif edge.action != START:
        change += self.scorer.end_sentence(state)
    own(self, edge.state, 0)[0] = state
    return change
