"""What speaks for a cut in a word, for the method `both`.

The words of the text are first cut roughly, by the counts of their two parts. Those cuts show which
letters stand around a cut, and that carries over to words and parts which the text lacks. The
features, their order and the contexts are part of the model's format.
"""

cimport cython
from libc.math cimport log, sqrt

from treeconv.native._buffers cimport Ints, Slice, Strings, add_string, bump, push, same, string_at
from treeconv.native._vocabulary cimport Vocabulary

cpdef enum:
    SHORTEST_PART = 3
    # In letters. A longer word stays whole.
    LONGEST_WORD = 100
    CONTEXTS = 6

cdef enum:
    NO_WORD = -1
    ROUGH_SHORTEST_MODIFIER = 4
    ROUGH_LEAST_COUNT = 3
    FEATURE_COUNT = 22

# How many letters before and after a cut each context has.
cdef int[<int>CONTEXTS] BEFORE = [LONGEST_WORD, 0, 4, 0, 2, 0]
cdef int[<int>CONTEXTS] AFTER = [0, LONGEST_WORD, 0, 4, 2, 6]
# A word with a larger share of the text than this, in small letters, is more likely a particle.
cdef double PARTICLE_SHARE = 4e-5

FEATURES = (
    "cut", "word count", "by analogy",
    "head count", "head count in the word's case", "head is known", "head length", "head is short",
    "modifier count", "modifier capitals", "modifier is a particle", "modifier is a compound",
    "modifier length", "modifier is known", "nothing is a noun", "cuts before the head",
    "share after the modifier", "share before the head", "share after 4 letters",
    "share before 4 letters", "share amid 4 letters", "share before 6 letters",
)


# A word, with the place at which each of its letters begins, and at which the last one ends.
cdef struct Letters:
    const char* text
    int size
    int[<int>LONGEST_WORD + 1] starts


cdef bint spell(Letters* letters, Slice word) noexcept nogil:
    """False for a word that is too long."""
    cdef int at
    letters.text, letters.size = word.text, 0
    for at in range(word.size):
        if word.text[at] & 0xC0 != 0x80:
            if letters.size == LONGEST_WORD:
                return False
            letters.starts[letters.size] = at
            letters.size += 1
    letters.starts[letters.size] = word.size
    return True


cdef inline Slice piece(const Letters* word, int start, int stop) noexcept nogil:
    start, stop = word.starts[max(start, 0)], word.starts[min(stop, word.size)]
    return Slice(word.text + start, stop - start)


cdef Vocabulary numbered(Strings texts, tuple columns):
    cdef Vocabulary numbers = Vocabulary()
    cdef int at
    for at in range(len(texts)):
        numbers.add(string_at(texts, at))
    if {len(numbers), *map(len, columns)} != {len(texts)}:
        raise ValueError("a list of words has repeats, or does not fit its numbers")
    return numbers


@cython.final
cdef class Lexicon:
    """Words in small letters, with their `counts`, and how many of those had a capital."""

    cdef Vocabulary words
    cdef Strings linkers
    cdef Ints counts, capitals
    cdef double total

    def __cinit__(
        self, Strings words not None, Ints counts not None, Ints capitals not None, linkers
    ):
        self.words, self.counts, self.capitals = numbered(words, (counts, capitals)), counts, capitals
        self.linkers = Strings.listing(["", *linkers])
        cdef int at
        for at in range(counts.size):
            if not 0 <= capitals.data[at] <= counts.data[at]:
                raise ValueError("a count is impossible")
            self.total += counts.data[at]

    def number(self, str word not None):
        """-1 if it is unknown."""
        cdef bytes text = word.encode()
        return self.words.number(Slice(text, len(text)))

    def count(self, str word not None):
        return count_in(self.counts, self.number(word))

    def rough_cuts(self):
        """For each word, where the geometric mean of two parts' counts most beats its own, or 0."""
        cdef Ints cuts = Ints()
        cdef Letters word
        cdef int number
        for number in range(self.counts.size):
            spelt = spell(&word, string_at(self.words.texts, number))
            push(cuts, self.rough_cut(&word, number) if spelt else 0)
        return cuts

    cdef int rough_cut(self, const Letters* word, int number) noexcept:
        cdef bint has_capital = self.capitals.data[number] > self.counts.data[number] // 2
        cdef double best = self.counts.data[number], head, modifier
        cdef int cut, found = 0, tail
        for cut in range(ROUGH_SHORTEST_MODIFIER, word.size - SHORTEST_PART + 1):
            tail = self.words.number(piece(word, cut, word.size))
            head = count_in(self.capitals if has_capital else self.counts, tail)
            modifier = count_in(self.counts, self.base_of(word, cut))
            if min(head, modifier) >= ROUGH_LEAST_COUNT and sqrt(head * modifier) > best:
                best, found = sqrt(head * modifier), cut
        return found

    cdef double small_share(self, int number) noexcept:
        return 1 - count_in(self.capitals, number) / (count_in(self.counts, number) + 1.0)

    cdef int base_of(self, const Letters* word, int cut) noexcept:
        """The commonest word that the letters before the cut are, with or without a linker."""
        cdef Slice modifier = piece(word, 0, cut), linker
        cdef int at, number, best = NO_WORD, shortest = piece(word, 0, SHORTEST_PART).size
        for at in range(self.linkers.offsets.size - 1):
            linker = string_at(self.linkers, at)
            if modifier.size - linker.size >= shortest and same(
                Slice(modifier.text + modifier.size - linker.size, linker.size), linker
            ):
                number = self.words.number(Slice(modifier.text, modifier.size - linker.size))
                if count_in(self.counts, number) > count_in(self.counts, best):
                    best = number
        return best


