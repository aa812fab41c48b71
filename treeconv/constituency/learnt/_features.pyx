"""What the classifier sees of a candidate: values of single words around it, and sets of relations.

No template knows a tag or a relation, and none joins two values, which the network does itself. The
templates and their order are part of the model's format.
"""

cimport cython

from treeconv.native._buffers cimport Slice, decoded, push
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.dependency._conll cimport (
    COARSE_TAG, FEATS, FINE_TAG, FORM, LABEL, LEMMA, Treebank, cell,
)
from treeconv.constituency.learnt._candidates cimport family_at, first_word_of, last_word_of, run_at
from treeconv.constituency.styles._projection cimport NO_WORD
from treeconv.projectivity._lift cimport Lifting

# The values that every attribute has. An unknown one gives no feature.
cdef enum:
    UNKNOWN = -1
    ABSENT = 0
    THE_HEAD = 1
    SPECIAL_VALUES = 2

cdef enum:
    SHAPES = 16
    # A set has the relations of at most so many words.
    MOST_IN_SET = 10
    # The bits of a word's SHAPE.
    IS_LIFTED = 1
    LOST_A_DEPENDENT = 2

cdef int[SHAPE] COLUMNS = [FORM, LEMMA, COARSE_TAG, FINE_TAG, FEATS, LABEL]

WORD = [WORD_FORM, COARSE, FINE]
MEMBER = [RELATION, *WORD, RELATION, SHAPE, WORD_FORM, FINE]
# The attribute of each template, in the order of `describe_family` and then of `describe_run`.
OF_FAMILY = [
    *WORD, WORD_LEMMA, MORPHOLOGY, RELATION, SHAPE,
    *WORD, WORD_LEMMA, RELATION, RELATION, RELATION, RELATION, WORD_FORM,
]
TEMPLATES = [*OF_FAMILY, *[SHAPE] * 3, *MEMBER * 4, *[RELATION] * 4, *WORD * 4, *[RELATION] * 4]
HEAD_RELATION = TEMPLATES.index(RELATION)
cdef int FIRST_OF_RUN = len(OF_FAMILY)


def column_values(Treebank treebank not None, Attribute attribute):
    """That of each word, for the attributes before SHAPE."""
    if not 0 <= <int>attribute < SHAPE:
        raise IndexError(<int>attribute)
    return [decoded(cell(treebank, word, COLUMNS[<int>attribute])) for word in range(treebank.heads.size)]


@cython.final
cdef class FeatureSpace:
    """`values` lists the known values of each attribute before SHAPE."""

    def __cinit__(self, list values not None):
        cdef Vocabulary vocabulary
        cdef bytes text
        if len(values) != SHAPE:
            raise ValueError("the values are not those of the attributes")
        self.vocabularies, self.first_feature = [Vocabulary() for _ in values], Ints()
        for vocabulary, known in zip(self.vocabularies, values):
            for value in known:
                text = value.encode()
                vocabulary.add(Slice(text, len(text)))
        for size in self.sizes():
            push(self.first_feature, self.size)
            self.size += size

    def sizes(self):
        """The number of features of each template."""
        return [
            SHAPES if it == SHAPE else SPECIAL_VALUES + len(self.vocabularies[it]) for it in TEMPLATES
        ]


