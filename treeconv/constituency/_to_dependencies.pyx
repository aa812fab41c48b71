"""The way back: from flat or binary trees of ours to the lifted dependency trees.

Each node below the top one has a head child: the one tag among its children, or else the child
that has its label with `@` before it. Head children lead from a node to its word.
"""

cimport cython

from treeconv.native._buffers cimport (
    Bytes, Ints, Slice, decoded, push, put, put_char, put_number, put_text, same,
)
from treeconv.constituency._batch cimport TreeBatch, label_of, place_of, word_count, word_of


cpdef enum HeadFault:
    UNTAGGED_WORD = 1
    SEVERAL_HEADS
    NO_HEAD


cdef enum:
    NO_NODE = -1


@cython.final
cdef class Heads:
    """The dependency trees of a batch. `faults` has (tree, HeadFault, word) for those without one."""

    cdef TreeBatch batch
    cdef readonly list faults
    # Per tree.
    cdef Ints is_good
    # Per word of the batch: its head counted from 1, and the nodes with its tag and its label.
    cdef Ints head, tag_node, top_node
    # Per node of the tree in hand.
    cdef Ints head_child, word

    def __cinit__(self, TreeBatch batch not None):
        self.batch, self.faults, self.is_good = batch, [], Ints()
        self.head, self.tag_node, self.top_node = Ints(), Ints(), Ints()
        self.head_child, self.word = Ints(), Ints()
        cdef int tree, words = batch.first_word.data[batch.size]
        with nogil:
            self.head.fill(words, 0)
            self.tag_node.fill(words, 0)
            self.top_node.fill(words, 0)
            batch.is_head.fill(batch.parent.size, False)
            for tree in range(batch.size):
                push(self.is_good, self.find_tags(tree) and self.find_inner_nodes(tree))
                if self.is_good.data[tree]:
                    self.find_heads(tree)

    cdef int find_tags(self, int tree) except -1 nogil:
        cdef int first = self.batch.first_node.data[tree], node, parent, tagged = 0
        cdef int size = self.batch.first_node.data[tree + 1] - first
        cdef int* parents = self.batch.parent.data + first
        self.head_child.fill(size, NO_NODE)
        self.word.fill(size, -1)
        for node in range(size):
            if node + 1 == size or parents[node + 1] != node:
                self.word.data[node] = self.batch.start.data[first + node]
                tagged += 1
        if tagged != word_count(self.batch, tree):
            return self.fault(tree, UNTAGGED_WORD, 0)
        for node in range(size):
            if self.word.data[node] >= 0:
                parent = parents[node]
                if parent <= 0 or self.head_child.data[parent] != NO_NODE:
                    return self.fault(tree, SEVERAL_HEADS, self.word.data[node])
                self.head_child.data[parent] = node
        return True

    cdef int find_inner_nodes(self, int tree) except -1 nogil:
        cdef int first = self.batch.first_node.data[tree], node, parent, other
        cdef int* parents = self.batch.parent.data + first
        for node in range(1, self.word.size):
            parent = parents[node]
            other = self.head_child.data[parent]
            if not parent or other != NO_NODE and self.word.data[other] >= 0:
                continue
            if is_inner_label(
                label_of(self.batch, first + node),
                label_of(self.batch, first + parent),
                self.head_child.data[parents[parent]] == parent,
            ):
                if other != NO_NODE:
                    return self.fault(tree, SEVERAL_HEADS, self.batch.start.data[first + node])
                self.head_child.data[parent] = node
        for node in range(1, self.word.size):
            if self.word.data[node] < 0 and self.head_child.data[node] == NO_NODE:
                return self.fault(tree, NO_HEAD, 0)
        return True

    cdef void find_heads(self, int tree) noexcept nogil:
        cdef int first = self.batch.first_node.data[tree], node, parent, word
        cdef int first_word = self.batch.first_word.data[tree]
        for node in range(self.word.size - 1, 0, -1):
            if self.head_child.data[node] == NO_NODE:
                self.tag_node.data[first_word + self.word.data[node]] = first + node
            else:
                self.word.data[node] = self.word.data[self.head_child.data[node]]
        for node in range(1, self.word.size):
            parent = self.batch.parent.data[first + node]
            if self.head_child.data[parent] == node:
                self.batch.is_head.data[first + node] = True
            else:
                word = first_word + self.word.data[node]
                self.top_node.data[word] = first + node
                if parent:
                    self.head.data[word] = place_of(self.batch, tree, self.word.data[parent]) + 1

    cdef int fault(self, int tree, int kind, int word) except -1 nogil:
        with gil:
            form = decoded(word_of(self.batch, self.batch.first_word.data[tree] + word))
            self.faults.append((tree, kind, form))
        return False

    def to_conll(self):
        """The trees that have no fault."""
        cdef Bytes out = Bytes()
        cdef Ints word_at = Ints()
        cdef int tree, first, at
        with nogil:
            for tree in range(self.batch.size):
                if self.is_good.data[tree] and word_count(self.batch, tree):
                    first = self.batch.first_word.data[tree]
                    word_at.fill(word_count(self.batch, tree), 0)
                    for at in range(word_at.size):
                        word_at.data[place_of(self.batch, tree, at)] = first + at
                    for at in range(word_at.size):
                        self.put_row(out, word_at.data[at], at + 1)
                    put_char(out, c'\n')
        return out

    cdef int put_row(self, Bytes out, int word, int id) except -1 nogil:
        cdef Slice tag = label_of(self.batch, self.tag_node.data[word])
        put_number(out, id)
        put_char(out, c'\t')
        put(out, word_of(self.batch, word))
        put_text(out, b"\t_\t")
        put(out, tag)
        put_char(out, c'\t')
        put(out, tag)
        put_text(out, b"\t_\t")
        put_number(out, self.head.data[word])
        put_char(out, c'\t')
        put(out, label_of(self.batch, self.top_node.data[word]))
        return put_text(out, b"\t_\t_\n")


cdef inline bint is_inner_label(Slice label, Slice above, bint is_above_inner) noexcept nogil:
    if is_above_inner:
        return same(label, above)
    if not label.size or label.text[0] != c'@':
        return False
    return same(Slice(label.text + 1, label.size - 1), above)
