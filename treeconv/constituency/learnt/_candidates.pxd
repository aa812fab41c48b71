cimport cython

from treeconv.native._buffers cimport Bytes, Ints
from treeconv.constituency.styles._projection cimport Projection

cpdef enum:
    # A longer run is a candidate only if it is the whole family.
    MAX_RUN = 24


# A word and its dependents in word order, or with NO_WORD as `head` the roots of a sentence.
cdef struct Family:
    int head, first_member, members, first_candidate, candidates
    # The words of its sentence.
    int first_word, stop_word


# So many `members` of a family, from its `first` one on.
cdef struct Run:
    int first, members


@cython.final
cdef class Candidates:
    cdef Projection projection
    cdef readonly int size
    cdef int families
    cdef Bytes family_store, run_store
    cdef Ints members
    # Per word: the first and the last word of its subtree.
    cdef Ints leftmost, rightmost
    cdef int add_sentence(self, int first, int stop, Ints order) except -1 nogil
    cdef int add_family(self, Family family) except -1 nogil
    cdef int add_run(self, int first, int members) except -1 nogil


cdef inline Family* family_at(Candidates found, int family) noexcept nogil:
    return <Family*>found.family_store.data + family


cdef inline Run run_at(Candidates found, int candidate) noexcept nogil:
    return (<Run*>found.run_store.data)[candidate]


cdef inline int first_word_of(Candidates found, const Family* family, int member) noexcept nogil:
    cdef int word = found.members.data[family.first_member + member]
    return word if word == family.head else found.leftmost.data[word]


cdef inline int last_word_of(Candidates found, const Family* family, int member) noexcept nogil:
    cdef int word = found.members.data[family.first_member + member]
    return word if word == family.head else found.rightmost.data[word]
