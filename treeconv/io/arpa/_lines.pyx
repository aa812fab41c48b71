"""Parses the n-gram lines of an ARPA file, and mends what KenLM or SRILM would let pass."""

from libc.math cimport INFINITY, M_LN10, NAN, isnan, pow
from libc.string cimport memcmp

from treeconv.native._buffers cimport between
from treeconv.native._scan cimport find, is_digit, past_blanks

# The ARPA format's stand-in for the logarithm of 0.
cdef double IMPOSSIBLE = -99


class MalformedLine(Exception):
    """Its arguments are the line's offset in the block, and what is wrong."""


cdef class NgramLines:
    """Keeps only the words. A subclass does something with the n-grams.

    Call `expect`, and then read the sections in order, with `close_vocabulary` after the first.
    """

    def __cinit__(self):
        self.vocabulary = Vocabulary()

    def expect(self, counts):
        """Make room for the header's number of n-grams of each order, or raise `ValueError`."""

    cdef int store_word(self, Slice text, float probability, float backoff) except -1 nogil:
        return self.vocabulary.add(text)

    cdef int store(self, int* words, int order, float probability, float backoff) except -1 nogil:
        return 0

    cdef int word_of(self, Slice text) noexcept nogil:
        cdef int word = self.vocabulary.number(text) + 1
        if not word and (equals(text, b"<unk>", 5) or equals(text, b"<UNK>", 5)):
            return self.unknown
        return word

    cdef int note(self, LineFlaw flaw) except -1 nogil:
        self.flaw_counts[<int>flaw] += 1
        if self.flaw_counts[<int>flaw] == 1:
            with gil:
                self.new_flaws.append((flaw, self.line_offset))
        return 0

    def lines_with(self, LineFlaw flaw):
        if not 0 <= <int>flaw < <int>LINE_FLAWS:
            raise IndexError(<int>flaw)
        return self.flaw_counts[<int>flaw]

    def read(self, bytes block not None, Py_ssize_t offset, int order, bint is_highest):
        """Read n-grams up to the next line that starts with a backslash, or the block's end.

        Returns the offset reached, how many they were, and each flaw that was met for the first
        time, with the offset of its line.
        """
        if not (0 <= offset <= len(block) and 1 <= order <= MAX_ORDER):
            raise IndexError(offset, order)
        if (order == 1) == (self.unknown != 0):
            raise ValueError("the words come first, and then `close_vocabulary`")
        cdef const char* start = block
        cdef const char* at = start + offset
        cdef const char* end = start + len(block)
        cdef const char* stop
        cdef const char* first
        cdef Py_ssize_t count = 0
        self.new_flaws = []
        try:
            with nogil:
                while at < end:
                    stop = find(at, end, c'\n')
                    first = past_blanks(at, stop)
                    self.line_offset = at - start
                    if stop - first > 1 and first[0] == first[1] == c'#':
                        self.note(COMMENT)
                    elif first < stop:
                        if first[0] == c'\\':
                            break
                        read_line(self, between(first, stop), order, is_highest)
                        count += 1
                    at = min(stop + 1, end)
        except ValueError as error:
            raise MalformedLine(at - start, str(error)) from None
        return at - start, count, self.new_flaws

    def close_vocabulary(self):
        """Returns the names of the sentence marks that the model lacks."""
        cdef Slice unknown = Slice(b"<unk>", 5)
        self.unknown = self.word_of(unknown) or self.word_of(Slice(b"<UNK>", 5))
        if not self.unknown:  # KenLM's choice, one step below the impossible
            self.store_word(unknown, (IMPOSSIBLE - 1) * M_LN10, 0)
            self.unknown = self.word_of(unknown)
        marks = {"<s>": self.word_of(Slice(b"<s>", 3)), "</s>": self.word_of(Slice(b"</s>", 4))}
        return [name for name, word in marks.items() if not word]


cdef int read_line(NgramLines lines, Slice rest, int order, bint is_highest) except -1 nogil:
    cdef int[<int>MAX_ORDER] words
    cdef int at
    cdef bint is_listed = True
    cdef Slice text, number = take_field(&rest)
    cdef double probability = probability_in(lines, number), backoff = 0
    # KenLM wants a tab before a 1-gram and before a back-off weight, and no space at the end.
    cdef bint is_tidy = order > 1 or starts_with_tab(rest)
    for at in range(order):
        text = take_field(&rest)
        if not text.size:
            with gil:
                raise ValueError(f"expected a probability and {order} words")
        words[at] = lines.word_of(text)
        is_listed = is_listed and words[at] != 0
    if rest.size:
        is_tidy = is_tidy and starts_with_tab(rest)
        number = take_field(&rest)
        is_tidy = is_tidy and number.size > 0 and (is_highest or not rest.size)
        if number.size:
            backoff = backoff_in(lines, number, is_highest)
        if take_field(&rest).size:
            raise ValueError("the line has too many fields")
    if not is_tidy:
        lines.note(SPACING)
    if order == 1:
        if not is_utf8(text):
            lines.note(NOT_UTF8)
        return lines.store_word(text, probability * M_LN10, backoff * M_LN10)
    if not is_listed:
        return lines.note(UNLISTED_WORD)
    return lines.store(words, order, probability * M_LN10, backoff * M_LN10)


