"""Deals extracted rules out: whole by ranges of source sides, and as sightings by target side."""

cimport cython
from libc.string cimport memset

from treeconv.native._buffers cimport (
    Strings, copied, extend, precedes, prefetch, room, same, string_at,
)
from treeconv.extract.engine._tally cimport Tally

# So many recent rules are remembered. They stay in the cache, and catch the very frequent ones.
cdef enum:
    RECENT = 2048

# A rule whose record is at `offset` in its range, and whose sighting of `count` is still to come.
cdef struct Recent:
    Fingerprint target
    uint64_t rule
    int64_t count
    Py_ssize_t offset


@cython.final
cdef class Bins:
    """Buffers that a kernel deals records into."""

    def __cinit__(self, int count):
        self.buffers, self.pointers = tuple([Bytes() for _ in range(count)]), Bytes()
        self.at = <PyObject**>extend(self.pointers, count * sizeof(PyObject*))
        cdef int index
        for index in range(count):
            self.at[index] = <PyObject*>self.buffers[index]

    def empty_into(self, write):
        cdef Bytes buffer
        for buffer in self.buffers:
            write(buffer)
            buffer.size = 0


@cython.final
cdef class RuleSpool:
    """There is one range more than there are sorted `bounds`. Repeats of recent rules are merged."""

    cdef Strings bounds
    cdef Bins ranges, partitions
    cdef uint64_t partition_count
    cdef Recent[RECENT] recent

    def __cinit__(self, Strings bounds not None, int partitions):
        if partitions < 1 or len(bounds) >= RANGE_MASK:
            raise ValueError("no partitions, or too many ranges")
        self.bounds, self.ranges, self.partitions = bounds, Bins(len(bounds) + 1), Bins(partitions)
        self.partition_count = partitions

    def add(self, Tally tally not None):
        """Returns how many bytes the ranges have grown by."""
        cdef uint64_t rule
        cdef Py_ssize_t added = 0
        cdef int row, place = 0
        cdef Slice[4] texts
        cdef Numbers* numbers = <Numbers*>tally.numbers.data
        cdef Fingerprint target
        cdef bint hole_links_matter = tally.plan.hole_links_matter
        with nogil:
            for row in range(tally.size):
                texts[0], texts[1] = string_at(tally.source, row), string_at(tally.target, row)
                texts[2 + hole_links_matter] = string_at(tally.links, row)
                texts[3 - hole_links_matter] = string_at(tally.hole_links, row)
                place = self.range_of(texts[0], place)
                target, rule = fingerprint_of(texts[1]), fingerprint_of(texts[0]).high
                if hole_links_matter:
                    rule += folded(fingerprint_of(texts[2]).high, 0x8EBC6AF09C88C6E3ULL)
                rule = rule & ~<uint64_t>RANGE_MASK | place
                added += self.deal(target, rule, numbers[row], texts)
        return added

    def empty_into(self, write_range, write_partition):
        cdef int at
        for at in range(RECENT):
            self.sight(&self.recent[at])
        self.ranges.empty_into(write_range)
        self.partitions.empty_into(write_partition)

    cdef inline Py_ssize_t deal(
        self, Fingerprint target, uint64_t rule, Numbers numbers, const Slice* texts
    ) except -1 nogil:
        """Returns how many bytes its range has grown by."""
        cdef Recent* recent = &self.recent[((rule >> 16) + target.high) % RECENT]
        cdef PyObject* out = self.ranges.at[rule & RANGE_MASK]
        cdef Record* record
        if recent.count and recent.rule == rule:
            record = <Record*>((<Bytes>out).data + recent.offset)
            if has_texts(record, texts):
                add_to(&record.numbers, numbers)
                recent.count += numbers.count
                return 0
        self.sight(recent)
        recent[0] = Recent(target, rule, numbers.count, (<Bytes>out).size)
        return put_record(<Bytes>out, numbers, texts)

    cdef inline int sight(self, Recent* recent) except -1 nogil:
        cdef uint64_t partition = recent.target.low * self.partition_count >> 32
        put_sighting(<Bytes>self.partitions.at[partition], recent.target, recent.rule, recent.count)
        recent.count = 0
        return 0

    cdef inline int range_of(self, Slice source, int likely) noexcept nogil:
        """How many bounds do not come after it. Mostly that is as for the rule before."""
        cdef int low = 0, high = self.bounds.offsets.size - 1
        if likely == high or precedes(source, string_at(self.bounds, likely)):
            if not likely or not precedes(source, string_at(self.bounds, likely - 1)):
                return likely
        while low < high:
            if precedes(source, string_at(self.bounds, (low + high) // 2)):
                high = (low + high) // 2
            else:
                low = (low + high) // 2 + 1
        return low


cdef inline bint has_texts(const Record* record, const Slice* texts) noexcept nogil:
    cdef int part
    for part in range(4):
        if not same(text_of(record, part), texts[part]):
            return False
    return True


cdef inline Py_ssize_t put_record(Bytes out, Numbers numbers, const Slice* texts) except -1 nogil:
    """Returns its size."""
    cdef Record record
    cdef int at
    record.numbers = numbers
    for at in range(4):
        record.sizes[at] = texts[at].size
    cdef Py_ssize_t size = sizeof(Record) + key_size(&record)
    cdef char* to = room(out, size + 8)
    out.size += size
    memcpy(to, &record, sizeof(Record))
    to += sizeof(Record)
    for at in range(4):
        to = copied(to, texts[at])
        memset(to, 0, 8)
        to += 1
    # The processor cannot follow so many buffers, and would wait at the next record.
    for at in range(1, 5):
        prefetch(to + 64 * at)
    return size
