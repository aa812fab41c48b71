cimport cython
from cpython.memoryview cimport PyMemoryView_GET_BUFFER
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy, strlen

cdef extern from *:
    const bint EXACT_BUFFERS
    int lowest_bit "__builtin_ctzll"(unsigned long long bits) noexcept nogil
    void prefetch "__builtin_prefetch"(const void* address) noexcept nogil


cdef enum:
    # So many bytes past the end of any `Bytes` may be read and written.
    SPARE = 32
    MOST_DIGITS = 20


cdef struct Slice:
    const char* text
    Py_ssize_t size


# The base of objects that a thread writes to all the time. Python packs small objects of all
# threads side by side, and two cores that write to one cache line slow each other down.
cdef class Padded:
    cdef char[128] padding


@cython.final
cdef class Bytes(Padded):
    cdef char* data
    cdef Py_ssize_t size, capacity
    cdef int grow(self, Py_ssize_t needed) except -1 nogil
    cdef int reserve(self, Py_ssize_t size) except -1 nogil


@cython.final
cdef class Ints(Padded):
    cdef int* data
    cdef Py_ssize_t size, capacity
    cdef int grow(self, Py_ssize_t needed) except -1 nogil
    cdef int fill(self, Py_ssize_t size, int value) except -1 nogil


# A column of strings in Arrow's layout: the texts end to end, and the offsets between them.
@cython.final
cdef class Strings:
    cdef readonly Bytes text
    cdef readonly Ints offsets
    cdef int reserve(self, Py_ssize_t rows, Py_ssize_t size) except -1 nogil


cdef inline Slice between(const char* start, const char* end) noexcept nogil:
    return Slice(start, end - start)


cdef inline Slice whole(Bytes buffer) noexcept nogil:
    return Slice(buffer.data, buffer.size)


cdef inline Slice viewed(memoryview view):
    """The bytes of a view without gaps. They last as long as it does."""
    return Slice(<const char*>PyMemoryView_GET_BUFFER(view).buf, PyMemoryView_GET_BUFFER(view).len)


cdef inline str decoded(Slice piece):
    return piece.text[:piece.size].decode("utf-8")


cdef inline char* room(Bytes out, Py_ssize_t most) except NULL nogil:
    """Where to write up to `most` bytes, which `written` then adds to `out`."""
    if out.size + most > out.capacity:
        out.grow(out.size + most)
    return out.data + out.size


cdef inline void written(Bytes out, const char* end) noexcept nogil:
    out.size = end - out.data


cdef inline char* extend(Bytes out, Py_ssize_t size) except NULL nogil:
    """Add `size` bytes for the caller to fill. Older pointers into `out` may go stale."""
    cdef char* start = room(out, size)
    out.size += size
    return start


cdef inline int put(Bytes out, Slice piece) except -1 nogil:
    cdef char* to = extend(out, piece.size)
    # Most pieces are a word or a label. Two overlapping moves beat a call to the C library.
    if piece.size > 16:
        memcpy(to, piece.text, piece.size)
    elif piece.size >= 8:
        memcpy(to, piece.text, 8)
        memcpy(to + piece.size - 8, piece.text + piece.size - 8, 8)
    elif piece.size >= 4:
        memcpy(to, piece.text, 4)
        memcpy(to + piece.size - 4, piece.text + piece.size - 4, 4)
    elif piece.size:
        to[0], to[piece.size >> 1] = piece.text[0], piece.text[piece.size >> 1]
        to[piece.size - 1] = piece.text[piece.size - 1]
    return 0


cdef inline char* copied(char* to, Slice piece) noexcept nogil:
    """Copy from one `Bytes` into another, and return the end. What follows it there is lost.

    Texts of all sizes take turns, so a move of one fixed size beats any choice by size.
    """
    if piece.size > SPARE or EXACT_BUFFERS:
        memcpy(to, piece.text, piece.size)
    else:
        memcpy(to, piece.text, SPARE)
    return to + piece.size


