"""Parquet's DELTA_BYTE_ARRAY, which leaves out what each text shares with the one before it.

In a sorted table that is most of the text, and zstd then has far less to do.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from treeconv.native._buffers cimport (
    Bytes, Ints, Slice, Strings, copied, lowest_bit, precedes, put, put_char, room,
    string_at, whole, written,
)

cdef enum:
    BLOCK = 128
    MINIBLOCK = 32


def prefix_coded(Strings column not None):
    """The sizes of the shared prefixes, the sizes of the rests, and the rests end to end."""
    cdef Py_ssize_t row, shared, rows = len(column)
    if not rows:
        raise ValueError("a page needs a row")
    cdef Ints prefixes = Ints(), sizes = Ints()
    cdef Bytes rests = Bytes(), page = Bytes()
    cdef Slice text, before = Slice(NULL, 0)
    cdef char* to
    with nogil:
        prefixes.fill(rows, 0)
        sizes.fill(rows, 0)
        to = room(rests, column.text.size)
        for row in range(rows):
            text = string_at(column, row)
            shared = shared_prefix(before, text)
            prefixes.data[row], sizes.data[row] = shared, text.size - shared
            to, before = copied(to, Slice(text.text + shared, text.size - shared)), text
        written(rests, to)
        put_differences(page, prefixes.data, rows)
        put_differences(page, sizes.data, rows)
        put(page, whole(rests))
    return page


def is_sorted(Strings column not None):
    cdef Py_ssize_t row = 1, rows = len(column)
    with nogil:
        while row < rows and not precedes(string_at(column, row), string_at(column, row - 1)):
            row += 1
    return row >= rows


cdef inline Py_ssize_t shared_prefix(Slice one, Slice other) noexcept nogil:
    cdef Py_ssize_t at = 0, most = min(one.size, other.size)
    cdef uint64_t mine = 0, theirs = 0
    while at + 8 <= most:
        memcpy(&mine, one.text + at, 8)
        memcpy(&theirs, other.text + at, 8)
        if mine != theirs:
            return at + lowest_bit(mine ^ theirs) // 8
        at += 8
    while at < most and one.text[at] == other.text[at]:
        at += 1
    return at


cdef int put_differences(Bytes out, const int* values, Py_ssize_t count) except -1 nogil:
    """DELTA_BINARY_PACKED. All take the same whole number of bytes, so that zstd sees repeats."""
    cdef int64_t least = 0, most = 0
    cdef Py_ssize_t at, block, start, size, padded
    cdef int width = 1
    cdef uint64_t difference
    cdef char* to
    for at in range(1, count):
        least = min(least, values[at] - values[at - 1])
        most = max(most, values[at] - values[at - 1])
    while (most - least) >> 8 * width:
        width += 1
    put_varint(out, BLOCK)
    put_varint(out, BLOCK // MINIBLOCK)
    put_varint(out, count)
    put_signed(out, values[0])
    for block in range((count - 1 + BLOCK - 1) // BLOCK):
        start = 1 + block * BLOCK
        size = min(<Py_ssize_t>BLOCK, count - start)
        put_signed(out, least)
        for at in range(BLOCK // MINIBLOCK):
            put_char(out, 8 * width if at * MINIBLOCK < size else 0)
        padded = (size + MINIBLOCK - 1) // MINIBLOCK * MINIBLOCK
        to = room(out, padded * width + 8)
        memset(to, 0, padded * width)
        for at in range(size):
            difference = values[start + at] - values[start + at - 1] - least
            memcpy(to + at * width, &difference, 8)
        written(out, to + padded * width)
    return 0


cdef int put_varint(Bytes out, uint64_t number) except -1 nogil:
    while number >= 0x80:
        put_char(out, number & 0x7F | 0x80)
        number >>= 7
    return put_char(out, number)


cdef inline int put_signed(Bytes out, int64_t number) except -1 nogil:
    return put_varint(out, 2 * number if number >= 0 else -2 * number - 1)
