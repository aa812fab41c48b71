"""The exact line search.

As the weights move along a line, the score of each translation is a linear function of the step.
The best translation of a sentence changes only at the corners of the upper envelope of those
functions, so BLEU is constant between two corners, and it is enough to try each stretch once.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from treeconv.native._buffers cimport Bytes, Ints, Padded, extend, push
from treeconv.native._heap cimport best_priority, heap_pop, heap_push
from treeconv.translate.tuning._bleu cimport STATISTICS, bleu_of

# Weights and directions have a size of about 1. Corners farther out, or closer together, are due
# to rounding.
cdef double FARTHEST = 1000, NARROWEST = 1e-7
# How far a step goes into a wide stretch, since the lists say little about distant weights.
cdef double DEEPEST = 0.02


@cython.final
cdef class NbestLists:
    """N-best lists: a column of doubles for each feature, and a row of C ints of BLEU statistics
    for each translation. `sizes` has the length of each list."""

    cdef bytes feature_store, statistics_store
    cdef const double* features
    cdef const int* statistics
    cdef Py_ssize_t size, dimensions
    cdef Ints starts

    def __cinit__(self, bytes features not None, bytes statistics not None, sizes):
        self.feature_store, self.statistics_store, self.starts = features, statistics, Ints()
        self.features = <const double*><const char*>features
        self.statistics = <const int*><const char*>statistics
        push(self.starts, 0)
        for size in sizes:
            if size < 1:
                raise ValueError("a list is empty")
            self.size += size
            push(self.starts, self.size)
        if not self.size or len(statistics) != self.size * STATISTICS * sizeof(int):
            raise ValueError("the statistics are not those of these lists")
        self.dimensions = len(features) // (self.size * sizeof(double))


@cython.final
cdef class LineSearch(Padded):
    """A point among the weights, from which one thread searches."""

    cdef NbestLists lists
    cdef Bytes score_store, slope_store, corners
    cdef double* scores
    cdef double* slopes
    # For each corner, the best translation before it and after it.
    cdef Ints changes, steeper
    cdef long long[10] sums

    def __cinit__(self, NbestLists lists not None):
        self.lists, self.changes, self.steeper = lists, Ints(), Ints()
        self.score_store, self.slope_store, self.corners = Bytes(), Bytes(), Bytes()
        self.scores = <double*>extend(self.score_store, lists.size * sizeof(double))
        self.slopes = <double*>extend(self.slope_store, lists.size * sizeof(double))
        memset(self.scores, 0, self.score_store.size)
        memset(self.slopes, 0, self.slope_store.size)

    def move_to(self, weights):
        """Returns the BLEU there."""
        cdef int sentence
        self.weigh(weights, self.scores)
        with nogil:
            memset(self.sums, 0, sizeof(self.sums))
            for sentence in range(self.lists.starts.size - 1):
                self.add(self.best_at(sentence, 0), 1)
        return bleu_of(self.sums)

    def along(self, direction):
        """The step with the best BLEU, and that BLEU. Of several, it is the shortest."""
        cdef int sentence, corner
        cdef double start = -FARTHEST, end, step, bleu, best_step = 0, best = -1
        self.weigh(direction, self.slopes)
        with nogil:
            memset(self.sums, 0, sizeof(self.sums))
            self.corners.size = self.changes.size = 0
            for sentence in range(self.lists.starts.size - 1):
                self.follow_envelope(sentence)
            while True:
                end = -best_priority(self.corners) if self.corners.size else FARTHEST
                if end - start > NARROWEST:
                    bleu, step = bleu_of(self.sums), step_into(start, end)
                    if bleu > best or bleu == best and fabs(step) < fabs(best_step):
                        best, best_step = bleu, step
                if not self.corners.size:
                    break
                corner, start = heap_pop(self.corners), end
                self.add(self.changes.data[corner], -1)
                self.add(self.changes.data[corner + 1], 1)
        return best_step, best

    cdef int weigh(self, weights, double* sums) except -1:
        cdef Py_ssize_t at, size = self.lists.size
        cdef const double* column = self.lists.features
        cdef double weight
        if len(weights) != self.lists.dimensions:
            raise ValueError("there must be one weight for each feature")
        memset(sums, 0, size * sizeof(double))
        for weight in weights:
            if weight:
                with nogil:
                    for at in range(size):
                        sums[at] += weight * column[at]
            column += size
        return 0

    cdef void add(self, Py_ssize_t translation, int sign) noexcept nogil:
        cdef int at
        for at in range(STATISTICS):
            self.sums[at] += sign * self.lists.statistics[translation * STATISTICS + at]

    cdef int best_at(self, int sentence, double step) noexcept nogil:
        cdef int at, best = self.lists.starts.data[sentence]
        cdef double score, most = -INFINITY
        for at in range(best, self.lists.starts.data[sentence + 1]):
            score = self.scores[at] + step * self.slopes[at]
            if score > most:
                best, most = at, score
        return best

    cdef int follow_envelope(self, int sentence) except -1 nogil:
        """From the left, each time to the steeper line that overtakes the best one first."""
        cdef int first = self.lists.starts.data[sentence], best = self.best_at(sentence, -FARTHEST)
        cdef int size = self.lists.starts.data[sentence + 1] - first, at, kept, line, following
        cdef double crossing, corner, last = -FARTHEST
        self.add(best, 1)
        self.steeper.fill(size, 0)
        cdef int* lines = self.steeper.data
        for at in range(size):
            lines[at] = first + at
        while True:
            kept, following, corner = 0, best, FARTHEST
            for at in range(size):
                line = lines[at]
                if self.slopes[line] > self.slopes[best]:
                    lines[kept] = line
                    kept += 1
                    crossing = self.scores[best] - self.scores[line]
                    crossing /= self.slopes[line] - self.slopes[best]
                    if crossing < corner:
                        following, corner = line, crossing
            if following == best:
                return 0
            last = max(last, corner)
            heap_push(self.corners, -last, self.changes.size)
            push(self.changes, best)
            push(self.changes, following)
            best, size = following, kept


cdef inline double step_into(double start, double end) noexcept nogil:
    cdef double depth = min((end - start) / 2, DEEPEST)
    return min(max(0, start + depth), end - depth)
