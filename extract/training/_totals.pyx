"""Adds up the counts of target sides, and of rules, by their fingerprints."""

cimport cython
from libc.stdint cimport uint64_t

from treeconv.native._buffers cimport Strings, extend, prefetch, push, room, string_at
from treeconv.extract.training._spool cimport (
    RANGE_MASK, Bins, Sighting, count_of, fingerprint_of, folded, put_sighting,
)

cdef enum:
    # Many sightings may be of few rules, so a larger table has to be earned.
    MOST_FIRST_SLOTS = 1 << 21
    # So many keys before its turn, a key's place in the table is fetched from memory.
    AHEAD = 16
    BUCKET_BITS = 8
    # In place of a range, for the rules that another census tells apart.
    ELSEWHERE = RANGE_MASK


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
        """Give each its count from here. One that has none here keeps its own."""
        cdef Py_ssize_t at
        cdef int entry
        for at in range(size):
            prefetch(self.first_slot(wanted[min(at + AHEAD, size - 1)].key))
            entry = self.first_slot(wanted[min(at + AHEAD // 2, size - 1)].key)[0]
            prefetch(self.entries + max(entry, 0))
            entry = self.slot_of(wanted[at].key)[0]
            if entry >= 0 and self.entries[entry].count:
                wanted[at].count = self.entries[entry].count

    def confine_to(self, Strings targets not None):
        """Have `learn` pass over all other target sides."""
        cdef Py_ssize_t row
        self.is_confined = True
        with nogil:
            for row in range(targets.offsets.size - 1):
                self.add(fingerprint_of(string_at(targets, row)), 0)

    def learn(self, bytes piece not None):
        """Take in some of the `totals` of a `RuleCensus`."""
        cdef const Total* totals = <const Total*><const char*>piece
        cdef Py_ssize_t at, size = len(piece) // sizeof(Total)
        with nogil:
            for at in range(size):
                prefetch(self.first_slot(totals[min(at + AHEAD, size - 1)].key))
                if not self.is_confined or self.slot_of(totals[at].key)[0] >= 0:
                    self.add(totals[at].key, totals[at].count)


@cython.final
cdef class RuleCensus:
    """Counts the sightings of one partition, in buckets so small that they stay in the cache.

    `totals` gets, for each range, the totals of its target sides. Those with only one rule are left
    out. `seen` gets the number of rules that were seen 0, 1, ... `MANY` times.

    Whenever it holds `most_bytes`, it merges equal sightings. If that frees too little, it lowers
    `high`, where the next census must start. Only the rules of the ranges from `low` up to `high`
    are told apart; the others just add to their target sides.
    """

    cdef readonly Bins totals
    cdef readonly int64_t[MANY + 1] seen
    cdef Bins buckets
    cdef readonly uint64_t high
    cdef uint64_t low, ranges
    cdef readonly Py_ssize_t held
    cdef Py_ssize_t most_bytes, limit
    # Of one bucket. A target side is `told` to a range only once.
    cdef Totals targets, rules, told
    cdef Ints target_of_rule

    def __cinit__(self, int low, int ranges, Py_ssize_t expected_bytes, Py_ssize_t most_bytes):
        self.low, self.high, self.ranges, self.totals = low, ranges, ranges, Bins(ranges)
        self.most_bytes = self.limit = most_bytes
        self.buckets, self.target_of_rule = Bins(1 << BUCKET_BITS), Ints()
        self.targets, self.rules, self.told = Totals(0), Totals(0), Totals(0)
        cdef Bytes bucket
        if expected_bytes <= most_bytes:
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
        self.held += len(piece)
        if self.held > self.limit:
            self.make_room()

    cdef make_room(self):
        # No pass can make target sides fewer, so only the bytes of the rules decide.
        while self.merge_buckets() > self.most_bytes // 2 and self.high - self.low > 1:
            self.high = (self.low + self.high) // 2
        self.limit = max(self.most_bytes, 2 * self.held)

    cdef Py_ssize_t merge_buckets(self) except -1:
        """Returns the bytes of the rules that are told apart."""
        cdef Bins merged = Bins(1 << BUCKET_BITS)
        cdef Py_ssize_t rules = 0
        cdef int bucket
        with nogil:
            for bucket in range(1 << BUCKET_BITS):
                self.count_bucket(<Bytes>self.buckets.at[bucket])
                rules += self.write_counted(<Bytes>merged.at[bucket])
        self.buckets, self.held = merged, sum(map(len, merged.buffers))
        return rules * sizeof(Sighting)

    cdef int write_counted(self, Bytes out) except -1 nogil:
        """Returns how many rules it told apart."""
        cdef int at, rules = 0
        cdef Total rule, target
        for at in range(self.rules.size):
            rule, target = self.rules.entries[at], self.target_of(at)
            put_sighting(out, target.key, rule.key.low, rule.count)
            rules += rule.key.low & RANGE_MASK != ELSEWHERE
        return rules

    cdef inline Total target_of(self, int rule) noexcept nogil:
        return self.targets.entries[self.target_of_rule.data[rule]]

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
        cdef uint64_t place
        cdef int64_t count
        self.targets.clear(bucket.size)
        self.rules.clear(bucket.size)
        self.target_of_rule.size = 0
        for at in range(bucket.size // sizeof(Sighting)):
            it = (<Sighting*>bucket.data)[at]
            place, count = it.rule & RANGE_MASK, count_of(it)
            if place >= self.ranges and place != ELSEWHERE:
                raise ValueError("a sighting is of no range")
            if not self.low <= place < self.high:
                it.rule = <uint64_t>it.target_low << 16 | ELSEWHERE
            target = self.targets.add(Fingerprint(it.target_high, it.target_low), count)
            rule = self.rules.add(Fingerprint(it.target_high, it.rule), count)
            if rule == self.target_of_rule.size:
                push(self.target_of_rule, target)
        return 0

    cdef int hand_over(self) except -1 nogil:
        cdef int at, told
        cdef uint64_t place
        cdef Total rule, total
        self.told.clear(self.rules.store.size)
        for at in range(self.rules.size):
            rule, total = self.rules.entries[at], self.target_of(at)
            place = rule.key.low & RANGE_MASK
            if place == ELSEWHERE:
                continue
            self.seen[times_seen(rule.count)] = self.seen[times_seen(rule.count)] + 1
            if total.count == rule.count:
                continue
            told = self.told.size
            if self.told.add(Fingerprint(total.key.high, total.key.low << 16 | place), 0) == told:
                (<Total*>extend(<Bytes>self.totals.at[place], sizeof(Total)))[0] = total
        return 0