@cython.final
cdef class Describer(Padded):
    def __cinit__(
        self, FeatureSpace space not None, Candidates candidates not None, Lifting lifting not None
    ):
        if lifting.treebank is not candidates.projection.treebank:
            raise ValueError("the candidates are those of other trees")
        self.space, self.candidates, self.tree = space, candidates, candidates.projection
        self.values, self.features = Ints(), Ints()
        self.values.fill(self.tree.head.size * (SHAPE + 1), 0)
        for attribute, vocabulary in enumerate(space.vocabularies):
            read_values(self, vocabulary, attribute)
        read_lifts(self, lifting)

    def unknown(self, Attribute attribute):
        """How many words have a value that the model does not know, or none."""
        cdef int word, count = 0
        for word in range(self.tree.head.size if 0 <= <int>attribute < SHAPE else 0):
            count += value_of(self, word, attribute) == UNKNOWN
        return count

    def rows(self):
        """The features of all candidates in a row, and where each candidate's begin and end."""
        cdef Ints features = Ints(), bounds = Ints()
        cdef Family* family
        cdef int index, at, shared, feature
        with nogil:
            push(bounds, 0)
            for index in range(self.candidates.families):
                family = family_at(self.candidates, index)
                self.describe_family(family)
                shared = self.features.size
                for at in range(family.first_candidate, family.first_candidate + family.candidates):
                    self.features.size = shared
                    self.describe_run(family, run_at(self.candidates, at))
                    for feature in range(self.features.size):
                        push(features, self.features.data[feature])
                    push(bounds, features.size)
        return features, bounds

    cdef int describe_family(self, const Family* family) except -1 nogil:
        """Make `features` those that all runs of a family share."""
        cdef int head = family.head, parent = NO_WORD if head == NO_WORD else self.tree.head.data[head]
        self.features.size = self.template = 0
        self.add_word(head)
        self.add_value(head, WORD_LEMMA)
        self.add_value(head, MORPHOLOGY)
        self.add_value(head, RELATION)
        self.add(2 * value_of(self, head, SHAPE) + (head < parent))
        self.add_word(parent)
        self.add_value(parent, WORD_LEMMA)
        self.add_value(parent, RELATION)
        self.add_dependents(parent)
        self.add_value(NO_WORD if head == NO_WORD else self.tree.previous_sibling.data[head], RELATION)
        self.add_value(NO_WORD if head == NO_WORD else self.tree.next_sibling.data[head], RELATION)
        return self.add_value(family.stop_word - 1, WORD_FORM)

    cdef int describe_run(self, const Family* family, Run run) except -1 nogil:
        """Add those of one run to `features`."""
        cdef int* members = self.candidates.members.data + family.first_member
        cdef int first = run.first, last = run.first + run.members - 1, word
        cdef int start = first_word_of(self.candidates, family, first)
        cdef int end = last_word_of(self.candidates, family, last)
        cdef int side = (members[first] > family.head) + 2 * (members[last] < family.head)
        self.template = FIRST_OF_RUN
        self.add(4 * side + 2 * (first == 0) + (last + 1 == family.members))
        self.add(min(run.members, 7))
        self.add(size_class(end - start + 1))
        cdef int[4] edges = [first - 1, first, last, last + 1]
        for word in edges:
            self.add_member(family, word)
        self.add_role(family, first - 2)
        self.add_role(family, first + 1 if run.members > 2 else -1)
        self.add_role(family, last - 1 if run.members > 2 else -1)
        self.add_role(family, last + 2)
        edges = [start - 1, start, end, end + 1]
        for word in edges:
            self.add_word(word if family.first_word <= word < family.stop_word else NO_WORD)
        # The relations before the run, within it on either side of the head, and after it.
        self.add_relations(family, max(first - MOST_IN_SET, 0), first)
        word = first
        while word <= last and word < first + MOST_IN_SET and members[word] < family.head:
            word += 1
        self.add_relations(family, first, word)
        self.add_relations(family, max(word, last + 1 - MOST_IN_SET), last + 1)
        return self.add_relations(family, last + 1, min(last + 1 + MOST_IN_SET, family.members))

    cdef int add(self, int value) except -1 nogil:
        """The value of the next template."""
        self.template += 1
        return put_feature(self, value)

    cdef int add_value(self, int word, Attribute attribute) except -1 nogil:
        return self.add(value_of(self, word, attribute))

    cdef int add_word(self, int word) except -1 nogil:
        self.add_value(word, WORD_FORM)
        self.add_value(word, COARSE)
        return self.add_value(word, FINE)

    cdef int add_member(self, const Family* family, int member) except -1 nogil:
        cdef int word = member_at(self, family, member), start = NO_WORD, words = 0
        self.add_role(family, member)
        self.add_word(word)
        self.add_dependents(NO_WORD if word == family.head else word)
        if word != NO_WORD and word != family.head:
            start = first_word_of(self.candidates, family, member)
            words = last_word_of(self.candidates, family, member) - start + 1
        self.add(size_class(words))
        self.add_value(start, WORD_FORM)
        return self.add_value(start, FINE)

    cdef int add_role(self, const Family* family, int member) except -1 nogil:
        return self.add(role_of(self, family, member))

    cdef int add_relations(self, const Family* family, int first, int stop) except -1 nogil:
        cdef int member
        self.template += 1
        for member in range(first, stop):
            put_feature(self, role_of(self, family, member))
        return 0

    cdef int add_dependents(self, int word) except -1 nogil:
        cdef int child = NO_WORD if word == NO_WORD else self.tree.first_child.data[word], _
        self.template += 1
        for _ in range(MOST_IN_SET):
            if child == NO_WORD:
                break
            put_feature(self, value_of(self, child, RELATION))
            child = self.tree.next_sibling.data[child]
        return 0


cdef inline int size_class(int words) noexcept nogil:
    return min(max(words, 0), 5) + (words > 7) + (words > 13)


cdef inline int put_feature(Describer to, int value) except -1 nogil:
    """A value of the template in hand."""
    if value != UNKNOWN:
        push(to.features, to.space.first_feature.data[to.template - 1] + value)
    return 0


cdef inline int value_of(Describer it, int word, int attribute) noexcept nogil:
    return ABSENT if word == NO_WORD else it.values.data[word * (SHAPE + 1) + attribute]


cdef inline int member_at(Describer it, const Family* family, int member) noexcept nogil:
    if not 0 <= member < family.members:
        return NO_WORD
    return it.candidates.members.data[family.first_member + member]


cdef inline int role_of(Describer it, const Family* family, int member) noexcept nogil:
    cdef int word = member_at(it, family, member)
    return THE_HEAD if word == family.head != NO_WORD else value_of(it, word, RELATION)


cdef int read_values(Describer to, Vocabulary known, int attribute) except -1:
    cdef int word, number
    with nogil:
        for word in range(to.tree.head.size):
            number = known.number(cell(to.tree.treebank, word, COLUMNS[attribute]))
            to.values.data[word * (SHAPE + 1) + attribute] = (
                UNKNOWN if number < 0 else SPECIAL_VALUES + number
            )
    return 0


cdef void read_lifts(Describer to, Lifting lifting) noexcept:
    cdef int* first_word = lifting.treebank.first_word.data
    cdef int* shapes = to.values.data + <int>SHAPE
    cdef int sentence, word, head
    for sentence in range(lifting.treebank.size):
        for word in range(first_word[sentence], first_word[sentence + 1]):
            head = lifting.treebank.heads.data[word]
            if head and head != lifting.heads.data[word]:
                shapes[word * (SHAPE + 1)] |= IS_LIFTED
                shapes[(first_word[sentence] + head - 1) * (SHAPE + 1)] |= LOST_A_DEPENDENT
