"""Growing arrays that the kernels fill without the GIL and Python reads without a copy."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_FillInfo, PyBuffer_Release, PyObject_GetBuffer
from libc.limits cimport INT_MAX
from libc.stdlib cimport free, realloc

from treeconv.errors import TreeconvError

# Huge pages make large buffers quicker to fill and to read at random. NumPy asks for them too.
cdef extern from *:
    """
    #include <stdint.h>
    #include <sys/mman.h>
    static void ask_for_huge_pages(void *data, size_t size) {
    #ifdef MADV_HUGEPAGE
        uintptr_t offset = (uintptr_t)data % 4096;
        madvise((char *)data - offset, size + offset, MADV_HUGEPAGE);
    #endif
    }
    """
    void ask_for_huge_pages(void* data, size_t size) noexcept nogil

cdef Py_ssize_t HUGE_PAGE = 2 << 20


class BufferLimitError(TreeconvError):
    """The kernels keep offsets in C ints, however much memory is free."""

    def __str__(self):
        return "one piece of the work is larger than treeconv's limit of 2 GiB"


cdef void* resized(void* data, Py_ssize_t size) except NULL nogil:
    if size > INT_MAX:
        with gil:
            raise BufferLimitError()
    data = realloc(data, max(size, 1))
    if data == NULL:
        with gil:
            raise MemoryError(f"no room for a buffer of {size:,} bytes")
    if size >= HUGE_PAGE:
        ask_for_huge_pages(data, size)
    return data


cdef inline Py_ssize_t roomy(Py_ssize_t needed, Py_ssize_t item_size) noexcept nogil:
    """Room to grow in, but never so much that the room alone passes the limit."""
    return needed if EXACT_BUFFERS else max(needed, min(2 * needed + 64, INT_MAX // item_size))


cdef class Padded:
    pass


@cython.final
cdef class Bytes(Padded):
    def __cinit__(self):
        self.grow(0)

    def __dealloc__(self):
        free(self.data)

    def __len__(self):
        return self.size

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.size, 1, flags)

    def restore(self, bytes saved not None):
        """Take on the contents that `bytes()` of such a buffer gave."""
        self.size = 0
        put(self, Slice(saved, len(saved)))

    cdef int grow(self, Py_ssize_t needed) except -1 nogil:
        cdef Py_ssize_t spare = 0 if EXACT_BUFFERS else SPARE, size = roomy(needed + spare, 1)
        self.data = <char*>resized(self.data, size)
        self.capacity = size - spare
        return 0

    cdef int reserve(self, Py_ssize_t size) except -1 nogil:
        """Have room for so much in all, which spares the copies of growing step by step."""
        size = min(size, INT_MAX - SPARE)
        if size > self.capacity and not EXACT_BUFFERS:
            self.data = <char*>resized(self.data, size + SPARE)
            self.capacity = size
        return 0


@cython.final
cdef class Ints(Padded):
    def __cinit__(self):
        self.grow(0)

    def __dealloc__(self):
        free(self.data)

    def __len__(self):
        return self.size

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.size * sizeof(int), 1, flags)

    def restore(self, bytes saved not None):
        self.fill(len(saved) // sizeof(int), 0)
        memcpy(self.data, <const char*>saved, self.size * sizeof(int))

    def tolist(self):
        return [self.data[at] for at in range(self.size)]

    cdef int grow(self, Py_ssize_t needed) except -1 nogil:
        self.data = <int*>resized(self.data, roomy(needed, sizeof(int)) * sizeof(int))
        self.capacity = roomy(needed, sizeof(int))
        return 0

    cdef int fill(self, Py_ssize_t size, int value) except -1 nogil:
        """Replace the contents by `size` copies of `value`."""
        cdef Py_ssize_t at
        if size > self.capacity or EXACT_BUFFERS:
            self.grow(size)
        for at in range(size):
            self.data[at] = value
        self.size = size
        return 0


@cython.final
cdef class Strings:
    def __cinit__(self):
        self.text, self.offsets = Bytes(), Ints()
        push(self.offsets, 0)

    def __len__(self):
        return self.offsets.size - 1

    cdef int reserve(self, Py_ssize_t rows, Py_ssize_t size) except -1 nogil:
        if rows > self.offsets.capacity:
            self.offsets.grow(rows)
        return self.text.reserve(size)

    def changes(self):
        """For each row, a byte that says whether it differs from the one before."""
        cdef Bytes found = Bytes()
        cdef Py_ssize_t row
        with nogil:
            for row in range(self.offsets.size - 1):
                put_char(found, not row or not same(string_at(self, row - 1), string_at(self, row)))
        return found

    @staticmethod
    def listing(texts):
        """A column of Python strings."""
        cdef Strings column = Strings()
        cdef bytes encoded
        for text in texts:
            encoded = text.encode()
            add_string(column, Slice(encoded, len(encoded)))
        return column

    @staticmethod
    def of(bytes offsets not None, text):
        """A copy of a column, whose offsets may start anywhere. `text` is any buffer."""
        cdef Strings column = Strings()
        cdef const int* given = <const int*><const char*>offsets
        cdef Py_ssize_t row, rows = len(offsets) // sizeof(int) - 1
        cdef Py_buffer view
        PyObject_GetBuffer(text, &view, PyBUF_SIMPLE)
        try:
            with nogil:
                put(column.text, Slice(<const char*>view.buf, view.len))
                for row in range(rows):
                    if not 0 <= given[0] <= given[row] <= given[row + 1] <= given[0] + view.len:
                        raise ValueError("the offsets do not fit the text")
                    push(column.offsets, given[row + 1] - given[0])
        finally:
            PyBuffer_Release(&view)
        return column
