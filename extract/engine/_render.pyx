"""Turns an initial rule and its holes into text: once for each choice of labels."""

cimport cython

from treeconv.native._buffers cimport copied, extend, put, put_char, put_text, room, written
from treeconv.extract.engine._initials cimport ORIENTATIONS, SHARED_BY_SPAN, TARGET_LABELS, spend
from treeconv.extract.bitext._pair cimport PLAIN, Pair, Span, label_of, linked_in, words_of
from treeconv.extract.engine._tally cimport ANNOTATION_MARK, COUNT_UNIT
from treeconv.extract.grammar._lines cimport PHRASE
from treeconv.extract.grammar._syntax cimport (
    BREAK_SIZE, MOST_LINK_SIZE, with_fragment_break, with_link,
)


cdef inline Choice choice_of(Span span, bint all_labels) noexcept nogil:
    return Choice(span.inner, span.outer if all_labels else span.inner, span.inner)


cdef inline char* with_space(char* to) noexcept nogil:
    to[0] = c' '
    return to + 1


cdef inline void end_links(Bytes out, const char* end) noexcept nogil:
    """Without the last space."""
    written(out, end - (end > out.data + out.size))


cdef inline double weighed(double product, AlignedSentence side, int start, int end) noexcept nogil:
    cdef int word
    for word in range(start, end):
        product *= side.words[word].weight
    return product


cdef inline bint opens(AlignedSentence side, int root, int hole) noexcept nogil:
    """Whether the root is a real node and the hole a virtual one."""
    return root < side.tree_end <= hole


cdef bint are_linked(AlignedSentence source, AlignedSentence target, int i, int j) noexcept nogil:
    """The places before both sentences count as linked, and so do those after both."""
    cdef int link
    if not (0 <= i < source.size and 0 <= j < target.size):
        return i == j == -1 or (i == source.size and j == target.size)
    for link in range(target.words[j].first_link, target.words[j + 1].first_link):
        if target.partners.data[link] == i:
            return True
    return False


cdef inline const char* orientation(bint is_straight, bint is_crossed) noexcept nogil:
    """From the links at two corners of a phrase pair (Koehn et al. 2005)."""
    if is_straight == is_crossed:
        return b"[d]"
    return b"[m]" if is_straight else b"[s]"


