"""Exchange clustering of words (Kneser and Ney 1993; Martin, Liermann and Ney 1998).

With f(n) = n log n, the log-likelihood of a text under its own bigram model of classes is

    sum of f(count of a pair of classes) - 2 * sum of f(count of a class) + a constant.

Each word in turn is taken out of its class, and put into the one where this is highest.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int64_t

import numpy as np

cdef enum:
    TABULATED = 1 << 16

# A word stays where it is unless it gains more than rounding could, for each of its occurrences.
cdef double LEAST_GAIN = 1e-7


@cython.final
cdef class Side:
    """The neighbours of words on one side, and the counts of pairs of classes as seen from there."""

    # Those of word w are `words[first[w]:first[w + 1]]`, without w itself.
    cdef const int64_t[::1] first, words, counts
    # By the neighbour's class and then the word's, so that all choices for a word lie in a row.
    cdef int64_t[:, ::1] pairs
    # For the word being moved: its neighbours' count in each class, and the classes that have any.
    cdef int64_t[::1] by_class, seen
    cdef int seen_count

    def __cinit__(self, words, neighbours, counts, class_of, int classes):
        pairs = np.zeros((classes, classes), np.int64)
        np.add.at(pairs, (class_of[neighbours], class_of[words]), counts)
        others = np.flatnonzero(words != neighbours)
        order = others[np.argsort(words[others], kind="stable")]
        self.first = np.searchsorted(words[order], np.arange(len(class_of) + 1))
        self.words, self.counts, self.pairs = neighbours[order], counts[order], pairs
        self.by_class, self.seen = np.zeros(classes, np.int64), np.zeros(classes, np.int64)

    cdef void gather(self, int64_t word, const int64_t* class_of) noexcept nogil:
        cdef int64_t at, found
        for at in range(self.seen_count):
            self.by_class[self.seen[at]] = 0
        self.seen_count = 0
        for at in range(self.first[word], self.first[word + 1]):
            found = class_of[self.words[at]]
            if not self.by_class[found]:
                self.seen[self.seen_count] = found
                self.seen_count = self.seen_count + 1
            self.by_class[found] += self.counts[at]

    cdef void count(self, Side opposite, int64_t chosen, int sign) noexcept nogil:
        cdef int64_t at, other
        for at in range(self.seen_count):
            other = self.seen[at]
            self.pairs[other, chosen] += sign * self.by_class[other]
            opposite.pairs[chosen, other] += sign * self.by_class[other]


@cython.final
cdef class Exchange:
    """Moves words between the classes from 1 up. Class 0 is for the ends of sentences.

    The arrays hold 64-bit integers. `counts` has how often each word of `firsts` is followed by
    that of `seconds`, and `class_of` has each word's class, and is changed in place.
    """

    cdef Side before, after
    cdef int64_t[::1] class_of, word_counts, repeats, class_counts
    cdef double[::1] table, gains
    cdef int classes

    def __cinit__(self, firsts, seconds, counts, class_of):
        if min(firsts.min(), seconds.min(), class_of.min(), counts.min() - 1) < 0:
            raise ValueError("a number is negative, or a count is 0")
        self.class_of, self.classes = class_of, class_of.max() + 1
        self.before = Side(seconds, firsts, counts, class_of, self.classes)
        self.after = Side(firsts, seconds, counts, class_of, self.classes)
        size = len(class_of)
        self.word_counts = np.bincount(firsts, counts, size).astype(np.int64)
        self.repeats = np.bincount(firsts, counts * (firsts == seconds), size).astype(np.int64)
        self.class_counts = np.bincount(class_of, self.word_counts).astype(np.int64)
        self.table, self.gains = np.zeros(TABULATED), np.zeros(self.classes)
        cdef int count
        for count in range(1, TABULATED):
            self.table[count] = count * log(count)

    def sweep(self, const int64_t[::1] words not None):
        """Give each of these words its best class. Returns the gain in log-likelihood."""
        cdef double gain = 0
        cdef Py_ssize_t at
        with nogil:
            for at in range(words.shape[0]):
                if not 0 <= words[at] < self.class_of.shape[0]:
                    raise IndexError("no word has this number")
                gain += self.move(words[at])
        return gain

    cdef double move(self, int64_t word) noexcept nogil:
        cdef int64_t old = self.class_of[word], best = old, other
        self.before.gather(word, &self.class_of[0])
        self.after.gather(word, &self.class_of[0])
        self.count(word, old, -1)
        self.weigh(word)
        for other in range(1, self.classes):
            if self.gains[other] > self.gains[best] + LEAST_GAIN * self.word_counts[word]:
                best = other
        self.count(word, best, 1)
        self.class_of[word] = best
        return self.gains[best] - self.gains[old]

    cdef void count(self, int64_t word, int64_t chosen, int sign) noexcept nogil:
        """Add the word to the counts of a class, or take it out of them."""
        self.before.count(self.after, chosen, sign)
        self.after.count(self.before, chosen, sign)
        self.before.pairs[chosen, chosen] += sign * self.repeats[word]
        self.after.pairs[chosen, chosen] += sign * self.repeats[word]
        self.class_counts[chosen] += sign * self.word_counts[word]

    cdef void weigh(self, int64_t word) noexcept nogil:
        """Set what each class would gain by a word that is in none."""
        cdef const double* table = &self.table[0]
        cdef int64_t at, own, before, after
        for at in range(self.classes):
            self.gains[at] = -2 * growth(table, self.class_counts[at], self.word_counts[word])
            before, after = self.before.by_class[at], self.after.by_class[at]
            if (before and after) or self.repeats[word]:
                # Both sides add to the pair of a class with itself, which `add_pairs` cannot know.
                own = self.before.pairs[at, at]
                self.gains[at] += growth(table, own, before + after + self.repeats[word])
                self.gains[at] -= growth(table, own, before) + growth(table, own, after)
        self.add_pairs(self.before)
        self.add_pairs(self.after)

    cdef void add_pairs(self, Side side) noexcept nogil:
        cdef const double* table = &self.table[0]
        cdef double* gains = &self.gains[0]
        cdef const int64_t* row
        cdef int64_t at, chosen, more
        for at in range(side.seen_count):
            row, more = &side.pairs[side.seen[at], 0], side.by_class[side.seen[at]]
            for chosen in range(self.classes):
                gains[chosen] += growth(table, row[chosen], more)


cdef inline double growth(const double* table, int64_t count, int64_t more) noexcept nogil:
    """f(count + more) - f(count)."""
    if count + more < TABULATED:
        return table[count + more] - table[count]
    return (count + more) * log(count + more) - (count * log(count) if count else 0)
