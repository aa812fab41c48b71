cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from treeconv.native._buffers cimport Bytes, Slice, extend, last_word
from treeconv.extract.engine._tally cimport COUNT_UNIT, Numbers

cdef extern from *:
    ctypedef unsigned long long uint128 "unsigned __int128"


# An occurrence of a rule. It is followed by its key: the source side, the target side and the two
# kinds of links, each ended by NUL and the last filled up to a multiple of 8 bytes. No text has a
# NUL, so keys in byte order are rules in the order of the table.
cdef struct Record:
    Numbers numbers
    int[4] sizes


# It stands for a target side. Among a billion of those, two agree once in 10**11 corpora.
cdef struct Fingerprint:
    uint64_t high, low


# What counting needs to know of an occurrence. `rule` tells apart the rules of one target side in
# one range, and has the number of that range in its lowest bits. Sightings cannot be packed, so
# they are kept small: the lowest bit of `count` says if the others are whole counts or billionths.
cdef struct Sighting:
    uint64_t target_high, rule
    uint32_t target_low, count


cdef enum:
    RANGE_MASK = 0xFFFF
    MOST_SIGHTED = 0x7FFFFFFF


@cython.final
cdef class Bins:
    cdef readonly tuple buffers
    # The same buffers, for use without the GIL.
    cdef PyObject** at
    cdef Bytes pointers


cdef inline const char* key_of(const Record* record) noexcept nogil:
    return <const char*>(record + 1)


cdef inline Py_ssize_t key_size(const Record* record) noexcept nogil:
    cdef Py_ssize_t sides = <Py_ssize_t>record.sizes[0] + record.sizes[1]
    return (sides + record.sizes[2] + record.sizes[3] + 4 + 7) & ~7


cdef inline Slice text_of(const Record* record, int part) noexcept nogil:
    cdef const char* start = key_of(record)
    cdef int at
    for at in range(part):
        start += record.sizes[at] + 1
    return Slice(start, record.sizes[part])


cdef inline void add_to(Numbers* total, Numbers it) noexcept nogil:
    """For occurrences of one alignment. Their weights differ by rounding at most."""
    total.count, total.gap_count = total.count + it.count, total.gap_count + it.gap_count
    total.source_weight = max(total.source_weight, it.source_weight)
    total.target_weight = max(total.target_weight, it.target_weight)
    total.fragments = max(total.fragments, it.fragments)
    total.holes = max(total.holes, it.holes)


cdef inline int put_sighting(
    Bytes out, Fingerprint target, uint64_t rule, int64_t count
) except -1 nogil:
    """A count that does not fit into one becomes several."""
    cdef int64_t part
    cdef bint is_whole
    cdef Sighting* to
    while count > 0:
        is_whole = count > MOST_SIGHTED
        part = min(count // COUNT_UNIT, <int64_t>MOST_SIGHTED) if is_whole else count
        to = <Sighting*>extend(out, sizeof(Sighting))
        to[0] = Sighting(target.high, rule, target.low, part << 1 | is_whole)
        count -= count_of(to[0])
    return 0


cdef inline int64_t count_of(Sighting sighting) noexcept nogil:
    cdef int64_t part = sighting.count >> 1
    return part * COUNT_UNIT if sighting.count & 1 else part


cdef inline uint64_t folded(uint64_t one, uint64_t other) noexcept nogil:
    cdef uint128 product = <uint128>one * other
    return <uint64_t>(product >> 64) ^ <uint64_t>product


cdef inline Fingerprint fingerprint_of(Slice text) noexcept nogil:
    """96 bits from two independent hashes. `hash_of` is too weak to stand for its text."""
    cdef uint64_t high = 0, low = 0, word = 0
    cdef Py_ssize_t at
    for at in range(0, text.size - 8, 8):
        memcpy(&word, text.text + at, 8)
        high = folded(high ^ word, 0x9E3779B97F4A7C15ULL)
        low = folded(low + word, 0xD6E8FEB86659FD93ULL)
    word = last_word(text)
    high = folded(high ^ word, 0x9E3779B97F4A7C15ULL)
    low = folded(low + word, 0xD6E8FEB86659FD93ULL)
    # The size gets a round of its own. Mixed with a word, one could make up for the other.
    high = folded(high ^ text.size, 0xA0761D6478BD642FULL)
    low = folded(low + text.size, 0xE7037ED1A0B428DBULL)
    return Fingerprint(high, <uint32_t>low)
