"""Builds the constituency trees that a `Projection` describes."""

cimport cython

from treeconv.native._buffers cimport (
    Bytes, Ints, Slice, push, put, put_char, put_text, string_at, whole,
)
from treeconv.dependency._conll cimport FORM, LABEL, cell, tag_of
from treeconv.constituency._batch cimport Entities, TreeBatch, shared_classes
from treeconv.constituency.styles._projection cimport INNER, NO_WORD, Projection
from treeconv.projectivity._lift cimport Lifting


cpdef enum Punctuation:
    BRACKET = 1
    QUOTE_OR_DASH = 2
    ANY = 4


cdef enum:
    # Each word has a node for its tag and then one for each phrase, numbered from 1 in a sentence.
    TOP = 0
    NO_NODE = -1

cdef struct Node:
    int word, parent, first_child, last_child, next_sibling


@cython.final
cdef class Builder:
    cdef Lifting lifting
    cdef Projection projection
    cdef TreeBatch batch
    cdef bint fine_tags, by_tag, unlabelled, is_discontinuous
    # The Punctuation bits of each code point; empty if nothing is normalized.
    cdef Slice classes
    cdef Slice top_label
    cdef const char* other_label
    cdef const char* other_tag
    cdef Bytes label
    cdef Ints store
    cdef Node* nodes
    # The first word of the sentence.
    cdef int first

    cdef inline int tag_node(self, int word) noexcept nogil:
        cdef int* first_phrase = self.projection.first_phrase.data
        return 1 + word - self.first + first_phrase[word] - first_phrase[self.first]

    cdef int add_sentence(self, int first, int stop) except -1 nogil:
        cdef int word, node, top
        self.first = first
        self.store.fill(self.tag_node(stop) * sizeof(Node) // sizeof(int), NO_NODE)
        self.nodes = <Node*>self.store.data
        for word in range(first, stop):
            top = self.tag_node(word + 1) - 1
            for node in range(self.tag_node(word), top + 1):
                self.nodes[node].word, self.nodes[node].parent = word, node + 1
            self.nodes[top].parent = self.phrase_joined_by(word)
        for word in range(first, stop):
            self.attach(self.tag_node(word))
        return self.add_nodes()

    cdef int phrase_joined_by(self, int word) noexcept nogil:
        cdef int head = self.projection.head.data[word], node
        while head != NO_WORD:
            node = self.tag_node(head) + 1 + self.projection.joins.data[word]
            if node < self.tag_node(head + 1):
                return node
            word, head = head, self.projection.head.data[head]
        return TOP

    cdef void attach(self, int node) noexcept nogil:
        """A node becomes a child when its first word comes, which puts children in word order."""
        cdef Node* parent
        while node != TOP:
            parent = self.nodes + self.nodes[node].parent
            if parent.first_child != NO_NODE:
                self.nodes[parent.last_child].next_sibling = node
                parent.last_child = node
                return
            parent.first_child = parent.last_child = node
            node = self.nodes[node].parent

    cdef int add_nodes(self) except -1 nogil:
        cdef int node = self.nodes[TOP].first_child, word
        cdef int opened = self.open_node(TOP, self.top_label, -1)
        while node != TOP:
            word = self.nodes[node].word
            if self.nodes[node].first_child != NO_NODE:
                self.spell_label(node, word)
                opened = self.open_node(node, whole(self.label), opened)
                node = self.nodes[node].first_child
                continue
            opened = self.open_node(node, self.tag(word), opened)
            self.batch.add_word(cell(self.lifting.treebank, word, FORM))
            if self.is_discontinuous:
                push(self.batch.place, word - self.first)
            opened = self.batch.close_node(opened)
            while node != TOP and self.nodes[node].next_sibling == NO_NODE:
                node, opened = self.nodes[node].parent, self.batch.close_node(opened)
            if node != TOP:
                node = self.nodes[node].next_sibling
        return 0

    cdef inline int open_node(self, int node, Slice label, int parent) except -1 nogil:
        cdef Node it = self.nodes[node]
        if self.is_discontinuous:
            push(self.batch.is_head, node != TOP and self.nodes[it.parent].word == it.word)
        return self.batch.open_node(label, parent)

    cdef int spell_label(self, int node, int word) except -1 nogil:
        cdef int phrase = self.projection.first_phrase.data[word] + node - self.tag_node(word) - 1
        cdef int kind = self.projection.phrases.data[phrase]
        self.label.size = 0
        if kind >= 0:
            return put(self.label, string_at(self.projection.names, kind))
        if kind == INNER:
            put_char(self.label, c'@')
        if self.unlabelled:
            return put_char(self.label, c'X')
        if self.by_tag:
            put(self.label, self.tag(word))
            put_char(self.label, c'P')
        else:
            self.put_relation(word)
        if not self.is_discontinuous:
            self.lifting.put_marks(self.label, self.first, word)
        return 0

    cdef int put_relation(self, int word) except -1 nogil:
        cdef int kind = self.punctuation(word)
        if kind & BRACKET:
            return put_text(self.label, b"PAR")
        if kind & QUOTE_OR_DASH:
            return put_text(self.label, b"PUNCT")
        if kind:
            return put_text(self.label, self.other_label)
        return put(self.label, cell(self.lifting.treebank, word, LABEL))

    cdef Slice tag(self, int word) noexcept nogil:
        cdef int kind = self.punctuation(word)
        if kind & QUOTE_OR_DASH:
            return Slice(b"INTJ", 4)
        if kind == ANY:
            return Slice(self.other_tag, 1)
        return tag_of(self.lifting.treebank, word, self.fine_tags)

    cdef inline int punctuation(self, int word) noexcept nogil:
        if not self.classes.size:
            return 0
        return shared_classes(cell(self.lifting.treebank, word, FORM), self.classes)


def build_trees(
    Lifting lifting not None,
    Projection projection not None,
    settings,
    Entities entities,
    bytes classes not None,
):
    """One tree per sentence. They are discontinuous if the projection is of the original trees."""
    if projection.treebank is not lifting.treebank or not projection.first_phrase.size:
        raise ValueError("the projection is not one of these trees")
    cdef Builder builder = Builder()
    builder.lifting, builder.projection, builder.batch = lifting, projection, TreeBatch(entities)
    builder.is_discontinuous, builder.fine_tags = projection.is_original, settings.pos == "fine"
    builder.by_tag, builder.unlabelled = settings.labels == "tag", settings.labels == "none"
    builder.top_label = Slice(projection.top, len(projection.top))
    builder.classes = Slice(classes, len(classes))
    if settings.normalize == "paper":
        builder.other_label, builder.other_tag = b"PUNC", b","
    else:
        builder.other_label, builder.other_tag = b"PUNCT", b"."
    builder.label, builder.store = Bytes(), Ints()
    cdef int* first_word = lifting.treebank.first_word.data
    cdef int sentence
    with nogil:
        for sentence in range(lifting.treebank.size):
            if first_word[sentence + 1] > first_word[sentence]:
                builder.add_sentence(first_word[sentence], first_word[sentence + 1])
            builder.batch.end_tree()
    return builder.batch
