"""What the predictor sees of each source word by itself. Stored models depend on these hashes."""

from libc.stdint cimport uint32_t

from treeconv.dependency._conll cimport FEATS, FORM, LABEL, LEMMA, Treebank, cell, tag_of
from treeconv.native._buffers cimport Bytes, Ints, Slice, extend, hash_of, more_ints, push, whole

COLUMNS = ("form", "lemma", "tag", "fine", "label", "feats", "suffix", "capital")


def hashed_words(Treebank treebank not None):
    """For each word a row of 32-bit hashes of the `COLUMNS`, and its head's place or -1."""
    cdef Ints rows = Ints(), heads = Ints()
    cdef Bytes small = Bytes()
    cdef int sentence, word, first
    cdef uint32_t* row
    cdef Slice form
    with nogil:
        for sentence in range(treebank.size):
            first = treebank.first_word.data[sentence]
            for word in range(first, treebank.first_word.data[sentence + 1]):
                push(heads, first + treebank.heads.data[word] - 1 if treebank.heads.data[word] else -1)
                row, form = <uint32_t*>more_ints(rows, 8), cell(treebank, word, FORM)
                row[7] = 1 + (c'A' <= form.text[0] <= c'Z' and word > first)
                put_in_small_letters(small, form)
                form = whole(small)
                row[0] = hash_of(form, 0)
                row[6] = hash_of(Slice(form.text + max(form.size - 3, 0), min(form.size, 3)), 0)
                form = cell(treebank, word, LEMMA)
                put_in_small_letters(small, form)
                row[1] = row[0] if form.size == 1 and form.text[0] == c'_' else hash_of(whole(small), 0)
                row[2] = hash_of(tag_of(treebank, word, False), 0)
                row[3] = hash_of(tag_of(treebank, word, True), 0)
                row[4] = hash_of(cell(treebank, word, LABEL), 0)
                row[5] = hash_of(cell(treebank, word, FEATS), 0)
    return rows, heads


cdef int put_in_small_letters(Bytes room, Slice text) except -1 nogil:
    """In place of what was there. Only the letters of ASCII change."""
    cdef Py_ssize_t at
    room.size = 0
    cdef char* to = extend(room, text.size)
    for at in range(text.size):
        to[at] = text.text[at] + 32 * (c'A' <= text.text[at] <= c'Z')
    return 0
