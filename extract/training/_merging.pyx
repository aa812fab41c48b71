"""Sorts the occurrences of a range of source sides, and merges them into rules."""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memcpy, strlen

from treeconv.native._buffers cimport (
    Bytes, Slice, Strings, between, copied, end_string, extend, precedes, prefetch, put, room,
    same, written,
)
from treeconv.native._scan cimport find
from treeconv.extract.engine._tally cimport ANNOTATION_MARK, Numbers
from treeconv.extract.training._annotations cimport AnnotationPool
from treeconv.extract.training._sorting cimport Entry, load_words, sort
from treeconv.extract.training._spool cimport Record, add_to, key_of, key_size, text_of


cdef inline Slice sides_of(const Record* record) noexcept nogil:
    """The start of the key: the source side and the target side, each with its NUL."""
    return Slice(key_of(record), <Py_ssize_t>record.sizes[0] + record.sizes[1] + 2)


cdef inline Slice source_in(Slice sides) noexcept nogil:
    return Slice(sides.text, strlen(sides.text))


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


@cython.final
cdef class Merger:
    """Takes the occurrences of as many rules as fit into `most_bytes`, from the sides `low` on.

    Whenever it is full, it merges equal occurrences. If that frees too little, it lets the last
    rules go, and `high` has the sides at which the next merger must start. A source side may so be
    cut: `before` is its count in the rules below `low`, and `after` in those from `high` on.
    """

    cdef bytes low
    cdef readonly bytes high
    cdef readonly int64_t before, after
    cdef Bytes records, entries
    cdef Py_ssize_t count, most_bytes, limit
    cdef readonly Strings source, target, links, hole_links
    cdef readonly Bytes numbers
    cdef AnnotationPool pool

    def __cinit__(self, bytes low not None, Py_ssize_t expected_bytes, Py_ssize_t most_bytes):
        self.low, self.high, self.records, self.entries = low, b"", Bytes(), Bytes()
        self.most_bytes = self.limit = most_bytes
        self.source, self.target, self.numbers = Strings(), Strings(), Bytes()
        self.links, self.hole_links = Strings(), Strings()
        self.records.reserve(min(expected_bytes, most_bytes))

    @property
    def held(self):
        return self.records.size

    def add(self, bytes piece not None):
        cdef const char* at = piece
        cdef const char* end = at + len(piece)
        while True:
            at = self.take(at, end)
            if at == end:
                return
            self.make_room()

    cdef const char* take(self, const char* at, const char* end) except NULL:
        """Keep the records that belong here, until it is full. Returns where it stopped."""
        cdef Slice low = Slice(self.low, len(self.low)), high = Slice(self.high, len(self.high))
        cdef Slice low_source = source_in(low), high_source = source_in(high)
        cdef const char* kept = at
        cdef const Record* record
        cdef Py_ssize_t size
        with nogil:
            while at < end and self.records.size + (at - kept) <= self.limit:
                size, record = checked_size(at, end), <const Record*>at
                at += size
                if low.size and precedes(sides_of(record), low):
                    self.before += count_for(low_source, record)
                elif high.size and not precedes(sides_of(record), high):
                    self.after += count_for(high_source, record)
                else:
                    self.count += 1
                    continue
                put(self.records, between(kept, <const char*>record))
                kept = at
            put(self.records, between(kept, at))
        return at

    cdef make_room(self):
        """Keep one record for each key, and no more of those than fill half the room."""
        cdef Bytes merged = Bytes()
        cdef Py_ssize_t start = 0, size = self.count
        cdef const Entry* entries
        merged.reserve(self.limit)
        with nogil:
            entries, self.count = self.sorted_entries(), 0
            while start < size and merged.size <= self.most_bytes // 2:
                start += self.add_merged(merged, entries + start, size - start)
        if start < size:
            self.let_go(entries + start, size - start)
        # The alignments of one rule stay together, even if they need more room than there is.
        self.records, self.limit = merged, max(self.most_bytes, merged.size + merged.size // 2)

    cdef Py_ssize_t add_merged(
        self, Bytes out, const Entry* entries, Py_ssize_t size
    ) except -1 nogil:
        """Merge the records that have the sides of the first. Returns how many they were."""
        cdef Py_ssize_t start = 0, equal, length
        cdef Record* record
        size = agreeing(entries, size, 2)
        while start < size:
            equal = agreeing(entries + start, size - start, 4)
            length = sizeof(Record) + key_size(entries[start].record)
            record = <Record*>memcpy(extend(out, length), entries[start].record, length)
            record.numbers = summed(entries + start, equal)
            self.count += 1
            start += equal
        return size

    cdef let_go(self, const Entry* entries, Py_ssize_t size):
        """Lower `high` to the first of these sorted records."""
        cdef Slice sides = sides_of(entries.record), source = source_in(sides)
        cdef Py_ssize_t at
        if not same(source, source_in(Slice(self.high, len(self.high)))):
            self.after = 0
        self.high = sides.text[:sides.size]
        for at in range(agreeing(entries, size, 1)):
            self.after += entries[at].record.numbers.count

    @property
    def annotations(self):
        return self.pool.pooled

    def merge(self, bint hole_links_matter, bint has_annotations):
        """Fill the columns with a row for each rule."""
        self.pool = AnnotationPool() if has_annotations else None
        cdef Py_ssize_t at = 0, size = self.count, start = 0, stop
        cdef Slice high = Slice(self.high, len(self.high))
        cdef const Entry* entries
        with nogil:
            entries = self.sorted_entries()
            if size and not same(text_of(entries[size - 1].record, 0), source_in(high)):
                self.after = 0
            while start < size:
                for at in range(0, 192, 64):
                    prefetch(<const char*>entries[min(start + 6, size - 1)].record + at)
                stop = start + agreeing(entries + start, size - start, 2 + hole_links_matter)
                self.add_rule(entries + start, stop - start, hole_links_matter)
                start = stop
        self.records, self.entries, self.count = Bytes(), Bytes(), 0

    cdef const Entry* sorted_entries(self) except NULL nogil:
        """Give each record an entry, and make all the room that the columns may need."""
        self.entries.size = 0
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
        self.numbers.reserve(self.count * sizeof(Numbers))
        sort(<Entry*>self.entries.data, self.count, 0)
        return <Entry*>self.entries.data

    cdef int add_rule(
        self, const Entry* entries, Py_ssize_t size, bint hole_links_matter
    ) except -1 nogil:
        """It gets its most frequent alignment, and the first in byte order wins a tie."""
        cdef Py_ssize_t start = 0, stop
        cdef int64_t count = 0, gap_count = 0
        cdef int part = 2 + hole_links_matter
        cdef Numbers best = entries.record.numbers, numbers
        cdef const Record* record = entries.record
        while start < size:
            if self.pool is None:
                stop = start + agreeing(entries + start, size - start, 4)
            else:
                stop = start + self.pool_alignment(entries + start, size - start, part)
            numbers = summed(entries + start, stop - start)
            count, gap_count = count + numbers.count, gap_count + numbers.gap_count
            if not start or numbers.count > best.count:
                best, record = numbers, entries[start].record
            start = stop
        best.count, best.gap_count = count, gap_count
        add_part(self.source, text_of(record, 0))
        add_part(self.target, text_of(record, 1))
        add_part(self.links, text_of(record, part) if self.pool is None else links_of(record, part))
        add_part(self.hole_links, text_of(record, 3 - hole_links_matter))
        (<Numbers*>extend(self.numbers, sizeof(Numbers)))[0] = best
        return 0 if self.pool is None else self.pool.end_rule()

    cdef Py_ssize_t pool_alignment(
        self, const Entry* entries, Py_ssize_t size, int part
    ) except -1 nogil:
        """Pool the annotations of those that have the first one's links. Returns how many do."""
        cdef Slice links = links_of(entries.record, part), text
        cdef Py_ssize_t at = 0
        while at < size and same(links_of(entries[at].record, part), links):
            text = text_of(entries[at].record, part)
            self.pool.add(
                between(text.text + links.size + 1, text.text + text.size),
                entries[at].record.numbers.count,
            )
            at += 1
        return at


cdef inline Slice links_of(const Record* record, int part) noexcept nogil:
    """Without the annotation that follows them."""
    cdef Slice text = text_of(record, part)
    return between(text.text, find(text.text, text.text + text.size, ANNOTATION_MARK))


cdef inline int64_t count_for(Slice source, const Record* record) noexcept nogil:
    return record.numbers.count if same(text_of(record, 0), source) else 0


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
    cdef Numbers total = entries.record.numbers
    cdef Py_ssize_t at
    for at in range(1, size):
        add_to(&total, entries[at].record.numbers)
    return total
