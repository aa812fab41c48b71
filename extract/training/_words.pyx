"""The columns that word tables, unknown-word labels and glue grammars are counted from."""

cimport cython

from treeconv.native._buffers cimport (
    Bytes, Ints, Padded, Slice, Strings, add_string, bump, push, put, put_char, whole,
)
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.extract.bitext._pair cimport ROOT, Pair, AlignedSentence, label_of, words_of
from treeconv.extract.grammar._syntax cimport name_in


cdef inline Slice word_at(AlignedSentence side, int word) noexcept nogil:
    cdef Slice spaced = words_of(side, word, word + 1)
    return Slice(spaced.text, spaced.size - 1)


cdef inline int add_label(Strings column, AlignedSentence side, int node) except -1 nogil:
    return add_string(column, name_in(label_of(side, node)))


@cython.final
cdef class WordPairs(Padded):
    """The distinct pairs of aligned words, and how often each was seen.

    The empty string stands for NULL, so no real word can be taken for it.
    """

    cdef readonly Strings source, target
    cdef readonly Ints counts
    cdef Vocabulary known
    cdef Bytes key

    def __cinit__(self):
        self.source, self.target, self.counts = Strings(), Strings(), Ints()
        self.known, self.key = Vocabulary(), Bytes()

    def add(self, Pair pair not None):
        """Returns the rows of each pair's links, unlinked source words and unlinked target words."""
        cdef Ints rows = Ints()
        cdef int at
        with nogil:
            for at in range(pair.usable.size):
                pair.load(pair.usable.data[at])
                self.add_sentences(pair.source, pair.target, rows)
        return rows

    cdef int add_sentences(
        self, AlignedSentence source, AlignedSentence target, Ints rows
    ) except -1 nogil:
        cdef Slice null = Slice("", 0), partner
        cdef int word, link
        for word in range(source.size):
            for link in range(source.words[word].first_link, source.words[word + 1].first_link):
                partner = word_at(target, source.partners.data[link])
                push(rows, self.count(word_at(source, word), partner))
        for word in range(source.size):
            if source.words[word].high < 0:
                push(rows, self.count(word_at(source, word), null))
        for word in range(target.size):
            if target.words[word].high < 0:
                push(rows, self.count(null, word_at(target, word)))
        return 0

    cdef int count(self, Slice source, Slice target) except -1 nogil:
        """Returns their row."""
        self.key.size = 0
        put(self.key, source)
        put_char(self.key, 0)
        put(self.key, target)
        cdef int row = self.known.add(whole(self.key))
        if row == self.counts.size:
            add_string(self.source, source)
            add_string(self.target, target)
            push(self.counts, 0)
        bump(self.counts, row, 1)
        return row


def target_labels(Pair pair not None):
    """Of the target trees: words and their tags, all labels, and those over whole sentences."""
    cdef Strings words = Strings(), tags = Strings(), labels = Strings(), tops = Strings()
    cdef AlignedSentence target = pair.target
    cdef int at, word, node
    with nogil:
        for at in range(pair.usable.size if pair.target_syntax else 0):
            pair.load(pair.usable.data[at])
            for word in range(target.size):
                add_string(words, word_at(target, word))
                add_label(tags, target, target.words[word].leaf)
            for node in range(ROOT, target.tree_end):
                add_label(labels, target, node)
                if target.nodes[node].outer == ROOT:
                    add_label(tops, target, node)
    return {"word": words, "tag": tags}, labels, tops
