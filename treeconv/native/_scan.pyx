"""Passes over raw text: is it UTF-8, and where do its lines and records end?"""

from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy

from treeconv.native._buffers cimport between


cdef const unsigned char* first_invalid(
    const unsigned char* at, const unsigned char* end
) noexcept nogil:
    cdef uint64_t eight
    cdef unsigned char lead, lowest, highest
    cdef int size, index
    while at < end:
        if end - at >= 8:
            memcpy(&eight, at, 8)
            if not eight & 0x8080808080808080ULL:
                at += 8
                continue
        while at < end and at[0] < 0x80:
            at += 1
        if at == end:
            break
        lead = at[0]
        size = 2 if lead < 0xE0 else 3 if lead < 0xF0 else 4
        # The range of the second byte rules out overlong forms and surrogates.
        lowest = 0xA0 if lead == 0xE0 else 0x90 if lead == 0xF0 else 0x80
        highest = 0x9F if lead == 0xED else 0x8F if lead == 0xF4 else 0xBF
        if not 0xC2 <= lead <= 0xF4 or end - at < size or not lowest <= at[1] <= highest:
            return at
        for index in range(2, size):
            if at[index] & 0xC0 != 0x80:
                return at
        at += size
    return end


def valid_prefix(bytes data not None):
    """How many bytes at the start of `data` are UTF-8."""
    cdef const unsigned char* start = data
    cdef const unsigned char* end = start + len(data)
    with nogil:
        end = first_invalid(start, end)
    return end - start


def survey_lines(bytes data not None, Py_ssize_t longest):
    """Count lines up to the first that is too long. Returns (lines, too long, any has a BOM)."""
    cdef const char* at = data
    cdef const char* end = at + len(data)
    cdef const char* stop
    cdef Py_ssize_t lines = 0
    cdef bint marked = False
    with nogil:
        while at < end:
            stop = find(at, end, c'\n')
            if stop - at > longest:
                break
            marked |= stop - at >= 3 and memcmp(at, b"\xef\xbb\xbf", 3) == 0
            lines += 1
            at = stop + 1
    return lines, at < end, marked


cdef int nesting(const char* at, const char* end, Layout layout) noexcept nogil:
    """Nodes opened minus nodes closed."""
    cdef int depth = 0
    while at < end:
        if layout == NESTED_BRACKETS:
            depth += (at[0] == c'(') - (at[0] == c')')
        elif at[0] == c'<':
            depth += -1 if at + 1 < end and at[1] == c'/' else 1
        at += 1
    return depth


cdef int leading_number(const char* line, const char* end) noexcept nogil:
    cdef const char* stop = line
    while stop < end and is_digit(stop[0]):
        stop += 1
    return number_in(between(line, stop))


cdef bint continues(const char* line, const char* following, const char* end) noexcept nogil:
    """Whether the blank line between two lines of CoNLL is inside a sentence.

    So it is if the ids go on, or if a line break inside a word has cut the first line short.
    """
    cdef int id = leading_number(following, end), tabs = 0
    if following[0] == c'#' or 0 <= id <= 1:
        return False
    if id > 1 and id == leading_number(line, end) + 1:
        return True
    while line[0] != c'\n':
        tabs += line[0] == c'\t'
        line += 1
    return tabs < 7


cdef inline bint is_keyword(const char* line, const char* end, const char* keyword) noexcept nogil:
    return end - line >= 4 and memcmp(line, keyword, 4) == 0 and (end - line == 4 or is_blank(line[4]))


cdef const char* export_end(const char* at, const char* end) noexcept nogil:
    """A sentence of NEGRA export ends with its #EOS, or for want of that, before the next #BOS."""
    cdef const char* stop
    cdef bint begun = False
    while at < end:
        stop = find(at, end, c'\n')
        if is_keyword(at, stop, b"#EOS"):
            return stop + 1
        if is_keyword(at, stop, b"#BOS"):
            if begun:
                return at
            begun = True
        at = stop + 1
    return end + 1 if begun else NULL


cdef const char* record_end(const char* at, const char* end, Layout layout) noexcept nogil:
    """Where the record that starts at `at` ends.

    Returns `end + 1` if the text stops inside a record, and NULL if it holds none. Blank lines
    and comments before a paragraph, and blank lines before a nested tree, belong to it. So that
    an unclosed tree does not swallow the next, it ends at a blank line or where its indent does.
    """
    cdef const char* stop
    cdef const char* last_line = NULL
    cdef const char* following
    cdef bint begun = False, indented = False, blank
    cdef int depth = 0
    if layout == EXPORT:
        return export_end(at, end)
    while at < end:
        stop = find(at, end, c'\n')
        if layout == LINES:
            return stop + 1
        blank = past_blanks(at, stop) == stop
        if blank and begun:
            if layout != PARAGRAPHS:
                return stop + 1
            following = past_blanks(at, end)
            if find(at, following, c'\f') < following:  # the end of one of several files
                return stop + 1
            if find(following, end, c'\n') == end:
                return end + 1
            if not continues(last_line, following, end):
                return stop + 1
            stop = find(following, end, c'\n')
            last_line = following
        elif layout == PARAGRAPHS:
            if not blank:
                begun |= at[0] != c'#'
                last_line = at
        elif not blank:
            if indented and nesting(at, min(at + 2, stop), layout) > 0 and not is_blank(at[0]):
                return at
            indented |= begun and is_blank(at[0])
            begun = True
            depth += nesting(at, stop, layout)
            if depth <= 0:
                return stop + 1
        at = stop + 1
    return end + 1 if begun else NULL


def skip_records(bytes data not None, Py_ssize_t offset, Layout layout, Py_ssize_t most, bint last):
    """Pass over up to `most` whole records. Returns (new offset, records, lines).

    `last` says that no text follows `data`, which ends the record under way.
    """
    if not 0 <= offset <= len(data):
        raise IndexError(offset)
    cdef const char* start = data
    cdef const char* end = start + len(data)
    cdef const char* at = start + offset
    cdef const char* stop
    cdef Py_ssize_t records = 0, lines = 0
    with nogil:
        while records < most and at < end:
            stop = record_end(at, end, layout)
            if stop == NULL or stop > end:
                if not last:
                    break
                records += stop != NULL
                stop = end
            else:
                records += 1
            while at < stop:
                at = min(find(at, stop, c'\n') + 1, stop)
                lines += 1
    return at - start, records, lines
