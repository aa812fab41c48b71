"""The chart decoder: CYK+ over the trie of source sides, and then glue from left to right."""

cimport cython
from libc.math cimport INFINITY

from treeconv.native._buffers cimport Bytes, Ints, Padded, Slice, extend, push
from treeconv.translate.decoder._beam cimport (
    BY_CATEGORY, BY_FIRST_WORD, BY_LAST_WORD, Beam, Cell, Cube, best_score, group_at, member,
)
from treeconv.translate.decoder._forest cimport Forest
from treeconv.translate.decoder._table cimport NONE, RuleTable, SourceSide, side_at
from treeconv.translate.decoder._trie cimport (
    Branch, Place, Prefix, after_word, label_of, place_of, prefix_at,
)
from treeconv.translate.features._function cimport APPEND, COMPLETE, COPY, END, GLUE_ITEM

# What may be done with the items of a category, besides filling holes.
cdef enum:
    CAN_BE_GLUED = 1
    CAN_BE_COMPLETE = 2


# A prefix of a source side that matches a span. If it ends in a hole, `group` fills that, and
# `earlier` is the match before the last symbol.
cdef struct Match:
    Prefix prefix
    int earlier, group, holes


cdef struct Span:
    int first_match, stop_match
    # Its items, and the same as pieces of a glued translation.
    Cell items, pieces
    # The best sum of scores of pieces that cover it.
    double glued
    # Its labels in the source tree, as a list in `labels`.
    int first_label


