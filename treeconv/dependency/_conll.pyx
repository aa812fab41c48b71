"""Reads CoNLL-X and CoNLL-U: finds each word's columns, and checks that the heads form a tree."""

cimport cython

from treeconv.native._buffers cimport decoded, push, put, put_char, put_number, string_at
from treeconv.native._scan cimport MAX_WORDS, PARAGRAPHS, find, number_in, past_blanks, record_end


cpdef enum ConllFault:
    WRONG_COLUMNS
    BAD_ID
    EMPTY_FORM
    BAD_HEAD
    HEAD_OUT_OF_RANGE
    CYCLE
    TOO_LONG
    NO_WORDS
    BLANK_INSIDE
    DUMMY_HEADS

# A treebank without labels may well have a shorter sentence that is a chain.
cdef enum:
    LEAST_DUMMY_WORDS = 7


cdef bint is_range_or_empty_node(Slice id) noexcept nogil:
    cdef const char* end = id.text + id.size
    cdef const char* middle = min(find(id.text, end, c'-'), find(id.text, end, c'.'))
    return (
        middle < end
        and number_in(between(id.text, middle)) >= 0
        and number_in(between(middle + 1, end)) >= 0
    )


cdef bint has_dummy_heads(Treebank treebank, int first, int size) noexcept nogil:
    """Whether no word has a label, and all depend on the word before them, or all on 0."""
    cdef int at, step = treebank.heads.data[first + 1]
    cdef Slice label
    for at in range(size):
        label = cell(treebank, first + at, LABEL)
        if treebank.heads.data[first + at] != at * step or label.size != 1 or label.text[0] != c'_':
            return False
    return True


