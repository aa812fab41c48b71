cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from treeconv.io.arpa._lines cimport MAX_ORDER
from treeconv.native._buffers cimport Slice, lowest_bit
from treeconv.native._vocabulary cimport Vocabulary

cdef enum:
    # N-gram 0 is the empty one, and n-gram w + 1 is word w of the vocabulary, which we call a word too.
    EMPTY = 0
    # A number leaves room for a flag beside it, here and in a state.
    FLAG = 1 << 30
    # So many tags are compared at once.
    GROUP = 8


cdef struct Ngram:
    # The n-grams that it is without its last word, and without its first. Their flags say whether a
    # word before it, and one after it, can score otherwise than beside those shorter parts.
    uint32_t context, suffix
    # Natural logarithms.
    float probability, backoff


@cython.final
cdef class Ngrams:
    cdef readonly Vocabulary vocabulary
    cdef readonly memoryview records, tags
    cdef readonly list homes
    cdef int order
    cdef object damage
    cdef Ngram* ngrams
    cdef unsigned char* tag_of
    cdef int words, size
    # The n-grams of length n hash to the slots from first_home[n] up to first_home[n + 1].
    cdef uint32_t first_home[<int>MAX_ORDER + 2]
    cdef int unknown, sentence_start, sentence_end
    cdef int word_of(self, Slice text) noexcept nogil
    cdef int give_up(self) except -1 nogil


# A link in a damaged file may lead anywhere, but never out of the model.
cdef inline int context_of(Ngrams model, int ngram) noexcept nogil:
    return min(<int>(model.ngrams[ngram].context & FLAG - 1), model.size - 1)


cdef inline int suffix_of(Ngrams model, int ngram) noexcept nogil:
    return min(<int>(model.ngrams[ngram].suffix & FLAG - 1), model.size - 1)


cdef inline bint extends_left(Ngrams model, int ngram) noexcept nogil:
    return model.ngrams[ngram].context & FLAG


cdef inline bint extends_right(Ngrams model, int ngram) noexcept nogil:
    return model.ngrams[ngram].suffix & FLAG


cdef inline uint64_t mixed(int one, int other) noexcept nogil:
    cdef uint64_t key = <uint32_t>one * 0x9E3779B97F4A7C15ULL + <uint32_t>other
    return (key ^ key >> 29) * 0xBF58476D1CE4E5B9ULL


cdef inline int home_of(Ngrams model, int length, uint64_t key) noexcept nogil:
    cdef uint64_t homes = model.first_home[length + 1] - model.first_home[length]
    return model.first_home[length] + ((key >> 32) * homes >> 32)


cdef inline unsigned char tag_for(uint64_t key) noexcept nogil:
    return max(key >> 24 & 0xFF, 1)


cdef inline uint64_t zero_bytes(uint64_t group) noexcept nogil:
    """A bit in each byte that is 0, and perhaps in some bytes above the lowest of those."""
    return (group - 0x0101010101010101ULL) & ~group & 0x8080808080808080ULL


cdef inline int find(Ngrams model, int length, int context, int suffix) noexcept nogil:
    """The n-gram of a length with these two shorter parts, or EMPTY if the model lacks it."""
    if length > model.order:
        return EMPTY
    cdef uint64_t key = mixed(context, suffix), tags = tag_for(key) * 0x0101010101010101ULL
    cdef uint64_t group, free = 0, alike
    cdef int slot = home_of(model, length, key), found
    while not free:
        memcpy(&group, model.tag_of + slot, GROUP)
        free = zero_bytes(group)
        alike = zero_bytes(group ^ tags) & (free & -free) - 1
        while alike:
            found = slot + lowest_bit(alike) // 8
            if model.ngrams[found].context & FLAG - 1 == context:
                if model.ngrams[found].suffix & FLAG - 1 == suffix:
                    return found
            alike &= alike - 1
        slot += GROUP
    return EMPTY
