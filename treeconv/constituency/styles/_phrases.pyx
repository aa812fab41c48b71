"""Projects phrases by a table of rules.

The conditions of the table are a list of tests, each made of earlier ones. A test is worked out for
all words of a chunk at once, as a set with a bit for each word.
"""

cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memset

from treeconv.native._buffers cimport (
    Bytes, Ints, Slice, Strings, between, decoded, extend, lowest_bit, push, put, whole,
)
from treeconv.native._scan cimport find, is_digit, number_in
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.dependency._conll cimport FEATS, FORM, ID, LABEL, cell, tag_of
from treeconv.constituency.styles._projection cimport NO_WORD, Projection


cpdef enum Test:
    # These look for a name in a column.
    TAG, RELATION, FEATURE, WORD
    # These are read off the word too.
    LEFT, RIGHT, ROOT, OTHER_TAG
    # These are made of other tests.
    NOT, AND, OR, HEAD, HAS, BEFORE, AFTER, NEXT, PREVIOUS


cpdef enum:
    MAX_LEVELS = 64
    NO_PHRASE = -1


cdef struct Step:
    int test, first, second

cdef struct PhraseRule:
    int condition, label, is_optional

cdef struct DependentRule:
    int condition, level


@cython.final
cdef class Names:
    """The names that the tests of one column look for."""

    cdef Vocabulary known
    cdef Ints tests

    def __cinit__(self, list tests, Test kind):
        self.known, self.tests = Vocabulary(), Ints()
        cdef bytes encoded
        for number, (test, name, _) in enumerate(tests):
            if test == kind:
                encoded = name.encode()
                self.known.add(Slice(encoded, len(encoded)))
                push(self.tests, number)


