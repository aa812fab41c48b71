"""Writes the lines of extract files and rule tables, from sides that are spelt out already."""

from libc.stdint cimport int64_t, uint64_t
from libc.stdio cimport snprintf
from libc.string cimport memcpy, strlen

from treeconv.extract.grammar._syntax cimport labels_in, take_token
from treeconv.native._buffers cimport (
    Strings, copied, end_string, put, room, spelt, string_at, written,
)

cdef enum:
    MOST_REAL_SIZE = 24
    # What a line may have beside its texts: seven numbers and the bars.
    MOST_OTHER_SIZE = 7 * MOST_REAL_SIZE + 64


cdef inline char* with_text(char* to, const char* text) noexcept nogil:
    memcpy(to, text, strlen(text))
    return to + strlen(text)


cdef inline char* begun_line(
    Bytes out, LineFormat format, Slice source, Slice target, Slice links
) except NULL nogil:
    """Make room for a whole line, and write its sides."""
    cdef char* to = room(out, source.size + target.size + links.size + MOST_OTHER_SIZE)
    if format == MBOT:
        to = with_text(to, b"[MBOT] ||| ")
    to = with_text(copied(to, source), b" ||| ")
    return with_text(copied(to, target), b" ||| ")


cdef int put_extract_line(
    Bytes out, LineFormat format, Slice source, Slice target, Slice links, double count
) except -1 nogil:
    cdef char* to = copied(begun_line(out, format, source, target, links), links)
    if format != PHRASE:
        to = with_text(with_count(with_text(to, b" ||| "), count), b" ||| ")
    written(out, with_text(to, b"\n"))
    return 0


def table_lines(
    Strings sources not None, Strings targets not None, Strings links not None,
    bytes numbers not None, LineFormat format,
):
    """Rule-table lines. `numbers` has seven columns of doubles: four scores, then three counts."""
    cdef Py_ssize_t row, at, rows = len(sources)
    if not rows == len(targets) == len(links) == len(numbers) / (7.0 * sizeof(double)):
        raise ValueError("the columns differ in length")
    cdef const double* values = <const double*><const char*>numbers
    cdef Bytes out = Bytes()
    cdef Slice linked
    cdef char* to
    with nogil:
        room(out, sources.text.size + targets.text.size + links.text.size + 50 * rows)
        for row in range(rows):
            linked = string_at(links, row)
            to = begun_line(out, format, string_at(sources, row), string_at(targets, row), linked)
            for at in range(4):
                to = with_text(with_real(to, values[at * rows + row]), b" ")
            if format == MBOT:
                to = with_text(to, b"2.718 ")
            to = copied(with_text(to, b"||| "), linked)
            if format == MBOT and linked.size:
                to = with_text(to, b" ")
            to = with_text(to, b" |||")
            for at in range(4, 7):
                to = with_count(with_text(to, b" "), values[at * rows + row])
            if format != MBOT:
                to = with_text(to, b" ||| |||")
            written(out, with_text(to, b"\n"))
    return out


def reordering_lines(Strings sources not None, Strings targets not None, bytes numbers not None):
    """Lines of Moses' reordering table. `numbers` has six columns of doubles."""
    cdef Py_ssize_t row, at, rows = len(sources)
    if not rows == len(targets) == len(numbers) / (6.0 * sizeof(double)):
        raise ValueError("the columns differ in length")
    cdef const double* values = <const double*><const char*>numbers
    cdef Bytes out = Bytes()
    cdef char* to
    with nogil:
        for row in range(rows):
            to = begun_line(out, PHRASE, string_at(sources, row), string_at(targets, row), Slice(NULL, 0))
            for at in range(6):
                to = with_text(with_real(to, values[at * rows + row]), b" " if at < 5 else b"\n")
            written(out, to)
    return out


def fragment_labels(Strings targets not None):
    """The labels of the fragments of each target side, as in `[ADP][NOUN]`."""
    cdef Strings found = Strings()
    cdef Slice rest, token
    cdef Py_ssize_t row
    with nogil:
        for row in range(targets.offsets.size - 1):
            rest = string_at(targets, row)
            while rest.size:
                token = take_token(&rest)
                if labels_in(token) == 1:
                    put(found.text, token)
            end_string(found)
    return found


cdef inline char* with_count(char* to, double count) noexcept nogil:
    if 0 <= count < 1e18 and count == <int64_t>count:
        return spelt(to, <int64_t>count)
    return with_real(to, count)


# Ten to the powers of -100 to 109, and the digits of 000 to 999.
cdef double[210] POWERS
POWERS = [float(f"1e{exponent}") for exponent in range(-100, 110)]
cdef const double* TEN_TO = &POWERS[100]
cdef bytes ALL_TRIPLES = b"".join([b"%03d" % number for number in range(1000)])
cdef const char* TRIPLES = ALL_TRIPLES


cdef char* with_real(char* to, double value) noexcept nogil:
    """Write as `%g` does, only many times as fast for probabilities and counts."""
    if not 1e-99 < value < 1e5:
        return with_printed(to, value)
    cdef int exponent = decimal_exponent(value), at
    cdef double scaled = value * TEN_TO[5 - exponent] + 0.5
    cdef unsigned int digits = <unsigned int>scaled
    # Where one multiplication cannot settle the rounding, the C library does.
    if digits > 999999 or not 1e-6 < scaled - digits < 1 - 1e-6:
        return with_printed(to, value)
    cdef bint is_fraction = -4 <= exponent < 0
    cdef char* first = to + 1 - exponent if is_fraction else to + 1
    memcpy(to, b"0.000", 5)
    memcpy(first, TRIPLES + 3 * (digits // 1000), 3)
    memcpy(first + 3, TRIPLES + 3 * (digits % 1000), 3)
    if not is_fraction:
        for at in range(max(exponent, 0) + 1):
            to[at], to[at + 1] = to[at + 1], c'.'
    to = first + 6
    while (to - 1)[0] == c'0':
        to -= 1
    to -= (to - 1)[0] == c'.'
    if exponent >= -4:
        return to
    memcpy(with_text(to, b"e-"), TRIPLES + 3 * -exponent + 1, 2)
    return to + 4


cdef inline int decimal_exponent(double value) noexcept nogil:
    """The binary exponent times log 2, which is 1233/4096, may be one short of it."""
    cdef uint64_t bits
    memcpy(&bits, &value, sizeof(bits))
    cdef int exponent = (<int>(bits >> 52) - 1023) * 1233 >> 12
    return exponent + (value >= TEN_TO[exponent + 1])


cdef char* with_printed(char* to, double value) noexcept nogil:
    cdef int at, size = snprintf(to, MOST_REAL_SIZE, b"%g", value)
    for at in range(size):
        if to[at] == c',':  # whatever the locale
            to[at] = c'.'
    return to + size
