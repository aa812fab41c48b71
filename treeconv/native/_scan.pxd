from libc.string cimport memchr

from treeconv.native._buffers cimport Slice

cpdef enum:
    MAX_WORDS = 10000
    MAX_DEPTH = 20000

cpdef enum Layout:
    LINES
    PARAGRAPHS
    NESTED_BRACKETS
    NESTED_XML
    EXPORT


cdef inline bint is_blank(char character) noexcept nogil:
    return character == c' ' or c'\t' <= character <= c'\r'


cdef inline bint is_digit(char character) noexcept nogil:
    return c'0' <= character <= c'9'


cdef inline const char* past_blanks(const char* at, const char* end) noexcept nogil:
    while at < end and is_blank(at[0]):
        at += 1
    return at


cdef inline const char* find(const char* at, const char* end, char wanted) noexcept nogil:
    """The first `wanted` from `at` on, or `end`."""
    cdef const char* found = <const char*>memchr(at, wanted, end - at)
    return found if found else end


cdef inline int number_in(Slice piece) noexcept nogil:
    """The value of one to nine digits, or -1."""
    cdef int value = 0
    cdef Py_ssize_t at
    if not 0 < piece.size <= 9:
        return -1
    for at in range(piece.size):
        if not is_digit(piece.text[at]):
            return -1
        value = 10 * value + piece.text[at] - c'0'
    return value


cdef inline int code_point(const char* text, int* size) noexcept nogil:
    """Decode one character of valid UTF-8."""
    cdef int value = <unsigned char>text[0], at
    size[0] = 1 if value < 0x80 else 2 if value < 0xE0 else 3 if value < 0xF0 else 4
    if size[0] > 1:
        value &= 0xFF >> size[0] + 1
    for at in range(1, size[0]):
        value = value << 6 | text[at] & 0x3F
    return value


cdef const char* record_end(const char* at, const char* end, Layout layout) noexcept nogil
