cimport cython

from treeconv.native._buffers cimport Ints, Strings
from treeconv.dependency._conll cimport Treebank

cdef enum:
    NO_WORD = -1

# The phrases that are labelled after their word: its top one, and those below that.
cdef enum:
    OWN = -1
    INNER = -2


@cython.final
cdef class Projection:
    cdef readonly Treebank treebank
    cdef bint is_original
    # The label of the node over each whole sentence.
    cdef public bytes top
    # All words are counted within the chunk. Siblings are linked in word order; roots have none.
    cdef Ints head, first_child, next_sibling, previous_sibling
    # Word w has the phrases from first_phrase[w] up to the next word's, from the inside out.
    cdef Ints first_phrase
    # Per phrase: OWN, INNER, or the number of its label in `names`.
    cdef Ints phrases
    cdef Strings names
    # Per word: how many phrases of its head it stands outside of. If that is all of them, it
    # goes where its head goes.
    cdef Ints joins
    cdef int link(self, const int* heads) except -1 nogil
