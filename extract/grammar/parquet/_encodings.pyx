"""Two of Parquet's encodings of text. Both leave zstd far less to do than the text would."""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from treeconv.native._buffers cimport (
    Bytes, Ints, Slice, Strings, copied, lowest_bit, precedes, put, put_char, room, same,
    string_at, whole, written,
)
from treeconv.native._vocabulary cimport Vocabulary

cdef enum:
    BLOCK = 128
    MINIBLOCK = 32


def prefix_coded(Strings column not None):
    """DELTA_BYTE_ARRAY: how much each text shares with the one before, and then the rests."""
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


def dictionary_coded(Strings column not None):
    """RLE_DICTIONARY. Returns the number of distinct texts, those texts, and each row's number."""
    cdef Py_ssize_t row, rows = len(column)
    cdef Vocabulary distinct = Vocabulary()
    cdef Ints numbers = Ints()
    cdef Bytes texts = Bytes(), page = Bytes()
    cdef Slice text, before = Slice(NULL, -1)
    cdef int count, size, width, number = 0
    with nogil:
        numbers.fill(rows, 0)
        for row in range(rows):
            text = string_at(column, row)
            if not same(text, before):
                number, before = distinct.add(text), text
            numbers.data[row] = number
        count = distinct.texts.offsets.size - 1
        for row in range(count):
            size = string_at(distinct.texts, row).size
            put(texts, Slice(<char*>&size, sizeof(size)))
            put(texts, string_at(distinct.texts, row))
        width = bytes_for(count)
        put_char(page, 8 * width)
        put_varint(page, (rows + 7) // 8 << 1 | 1)  # one run of so many groups of eight
        put_packed(page, <unsigned int*>numbers.data, rows, width, 8)
    return count, texts, page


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
    """DELTA_BINARY_PACKED, with one width for all blocks, so that zstd sees their repeats."""
    cdef int64_t least = 0, most = 0
    cdef Py_ssize_t at, block, start, size
    cdef unsigned int[BLOCK] differences
    for at in range(1, count):
        least = min(least, values[at] - values[at - 1])
        most = max(most, values[at] - values[at - 1])
    cdef int width = bytes_for(most - least)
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
        for at in range(size):
            differences[at] = values[start + at] - values[start + at - 1] - least
        put_packed(out, differences, size, width, MINIBLOCK)
    return 0


cdef inline int bytes_for(uint64_t most) noexcept nogil:
    cdef int width = 1
    while most >> 8 * width:
        width += 1
    return width


cdef int put_packed(
    Bytes out, const unsigned int* values, Py_ssize_t count, int width, int group
) except -1 nogil:
    """Each in `width` bytes, and zeros to fill the last `group` of them."""
    cdef Py_ssize_t at, size = (count + group - 1) // group * group * width
    cdef char* to = room(out, size + sizeof(int))
    memset(to, 0, size)
    for at in range(count):
        memcpy(to + at * width, values + at, sizeof(int))
    written(out, to + size)
    return 0


cdef int put_varint(Bytes out, uint64_t number) except -1 nogil:
    while number >= 0x80:
        put_char(out, number & 0x7F | 0x80)
        number >>= 7
    return put_char(out, number)


cdef inline int put_signed(Bytes out, int64_t number) except -1 nogil:
    return put_varint(out, 2 * number if number >= 0 else -2 * number - 1)