cdef inline int count_in(Ints column, int number) noexcept:
    return 0 if number == NO_WORD else column.data[number]


def tally(Lexicon lexicon not None, Ints rough_cuts not None, int context):
    """The texts of one context that stand in two places or more, their cuts, and their places."""
    cdef Vocabulary seen = Vocabulary()
    cdef Ints cuts = Ints(), places = Ints(), kept_cuts = Ints(), kept_places = Ints()
    cdef Strings kept = Strings()
    cdef Letters word
    cdef int number, cut, at
    if not 0 <= context < CONTEXTS or rough_cuts.size != lexicon.counts.size:
        raise ValueError("there is no such context, or the cuts are those of other words")
    for number in range(rough_cuts.size):
        if spell(&word, string_at(lexicon.words.texts, number)):
            for cut in range(SHORTEST_PART, word.size - SHORTEST_PART + 1):
                at = seen.add(piece(&word, cut - BEFORE[context], cut + AFTER[context]))
                if at == places.size:
                    push(places, 0)
                    push(cuts, 0)
                bump(places, at, 1)
                bump(cuts, at, cut == rough_cuts.data[number])
    for at in range(places.size):
        if places.data[at] > 1:
            add_string(kept, string_at(seen.texts, at))
            push(kept_cuts, cuts.data[at])
            push(kept_places, places.data[at])
    return kept, kept_cuts, kept_places


@cython.final
cdef class Context:
    cdef Vocabulary texts
    cdef Ints cuts, places

    def __cinit__(self, Strings texts not None, Ints cuts not None, Ints places not None):
        self.texts, self.cuts, self.places = numbered(texts, (cuts, places)), cuts, places


@cython.final
cdef class CutScorer:
    """A word that stays whole scores 0. `tallies` has the result of `tally` for each context."""

    cdef Lexicon lexicon
    cdef Ints rough_cuts, analogy_cuts
    cdef list contexts
    cdef double[FEATURE_COUNT] weights

    def __cinit__(
        self,
        Lexicon lexicon not None,
        Ints rough_cuts not None,
        Ints analogy_cuts not None,
        tallies,
        weights,
    ):
        self.lexicon, self.rough_cuts, self.analogy_cuts = lexicon, rough_cuts, analogy_cuts
        self.contexts, self.weights = [Context(*it) for it in tallies], [weights[it] for it in FEATURES]
        if len(self.contexts) != CONTEXTS or not (
            rough_cuts.size == analogy_cuts.size == lexicon.counts.size
        ):
            raise ValueError("the cuts or their contexts do not fit the words")

    def features(self, str word not None, bint has_capital):
        """The values of the `FEATURES` for each cut."""
        cdef bytes text = word.encode()
        cdef double[FEATURE_COUNT] values
        cdef Letters letters
        cdef int cut
        found = {}
        if spell(&letters, Slice(text, len(text))):
            for cut in range(SHORTEST_PART, letters.size - SHORTEST_PART + 1):
                self.describe(&letters, cut, has_capital, values)
                found[cut] = values
        return found

    def scores(self, str word not None, bint has_capital, double least):
        """Those of the cuts that score at least so much."""
        cdef bytes text = word.encode()
        cdef double[FEATURE_COUNT] values
        cdef Letters letters
        cdef double score
        cdef int cut, at
        found = {}
        if spell(&letters, Slice(text, len(text))):
            for cut in range(SHORTEST_PART, letters.size - SHORTEST_PART + 1):
                self.describe(&letters, cut, has_capital, values)
                score = 0
                for at in range(FEATURE_COUNT):
                    score += self.weights[at] * values[at]
                if score >= least:
                    found[cut] = score
        return found

    cdef void describe(self, const Letters* word, int cut, bint has_capital, double* to) noexcept:
        cdef Lexicon known = self.lexicon
        cdef int number = known.words.number(piece(word, 0, word.size)), at, found
        cdef int head = known.words.number(piece(word, cut, word.size)), base = known.base_of(word, cut)
        cdef double in_case = count_in(known.capitals if has_capital else known.counts, head)
        cdef double small = count_in(known.counts, base) - count_in(known.capitals, base)
        cdef bint is_rough_cut = count_in(self.rough_cuts, number) == cut
        cdef double cuts, places
        cdef Context context
        to[0], to[1] = 1, log(1.0 + count_in(known.counts, number))
        to[2] = count_in(self.analogy_cuts, number) == cut
        to[3], to[4], to[5] = log(1.0 + count_in(known.counts, head)), log(1 + in_case), in_case > 0
        to[6], to[7] = log(word.size - cut), word.size - cut == SHORTEST_PART
        to[8] = log(1.0 + count_in(known.counts, base))
        to[9] = log(1.0 + count_in(known.capitals, base))
        to[10] = log(max(small / (known.total + 1) / PARTICLE_SHARE, 1))
        to[11], to[12] = count_in(self.rough_cuts, base) > 0, log(cut)
        to[13] = count_in(known.counts, base) >= ROUGH_LEAST_COUNT
        to[14] = 0 if has_capital else known.small_share(base) * known.small_share(head)
        for at in range(CONTEXTS):
            context = <Context>self.contexts[at]
            found = context.texts.number(piece(word, cut - BEFORE[at], cut + AFTER[at]))
            # A known word is no evidence for itself.
            cuts = max(count_in(context.cuts, found) - <double>is_rough_cut, 0)
            places = max(count_in(context.places, found) - <double>(number != NO_WORD), 0)
            to[16 + at] = log((cuts + 0.1) / (places + 2))
            if AFTER[at] == LONGEST_WORD:
                to[15] = log(1 + cuts)