@cython.final
cdef class PhraseRules:
    """A table, which threads may share.

    `tests` has (Test, name or operand, operand), and begins with the four that need no name.
    `levels` has a list of (condition, number of the label or NO_PHRASE, is optional) for each
    level, and `dependents` has (condition, level).
    """

    cdef Names tags, relations, features, words
    cdef Ints steps, phrases, first_of_level, dependents
    cdef Strings labels

    def __cinit__(self, list tests, list labels, list levels, list dependents):
        if [it[0] for it in tests[:4]] != [LEFT, RIGHT, ROOT, OTHER_TAG]:
            raise ValueError("the first tests are missing")
        if not 0 < len(levels) <= MAX_LEVELS:
            raise ValueError("there are no levels, or too many")
        self.tags, self.relations = Names(tests, TAG), Names(tests, RELATION)
        self.features, self.words = Names(tests, FEATURE), Names(tests, WORD)
        self.steps, self.phrases, self.dependents = Ints(), Ints(), Ints()
        self.labels, self.first_of_level = Strings.listing(labels), Ints()
        for number, (test, first, second) in enumerate(tests):
            push(self.steps, test)
            push(self.steps, below(first, number) if test >= NOT else 0)
            push(self.steps, below(second, number) if test >= NOT else 0)
        push(self.first_of_level, 0)
        for level in levels:
            for condition, label, is_optional in level:
                push(self.phrases, below(condition, len(tests)))
                push(self.phrases, below(label + 1, len(labels) + 1) - 1)
                push(self.phrases, is_optional)
            push(self.first_of_level, self.phrases.size // 3)
        for condition, level in dependents:
            push(self.dependents, below(condition, len(tests)))
            push(self.dependents, below(level, len(levels)))

    def project(self, Projection projection not None):
        """Returns the tags and the relations that the table lacks, once for each word."""
        cdef Sets sets = Sets(self, projection)
        cdef Ints level_of = Ints()
        projection.names = self.labels
        with nogil:
            sets.read_words()
            sets.combine()
            self.choose_levels(sets, level_of)
            self.make_phrases(sets, projection, level_of.data)
        treebank = projection.treebank
        return (
            [decoded(tag_of(treebank, word, False)) for word in sets.other_tags.tolist()],
            [decoded(cell(treebank, word, LABEL)) for word in sets.other_relations.tolist()],
        )

    cdef int choose_levels(self, Sets sets, Ints level_of) except -1 nogil:
        """The first rule that fits counts, so the rules are applied from the last."""
        cdef const DependentRule* rules = <const DependentRule*>self.dependents.data
        cdef int rule, word
        level_of.fill(sets.size, self.first_of_level.size - 2)
        for rule in range(self.dependents.size // 2 - 1, -1, -1):
            word = sets.member_from(rules[rule].condition, 0)
            while word < sets.size:
                level_of.data[word] = rules[rule].level
                word = sets.member_from(rules[rule].condition, word + 1)
        return 0

    cdef int make_phrases(self, Sets sets, Projection to, int* level_of) except -1 nogil:
        cdef int word, child, level, label, made
        cdef int[MAX_LEVELS] made_below
        cdef uint64_t joined
        to.phrases.size = 0
        to.first_phrase.fill(1, 0)
        for word in range(sets.size):
            joined, made = lower_the_nearer(to, word, level_of), 0
            for level in range(self.first_of_level.size - 1):
                made_below[level] = made
                label = self.label_at(sets, word, level, joined >> level & 1)
                if label != NO_PHRASE:
                    push(to.phrases, label)
                    made += 1
            push(to.first_phrase, to.phrases.size)
            if made and to.head.data[word] == NO_WORD:
                made -= 1  # nothing is outside a root's phrases
            child = to.first_child.data[word]
            while child != NO_WORD:
                to.joins.data[child] = min(made_below[level_of[child]], made)
                child = to.next_sibling.data[child]
        return 0

    cdef inline int label_at(self, Sets sets, int word, int level, bint is_joined) noexcept nogil:
        cdef const PhraseRule* rules = <const PhraseRule*>self.phrases.data
        cdef int at
        for at in range(self.first_of_level.data[level], self.first_of_level.data[level + 1]):
            if sets.holds(rules[at].condition, word):
                return rules[at].label if is_joined or not rules[at].is_optional else NO_PHRASE
        return NO_PHRASE


cdef int below(int number, int limit) except -1:
    if not 0 <= number < limit:
        raise ValueError("the rules refer to something that they do not have")
    return number


cdef uint64_t lower_the_nearer(Projection to, int head, int* level_of) noexcept nogil:
    """No dependent joins above a farther one. Returns a bit for each level that one joins."""
    cdef int child = to.first_child.data[head], last = NO_WORD, level = MAX_LEVELS
    cdef uint64_t joined = 0
    while child != NO_WORD:
        if child < head:
            level = level_of[child] = min(level, level_of[child])
            joined |= 1ULL << level
        last, child = child, to.next_sibling.data[child]
    level = MAX_LEVELS
    while last > head:
        level = level_of[last] = min(level, level_of[last])
        joined |= 1ULL << level
        last = to.previous_sibling.data[last]
    return joined


cdef inline Slice unmarked(Slice relation) noexcept nogil:
    """Up to the first character that no relation has, where the marks of a lift would begin."""
    cdef Py_ssize_t size = 0
    cdef char it
    while size < relation.size:
        it = relation.text[size]
        if not (c'a' <= it | 32 <= c'z' or is_digit(it) or it in b":_-"):
            break
        size += 1
    return Slice(relation.text, size)


@cython.final
cdef class Sets:
    """The words of a chunk that pass each test."""

    cdef PhraseRules rules
    cdef Projection tree
    cdef Bytes store, feature
    cdef uint64_t* bits
    cdef int size
    cdef Py_ssize_t blocks
    cdef Ints other_tags, other_relations

    def __cinit__(self, PhraseRules rules, Projection tree):
        self.rules, self.tree, self.store, self.feature = rules, tree, Bytes(), Bytes()
        self.other_tags, self.other_relations = Ints(), Ints()
        self.size = tree.head.size
        self.blocks = self.size // 64 + 1
        self.bits = <uint64_t*>extend(self.store, rules.steps.size // 3 * self.blocks * 8)
        memset(self.bits, 0, self.store.size)

    cdef inline bint holds(self, int test, int word) noexcept nogil:
        return self.bits[test * self.blocks + (word >> 6)] >> (word & 63) & 1

    cdef inline void add(self, int test, int word) noexcept nogil:
        cdef uint64_t* block = self.bits + test * self.blocks + (word >> 6)
        block[0] |= 1ULL << (word & 63)

    cdef inline int member_from(self, int test, int word) noexcept nogil:
        """The first one from `word` on. If there is none, it is `size` or more."""
        cdef uint64_t rest
        while word < self.size:
            rest = self.bits[test * self.blocks + (word >> 6)] >> (word & 63)
            if rest:
                return word + lowest_bit(rest)
            word = (word | 63) + 1
        return word

    cdef inline bint look_up(self, Names names, Slice name, int word) noexcept nogil:
        cdef int number = names.known.number(name)
        if number >= 0:
            self.add(names.tests.data[number], word)
        return number >= 0

    cdef int read_words(self) except -1 nogil:
        cdef int word, head
        for word in range(self.size):
            head = self.tree.head.data[word]
            self.add((ROOT if head == NO_WORD else LEFT if word < head else RIGHT) - LEFT, word)
            if head != NO_WORD and not self.read_relation(word):
                push(self.other_relations, word)
            if not self.look_up(self.rules.tags, tag_of(self.tree.treebank, word, False), word):
                self.add(OTHER_TAG - LEFT, word)
                push(self.other_tags, word)
            self.look_up(self.rules.words, cell(self.tree.treebank, word, FORM), word)
            self.read_features(word)
        return 0

    cdef bint read_relation(self, int word) noexcept nogil:
        """`nmod:poss` is an `nmod` too."""
        cdef Slice full = unmarked(cell(self.tree.treebank, word, LABEL))
        cdef Slice general = between(full.text, find(full.text, full.text + full.size, c':'))
        cdef bint is_known = self.look_up(self.rules.relations, general, word)
        if general.size < full.size:
            is_known |= self.look_up(self.rules.relations, full, word)
        return is_known

    cdef int read_features(self, int word) except -1 nogil:
        """`PronType=Int,Rel` is both `PronType=Int` and `PronType=Rel`."""
        cdef Slice features = cell(self.tree.treebank, word, FEATS)
        cdef const char* start = features.text
        cdef const char* value = start
        cdef Py_ssize_t at, name_size = 0
        cdef const char* here
        for at in range(features.size + 1):
            here = features.text + at
            if at == features.size or here[0] in b"|,":
                if value == start + name_size:
                    self.look_up(self.rules.features, between(start, here), word)
                else:
                    self.feature.size = 0
                    put(self.feature, Slice(start, name_size))
                    put(self.feature, between(value, here))
                    self.look_up(self.rules.features, whole(self.feature), word)
                value = here + 1
                if at < features.size and here[0] == c'|':
                    start, name_size = value, 0
            elif here[0] == c'=':
                value, name_size = here + 1, here + 1 - start
        return 0

    cdef void combine(self) noexcept nogil:
        cdef const Step* steps = <const Step*>self.rules.steps.data
        cdef int test, word
        cdef Step step
        for test in range(self.rules.steps.size // 3):
            step = steps[test]
            if NOT <= step.test <= OR:
                self.combine_blocks(test, step)
            elif step.test > OR:
                word = self.member_from(step.first, 0)
                while word < self.size:
                    self.add_relatives(test, step.test, word)
                    word = self.member_from(step.first, word + 1)

    cdef void combine_blocks(self, int test, Step step) noexcept nogil:
        cdef uint64_t* result = self.bits + test * self.blocks
        cdef const uint64_t* one = self.bits + step.first * self.blocks
        cdef const uint64_t* other = self.bits + step.second * self.blocks
        cdef Py_ssize_t at
        for at in range(self.blocks):
            if step.test == NOT:
                result[at] = ~one[at]
            else:
                result[at] = one[at] & other[at] if step.test == AND else one[at] | other[at]

    cdef inline void add_relatives(self, int test, int kind, int word) noexcept nogil:
        """The words that pass because `word` is their head, dependent, sibling or neighbour."""
        if kind == HEAD:
            self.add_along(test, self.tree.first_child.data[word], self.tree.next_sibling.data)
        elif kind == AFTER:
            self.add_along(test, self.tree.next_sibling.data[word], self.tree.next_sibling.data)
        elif kind == BEFORE:
            word = self.tree.previous_sibling.data[word]
            self.add_along(test, word, self.tree.previous_sibling.data)
        elif kind == HAS:
            if self.tree.head.data[word] != NO_WORD:
                self.add(test, self.tree.head.data[word])
        elif kind == NEXT:
            if not self.is_first(word):
                self.add(test, word - 1)
        elif word + 1 < self.size and not self.is_first(word + 1):
            self.add(test, word + 1)

    cdef inline void add_along(self, int test, int word, const int* links) noexcept nogil:
        while word != NO_WORD and not self.holds(test, word):
            self.add(test, word)
            word = links[word]

    cdef inline bint is_first(self, int word) noexcept nogil:
        return number_in(cell(self.tree.treebank, word, ID)) == 1
