"""The phrase decoder: a translation grows from left to right, with a stack for each word count.

The source is a lattice, and plain text is one with a single path. A node's *depth* is the most
words on a path to it. Jumps and word counts are differences of depths.

The category of an item in a stack is its coverage: the gaps between nodes that it has yet to
translate, and the depth at which its last phrase ended. Items of one stack are compared with an
estimate of their future cost (Koehn 2010, section 6.3.3).
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport abs
from libc.string cimport memcpy

from treeconv.native._buffers cimport Bytes, Ints, Padded, Slice, extend, push, string_at
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.translate.decoder._beam cimport BY_CATEGORY, Beam, Cell, Cube, best_score, group_at
from treeconv.translate.decoder._forest cimport Forest
from treeconv.translate.decoder._table cimport NONE, RuleTable, SourceSide, side_at
from treeconv.translate.decoder._trie cimport Prefix, after_word, prefix_at
from treeconv.translate.features._function cimport APPEND, COPY, END

cpdef enum:
    MAX_SENTENCE_WORDS = 250
    MAX_LATTICE_NODES = 4000


cdef struct Gap:
    short start, end


# Only the first `size` gaps are part of its key. At most every other word is one.
cdef struct Coverage:
    short end, size
    Gap[126] gaps


# The translations of one path between two nodes. `next` has the same depths at both ends.
cdef struct Phrase:
    int start, end, group, next
    double best


@cython.final
cdef class StackDecoder(Padded):
    cdef Beam beam
    cdef Forest forest
    cdef RuleTable table
    cdef int size, nodes, longest, distortion_limit
    # The arcs of a node are from first_arc[node] up to the next node's.
    cdef Ints first_arc, arc_end, depth
    # The first phrase for each depth and length.
    cdef Ints first_phrase
    cdef Bytes phrase_store, best_store, stack_store, future_store
    # The scores of the arcs, and then of the paths that have rules.
    cdef Bytes path_store
    cdef Vocabulary coverages
    cdef double jump_costs[<int>MAX_SENTENCE_WORDS + 1]

    def __cinit__(self, Beam beam not None, int distortion_limit):
        cdef int jump
        if distortion_limit < 0:
            raise ValueError("the limit must not be negative")
        for jump in range(MAX_SENTENCE_WORDS + 1):
            self.jump_costs[jump] = min(beam.forest.features.expected_score(APPEND, jump), 0)
        self.beam, self.forest, self.table = beam, beam.forest, beam.table
        self.distortion_limit, self.coverages = distortion_limit, Vocabulary()
        self.first_arc, self.arc_end, self.depth = Ints(), Ints(), Ints()
        self.first_phrase, self.phrase_store, self.best_store = Ints(), Bytes(), Bytes()
        self.stack_store, self.future_store, self.path_store = Bytes(), Bytes(), Bytes()

    def search(self, arcs, scores):
        """Fill the forest. Each of its words has two nodes and a score, unless those are `None`."""
        cdef int words, group, arc
        cdef Coverage everything
        cdef Cell stack
        self.read([(at, at + 1) for at in range(self.forest.source.size)] if arcs is None else arcs)
        self.path_store.size = 0
        for arc in range(self.forest.source.size):
            self.add_path(0 if scores is None else scores[arc])
        with nogil:
            self.beam.clear()
            self.coverages.clear()
            self.stack_store.size = self.future_store.size = 0
            self.find_phrases()
            self.find_future_costs()
            everything.end = everything.size = 0
            add_gap(&everything, 0, self.nodes - 1)
            self.category_of(&everything)
            group = self.beam.start_group()
            stack = Cell(group, group + 1)
            for words in range(1, self.size + 1):
                (<Cell*>extend(self.stack_store, sizeof(Cell)))[0] = stack
                self.fill(words, &stack)
            for group in range(stack.first, stack.stop):
                self.beam.end_sentence(END, group)

    cdef read(self, arcs):
        """They are sorted by their starts, and every node lies on a path from first to last."""
        cdef int start, end
        self.nodes = max([0] + [arc[1] for arc in arcs]) + 1
        if len(arcs) != self.forest.source.size or self.nodes > MAX_LATTICE_NODES:
            raise ValueError("the arcs are not those of the words, or have too many nodes")
        self.first_arc.size = self.arc_end.size = 0
        self.depth.fill(self.nodes, 0)
        for start, end in arcs:
            if start == self.first_arc.size:
                push(self.first_arc, self.arc_end.size)
            if not 0 <= start == self.first_arc.size - 1 < end:
                raise ValueError("the arcs are not in order")
            if start and not self.depth.data[start]:
                raise ValueError("a node is on no path")
            push(self.arc_end, end)
            self.depth.data[end] = max(self.depth.data[end], self.depth.data[start] + 1)
        self.size = self.depth.data[self.nodes - 1]
        if self.first_arc.size != self.nodes - 1 or self.size > MAX_SENTENCE_WORDS:
            raise ValueError("a node is on no path, or the sentence is too long")
        push(self.first_arc, self.arc_end.size)
        push(self.first_arc, self.arc_end.size)

    cdef int add_path(self, double score) except -1 nogil:
        """Returns its number."""
        (<double*>extend(self.path_store, sizeof(double)))[0] = score
        self.forest.view.path_scores = <double*>self.path_store.data
        return self.path_store.size // sizeof(double) - 1

    cdef inline Phrase* phrase(self, int index) noexcept nogil:
        return <Phrase*>self.phrase_store.data + index

    cdef inline double* best_from(self, int node) noexcept nogil:
        """For each node, the best score of the way there, which is -INFINITY if there is none."""
        return <double*>self.best_store.data + <Py_ssize_t>node * self.nodes

    cdef int find_phrases(self) except -1 nogil:
        cdef int node
        self.phrase_store.size, self.longest = 0, 1
        self.first_phrase.fill((self.size + 1) * (self.size + 1), NONE)
        for node in range(self.nodes):
            self.follow(node, node, &self.table.trie.root, 0)
        return 0

    cdef int follow(self, int start, int node, Prefix* so_far, double score_so_far) except -1 nogil:
        """Add the phrases from `start` that go on from `node`, where the trie is at `so_far`."""
        cdef int arc, end, side, path
        cdef Prefix prefix
        cdef double score
        cdef SourceSide* rules
        for arc in range(self.first_arc.data[node], self.first_arc.data[node + 1]):
            end, score = self.arc_end.data[arc], score_so_far + self.forest.view.path_scores[arc]
            prefix_at(self.table.trie, after_word(so_far, self.forest.source.data[arc]), &prefix)
            if prefix.last_side:
                side = self.table.sides_of(&prefix, NULL, 0)
                rules, path = side_at(self.table, side), self.add_path(score)
                self.beam.open(start, end)
                self.beam.add_cube(Cube(rules.first_rule, rules.rules, 0, 0, 0, path, 0), NULL, 0)
                self.add_phrase(start, end)
            elif node == start:
                self.beam.open(arc, arc + 1)  # a copy is known by its word
                self.beam.offer_action(COPY, 0, NONE, 0)
                self.add_phrase(start, end)
            if prefix.words:
                self.follow(start, end, &prefix, score)
        return 0

    cdef int add_phrase(self, int start, int end) except -1 nogil:
        cdef Cell cell
        cdef int length = self.depth.data[end] - self.depth.data[start]
        cdef int* first = self.first_phrase.data + self.depth.data[start] * (self.size + 1) + length
        self.beam.search(-INFINITY)
        self.beam.close(BY_CATEGORY, &cell)
        (<Phrase*>extend(self.phrase_store, sizeof(Phrase)))[0] = Phrase(
            start, end, cell.first, first[0], best_score(self.beam, cell)
        )
        first[0] = self.phrase_store.size // sizeof(Phrase) - 1
        self.longest = max(self.longest, length)
        return 0

    cdef int find_future_costs(self) except -1 nogil:
        """Phrases are in the order of their starts, so the later nodes are done first."""
        cdef int node, other, at = self.phrase_store.size // sizeof(Phrase) - 1
        cdef double* best
        cdef Phrase* it
        self.best_store.size = 0
        extend(self.best_store, sizeof(double) * self.nodes * self.nodes)
        for node in range(self.nodes - 1, -1, -1):
            best = self.best_from(node)
            for other in range(self.nodes):
                best[other] = 0 if other == node else -INFINITY
            while at >= 0 and self.phrase(at).start == node:
                it, at = self.phrase(at), at - 1
                for other in range(it.end, self.nodes):
                    best[other] = max(best[other], it.best + self.best_from(it.end)[other])
        return 0

    cdef int category_of(self, Coverage* coverage) except -1 nogil:
        cdef int category = self.coverages.add(
            Slice(<char*>coverage, (coverage.size + 1) * sizeof(Gap))
        )
        if category * sizeof(double) == self.future_store.size:
            (<double*>extend(self.future_store, sizeof(double)))[0] = self.future_cost(coverage)
        return category

    cdef double future_cost(self, Coverage* coverage) noexcept nogil:
        """The gaps' best scores, and the jumps that filling them in order would take."""
        cdef double total = 0
        cdef int at, last = coverage.end
        cdef Gap gap
        for at in range(coverage.size):
            gap = coverage.gaps[at]
            total += self.best_from(gap.start)[gap.end]
            total += self.jump_costs[abs(self.depth.data[gap.start] - last)]
            last = self.depth.data[gap.end]
        return total

    cdef int fill(self, int words, Cell* stack) except -1 nogil:
        cdef int length, group
        cdef Cell before
        self.beam.open(0, words)
        for length in range(1, min(words, self.longest) + 1):
            before = (<Cell*>self.stack_store.data)[words - length]
            for group in range(before.first, before.stop):
                self.add_cubes(group, length)
        self.beam.search(-INFINITY)
        return self.beam.close(BY_CATEGORY, stack)

    cdef int add_cubes(self, int group, int length) except -1 nogil:
        """For each phrase of this length that may follow the items of a group."""
        cdef Coverage coverage
        cdef Slice key = string_at(self.coverages.texts, group_at(self.beam, group).key)
        memcpy(&coverage, key.text, key.size)
        cdef int* depth = self.depth.data
        cdef int limit = self.distortion_limit, first = depth[coverage.gaps[0].start]
        cdef int at, start, index
        cdef Gap gap
        cdef Phrase* it
        for at in range(coverage.size):
            gap = coverage.gaps[at]
            for start in range(depth[gap.start], depth[gap.end] - length + 1):
                # As in Moses, the first gap must stay within one jump, so there are no dead ends.
                if start > first and start + length - first > limit:
                    return 0
                index = self.first_phrase.data[start * (self.size + 1) + length]
                while index != NONE and abs(start - coverage.end) <= limit:
                    it = self.phrase(index)
                    if self.best_from(gap.start)[it.start] > -INFINITY:
                        if self.best_from(it.end)[gap.end] > -INFINITY:
                            self.add_cube(group, &coverage, at, it)
                    index = it.next
        return 0

    cdef int add_cube(self, int group, Coverage* old, int filled, Phrase* phrase) except -1 nogil:
        cdef Coverage new
        cdef int at, jump = abs(self.depth.data[phrase.start] - old.end)
        cdef int[2] groups = [group, phrase.group]
        new.end, new.size = self.depth.data[phrase.end], 0
        for at in range(old.size):
            if at == filled:
                add_gap(&new, old.gaps[at].start, phrase.start)
                add_gap(&new, phrase.end, old.gaps[at].end)
            else:
                add_gap(&new, old.gaps[at].start, old.gaps[at].end)
        cdef int category = self.category_of(&new)
        cdef double future_cost = (<double*>self.future_store.data)[category]
        return self.beam.add_cube(Cube(APPEND, 1, 2, 0, category, jump, future_cost), groups, self.jump_costs[jump])


cdef inline void add_gap(Coverage* coverage, int start, int end) noexcept nogil:
    if start != end:
        coverage.gaps[coverage.size] = Gap(start, end)
        coverage.size += 1
