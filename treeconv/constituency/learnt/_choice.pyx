"""Chooses the candidates that gain most together without crossing, and writes them into a projection.

The search is CKY over the members of each family. A projection knows only phrases that some word
heads, so a phrase without its family's head is given to its first member.
"""

cimport cython

from treeconv.native._buffers cimport Bytes, Ints, Strings, bump, extend, ints_of, push, viewed
from treeconv.constituency.learnt._candidates cimport (
    MAX_RUN, Candidates, Family, Run, family_at, run_at,
)
from treeconv.constituency.styles._projection cimport NO_WORD, Projection

cdef enum:
    NO_CLASS = 0


# Of a run: what it gains with the runs within it, its own class if it is taken, and the size of the
# first of its two parts.
cdef struct Cell:
    double gain
    int taken, split


@cython.final
cdef class Chains:
    """The labels of each class, from the outside in."""

    cdef Strings names
    cdef Ints labels, first_label

    def __cinit__(self, chains):
        numbers = {}
        self.labels, self.first_label = Ints(), Ints()
        push(self.first_label, 0)
        for chain in chains:
            for label in reversed(chain):
                push(self.labels, numbers.setdefault(label, len(numbers)))
            push(self.first_label, self.labels.size)
        self.names = Strings.listing(numbers)
        if not chains or chains[0] or not all(chains[1:]):
            raise ValueError("the first chain, and no other, must be empty")


def project_best(Candidates candidates not None, classes, gains, Chains chains not None):
    """`classes` has an int for each candidate, and `gains` a double."""
    cdef memoryview gain_view = memoryview(gains)
    cdef Chooser chooser = Chooser(candidates, chains)
    cdef int at
    chooser.classes = ints_of(viewed(memoryview(classes)))
    chooser.gains = <const double*>viewed(gain_view).text
    if not chooser.classes.size == candidates.size == gain_view.nbytes / sizeof(double):
        raise ValueError("the classes and gains are not those of the candidates")
    for at in range(candidates.size):
        if not 0 <= chooser.classes.data[at] < chains.first_label.size - 1:
            raise ValueError("a class has no chain")
    candidates.projection.names = chains.names
    with nogil:
        for at in range(candidates.families):
            chooser.choose(family_at(candidates, at))
        chooser.write_phrases()


