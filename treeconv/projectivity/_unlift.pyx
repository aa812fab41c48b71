"""The search for the heads that lifted words came from.

The right tree lifts back to the one we were given. That can be checked word by word: from its old
head, a lifted word climbs to its present one; each node it passes is marked as on a path, and none
has a subtree that touches the word's own, or the lift would have stopped there. Every path mark is
passed by some word. A parser's output may break these conditions, so they are costs, not filters.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport uint32_t
from libc.stdlib cimport abs, qsort
from libc.string cimport memcpy, memset

from treeconv.native._buffers cimport (
    Bytes, Ints, Slice, Strings, add_string, extend, keep_strings, push, put,
)
from treeconv.native._scan cimport code_point
from treeconv.dependency._conll cimport FORM, cell
from treeconv.projectivity._attachment cimport (
    AttachmentModel, Clues, Mark, Marked, mark_at, own_label,
)

cdef extern from "Python.h":
    bint Py_UNICODE_ISALNUM(Py_UCS4 character) nogil

cdef enum:
    UNPLACED = 100
    BROKEN = 20
    PER_STEP = 1
    PER_LOG_DISTANCE = 1
    # Neighbours that ended up under one head mostly came from one, and punctuation nearly always.
    PARTED = 3
    PARTED_PUNCTUATION = 6

# These bound the work per lifted word, and so per sentence.
cdef enum:
    MOST_TO_A_SIDE = 12
    MOST_STEPS = 64
    GROUP = 32
    STATES_PER_SENTENCE = 2000

# The heads chosen for some words of a group. A bit for each word of the sentence follows it: the
# path marks passed so far, of which there are `passed`.
cdef struct State:
    double cost
    int passed
    # The words of the group whose climb waits at another lifted word.
    uint32_t waiting
    int[GROUP] chosen

cdef struct Option:
    int head
    double cost

cdef struct Rank:
    double outlook
    int state


cdef int by_outlook(const void* one, const void* other) noexcept nogil:
    cdef Rank a = (<const Rank*>one)[0], b = (<const Rank*>other)[0]
    return a.state - b.state if a.outlook == b.outlook else 1 if a.outlook > b.outlook else -1


cdef inline bint add_bit(char* bits, int at) noexcept nogil:
    """Returns whether it is new."""
    cdef bint is_new = not bits[at >> 3] >> (at & 7) & 1
    bits[at >> 3] |= 1 << (at & 7)
    return is_new


@cython.final
cdef class HeadSearch:
    """A beam search over the lifted words of a sentence. Its words count from 1."""

    cdef Marked words
    cdef AttachmentModel model
    cdef Clues clues
    cdef bint by_path, by_label
    cdef readonly int restored, unplaced, foreign
    # Word w of the sentence in hand is number `before + w` of the chunk.
    cdef int before, size
    cdef const int* given
    # Per word: the head found, the ends of its subtree, and its place in the group or -1.
    cdef Ints heads, first, last, place
    cdef Ints lifted, near
    cdef const int* group
    cdef Py_ssize_t state_size
    cdef Bytes beam, states, ranks, options, passed
    cdef Strings labels

    def __cinit__(
        self, Marked words not None, AttachmentModel model not None, bint by_path, bint by_label
    ):
        self.words, self.model, self.by_path, self.by_label = words, model, by_path, by_label
        self.heads, self.first, self.last, self.place = Ints(), Ints(), Ints(), Ints()
        self.lifted, self.near, self.clues, self.labels = Ints(), Ints(), Clues(), Strings()
        self.beam, self.states, self.ranks = Bytes(), Bytes(), Bytes()
        self.options, self.passed = Bytes(), Bytes()

    def heads_of(self, int sentence):
        if not 0 <= sentence < self.words.treebank.size:
            raise IndexError(sentence)
        self.run(sentence)
        return self.heads.tolist()[1:]

    def to_conll(self, int start, int stop):
        """Those sentences of the chunk, unlifted and without marks."""
        if not 0 <= start <= stop <= self.words.treebank.size:
            raise IndexError(start)
        cdef Bytes out = Bytes()
        cdef int sentence, word
        with nogil:
            for sentence in range(start, stop):
                self.run(sentence)
                keep_strings(self.labels, 0)
                for word in range(1, self.size + 1):
                    add_string(self.labels, own_label(self.words, self.before + word))
                self.words.treebank.put_with_edges(out, sentence, self.heads.data + 1, self.labels)
        return out

    cdef inline const Mark* mark(self, int word) noexcept nogil:
        return mark_at(self.words, self.before + word)

    cdef int run(self, int sentence) except -1 nogil:
        cdef int* first_word = self.words.treebank.first_word.data + sentence
        cdef int word, on_path
        self.before, self.size = first_word[0] - 1, first_word[1] - first_word[0]
        self.given = self.words.treebank.heads.data + self.before
        self.heads.fill(self.size + 1, 0)
        for word in range(1, self.size + 1):
            self.heads.data[word] = self.given[word]
            self.unplaced += self.mark(word).on_path
            self.foreign += self.mark(word).is_foreign
        # Others climb through lifted words on a path, so those are settled first.
        self.lifted.size = 0
        for on_path in range(1, -1, -1):
            for word in range(1, self.size + 1):
                if self.mark(word).lifted and self.mark(word).on_path == on_path:
                    push(self.lifted, word)
        return self.place_lifted() if self.lifted.size else 0

    cdef int place_lifted(self) except -1 nogil:
        cdef int width = max(STATES_PER_SENTENCE // self.lifted.size, 1)
        cdef int group, start, size, at, word
        cdef const State* best
        self.words.count_families(self.before + 1, self.before + 1 + self.size)
        self.find_ends(self.first, 1, 1)
        self.find_ends(self.last, self.size, -1)
        self.place.fill(self.size + 1, -1)
        self.state_size, self.passed.size = sizeof(State) + 8 * (self.size // 64 + 1), 0
        memset(extend(self.passed, self.size // 8 + 1), 0, self.size // 8 + 1)
        for group in range((self.lifted.size - 1) // GROUP + 1):
            start = group * GROUP
            self.group, size = self.lifted.data + start, min(self.lifted.size - start, GROUP)
            for at in range(size):
                self.place.data[self.group[at]] = at
            self.search(size, width)
            best = <const State*>self.beam.data
            for at in range(size):
                word = self.group[at]
                self.place.data[word] = -1
                if self.beam.size:
                    self.heads.data[word] = best.chosen[at]
                self.restored += self.heads.data[word] != self.given[word]
                self.unplaced += self.heads.data[word] == self.given[word]
            for word in range(1, self.size + 1 if self.beam.size else 0):
                if (<const char*>(best + 1))[word >> 3] >> (word & 7) & 1:
                    self.unplaced -= add_bit(self.passed.data, word)
        return 0

    cdef int find_ends(self, Ints ends, int word, int step) except -1 nogil:
        """For each node, the first word of its subtree that comes in this direction."""
        cdef int node
        ends.fill(self.size + 1, 0)
        while 0 < word <= self.size:
            node = word
            while node and not ends.data[node]:
                ends.data[node], node = word, self.given[node]
            word += step
        return 0

    cdef int search(self, int size, int width) except -1 nogil:
        """Leaves the best states in the beam, the very best first."""
        cdef int at, old, option, made
        cdef State* state
        cdef const Rank* ranks
        self.beam.size = 0
        memset(extend(self.beam, self.state_size), 0, self.state_size)
        for at in range(size):
            self.list_options(self.group[at], min(MOST_TO_A_SIDE, width + 1))
            self.states.size = self.ranks.size = made = 0
            for old in range(self.beam.size // self.state_size):
                for option in range(self.options.size // sizeof(Option)):
                    state = <State*>extend(self.states, self.state_size)
                    memcpy(state, self.beam.data + old * self.state_size, self.state_size)
                    if self.choose(state, at, (<const Option*>self.options.data)[option]):
                        (<Rank*>extend(self.ranks, sizeof(Rank)))[0] = Rank(
                            state.cost - BROKEN * state.passed, made
                        )
                        made += 1
                    self.states.size = made * self.state_size
            qsort(self.ranks.data, made, sizeof(Rank), by_outlook)
            ranks, self.beam.size = <const Rank*>self.ranks.data, 0
            for old in range(min(made, width)):
                put(
                    self.beam,
                    Slice(self.states.data + ranks[old].state * self.state_size, self.state_size),
                )
        return 0

    cdef int list_options(self, int word, int reach) except -1 nogil:
        """The nearest words that the marks allow, in their order, and last the present head."""
        cdef int head
        cdef const Mark* mark = self.mark(word)
        cdef double cost
        self.near.fill(self.size + 1, False)
        if self.by_path:
            self.find_near(word, reach, -1)
        if self.by_label:
            self.find_near(word, reach, mark.head_label)
        self.options.size = 0
        for head in range(1, self.size + 1):
            if self.near.data[head] and head != word and head != self.given[word]:
                self.clues.gather(
                    self.words, self.before + word, self.before + head,
                    self.words.family_size(self.before + head, mark.label) > 0,
                )
                cost = self.model.cost(self.clues) + PER_LOG_DISTANCE * log(abs(head - word))
                cost += 2 * BROKEN * (self.by_label and self.mark(head).label != mark.head_label)
                (<Option*>extend(self.options, sizeof(Option)))[0] = Option(head, cost)
        (<Option*>extend(self.options, sizeof(Option)))[0] = Option(self.given[word], UNPLACED)
        return 0

    cdef void find_near(self, int word, int reach, int label) noexcept nogil:
        """Those with a label, or for -1 those on a path."""
        cdef int step, other, found
        for step in range(-1, 2, 2):
            other, found = word + (step > 0), 0
            while 0 < other <= self.size and found < reach:
                if self.mark(other).on_path if label < 0 else self.mark(other).label == label:
                    self.near.data[other], found = True, found + 1
                other += step

    cdef bint choose(self, State* state, int at, Option option) noexcept nogil:
        """Returns whether every word can still reach its given head."""
        cdef int other, parting = 0
        state.chosen[at] = option.head
        for other in range(at):
            if state.chosen[other] != option.head:
                parting += self.bond(self.group[at], self.group[other])
        state.cost = option.cost + state.cost + parting
        state.waiting |= 1U << at
        for other in range(at, -1, -1):
            if state.waiting >> other & 1 and not self.climb(state, other, at):
                return False
        return True

    cdef bint climb(self, State* state, int climber, int decided) noexcept nogil:
        cdef int word = self.group[climber], node = state.chosen[climber], steps = 0, cost = 0
        cdef int[MOST_STEPS] path
        while node != self.given[word]:
            if self.place.data[node] > decided:
                return True
            if not node or node == word or steps == MOST_STEPS:
                return False
            path[steps], steps = node, steps + 1
            if self.place.data[node] >= 0:
                node = state.chosen[self.place.data[node]]
            else:
                node = self.heads.data[node]
        while steps:
            steps -= 1
            node = path[steps]
            cost += PER_STEP + 2 * BROKEN * self.touch(word, node)
            if self.by_path and self.mark(node).on_path:
                state.passed += add_bit(<char*>(state + 1), node)
            elif self.by_path:
                cost += 2 * BROKEN
        state.cost += cost
        state.waiting &= ~(1U << climber)
        return True

    cdef inline bint touch(self, int one, int other) noexcept nogil:
        cdef int* first = self.first.data
        return first[one] == self.last.data[other] + 1 or first[other] == self.last.data[one] + 1

    cdef int bond(self, int one, int other) noexcept nogil:
        """The cost of giving these words different heads."""
        if self.given[one] != self.given[other] or not self.touch(one, other):
            return 0
        if has_letter_or_digit(cell(self.words.treebank, self.before + one, FORM)):
            if has_letter_or_digit(cell(self.words.treebank, self.before + other, FORM)):
                return PARTED
        return PARTED_PUNCTUATION


cdef bint has_letter_or_digit(Slice word) noexcept nogil:
    cdef int at = 0, size
    while at < word.size:
        if Py_UNICODE_ISALNUM(code_point(word.text + at, &size)):
            return True
        at += size
    return False
