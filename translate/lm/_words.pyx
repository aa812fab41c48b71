"""From words to their numbers, and from records of those numbers to the lines of an ARPA file."""

cimport cython
from libc.math cimport fabs, llround, log10
from libc.stdint cimport uint64_t

from treeconv.constituency._batch cimport TreeBatch, word_count, word_of
from treeconv.native._buffers cimport Bytes, Slice, extend, put, put_char, put_number, string_at
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.translate.lm._records cimport END, Cell, Cursor, Weights, advance, finished, value_of

# A float has no more digits to give.
cdef enum:
    DECIMALS = 7
    SCALE = 10_000_000


@cython.final
cdef class Words:
    """Numbers words in the order they come. Escaped text cannot hold the first three."""

    cdef Vocabulary vocabulary

    def __cinit__(self):
        self.vocabulary = Vocabulary()
        cdef bytes mark
        for mark in (b"<unk>", b"<s>", b"</s>"):
            self.vocabulary.add(Slice(mark, len(mark)))

    def __len__(self):
        return len(self.vocabulary.texts)

    def __contains__(self, bytes word not None):
        return self.vocabulary.number(Slice(word, len(word))) >= 0

    def add(self, bytes word not None):
        """Returns its number."""
        return self.vocabulary.add(Slice(word, len(word)))

    def spellings(self):
        cdef Slice word
        for number in range(len(self)):
            word = string_at(self.vocabulary.texts, number)
            yield word.text[:word.size]

    def bytes_used(self):
        cdef Py_ssize_t numbers = self.vocabulary.table.size + self.vocabulary.texts.offsets.size
        return self.vocabulary.texts.text.size + numbers * sizeof(int)

    def numbered(self, TreeBatch batch not None):
        """A cell for each word and each end of a sentence. Empty sentences are passed over."""
        cdef Bytes out = Bytes()
        cdef int tree, word
        with nogil:
            for tree in range(batch.size):
                for word in range(batch.first_word.data[tree], batch.first_word.data[tree + 1]):
                    put_cell(out, self.vocabulary.add(word_of(batch, word)))
                if word_count(batch, tree):
                    put_cell(out, END)
        return finished(out)

    def arpa_lines(self, bytes block not None, int order, bint with_backoff):
        cdef Cursor ngrams = Cursor([block], order)
        cdef Bytes out = Bytes()
        cdef Py_ssize_t known = len(self)
        cdef Weights weights
        cdef int at
        with nogil:
            while ngrams.record:
                weights = value_of(ngrams.record, order).weights
                put_logarithm(out, min(weights.probability, 1))
                for at in range(order - 1, -1, -1):
                    if ngrams.record[at] >= known:
                        raise IndexError("no word has this number")
                    put_char(out, c'\t' if at == order - 1 else c' ')
                    put(out, string_at(self.vocabulary.texts, ngrams.record[at]))
                if with_backoff:
                    put_char(out, c'\t')
                    put_logarithm(out, weights.backoff)
                put_char(out, c'\n')
                advance(ngrams)
        return out


cdef inline int put_cell(Bytes out, Cell cell) except -1 nogil:
    (<Cell*>extend(out, sizeof(Cell)))[0] = cell
    return 0


cdef int put_logarithm(Bytes out, double number) except -1 nogil:
    """To base 10, without trailing zeros. `printf` is slow, and depends on the locale."""
    cdef double logarithm = log10(number) if number > 0 else -99
    cdef uint64_t scaled = llround(fabs(logarithm) * SCALE), fraction = scaled % SCALE
    cdef int decimals = DECIMALS, at
    cdef char* digits
    if scaled and logarithm < 0:
        put_char(out, c'-')
    put_number(out, scaled // SCALE)
    if not fraction:
        return 0
    while fraction % 10 == 0:
        fraction, decimals = fraction // 10, decimals - 1
    put_char(out, c'.')
    digits = extend(out, decimals)
    for at in range(decimals - 1, -1, -1):
        digits[at], fraction = c'0' + fraction % 10, fraction // 10
    return 0
