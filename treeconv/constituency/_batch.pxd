cimport cython

from treeconv.native._buffers cimport Bytes, Ints, Slice, between

cpdef enum Entities:
    KEEP
    ESCAPE
    UNESCAPE


@cython.final
cdef class TreeBatch:
    cdef readonly int size
    cdef readonly int spaces_replaced
    cdef Entities entities
    # Every word is followed by a space, so a run of words is one slice.
    cdef Bytes words, labels
    cdef Ints word_at, label_at
    # Tree t has the words from first_word[t] and the nodes from first_node[t], up to the next's.
    cdef Ints first_word, first_node
    # Per node, in preorder: the words start ≤ w < end and the parent, counted within the tree.
    cdef Ints start, end, parent
    # Only for the formats that keep discontinuous constituents. Then the words stand in the order
    # of the tree, and `place` has where each stands in its sentence. `is_head` is per node.
    cdef Ints place, is_head
    cdef int put_token(self, Bytes out, Slice token) except -1 nogil
    cdef int add_word(self, Slice word) except -1 nogil
    cdef int open_node(self, Slice label, int parent) except -1 nogil
    cdef int close_node(self, int node) noexcept nogil
    cdef int end_tree(self) except -1 nogil
    cdef void drop_tree(self) noexcept nogil


cdef inline int word_count(TreeBatch batch, int tree) noexcept nogil:
    return batch.first_word.data[tree + 1] - batch.first_word.data[tree]


cdef inline int place_of(TreeBatch batch, int tree, int word) noexcept nogil:
    return batch.place.data[batch.first_word.data[tree] + word] if batch.place.size else word


cdef inline Slice word_of(TreeBatch batch, int word) noexcept nogil:
    cdef int* at = batch.word_at.data + word
    return between(batch.words.data + at[0], batch.words.data + at[1] - 1)


cdef inline Slice label_of(TreeBatch batch, int node) noexcept nogil:
    cdef int* at = batch.label_at.data + node
    return between(batch.labels.data + at[0], batch.labels.data + at[1])


cdef int shared_classes(Slice word, Slice classes) noexcept nogil
cdef int put_unescaped(Bytes out, Slice token) except -1 nogil
cdef int put_without_parentheses(Bytes out, Slice token, char sign) except -1 nogil
