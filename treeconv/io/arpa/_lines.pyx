"""Parses the n-gram lines of an ARPA file, and mends what KenLM or SRILM would let pass."""

cimport cython
from libc.math cimport INFINITY, M_LN10, NAN, isnan, pow
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy

from treeconv.native._buffers cimport between, extend, lowest_bit, more_ints
from treeconv.native._scan cimport find, is_digit, past_blanks

# The ARPA format's stand-in for the logarithm of 0.
cdef double IMPOSSIBLE = -99


class MalformedLine(Exception):
    """Its arguments are the line's number in the batch, and what is wrong."""


@cython.final
cdef class Batch(Padded):
    """So many `lines` of a block up to the offset `end`, of which some are `ngrams`."""

    def __cinit__(self):
        self.listed_store, self.spelling_store = Bytes(), Bytes()
        self.words, self.numbers = Ints(), Ints()


cdef class NgramLines:
    """Keeps only the words. A subclass does something with the n-grams.

    Call `expect`, and then `parse` and `take` the sections in order, with `close_vocabulary` after
    the first. From then on, several threads may parse ahead within a section.
    """

    def __cinit__(self):
        self.vocabulary = Vocabulary()

    def expect(self, counts):
        """Learn the header's number of n-grams of each order, or raise `ValueError`."""

    cdef int store_word(self, Slice text, float probability, float backoff) except -1 nogil:
        return self.vocabulary.add(text)

    cdef int look_up(self, Batch batch) except -1:
        """Whatever of `store` can be done on the thread that has parsed the batch."""
        return 0

    cdef int store(self, Batch batch) except -1:
        """For n-grams of two words or more."""
        return 0

    cdef int word_of(self, Slice text) noexcept nogil:
        """0 for a word that the model lacks."""
        cdef int word = self.vocabulary.number(text) + 1
        if not word and (equals(text, b"<unk>", 5) or equals(text, b"<UNK>", 5)):
            return self.unknown
        return word

    def lines_with(self, LineFlaw flaw):
        if not 0 <= <int>flaw < <int>LINE_FLAWS:
            raise IndexError(<int>flaw)
        return self.flaw_counts[<int>flaw]

    def parse(self, bytes block not None, Py_ssize_t offset, int order, bint is_highest):
        """The batch up to the next line that starts with a backslash, or the block's end."""
        if not (0 <= offset <= len(block) and 1 <= order <= MAX_ORDER):
            raise IndexError(offset, order)
        if (order == 1) == (self.unknown != 0):
            raise ValueError("the words come first, and then `close_vocabulary`")
        cdef const char* start = block
        cdef const char* at = start + offset
        cdef const char* end = start + len(block)
        cdef const char* stop
        cdef const char* first
        cdef Batch batch = Batch()
        batch.order = order
        try:
            with nogil:
                while at < end:
                    stop = find(at, end, c'\n')
                    first = past_blanks(at, stop)
                    if stop - first > 1 and first[0] == first[1] == c'#':
                        note(batch, COMMENT, batch.lines)
                    elif first < stop:
                        if first[0] == c'\\':
                            break
                        read_line(self, batch, between(first, stop), is_highest)
                        batch.ngrams += 1
                    at = min(stop + 1, end)
                    batch.lines += 1
                number_words(self, batch)
        except ValueError as error:
            raise MalformedLine(batch.lines, str(error)) from None
        batch.end = at - start
        if batch.size:
            self.look_up(batch)
        return batch

    def take(self, Batch batch not None):
        """Returns the line and the kind of each flaw that is met for the first time."""
        cdef int flaw
        if batch.size:
            self.store(batch)
        new_flaws = []
        for flaw in range(LINE_FLAWS):
            if batch.flaw_counts[flaw] and not self.flaw_counts[flaw]:
                new_flaws.append((batch.flaw_lines[flaw], <LineFlaw>flaw))
            self.flaw_counts[flaw] += batch.flaw_counts[flaw]
        return sorted(new_flaws)

    def close_vocabulary(self):
        """Returns the names of the sentence marks that the model lacks."""
        cdef Slice unknown = Slice(b"<unk>", 5)
        self.unknown = self.word_of(unknown) or self.word_of(Slice(b"<UNK>", 5))
        if not self.unknown:  # KenLM's choice, one step below the impossible
            self.store_word(unknown, (IMPOSSIBLE - 1) * M_LN10, 0)
            self.unknown = self.word_of(unknown)
        marks = {"<s>": self.word_of(Slice(b"<s>", 3)), "</s>": self.word_of(Slice(b"</s>", 4))}
        return [name for name, word in marks.items() if not word]


