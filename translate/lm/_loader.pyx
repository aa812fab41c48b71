"""Puts the n-grams of an ARPA file into the arrays of a model.

Pruning may have left an n-gram without its two shorter parts. They are then added with the
probability that backing off gives them, which changes no score, so the links are always there.

The threads that parse also look up those parts, while one thread adds the n-grams in the file's
order. A look-up that misses a part just being added is done again by that thread.
"""

cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from treeconv.io.arpa._lines cimport MAX_ORDER, REPEATED, Batch, Listed, NgramLines, listed_at, note
from treeconv.native._buffers cimport Bytes, Slice, extend, lowest_bit, more_ints, prefetch, viewed
from treeconv.translate.lm._ngrams cimport (
    EMPTY, FLAG, GROUP, Ngram, Ngrams, context_of, find, home_of, mixed, suffix_of, tag_for,
    zero_bytes,
)

import mmap
from contextlib import suppress

from treeconv.errors import TreeconvError

cdef enum:
    # Their slots must number less than FLAG.
    MOST_NGRAMS = 931_323_401
    # For the n-grams that are pushed past the last home.
    SPARE_SLOTS = 256
    # Memory is asked for so many n-grams before it is needed.
    AHEAD = 16

# The share of the slots that n-grams take. This makes 19.5 bytes for each.
LOAD = 0.87
# The share at which the table is made anew, because the header has promised too few.
MOST_LOAD = 0.92

TOO_MANY = (
    f"treeconv holds at most {<int>MOST_NGRAMS:,}; prune the model, or estimate one of a lower order"
)


