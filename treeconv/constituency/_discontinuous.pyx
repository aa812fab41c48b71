"""Writes the formats that keep discontinuous constituents: discbracket and NEGRA export."""

cimport cython
from libc.string cimport memcmp

from treeconv.native._buffers cimport (
    Bytes, Ints, Slice, push, put, put_char, put_number, put_text,
)
from treeconv.native._scan cimport number_in
from treeconv.dependency._conll cimport FEATS, Treebank, cell
from treeconv.constituency._batch cimport (
    TreeBatch, label_of, place_of, put_without_parentheses, word_count, word_of,
)

cpdef enum:
    # Export numbers the nodes above the tags from 500 to 999.
    FIRST_NUMBER = 500
    MAX_EXPORT_NODES = 500


def to_discbracket(TreeBatch batch not None):
    cdef Bytes out = Bytes()
    cdef int tree
    with nogil:
        for tree in range(batch.size):
            put_discbracket(batch, out, tree)
            put_char(out, c'\n')
    return out


cdef int put_discbracket(TreeBatch batch, Bytes out, int tree) except -1 nogil:
    """disco-dop undoes `#LRB#` in a word, but leaves Penn's `-LRB-` as it is."""
    cdef int first = batch.first_node.data[tree], stop = batch.first_node.data[tree + 1]
    cdef int word, upcoming = first, node = -1
    for word in range(word_count(batch, tree)):
        while upcoming < stop and batch.start.data[upcoming] == word:
            if node >= 0:
                put_char(out, c' ')
            put_char(out, c'(')
            put_without_parentheses(out, label_of(batch, upcoming), c'#')
            node = upcoming - first
            upcoming += 1
        put_char(out, c' ')
        put_number(out, place_of(batch, tree, word))
        put_char(out, c'=')
        put_without_parentheses(out, word_of(batch, batch.first_word.data[tree] + word), c'#')
        while node >= 0 and batch.end.data[first + node] == word + 1:
            put_char(out, c')')
            node = batch.parent.data[first + node]
    return 0


def to_export(TreeBatch batch not None, Treebank treebank, long long first_number):
    """Export format 3, with the features from `treebank` if there is one.

    Also returns the trees that it cannot hold, as (tree, nodes), with 0 for a word without a tag.
    """
    if batch.is_head.size != batch.parent.size:
        raise ValueError("the heads of the trees are not marked")
    if treebank is not None and treebank.first_word.tolist() != batch.first_word.tolist():
        raise ValueError("the trees are not those of the treebank")
    cdef Exporter exporter = Exporter(batch, treebank)
    cdef int tree, nodes
    faults = []
    with nogil:
        for tree in range(batch.size):
            if not word_count(batch, tree):
                continue
            nodes = exporter.number_nodes() if exporter.find_tags(tree) else 0
            if 0 < nodes <= MAX_EXPORT_NODES:
                exporter.put_tree(tree, first_number + tree)
            else:
                with gil:
                    faults.append((tree, nodes))
    return exporter.out, faults


