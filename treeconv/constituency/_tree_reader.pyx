"""Reads Moses XML, Penn-style brackets and tokenized text into a batch."""

cimport cython
from libc.string cimport memcmp

from treeconv.native._buffers cimport Bytes, Padded, Slice, between, put_char, same
from treeconv.constituency._batch cimport Entities, TreeBatch
from treeconv.native._scan cimport (
    MAX_DEPTH, MAX_WORDS, Layout, find, is_blank, past_blanks, record_end,
)


cpdef enum TreeFault:
    NONE
    UNCLOSED
    UNOPENED
    OUTSIDE
    EMPTY_NODE
    BAD_TAG
    NO_LABEL
    TOO_DEEP
    TOO_LONG


cdef inline bint starts_with(
    const char* at, const char* end, const char* text, int size
) noexcept nogil:
    return end - at >= size and memcmp(at, text, size) == 0


@cython.final
cdef class Parser(Padded):
    """Each method reads from `at` to `end`, and returns a TreeFault with `at` left near it."""

    cdef TreeBatch batch
    cdef Bytes token
    cdef const char* at
    cdef const char* end
    cdef int node, depth, words, nodes
    # A trace is no word. It is removed, and so is each node that it leaves empty.
    cdef int traces
    cdef bint in_trace, after_trace

    cdef int text(self) except -1 nogil:
        while self.more():
            if self.word(self.take(0, 0)):
                return TOO_LONG
        return NONE

    cdef int brackets(self) except -1 nogil:
        cdef int fault = NONE, wrappers = 0
        cdef Slice label, word
        while not fault and self.more():
            if self.at[0] == c'(':
                self.at = past_blanks(self.at + 1, self.end)
                label = self.take(c'(', c')')
                if label.size:
                    # The Penn Treebank's tags for parentheses are names, not escapes.
                    if not is_bracket_name(label):
                        self.restore(&label)
                    fault = self.open(label)
                elif self.nodes or wrappers:
                    fault = NO_LABEL
                elif has_several_children(self.at, self.end):
                    fault = self.open(Slice(b"ROOT", 4))
                else:
                    wrappers = 1  # the Penn Treebank's nameless outer pair
            elif self.at[0] == c')':
                self.at += 1
                if self.node < 0 and wrappers:
                    wrappers = 0
                else:
                    fault = self.close()
            else:
                word = self.take(c'(', c')')
                self.restore(&word)
                fault = OUTSIDE if self.node < 0 else self.word(word)
        return fault or (UNCLOSED if self.node >= 0 or wrappers else NONE)

    cdef int moses(self) except -1 nogil:
        cdef int fault = NONE
        while not fault and self.more():
            if self.at[0] == c'<':
                fault = self.tag()
            else:
                fault = OUTSIDE if self.node < 0 else self.word(self.take(c'<', c'<'))
        return fault or (UNCLOSED if self.node >= 0 else NONE)

    cdef int tag(self) except -1 nogil:
        cdef const char* at = past_blanks(self.at + 1, self.end)
        cdef const char* stop
        cdef Slice name, label = Slice(NULL, 0)
        cdef bint closing = starts_with(at, self.end, b"/", 1)
        at = past_blanks(at + closing, self.end)
        if not starts_with(at, self.end, b"tree", 4):
            return BAD_TAG
        at = past_blanks(at + 4, self.end)
        while at < self.end and at[0] != c'>':
            stop = at
            while stop < self.end and not is_blank(stop[0]) and stop[0] not in b"=<>/":
                stop += 1
            name = between(at, stop)
            at = past_blanks(stop, self.end)
            if closing or not starts_with(at, self.end, b"=", 1):
                return BAD_TAG
            at = past_blanks(at + 1, self.end)
            if at == self.end or at[0] not in b"\"'":
                return BAD_TAG
            stop = find(at + 1, self.end, at[0])
            if stop == self.end:
                return BAD_TAG
            if name.size == 5 and starts_with(name.text, self.end, b"label", 5):
                label = between(at + 1, stop)
            at = past_blanks(stop + 1, self.end)
        if at == self.end:
            return BAD_TAG
        if not closing and not label.size:
            return NO_LABEL
        self.at = at + 1
        return self.close() if closing else self.open(label)

    cdef inline bint more(self) noexcept nogil:
        self.at = past_blanks(self.at, self.end)
        return self.at < self.end

    cdef inline Slice take(self, char stop, char other_stop) noexcept nogil:
        cdef const char* start = self.at
        cdef const char* at = start
        while at < self.end and not is_blank(at[0]) and (not stop or stop != at[0] != other_stop):
            at += 1
        self.at = at
        return between(start, at)

    cdef int restore(self, Slice* token) except -1 nogil:
        """Point the token to a copy with parentheses for -LRB- and -RRB-."""
        cdef const char* at = token.text
        cdef const char* end = at + token.size
        self.token.size = 0
        while at < end:
            if end - at >= 5 and is_bracket_name(Slice(at, 5)):
                put_char(self.token, c'(' if at[1] == c'L' else c')')
                at += 5
            else:
                put_char(self.token, at[0])
                at += 1
        token[0] = Slice(self.token.data, self.token.size)
        return 0

    cdef int word(self, Slice word) except -1 nogil:
        self.after_trace = self.in_trace
        if self.in_trace:
            self.traces += 1
            return NONE
        self.batch.add_word(word)
        self.words += 1
        return TOO_LONG if self.words > MAX_WORDS else NONE

    cdef int open(self, Slice label) except -1 nogil:
        if self.nodes and self.node < 0:
            return OUTSIDE
        self.in_trace, self.after_trace = same(label, Slice(b"-NONE-", 6)), False
        self.node = self.batch.open_node(label, self.node)
        self.nodes += 1
        self.depth += 1
        return TOO_DEEP if self.depth > MAX_DEPTH else NONE

    cdef int close(self) noexcept nogil:
        if self.node < 0:
            return UNOPENED
        if self.batch.start.data[self.batch.parent.size - self.nodes + self.node] == self.words:
            if not self.after_trace:
                return EMPTY_NODE
            self.node = drop_last_node(self.batch)
            self.nodes -= 1
        else:
            self.node = self.batch.close_node(self.node)
        self.in_trace = False
        self.depth -= 1
        return NONE


