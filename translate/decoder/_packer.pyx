"""Writes the bytes that `_trie.pyx` describes, from rules that are sorted by their source sides.

Only the prefixes of the last source side are open, so the memory does not grow with the table.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcmp

from treeconv.extract.grammar._grammar cimport Grammar, first_target_of, labels_of, slot_count
from treeconv.extract.grammar._syntax cimport put_label
from treeconv.native._buffers cimport (
    Bytes, Ints, Slice, Strings, extend, put, room, string_at, whole, written,
)
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.translate.decoder._trie cimport END_OF_SYMBOLS, PLACE_BITS, Branch, Place, refuse

cdef enum:
    NONE = -1


# A word, which has no label, or a hole's category and label.
cdef struct Symbol:
    int number, label


# An open prefix, or a written one whose parent is open. The former has its children from
# `first_child` on, and the latter has a `place`.
cdef struct Node:
    Symbol symbol
    int first_child
    Place place, last_side


@cython.final
cdef class Packer:
    """`add` and `finish` return the next bytes. After that, `root` is the place of the root."""

    cdef readonly Place root
    cdef int column_count, text_count
    cdef Vocabulary source_words, source_labels, target_words, categories
    cdef Bytes out, part, open_store, child_store
    cdef Place flushed
    # What is being added, and our numbers for its words.
    cdef Grammar grammar
    cdef const char* columns
    cdef const double* counts
    cdef Strings texts
    cdef Ints own_source_words, own_target_words
    cdef Ints hole_of, fragment_of
    cdef Bytes spelling

    def __cinit__(self, int column_count, int text_count):
        self.column_count, self.text_count = column_count, text_count
        self.source_words, self.source_labels = Vocabulary(), Vocabulary()
        self.target_words, self.categories = Vocabulary(), Vocabulary()
        self.out, self.part, self.spelling = Bytes(), Bytes(), Bytes()
        self.open_store, self.child_store = Bytes(), Bytes()
        self.own_source_words, self.own_target_words = Ints(), Ints()
        self.hole_of, self.fragment_of = Ints(), Ints()
        put_number(self.out, 0)
        self.open(Symbol(NONE, NONE))

    def vocabularies(self):
        return self.source_words, self.source_labels, self.target_words, self.categories

    def add(
        self, Grammar grammar not None, bytes columns not None, Strings texts not None,
        bytes counts not None,
    ):
        """Add whole source sides, given each rule's row of floats, its texts and its count."""
        if (len(columns), len(texts), len(counts)) != (
            sizeof(float) * grammar.size * self.column_count, grammar.size * self.text_count,
            sizeof(double) * grammar.size,
        ) or self.root:
            raise ValueError("the columns are not those of these rules")
        self.grammar, self.columns, self.texts = grammar, columns, texts
        self.counts = <const double*><const char*>counts
        cdef int first = 0, stop
        with nogil:
            self.own_source_words.fill(grammar.source_words.texts.offsets.size, NONE)
            self.own_target_words.fill(grammar.target_words.texts.offsets.size, NONE)
            for stop in range(1, grammar.size + 1):
                if stop == grammar.size or not same_source(grammar, first, stop):
                    self.add_side(first, stop)
                    first = stop
        return self.flush()

    def finish(self):
        while self.depth():
            self.root = self.close()
        return self.flush()

    cdef Bytes flush(self):
        piece, self.out = self.out, Bytes()
        self.flushed += piece.size
        return piece

    cdef inline Place here(self) noexcept nogil:
        return self.flushed + self.out.size

    cdef inline int depth(self) noexcept nogil:
        return self.open_store.size // sizeof(Node)

    cdef inline Node* opened(self, int depth) noexcept nogil:
        return <Node*>self.open_store.data + depth

    cdef int open(self, Symbol symbol) except -1 nogil:
        cdef Node node = Node(symbol, self.child_store.size // sizeof(Node), 0, 0)
        if symbol.label == NONE and self.depth():
            node.last_side = self.reopened(symbol.number)
            node.first_child = self.child_store.size // sizeof(Node)
        (<Node*>extend(self.open_store, sizeof(Node)))[0] = node
        return 0

    cdef Place reopened(self, int word) noexcept nogil:
        """The side of a phrase that has been closed too early, if any, whose node is dropped.

        A control character sorts before the space, so that `a\\1` comes between `a` and `a b`.
        """
        cdef Node* children = <Node*>self.child_store.data
        cdef Slice text = string_at(self.source_words.texts, word), other
        cdef int at, last = self.child_store.size // sizeof(Node) - 1
        cdef Place side
        for at in range(last, self.opened(self.depth() - 1).first_child - 1, -1):
            if children[at].symbol.label != NONE:
                break
            if children[at].symbol.number == word and children[at].first_child == NONE:
                side, children[at] = children[at].last_side, children[last]
                self.child_store.size -= sizeof(Node)
                return side
            other = string_at(self.source_words.texts, children[at].symbol.number)
            if other.size <= text.size or memcmp(other.text, text.text, text.size):
                break
        return 0

    cdef Place close(self) except -1 nogil:
        """Write the longest open prefix, and make it a child of the one before."""
        self.open_store.size -= sizeof(Node)
        cdef Node node = self.opened(self.depth())[0]
        cdef Node* children = <Node*>self.child_store.data + node.first_child
        cdef int at, words = 0, size = self.child_store.size // sizeof(Node) - node.first_child
        cdef Branch* branches
        qsort(children, size, sizeof(Node), compare)
        while words < size and children[words].symbol.label == NONE:
            if words and children[words].symbol.number == children[words - 1].symbol.number:
                refuse("it is not in the order of the source sides")
            words += 1
        node.place = self.here()
        put_earlier(self.out, node.last_side, node.place)
        put_number(self.out, words)
        put_number(self.out, size - words)
        branches = <Branch*>extend(self.out, size * sizeof(Branch))
        for at in range(size):
            branches[at].symbol = children[at].symbol.number
            branches[at].target = (
                children[at].place | <uint64_t>max(children[at].symbol.label, 0) << PLACE_BITS
            )
        self.child_store.size = node.first_child * sizeof(Node)
        node.first_child = node.first_child if size else NONE
        (<Node*>extend(self.child_store, sizeof(Node)))[0] = node
        return node.place

    cdef int add_side(self, int first, int stop) except -1 nogil:
        cdef int start = self.grammar.first_source.data[first], at
        cdef int size = self.grammar.first_source.data[first + 1] - start
        cdef Symbol symbol
        if size == 1 and self.grammar.source.data[start] < 0:
            return 0  # a rule of a single hole never applies
        self.part.size = 0
        for at in range(1, size + 1):
            self.own_symbol(self.grammar.source.data[start + at - 1], &symbol)
            put_number(self.part, 2 * symbol.number + (symbol.label != NONE))
            if symbol.label != NONE:
                put_number(self.part, symbol.label)
            if at < self.depth() and not memcmp(&self.opened(at).symbol, &symbol, sizeof(Symbol)):
                continue
            while self.depth() > at:
                self.close()
            self.open(symbol)
        cdef Place side = self.here()
        put_earlier(self.out, self.opened(size).last_side, side)
        self.opened(size).last_side = side
        put_number(self.out, self.source_label(self.grammar.label.data[first]))
        put_sized(self.out, whole(self.part))
        put_number(self.out, stop - first)
        for at in range(first, stop):
            self.add_rule(at, side)
        return 0

    cdef int add_rule(self, int index, Place side) except -1 nogil:
        cdef int* first_fragment = self.grammar.first_fragment.data + index
        cdef int* first_link = self.grammar.first_link.data + index
        cdef Py_ssize_t row_bytes = self.column_count * sizeof(float)
        cdef double count = self.counts[index]
        cdef bint is_whole = 1 <= count < 1e15 and count == <int64_t>count
        cdef int at
        self.part.size = 0
        put_earlier(self.part, side, self.here())
        put_number(self.part, <int64_t>count if is_whole else 0)
        if not is_whole:
            put(self.part, Slice(<const char*>&count, sizeof(double)))
        for at in range(first_link[0], first_link[1]):
            put_number(self.part, self.grammar.link_source.data[at])
            put_number(self.part, self.grammar.link_target.data[at])
        put(self.out, Slice(self.columns + index * row_bytes, row_bytes))
        for at in range(index * self.text_count, (index + 1) * self.text_count):
            put_sized(self.out, string_at(self.texts, at))
        put_number(self.out, self.category_of(
            self.grammar.fragment_label.data + first_fragment[0], first_fragment[1] - first_fragment[0]
        ))
        self.find_slots(index)
        for at in range(first_fragment[0], first_fragment[1]):
            self.add_fragment(at, first_target_of(self.grammar, index))
        return put_sized(self.out, whole(self.part))

    cdef int add_fragment(self, int fragment, int rule_start) except -1 nogil:
        cdef int* first = self.grammar.first_target.data + fragment
        cdef int at, symbol
        for at in range(first[0], first[1]):
            symbol = self.grammar.target.data[at]
            if symbol >= 0:
                put_number(self.out, 2 * own_word(
                    symbol, self.grammar.target_words, self.target_words, self.own_target_words
                ) + 2)
            elif self.hole_of.data[at - rule_start] == NONE:
                refuse("a slot belongs to no hole")
            else:
                put_number(self.out, 2 * self.hole_of.data[at - rule_start] + 1)
                put_number(self.out, self.fragment_of.data[at - rule_start])
        return put_number(self.out, END_OF_SYMBOLS)

    cdef int find_slots(self, int index) except -1 nogil:
        """For each target symbol that is a slot: which hole's it is, and which of its fragments."""
        cdef int* source = self.grammar.source.data + self.grammar.first_source.data[index]
        cdef int* first_link = self.grammar.first_link.data + index
        cdef int size = first_target_of(self.grammar, index + 1) - first_target_of(self.grammar, index)
        cdef int link, place, slot, last_place = NONE, hole = NONE, fragment = 0
        self.hole_of.fill(size, NONE)
        self.fragment_of.fill(size, 0)
        for link in range(first_link[0], first_link[1]):
            place, slot = self.grammar.link_source.data[link], self.grammar.link_target.data[link]
            if source[place] < 0:
                if place != last_place:
                    hole, fragment, last_place = hole + 1, 0, place
                if self.hole_of.data[slot] != NONE:
                    refuse("a slot is linked twice")
                self.hole_of.data[slot], self.fragment_of.data[slot] = hole, fragment
                fragment += 1
        return 0

    cdef int own_symbol(self, int theirs, Symbol* ours) except -1 nogil:
        cdef int* labels
        if theirs >= 0:
            ours.number = own_word(
                theirs, self.grammar.source_words, self.source_words, self.own_source_words
            )
            ours.label = NONE
        else:
            labels = labels_of(self.grammar, theirs)
            ours.number = self.category_of(labels + 1, slot_count(self.grammar, theirs))
            ours.label = self.source_label(labels[0])
        return 0

    cdef int source_label(self, int label) except -1 nogil:
        cdef int number = self.source_labels.add(string_at(self.grammar.labels.texts, label))
        if number >> 64 - PLACE_BITS:
            refuse("the source sides have too many labels")
        return number

    cdef int category_of(self, const int* labels, int count) except -1 nogil:
        cdef int at
        self.spelling.size = 0
        for at in range(count):
            put_label(self.spelling, string_at(self.grammar.labels.texts, labels[at]))
        return self.categories.add(whole(self.spelling))


cdef inline int own_word(int word, Vocabulary theirs, Vocabulary ours, Ints known) except -1 nogil:
    if known.data[word] == NONE:
        known.data[word] = ours.add(string_at(theirs.texts, word))
    return known.data[word]


cdef bint same_source(Grammar grammar, int one, int other) noexcept nogil:
    cdef int* first = grammar.first_source.data
    cdef int size = first[one + 1] - first[one]
    cdef int* symbols = grammar.source.data
    return (
        grammar.label.data[one] == grammar.label.data[other]
        and size == first[other + 1] - first[other]
        and memcmp(symbols + first[one], symbols + first[other], size * sizeof(int)) == 0
    )


cdef int compare(const void* one, const void* other) noexcept nogil:
    """Words by their numbers, and then holes as they came, which no filtering of the table changes."""
    cdef int64_t difference = rank_of(<const Node*>one) - rank_of(<const Node*>other)
    return (difference > 0) - (difference < 0)


cdef inline int64_t rank_of(const Node* node) noexcept nogil:
    return node.symbol.number - (1LL << 32) if node.symbol.label == NONE else node.place


cdef inline int put_number(Bytes out, uint64_t number) except -1 nogil:
    cdef char* to = room(out, 10)
    while number >= 0x80:
        to[0], number = <char>(number | 0x80), number >> 7
        to += 1
    to[0] = number
    written(out, to + 1)
    return 0


cdef inline int put_earlier(Bytes out, Place earlier, Place place) except -1 nogil:
    return put_number(out, place - earlier if earlier else 0)


cdef inline int put_sized(Bytes out, Slice text) except -1 nogil:
    put_number(out, text.size)
    return put(out, text)
