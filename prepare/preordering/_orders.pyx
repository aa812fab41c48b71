"""The k best orders of a sentence, given the log odds that each pair of members swaps.

An order's *regret* is what its log probability lacks of that of each pair getting its way. It is
the sum of its families' regrets, so each family lists its own best orders, and those are combined.

A family's order grows from the left, and the best beginnings of each length are kept. In a small
family they are judged with the least regret that the members left over can have, which makes the
search exact.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from treeconv.native._buffers cimport Bytes, Ints, Padded, bump, bytes_of, extend, lowest_bit, push
from treeconv.native._heap cimport heap_pop, heap_push
from treeconv.prepare.preordering._families cimport (
    MAX_MEMBERS, Families, Member, family_at, members_of,
)

cpdef enum:
    MAX_EXACT_MEMBERS = 12
    LEAST_BEAM = 100


# The beginning `previous` followed by `member`. `left` has a bit for each member still to come.
cdef struct Beginning:
    double regret
    uint64_t left
    int previous, member


# Like `previous`, but with the next worse order of `family`, which is that of this `rank`.
cdef struct Choice:
    double regret
    int previous, family, rank


@cython.final
cdef class OrderSearch(Padded):
    """`odds` has a double for each pair of `families`."""

    cdef Families families
    cdef Bytes odds, least_store, beginning_store, candidates, choice_store, heap
    # In the family at hand: the regret of putting member i before member j.
    cdef double[<int>MAX_MEMBERS][<int>MAX_MEMBERS] regrets
    # For each family of the sentence: its first whole order among the beginnings, and how many.
    cdef Ints first_order, order_count
    cdef Ints ranks, shifts, sequence, taken

    def __cinit__(self, Families families not None, bytes odds not None):
        if len(odds) != families.pairs * sizeof(double):
            raise ValueError("there must be odds for each pair")
        self.families, self.odds, self.least_store = families, bytes_of(odds), Bytes()
        self.beginning_store, self.candidates = Bytes(), Bytes()
        self.choice_store, self.heap = Bytes(), Bytes()
        self.first_order, self.order_count = Ints(), Ints()
        self.ranks, self.shifts, self.sequence, self.taken = Ints(), Ints(), Ints(), Ints()

    def best(self, int sentence, int most):
        """Up to `most` orders end to end, the best first. Each has the old places in new order."""
        if not 0 <= sentence < self.families.treebank.size or most < 1:
            raise IndexError(sentence)
        cdef Ints orders = Ints()
        cdef int* bounds = self.families.first_family.data + sentence
        cdef int family, choice
        with nogil:
            self.beginning_store.size = self.first_order.size = self.order_count.size = 0
            for family in range(bounds[0], bounds[1]):
                self.order_family(family, most)
            self.choice_store.size = self.heap.size = self.taken.size = 0
            self.add_choice(Choice(0, -1, 0, 0))
            while self.heap.size and most:
                choice, most = heap_pop(self.heap), most - 1
                self.put_order(sentence, choice, orders)
                push(self.taken, choice)
                if most:
                    self.add_successors(choice)
        return orders

    def last_regrets(self):
        """For each order of the last call of `best`, its regret beyond that of the first."""
        return [(<Choice*>self.choice_store.data)[<int>it].regret for it in self.taken.tolist()]

    cdef inline Beginning* beginning(self, int index) noexcept nogil:
        return <Beginning*>self.beginning_store.data + index

    cdef inline double regret_of_first(self, int member, uint64_t others) noexcept nogil:
        cdef double total = 0
        while others:
            total += self.regrets[member][lowest_bit(others)]
            others &= others - 1
        return total

    cdef int order_family(self, int family, int most) except -1 nogil:
        cdef int size = family_at(self.families, family).size, a, b, first, stop
        cdef const double* odds = <double*>self.odds.data
        odds += family_at(self.families, family).first_pair
        for a in range(size):
            for b in range(a + 1, size):
                self.regrets[a][b], self.regrets[b][a] = max(odds[0], 0), max(-odds[0], 0)
                odds += 1
        cdef bint is_exact = size <= MAX_EXACT_MEMBERS
        if is_exact:
            self.find_least_regrets(size)
        first = self.beginning_store.size // sizeof(Beginning)
        (<Beginning*>extend(self.beginning_store, sizeof(Beginning)))[0] = Beginning(
            0, ~0ULL >> (64 - size), -1, -1
        )
        for a in range(size):
            stop = self.beginning_store.size // sizeof(Beginning)
            self.grow(first, stop, most if is_exact else max(most, <int>LEAST_BEAM), is_exact)
            first = stop
        push(self.first_order, first)
        return push(self.order_count, self.beginning_store.size // sizeof(Beginning) - first)

    cdef int find_least_regrets(self, int size) except -1 nogil:
        """Of each set of members among themselves."""
        self.least_store.size = 0
        cdef double* least = <double*>extend(self.least_store, sizeof(double) << size)
        cdef uint64_t members, rest, others
        least[0] = 0
        for members in range(1, 1ULL << size):
            least[members], rest = INFINITY, members
            while rest:
                others = members & ~(rest & -rest)
                least[members] = min(
                    least[members], self.regret_of_first(lowest_bit(rest), others) + least[others]
                )
                rest &= rest - 1
        return 0

    cdef int grow(self, int first, int stop, int width, bint is_exact) except -1 nogil:
        """Add the best beginnings that are one member longer than these."""
        cdef int at, member, made = 0
        cdef uint64_t rest, others
        cdef double regret
        self.candidates.size = self.heap.size = 0
        for at in range(first, stop):
            rest = self.beginning(at).left
            while rest:
                member = lowest_bit(rest)
                others = self.beginning(at).left & ~(1ULL << member)
                regret = self.beginning(at).regret + self.regret_of_first(member, others)
                (<Beginning*>extend(self.candidates, sizeof(Beginning)))[0] = Beginning(
                    regret, others, at, member
                )
                if is_exact:
                    regret += (<double*>self.least_store.data)[others]
                heap_push(self.heap, -regret, made)
                rest, made = rest & (rest - 1), made + 1
        for at in range(min(made, width)):
            (<Beginning*>extend(self.beginning_store, sizeof(Beginning)))[0] = (
                <Beginning*>self.candidates.data
            )[heap_pop(self.heap)]
        return 0

    cdef int add_choice(self, Choice choice) except -1 nogil:
        heap_push(self.heap, -choice.regret, self.choice_store.size // sizeof(Choice))
        (<Choice*>extend(self.choice_store, sizeof(Choice)))[0] = choice
        return 0

    cdef int add_successors(self, int index) except -1 nogil:
        """Only the family changed last and those after it may change, so none comes twice."""
        cdef Choice choice = (<Choice*>self.choice_store.data)[index]
        cdef int family, rank
        cdef const Beginning* order
        for family in range(choice.family, self.first_order.size):
            rank = choice.rank + 1 if family == choice.family else 1
            if rank < self.order_count.data[family]:
                order = self.beginning(self.first_order.data[family] + rank)
                self.add_choice(
                    Choice(choice.regret + order.regret - (order - 1).regret, index, family, rank)
                )
        return 0

    cdef int put_order(self, int sentence, int index, Ints orders) except -1 nogil:
        """A word moves as far as all the members that hold it do in their families."""
        cdef int* bounds = self.families.treebank.first_word.data + sentence
        cdef int size = bounds[1] - bounds[0], family, word, shift = 0
        cdef const Choice* choice = <Choice*>self.choice_store.data + index
        self.ranks.fill(self.first_order.size, 0)
        while choice.previous >= 0:
            self.ranks.data[choice.family] = max(self.ranks.data[choice.family], choice.rank)
            choice = <Choice*>self.choice_store.data + choice.previous
        self.shifts.fill(size + 1, 0)  # by how much each word's shift differs from the last one's
        for family in range(self.first_order.size):
            self.shift_members(
                self.families.first_family.data[sentence] + family,
                self.first_order.data[family] + self.ranks.data[family], bounds[0],
            )
        self.sequence.fill(size, 0)
        for word in range(size):
            shift += self.shifts.data[word]
            self.sequence.data[word + shift] = word
        for word in range(size):
            push(orders, self.sequence.data[word])
        return 0

    cdef void shift_members(self, int family, int order, int first_word) noexcept nogil:
        cdef const Member* members = members_of(self.families, family)
        cdef int end = members[family_at(self.families, family).size - 1].end
        cdef Member it
        while self.beginning(order).member >= 0:
            it = members[self.beginning(order).member]
            bump(self.shifts, it.start - first_word, end - it.end)
            bump(self.shifts, it.end - first_word, it.end - end)
            end, order = end - (it.end - it.start), self.beginning(order).previous
