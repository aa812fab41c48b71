"""From counts to probabilities, by interpolation (Chen and Goodman 1998).

    p(w | h) = (count(h w) - discount) / total(h) + backoff(h) * p(w | h without its first word)

`backoff(h)` is the share of `total(h)` that the discounts have taken. `discounted` works out the
first term and that share, and `interpolated` adds the second term.

A pruned n-gram gives its whole count to that share, so the probabilities still add up to 1.
"""

cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memmove

from treeconv.native._buffers cimport Bytes
from treeconv.translate.lm._records cimport (
    END, MOST_OCCURRENCES, START, VALUE_CELLS, Cell, Cursor, Weights, advance, bytes_per_record,
    copy_record, count_of, finished, last_record, occurrences_of, put_record, same_words, value_of
)

MAX_THRESHOLD = MOST_OCCURRENCES - 1


@cython.final
cdef class Pruning:
    """Drops the n-grams that occur at most `threshold` times, or have a word that is not allowed.

    `allowed` has a byte for each word, or none if all are allowed.
    """

    cdef uint64_t threshold
    cdef bytes allowed
    cdef const char* is_allowed
    cdef Py_ssize_t words

    def __cinit__(self, uint64_t threshold, bytes allowed not None):
        self.threshold, self.allowed = threshold, allowed
        self.is_allowed, self.words = allowed, len(allowed)

    cdef inline bint keeps(self, const Cell* record, int order) noexcept nogil:
        cdef int at
        if order == 1 and record[0] <= END:
            return True
        if self.words:
            for at in range(order):
                if record[at] >= self.words or not self.is_allowed[record[at]]:
                    return False
        return occurrences_of(record, order) > self.threshold


def discounted(
    Cursor counts not None, discounts, Pruning pruning not None, Py_ssize_t enough_bytes
):
    """From n-grams that are sorted by their contexts, and the discounts of 1, 2 and more.

    Returns the next n-grams that are kept, each with its first term and its context's back-off
    weight, and those contexts with that weight.
    """
    if counts.order < 1:
        raise ValueError(counts.order)
    cdef double[4] discount = [0, discounts[0], discounts[1], discounts[2]]
    cdef Bytes ngrams = Bytes(), contexts = Bytes()
    cdef int order = counts.order
    cdef Py_ssize_t start
    cdef const Cell* context
    cdef float backoff
    with nogil:
        while counts.record and ngrams.size < enough_bytes:
            start = ngrams.size
            copy_context(ngrams, counts)
            backoff = share_out(ngrams, start, order, discount, pruning)
            if ngrams.size > start:  # else the weight is 1, and the context may be pruned itself
                context = last_record(ngrams, order) + 1
                put_record(contexts, context, order - 1).weights = Weights(0, backoff)
    return finished(ngrams), finished(contexts)


cdef int copy_context(Bytes out, Cursor counts) except -1 nogil:
    """Copy the next n-gram, and all after it that have the same context."""
    cdef int order = counts.order
    while True:
        copy_record(out, counts)
        advance(counts)
        if not counts.record:
            return 0
        if not same_words(counts.record + 1, last_record(out, order) + 1, order - 1):
            return 0


cdef float share_out(
    Bytes ngrams, Py_ssize_t start, int order, const double* discount, Pruning pruning
) noexcept nogil:
    """Prune one context's n-grams, and replace counts by weights. Returns its back-off weight."""
    cdef double total = 0, taken = 0
    cdef uint64_t count
    cdef Cell* record = <Cell*>(ngrams.data + start)
    cdef Cell* end = record
    while record < <Cell*>(ngrams.data + ngrams.size):
        count = count_of(record, order)
        total += count
        if pruning.keeps(record, order):
            taken += discount[min(count, 3)]
            if end != record:
                memmove(end, record, bytes_per_record(order))
            end += order + VALUE_CELLS
        else:
            taken += count
        record += order + VALUE_CELLS
    ngrams.size = <char*>end - ngrams.data
    record = <Cell*>(ngrams.data + start)
    while record < end:
        count = count_of(record, order)
        value_of(record, order).weights = Weights(
            (count - discount[min(count, 3)]) / total, taken / total
        )
        record += order + VALUE_CELLS
    return taken / total


def uniform(Py_ssize_t words):
    """The record of order 0, with which the 1-grams are interpolated."""
    cdef Bytes out = Bytes()
    put_record(out, NULL, 0).weights = Weights(1.0 / words, 1)
    return finished(out)


def interpolated(
    Cursor ngrams not None, Cursor shorter not None, Cursor contexts not None, Py_ssize_t most
):
    """The next n-grams, each with its probability and its own back-off weight.

    All come in suffix order: the `ngrams` from `discounted`, the results for the order below, and
    the `contexts` that `discounted` gave for the order above.
    """
    cdef int order = ngrams.order
    if not shorter.order + 1 == order == contexts.order:
        raise ValueError("the orders do not fit")
    cdef Bytes out = Bytes()
    cdef Weights given, final
    with nogil:
        while ngrams.record and most:
            while shorter.record and not same_words(shorter.record, ngrams.record, order - 1):
                advance(shorter)
            if not shorter.record:
                raise ValueError("an n-gram lacks its suffix")
            given = value_of(ngrams.record, order).weights
            final = Weights(value_of(shorter.record, order - 1).weights.probability, 1)
            final.probability = given.probability + <double>given.backoff * final.probability
            if ngrams.record[0] == START:  # it is never predicted, and lmplz writes it so
                final.probability = 1
            if contexts.record and same_words(contexts.record, ngrams.record, order):
                final.backoff = value_of(contexts.record, order).weights.backoff
                advance(contexts)
            put_record(out, ngrams.record, order).weights = final
            advance(ngrams)
            most -= 1
    return finished(out)