@cython.final
cdef class Treebank:
    """The sentences of a chunk. `faults` holds (sentence, kind, byte offset, detail).

    With `words_only` the heads are not read, and every word is a root.
    """

    def __cinit__(self, bytes data not None, bint words_only=False):
        self.data, self.words_only = data, words_only
        self.text = data
        self.faults = []
        self.bounds, self.first_word = Ints(), Ints()
        self.heads, self.offsets, self.visitor = Ints(), Ints(), Ints()
        cdef const char* at = self.text
        cdef const char* end = at + len(data)
        cdef const char* stop
        with nogil:
            while True:
                push(self.bounds, at - self.text)
                push(self.first_word, self.heads.size)
                stop = record_end(at, end, PARAGRAPHS)
                if stop == NULL:
                    break
                stop = min(stop, end)
                self.read_sentence(at, stop)
                self.size += 1
                at = stop

    cdef int read_sentence(self, const char* at, const char* end) except -1 nogil:
        cdef int first = self.heads.size, width = 0, last_id = 0
        cdef const char* start = at
        cdef const char* blank = NULL
        cdef const char* stop
        self.reported = 0
        while at < end:
            stop = find(at, end, c'\n')
            if past_blanks(at, stop) == stop:
                blank = at if last_id else NULL
            elif at[0] != c'#':
                if blank and not self.reported:
                    self.fault(BLANK_INSIDE, blank, 0)
                self.read_row(at, stop, &width, &last_id)
            at = stop + 1
        if self.heads.size - first > MAX_WORDS:
            self.fault(TOO_LONG, past_blanks(start, end), self.heads.size - first)
        elif not self.reported:
            if self.heads.size == first:
                self.fault(NO_WORDS, past_blanks(start, end), 0)
            self.check_tree(first, self.heads.size - first)
        if self.reported:
            self.heads.size = first
            self.offsets.size = first * (COLUMNS + 1)
        return 0

    cdef int read_row(
        self, const char* at, const char* end, int* width, int* last_id
    ) except -1 nogil:
        cdef int[COLUMNS + 1] starts
        cdef int columns = 0, column, id, word = self.heads.size
        cdef const char* cursor = at
        cdef const char* stop = end
        while stop > at and (stop - 1)[0] in b"\t ":
            stop -= 1
        starts[0] = at - self.text
        while cursor < stop:
            if cursor[0] == c'\t':
                columns += 1
                if columns < COLUMNS:
                    starts[columns] = cursor + 1 - self.text
            cursor += 1
        columns += 1
        for column in range(min(columns, COLUMNS), COLUMNS + 1):
            starts[column] = stop + 1 - self.text
        if columns == COLUMNS:  # MISC keeps its own trailing spaces
            starts[COLUMNS] = find(stop, end, c'\t') + 1 - self.text
        elif columns == COLUMNS - 1 and find(stop, end, c'\t') < end and width[0] != 8:
            columns = COLUMNS
        if is_range_or_empty_node(trimmed(between(at, find(at, end, c'\t')))) and columns <= COLUMNS:
            return 0
        last_id[0] += 1
        if columns != 8 and columns != COLUMNS or width[0] and columns != width[0]:
            return self.fault(WRONG_COLUMNS, at, columns)
        width[0] = columns
        for column in range(COLUMNS + 1):
            push(self.offsets, starts[column])
        push(self.heads, 0 if self.words_only else number_in(cell(self, word, HEAD)))
        id = number_in(cell(self, word, ID))
        if id != last_id[0]:
            self.fault(BAD_ID, at, last_id[0])
        if starts[FORM + 1] - starts[FORM] == 1:
            self.fault(EMPTY_FORM, at, 0)
        if self.heads.data[word] < 0:
            self.fault(BAD_HEAD, at, 0)
        return 0

    cdef int check_tree(self, int first, int size) except -1 nogil:
        cdef int* heads = self.heads.data + first - 1
        cdef int word, node
        for word in range(1, size + 1):
            if heads[word] > size:
                return self.fault(HEAD_OUT_OF_RANGE, cell(self, first + word - 1, ID).text, size)
        if size >= LEAST_DUMMY_WORDS and not self.words_only and has_dummy_heads(self, first, size):
            return self.fault(DUMMY_HEADS, cell(self, first, ID).text, 0)
        # Climb from each word to ground already seen. Meeting one's own trail is a cycle.
        self.visitor.fill(size + 1, 0)
        for word in range(1, size + 1):
            node = word
            while node and not self.visitor.data[node]:
                self.visitor.data[node] = word
                node = heads[node]
            if self.visitor.data[node] == word:
                return self.fault(CYCLE, cell(self, first + node - 1, ID).text, node)
        return 0

    cdef int fault(self, int kind, const char* at, int detail) except -1 nogil:
        """Record the first fault of each kind in the current sentence."""
        if not self.reported & 1 << kind:
            self.reported |= 1 << kind
            with gil:
                self.faults.append((self.size, kind, at - self.text, detail))
        return 0

    cdef int put_with_edges(
        self, Bytes out, int sentence, const int* heads, Strings labels
    ) except -1 nogil:
        """A good sentence as it was written, but with these heads and labels."""
        cdef int first = self.first_word.data[sentence], word = first, column
        cdef int stop = self.first_word.data[sentence + 1]
        cdef const char* at = self.text + self.bounds.data[sentence]
        cdef const char* end = self.text + self.bounds.data[sentence + 1]
        cdef const char* line_end
        cdef const char* filled
        cdef bint in_paragraph = False
        while at < end and first < stop:
            filled = line_end = find(at, end, c'\n')
            if word < stop and at == raw_cell(self, word, ID).text:
                put(out, between(at, raw_cell(self, word, HEAD).text))
                put_number(out, heads[word - first])
                put_char(out, c'\t')
                put(out, string_at(labels, word - first))
                for column in range(LABEL + 1, COLUMNS):
                    put_char(out, c'\t')
                    put(out, raw_cell(self, word, column))
                word += 1
                in_paragraph = True
            elif past_blanks(at, line_end) < line_end:
                while (filled - 1)[0] == c'\t':
                    filled -= 1
                put(out, between(at, filled))
                in_paragraph = True
            elif in_paragraph:
                in_paragraph = False
            else:
                at = line_end + 1
                continue
            put_char(out, c'\n')
            at = line_end + 1
        if in_paragraph:
            put_char(out, c'\n')
        return 0

    def counts(self):
        """The good sentences, and their words."""
        return {
            "sentences": self.size - len({fault[0] for fault in self.faults}),
            "words": self.heads.size,
        }

    def rows(self, int sentence):
        """A sentence's words as tuples of ten columns, and its other lines as (place, line)."""
        if not 0 <= sentence < self.size:
            raise IndexError(sentence)
        cdef int word = self.first_word.data[sentence], stop = self.first_word.data[sentence + 1]
        cdef const char* at = self.text + self.bounds.data[sentence]
        cdef const char* end = self.text + self.bounds.data[sentence + 1]
        cdef const char* line_end
        words, others = [], []
        while at < end:
            line_end = find(at, end, c'\n')
            if word < stop and at == raw_cell(self, word, ID).text:
                row = [decoded(cell(self, word, column)) for column in range(COLUMNS)]
                row[MISC] = decoded(raw_cell(self, word, MISC))
                row[ID], row[HEAD] = len(words) + 1, self.heads.data[word]
                words.append(row)
                word += 1
            elif past_blanks(at, line_end) < line_end:
                others.append((len(words), decoded(between(at, line_end)).rstrip("\t")))
            elif not words and others and others[len(others) - 1][1]:
                others.append((0, ""))
            at = line_end + 1
        return words, others

    def lengths(self):
        """A sentence with a fault has 0."""
        return [self.first_word.data[at + 1] - self.first_word.data[at] for at in range(self.size)]

    def forms(self, int sentence):
        if not 0 <= sentence < self.size:
            raise IndexError(sentence)
        cdef int* bounds = self.first_word.data + sentence
        return [decoded(cell(self, word, FORM)) for word in range(bounds[0], bounds[1])]

    def text_of(self, int sentence):
        """As it was written, with the blank line that ends it."""
        if not 0 <= sentence < self.size:
            raise IndexError(sentence)
        return self.data[self.bounds.data[sentence]:self.bounds.data[sentence + 1]] + b"\n\n"

    def labels_with(self, bytes wanted not None):
        """The labels that hold any of these bytes, once for each word."""
        cdef bint[256] is_wanted = [byte in wanted for byte in range(256)]
        cdef Py_ssize_t word, at
        cdef Slice label
        found = []
        with nogil:
            for word in range(self.heads.size):
                label = cell(self, word, LABEL)
                for at in range(label.size):
                    if is_wanted[<unsigned char>label.text[at]]:
                        with gil:
                            found.append(decoded(label))
                        break
        return found

    def trailer(self):
        """The comments after the last sentence."""
        text = self.data[self.bounds.data[self.size]:].strip()
        return text + b"\n" if text else b""
