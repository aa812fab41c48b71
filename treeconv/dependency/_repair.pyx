"""Makes trees of heads that are none, and writes the new edges into the text.

A word without a head is taken for a cycle of one. Each cycle is cut above one of its words, which
then depends on the root. No cut changes what descends from a word of another cycle, so each is
chosen alone, in O(n log n) steps for the sentence.
"""

cimport cython
from libc.limits cimport INT_MAX

from treeconv.dependency._conll cimport COLUMNS, HEAD, LABEL, Treebank, cell
from treeconv.native._buffers cimport (
    Bytes, Ints, Slice, between, bump, push, put, put_char, put_number, same
)
from treeconv.native._scan cimport number_in

cdef enum:
    UNSEEN = -1
    CLIMBING = -2


cdef void set_leaf(Ints minima, int leaf, int value) noexcept nogil:
    """`minima` is a segment tree, with its leaves in its second half."""
    cdef Py_ssize_t node = minima.size // 2 + leaf
    minima.data[node] = value
    while node > 1:
        node //= 2
        minima.data[node] = min(minima.data[2 * node], minima.data[2 * node + 1])


cdef int least_between(Ints minima, int one, int other) noexcept nogil:
    cdef Py_ssize_t left = minima.size // 2 + min(one, other) + 1
    cdef Py_ssize_t right = minima.size // 2 + max(one, other)
    cdef int least = INT_MAX
    while left < right:
        least = min(least, minima.data[left], minima.data[right - 1])
        left, right = (left + 1) // 2, right // 2
    return least


cdef bint is_root_label(Slice label) noexcept nogil:
    return same(label, Slice(b"root", 4)) or same(label, Slice(b"ROOT", 4))


