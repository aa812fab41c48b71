"""The runs of neighbouring members of a family, each of which may become a phrase.

A dependent stands for its whole subtree. So it is no candidate on its own, since that is the whole
of its own family. Runs of different families never cross, and each family can be decided alone.
"""

cimport cython

from treeconv.native._buffers cimport extend, push
from treeconv.constituency.styles._projection cimport NO_WORD


@cython.final
cdef class Candidates:
    """Those of a chunk, by sentence. A family comes after those of its dependents."""

    def __cinit__(self, Projection projection not None):
        cdef int* first_word = projection.treebank.first_word.data
        cdef Ints order = Ints()
        cdef int sentence
        self.projection, self.family_store, self.run_store = projection, Bytes(), Bytes()
        self.members, self.leftmost, self.rightmost = Ints(), Ints(), Ints()
        with nogil:
            self.leftmost.fill(projection.head.size, 0)
            self.rightmost.fill(projection.head.size, 0)
            for sentence in range(projection.treebank.size):
                self.add_sentence(first_word[sentence], first_word[sentence + 1], order)

    def spans(self):
        """The first word of each, and the one after its last, counted within the chunk."""
        cdef Family* family
        cdef Run run
        cdef int index, at
        found = []
        for index in range(self.families):
            family = family_at(self, index)
            for at in range(family.first_candidate, family.first_candidate + family.candidates):
                run = run_at(self, at)
                found.append((
                    first_word_of(self, family, run.first),
                    last_word_of(self, family, run.first + run.members - 1) + 1,
                ))
        return found

    cdef int add_sentence(self, int first, int stop, Ints order) except -1 nogil:
        cdef int* first_child = self.projection.first_child.data
        cdef int* next_sibling = self.projection.next_sibling.data
        cdef int at, word, child, roots, start
        order.size = 0
        for word in range(first, stop):
            if self.projection.head.data[word] == NO_WORD:
                push(order, word)
        roots = order.size
        for at in range(stop - first):
            child = first_child[order.data[at]]
            while child != NO_WORD:
                push(order, child)
                child = next_sibling[child]
        for at in range(order.size - 1, -1, -1):
            word, start = order.data[at], self.members.size
            self.leftmost.data[word] = self.rightmost.data[word] = word
            child = first_child[word]
            while child != NO_WORD and child < word:
                push(self.members, child)
                child = next_sibling[child]
            push(self.members, word)
            while child != NO_WORD:
                push(self.members, child)
                child = next_sibling[child]
            self.add_family(Family(word, start, self.members.size - start, 0, 0, first, stop))
        if roots > 1:
            for at in range(roots):
                push(self.members, order.data[at])
            self.add_family(Family(NO_WORD, self.members.size - roots, roots, 0, 0, first, stop))
        return 0

    cdef int add_family(self, Family family) except -1 nogil:
        cdef int* members = self.members.data + family.first_member
        cdef int* leftmost = self.leftmost.data
        cdef int* rightmost = self.rightmost.data
        cdef int first, size
        family.first_candidate = self.size
        for first in range(family.members):
            if family.head != NO_WORD:
                leftmost[family.head] = min(leftmost[family.head], leftmost[members[first]])
                rightmost[family.head] = max(rightmost[family.head], rightmost[members[first]])
            for size in range(1 if members[first] == family.head else 2, MAX_RUN + 1):
                if first + size > family.members:
                    break
                self.add_run(first, size)
        if family.members > MAX_RUN:
            self.add_run(0, family.members)
        family.candidates = self.size - family.first_candidate
        (<Family*>extend(self.family_store, sizeof(Family)))[0] = family
        self.families += 1
        return 0

    cdef int add_run(self, int first, int members) except -1 nogil:
        (<Run*>extend(self.run_store, sizeof(Run)))[0] = Run(first, members)
        self.size += 1
        return 0
