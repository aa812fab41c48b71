cimport cython

from treeconv.native._buffers cimport Bytes, Ints
from treeconv.dependency._conll cimport Treebank
from treeconv.constituency.styles._projection cimport Projection

cpdef enum:
    # A larger family keeps its order.
    MAX_MEMBERS = 64


# All words are counted within the chunk. `head` is NO_WORD for the roots of a sentence.
cdef struct Family:
    int head, first_member, size, first_pair


# The words from `start` up to `end`: the family's head alone, or the subtree of `word`.
cdef struct Member:
    int word, start, end


@cython.final
cdef class Families:
    cdef Treebank treebank
    cdef Projection tree
    cdef readonly int pairs
    cdef Bytes family_store, member_store
    # Sentence s has the families from first_family[s] up to the next sentence's.
    cdef Ints first_family
    cdef Ints start, end
    cdef int find_spans(self) except -1 nogil
    cdef int add_member(self, int word, int start, int end) except -1 nogil
    cdef int end_family(self, int head, int first_member) except -1 nogil


cdef inline Family* family_at(Families families, int family) noexcept nogil:
    return <Family*>families.family_store.data + family


cdef inline Member* members_of(Families families, int family) noexcept nogil:
    return <Member*>families.member_store.data + family_at(families, family).first_member
