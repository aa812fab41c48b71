"""Sorts the occurrences of a range of source sides, and merges them into rules."""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp, memcpy

from treeconv.native._buffers cimport (
    Bytes, Slice, Strings, between, copied, end_string, extend, precedes, prefetch, put, room,
    same, string_at, written,
)
from treeconv.extract.engine._tally cimport Numbers
from treeconv.extract.training._spool cimport Record, fingerprint_of, key_size
from treeconv.extract.training._totals cimport Total, Totals

from treeconv.extract.engine._tally import NUMBER_FIELDS

cdef extern from *:
    uint64_t byte_swapped "__builtin_bswap64"(uint64_t word) noexcept nogil
    const bint IS_LITTLE_ENDIAN "(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)"

# How a `Merged` is laid out, for NumPy.
MERGED_FIELDS = [*NUMBER_FIELDS, ("source_count", "i8"), ("target_count", "i8")]

cdef struct Merged:
    Numbers numbers
    int64_t source_count, target_count

# `word` is the eight bytes of the key that the sort has come to.
cdef struct Entry:
    uint64_t word
    const Record* record


cdef inline const char* key_of(const Record* record) noexcept nogil:
    return <const char*>(record + 1)


cdef inline Slice text_of(const Record* record, int part) noexcept nogil:
    cdef const char* start = key_of(record)
    cdef int at
    for at in range(part):
        start += record.sizes[at] + 1
    return Slice(start, record.sizes[part])


cdef inline int add_part(Strings column, Slice part) except -1 nogil:
    written(column.text, copied(room(column.text, part.size), part))
    return end_string(column)


cdef Py_ssize_t checked_size(const char* at, const char* end) except -1 nogil:
    cdef Record record
    if end - at >= <Py_ssize_t>sizeof(Record):
        memcpy(&record, at, sizeof(Record))
        if min(record.sizes[0], record.sizes[1], record.sizes[2], record.sizes[3]) >= 0:
            if <Py_ssize_t>sizeof(Record) + key_size(&record) <= end - at:
                return sizeof(Record) + key_size(&record)
    raise ValueError("a record is cut short")


def sources_in(bytes piece not None, Py_ssize_t step):
    """The source side at every `step` bytes of some records."""
    cdef const char* at = piece
    cdef const char* end = at + len(piece)
    cdef Py_ssize_t size, passed = step // 2
    cdef Slice source
    found = []
    while at < end:
        size = checked_size(at, end)
        passed += size
        if passed >= step:
            source, passed = text_of(<const Record*>at, 0), 0
            found.append(source.text[:source.size])
        at += size
    return found


