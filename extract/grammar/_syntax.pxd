# How the sides and links of a rule are spelt, for every kernel that reads or writes them:
#
#     a [X][A][B] [X]        a word, a hole with the labels of its two slots, and the side's label
#     [X][A] b [C] || ...    a slot, a word, the label of this fragment, and the next fragment
#     1-0 0-1 || 1-0         from a source symbol to a place in the first, then the second fragment
#
# Words are Moses-escaped, so ours hold no brackets and no bars.

from libc.string cimport memcpy

from treeconv.native._buffers cimport Bytes, Slice, between, put, put_char, spelt
from treeconv.native._scan cimport is_blank, is_digit, past_blanks


cdef inline int put_label(Bytes out, Slice name) except -1 nogil:
    put_char(out, c'[')
    put(out, name)
    return put_char(out, c']')


cdef inline Slice name_in(Slice label) noexcept nogil:
    """A label without its brackets."""
    return Slice(label.text + 1, label.size - 2)


cdef enum:
    BREAK_SIZE = 3
    MOST_LINK_SIZE = 22


cdef inline char* with_fragment_break(char* to) noexcept nogil:
    memcpy(to, b"|| ", BREAK_SIZE)
    return to + BREAK_SIZE


cdef inline char* with_link(char* to, unsigned int source, unsigned int target) noexcept nogil:
    """A link and a space."""
    if source < 10 and target < 10:
        to[0], to[1], to[2], to[3] = c'0' + source, c'-', c'0' + target, c' '
        return to + 4
    to = spelt(to, source)
    to[0] = c'-'
    to = spelt(to + 1, target)
    to[0] = c' '
    return to + 1


cdef inline Slice take_token(Slice* rest) noexcept nogil:
    """Cut the first token off `rest`. It is empty when none is left."""
    cdef const char* end = rest.text + rest.size
    cdef const char* start = past_blanks(rest.text, end)
    cdef const char* stop = start
    while stop < end and not is_blank(stop[0]):
        stop += 1
    rest[0] = between(stop, end)
    return between(start, stop)


cdef inline Slice take_label(Slice* rest) noexcept nogil:
    """Cut the first label off a token, and give its name. It is empty if there is none."""
    cdef Py_ssize_t size = 1
    cdef Slice name = Slice(rest.text, 0)
    if rest.size and rest.text[0] == c'[':
        while size < rest.size and rest.text[size] not in b"[]":
            size += 1
        if 1 < size < rest.size and rest.text[size] == c']':
            name = Slice(rest.text + 1, size - 1)
            rest[0] = Slice(rest.text + size + 1, rest.size - size - 1)
    return name


cdef inline bint take_annotation(Slice* rest, Slice* labels, double* count) noexcept nogil:
    """Cut some labels and their count off a text such as `[NOUN][obj] 3 [ADJ][obj] 0.5`."""
    labels[0], count[0] = take_token(rest), 0
    cdef Slice digits = take_token(rest)
    cdef double place = 0
    cdef int at
    for at in range(digits.size):
        if digits.text[at] == c'.' and not place:
            place = 1
        elif not is_digit(digits.text[at]):
            return False
        elif place:
            place /= 10
            count[0] += place * (digits.text[at] - c'0')
        else:
            count[0] = 10 * count[0] + (digits.text[at] - c'0')
    return digits.size > 0


cdef inline int labels_in(Slice token) noexcept nogil:
    """0 for a word, 1 for the label of a side or fragment, and more for a hole or slot."""
    cdef int labels = 0
    while take_label(&token).size:
        labels += 1
    return 0 if token.size else labels


cdef inline bint is_fragment_break(Slice token) noexcept nogil:
    return token.size == 2 and token.text[0] == token.text[1] == c'|'
