"""Rules by subtraction: every way to cut smaller initial rules out of an initial rule."""

cimport cython

from treeconv.native._buffers cimport push, room
from treeconv.extract.engine._initials cimport spend
from treeconv.extract.bitext._pair cimport Span, linked_in


# Short, so that a shape is quick to hash. No sentence has more than `MAX_WORDS` words.
cdef struct Edges:
    short source_start, source_end, target_start, target_end


cdef inline Edges edges_of(const Initial* rule, const Span* fragments) noexcept nogil:
    cdef Span target = fragments[rule.first]
    return Edges(rule.source.start, rule.source.end, target.start, target.end)


@cython.final
cdef class HoleCutter(Padded):
    def __cinit__(self, Renderer renderer not None):
        self.renderer, self.initials, self.source = renderer, renderer.initials, renderer.source
        self.plan = self.initials.plan
        self.first_hole, self.next_hole = Ints(), Ints()
        self.next_start, self.holes = Ints(), Ints()
        self.shapes, self.row_of_shape, self.shape = Vocabulary(), Ints(), Bytes()

    cdef int emit_all(self) except -1 nogil:
        cdef const Initial* rule
        cdef int index, linked
        if self.plan.hierarchical:
            self.shapes.clear()
            self.row_of_shape.size = 0
            room(self.shape, (self.source.size + 1) * sizeof(Edges))
        self.holes.fill(self.source.size, 0)
        self.list_holes()
        for index in range(self.initials.size):
            self.index, self.rule = index, self.initials.rules + index
            rule = self.rule
            linked = linked_in(self.source, rule.source.start, rule.source.end)
            self.cut_from(rule.source.start, 0, 0, linked)
            self.renderer.tally.share_count()
        return 0

    cdef int list_holes(self) except -1 nogil:
        cdef const Initial* rule
        cdef Span* spans = self.initials.fragments
        cdef int index, fragment, word, start = self.source.size
        self.first_hole.fill(self.source.size, -1)
        self.next_hole.fill(self.initials.size, -1)
        for index in range(self.initials.size - 1, -1, -1):
            rule = self.initials.rules + index
            if rule.source.end - rule.source.start < self.plan.min_hole_source:
                continue
            for fragment in range(rule.first, rule.first + rule.count):
                if spans[fragment].end - spans[fragment].start < self.plan.min_hole_target:
                    break
            else:
                self.next_hole.data[index] = self.first_hole.data[rule.source.start]
                self.first_hole.data[rule.source.start] = index
        self.next_start.fill(self.source.size + 2, start)
        for word in range(self.source.size - 1, -1, -1):
            if self.first_hole.data[word] >= 0:
                start = word
            self.next_start.data[word] = start
        return 0

    cdef int cut_from(self, int word, int count, int symbols, int linked) except -1 nogil:
        """Go on from `word`, with `count` holes and `symbols` before it and `linked` words left."""
        cdef int start = self.rule.source.start, end = self.rule.source.end, first = word, index
        cdef const Initial* hole
        if linked or self.plan.allow_unaligned_rules:
            if self.may_be_written(count, symbols + end - word):
                self.emit(count)
        if count == self.plan.max_holes:
            return 0
        if not (self.plan.adjacent_holes if count else self.plan.leading_hole):
            first += 1
        first = self.next_start.data[first]
        while first < end and symbols + first - word < self.plan.max_symbols:
            index = self.first_hole.data[first]
            while index >= 0:
                hole = self.initials.rules + index
                if hole.source.end > end or (
                    first == start and hole.source.end == end and not self.plan.tree_decomposition
                ):
                    break
                spend(self.initials, 1)
                # The last symbol allowed has to reach the end.
                if (
                    hole.source.end == end or symbols + first - word + 1 < self.plan.max_symbols
                ) and self.fits(hole, count):
                    self.holes.data[count] = index
                    self.cut_from(
                        hole.source.end, count + 1, symbols + first - word + 1,
                        linked - linked_in(self.source, first, hole.source.end),
                    )
                index = self.next_hole.data[index]
            first = self.next_start.data[first + 1]
        return 0

    cdef inline int emit(self, int count) except -1 nogil:
        """Half of all hierarchical rules repeat a shape, and need not be spelt out again."""
        if not (self.plan.hierarchical and count):
            return self.renderer.emit(self.index, self.holes.data, count)
        cdef int shape = self.shapes.add(self.shape_of(count))
        if shape < self.row_of_shape.size:
            return self.renderer.repeat(self.row_of_shape.data[shape], count)
        self.renderer.emit(self.index, self.holes.data, count)
        return push(self.row_of_shape, self.renderer.tally.last_row)

    cdef inline Slice shape_of(self, int count) noexcept nogil:
        """The edges of the rule and its holes. One that they share does not show in the text."""
        cdef Edges* shape = <Edges*>self.shape.data
        cdef Edges whole = edges_of(self.rule, self.initials.fragments), hole
        cdef int index
        shape[0] = whole
        for index in range(count):
            hole = edges_of(self.initials.rules + self.holes.data[index], self.initials.fragments)
            if hole.source_start == whole.source_start:
                hole.source_start = shape.source_start = -1
            if hole.source_end == whole.source_end:
                hole.source_end = shape.source_end = -1
            if hole.target_start == whole.target_start:
                hole.target_start = shape.target_start = -1
            if hole.target_end == whole.target_end:
                hole.target_end = shape.target_end = -1
            shape[index + 1] = hole
        return Slice(self.shape.data, (count + 1) * sizeof(Edges))

    cdef bint fits(self, const Initial* hole, int count) noexcept nogil:
        """Whether a hole's fragments lie inside the rule's, and clear of the earlier holes'."""
        cdef Span* spans = self.initials.fragments
        cdef const Initial* other
        cdef int slot, index, at, around = self.rule.first, stop = around + self.rule.count
        for slot in range(hole.first, hole.first + hole.count):
            while around < stop and spans[around].end < spans[slot].end:
                around += 1
            if around == stop or spans[around].start > spans[slot].start:
                return False
            for index in range(count):
                other = self.initials.rules + self.holes.data[index]
                for at in range(other.first, other.first + other.count):
                    if spans[at].start < spans[slot].end and spans[slot].start < spans[at].end:
                        return False
        return True

    cdef bint may_be_written(self, int count, int symbols) noexcept nogil:
        cdef int most = self.plan.max_symbols if count else self.plan.max_phrase_symbols
        if symbols > most or not self.plan.tree_decomposition:
            return symbols <= most
        cdef Span* span = self.initials.fragments + self.rule.first
        cdef int index, target_symbols = span.end - span.start
        for index in range(count):
            span = self.initials.fragments + self.initials.rules[self.holes.data[index]].first
            target_symbols -= span.end - span.start - 1
        return target_symbols <= most and (
            self.plan.unary_rules or not count == symbols == target_symbols == 1
        )
