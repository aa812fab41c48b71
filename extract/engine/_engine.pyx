"""The one extraction loop: load a pair, find its initial rules, cut holes, count."""

cimport cython
from libc.stdint cimport int64_t

from treeconv.native._buffers cimport Bytes, bytes_of
from treeconv.extract.engine._compose cimport Composer
from treeconv.extract.engine._covers cimport CoverFinder
from treeconv.extract.engine._initials cimport FRONTIER, MINIMAL, Initials
from treeconv.extract.bitext._pair cimport Pair
from treeconv.extract.engine._render cimport Renderer
from treeconv.extract.engine._holes cimport HoleCutter
from treeconv.extract.engine._tally cimport Tally

from treeconv.extract.engine._initials import TooManyRules
from treeconv.native._buffers import BufferLimitError


@cython.final
cdef class Engine:
    """Extracts from the usable pairs of a chunk, and hands over their rules in pieces.

    A piece ends with the pair that brings it to `enough` bytes. Of the last piece, `occurrences`
    counts the rules, and `left_out` has each pair that was past a limit, with the error.
    """

    cdef Pair pair
    cdef dict plan
    cdef Initials initials
    cdef Tally tally
    cdef CoverFinder finder
    cdef Renderer renderer
    cdef HoleCutter cutter
    cdef Composer composer
    cdef readonly list left_out
    cdef readonly int64_t occurrences
    cdef readonly int done
    cdef Bytes of_source, of_target
    cdef Py_ssize_t weighed

    def __cinit__(self, Pair pair not None, dict plan not None):
        self.pair, self.plan, self.initials = pair, plan, Initials(plan)
        self.finder = CoverFinder(pair, self.initials)
        self.renderer = Renderer(pair, self.initials)
        self.cutter, self.composer = HoleCutter(self.renderer), Composer(self.renderer)
        self.left_out = []

    @property
    def has_more(self):
        return self.done < self.pair.usable.size

    def lines(self, Py_ssize_t enough):
        """The next piece as extract lines."""
        cdef Bytes out = Bytes()
        out.reserve(min(enough, 8_000_000))  # few chunks give more
        self.run(out, enough, None)
        return out

    def columns(self, Py_ssize_t enough, Tally spent=None):
        """The next piece as columns. They fill an earlier piece anew, if one is `spent`."""
        self.run(None, enough, spent)
        return self.tally

    def weigh_by(self, bytes of_source not None, bytes of_target not None):
        """Ask for lexical weights, from p(s|t) and p(t|s) as doubles per row of `word_pairs`."""
        if len(of_source) != len(of_target):
            raise ValueError("the two columns of probabilities differ in length")
        self.of_source, self.of_target = bytes_of(of_source), bytes_of(of_target)

    cdef start_piece(self, Tally spent):
        self.renderer.scoring = self.of_source is not None
        # The last tally is the caller's now, who reads it without a copy.
        self.tally = spent if spent is not None else Tally(self.plan)
        self.renderer.tally = self.tally
        self.tally.keep(0)
        self.left_out, self.occurrences = [], 0

    cdef run(self, Bytes out, Py_ssize_t enough, Tally spent):
        cdef bint as_text = out is not None
        cdef Py_ssize_t size = 0
        self.start_piece(spent)
        while self.done < self.pair.usable.size and size < enough:
            try:
                with nogil:
                    while self.done < self.pair.usable.size and size < enough:
                        self.extract(self.pair.usable.data[self.done])
                        if as_text:
                            self.tally.write(out)
                        size = out.size if as_text else self.tally_bytes()
                        self.occurrences += self.tally.counted
                        self.done += 1
            except (TooManyRules, BufferLimitError) as error:
                self.tally.keep(self.tally.first_row)
                if as_text:
                    out.size = size
                self.left_out.append((self.pair.usable.data[self.done], type(error)))
                self.done += 1

    cdef Py_ssize_t tally_bytes(self) noexcept nogil:
        return (
            self.tally.source.text.size + self.tally.target.text.size + self.tally.links.text.size
            + self.tally.hole_links.text.size + self.tally.numbers.size
        )

    cdef int extract(self, int index) except -1 nogil:
        self.tally.start_pair()
        self.pair.load(index)
        if self.renderer.scoring:
            self.weigh()
        if self.initials.plan.max_virtual > 1:
            self.pair.source.add_virtual_nodes(self.initials.plan.max_virtual)
            self.pair.target.add_virtual_nodes(self.initials.plan.max_virtual)
        self.initials.clear()
        if self.initials.plan.covers == FRONTIER:
            self.composer.find_frontier()
        else:
            self.finder.find_all()
        if self.initials.plan.covers == FRONTIER or self.initials.plan.covers == MINIMAL:
            self.composer.emit_all()
        else:
            self.cutter.emit_all()
        return 0

    cdef int weigh(self) except -1 nogil:
        cdef Py_ssize_t first = self.weighed
        self.weighed += self.pair.probabilities_needed()
        if self.weighed * <Py_ssize_t>sizeof(double) > self.of_source.size:
            raise IndexError("too few word probabilities")
        self.pair.weigh(<double*>self.of_source.data + first, <double*>self.of_target.data + first)
        return 0