@cython.final
cdef class Exporter:
    cdef TreeBatch batch
    cdef Treebank treebank
    cdef Bytes out, features
    # For the tree in hand, whose nodes are counted from `first`.
    cdef int first
    cdef Ints tag_at, last_child, previous_sibling, top_down, number

    def __cinit__(self, TreeBatch batch, Treebank treebank):
        self.batch, self.treebank, self.out, self.features = batch, treebank, Bytes(), Bytes()
        self.tag_at, self.last_child, self.previous_sibling = Ints(), Ints(), Ints()
        self.top_down, self.number = Ints(), Ints()

    cdef int find_tags(self, int tree) except -1 nogil:
        """Returns whether each word has one, below the top node."""
        self.first = self.batch.first_node.data[tree]
        cdef int size = self.batch.first_node.data[tree + 1] - self.first, node, word, tagged = 0
        cdef int* parents = self.batch.parent.data + self.first
        self.last_child.fill(size, -1)
        self.previous_sibling.fill(size, -1)
        self.tag_at.fill(word_count(self.batch, tree), 0)
        for node in range(1, size):
            if node + 1 == size or parents[node + 1] != node:
                word = self.batch.start.data[self.first + node]
                self.tag_at.data[place_of(self.batch, tree, word)] = node
                tagged += 1
            else:
                self.previous_sibling.data[node] = self.last_child.data[parents[node]]
                self.last_child.data[parents[node]] = node
        return tagged == self.tag_at.size

    cdef int number_nodes(self) except -1 nogil:
        """The format wants each node numbered higher than its children. Returns how many."""
        cdef int at = 0, child
        self.top_down.fill(1, 0)
        while at < self.top_down.size:
            child = self.last_child.data[self.top_down.data[at]]
            while child >= 0:
                push(self.top_down, child)
                child = self.previous_sibling.data[child]
            at += 1
        self.number.fill(self.last_child.size, 0)
        for at in range(self.top_down.size):
            self.number.data[self.top_down.data[at]] = FIRST_NUMBER + self.top_down.size - 1 - at
        return self.top_down.size

    cdef int put_tree(self, int tree, long long number) except -1 nogil:
        cdef int first_word = self.batch.first_word.data[tree], at, node
        put_text(self.out, b"#BOS ")
        put_number(self.out, number)
        put_char(self.out, c'\n')
        for at in range(self.tag_at.size):
            node = self.tag_at.data[at]
            put_field(
                self.out, word_of(self.batch, first_word + self.batch.start.data[self.first + node])
            )
            put_field(self.out, label_of(self.batch, self.first + node))
            self.put_features(first_word + at)
            self.put_edge(node)
        for at in range(self.top_down.size - 1, -1, -1):
            node = self.top_down.data[at]
            put_char(self.out, c'#')
            put_number(self.out, self.number.data[node])
            put_char(self.out, c'\t')
            put_field(self.out, label_of(self.batch, self.first + node))
            put_text(self.out, b"--\t")
            self.put_edge(node)
        put_text(self.out, b"#EOS ")
        put_number(self.out, number)
        return put_char(self.out, c'\n')

    cdef int put_features(self, int word) except -1 nogil:
        cdef Slice features = Slice(b"_", 1)
        if self.treebank is not None:
            features = cell(self.treebank, word, FEATS)
        if features.size == 1 and features.text[0] == c'_':
            return put_text(self.out, b"--\t")
        self.features.size = 0
        self.batch.put_token(self.features, features)
        return put_field(self.out, Slice(self.features.data, self.features.size))

    cdef int put_edge(self, int node) except -1 nogil:
        cdef int parent = self.batch.parent.data[self.first + node]
        if self.batch.is_head.data[self.first + node]:
            put_text(self.out, b"HD\t")
        else:
            put_text(self.out, b"--\t")
        put_number(self.out, self.number.data[parent] if parent >= 0 else 0)
        return put_char(self.out, c'\n')


cdef int put_field(Bytes out, Slice token) except -1 nogil:
    """A backslash keeps a token from being read as a node, a keyword or a comment."""
    cdef Py_ssize_t at, written = 0
    if token.size and token.text[0] == c'#' and is_markup(Slice(token.text + 1, token.size - 1)):
        put_char(out, c'\\')
    for at in range(1, token.size):
        if token.text[at] == c'%' and token.text[at - 1] == c'%':
            put(out, Slice(token.text + written, at - written))
            put_char(out, c'\\')
            written = at
    put(out, Slice(token.text + written, token.size - written))
    return put_char(out, c'\t')


cdef bint is_markup(Slice rest) noexcept nogil:
    """Whether this, after `#`, is the number of a node or a keyword."""
    if rest.size == 3 and number_in(rest) >= 0:
        return True
    if rest.size >= 3 and rest.text[0] in b"BE" and rest.text[1] == c'O' and rest.text[2] in b"ST":
        return True
    return rest.size >= 6 and memcmp(rest.text, b"FORMAT", 6) == 0
