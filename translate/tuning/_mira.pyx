"""Batch k-best MIRA (Cherry and Foster 2012) over merged n-best lists.

For each sentence, the *hope* is the translation with the best sum of score and BLEU, and the *fear*
the one with the best difference. The weights move just enough for the hope to lead the fear by as
much as its BLEU does, but never by more than a small step. A sentence's BLEU is that which it gives
a background of the recent hopes, and so is on the scale of its words.
"""

cimport cython
from libc.math cimport INFINITY, exp, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset

from treeconv.native._buffers cimport Bytes, Ints, extend, push
from treeconv.translate.tuning._bleu cimport (
    LENGTH, MATCHES, ORDERS, REFERENCE_LENGTH, STATISTICS, TOTALS, bleu_of,
)

cdef double LARGEST_STEP = 0.01, DECAY = 0.999


@cython.final
cdef class Mira:
    """The arguments are the arrays of `Entries`, with the number of each sparse value's weight.

    `sizes` has the length of each list, and `weights` the dense ones and then the sparse ones.
    """

    cdef list arrays
    cdef const double* dense
    cdef const int* statistics
    cdef const int64_t* sparse_starts
    cdef const int* sparse_numbers
    cdef const double* sparse_values
    cdef Ints starts
    cdef int dimensions, dense_size
    cdef Bytes vector_store
    cdef double* weights
    # The weights summed over all steps, and the values of the hope less those of the fear.
    cdef double* sums
    cdef double* difference
    cdef double[<int>STATISTICS] background
    cdef int64_t steps

    def __cinit__(
        self, bytes dense not None, bytes statistics not None, bytes sparse_starts not None,
        bytes sparse_numbers not None, bytes sparse_values not None, sizes, weights,
    ):
        cdef Py_ssize_t at, rows = sum(sizes), sparse = len(sparse_values) // sizeof(double)
        self.arrays = [dense, statistics, sparse_starts, sparse_numbers, sparse_values]
        self.dense = <const double*><const char*>dense
        self.statistics = <const int*><const char*>statistics
        self.sparse_starts = <const int64_t*><const char*>sparse_starts
        self.sparse_numbers = <const int*><const char*>sparse_numbers
        self.sparse_values = <const double*><const char*>sparse_values
        self.dimensions, self.starts, self.vector_store = len(weights), Ints(), Bytes()
        if min(sizes, default=0) < 1 or len(statistics) != rows * STATISTICS * sizeof(int):
            raise ValueError("the statistics are not those of these lists")
        self.dense_size = len(dense) // (rows * sizeof(double))
        if (
            self.dense_size > self.dimensions
            or len(sparse_starts) != (rows + 1) * sizeof(int64_t)
            or len(sparse_numbers) != sparse * sizeof(int)
        ):
            raise ValueError("the values are not those of these lists and weights")
        for at in range(rows + 1):
            if not 0 <= self.sparse_starts[at] <= sparse:
                raise IndexError("a translation's sparse values are out of range")
        for at in range(sparse):
            if not 0 <= self.sparse_numbers[at] < self.dimensions:
                raise IndexError("a sparse value has no weight")
        push(self.starts, 0)
        for size in sizes:
            push(self.starts, self.starts.data[self.starts.size - 1] + size)
        self.weights = <double*>extend(self.vector_store, 3 * self.dimensions * sizeof(double))
        memset(self.weights, 0, self.vector_store.size)
        self.sums = self.weights + self.dimensions
        self.difference = self.sums + self.dimensions
        for at, weight in enumerate(weights):
            self.weights[at] = weight
        for at in range(STATISTICS):
            self.background[at] = 1

    def learn(self, order):
        """Visit the lists with these numbers. Returns the mean weights of all visits so far."""
        cdef Ints lists = Ints()
        cdef int at
        for number in order:
            push(lists, range(self.starts.size - 1)[number])
        with nogil:
            for at in range(lists.size):
                self.visit(lists.data[at])
        return [self.sums[at] / max(self.steps, 1) for at in range(self.dimensions)]

    def bleu(self, weights):
        """That of the translations which these weights put first."""
        cdef long long[<int>STATISTICS] totals
        cdef int number, row, best, at
        cdef double score, most
        if len(weights) != self.dimensions:
            raise ValueError("there must be one weight for each value")
        for at, weight in enumerate(weights):
            self.difference[at] = weight
        memset(totals, 0, sizeof(totals))
        with nogil:
            for number in range(self.starts.size - 1):
                best, most = self.starts.data[number], -INFINITY
                for row in range(best, self.starts.data[number + 1]):
                    score = self.score_of(row, self.difference)
                    if score > most:
                        best, most = row, score
                for at in range(STATISTICS):
                    totals[at] += self.statistics[<Py_ssize_t>best * STATISTICS + at]
        return bleu_of(totals)

    cdef void visit(self, int number) noexcept nogil:
        cdef int at, row, hope = self.starts.data[number], fear = hope
        cdef double score, bleu, most_hope = -INFINITY, most_fear = -INFINITY
        for row in range(hope, self.starts.data[number + 1]):
            score, bleu = self.score_of(row, self.weights), self.bleu_in_background(row)
            if score + bleu > most_hope:
                hope, most_hope = row, score + bleu
            if score - bleu > most_fear:
                fear, most_fear = row, score - bleu
        if hope != fear:
            self.separate(hope, fear)
        for at in range(STATISTICS):
            self.background[at] *= DECAY
            self.background[at] += self.statistics[<Py_ssize_t>hope * STATISTICS + at]
        for at in range(self.dimensions):
            self.sums[at] += self.weights[at]
        self.steps += 1

    cdef void separate(self, int hope, int fear) noexcept nogil:
        cdef double loss = self.bleu_in_background(hope) - self.bleu_in_background(fear), norm = 0
        cdef int at
        loss -= self.score_of(hope, self.weights) - self.score_of(fear, self.weights)
        memset(self.difference, 0, self.dimensions * sizeof(double))
        self.add_values(hope, 1)
        self.add_values(fear, -1)
        for at in range(self.dimensions):
            norm += self.difference[at] * self.difference[at]
        if loss > 0 and norm > 0:
            for at in range(self.dimensions):
                self.weights[at] += min(loss / norm, LARGEST_STEP) * self.difference[at]

    cdef void add_values(self, Py_ssize_t row, int sign) noexcept nogil:
        cdef Py_ssize_t at
        for at in range(self.dense_size):
            self.difference[at] += sign * self.dense[row * self.dense_size + at]
        for at in range(self.sparse_starts[row], self.sparse_starts[row + 1]):
            self.difference[self.sparse_numbers[at]] += sign * self.sparse_values[at]

    cdef inline double score_of(self, Py_ssize_t row, const double* weights) noexcept nogil:
        cdef double score = 0
        cdef Py_ssize_t at
        for at in range(self.dense_size):
            score += weights[at] * self.dense[row * self.dense_size + at]
        for at in range(self.sparse_starts[row], self.sparse_starts[row + 1]):
            score += weights[self.sparse_numbers[at]] * self.sparse_values[at]
        return score

    cdef inline double bleu_in_background(self, Py_ssize_t row) noexcept nogil:
        cdef double[<int>STATISTICS] totals
        cdef double precisions = 1
        cdef int at
        for at in range(STATISTICS):
            totals[at] = self.background[at] + self.statistics[row * STATISTICS + at]
        for at in range(ORDERS):
            precisions *= totals[MATCHES + at] / totals[TOTALS + at]
        cdef double words = totals[<int>REFERENCE_LENGTH], length = totals[<int>LENGTH]
        return words * sqrt(sqrt(precisions)) * (exp(1 - words / length) if length < words else 1)
