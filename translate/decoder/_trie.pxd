cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from treeconv.native._buffers cimport Ints, Slice
from treeconv.native._vocabulary cimport Vocabulary

# An offset in the bytes of the trie. Nothing begins at 0, which so stands for none.
ctypedef int64_t Place

cdef enum:
    PLACE_BITS = 40
    # In a target side. A word is twice its number plus 2, and a slot twice its hole's plus 1.
    END_OF_SYMBOLS = 0


# It leads to a longer prefix by a word, or by a hole whose category is `symbol`. Above the place
# of that prefix, `target` has the label of the hole.
cdef packed struct Branch:
    uint32_t symbol
    uint64_t target


# A node of the trie. Its branches are first those of words, in order, and then those of holes.
cdef struct Prefix:
    Place place, last_side
    const Branch* branches
    int words, holes


cdef struct Cursor:
    const unsigned char* at
    const unsigned char* end


@cython.final
cdef class RuleTrie:
    cdef memoryview data
    cdef Slice text
    cdef Prefix root
    cdef int column_count, text_count
    # A category is the labels of an item's fragments, which a hole must have for its slots.
    cdef Vocabulary source_words, source_labels, target_words, categories
    # The number of fragments by category, and the category by the label of a copy.
    cdef Ints fragments, copy_categories


cdef int refuse(const char* cause) except -1 nogil


cdef inline Cursor cursor_at(RuleTrie trie, Place place) noexcept nogil:
    """At the end, where nothing can be taken, for a place outside the trie."""
    cdef const unsigned char* start = <const unsigned char*>trie.text.text
    return Cursor(start + (place if 0 < place < trie.text.size else trie.text.size), start + trie.text.size)


cdef inline Place place_in(RuleTrie trie, const Cursor* cursor) noexcept nogil:
    return <const char*>cursor.at - trie.text.text


cdef inline int64_t take_number(Cursor* cursor, int64_t limit) except -1 nogil:
    """A number below `limit`, in bytes of seven bits from the lowest up. The eighth says "more"."""
    cdef int64_t number = 0
    cdef int shift = 0, byte
    while cursor.at < cursor.end and shift < 56:
        byte = cursor.at[0]
        number |= <int64_t>(byte & 0x7F) << shift
        cursor.at += 1
        shift += 7
        if byte < 0x80:
            if number < limit:
                return number
            break
    return refuse("a number is out of range")


cdef inline const char* take_bytes(Cursor* cursor, int64_t size) except NULL nogil:
    if size > cursor.end - cursor.at:
        refuse("a record is cut short")
    cursor.at += size
    return <const char*>cursor.at - size


cdef inline int take_text(Cursor* cursor, Slice* text) except -1 nogil:
    """Some bytes after their number."""
    text.size = take_number(cursor, 1 << 30)
    text.text = take_bytes(cursor, text.size)
    return 0


cdef inline int skip_text(Cursor* cursor) except -1 nogil:
    take_bytes(cursor, take_number(cursor, 1 << 30))
    return 0


cdef inline Place take_earlier(Cursor* cursor, Place place) except -1 nogil:
    """A place that is given by its distance before `place`, or by 0 as none."""
    cdef int64_t distance = take_number(cursor, place)
    return place - distance if distance else 0


cdef inline Place place_of(const Branch* branch) noexcept nogil:
    return branch.target & (1ULL << PLACE_BITS) - 1


cdef inline int label_of(const Branch* branch) noexcept nogil:
    return branch.target >> PLACE_BITS


cdef inline int prefix_at(RuleTrie trie, Place place, Prefix* prefix) except -1 nogil:
    """For none, that is a prefix without branches and sides."""
    cdef Cursor cursor = cursor_at(trie, place)
    prefix[0] = Prefix(place, 0, NULL, 0, 0)
    if place:
        prefix.last_side = take_earlier(&cursor, place)
        prefix.words = take_number(&cursor, 1 << 30)
        prefix.holes = take_number(&cursor, 1 << 30)
        prefix.branches = <const Branch*>take_bytes(
            &cursor, <int64_t>(prefix.words + prefix.holes) * sizeof(Branch)
        )
    return 0


cdef inline Place after_word(const Prefix* prefix, uint32_t word) noexcept nogil:
    """The prefix that is one word longer, or none."""
    cdef const Branch* first = prefix.branches
    cdef int half, size = prefix.words
    while size > 1:
        half = size // 2
        first = first + half if first[half].symbol <= word else first
        size -= half
    return place_of(first) if size and first.symbol == word else 0
