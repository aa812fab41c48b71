# A binary max-heap in a `Bytes`. Of two equal priorities, the lower item comes out first, so that
# ties break the same way on every run.

from treeconv.native._buffers cimport Bytes, extend


cdef struct Ranked:
    double priority
    int item


cdef inline bint outranks(Ranked one, Ranked other) noexcept nogil:
    if one.priority != other.priority:
        return one.priority > other.priority
    return one.item < other.item


cdef inline int heap_push(Bytes heap, double priority, int item) except -1 nogil:
    cdef Py_ssize_t at = heap.size // sizeof(Ranked)
    cdef Ranked new = Ranked(priority, item)
    extend(heap, sizeof(Ranked))
    cdef Ranked* entries = <Ranked*>heap.data
    while at and outranks(new, entries[(at - 1) >> 1]):
        entries[at] = entries[(at - 1) >> 1]
        at = (at - 1) >> 1
    entries[at] = new
    return 0


cdef inline int heap_pop(Bytes heap) noexcept nogil:
    """The best item of a heap that is not empty."""
    cdef Ranked* entries = <Ranked*>heap.data
    cdef Py_ssize_t size = heap.size // sizeof(Ranked) - 1, at = 0, child = 1
    cdef Ranked last = entries[size]
    cdef int best = entries[0].item
    heap.size = size * sizeof(Ranked)
    while child < size:
        child += child + 1 < size and outranks(entries[child + 1], entries[child])
        if not outranks(entries[child], last):
            break
        entries[at] = entries[child]
        at, child = child, 2 * child + 1
    entries[at] = last
    return best


cdef inline double best_priority(Bytes heap) noexcept nogil:
    return (<Ranked*>heap.data).priority


cdef inline int best_item(Bytes heap) noexcept nogil:
    return (<Ranked*>heap.data).item
