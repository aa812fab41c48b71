"""Finds the gaps in a pruned model that KenLM cannot bridge, without holding the model.

KenLM adds the suffixes that an n-gram lacks, but needs its context. Here a Bloom filter of bounded
size stands in for its tables. So a gap may be missed, but none is made up.
"""

cimport cython
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free

from treeconv.io.arpa._lines cimport MAX_ORDER, NO_CONTEXT, Batch, NgramLines, listed_at, note

cdef enum:
    MOST_CELLS = 1 << 23  # 64 MB


@cython.final
cdef class KenlmTables(NgramLines):
    cdef uint64_t* cells
    cdef uint64_t size
    cdef int highest
    cdef Py_ssize_t suffixes[<int>MAX_ORDER + 1]

    def __dealloc__(self):
        free(self.cells)

    def expect(self, counts):
        free(self.cells)
        self.highest = len(counts)
        self.size = min(sum(counts[1:self.highest - 1]) + 1024, MOST_CELLS)
        self.cells = <uint64_t*>calloc(self.size, sizeof(uint64_t))
        if not self.cells:
            raise MemoryError()

    def added(self, int order):
        """How many n-grams of an order KenLM would add, since longer ones end in them."""
        if not 0 < order <= MAX_ORDER:
            raise IndexError(order)
        return self.suffixes[order]

    cdef int store(self, Batch batch) except -1:
        cdef int at
        if not self.cells:
            raise ValueError("`expect` comes first")
        for at in range(batch.size):
            if self.add(batch.words.data + at * batch.order, batch.order):
                note(batch, NO_CONTEXT, listed_at(batch, at).line)
        return 0

    cdef bint add(self, int* words, int order) noexcept nogil:
        """Returns whether the n-gram surely lacks its context."""
        cdef int length = order - 1
        if order < self.highest:
            self.insert(words, order)
        while length > 1 and self.insert(words + order - length, length):
            self.suffixes[length] += 1
            length -= 1
        return order > 2 and self.insert(words, order - 1)

    cdef bint insert(self, int* words, int length) noexcept nogil:
        """Returns whether the n-gram is surely new. Its bits share a cell, to spare the cache."""
        cdef uint64_t key = length, bits = 0
        cdef int at
        for at in range(length):
            key = (key * 0x9E3779B97F4A7C15ULL + <unsigned int>words[at]) * 0xBF58476D1CE4E5B9ULL
            key ^= key >> 29
        for at in range(3):
            bits |= 1ULL << (key >> 6 * at & 63)
        cdef uint64_t* cell = self.cells + (key >> 32) % self.size
        cdef bint is_new = cell[0] & bits != bits
        cell[0] |= bits
        return is_new
