cimport cython

from treeconv.native._buffers cimport Bytes, Ints, Padded, Slice, between
from treeconv.constituency._batch cimport TreeBatch
from treeconv.extract.bitext._links cimport Links


# The words start ≤ w < end, under the nodes outer to inner of one unary chain.
cdef struct Span:
    int start, end, outer, inner


cdef struct Node:
    int start, end, parent
    # The ends of its unary chain, and the next chain that starts at the same word.
    int outer, inner, next_here
    # The first and last word of the other side that it is linked to.
    int low, high
    int label_start, label_end


cdef struct Word:
    # Its partners on the other side, in order, start at `partners[first_link]`.
    int first_link, low, high
    int linked_before
    # The lowest node above it, and the first chain that starts here, or -1.
    int leaf, first_here
    double weight


# What a side without syntax is labelled with: node 0, a plain X.
cdef enum:
    PLAIN = 0
    ROOT = 1


@cython.final
cdef class AlignedSentence(Padded):
    cdef int size
    # Nodes from ROOT up to tree_end are the tree's, in preorder. Later ones are virtual.
    cdef int tree_end, node_count, longest_label
    cdef Node* nodes
    cdef Word* words
    # The two ends of each link, in the order of this side's words.
    cdef Ints owners, partners
    cdef const char* text
    cdef const int* word_at
    cdef Bytes labels, joined, node_store, word_store
    cdef int load(self, TreeBatch batch, int tree, bint syntax) except -1 nogil
    cdef int add_node(self, int start, int end, int parent) except -1 nogil
    cdef int link(self, const int* mine, const int* theirs, int count) except -1 nogil
    cdef int add_virtual_nodes(self, int most_children) except -1 nogil
    cdef int joined_node(self, Span left, Span right) except -1 nogil
    cdef int join_labels(self, int left, int right) except -1 nogil


@cython.final
cdef class Pair:
    cdef AlignedSentence source, target
    cdef TreeBatch sources, targets
    cdef Links links
    # The places in the chunk of the pairs to use.
    cdef Ints usable
    cdef bint source_syntax, target_syntax
    cdef int load(self, int index) except -1 nogil
    cdef int probabilities_needed(self) noexcept nogil
    cdef void weigh(self, const double* of_source, const double* of_target) noexcept nogil


cdef inline Slice words_of(AlignedSentence side, int start, int end) noexcept nogil:
    """Words, each with a space after it."""
    return between(side.text + side.word_at[start], side.text + side.word_at[end])


cdef inline Slice label_of(AlignedSentence side, int node) noexcept nogil:
    """A label in its square brackets."""
    cdef char* labels = side.labels.data
    return between(labels + side.nodes[node].label_start, labels + side.nodes[node].label_end)


cdef inline int linked_in(AlignedSentence side, int start, int end) noexcept nogil:
    """How many of these words have links."""
    return side.words[end].linked_before - side.words[start].linked_before


cdef inline Span chain_span(AlignedSentence side, int node) noexcept nogil:
    cdef Node* found = side.nodes + node
    return Span(found.start, found.end, found.outer, found.inner)


cdef inline Span node_span(AlignedSentence side, int node) noexcept nogil:
    return Span(side.nodes[node].start, side.nodes[node].end, node, node)


cdef inline bint links_within(AlignedSentence side, int node, int start, int end) noexcept nogil:
    """Whether a node has no foreign word: none linked outside start ≤ w < end."""
    return side.nodes[node].low >= start and side.nodes[node].high < end
