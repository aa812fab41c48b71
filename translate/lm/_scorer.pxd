cimport cython

from treeconv.native._buffers cimport Bytes, Ints, Padded, Slice
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.translate.lm._ngrams cimport Ngrams, context_of, mixed, suffix_of

cdef enum:
    # In `left`: the string has words beyond that n-gram.
    CLOSED = 1
    MEMO_SIZE = 1 << 16


# All that the model can still learn from a string of words. {0, 0} is the empty string.
cdef struct State:
    # Twice the number of an n-gram, plus CLOSED.
    int left
    int right


# The outcome of a join, by the two ends that met.
cdef struct Memo:
    int before, after
    State joined
    float change


@cython.final
cdef class WordClasses:
    cdef Ngrams model
    cdef readonly Vocabulary words
    # The model's numbers for the class of each word, and last for that of all others.
    cdef readonly Ints classes


@cython.final
cdef class Scorer(Padded):
    cdef Ngrams model
    # None in a model of words.
    cdef WordClasses classes
    cdef Memo* memos
    cdef Bytes memo_store, spelling
    cdef State sentence_start
    cdef int listed(self, Slice text) noexcept nogil
    cdef int known_word(self, Slice escaped) except -1 nogil
    cdef int word_of(self, Slice escaped) except -1 nogil
    cdef double start_with(self, int word, State* state) noexcept nogil
    cdef double end_sentence(self, State state) except? 1 nogil
    cdef int rescore(self, State before, State after, Memo* memo) except -1 nogil


cdef inline double join(Scorer scorer, State* state, State after) except? 1 nogil:
    """Append a string to that of `state`. Returns what their score is more than the sum of both."""
    cdef bint closed = state.left & CLOSED
    cdef int before = state.right if closed else ~state.left
    cdef Memo* memo = scorer.memos + (mixed(before, after.left) >> 32 & MEMO_SIZE - 1)
    if memo.before != before or memo.after != after.left:
        scorer.rescore(state[0], after, memo)
        memo.before, memo.after = before, after.left
    if not closed:
        state.left = memo.joined.left
    state.right = after.right if after.left & CLOSED else memo.joined.right
    return memo.change


cdef inline int first_word(Scorer scorer, State state) noexcept nogil:
    """EMPTY if no word before it can matter."""
    cdef int ngram = state.left >> 1, _
    for _ in range(scorer.model.order):
        if ngram <= scorer.model.words:
            break
        ngram = context_of(scorer.model, ngram)
    return ngram


cdef inline int last_word(Scorer scorer, State state) noexcept nogil:
    """EMPTY if it matters to no word after it."""
    cdef int ngram = state.right, _
    for _ in range(scorer.model.order):
        if ngram <= scorer.model.words:
            break
        ngram = suffix_of(scorer.model, ngram)
    return ngram
