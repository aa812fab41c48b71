"""Extracted rules as columns, counted the way their extractor counts, and as extract lines."""

cimport cython

from treeconv.native._buffers cimport (
    Slice, end_string, extend, hash_of, keep_strings, push, same, string_at,
)
from treeconv.extract.engine._initials cimport SHARED_BY_SPAN
from treeconv.extract.grammar._lines cimport put_extract_line


# A counted occurrence of a rule, and the one before it.
cdef struct Occurrence:
    unsigned int hash
    int row, start, end, earlier


@cython.final
cdef class Tally(Padded):
    def __cinit__(self, dict plan):
        self.plan = plan
        self.source, self.target = Strings(), Strings()
        self.links, self.hole_links = Strings(), Strings()
        self.numbers, self.occurrences = Bytes(), Bytes()
        self.table, self.sharing = Ints(), Ints()

    def counts(self):
        cdef Numbers* numbers = <Numbers*>self.numbers.data
        cdef int row
        return [numbers[row].count / <double>COUNT_UNIT for row in range(self.size)]

    cdef int start_pair(self) except -1 nogil:
        self.first_row = self.size
        self.counted = self.distinct = self.occurrences.size = self.sharing.size = 0
        return self.table.fill(1024 if self.plan.finds_repeats else 0, -1)

    cdef int count(self, const Numbers* numbers, int start, int end) except -1 nogil:
        """Count the rule just put into the four text columns, which came from this source span."""
        end_string(self.source)
        end_string(self.target)
        end_string(self.links)
        end_string(self.hole_links)
        cdef int row = self.size
        cdef Numbers* earlier
        if self.plan.finds_repeats:
            row = self.earlier_row(start, end)
        if self.plan.counting == SHARED_BY_SPAN:
            self.last_row = row
            push(self.sharing, row)
        self.counted += row >= 0
        if row == self.size:
            (<Numbers*>extend(self.numbers, sizeof(Numbers)))[0] = numbers[0]
            self.size += 1
            return 0
        self.keep(self.size)
        if row >= 0:
            earlier = <Numbers*>self.numbers.data + row
            earlier.count += numbers.count
            earlier.gap_count += numbers.gap_count
        return 0

    cdef int count_again(self, int row) except -1 nogil:
        """Give a row one more share of the current span's count."""
        self.counted += 1
        return push(self.sharing, row)

    cdef int earlier_row(self, int start, int end) except -2 nogil:
        """The row to add the newest rule to, maybe its own; -1 if an overlapping span had it."""
        cdef int new = self.size, row = new, index
        cdef Slice source = string_at(self.source, new), target = string_at(self.target, new)
        cdef unsigned int hash = hash_of(target, hash_of(source, 0))
        cdef unsigned int mask = self.table.size - 1, slot = hash & mask
        cdef Occurrence* seen = <Occurrence*>self.occurrences.data
        cdef bint links_matter = self.plan.hole_links_matter or self.plan.annotation
        while self.table.data[slot] >= 0:
            index = self.table.data[slot]
            if (
                seen[index].hash == hash
                and same(string_at(self.source, seen[index].row), source)
                and same(string_at(self.target, seen[index].row), target)
                and not (
                    self.plan.hole_links_matter and differ(self.hole_links, seen[index].row, new)
                )
            ):
                break
            slot = (slot + 1) & mask
        index = self.table.data[slot]
        self.distinct += index < 0
        while index >= 0:
            if not (links_matter and differ(self.links, seen[index].row, new)):
                row = seen[index].row
            if self.plan.counting == SHARED_BY_SPAN:
                if row != new:
                    return row
            elif seen[index].start < end and start < seen[index].end:
                return -1
            index = seen[index].earlier
        seen = <Occurrence*>extend(self.occurrences, sizeof(Occurrence))
        seen[0] = Occurrence(hash, row, start, end, self.table.data[slot])
        self.table.data[slot] = seen - <Occurrence*>self.occurrences.data
        if 3 * self.distinct > self.table.size:
            self.double_table()
        return row

    cdef int double_table(self) except -1 nogil:
        cdef Occurrence* seen = <Occurrence*>self.occurrences.data
        self.table.fill(2 * self.table.size, -1)
        cdef unsigned int mask = self.table.size - 1, slot
        cdef int index
        for index in range(<int>(self.occurrences.size // sizeof(Occurrence))):
            slot = seen[index].hash & mask
            while self.table.data[slot] != seen[index].earlier:
                slot = (slot + 1) & mask
            self.table.data[slot] = index
        return 0

    cdef void share_count(self) noexcept nogil:
        """Share one count among the rules found since the last time."""
        cdef Numbers* numbers
        cdef int at, rules = self.sharing.size
        for at in range(rules):
            numbers = <Numbers*>self.numbers.data + self.sharing.data[at]
            numbers.count += max((COUNT_UNIT + rules // 2) // rules, 1)
        self.sharing.size = 0

    cdef void keep(self, int rows) noexcept nogil:
        keep_strings(self.source, rows)
        keep_strings(self.target, rows)
        keep_strings(self.links, rows)
        keep_strings(self.hole_links, rows)
        self.size, self.numbers.size = rows, rows * sizeof(Numbers)

    cdef int write(self, Bytes out) except -1 nogil:
        """Move all rows to `out` as extract lines."""
        cdef Numbers* numbers = <Numbers*>self.numbers.data
        cdef int row
        for row in range(self.size):
            put_extract_line(
                out, self.plan.format, string_at(self.source, row), string_at(self.target, row),
                string_at(self.links, row), numbers[row].count / <double>COUNT_UNIT,
            )
        self.keep(0)
        return 0


cdef inline bint differ(Strings column, int row, int other) noexcept nogil:
    return not same(string_at(column, row), string_at(column, other))
