"""Sorts the occurrences of a range of source sides, and merges them into rules."""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memcpy

from treeconv.native._buffers cimport (
    Bytes, Slice, Strings, between, copied, end_string, extend, precedes, prefetch, put, room,
    written,
)
from treeconv.extract.engine._tally cimport Numbers
from treeconv.extract.training._sorting cimport Entry, load_words, sort
from treeconv.extract.training._spool cimport Record, key_of, key_size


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
    cdef readonly Strings source, target, links, hole_links
    cdef readonly Bytes numbers

    def __cinit__(self, bytes low not None, bytes high, Py_ssize_t expected_bytes):
        self.low, self.high, self.records, self.entries = low, high, Bytes(), Bytes()
        self.source, self.target, self.numbers = Strings(), Strings(), Bytes()
        self.links, self.hole_links = Strings(), Strings()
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

    def merge(self, bint hole_links_matter):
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
        self.records, self.entries, self.count = Bytes(), Bytes(), 0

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
        return self.numbers.reserve(self.count * sizeof(Numbers))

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
        (<Numbers*>extend(self.numbers, sizeof(Numbers)))[0] = best
        return 0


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
