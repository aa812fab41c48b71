cimport cython

from treeconv.native._buffers cimport Ints, Padded
from treeconv.constituency.learnt._candidates cimport Candidates, Family, Run
from treeconv.constituency.styles._projection cimport Projection

# The columns of a word, and then what is known of a run without any.
cpdef enum Attribute:
    WORD_FORM, WORD_LEMMA, COARSE, FINE, MORPHOLOGY, RELATION, SHAPE


@cython.final
cdef class FeatureSpace:
    cdef list vocabularies
    cdef readonly int size
    # Per template: the number of its first feature.
    cdef Ints first_feature


@cython.final
cdef class Describer(Padded):
    cdef Candidates candidates
    cdef Projection tree
    cdef FeatureSpace space
    # Per word: the number of its value for each attribute, or UNKNOWN.
    cdef Ints values
    cdef Ints features
    cdef int template
    cdef int describe_family(self, const Family* family) except -1 nogil
    cdef int describe_run(self, const Family* family, Run run) except -1 nogil
    cdef int add(self, int value) except -1 nogil
    cdef int add_value(self, int word, Attribute attribute) except -1 nogil
    cdef int add_word(self, int word) except -1 nogil
    cdef int add_member(self, const Family* family, int member) except -1 nogil
    cdef int add_role(self, const Family* family, int member) except -1 nogil
    cdef int add_relations(self, const Family* family, int first, int stop) except -1 nogil
    cdef int add_dependents(self, int word) except -1 nogil
