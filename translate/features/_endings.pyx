"""Features that pair the values predicted for a source word with the target word of its link."""

from libc.math cimport log

from treeconv.native._buffers cimport (
    Bytes, Ints, Slice, Strings, add_string, decoded, extend, push, put, string_at, whole,
)
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.translate.features._function cimport APPLY_RULE, FeatureFunction, Values, add
from treeconv.translate.features._views cimport EdgeView, WordLink, spelling

from treeconv.prepare.morphology.endings import keys_of

cdef enum:
    NONE = -1
    LETTERS_OF_ENDING = 2

# A word has the values of its ending, until it has been seen about so often.
cdef double SMOOTHING = 5


cdef class LinkedWords(FeatureFunction):
    """A subclass scores each link of a rule whose source word has an analysis."""

    actions = (APPLY_RULE,)
    needs_links = True

    cdef dict numbers
    # For each word of the sentence the number of its analysis, and the same for a rule's symbols.
    cdef Ints analyses, of_symbols

    def __init__(self, setup):
        self.numbers, self.analyses, self.of_symbols = {None: NONE}, Ints(), Ints()

    def begin(self, sentence):
        self.analyses.size = 0
        for analysis in sentence.analyses or ():
            if analysis not in self.numbers:
                self.numbers[analysis] = len(self.numbers) - 1
                self.meet(analysis)
            push(self.analyses, self.numbers[analysis])

    cdef int score_edge(self, const EdgeView* edge, Values values) except -1 nogil:
        cdef int at, place = edge.start, hole = 0
        cdef WordLink link
        if not edge.rule.link_count or edge.end > self.analyses.size:
            return 0
        self.of_symbols.size = 0
        while place < edge.end:
            if hole < edge.arity and edge.tails[hole].item.start == place:
                push(self.of_symbols, NONE)
                place, hole = edge.tails[hole].item.end, hole + 1
            else:
                push(self.of_symbols, self.analyses.data[place])
                place += 1
        for at in range(edge.rule.link_count):
            link = edge.rule.links[at]
            if link.symbol < self.of_symbols.size and self.of_symbols.data[link.symbol] != NONE:
                self.score_link(self.of_symbols.data[link.symbol], link.word, edge, values)
        return 0

    cdef int score_link(
        self, int analysis, int word, const EdgeView* edge, Values values
    ) except -1 nogil:
        return 0


cdef class SparseEndings(LinkedWords):
    """A value for each analysis with the last two letters of a word, as `ending:NOUN:Case=Acc→ту`."""

    option = "sparse_endings"
    sparse_prefix = "ending"

    cdef Strings beginnings
    cdef Bytes name

    def __init__(self, setup):
        super().__init__(setup)
        self.beginnings, self.name = Strings(), Bytes()

    def meet(self, analysis):
        cdef bytes text = f"{self.sparse_prefix}:{analysis}→".encode()
        add_string(self.beginnings, Slice(text, len(text)))

    cdef int score_link(
        self, int analysis, int word, const EdgeView* edge, Values values
    ) except -1 nogil:
        cdef Slice text = spelling(edge.rule.word_spellings, word)
        cdef Py_ssize_t start = text.size, letters = 0
        while start and letters < LETTERS_OF_ENDING:
            start -= 1
            letters += text.text[start] & 0xC0 != 0x80
        self.name.size = 0
        put(self.name, string_at(self.beginnings, analysis))
        put(self.name, Slice(text.text + start, text.size - start))
        return values.add_sparse(whole(self.name), 1)


cdef class EndingCounts(LinkedWords):
    """For each value, how much likelier the corpus has it beside this word than beside any."""

    option = "ending_counts"
    starting_weights = {"endings": 0.1}

    cdef dict value_numbers
    cdef Vocabulary keys
    cdef Ints firsts, values, counts, attribute_of
    # The values of each analysis that has been met.
    cdef Ints own_values, first_own_value
    # For each target word that has been met, its row in `ratio_store`, with a float for each value.
    cdef Ints row_of
    cdef Bytes ratio_store, room
    cdef int size

    def __init__(self, setup):
        cdef Strings keys
        cdef int at
        super().__init__(setup)
        names, keys, self.firsts, self.values, self.counts = setup.endings
        self.value_numbers, self.size = {name: at for at, name in enumerate(names)}, len(names)
        self.keys, self.attribute_of, self.row_of = Vocabulary(), Ints(), Ints()
        self.own_values, self.first_own_value = Ints(), Ints()
        self.ratio_store, self.room = Bytes(), Bytes()
        push(self.first_own_value, 0)
        attributes = [attribute for attribute, _ in names]
        for attribute in attributes:
            push(self.attribute_of, attributes.index(attribute))
        for at in range(len(keys)):
            self.keys.add(string_at(keys, at))

    def meet(self, analysis):
        for value in analysis.items():
            if value in self.value_numbers:
                push(self.own_values, self.value_numbers[value])
        push(self.first_own_value, self.own_values.size)

    cdef int score_link(
        self, int analysis, int word, const EdgeView* edge, Values values
    ) except -1 nogil:
        cdef int at
        cdef double total = 0
        while self.row_of.size <= word:
            push(self.row_of, NONE)
        if self.row_of.data[word] == NONE:
            self.row_of.data[word] = self.add_row(spelling(edge.rule.word_spellings, word))
        cdef const float* ratios = <float*>self.ratio_store.data + self.row_of.data[word] * self.size
        for at in range(self.first_own_value.data[analysis], self.first_own_value.data[analysis + 1]):
            total += ratios[self.own_values.data[at]]
        add(values, self.first, total)
        return 0

    cdef int add_row(self, Slice word) except -1 with gil:
        """Each key moves the shares of an attribute's values on from those of the key before."""
        cdef int at, key, row = self.ratio_store.size // sizeof(float) // max(self.size, 1)
        cdef float* ratios = <float*>extend(self.ratio_store, self.size * sizeof(float))
        self.room.size = 0
        cdef double* shares = <double*>extend(self.room, 3 * self.size * sizeof(double))
        cdef double* overall = shares + self.size
        cdef double* totals = overall + self.size
        cdef bytes text
        cdef double weight
        for at in range(self.size):
            shares[at] = overall[at] = 1
        for spelt in keys_of(decoded(word)):
            text, weight = spelt.encode(), SMOOTHING if spelt else 0
            key = self.keys.number(Slice(text, len(text)))
            if key == NONE:
                continue
            for at in range(self.size):
                shares[at], totals[at] = shares[at] * weight, weight
            for at in range(self.firsts.data[key], self.firsts.data[key + 1]):
                shares[self.values.data[at]] += self.counts.data[at]
                totals[self.attribute_of.data[self.values.data[at]]] += self.counts.data[at]
            for at in range(self.size):
                shares[at] /= totals[self.attribute_of.data[at]]
                overall[at] = overall[at] if spelt else shares[at]
        for at in range(self.size):
            ratios[at] = log(shares[at] / overall[at])
        return row
