"""Finds and reads the pieces of a partition in hundreds of files, without the GIL.

From Python, each of these system calls would hand the GIL to another thread and wait for it, and
reading would take five times as long.
"""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.errno cimport EINTR, EIO, errno
from libc.stdint cimport int64_t
from libc.stdio cimport SEEK_END
from posix.fcntl cimport O_CLOEXEC, O_RDONLY, open
from posix.unistd cimport close, lseek, pread

from treeconv.native._buffers cimport Bytes, Slice, Strings, add_string, extend, string_at

import os

# An entry in the index of a file. The last one has only the offset of the index.
cdef struct Entry:
    int64_t offset, packed_size, size

cdef struct Place:
    Entry entry
    int file


@cython.final
cdef class PieceReader:
    """`size` is that of all the pieces when they are unpacked."""

    cdef Strings paths
    cdef Bytes places
    cdef readonly int64_t size
    cdef int descriptor, file

    def __cinit__(self, paths, int partition, int partitions):
        self.paths, self.places, self.file = Strings(), Bytes(), -1
        cdef bytes name
        for path in paths:
            name = os.fsencode(path)
            add_string(self.paths, Slice(name, len(name) + 1))
        cdef int file
        with nogil:
            for file in range(self.paths.offsets.size - 1):
                self.find_pieces(file, partition, partitions)
            self.close_file()

    def __dealloc__(self):
        self.close_file()

    def __len__(self):
        return self.places.size // sizeof(Place)

    def read(self, Py_ssize_t first, int64_t enough):
        """Join pieces from `first` on, until they unpack to `enough` bytes.

        Returns them as they are stored, their size when unpacked, and the number of the next.
        """
        cdef const Place* places = <Place*>self.places.data
        cdef Py_ssize_t at, stop = first, count = len(self)
        cdef int64_t size = 0, packed_size = 0
        while stop < count and size < enough:
            size += places[stop].entry.size
            packed_size += places[stop].entry.packed_size
            stop += 1
        cdef bytes joined = PyBytes_FromStringAndSize(NULL, packed_size)
        cdef char* to = joined
        with nogil:
            for at in range(first, stop):
                self.open_file(places[at].file)
                self.read_at(places[at].entry.offset, to, places[at].entry.packed_size)
                to += places[at].entry.packed_size
            self.close_file()
        return joined, size, stop

    cdef int find_pieces(self, int file, int partition, int partitions) except -1 nogil:
        cdef Entry entry
        cdef int64_t step = sizeof(Entry)
        self.open_file(file)
        cdef int64_t end = lseek(self.descriptor, 0, SEEK_END) - step
        self.read_at(end, <char*>&entry, step)
        if not 0 <= entry.offset <= end or (end - entry.offset) % step:
            self.fail(EIO)
        cdef int64_t at = entry.offset + partition * step
        while at < end:
            self.read_at(at, <char*>&entry, step)
            if not 0 <= entry.packed_size <= end:
                self.fail(EIO)
            if entry.size:
                (<Place*>extend(self.places, sizeof(Place)))[0] = Place(entry, file)
                self.size += entry.size
            at += partitions * step
        return 0

    cdef int open_file(self, int file) except -1 nogil:
        if file != self.file:
            self.close_file()
            self.file = file
            self.descriptor = open(string_at(self.paths, file).text, O_RDONLY | O_CLOEXEC)
            if self.descriptor < 0:
                self.fail(errno)
        return 0

    cdef void close_file(self) noexcept nogil:
        if self.file >= 0 and self.descriptor >= 0:
            close(self.descriptor)
        self.file = -1

    cdef int read_at(self, int64_t offset, char* to, int64_t size) except -1 nogil:
        cdef Py_ssize_t done
        while size:
            done = pread(self.descriptor, to, size, offset)
            if done > 0:
                offset, to, size = offset + done, to + done, size - done
            elif done == 0 or errno != EINTR:
                self.fail(errno if done else EIO)
        return 0

    cdef int fail(self, int number) except -1 nogil:
        with gil:
            path = os.fsdecode(<bytes>string_at(self.paths, self.file).text)
            self.close_file()
            raise OSError(number, os.strerror(number), path)