@cython.final
cdef class Chooser:
    cdef Candidates candidates
    cdef Projection projection
    cdef Chains chains
    cdef Ints classes
    cdef const double* gains
    # Of the family in hand. `covers` has a cell for each of its beginnings, whose last part is `split`.
    cdef const Family* family
    cdef Bytes cell_store, cover_store
    # The words that stand for the parts of the phrase being made.
    cdef Ints parts, ends
    # The phrases in the order of their making, as a word and a label, and each word's number of them.
    cdef Ints made, depth

    def __cinit__(self, Candidates candidates, Chains chains):
        self.candidates, self.projection, self.chains = candidates, candidates.projection, chains
        self.cell_store, self.cover_store = Bytes(), Bytes()
        self.parts, self.ends, self.made, self.depth = Ints(), Ints(), Ints(), Ints()
        self.depth.fill(self.projection.head.size, 0)

    cdef inline Cell* cell(self, int first, int size) noexcept nogil:
        return <Cell*>self.cell_store.data + first * MAX_RUN + size - 1

    cdef int choose(self, const Family* family) except -1 nogil:
        cdef int at, whole = self.read_gains(family), end = family.members
        cdef Cell* covers = self.fill_chart()
        self.parts.size = self.ends.size = 0
        while end:
            push(self.ends, end)
            end -= covers[end].split
        for at in range(self.ends.size - 1, -1, -1):
            end = self.ends.data[at]
            self.make(end - covers[end].split, covers[end].split)
        if whole != NO_CLASS:
            self.wrap(0, whole)
        return self.attach(0, family.head)

    cdef int read_gains(self, const Family* family) except -1 nogil:
        """Returns the class of the whole family, if that is taken and too long for the chart."""
        cdef int at, size, whole = NO_CLASS
        cdef Run run
        self.family, self.cell_store.size = family, 0
        extend(self.cell_store, <Py_ssize_t>family.members * MAX_RUN * sizeof(Cell))
        for at in range(family.members):
            for size in range(1, min(MAX_RUN, family.members - at) + 1):
                self.cell(at, size)[0] = Cell(0, NO_CLASS, 1)
        for at in range(family.first_candidate, family.first_candidate + family.candidates):
            run = run_at(self.candidates, at)
            if self.gains[at] > 0 and self.classes.data[at] != NO_CLASS:
                if run.members > MAX_RUN:
                    whole = self.classes.data[at]
                else:
                    self.cell(run.first, run.members)[0] = Cell(self.gains[at], self.classes.data[at], 1)
        return whole

    cdef Cell* fill_chart(self) except NULL nogil:
        """Returns the covers."""
        cdef int members = self.family.members, first, size, split
        cdef double best, gain
        for size in range(2, min(MAX_RUN, members) + 1):
            for first in range(members - size + 1):
                best = -1
                for split in range(1, size):
                    gain = self.cell(first, split).gain + self.cell(first + split, size - split).gain
                    if gain > best:
                        best, self.cell(first, size).split = gain, split
                self.cell(first, size).gain += best
        self.cover_store.size = 0
        cdef Cell* covers = <Cell*>extend(self.cover_store, (members + 1) * sizeof(Cell))
        covers[0].gain = 0
        for first in range(1, members + 1):
            covers[first] = Cell(-1, NO_CLASS, 1)
            for size in range(1, min(MAX_RUN, first) + 1):
                gain = covers[first - size].gain + self.cell(first - size, size).gain
                if gain > covers[first].gain:
                    covers[first] = Cell(gain, NO_CLASS, size)
        return covers

    cdef int make(self, int first, int size) except -1 nogil:
        """Add to `parts` the phrase of a run, or else the largest parts within it."""
        cdef Cell cell = self.cell(first, size)[0]
        cdef int start = self.parts.size
        if size == 1:
            push(self.parts, self.candidates.members.data[self.family.first_member + first])
        else:
            self.make(first, cell.split)
            self.make(first + cell.split, size - cell.split)
        return 0 if cell.taken == NO_CLASS else self.wrap(start, cell.taken)

    cdef int wrap(self, int start, int taken) except -1 nogil:
        """Replace the parts from `start` on by a chain of phrases over them."""
        cdef int at, owner = self.parts.data[start]
        for at in range(start, self.parts.size):
            if self.parts.data[at] == self.family.head:
                owner = self.family.head
        self.attach(start, owner)
        for at in range(self.chains.first_label.data[taken], self.chains.first_label.data[taken + 1]):
            push(self.made, owner)
            push(self.made, self.chains.labels.data[at])
            bump(self.depth, owner, 1)
        self.parts.size = start
        return push(self.parts, owner)

    cdef int attach(self, int start, int owner) except -1 nogil:
        """Have the parts from `start` on join the next phrase that `owner` gets."""
        cdef int at, word
        for at in range(start, self.parts.size):
            word = self.parts.data[at]
            if word != owner and owner != NO_WORD:
                self.projection.head.data[word] = owner
                self.projection.joins.data[word] = self.depth.data[owner]
        return 0

    cdef int write_phrases(self) except -1 nogil:
        cdef int at, word, total = 0
        self.projection.first_phrase.fill(1, 0)
        for word in range(self.depth.size):
            total, self.depth.data[word] = total + self.depth.data[word], total
            push(self.projection.first_phrase, total)
        self.projection.phrases.fill(total, 0)
        for at in range(total):
            word = self.made.data[2 * at]
            self.projection.phrases.data[bump(self.depth, word, 1) - 1] = self.made.data[2 * at + 1]
        return 0
