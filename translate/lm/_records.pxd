cimport cython
from libc.stdint cimport uint32_t, uint64_t

from treeconv.native._buffers cimport Bytes, Padded, extend

# A record is an n-gram's words from the last to the first, a cell each, and then a `Value`.
ctypedef uint32_t Cell

cdef enum:
    VALUE_CELLS = 2

# The words that every model has.
cdef enum:
    UNKNOWN = 0
    START = 1
    END = 2


# An n-gram's count for smoothing has the lower bits. The others hold how often it occurs, which
# only pruning asks, so that number may stop growing.
cdef enum:
    COUNT_BITS = 40
    MOST_OCCURRENCES = (1 << (64 - COUNT_BITS)) - 1


cdef packed struct Count:
    uint64_t bits


cdef struct Weights:
    float probability, backoff


cdef union Value:
    Count counted
    Weights weights


@cython.final
cdef class Cursor(Padded):
    cdef readonly int order
    # NULL after the last record. Moving on may free the one that it pointed to.
    cdef const Cell* record
    cdef const Cell* end
    cdef object blocks
    cdef bytes block
    cdef int refill(self) except -1 nogil


cdef inline int advance(Cursor cursor) except -1 nogil:
    cursor.record = cursor.record + cursor.order + VALUE_CELLS
    return cursor.refill() if cursor.record == cursor.end else 0


cdef inline Py_ssize_t bytes_per_record(int order) noexcept nogil:
    return (order + VALUE_CELLS) * sizeof(Cell)


cdef inline Value* value_of(const Cell* record, int order) noexcept nogil:
    return <Value*>(record + order)


cdef inline uint64_t count_of(const Cell* record, int order) noexcept nogil:
    return value_of(record, order).counted.bits & ((<uint64_t>1 << COUNT_BITS) - 1)


cdef inline uint64_t occurrences_of(const Cell* record, int order) noexcept nogil:
    return value_of(record, order).counted.bits >> COUNT_BITS


cdef inline void set_counts(Value* value, uint64_t count, uint64_t occurrences) noexcept nogil:
    value.counted.bits = count | min(occurrences, <uint64_t>MOST_OCCURRENCES) << COUNT_BITS


cdef inline Cell* last_record(Bytes block, int order) noexcept nogil:
    return <Cell*>(block.data + block.size - bytes_per_record(order))


cdef inline bint same_words(const Cell* one, const Cell* other, int length) noexcept nogil:
    cdef int at
    for at in range(length):
        if one[at] != other[at]:
            return False
    return True


cdef inline Value* put_record(Bytes out, const Cell* words, int order) except NULL nogil:
    """Add a record of these words. The caller fills in its value."""
    cdef Cell* record = <Cell*>extend(out, bytes_per_record(order))
    cdef int at
    for at in range(order):
        record[at] = words[at]
    return value_of(record, order)


cdef inline int copy_record(Bytes out, Cursor cursor) except -1 nogil:
    cdef Value* value = put_record(out, cursor.record, cursor.order)
    value[0] = value_of(cursor.record, cursor.order)[0]
    return 0


cdef inline bytes finished(Bytes block):
    return block.data[:block.size]