@cython.final
cdef class Merger:
    """Takes the occurrences whose source sides are from `low` up to `high`, if there is one."""

    cdef bytes low, high
    cdef Bytes records, entries
    cdef Py_ssize_t count
    # For each rule, its target side with the rule's own count, and later with that of the side.
    cdef Bytes sides
    cdef readonly Strings source, target, links, hole_links
    cdef readonly Bytes numbers

    def __cinit__(self, bytes low not None, bytes high, Py_ssize_t expected_bytes):
        self.low, self.high, self.records, self.entries = low, high, Bytes(), Bytes()
        self.source, self.target, self.numbers = Strings(), Strings(), Bytes()
        self.links, self.hole_links, self.sides = Strings(), Strings(), Bytes()
        self.records.reserve(expected_bytes)

    def add(self, bytes piece not None):
        cdef const char* at = piece
        cdef const char* end = at + len(piece)
        cdef Slice low = Slice(self.low, len(self.low)), high = Slice(NULL, 0), source
        cdef const char* kept = at
        cdef Py_ssize_t size
        if self.high is not None:
            high = Slice(self.high, len(self.high))
        with nogil:
            while at < end:
                size, source = checked_size(at, end), text_of(<const Record*>at, 0)
                if low.size and precedes(source, low) or high.text and not precedes(source, high):
                    put(self.records, between(kept, at))
                    kept = at + size
                else:
                    self.count += 1
                at += size
            put(self.records, between(kept, end))

    def merge(self, Totals targets not None, bint hole_links_matter):
        """Fill the columns with a row for each rule."""
        cdef Py_ssize_t at = 0, size, start = 0, stop
        cdef Entry* entries
        with nogil:
            self.list_records()
            entries, size = <Entry*>self.entries.data, self.entries.size // sizeof(Entry)
            sort(entries, size, 0)
            while start < size:
                for at in range(0, 192, 64):
                    prefetch(<const char*>entries[min(start + 6, size - 1)].record + at)
                stop = start + agreeing(entries + start, size - start, 2 + hole_links_matter)
                self.add_rule(entries + start, stop - start, hole_links_matter)
                start = stop
            self.add_source_counts()
            self.add_target_counts(targets)
        self.records, self.entries = Bytes(), Bytes()

    cdef int list_records(self) except -1 nogil:
        """Give each an entry, and make all the room that the columns may need."""
        cdef Entry* entry = <Entry*>extend(self.entries, self.count * sizeof(Entry))
        cdef const char* at = self.records.data
        cdef Py_ssize_t sources = 0, targets = 0, links = 0
        while at < self.records.data + self.records.size:
            entry.record = <const Record*>at
            load_words(entry, 1, 0)
            sources, targets = sources + entry.record.sizes[0], targets + entry.record.sizes[1]
            links += max(entry.record.sizes[2], entry.record.sizes[3])
            at += sizeof(Record) + key_size(entry.record)
            entry += 1
        self.source.reserve(self.count, sources)
        self.target.reserve(self.count, targets)
        self.links.reserve(self.count, links)
        self.hole_links.reserve(self.count, links)
        self.numbers.reserve(self.count * sizeof(Merged))
        return self.sides.reserve(self.count * sizeof(Total))

    cdef int add_rule(
        self, const Entry* entries, Py_ssize_t size, bint hole_links_matter
    ) except -1 nogil:
        """It gets its most frequent alignment, and the first in byte order wins a tie."""
        cdef Py_ssize_t start = 0, stop
        cdef int64_t count = 0, gap_count = 0
        cdef Numbers best = entries.record.numbers, numbers
        cdef const Record* record = entries.record
        while start < size:
            stop = start + agreeing(entries + start, size - start, 4)
            numbers = summed(entries + start, stop - start)
            count, gap_count = count + numbers.count, gap_count + numbers.gap_count
            if not start or numbers.count > best.count:
                best, record = numbers, entries[start].record
            start = stop
        best.count, best.gap_count = count, gap_count
        add_part(self.source, text_of(record, 0))
        add_part(self.target, text_of(record, 1))
        add_part(self.links, text_of(record, 2 + hole_links_matter))
        add_part(self.hole_links, text_of(record, 3 - hole_links_matter))
        (<Merged*>extend(self.numbers, sizeof(Merged)))[0] = Merged(best, 0, 0)
        (<Total*>extend(self.sides, sizeof(Total)))[0] = Total(
            fingerprint_of(text_of(record, 1)), count
        )
        return 0

    cdef void add_target_counts(self, Totals targets) noexcept nogil:
        cdef Total* sides = <Total*>self.sides.data
        cdef Py_ssize_t at, size = self.sides.size // sizeof(Total)
        targets.look_up(sides, size)
        for at in range(size):
            (<Merged*>self.numbers.data)[at].target_count = sides[at].count

    cdef void add_source_counts(self) noexcept nogil:
        cdef Merged* rules = <Merged*>self.numbers.data
        cdef Py_ssize_t size = self.numbers.size // sizeof(Merged), start = 0, stop, at
        cdef int64_t total
        while start < size:
            stop, total = start + 1, rules[start].numbers.count
            while stop < size and same(string_at(self.source, stop), string_at(self.source, start)):
                stop, total = stop + 1, total + rules[stop].numbers.count
            for at in range(start, stop):
                rules[at].source_count = total
            start = stop


cdef inline Py_ssize_t agreeing(const Entry* entries, Py_ssize_t size, int parts) noexcept nogil:
    """How many agree with the first in so many parts of their keys."""
    cdef const Record* first = entries.record
    cdef Slice last = text_of(first, parts - 1)
    cdef Py_ssize_t at = 1, length = last.text + last.size - key_of(first)
    while at < size:
        if memcmp(first.sizes, entries[at].record.sizes, parts * sizeof(int)):
            break
        if memcmp(key_of(first), key_of(entries[at].record), length):
            break
        at += 1
    return at


cdef inline Numbers summed(const Entry* entries, Py_ssize_t size) noexcept nogil:
    """Of the occurrences of one alignment. Their weights differ by rounding at most."""
    cdef Numbers total = entries.record.numbers, it
    cdef Py_ssize_t at
    for at in range(1, size):
        it = entries[at].record.numbers
        total.count, total.gap_count = total.count + it.count, total.gap_count + it.gap_count
        total.source_weight = max(total.source_weight, it.source_weight)
        total.target_weight = max(total.target_weight, it.target_weight)
        total.fragments = max(total.fragments, it.fragments)
        total.holes = max(total.holes, it.holes)
    return total


cdef inline void load_words(Entry* entries, Py_ssize_t size, Py_ssize_t depth) noexcept nogil:
    cdef Py_ssize_t at
    cdef uint64_t word
    for at in range(size):
        word = 0
        if depth < key_size(entries[at].record):
            memcpy(&word, key_of(entries[at].record) + depth, 8)
        entries[at].word = byte_swapped(word) if IS_LITTLE_ENDIAN else word


cdef void sort(Entry* entries, Py_ssize_t size, Py_ssize_t depth) noexcept nogil:
    """Multikey quicksort (Bentley and Sedgewick 1997), for keys that agree in `depth` bytes."""
    cdef Py_ssize_t less, equal
    cdef uint64_t pivot
    while size > 1:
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
