"""Numbers distinct strings from 0, in the order they come."""

cimport cython

from treeconv.native._buffers cimport (
    add_string, hash_of, ints_of, keep_strings, prefetch, same, string_at, viewed,
)

cdef enum:
    AHEAD = 8


@cython.final
cdef class Vocabulary:
    def __cinit__(self):
        self.texts, self.table = Strings(), Ints()
        self.table.fill(1024, -1)

    def __len__(self):
        return len(self.texts)

    def parts(self):
        """The three buffers from which `of` makes it again, without hashing."""
        return self.texts.text, self.texts.offsets, self.table

    @staticmethod
    def of(text, offsets, memoryview table not None):
        """Raises `ValueError` if a look-up could go astray in them."""
        cdef Vocabulary copy = Vocabulary()
        copy.texts, copy.table = Strings.of(bytes(offsets), text), ints_of(viewed(table))
        cdef Py_ssize_t slot, slots = copy.table.size, size = len(copy.texts), taken = 0
        cdef int highest = -1
        for slot in range(slots):
            taken += copy.table.data[slot] >= 0
            highest = max(highest, copy.table.data[slot])
        if slots & slots - 1 or not highest < size == taken < slots - 1:
            raise ValueError("the table of a vocabulary does not fit its words")
        return copy

    cdef int* slot_of(self, Slice text) noexcept nogil:
        return self.slot_from(hash_of(text, 0) & self.table.size - 1, text)

    cdef inline int* slot_from(self, Py_ssize_t slot, Slice text) noexcept nogil:
        while self.table.data[slot] >= 0:
            if same(string_at(self.texts, self.table.data[slot]), text):
                break
            slot = slot + 1 & self.table.size - 1
        return self.table.data + slot

    cdef int clear(self) except -1 nogil:
        """The table keeps a size that would hold as many strings again."""
        cdef Py_ssize_t slots = 64
        while slots < 4 * self.texts.offsets.size and slots < self.table.size:
            slots *= 2
        keep_strings(self.texts, 0)
        return self.table.fill(slots, -1)

    cdef int number(self, Slice text) noexcept nogil:
        """-1 for a string that was never added."""
        return self.slot_of(text)[0]

    cdef void numbers(self, const Slice* texts, Py_ssize_t count, int* found) noexcept nogil:
        """As `number` for each. That reads three places in turn, which are here fetched ahead."""
        cdef const int* table = self.table.data
        cdef const int* offsets = self.texts.offsets.data
        cdef Py_ssize_t at
        for at in range(count):
            found[at] = hash_of(texts[at], 0) & self.table.size - 1
        for at in range(count):
            if at + 3 * AHEAD < count:
                prefetch(table + found[at + 3 * AHEAD])
                prefetch(offsets + max(table[found[at + 2 * AHEAD]], 0))
                prefetch(self.texts.text.data + offsets[max(table[found[at + AHEAD]], 0)])
            found[at] = self.slot_from(found[at], texts[at])[0]

    cdef int add(self, Slice text) except -1 nogil:
        cdef int* slot = self.slot_of(text)
        cdef int number = self.texts.offsets.size - 1, other
        if slot[0] >= 0:
            return slot[0]
        slot[0] = number
        add_string(self.texts, text)
        if 2 * number > self.table.size:
            self.table.fill(2 * self.table.size, -1)
            for other in range(number + 1):
                slot = self.slot_of(string_at(self.texts, other))
                slot[0] = other
        return number
