# Sorts records by their keys, eight bytes at a time.

from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy

from treeconv.extract.training._spool cimport Record, key_of, key_size

cdef extern from *:
    uint64_t byte_swapped "__builtin_bswap64"(uint64_t word) noexcept nogil
    const bint IS_LITTLE_ENDIAN "(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)"

# So few records are sorted by insertion.
cdef enum:
    FEW = 8

# `word` is the eight bytes of the key that the sort has come to.
cdef struct Entry:
    uint64_t word
    const Record* record


cdef inline void load_words(Entry* entries, Py_ssize_t size, Py_ssize_t depth) noexcept nogil:
    cdef Py_ssize_t at
    cdef uint64_t word
    for at in range(size):
        word = 0
        if depth < key_size(entries[at].record):
            memcpy(&word, key_of(entries[at].record) + depth, 8)
        entries[at].word = byte_swapped(word) if IS_LITTLE_ENDIAN else word


cdef inline void sort(Entry* entries, Py_ssize_t size, Py_ssize_t depth) noexcept nogil:
    """Multikey quicksort (Bentley and Sedgewick 1997), for keys that agree in `depth` bytes."""
    cdef Py_ssize_t less, equal
    cdef uint64_t pivot
    while size > FEW:
        # The pivot is as good as random, so that sorted input is no worse than other.
        pivot = entries[((entries.word + size) * 0x9E3779B97F4A7C15ULL >> 32) * size >> 32].word
        less = move_to_front(entries, size, pivot, False)
        equal = move_to_front(entries + less, size - less, pivot, True)
        sort(entries, less, depth)
        sort(entries + less + equal, size - less - equal, depth)
        entries, size, depth = entries + less, equal, depth + 8
        if size == 1 or depth >= key_size(entries.record):
            return
        load_words(entries, size, depth)
    insertion_sort(entries, size, depth)


cdef inline void insertion_sort(Entry* entries, Py_ssize_t size, Py_ssize_t depth) noexcept nogil:
    cdef Py_ssize_t at, place
    cdef Entry entry
    for at in range(1, size):
        entry, place = entries[at], at
        while place and comes_first(entry, entries[place - 1], depth):
            entries[place] = entries[place - 1]
            place -= 1
        entries[place] = entry


cdef inline bint comes_first(Entry one, Entry other, Py_ssize_t depth) noexcept nogil:
    if one.word != other.word:
        return one.word < other.word
    cdef Py_ssize_t size = min(key_size(one.record), key_size(other.record))
    return memcmp(key_of(one.record) + depth, key_of(other.record) + depth, size - depth) < 0


cdef inline Py_ssize_t move_to_front(
    Entry* entries, Py_ssize_t size, uint64_t pivot, bint equal
) noexcept nogil:
    """Those below the pivot, or those equal to it. Always swapping spares a branch."""
    cdef Py_ssize_t at, moved = 0
    cdef Entry entry
    for at in range(size):
        entry, entries[at] = entries[at], entries[moved]
        entries[moved] = entry
        moved += entry.word == pivot if equal else entry.word < pivot
    return moved
