"""How well orders of source words agree with their links.

A linked word's *place* is the mean position of its partners.
"""

cimport cython

from treeconv.native._buffers cimport Bytes, Ints, bump, extend
from treeconv.extract.bitext._links cimport Links
from treeconv.prepare.preordering._families cimport Families, Member, family_at, members_of

cdef enum:
    LONGEST_NGRAM = 7


@cython.final
cdef class Agreement:
    """Links beyond the end of their sentence are ignored."""

    cdef Families families
    cdef Links links
    # Per word of the chunk: its first link, how many it has, and the sum of their targets.
    cdef Ints first_link, count, total
    cdef Ints rank

    def __cinit__(self, Families families not None, Links links not None):
        if links.first.size != families.treebank.size + 1:
            raise ValueError("the links are not those of these sentences")
        self.families, self.links, self.rank = families, links, Ints()
        self.first_link, self.count, self.total = Ints(), Ints(), Ints()
        cdef int* first_word = families.treebank.first_word.data
        cdef int sentence, link, word
        for values in self.first_link, self.count, self.total:
            (<Ints>values).fill(families.treebank.heads.size, 0)
        for sentence in range(families.treebank.size):
            for link in range(links.first.data[sentence], links.first.data[sentence + 1]):
                word = first_word[sentence] + links.sources.data[link]
                if word < first_word[sentence + 1]:
                    self.first_link.data[word] = link - self.count.data[word]
                    bump(self.count, word, 1)
                    bump(self.total, word, links.targets.data[link])

    cdef inline int compare(self, int one, int other) noexcept nogil:
        """1 if the place of `one` is after that of `other`, -1 if before, and else 0."""
        cdef long long lead = <long long>self.total.data[one] * self.count.data[other]
        lead -= <long long>self.total.data[other] * self.count.data[one]
        return (lead > 0) - (lead < 0)

    cdef inline int crossings_saved(self, int one, int other) noexcept nogil:
        cdef const int* ours = self.links.targets.data + self.first_link.data[one]
        cdef const int* theirs = self.links.targets.data + self.first_link.data[other]
        cdef int a, b, saved = 0
        for a in range(self.count.data[one]):
            for b in range(self.count.data[other]):
                saved += (ours[a] > theirs[b]) - (ours[a] < theirs[b])
        return saved

    def gains(self, bint by_places):
        """A double for each pair of members: how many fewer links cross if they swap, or else how
        many fewer pairs of words stand against the order of their places."""
        cdef Bytes found = Bytes()
        cdef const Member* members
        cdef int family, size, a, b
        cdef Ints bounds = self.families.first_family
        with nogil:
            for family in range(bounds.data[bounds.size - 1]):
                members = members_of(self.families, family)
                size = family_at(self.families, family).size
                for a in range(size):
                    for b in range(a + 1, size):
                        (<double*>extend(found, sizeof(double)))[0] = self.gain(
                            members[a], members[b], by_places
                        )
        return found

    cdef double gain(self, Member a, Member b, bint by_places) noexcept nogil:
        cdef int one, other
        cdef double total = 0
        for one in range(a.start, a.end):
            for other in range(b.start, b.end):
                total += self.compare(one, other) if by_places else self.crossings_saved(one, other)
        return total

    cdef int size_of(self, int sentence, Ints orders) except -1:
        if not 0 <= sentence < self.families.treebank.size:
            raise IndexError(sentence)
        cdef int* bounds = self.families.treebank.first_word.data + sentence
        cdef int size = bounds[1] - bounds[0], at
        for at in range(orders.size):
            if not 0 <= orders.data[at] < size or orders.size % size:
                raise ValueError("the orders are not those of this sentence")
        return size

    def taus(self, int sentence, Ints orders not None):
        """Kendall's τ, from 0 to 1, of the sentence as it is and then of each order. The list is
        empty if no two words have different places."""
        cdef int size = self.size_of(sentence, orders), at
        self.rank.fill(size, 0)
        for at in range(size):
            self.rank.data[at] = at
        found = [self.tau(sentence, self.rank.data, size)]
        if found[0] < 0:
            return []
        for at in range(0, orders.size, size):
            found.append(self.tau(sentence, orders.data + at, size))
        return found

    cdef double tau(self, int sentence, const int* order, int size) noexcept nogil:
        cdef int first = self.families.treebank.first_word.data[sentence], a, b, sign
        cdef double agreeing = 0, pairs = 0
        for a in range(size):
            for b in range(a + 1, size):
                sign = self.compare(first + order[a], first + order[b])
                agreeing, pairs = agreeing + (sign < 0), pairs + (sign != 0)
        return agreeing / pairs if pairs else -1

    def most_alike(self, int sentence, Ints orders not None):
        """The number of the first order that shares most n-grams with the links' own order."""
        cdef int size = self.size_of(sentence, orders), start, at, run, shared, most = -1, best = 0
        with nogil:
            self.rank_by_places(self.families.treebank.first_word.data[sentence], size)
            start = 0
            while start < orders.size:
                run = shared = 0
                for at in range(start + 1, start + size):
                    if self.rank.data[orders.data[at]] == self.rank.data[orders.data[at - 1]] + 1:
                        run += 1
                    else:
                        run = 0
                    shared += min(run, LONGEST_NGRAM - 1)
                if shared > most:
                    best, most = start // size, shared
                start += size
        return best

    cdef int rank_by_places(self, int first, int size) except -1 nogil:
        """A word without links goes with the next word that has some, or else with the last."""
        cdef int one, other, anchor = -1, sign
        self.rank.fill(2 * size, 0)
        cdef int* anchors = self.rank.data + size
        for one in range(size):
            anchor = one if self.count.data[first + one] else anchor
        for one in range(size - 1, -1, -1):
            anchor = anchors[one] = one if self.count.data[first + one] or anchor < 0 else anchor
        for one in range(size):
            for other in range(one + 1, size):
                sign = self.compare(first + anchors[one], first + anchors[other])
                bump(self.rank, one if sign > 0 else other, 1)
        return 0