@cython.final
cdef class Loader(NgramLines):
    """A header may promise any number, so only `trusted` n-grams get room before they come."""

    cdef Ngrams model
    cdef Bytes word_store
    cdef list promised
    cdef object trusted
    # By length.
    cdef int counts[<int>MAX_ORDER + 1]
    cdef int limits[<int>MAX_ORDER + 1]
    cdef bint is_crowded

    def __cinit__(self, trusted):
        self.trusted, self.word_store = trusted, Bytes()
        (<Ngram*>extend(self.word_store, sizeof(Ngram)))[0] = Ngram(FLAG, FLAG, 0, 0)

    def expect(self, counts):
        if sum(counts) > MOST_NGRAMS:
            raise ValueError(f"the header has {sum(counts):,} n-grams, but {TOO_MANY}")
        self.promised = list(counts[1:])

    def close_vocabulary(self):
        missing = NgramLines.close_vocabulary(self)
        self.make_room([min(count, self.trusted) for count in self.promised])
        return missing

    def finished(self):
        """The model, with no more room than it needs."""
        if sum(self.model.homes) > 1.01 * sum(self.counted()) / LOAD + SPARE_SLOTS:
            self.make_room(self.counted())
        return self.model

    cdef list counted(self):
        return [self.counts[length] for length in range(2, len(self.promised) + 2)]

    cdef int store_word(self, Slice text, float probability, float backoff) except -1 nogil:
        cdef int word = self.vocabulary.add(text) + 1
        if word * sizeof(Ngram) == self.word_store.size:
            extend(self.word_store, sizeof(Ngram))
        (<Ngram*>self.word_store.data)[word] = Ngram(EMPTY, FLAG * (backoff != 0), probability, backoff)
        return 0

    cdef int look_up(self, Batch batch) except -1:
        """The numbers of a line's two parts end up in the places of its first two words."""
        cdef Ngrams model = self.model
        cdef int order = batch.order, length, line, at
        cdef int* parts
        batch.owner = model
        with nogil:
            parts = more_ints(batch.numbers, batch.words.size)
            memcpy(parts, batch.words.data, batch.words.size * sizeof(int))
            for length in range(2, order):
                for at in range(order - length + 1):
                    parts = batch.numbers.data + at
                    for line in range(batch.size):
                        if line + 2 * AHEAD < batch.size:
                            prefetch(tags_at_home(model, length, parts + 2 * AHEAD * order))
                            prefetch(likely_record(model, length, parts + AHEAD * order, True))
                        parts[0] = find(model, length, parts[0], parts[1])
                        parts += order
        return 0

    cdef int store(self, Batch batch) except -1:
        cdef int line = 0
        while line < batch.size:
            if batch.owner is not self.model:
                batch.numbers.size = 0
                self.look_up(batch)
            with nogil:
                while line < batch.size and not self.is_crowded:
                    self.store_line(batch, line)
                    line += 1
            if self.is_crowded:
                self.make_room(list(map(enlarged, self.counted(), self.promised, self.model.homes)))
        return 0

    cdef int store_line(self, Batch batch, int line) except -1 nogil:
        cdef int order = batch.order
        cdef int* parts = batch.numbers.data + line * order
        cdef Listed* listed = listed_at(batch, line)
        if line + 2 * AHEAD < batch.size:
            prefetch(tags_at_home(self.model, order, parts + 2 * AHEAD * order))
            prefetch(likely_record(self.model, order, parts + AHEAD * order, False))
            prefetch(self.model.ngrams + parts[AHEAD * order])
            prefetch(self.model.ngrams + parts[AHEAD * order + 1])
        if not (parts[0] and parts[1]):
            memcpy(parts, batch.words.data + line * order, order * sizeof(int))
            self.add_implied(parts, order)
        cdef int earlier = find(self.model, order, parts[0], parts[1])
        cdef Ngram ngram = Ngram(parts[0], parts[1], listed.probability, listed.backoff)
        if not earlier:
            return self.add(order, ngram)
        # The later line counts, as in SRILM. No longer n-gram rests on the earlier one yet.
        ngram.suffix |= FLAG * (ngram.backoff != 0)
        self.model.ngrams[earlier] = ngram
        return note(batch, REPEATED, listed.line)

    cdef int add_implied(self, int* parts, int order) except -1 nogil:
        """Turn words into parts as `look_up` does, but add those that the file has left out."""
        cdef Ngram* ngrams = self.model.ngrams
        cdef int length, at, context, suffix
        for length in range(2, order):
            for at in range(order - length + 1):
                context, suffix = parts[at], parts[at + 1]
                parts[at] = find(self.model, length, context, suffix) or self.add(
                    length,
                    Ngram(context, suffix, ngrams[context].backoff + ngrams[suffix].probability, 0),
                )
        return 0

    cdef int add(self, int length, Ngram ngram) except -1 nogil:
        """It comes without flags. Returns its number."""
        cdef uint64_t key = mixed(ngram.context, ngram.suffix)
        cdef int slot = home_of(self.model, length, key)
        cdef Ngram* ngrams = self.model.ngrams
        while self.model.tag_of[slot]:
            slot += 1
        if slot >= self.model.size - GROUP:
            raise TreeconvError("too many n-grams of the language model have the same hash")
        ngrams[ngram.context].suffix |= FLAG
        ngrams[ngram.suffix].context |= FLAG
        ngram.suffix |= FLAG * (ngram.backoff != 0)
        ngrams[slot], self.model.tag_of[slot] = ngram, tag_for(key)
        self.counts[length] += 1
        self.is_crowded |= self.counts[length] > self.limits[length]
        return slot

    cdef make_room(self, list wanted):
        """Move to a new model with room for so many n-grams of each length from 2 on."""
        cdef Ngrams old = self.model
        cdef int length
        homes = [int(count / LOAD) + 1 for count in wanted]
        # One line may add that many n-grams to a table that is full.
        slots = len(self.vocabulary) + 1 + sum(homes) + SPARE_SLOTS + (len(homes) + 1) ** 2
        if slots >= FLAG:
            raise TreeconvError(f"the language model has too many n-grams: {TOO_MANY}")
        records = zeros(slots * sizeof(Ngram))
        memcpy(<char*>viewed(records).text, self.word_store.data, self.word_store.size)
        self.model, self.is_crowded = Ngrams(self.vocabulary, homes, records, zeros(slots)), False
        for length, count in enumerate(homes, 2):
            self.counts[length], self.limits[length] = 0, int(count * MOST_LOAD) + 1
        if old is not None:
            self.move_all(old)

    cdef int move_all(self, Ngrams old) except -1:
        cdef memoryview numbers = zeros(old.size * sizeof(int))
        cdef int* moved = <int*>viewed(numbers).text
        cdef int ngram, part, length
        with nogil:
            for ngram in range(old.words + 1, old.size):
                if old.tag_of[ngram]:
                    part, length = ngram, 0
                    while part != EMPTY:
                        part, length = context_of(old, part), length + 1
                    self.move(old, ngram, length, moved)
        return 0

    cdef int move(self, Ngrams old, int ngram, int length, int* moved) except -1 nogil:
        """Returns its new number, which `moved` keeps."""
        if length == 1:
            return ngram
        if not moved[ngram]:
            moved[ngram] = self.add(length, Ngram(
                self.move(old, context_of(old, ngram), length - 1, moved),
                self.move(old, suffix_of(old, ngram), length - 1, moved),
                old.ngrams[ngram].probability, old.ngrams[ngram].backoff,
            ))
        return moved[ngram]


# These only give addresses, since GCC drops a function that does nothing but prefetch.
cdef inline unsigned char* tags_at_home(Ngrams model, int length, const int* parts) noexcept nogil:
    return model.tag_of + home_of(model, length, mixed(parts[0], parts[1]))


cdef inline Ngram* likely_record(Ngrams model, int length, const int* parts, bint is_there) noexcept nogil:
    """That which an n-gram has, or else will get."""
    cdef uint64_t key = mixed(parts[0], parts[1]), group
    cdef int slot = home_of(model, length, key)
    memcpy(&group, model.tag_of + slot, GROUP)
    group = zero_bytes(group ^ is_there * tag_for(key) * 0x0101010101010101ULL)
    return model.ngrams + slot + (lowest_bit(group) // 8 if group else GROUP)


def enlarged(count, promised, homes):
    """The room for the n-grams of one length, once some length has run out of it."""
    if count <= homes * LOAD:
        return int(homes * LOAD)
    return min(promised, 4 * count) if promised > count else count + count // 4 + 1


cdef memoryview zeros(Py_ssize_t size):
    """The system gives each page only when it is touched. Huge ones are quicker to read at random."""
    try:
        memory = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    except OSError:
        raise MemoryError(f"no room for {size:,} bytes of the language model") from None
    with suppress(AttributeError, OSError):
        memory.madvise(mmap.MADV_HUGEPAGE)
    return memoryview(memory)