cdef inline Bytes bytes_of(bytes text):
    cdef Bytes copy = Bytes()
    put(copy, Slice(text, len(text)))
    return copy


cdef inline int put_text(Bytes out, const char* text) except -1 nogil:
    return put(out, Slice(text, strlen(text)))


cdef inline int put_char(Bytes out, char character) except -1 nogil:
    extend(out, 1)[0] = character
    return 0


cdef inline char* spelt(char* to, uint64_t number) noexcept nogil:
    """Write up to `MOST_DIGITS` digits, and return their end."""
    cdef char* end = to + 1
    cdef uint64_t rest = number
    while rest >= 10:
        end, rest = end + 1, rest // 10
    cdef char* digit = end
    while digit > to:
        digit -= 1
        digit[0], number = c'0' + number % 10, number // 10
    return end


cdef inline int put_number(Bytes out, uint64_t number) except -1 nogil:
    written(out, spelt(room(out, MOST_DIGITS), number))
    return 0


cdef inline int push(Ints values, int value) except -1 nogil:
    if values.size >= values.capacity:
        values.grow(values.size + 1)
    values.data[values.size] = value
    values.size += 1
    return 0


cdef inline int* more_ints(Ints values, Py_ssize_t size) except NULL nogil:
    """Add `size` numbers for the caller to fill. Older pointers into `values` may go stale."""
    if values.size + size >= values.capacity:
        values.grow(values.size + size + 1)
    values.size += size
    return values.data + values.size - size


cdef inline int bump(Ints values, Py_ssize_t at, int amount) noexcept nogil:
    """`values.data[at] += amount`, which Cython cannot do on an attribute without the GIL."""
    values.data[at] = values.data[at] + amount
    return values.data[at]


cdef inline Ints ints_of(Slice raw):
    cdef Ints copy = Ints()
    cdef Py_ssize_t size = raw.size // sizeof(int)
    copy.fill(size, 0)
    memcpy(copy.data, raw.text, size * sizeof(int))
    return copy


cdef inline int end_string(Strings column) except -1 nogil:
    """Make one string of what was put into the column's text since the last."""
    return push(column.offsets, column.text.size)


cdef inline int add_string(Strings column, Slice piece) except -1 nogil:
    put(column.text, piece)
    return end_string(column)


cdef inline Slice string_at(Strings column, Py_ssize_t row) noexcept nogil:
    cdef int* offsets = column.offsets.data + row
    return Slice(column.text.data + offsets[0], offsets[1] - offsets[0])


cdef inline void keep_strings(Strings column, Py_ssize_t rows) noexcept nogil:
    column.offsets.size, column.text.size = rows + 1, column.offsets.data[rows]


cdef inline bint same(Slice one, Slice other) noexcept nogil:
    return one.size == other.size and memcmp(one.text, other.text, one.size) == 0


cdef inline bint precedes(Slice one, Slice other) noexcept nogil:
    cdef int order = memcmp(one.text, other.text, min(one.size, other.size))
    return order < 0 if order else one.size < other.size


cdef inline uint64_t last_word(Slice text) noexcept nogil:
    """The last eight bytes, or all of a shorter text."""
    cdef uint64_t word = 0
    cdef Py_ssize_t at
    if text.size >= 8:
        memcpy(&word, text.text + text.size - 8, 8)
    else:
        for at in range(text.size):
            word = word << 8 | <unsigned char>text.text[at]
    return word


cdef inline uint64_t hash_of(Slice piece, uint64_t state) noexcept nogil:
    """A quick hash that goes on from `state`; the same on all little-endian machines."""
    cdef uint64_t word = 0
    cdef Py_ssize_t at = 0
    while at + 8 <= piece.size:
        memcpy(&word, piece.text + at, 8)
        state = (state ^ word) * 0x9E3779B97F4A7C15ULL
        state ^= state >> 32
        at += 8
    state = (state ^ last_word(piece)) * 0x9E3779B97F4A7C15ULL + piece.size
    return state ^ state >> 32
