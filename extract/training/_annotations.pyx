"""Pools what was noted of a rule's occurrences, as in `[NOUN][obj] 3 [ADJ][obj] 1`."""

cimport cython

from treeconv.extract.engine._tally cimport COUNT_UNIT
from treeconv.extract.grammar._syntax cimport take_annotation, take_label
from treeconv.native._buffers cimport end_string, extend, put, put_char, put_number, string_at
from treeconv.native._heap cimport heap_pop, heap_push

# What is added to the count of each orientation, as in Moses' standard set-up.
cdef double SMOOTHING = 0.5


@cython.final
cdef class AnnotationPool:
    def __cinit__(self):
        self.pooled, self.seen, self.counts, self.heap = Strings(), Vocabulary(), Bytes(), Bytes()

    cdef int add(self, Slice annotation, int64_t count) except -1 nogil:
        cdef int number = self.seen.add(annotation)
        if number * sizeof(int64_t) == self.counts.size:
            (<int64_t*>extend(self.counts, sizeof(int64_t)))[0] = 0
        cdef int64_t* counts = <int64_t*>self.counts.data
        counts[number] += count
        return 0

    cdef int end_rule(self) except -1 nogil:
        """Write its annotations, the most frequent first."""
        cdef int64_t* counts = <int64_t*>self.counts.data
        cdef int number
        for number in range(<int>(self.counts.size // sizeof(int64_t))):
            heap_push(self.heap, counts[number], number)
        while self.heap.size:
            number = heap_pop(self.heap)
            put(self.pooled.text, string_at(self.seen.texts, number))
            put_char(self.pooled.text, c' ')
            put_count(self.pooled.text, counts[number])
            if self.heap.size:
                put_char(self.pooled.text, c' ')
        self.counts.size = 0
        self.seen.clear()
        return end_string(self.pooled)


cdef int put_count(Bytes out, int64_t count) except -1 nogil:
    """With all its decimals, and never an exponent."""
    cdef int64_t place = COUNT_UNIT
    put_number(out, count // place)
    count %= place
    if count:
        put_char(out, c'.')
    while count:
        place //= 10
        put_number(out, count // place)
        count %= place
    return 0


def orientation_probabilities(Strings pooled not None):
    """Six doubles for each phrase pair: monotone, swap and discontinuous, backward and forward."""
    cdef Bytes out = Bytes()
    cdef Py_ssize_t row
    cdef Slice rest, labels
    cdef double count, total
    cdef double* shares
    cdef int at
    cdef char letter
    with nogil:
        for row in range(pooled.offsets.size - 1):
            shares, total = <double*>extend(out, 6 * sizeof(double)), 3 * SMOOTHING
            for at in range(6):
                shares[at] = SMOOTHING
            rest = string_at(pooled, row)
            while take_annotation(&rest, &labels, &count):
                total += count
                for at in range(0, 6, 3):
                    letter = take_label(&labels).text[0]
                    shares[at + (0 if letter == c'm' else 1 if letter == c's' else 2)] += count
            for at in range(6):
                shares[at] /= total
    return out
