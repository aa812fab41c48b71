"""The counts of Kneser-Ney smoothing, from the longest n-grams down to single words.

A longest n-gram counts its occurrences, and so does one that begins a sentence. Any other counts
the different words that were seen before it. Each also keeps its occurrences, for pruning.

Only the longest are taken from the text. Near the start of a sentence they are padded with further
`<s>`. A padded record is no n-gram: it carries a count down to the order at which it is one.
"""

cimport cython
from libc.stdint cimport uint64_t

from treeconv.native._buffers cimport Bytes, Ints
from treeconv.translate.lm._records cimport (
    END, START, UNKNOWN, Cell, Cursor, advance, copy_record, count_of, finished, last_record,
    occurrences_of, put_record, same_words, set_counts, value_of
)


@cython.final
cdef class Window:
    """Slides over numbered text, which may be cut anywhere."""

    cdef Ints words

    def __cinit__(self, int order):
        if order < 1:
            raise ValueError(order)
        self.words = Ints()
        self.words.fill(order, START)

    def ngrams(self, bytes text not None):
        """For each cell, the record that ends in it, with a count of 1."""
        cdef const Cell* cells = <const Cell*><const char*>text
        cdef Cell* words = <Cell*>self.words.data
        cdef Py_ssize_t size = len(text) // sizeof(Cell), place
        cdef int order = self.words.size, at
        cdef Bytes out = Bytes()
        with nogil:
            for place in range(size):
                for at in range(order - 1, 0, -1):
                    words[at] = START if words[0] == END else words[at - 1]
                words[0] = cells[place]
                set_counts(put_record(out, words, order), 1, 1)
        return finished(out)


def unseen_words():
    """The records of the two 1-grams that end no n-gram of any text."""
    cdef Bytes out = Bytes()
    cdef Cell word
    for word in (UNKNOWN, START):
        set_counts(put_record(out, &word, 1), 0, 0)
    return finished(out)


def summed(Cursor ngrams not None, Py_ssize_t enough_bytes):
    """The next records, with equal neighbours made one."""
    cdef Bytes out = Bytes()
    cdef int order = ngrams.order
    with nogil:
        while ngrams.record:
            if out.size >= enough_bytes and not ends_in(out, ngrams.record, order):
                break
            add(out, ngrams, order, count_of(ngrams.record, order))
            advance(ngrams)
    return finished(out)


@cython.final
cdef class CountsOfCounts:
    """Goes through the distinct records of one order, in suffix order."""

    cdef readonly uint64_t ngrams
    cdef uint64_t[5] with_count

    def counts_of_counts(self):
        """How many n-grams have the counts 1, 2, 3 and 4."""
        return [self.with_count[count] for count in range(1, 5)]

    def take(self, Cursor records not None, Py_ssize_t enough_bytes):
        """The next n-grams, and the records that these and the padded ones give the order below."""
        if records.order < 1:
            raise ValueError(records.order)
        cdef Bytes ngrams = Bytes(), shorter = Bytes()
        cdef int order = records.order
        cdef uint64_t count
        with nogil:
            while records.record and max(ngrams.size, shorter.size) < enough_bytes:
                count = count_of(records.record, order)
                if order > 1 and records.record[order - 2] == START:
                    add(shorter, records, order - 1, count)
                else:
                    add(shorter, records, order - 1, 1)
                    copy_record(ngrams, records)
                    self.ngrams += 1
                    if count < 5:
                        self.with_count[count] = self.with_count[count] + 1
                advance(records)
        return finished(ngrams), finished(shorter)


cdef inline bint ends_in(Bytes block, const Cell* words, int order) noexcept nogil:
    return block.size and same_words(last_record(block, order), words, order)


cdef inline int add(Bytes out, Cursor source, int order, uint64_t count) except -1 nogil:
    """Count the last `order` words of the source's record: in the last record, or in a new one."""
    cdef uint64_t occurrences = occurrences_of(source.record, source.order)
    cdef Cell* last
    if ends_in(out, source.record, order):
        last = last_record(out, order)
        occurrences += occurrences_of(last, order)
        set_counts(value_of(last, order), count + count_of(last, order), occurrences)
    else:
        set_counts(put_record(out, source.record, order), count, occurrences)
    return 0