cdef int drop_last_node(TreeBatch batch) noexcept nogil:
    """Returns its parent."""
    cdef int node = batch.parent.size - 1
    batch.label_at.size, batch.labels.size = node + 1, batch.label_at.data[node]
    batch.start.size = batch.end.size = batch.parent.size = node
    return batch.parent.data[node]


cdef bint has_several_children(const char* at, const char* end) noexcept nogil:
    """Of the node whose label ends at `at`."""
    cdef int depth = 0, children = 0
    while at < end and depth >= 0:
        children += at[0] == c'(' and not depth
        depth += (at[0] == c'(') - (at[0] == c')')
        at += 1
    return children > 1


cdef inline bint is_bracket_name(Slice token) noexcept nogil:
    return same(token, Slice(b"-LRB-", 5)) or same(token, Slice(b"-RRB-", 5))


cdef bint is_failed_parse(const char* at, const char* end) noexcept nogil:
    """Parsers write `()` or `(())` for a sentence that they gave up on."""
    cdef int opened = 0, closed = 0
    while at < end and (is_blank(at[0]) or at[0] in b"()"):
        opened += at[0] == c'('
        closed += at[0] == c')'
        at += 1
    return at == end and opened == closed <= 2


def read_batch(bytes data not None, str format, Layout layout, Entities entities):
    """Returns the batch, its faults as (tree, kind, byte offset), and the traces removed.

    A bad tree stays empty.
    """
    cdef Parser parser = Parser()
    parser.batch, parser.token = TreeBatch(entities), Bytes()
    cdef bint moses = format == "moses", brackets = format == "brackets"
    cdef const char* start = data
    cdef const char* end = start + len(data)
    cdef const char* stop = record_end(start, end, layout)
    cdef int fault
    faults = []
    parser.at = start
    with nogil:
        while stop:
            parser.end = stop = min(stop, end)
            parser.node = -1
            parser.depth = parser.words = parser.nodes = 0
            parser.in_trace = parser.after_trace = False
            if brackets:
                fault = NONE if is_failed_parse(parser.at, stop) else parser.brackets()
            else:
                fault = parser.moses() if moses else parser.text()
            if fault:
                parser.batch.drop_tree()
                with gil:
                    faults.append((parser.batch.size, fault, min(parser.at, stop - 1) - start))
            parser.batch.end_tree()
            parser.at = stop
            stop = record_end(stop, end, layout)
    return parser.batch, faults, parser.traces
