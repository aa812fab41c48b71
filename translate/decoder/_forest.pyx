"""The hypergraph of a sentence's derivations, which both decoders build."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from treeconv.native._buffers cimport Slice, extend, push
from treeconv.translate.decoder._table cimport NONE
from treeconv.translate.lm._scorer cimport Scorer


@cython.final
cdef class Forest(Padded):
    def __cinit__(self, RuleTable table not None, copy_shares, bint keeps_losers):
        """Without `keeps_losers` it holds only what the best derivation needs."""
        self.table, self.keeps_losers, self.goal = table, keeps_losers, NONE
        self.item_store, self.edge_store, self.state_store = Bytes(), Bytes(), Bytes()
        self.tails, self.source, self.copies, self.language_words = Ints(), Ints(), Ints(), Ints()
        self.copy_shares = Bytes()
        for share in copy_shares:
            (<double*>extend(self.copy_shares, sizeof(double)))[0] = share

    def begin(self, list words not None, list spellings not None, Scorer scorer not None):
        """Make it the empty forest of a sentence of escaped words. A copy has its word's spelling."""
        cdef bytes encoded
        cdef Slice text
        self.size = self.item_store.size = self.edge_store.size = self.state_store.size = 0
        self.tails.size = self.source.size = self.copies.size = self.language_words.size = 0
        self.words, self.goal = spellings, NONE
        for word, spelling in zip(words, spellings, strict=True):
            encoded = word.encode()
            text = Slice(encoded, len(encoded))
            push(self.source, self.table.source_words.number(text))
            push(self.language_words, scorer.word_of(text))
            # Equal words need equal numbers, so one that no rule has goes by its first place.
            known = self.table.target_words.number(text) if spelling == word else NONE
            push(self.copies, known if known >= 0 else ~spellings.index(spelling))

    cdef int add_item(self, Item item, const State* states) except -1 nogil:
        item.score, item.edge = -INFINITY, NONE
        item.first_state = self.state_store.size // sizeof(State)
        cdef Py_ssize_t size = item.fragments * sizeof(State)
        memcpy(extend(self.state_store, size), states, size)
        (<Item*>extend(self.item_store, sizeof(Item)))[0] = item
        self.size += 1
        return self.size - 1

    cdef int add_edge(self, int head, Edge edge, const int* tails, double score) except -1 nogil:
        """`score` is that of the best derivation that ends in this edge."""
        cdef Item* item = item_at(self, head)
        cdef int at, new = self.edge_store.size // sizeof(Edge)
        if item.edge == NONE or score > item.score:
            edge.next = item.edge if self.keeps_losers else NONE
            item.edge, item.score = new, score
        elif self.keeps_losers:
            edge.next = edge_at(self, item.edge).next
            edge_at(self, item.edge).next = new
        else:
            return 0
        edge.first_tail = self.tails.size
        for at in range(edge.arity):
            push(self.tails, tails[at])
        (<Edge*>extend(self.edge_store, sizeof(Edge)))[0] = edge
        return 0
