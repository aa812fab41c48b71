"""The hypergraph of a sentence's derivations, which both decoders build."""

cimport cython
from libc.math cimport INFINITY

from treeconv.native._buffers cimport Slice, extend, push
from treeconv.translate.decoder._table cimport NONE


@cython.final
cdef class Forest(Padded):
    def __cinit__(self, RuleTable table not None):
        self.table, self.features, self.goal = table, table.features, NONE
        self.item_store, self.edge_store, self.tail_views = Bytes(), Bytes(), Bytes()
        self.states, self.tails, self.source, self.copies = Ints(), Ints(), Ints(), Ints()

    def begin(self, sentence, bint keeps_recombined):
        """Make it the empty forest of a `SourceSentence`.

        Without `keeps_recombined`, it will hold only the best edge of each item.
        """
        cdef bytes encoded
        cdef Slice text
        self.size = self.item_store.size = self.edge_store.size = self.states.size = 0
        self.tails.size = self.source.size = self.copies.size = 0
        self.words, self.goal = sentence.spellings or sentence.words, NONE
        self.keeps_recombined = keeps_recombined
        self.features.begin(sentence)
        for word, spelling in zip(sentence.words, self.words, strict=True):
            encoded = word.encode()
            text = Slice(encoded, len(encoded))
            push(self.source, self.table.trie.source_words.number(text))
            # Equal words need equal numbers, so one that no rule has goes by its first place.
            known = self.table.trie.target_words.number(text) if spelling == word else NONE
            push(self.copies, known if known >= 0 else ~self.words.index(spelling))

    cdef int add_item(self, Item item, const int* state) except -1 nogil:
        cdef int at
        item.score, item.edge, item.first_state = -INFINITY, NONE, self.states.size
        for at in range(item.fragments * self.features.state_size):
            push(self.states, state[at])
        (<Item*>extend(self.item_store, sizeof(Item)))[0] = item
        self.size += 1
        return self.size - 1

    cdef int add_edge(self, int head, Edge edge, const int* tails, double score) except -1 nogil:
        """`score` is that of the best derivation that ends in this edge."""
        cdef Item* item = item_at(self, head)
        cdef int at, new = self.edge_store.size // sizeof(Edge)
        if item.edge == NONE or score > item.score:
            edge.next = item.edge if self.keeps_recombined else NONE
            item.edge, item.score = new, score
        elif self.keeps_recombined:
            edge.next = edge_at(self, item.edge).next
            edge_at(self, item.edge).next = new
        else:
            return 0
        edge.first_tail = self.tails.size
        for at in range(edge.arity):
            push(self.tails, tails[at])
        (<Edge*>extend(self.edge_store, sizeof(Edge)))[0] = edge
        return 0