@cython.final
cdef class Renderer(Padded):
    def __cinit__(self, Pair pair not None, Initials initials not None):
        self.source, self.target = pair.source, pair.target
        self.initials = initials
        self.choice_store, self.slot_store, self.symbol_at = Bytes(), Bytes(), Ints()

    cdef int emit(self, int rule, const int* holes, int hole_count) except -1 nogil:
        """`holes` are initial rules too, in source order."""
        self.rule, self.holes, self.hole_count = self.initials.rules + rule, holes, hole_count
        self.lay_out()
        if self.scoring:
            self.weigh()
        cdef Choice* choice
        while True:
            spend(self.initials, 8 + self.choice_count)
            if not (self.initials.plan.tree_decomposition and self.is_triangle()):
                self.put_source(self.tally.source.text)
                self.put_target(self.tally.target.text, self.tally.links.text)
                if self.initials.plan.annotation:
                    self.put_annotation(self.tally.links.text)
                if self.scoring or self.initials.plan.hole_links_matter:
                    self.put_hole_links(self.tally.hole_links.text)
                self.tally.count(&self.numbers, self.rule.source.start, self.rule.source.end)
                if self.tally.counted > self.initials.plan.max_rules:
                    self.initials.give_up()
            # Step to the next combination, as an odometer does.
            choice = self.choices
            while choice < self.choices + self.choice_count and choice.node == choice.outer:
                choice.node = choice.inner
                choice += 1
            if choice == self.choices + self.choice_count:
                return 0
            choice.node -= 1

    cdef int repeat(self, int row, int hole_count) except -1 nogil:
        """Count a hierarchical rule as `emit` would, if its row is known."""
        spend(self.initials, 10 + 2 * hole_count)
        self.tally.count_again(row)
        return self.initials.give_up() if self.tally.counted > self.initials.plan.max_rules else 0

    cdef int lay_out(self) except -1 nogil:
        """List the label choices and the slots in target order, and number the source symbols."""
        cdef bint all_labels = (
            self.initials.plan.all_labels_with_holes if self.hole_count
            else self.initials.plan.all_labels_without_holes
        )
        cdef const Initial* hole
        cdef Span* spans = self.initials.fragments
        cdef int index, fragment, at, slots = 0, count = self.hole_count + 1
        cdef int word = self.rule.source.start, symbol = 0
        for index in range(self.hole_count):
            slots += self.initials.rules[self.holes[index]].count
        self.slot_count, self.choice_count = 0, count + self.rule.count + slots
        self.choice_store.size = self.slot_store.size = 0
        self.choices = <Choice*>extend(self.choice_store, self.choice_count * sizeof(Choice))
        self.slots = <Slot*>extend(self.slot_store, slots * sizeof(Slot))
        if self.symbol_at.size < self.source.size:
            self.symbol_at.fill(self.source.size, 0)
        self.choices[self.hole_count] = choice_of(self.rule.source, all_labels)
        for fragment in range(self.rule.first, self.rule.first + self.rule.count):
            self.choices[count] = choice_of(spans[fragment], all_labels)
            count += 1
        for index in range(self.hole_count):
            hole = self.initials.rules + self.holes[index]
            self.choices[index] = choice_of(hole.source, all_labels)
            self.number_words(word, hole.source.start, symbol)
            symbol += hole.source.start - word
            for fragment in range(hole.first, hole.first + hole.count):
                self.choices[count] = choice_of(spans[fragment], all_labels)
                at = self.slot_count
                while at and self.slots[at - 1].start > spans[fragment].start:
                    self.slots[at] = self.slots[at - 1]
                    at -= 1
                self.slots[at] = Slot(
                    spans[fragment].start, spans[fragment].end, index, count, symbol, 0, 0
                )
                self.slot_count += 1
                count += 1
            word, symbol = hole.source.end, symbol + 1
        self.number_words(word, self.rule.source.end, symbol)
        self.numbers = Numbers(COUNT_UNIT, 0, 1, 1, self.rule.count, self.hole_count)
        if self.initials.plan.counting == SHARED_BY_SPAN:
            self.numbers.count = 0  # its share is known once the span is done
        return 0

    cdef inline void number_words(self, int start, int end, int symbol) noexcept nogil:
        """Note the places in the source side of a run of words, the first being that symbol."""
        cdef int* symbol_at = self.symbol_at.data
        cdef int word
        for word in range(start, end):
            symbol_at[word] = symbol + word - start

    cdef void weigh(self) noexcept nogil:
        """The lexical weights, and whether a foreign word stands between two fragments."""
        cdef Span* fragment = self.initials.fragments + self.rule.first
        cdef Span hole
        cdef int index, slot = 0, word = self.rule.source.start
        cdef double product = 1
        for index in range(self.hole_count):
            hole = self.initials.rules[self.holes[index]].source
            product, word = weighed(product, self.source, word, hole.start), hole.end
        self.numbers.source_weight = weighed(product, self.source, word, self.rule.source.end)
        product = 1
        for index in range(self.rule.count):
            word = fragment[index].start
            if index and linked_in(self.target, fragment[index - 1].end, word):
                self.numbers.gap_count = COUNT_UNIT
            while slot < self.slot_count and self.slots[slot].start < fragment[index].end:
                product = weighed(product, self.target, word, self.slots[slot].start)
                word = self.slots[slot].end
                slot += 1
            product = weighed(product, self.target, word, fragment[index].end)
        self.numbers.target_weight = product

    cdef bint is_triangle(self) noexcept nogil:
        """Whether a hole that fills a whole side fails to lie below the root there.

        Hanneman et al. forbid one node on both sides of a rule, yet derive NP → les N+AP :: NP.
        So a node may repeat where the other side only opens a real node into a virtual one.
        """
        if self.hole_count != 1:
            return False
        cdef Choice* choices = self.choices
        cdef int source_hole = choices[0].node, source_root = choices[1].node
        cdef int target_root = choices[2].node, target_slot = choices[3].node
        if choices[0].inner == choices[1].inner and source_hole <= source_root:
            return source_hole < source_root or not opens(self.target, target_root, target_slot)
        if choices[2].inner == choices[3].inner and target_slot <= target_root:
            return target_slot < target_root or not opens(self.source, source_root, source_hole)
        return False

    cdef int put_source(self, Bytes out) except -1 nogil:
        cdef const Initial* hole
        cdef int index, word = self.rule.source.start
        cdef Choice* label = self.choices + self.hole_count + 1 + self.rule.count
        cdef Choice* last
        cdef char* to = self.room_for(out, words_of(self.source, word, self.rule.source.end))
        for index in range(self.hole_count):
            hole = self.initials.rules + self.holes[index]
            to = copied(to, words_of(self.source, word, hole.source.start))
            to = copied(to, label_of(self.source, self.choices[index].node))
            last = label + hole.count
            while label < last:
                to = copied(to, self.target_label(label))
                label += 1
            to, word = with_space(to), hole.source.end
        to = copied(to, words_of(self.source, word, self.rule.source.end))
        written(out, self.closed(to, label_of(self.source, self.choices[self.hole_count].node)))
        return 0

    cdef int put_target(self, Bytes out, Bytes links) except -1 nogil:
        """Also its links, each as `symbol-place in the fragment`. The slots keep theirs."""
        cdef Span* fragment = self.initials.fragments + self.rule.first
        cdef Choice* label = self.choices + self.hole_count + 1
        cdef Slot* slot = self.slots
        cdef Slot* slots_end = slot + self.slot_count
        cdef int index, word, place, end = fragment[self.rule.count - 1].end
        cdef Py_ssize_t most_links = self.target.partners.size + self.choice_count
        cdef char* to = self.room_for(out, words_of(self.target, fragment.start, end))
        cdef char* link = room(links, most_links * MOST_LINK_SIZE)
        for index in range(self.rule.count):
            if index:
                to, link = with_fragment_break(with_space(to)), with_fragment_break(link)
            word, end, place = fragment[index].start, fragment[index].end, 0
            while slot < slots_end and slot.start < end:
                to = copied(to, words_of(self.target, word, slot.start))
                to = copied(to, label_of(self.source, self.choices[slot.hole].node))
                to = with_space(copied(to, self.target_label(self.choices + slot.label)))
                link = self.with_word_links(link, word, slot.start, place)
                slot.fragment, slot.place = index, place + slot.start - word
                link = with_link(link, slot.symbol, slot.place)
                word, place = slot.end, slot.place + 1
                slot += 1
            to = copied(to, words_of(self.target, word, end))
            to = self.closed(to, self.target_label(label + index))
            link = self.with_word_links(link, word, end, place)
        written(out, to)
        end_links(links, link)
        return 0

    cdef inline Slice target_label(self, const Choice* choice) noexcept nogil:
        cdef bint is_noted_instead = self.initials.plan.annotation == TARGET_LABELS
        return label_of(self.target, PLAIN if is_noted_instead else choice.node)

    cdef int put_annotation(self, Bytes out) except -1 nogil:
        cdef Span source = self.rule.source, target = self.initials.fragments[self.rule.first]
        cdef int at
        put_char(out, ANNOTATION_MARK)
        if self.initials.plan.annotation == ORIENTATIONS:
            put_text(out, orientation(
                are_linked(self.source, self.target, source.start - 1, target.start - 1),
                are_linked(self.source, self.target, source.end, target.start - 1),
            ))
            return put_text(out, orientation(
                are_linked(self.source, self.target, source.end, target.end),
                are_linked(self.source, self.target, source.start - 1, target.end),
            ))
        for at in range(self.hole_count + 1, self.choice_count):
            put(out, label_of(self.target, self.choices[at].node))
        return 0

    cdef inline char* room_for(self, Bytes out, Slice words) except NULL nogil:
        """Room for a side: no choice brings more than two labels, a space and a break."""
        cdef Py_ssize_t labels = <Py_ssize_t>self.source.longest_label + self.target.longest_label
        return room(out, words.size + self.choice_count * (labels + 1 + BREAK_SIZE))

    cdef inline char* closed(self, char* to, Slice label) noexcept nogil:
        """End a side or fragment with its label. A phrase has none, and loses its last space."""
        return to - 1 if self.initials.plan.format == PHRASE else copied(to, label)

    cdef inline char* with_word_links(self, char* to, int start, int end, int place) noexcept nogil:
        """The links of a run of target words, the first of which has that place."""
        cdef const int* symbol_at = self.symbol_at.data
        cdef const int* owners = self.target.owners.data
        cdef const int* partners = self.target.partners.data
        cdef int link
        for link in range(self.target.words[start].first_link, self.target.words[end].first_link):
            to = with_link(to, symbol_at[partners[link]], place + owners[link] - start)
        return to

    cdef int put_hole_links(self, Bytes out) except -1 nogil:
        """The links of the slots alone, which within a fragment come in source order."""
        cdef Slot* slots = self.slots
        cdef int index, hole, at, first, stop = 0
        cdef char* to = room(out, <Py_ssize_t>self.choice_count * MOST_LINK_SIZE)
        for index in range(self.rule.count):
            if index:
                to = with_fragment_break(to)
            first = stop
            while stop < self.slot_count and slots[stop].fragment == index:
                stop += 1
            for hole in range(self.hole_count if stop > first else 0):
                for at in range(first, stop):
                    if slots[at].hole == hole:
                        to = with_link(to, slots[at].symbol, slots[at].place)
        end_links(out, to)
        return 0