@cython.final
cdef class Repair:
    """`text` is that of a `Treebank` of words only, with its sentences repaired.

    `mends` asks for that of cycles and bad heads. Without it, a sentence that has any is left.
    """

    cdef readonly Bytes text
    cdef readonly int sentences, cycles, bad_heads, extra_roots, unparsed
    cdef Treebank treebank
    cdef bint mends, single_root
    cdef const char* copied
    # Of the sentence at hand. `root` is its first, or 0. The arrays count words from 1.
    cdef int first, size, root
    cdef Ints heads
    # A word's top is the root, or the word of a cycle, that it reaches first. A top's words are a
    # list, which goes on from it through `next_below`.
    cdef Ints tops, next_below
    # A word of each cycle, and later the word that each is cut above.
    cdef Ints cuts
    # How many of the words up to each are under further roots.
    cdef Ints strangers
    cdef Ints ring, minima, costs, savings

    def __cinit__(self, Treebank treebank not None, bint mends, bint single_root):
        self.treebank, self.mends, self.single_root = treebank, mends, single_root
        self.text, self.copied = Bytes(), treebank.text
        self.heads, self.tops, self.next_below, self.cuts = Ints(), Ints(), Ints(), Ints()
        self.strangers, self.ring, self.minima = Ints(), Ints(), Ints()
        self.costs, self.savings = Ints(), Ints()
        cdef const char* end = treebank.text + len(treebank.data)
        cdef int sentence
        with nogil:
            for sentence in range(treebank.size):
                self.repair(sentence)
            if self.sentences:
                put(self.text, between(self.copied, end))

    cdef int repair(self, int sentence) except -1 nogil:
        cdef int word, head, roots = 0, headless = 0
        self.first = self.treebank.first_word.data[sentence]
        self.size = self.treebank.first_word.data[sentence + 1] - self.first
        self.heads.fill(self.size + 1, 0)
        self.root = 0
        for word in range(1, self.size + 1):
            head = number_in(cell(self.treebank, self.first + word - 1, HEAD))
            if head == 0:
                roots += 1
                self.root = self.root or word
            elif not 0 < head <= self.size:
                headless += 1
                head = word
            self.heads.data[word] = head
        self.find_tops()
        if not (self.mends if self.cuts.size else self.single_root and roots > 1):
            return 0
        if roots == self.size:
            with gil:  # these may be a tagger's dummy heads, which must stay a fault
                if Treebank(self.treebank.text_of(sentence)).faults:
                    return 0
        self.sentences += 1
        self.cycles += self.cuts.size - headless
        self.bad_heads += headless
        self.unparsed += headless == self.size
        if self.cuts.size:
            self.choose_cuts()
        return self.write()

    cdef int find_tops(self) except -1 nogil:
        self.tops.fill(self.size + 1, UNSEEN)
        self.cuts.size = 0
        cdef int* heads = self.heads.data
        cdef int* tops = self.tops.data
        cdef int word, node, top
        for word in range(1, self.size + 1):
            node = word
            while tops[node] == UNSEEN and heads[node]:
                tops[node] = CLIMBING
                node = heads[node]
            if tops[node] == UNSEEN:
                tops[node] = node
            elif tops[node] == CLIMBING:
                push(self.cuts, node)
                while tops[node] == CLIMBING:
                    tops[node] = node
                    node = heads[node]
            top, node = tops[node], word
            while tops[node] == CLIMBING:
                tops[node] = top
                node = heads[node]
        return 0

    cdef int choose_cuts(self) except -1 nogil:
        """Of equally good words the first is taken, also for the root if there is none."""
        cdef int word, top, cycle, at, cost, least, cut
        cdef int new_root = 0, root_cycle = 0, root_cost = INT_MAX
        cdef bint is_stranger
        self.next_below.fill(self.size + 1, 0)
        self.strangers.fill(self.size + 1, 0)
        self.minima.fill(2 * (self.size + 1), -1)
        for word in range(1, self.size + 1):
            top = self.tops.data[word]
            if top != word:
                self.next_below.data[word] = self.next_below.data[top]
                self.next_below.data[top] = word
            is_stranger = not (self.single_root or self.heads.data[top] or top == self.root)
            self.strangers.data[word] = self.strangers.data[word - 1] + is_stranger
        for cycle in range(self.cuts.size):
            self.price_cuts(self.cuts.data[cycle])
            least, cut = INT_MAX, 0
            for at in range(self.ring.size):
                word, cost = self.ring.data[at], self.costs.data[at]
                if cost < least or cost == least and word < cut:
                    least, cut = cost, word
            self.cuts.data[cycle] = cut
            for at in range(0 if self.root else self.ring.size):
                word, cost = self.ring.data[at], self.costs.data[at] - self.savings.data[at] - least
                if cost < root_cost or cost == root_cost and word < new_root:
                    root_cost, new_root, root_cycle = cost, word, cycle
        if new_root:
            self.root = self.cuts.data[root_cycle] = new_root
        for cycle in range(self.cuts.size):
            self.heads.data[self.cuts.data[cycle]] = -1
        return 0

    cdef int price_cuts(self, int start) except -1 nogil:
        """List a cycle in `ring`, upwards, and in `costs` the non-projective edges of each cut.

        Only edges from the ring's words depend on the cut. `savings` has those of each word that
        are projective only if it becomes the root.
        """
        cdef int at, word, top, length
        self.ring.size = 0
        word = start
        while word != start or not self.ring.size:
            push(self.ring, word)
            word = self.heads.data[word]
        length = self.ring.size
        # Places go twice round the ring. A word's leaf has the next place of its top after `at`.
        self.costs.fill(2 * length + 1, 0)
        self.savings.fill(length, 0)
        for at in range(length):
            self.place(self.ring.data[at], at + length)
        for at in range(length - 1, -1, -1):
            top = self.ring.data[at]
            word = self.next_below.data[top]
            while word:
                if self.heads.data[word] == top:
                    self.price_edge(at, word, at + length)
                word = self.next_below.data[word]
            if length > 1:  # the last cut removes this edge
                self.price_edge(at, self.ring.data[(at + length - 1) % length], at + length - 1)
            self.place(top, at)
        for at in range(1, 2 * length):
            bump(self.costs, at, self.costs.data[at - 1])
        for at in range(length):
            word = self.ring.data[at]
            self.place(word, -1)
            bump(self.costs, at, self.costs.data[at + length])
            bump(self.costs, at, self.strangers.data[word] != self.strangers.data[self.root])
        return 0

    cdef void place(self, int top, int value) noexcept nogil:
        cdef int word = top
        while word:
            set_leaf(self.minima, word, value)
            word = self.next_below.data[word]

    cdef void price_edge(self, int at, int dependent, int stop) noexcept nogil:
        """An edge is non-projective for each cut between its head and a word that it spans."""
        cdef int start = least_between(self.minima, self.ring.data[at], dependent)
        if start < 0:  # it spans a word that does not hang from this cycle
            bump(self.savings, at, 1)
            start = at
        if start < stop:
            bump(self.costs, start, 1)
            bump(self.costs, stop, -1)

    cdef int write(self) except -1 nogil:
        """The words that were cut off have the head -1."""
        cdef int word, head
        cdef Slice label
        cdef int* offsets
        for word in range(1, self.size + 1):
            head = self.heads.data[word]
            if head < 0:
                label = Slice(b"root", 4) if word == self.root else Slice(b"dep", 3)
            elif head == 0 and word != self.root and self.single_root:
                self.extra_roots += 1
                label = cell(self.treebank, self.first + word - 1, LABEL)
                label = Slice(b"dep", 3) if is_root_label(label) else label
            else:
                continue
            offsets = self.treebank.offsets.data + (self.first + word - 1) * (COLUMNS + 1)
            put(self.text, between(self.copied, self.treebank.text + offsets[HEAD]))
            put_number(self.text, 0 if word == self.root else self.root)
            put_char(self.text, c'\t')
            put(self.text, label)
            self.copied = self.treebank.text + offsets[LABEL + 1] - 1
        return 0
