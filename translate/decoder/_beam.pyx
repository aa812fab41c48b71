"""Cube pruning (Chiang 2007), which fills a cell of the chart or a stack of the phrase decoder.

Rules and items are sorted, so the best corner of a cube is a good guess at its best combination.
All corners go on a heap. Each one taken off becomes an edge, and puts its neighbours on. Most corners
are never taken, so each waits there with a hopeful guess, and is scored only if it comes to the top.
The beam knows the features only as a set, which gives each edge a score and a state.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals

from treeconv.native._buffers cimport Slice, extend, more_ints, push
from treeconv.native._heap cimport best_item, best_priority, heap_pop, heap_push
from treeconv.translate.decoder._forest cimport apply_features, item_at, state_of
from treeconv.translate.decoder._table cimport NONE, rule_at
from treeconv.translate.features._function cimport START
from treeconv.translate.features._views cimport Item

# A few hundredths of a second.
cdef enum:
    WORK_BETWEEN_BREATHS = 100000

# The search of a cell ends early if what is left lies a margin behind some rival. But one in so
# many pops of the limit is spent all the same.
cdef int SURE_POPS = 50
# The share of that margin which a corner is hoped to gain from each tail that is joined to it.
cdef double HOPE = 0.4


class Stopped(Exception):
    """Nobody waits for this translation any more."""


# A place in a cube, and what its edge adds to the score. From `first_rank` on, `scratch` has its
# ranks, and then the key of its item: the category and the state.
cdef struct Candidate:
    int cube, first_rank
    double score


@cython.final
cdef class Beam(Padded):
    def __cinit__(self, Forest forest not None, int pop_limit, double margin_share):
        """Only this share of the features' margin is kept behind a rival."""
        self.forest, self.table = forest, forest.table
        self.pop_limit, self.margin = pop_limit, margin_share * forest.features.margin()
        self.group_store, self.cube_store, self.candidate_store = Bytes(), Bytes(), Bytes()
        self.heap, self.key, self.seen = Bytes(), Ints(), Vocabulary()
        self.members, self.cube_groups, self.scratch = Ints(), Ints(), Ints()
        self.tails, self.group_of, self.order = Ints(), Ints(), Ints()

    cdef void clear(self) noexcept nogil:
        self.group_store.size = self.members.size = 0

    cdef int breathe(self, int work) except -1 nogil:
        """Account for work, and now and then see whether the user has pressed Ctrl-C."""
        self.work += work
        if self.work > WORK_BETWEEN_BREATHS:
            self.work = 0
            with gil:
                PyErr_CheckSignals()
                if self.stop.is_set():
                    raise Stopped
        return 0

    cdef int open(self, int start, int end) except -1 nogil:
        self.start, self.end, self.first_item = start, end, self.forest.size
        self.cube_store.size = self.candidate_store.size = self.heap.size = 0
        self.cube_groups.size = self.scratch.size = 0
        return self.seen.clear()

    cdef int add_cube(self, Cube cube, const int* groups, double expected) except -1 nogil:
        """`expected` is what the features will add to each of its edges whatever the tails."""
        cdef int at
        cdef int joins = cube.arity if cube.rule >= 0 else 1
        cdef double guess = cube.future_cost + expected + HOPE * self.margin * joins
        if self.tails.size < cube.arity:
            self.tails.fill(cube.arity, NONE)
        cube.first_group = self.cube_groups.size
        (<Cube*>extend(self.cube_store, sizeof(Cube)))[0] = cube
        if cube.rule >= 0:
            guess += rule_at(self.table, cube.rule).score
        for at in range(cube.arity):
            push(self.cube_groups, groups[at])
            guess += group_at(self, groups[at]).best
        return heap_push(self.heap, guess, ~(self.cube_store.size // sizeof(Cube) - 1))

    cdef int evaluate_corner(self, int cube) except -1 nogil:
        cdef int at, first_rank = self.scratch.size
        for at in range((<Cube*>self.cube_store.data)[cube].arity + 1):
            push(self.scratch, 0)
        return self.evaluate(cube, first_rank)

    cdef int evaluate(self, int index, int first_rank) except -1 nogil:
        """Score the place whose ranks end `scratch`, and put it on the heap."""
        cdef Cube* cube = <Cube*>self.cube_store.data + index
        cdef Edge edge = edge_of(self, cube, self.scratch.data + first_rank)
        cdef int category = cube.category, fragments = 1, at
        cdef double priority = cube.future_cost
        self.breathe(1)
        if edge.rule >= 0:
            category = rule_at(self.table, edge.rule).category
            fragments = rule_at(self.table, edge.rule).fragments
        cdef int* key = more_ints(self.scratch, 1 + fragments * self.forest.features.state_size)
        key[0] = category
        apply_features(self.forest, &edge, self.tails.data, self.start, self.end, key + 1)
        for at in range(cube.arity):
            priority += item_at(self.forest, self.tails.data[at]).score
        at = self.candidate_store.size // sizeof(Candidate)
        (<Candidate*>extend(self.candidate_store, sizeof(Candidate)))[0] = Candidate(
            index, first_rank, edge.score
        )
        return heap_push(self.heap, priority + edge.score, at)

    cdef int accept(self, int index) except -1 nogil:
        """Make a candidate an edge, and evaluate its neighbours."""
        cdef Candidate candidate = (<Candidate*>self.candidate_store.data)[index]
        cdef Cube* cube = <Cube*>self.cube_store.data + candidate.cube
        cdef int* groups = self.cube_groups.data + cube.first_group
        cdef int* ranks = self.scratch.data + candidate.first_rank
        cdef Edge edge = edge_of(self, cube, ranks)
        cdef int fragments = rule_at(self.table, edge.rule).fragments if edge.rule >= 0 else 1
        cdef int at, axis, rank
        edge.score = candidate.score
        self.offer(edge, self.tails.data, ranks + cube.arity + 1, fragments)
        # A place is reached along its last axis that is not 0, and so only once.
        for axis in range(cube.arity, -1, -1):
            rank = self.scratch.data[candidate.first_rank + axis]
            if rank + 1 < (group_at(self, groups[axis - 1]).size if axis else cube.rules):
                ranks = more_ints(self.scratch, cube.arity + 1)
                for at in range(cube.arity + 1):
                    ranks[at] = self.scratch.data[candidate.first_rank + at] + (at == axis)
                self.evaluate(candidate.cube, ranks - self.scratch.data)
            if rank:
                break
        return 0

    cdef int offer(self, Edge edge, const int* tails, const int* key, int fragments) except -1 nogil:
        """Add an edge to the item with this category and state. If it is not new, they recombine."""
        cdef Py_ssize_t size = (1 + fragments * self.forest.features.state_size) * sizeof(int)
        cdef int at, item = self.first_item + self.seen.add(Slice(<const char*>key, size))
        cdef double score = edge.score
        for at in range(edge.arity):
            score += item_at(self.forest, tails[at]).score
        if item == self.forest.size:
            self.forest.add_item(Item(0, 0, self.start, self.end, key[0], fragments, 0), key + 1)
        return self.forest.add_edge(item, edge, tails, score)

    cdef int offer_action(self, int action, int detail, int tail, int category) except -1 nogil:
        """Add an edge that needs no cube, since it has one tail or NONE."""
        cdef Edge edge = Edge(action, detail, 0, tail != NONE, 0, 0)
        self.key.size = 0
        cdef int* key = more_ints(self.key, 1 + self.forest.features.state_size)
        key[0] = category
        apply_features(self.forest, &edge, &tail, self.start, self.end, key + 1)
        return self.offer(edge, &tail, key, 1)

    cdef int search(self, double rival) except -1 nogil:
        """Search the cubes. `rival` is the score of some other way to translate the same words."""
        cdef int pops = 0
        while self.heap.size:
            if self.pop_limit and pops > self.pop_limit // SURE_POPS:
                if best_priority(self.heap) < rival - self.margin:
                    break
            if best_item(self.heap) < 0:
                self.evaluate_corner(~heap_pop(self.heap))
                continue
            rival = max(rival, best_priority(self.heap))
            self.accept(heap_pop(self.heap))
            pops += 1
            if pops == self.pop_limit:
                break
        return 0

    cdef int key_of(self, int item, Grouping grouping) noexcept nogil:
        if grouping == BY_CATEGORY:
            return item_at(self.forest, item).category
        return self.forest.features.leader.boundary_word(
            state_of(self.forest, item), grouping == BY_LAST_WORD
        )

    cdef int close(self, Grouping grouping, Cell* cell) except -1 nogil:
        """Sort the items into groups, the best first, which `cell` is then given."""
        cdef int item, key, at
        cdef Group* group
        cell.first = cell.stop = self.group_store.size // sizeof(Group)
        self.heap.size = self.order.size = 0
        for item in range(self.first_item, self.forest.size):
            heap_push(self.heap, item_at(self.forest, item).score, item)
        while self.heap.size:
            item = heap_pop(self.heap)
            push(self.order, item)
            key = self.key_of(item, grouping)
            while self.group_of.size <= key:
                push(self.group_of, NONE)
            if self.group_of.data[key] == NONE:
                self.group_of.data[key] = cell.stop
                (<Group*>extend(self.group_store, sizeof(Group)))[0] = Group(key, 0, 0, item_at(self.forest, item).score)
                cell.stop += 1
            group_at(self, self.group_of.data[key]).size += 1
            push(self.members, item)
        at = self.members.size - self.order.size
        for item in range(cell.first, cell.stop):
            group = group_at(self, item)
            group.first_member, at, group.size = at, at + group.size, 0
        for at in range(self.order.size):
            item = self.order.data[at]
            group = group_at(self, self.group_of.data[self.key_of(item, grouping)])
            self.members.data[group.first_member + group.size] = item
            group.size += 1
        for at in range(cell.first, cell.stop):
            self.group_of.data[group_at(self, at).key] = NONE
        return 0

    cdef int start_group(self) except -1 nogil:
        """The group, of category 0, whose one item is the empty beginning of a translation."""
        cdef Cell cell
        self.open(0, 0)
        self.offer_action(START, 0, NONE, 0)
        self.close(BY_CATEGORY, &cell)
        return cell.first

    cdef int end_sentence(self, int action, int group) except -1 nogil:
        """Lead each item of a group to the goal, with END or COMPLETE."""
        cdef Edge edge = Edge(action, 0, 0, 1, 0, 0)
        cdef int rank, item, words = self.forest.source.size
        self.key.fill(self.forest.features.state_size, 0)
        if self.forest.goal == NONE:
            self.forest.goal = self.forest.add_item(Item(0, 0, 0, words, 0, 1, 0), self.key.data)
        for rank in range(group_at(self, group).size):
            item = member(self, group, rank)
            apply_features(self.forest, &edge, &item, 0, words, self.key.data)
            self.forest.add_edge(
                self.forest.goal, edge, &item, edge.score + item_at(self.forest, item).score
            )
        return 0


cdef inline Edge edge_of(Beam beam, const Cube* cube, const int* ranks) noexcept nogil:
    """That of a place in a cube, without its score. Its tails go into `beam.tails`."""
    cdef int* groups = beam.cube_groups.data + cube.first_group
    cdef int at
    for at in range(cube.arity):
        beam.tails.data[at] = member(beam, groups[at], ranks[at + 1])
    return Edge(cube.rule + ranks[0], cube.detail, 0, cube.arity, 0, 0)
