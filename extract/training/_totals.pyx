"""Adds up the counts of target sides, and of rules, by their fingerprints."""

cimport cython
from libc.stdint cimport uint64_t

from treeconv.native._buffers cimport extend, prefetch, push, room
from treeconv.extract.training._spool cimport RANGE_MASK, Bins, Sighting, folded

cdef enum:
    # Many sightings may be of few rules, so a larger table has to be earned.
    MOST_FIRST_SLOTS = 1 << 21
    # So many keys before its turn, a key's place in the table is fetched from memory.
    AHEAD = 16
    BUCKET_BITS = 8


@cython.final
cdef class Totals:
    """Entries in the order they came. There is room for those that fill `expected_bytes`."""

    def __cinit__(self, Py_ssize_t expected_bytes):
        self.store, self.table = Bytes(), Ints()
        self.clear(expected_bytes)

    cdef int clear(self, Py_ssize_t expected_bytes) except -1 nogil:
        cdef Py_ssize_t slots = 16
        while slots < 3 * expected_bytes // sizeof(Total) and slots < MOST_FIRST_SLOTS:
            slots *= 2
        self.size = self.store.size = 0
        self.entries = <Total*>room(self.store, slots // 3 * sizeof(Total))
        return self.table.fill(slots, -1)

    cdef inline int* first_slot(self, Fingerprint key) noexcept nogil:
        cdef uint64_t mixed = folded(key.high ^ key.low, 0x9E3779B97F4A7C15ULL)
        return self.table.data + (mixed & (self.table.size - 1))

    cdef inline int* slot_of(self, Fingerprint key) noexcept nogil:
        cdef uint64_t mask = self.table.size - 1, slot = self.first_slot(key) - self.table.data
        cdef const Total* entry
        while self.table.data[slot] >= 0:
            entry = self.entries + self.table.data[slot]
            if entry.key.high == key.high and entry.key.low == key.low:
                break
            slot = (slot + 1) & mask
        return self.table.data + slot

    cdef inline int add(self, Fingerprint key, int64_t count) except -1 nogil:
        """Returns the number of its entry."""
        cdef int* slot = self.slot_of(key)
        if slot[0] >= 0:
            self.entries[slot[0]].count = self.entries[slot[0]].count + count
            return slot[0]
        (<Total*>extend(self.store, sizeof(Total)))[0] = Total(key, count)
        self.entries, slot[0] = <Total*>self.store.data, self.size
        self.size += 1
        if 2 * self.size > self.table.size:
            self.double_table()
        return self.size - 1

    cdef int double_table(self) except -1 nogil:
        cdef int* slot
        cdef int at
        self.table.fill(2 * self.table.size, -1)
        for at in range(self.size):
            slot = self.slot_of(self.entries[at].key)
            slot[0] = at
        return 0

    cdef void look_up(self, Total* wanted, Py_ssize_t size) noexcept nogil:
        """Give each its count from here. One that is not here keeps its own."""
        cdef Py_ssize_t at
        cdef int entry
        for at in range(size):
            prefetch(self.first_slot(wanted[min(at + AHEAD, size - 1)].key))
            entry = self.first_slot(wanted[min(at + AHEAD // 2, size - 1)].key)[0]
            prefetch(self.entries + max(entry, 0))
            entry = self.slot_of(wanted[at].key)[0]
            if entry >= 0:
                wanted[at].count = self.entries[entry].count

    def learn(self, bytes piece not None):
        """Take in some of the `totals` of a `Census`."""
        cdef const Total* totals = <const Total*><const char*>piece
        cdef Py_ssize_t at, size = len(piece) // sizeof(Total)
        with nogil:
            for at in range(size):
                prefetch(self.first_slot(totals[min(at + AHEAD, size - 1)].key))
                self.add(totals[at].key, totals[at].count)


@cython.final
cdef class Census:
    """Counts the sightings of one partition, in buckets so small that they stay in the cache.

    `totals` gets, for each range, the totals of its target sides. Those with only one rule are left
    out. `seen` gets the number of rules that were seen 0, 1, ... `MANY` times.
    """

    cdef readonly Bins totals
    cdef readonly int64_t[MANY + 1] seen
    cdef Bins buckets
    cdef uint64_t ranges
    # Of one bucket. A target side is `told` to a range only once.
    cdef Totals targets, rules, told
    cdef Ints target_of_rule

    def __cinit__(self, Py_ssize_t expected_bytes, int ranges):
        self.ranges, self.totals = ranges, Bins(ranges)
        self.buckets, self.target_of_rule = Bins(1 << BUCKET_BITS), Ints()
        self.targets, self.rules, self.told = Totals(0), Totals(0), Totals(0)
        cdef Bytes bucket
        for bucket in self.buckets.buffers:
            bucket.reserve(2 * expected_bytes >> BUCKET_BITS)

    def add(self, bytes piece not None):
        cdef const Sighting* sightings = <const Sighting*><const char*>piece
        cdef Py_ssize_t at, bucket, size = len(piece) // sizeof(Sighting)
        with nogil:
            for at in range(size):
                bucket = sightings[at].target_high >> 64 - BUCKET_BITS
                (<Sighting*>extend(<Bytes>self.buckets.at[bucket], sizeof(Sighting)))[0] = (
                    sightings[at]
                )

    def count(self):
        cdef int bucket
        with nogil:
            for bucket in range(1 << BUCKET_BITS):
                self.count_bucket(<Bytes>self.buckets.at[bucket])
                self.hand_over()

    cdef int count_bucket(self, Bytes bucket) except -1 nogil:
        cdef Py_ssize_t at
        cdef Sighting it
        cdef int target, rule
        self.targets.clear(bucket.size)
        self.rules.clear(bucket.size)
        self.target_of_rule.size = 0
        for at in range(bucket.size // sizeof(Sighting)):
            it = (<Sighting*>bucket.data)[at]
            target = self.targets.add(Fingerprint(it.target_high, it.target_low), it.count)
            rule = self.rules.add(Fingerprint(it.target_high, it.rule), it.count)
            if rule == self.target_of_rule.size:
                push(self.target_of_rule, target)
        return 0

    cdef int hand_over(self) except -1 nogil:
        cdef int at, told
        cdef uint64_t place
        cdef Total rule, total
        self.told.clear(self.rules.store.size)
        for at in range(self.rules.size):
            rule, total = self.rules.entries[at], self.targets.entries[self.target_of_rule.data[at]]
            self.seen[times_seen(rule.count)] = self.seen[times_seen(rule.count)] + 1
            place = rule.key.low & RANGE_MASK
            if place >= self.ranges:
                raise ValueError("a sighting is of no range")
            if total.count == rule.count:
                continue
            told = self.told.size
            if self.told.add(Fingerprint(total.key.high, total.key.low << 16 | place), 0) == told:
                (<Total*>extend(<Bytes>self.totals.at[place], sizeof(Total)))[0] = total
        return 0
