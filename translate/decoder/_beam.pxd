cimport cython
from libc.math cimport INFINITY

from treeconv.native._buffers cimport Bytes, Ints, Padded
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.translate.decoder._forest cimport Edge, Forest, item_at
from treeconv.translate.decoder._table cimport RuleTable


# What the items of a group have in common: their category, or the word at one end of their first
# fragment, as far as the features care.
cdef enum Grouping:
    BY_CATEGORY, BY_FIRST_WORD, BY_LAST_WORD


# Some items of a finished beam, best first. `key` is what they have in common, and `best` the
# score of the first.
cdef struct Group:
    int key, first_member, size
    double best


# All ways to take one of `rules` rules, from `rule` on, and an item from each of `arity` groups.
# For APPEND, `category` is that of the result. `future_cost` is an estimate of what the rest of the
# sentence will add to the score, and only orders the search.
cdef struct Cube:
    int rule, rules, arity, first_group, category, detail
    double future_cost


# The groups from `first` up to `stop`.
cdef struct Cell:
    int first, stop


@cython.final
cdef class Beam(Padded):
    cdef Forest forest
    cdef RuleTable table
    cdef int pop_limit
    cdef double margin
    # An event by which another thread can end the search.
    cdef public object stop
    cdef long long work
    cdef Bytes group_store
    cdef Ints members
    # Of the beam being filled.
    cdef int start, end, first_item
    # The heap has the numbers of candidates, and ~n for the corner of cube n before it is one.
    cdef Bytes cube_store, candidate_store, heap
    cdef Ints cube_groups, scratch, tails, key, group_of, order
    cdef Vocabulary seen
    cdef void clear(self) noexcept nogil
    cdef int breathe(self, int work) except -1 nogil
    cdef int open(self, int start, int end) except -1 nogil
    cdef int add_cube(self, Cube cube, const int* groups, double expected) except -1 nogil
    cdef int evaluate_corner(self, int cube) except -1 nogil
    cdef int evaluate(self, int cube, int first_rank) except -1 nogil
    cdef int offer(self, Edge edge, const int* tails, const int* key, int fragments) except -1 nogil
    cdef int offer_action(self, int action, int detail, int tail, int category) except -1 nogil
    cdef int accept(self, int candidate) except -1 nogil
    cdef int search(self, double rival) except -1 nogil
    cdef int key_of(self, int item, Grouping grouping) noexcept nogil
    cdef int close(self, Grouping grouping, Cell* cell) except -1 nogil
    cdef int start_group(self) except -1 nogil
    cdef int end_sentence(self, int action, int group) except -1 nogil


cdef inline Group* group_at(Beam beam, int group) noexcept nogil:
    return <Group*>beam.group_store.data + group


cdef inline int member(Beam beam, int group, int rank) noexcept nogil:
    return beam.members.data[group_at(beam, group).first_member + rank]


cdef inline double best_score(Beam beam, Cell cell) noexcept nogil:
    if cell.first == cell.stop:
        return -INFINITY
    return item_at(beam.forest, member(beam, cell.first, 0)).score