cdef double probability_in(NgramLines lines, Slice field) except? 1 nogil:
    cdef double value = number_in(field)
    if value > 0:
        lines.note(POSITIVE_PROBABILITY)
        return 0
    if isnan(value):
        lines.note(UNDEFINED_PROBABILITY)
        return IMPOSSIBLE
    if value == -INFINITY:
        if not (equals(field, b"-inf", 4) or is_digit(field.text[1])):
            lines.note(ODD_INFINITY)
        return IMPOSSIBLE
    return value


cdef double backoff_in(NgramLines lines, Slice field, bint is_highest) except? 1 nogil:
    cdef double value = number_in(field)
    if is_highest and value != 0:  # no context is this long
        lines.note(NEEDLESS_BACKOFF)
        return 0
    if isnan(value) or value == INFINITY:
        lines.note(UNDEFINED_BACKOFF)
        return 0
    if value == -INFINITY:
        lines.note(ODD_INFINITY)
        return IMPOSSIBLE
    return value


cdef inline bint is_separator(char character) noexcept nogil:
    """A form feed or a vertical tab can be part of a word."""
    return character in b" \t\r"


cdef inline Slice take_field(Slice* rest) noexcept nogil:
    cdef const char* start = rest.text
    cdef const char* end = start + rest.size
    while start < end and is_separator(start[0]):
        start += 1
    cdef const char* stop = start
    while stop < end and not is_separator(stop[0]):
        stop += 1
    rest[0] = between(stop, end)
    return between(start, stop)


cdef inline bint starts_with_tab(Slice text) noexcept nogil:
    return text.size > 0 and text.text[0] == c'\t'


cdef inline bint equals(Slice text, const char* other, Py_ssize_t size) noexcept nogil:
    return text.size == size and not memcmp(text.text, other, size)


cdef bint is_utf8(Slice text) except -1 nogil:
    cdef Py_ssize_t at = 0
    while at < text.size and not text.text[at] & 0x80:
        at += 1
    if at == text.size:
        return True
    with gil:
        return len(text.text[:text.size].decode("utf-8", "ignore").encode()) == text.size


cdef double number_in(Slice field) except? 1 nogil:
    """What sums could not hold counts as infinite. `strtod` is slow, and depends on the locale."""
    cdef const char* at = field.text
    cdef const char* end = at + field.size
    cdef double value = 0, scale = 1
    cdef int sign = take_sign(&at, end), digits = 0, exponent = 0, exponent_sign = 1
    cdef bint in_fraction = False
    if spells(between(at, end), b"inf", 3) or spells(between(at, end), b"infinity", 8):
        return sign * INFINITY
    if spells(between(at, end), b"nan", 3):
        return NAN
    while at < end and (is_digit(at[0]) or at[0] == c'.' and not in_fraction):
        if at[0] == c'.':
            in_fraction = True
        else:
            value, digits = 10 * value + (at[0] - c'0'), digits + 1
            scale *= 10 if in_fraction else 1
        at += 1
    if end - at > 1 and at[0] in b"eE":
        at += 1
        exponent_sign = take_sign(&at, end)
        digits *= at < end
        while at < end and is_digit(at[0]) and exponent < 1000:
            exponent = 10 * exponent + at[0] - c'0'
            at += 1
        value *= pow(10, exponent_sign * exponent)
    value /= scale
    if at < end or not digits:
        with gil:
            shown = field.text[:field.size].decode("utf-8", "replace")[:30]
            raise ValueError(f"expected a number, not {shown!r}")
    return sign * (INFINITY if value >= 1e30 else value)


cdef inline bint spells(Slice text, const char* word, Py_ssize_t size) noexcept nogil:
    """In any case, since C, R and Java differ."""
    cdef Py_ssize_t at = 0
    if text.size != size:
        return False
    while at < size and text.text[at] | 0x20 == word[at]:
        at += 1
    return at == size


cdef inline int take_sign(const char** at, const char* end) noexcept nogil:
    cdef char sign = at[0][0] if at[0] < end else 0
    at[0] += sign in b"+-"
    return -1 if sign == c'-' else 1