cdef int read_line(NgramLines lines, Batch batch, Slice rest, bint is_highest) except -1 nogil:
    cdef int at, order = batch.order
    cdef Slice* words = <Slice*>extend(batch.spelling_store, order * sizeof(Slice))
    cdef Slice text, number = take_field(&rest)
    cdef double probability = probability_in(batch, number), backoff = 0
    # KenLM wants a tab before a 1-gram and before a back-off weight, and no space at the end.
    cdef bint is_tidy = order > 1 or starts_with_tab(rest)
    for at in range(order):
        text = take_field(&rest)
        if not text.size:
            with gil:
                raise ValueError(f"expected a probability and {order} words")
        words[at] = text
    if rest.size:
        is_tidy = is_tidy and starts_with_tab(rest)
        number = take_field(&rest)
        is_tidy = is_tidy and number.size > 0 and (is_highest or not rest.size)
        if number.size:
            backoff = backoff_in(batch, number, is_highest)
        if take_field(&rest).size:
            raise ValueError("the line has too many fields")
    if not is_tidy:
        note(batch, SPACING, batch.lines)
    if order == 1:
        if not is_utf8(text):
            note(batch, NOT_UTF8, batch.lines)
        if lines.word_of(text):
            note(batch, REPEATED, batch.lines)
        return lines.store_word(text, probability * M_LN10, backoff * M_LN10)
    (<Listed*>extend(batch.listed_store, sizeof(Listed)))[0] = Listed(
        probability * M_LN10, backoff * M_LN10, batch.lines
    )
    batch.size += 1
    return 0


cdef int number_words(NgramLines lines, Batch batch) except -1 nogil:
    """An n-gram with a word that the model lacks is dropped."""
    cdef const Slice* spellings = <const Slice*>batch.spelling_store.data
    cdef int order = batch.order, size = batch.size, ngram, at, word
    cdef int* words = more_ints(batch.words, size * order)
    cdef bint is_listed
    lines.vocabulary.numbers(spellings, size * order, words)
    batch.size = 0
    for ngram in range(size):
        is_listed = True
        for at in range(order):
            word = words[ngram * order + at] + 1 or lines.word_of(spellings[ngram * order + at])
            words[batch.size * order + at] = word
            is_listed &= word != 0
        if is_listed:
            listed_at(batch, batch.size)[0] = listed_at(batch, ngram)[0]
            batch.size += 1
        else:
            note(batch, UNLISTED_WORD, listed_at(batch, ngram).line)
    batch.words.size = batch.size * order
    return 0


cdef double probability_in(Batch batch, Slice field) except? 1 nogil:
    cdef double value = number_in(field)
    if value > 0:
        note(batch, POSITIVE_PROBABILITY, batch.lines)
        return 0
    if isnan(value):
        note(batch, UNDEFINED_PROBABILITY, batch.lines)
        return IMPOSSIBLE
    if value == -INFINITY:
        if not (equals(field, b"-inf", 4) or is_digit(field.text[1])):
            note(batch, ODD_INFINITY, batch.lines)
        return IMPOSSIBLE
    return value


cdef double backoff_in(Batch batch, Slice field, bint is_highest) except? 1 nogil:
    cdef double value = number_in(field)
    if is_highest and value != 0:  # no context is this long
        note(batch, NEEDLESS_BACKOFF, batch.lines)
        return 0
    if isnan(value) or value == INFINITY:
        note(batch, UNDEFINED_BACKOFF, batch.lines)
        return 0
    if value == -INFINITY:
        note(batch, ODD_INFINITY, batch.lines)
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
    cdef const char* stop = past_visible(start, end)
    while stop < end and not is_separator(stop[0]):
        stop += 1
    rest[0] = between(stop, end)
    return between(start, stop)


cdef inline const char* past_visible(const char* at, const char* end) noexcept nogil:
    """Skips, eight at a time, bytes that come after the space. It may stop before the last of them."""
    cdef uint64_t eight = 0, low
    while end - at >= 8:
        memcpy(&eight, at, 8)
        low = (eight - 0x2121212121212121ULL) & ~eight & 0x8080808080808080ULL
        if low:
            return at + lowest_bit(low) // 8
        at += 8
    return at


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
        refuse_number(field)
    return sign * (INFINITY if value >= 1e30 else value)


cdef int refuse_number(Slice field) except -1 with gil:
    shown = field.text[:field.size].decode("utf-8", "replace")[:30]
    raise ValueError(f"expected a number, not {shown!r}")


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