@cython.final
cdef class ChartDecoder(Padded):
    cdef Beam beam
    cdef Forest forest
    cdef RuleTable table
    cdef int size, max_span
    cdef bint has_tree
    cdef double glue_score
    cdef Ints roles, copy_categories, labels, group_of, fillers, hole_categories
    cdef Bytes span_store, match_store, beginning_store

    def __cinit__(self, Beam beam not None, int max_span, roots, glued):
        """Items of the categories `roots` are whole translations, and those of `glued` can be glued.

        So can any with one fragment, and with `None` for `glued` all others too.
        """
        cdef int category
        if max_span < 1:
            raise ValueError("the span must have a word")
        self.beam, self.forest, self.table, self.max_span = beam, beam.forest, beam.table, max_span
        self.roles, self.labels, self.group_of = Ints(), Ints(), Ints()
        self.fillers, self.hole_categories = Ints(), Ints()
        self.copy_categories = self.table.trie.copy_categories
        self.span_store, self.match_store, self.beginning_store = Bytes(), Bytes(), Bytes()
        for category in range(self.table.trie.fragments.size):
            push(self.roles, CAN_BE_GLUED * (glued is None or self.table.trie.fragments.data[category] == 1))
        self.give_role(glued or (), CAN_BE_GLUED)
        self.give_role(roots, CAN_BE_COMPLETE)
        self.group_of.fill(self.roles.size, NONE)
        self.glue_score = self.forest.features.expected_score(GLUE_ITEM, 0)

    cdef give_role(self, names, int role):
        cdef bytes text
        cdef int category
        for name in names:
            text = name.encode()
            category = self.table.trie.categories.number(Slice(text, len(text)))
            if category != NONE:
                self.roles.data[category] = self.roles.data[category] | role

    def search(self, nodes):
        """Fill the forest. `nodes` has the (label, start, end) of a source tree, or is `None`."""
        cdef int at, start, end
        cdef bytes label
        cdef Span empty = Span(0, 0, Cell(0, 0), Cell(0, 0), -INFINITY, NONE)
        self.size, self.has_tree = self.forest.source.size, nodes is not None
        self.span_store.size = self.match_store.size = self.labels.size = 0
        for at in range(self.size * (self.size + 1)):
            (<Span*>extend(self.span_store, sizeof(Span)))[0] = empty
        for name, start, end in nodes or ():
            if not 0 <= start < end <= self.size:
                raise IndexError("a node lies outside the sentence")
            label = name.encode()
            push(self.labels, self.table.trie.source_labels.number(Slice(label, len(label))))
            push(self.labels, self.span(start, end).first_label)
            self.span(start, end).first_label = self.labels.size - 2
        with nogil:
            self.beam.clear()
            self.add_match(self.table.trie.root.place, NONE, NONE)
            for at in range(1, min(self.max_span, self.size) + 1):
                for start in range(self.size - at + 1):
                    self.fill(start, start + at)
            self.glue()

    cdef inline Span* span(self, int start, int end) noexcept nogil:
        return <Span*>self.span_store.data + start * (self.size + 1) + end

    cdef inline Match* match(self, int index) noexcept nogil:
        return <Match*>self.match_store.data + index

    cdef inline int matches(self) noexcept nogil:
        return self.match_store.size // sizeof(Match)

    cdef inline int add_match(self, Place place, int earlier, int group) except -1 nogil:
        cdef Match* match = <Match*>extend(self.match_store, sizeof(Match))
        match.earlier, match.group = earlier, group
        match.holes = 0 if earlier == NONE else self.match(earlier).holes + (group != NONE)
        return prefix_at(self.table.trie, place, &match.prefix)

    cdef inline bint has_label(self, Span* span, int label) noexcept nogil:
        cdef int at = span.first_label
        while at != NONE and self.labels.data[at] != label:
            at = self.labels.data[at + 1]
        return at != NONE or not self.has_tree

    cdef int fill(self, int start, int end) except -1 nogil:
        cdef Span* span = self.span(start, end)
        cdef Span* before
        cdef int middle, at
        cdef bint has_rule = False
        span.first_match = self.matches()
        if end - start == 1:
            self.extend_by_word(0, 1, start)
        else:
            before = self.span(start, end - 1)
            self.extend_by_word(before.first_match, before.stop_match, end - 1)
        for middle in range(start + 1, end):
            before = self.span(start, middle)
            self.extend_by_hole(before.first_match, before.stop_match, self.span(middle, end))
            span.glued = max(span.glued, before.glued + self.span(middle, end).glued)
        self.beam.open(start, end)
        for at in range(span.first_match, self.matches()):
            has_rule |= self.add_cubes(at, span)
        if end - start == 1 and not has_rule:
            for at in range(self.copy_categories.size):
                self.beam.offer_action(COPY, at, NONE, self.copy_categories.data[at])
        self.beam.search(span.glued - self.glue_score)
        self.beam.close(BY_CATEGORY, &span.items)
        # Only now, so that no rule is a single hole over its own span.
        self.extend_by_hole(0, 1, span)
        span.stop_match = self.matches()
        return self.make_pieces(start, end)

    cdef int extend_by_word(self, int first, int stop, int position) except -1 nogil:
        cdef int at, word = self.forest.source.data[position]
        cdef Place longer
        for at in range(first, stop if word >= 0 else first):
            longer = after_word(&self.match(at).prefix, word)
            if longer:
                self.add_match(longer, at, NONE)
        return 0

    cdef int extend_by_hole(self, int first, int stop, Span* hole) except -1 nogil:
        cdef int at, index, group, tried = 0
        cdef Prefix prefix
        cdef const Branch* branch
        if first == stop or hole.items.first == hole.items.stop:
            return 0
        for group in range(hole.items.first, hole.items.stop):
            self.group_of.data[group_at(self.beam, group).key] = group
        for at in range(first, stop):
            prefix = self.match(at).prefix
            tried += prefix.holes
            for index in range(prefix.holes - 1, -1, -1):
                branch = prefix.branches + prefix.words + index
                group = self.group_of.data[branch.symbol] if branch.symbol < self.roles.size else NONE
                if group != NONE and self.has_label(hole, label_of(branch)):
                    self.add_match(place_of(branch), at, group)
        for group in range(hole.items.first, hole.items.stop):
            self.group_of.data[group_at(self.beam, group).key] = NONE
        return self.beam.breathe(tried // 16)

    cdef int add_cubes(self, int index, Span* span) except -1 nogil:
        """Returns whether the match is a whole source side whose label fits."""
        cdef Match* match = self.match(index)
        cdef int holes = match.holes, side
        cdef SourceSide* rules
        cdef bint fits = False
        if not match.prefix.last_side:
            return False
        self.fillers.fill(holes, 0)
        self.hole_categories.fill(holes, 0)
        while match.holes:
            if match.group != NONE:
                self.fillers.data[match.holes - 1] = match.group
                self.hole_categories.data[match.holes - 1] = group_at(self.beam, match.group).key
            match = self.match(match.earlier)
        side = self.table.sides_of(&self.match(index).prefix, self.hole_categories.data, holes)
        while side != NONE:
            rules = side_at(self.table, side)
            if self.has_label(span, rules.label):
                self.beam.add_cube(
                    Cube(rules.first_rule, rules.rules, holes, 0, 0, 0, 0), self.fillers.data, 0
                )
                fits = True
            side = rules.next
        return fits

    cdef int make_pieces(self, int start, int end) except -1 nogil:
        """Glue heeds no labels, so items that differ only in those become one piece."""
        cdef Span* span = self.span(start, end)
        cdef int group, rank, copy
        self.beam.open(start, end)
        for group in range(span.items.first, span.items.stop):
            if self.roles.data[group_at(self.beam, group).key] & CAN_BE_GLUED:
                for rank in range(group_at(self.beam, group).size):
                    self.beam.offer_action(GLUE_ITEM, 0, member(self.beam, group, rank), 0)
        # A word whose items have several fragments that cannot be glued is copied after all.
        if end - start == 1 and self.forest.size == self.beam.first_item:
            self.beam.offer_action(COPY, 0, NONE, 0)
            copy = self.beam.first_item
            self.beam.open(start, end)
            self.beam.offer_action(GLUE_ITEM, 0, copy, 0)
        self.beam.close(BY_FIRST_WORD, &span.pieces)
        span.glued = max(span.glued, best_score(self.beam, span.pieces))
        return 0

    cdef int glue(self) except -1 nogil:
        """Make the beginnings of translations, of one source word more each time."""
        cdef int start, end, group = self.beam.start_group()
        cdef Cell glued = Cell(group, group + 1)
        self.beginning_store.size = 0
        for end in range(1, self.size + 1):
            (<Cell*>extend(self.beginning_store, sizeof(Cell)))[0] = glued
            self.beam.open(0, end)
            for start in range(max(end - self.max_span, 0), end):
                self.append((<Cell*>self.beginning_store.data)[start], self.span(start, end).pieces)
            self.beam.search(-INFINITY)
            self.beam.close(BY_LAST_WORD, &glued)
        cdef Cell whole = self.span(0, self.size).items if self.size else Cell(0, 0)
        for group in range(whole.first, whole.stop):
            if self.roles.data[group_at(self.beam, group).key] & CAN_BE_COMPLETE:
                self.beam.end_sentence(COMPLETE, group)
        for group in range(glued.first, glued.stop):
            self.beam.end_sentence(END, group)
        return 0

    cdef int append(self, Cell beginnings, Cell pieces) except -1 nogil:
        """A cube for each two words that meet, so that its corner is a close guess at the rest."""
        cdef int beginning, piece
        cdef int[2] groups
        for beginning in range(beginnings.first, beginnings.stop):
            for piece in range(pieces.first, pieces.stop):
                groups[0], groups[1] = beginning, piece
                self.beam.add_cube(Cube(APPEND, 1, 2, 0, 0, 0, 0), groups, 0)
        return 0
