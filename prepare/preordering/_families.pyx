"""The families of lifted trees, and what a classifier is told about each two of their members.

A family is a word and its dependents' subtrees. Its pairs come in the order (0, 1), (0, 2), (1, 2).
"""

cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memset

from treeconv.native._buffers cimport Slice, extend, hash_of, push
from treeconv.dependency._conll cimport FORM, LABEL, LEMMA, cell, tag_of
from treeconv.constituency.styles._projection cimport NO_WORD

# Stored models depend on these, and on how their values are hashed. The structs follow them.
OF_MEMBER = (
    *("word", "lemma", "tag", "fine", "label", "below", "length", "text"),
    *("first", "second", "last", "first_tag", "last_tag", "previous_word", "next_word"),
    *("place", "before", "after"),
)
OF_FAMILY = (
    *("word", "lemma", "tag", "fine", "label", "previous_word", "next_word"),
    *("labels", "words", "upper_word", "upper_tag", "start", "end"),
)
ATTRIBUTES = (
    *[f"{member}.{name}" for member in "ab" for name in OF_MEMBER],
    *[f"head.{name}" for name in OF_FAMILY],
    "between",
)

cdef enum:
    LONGEST_TEXT = 8

# In its own family, the head has no other role, and so has this in place of its label's hash.
cpdef enum:
    OF_HEAD = 1

cdef struct OfMember:
    # `below` is the labels of its word's dependents, and `text` is its words.
    uint32_t word, lemma, tag, fine, label, below, length, text
    uint32_t first, second, last, first_tag, last_tag, previous_word, next_word
    # Counted in members from the head, and the labels of the members beside it.
    uint32_t place, before, after

cdef struct OfFamily:
    uint32_t word, lemma, tag, fine, label, previous_word, next_word
    # The labels of all members; the single words before the head, such as a pronoun and its
    # auxiliaries; the head's own head; and the two ends of the sentence.
    uint32_t labels, words, upper_word, upper_tag, start, end

cdef struct OfPair:
    OfMember a, b
    OfFamily head
    uint32_t between


cdef inline uint32_t hashed(Slice text) noexcept nogil:
    return hash_of(text, 0)


def hash_of_text(bytes text not None):
    """As the attributes have it."""
    return hashed(Slice(text, len(text)))


cdef inline uint32_t chained(uint32_t so_far, uint32_t value) noexcept nogil:
    return (<uint64_t>so_far << 32 | value) * 0x9E3779B97F4A7C15ULL >> 32


cdef inline uint32_t bucket_of(int number) noexcept nogil:
    return number if number < 5 else 5 if number < 8 else 6 if number < 14 else 7


@cython.final
cdef class Families:
    """Those with 2 to `MAX_MEMBERS` members, which `tree` must give as lifted."""

    def __cinit__(self, Projection tree not None):
        if tree.is_original:
            raise ValueError("the trees must be lifted")
        self.tree, self.treebank = tree, tree.treebank
        self.family_store, self.member_store = Bytes(), Bytes()
        self.first_family, self.start, self.end = Ints(), Ints(), Ints()
        cdef int* first_word = self.treebank.first_word.data
        cdef int sentence, word, child, first
        with nogil:
            self.find_spans()
            for sentence in range(self.treebank.size):
                push(self.first_family, self.family_store.size // sizeof(Family))
                first = self.member_store.size // sizeof(Member)
                for word in range(first_word[sentence], first_word[sentence + 1]):
                    if tree.head.data[word] == NO_WORD:
                        self.add_member(word, self.start.data[word], self.end.data[word])
                self.end_family(NO_WORD, first)
                for word in range(first_word[sentence], first_word[sentence + 1]):
                    first = self.member_store.size // sizeof(Member)
                    child = tree.first_child.data[word]
                    while child != NO_WORD and child < word:
                        self.add_member(child, self.start.data[child], self.end.data[child])
                        child = tree.next_sibling.data[child]
                    self.add_member(word, word, word + 1)
                    while child != NO_WORD:
                        self.add_member(child, self.start.data[child], self.end.data[child])
                        child = tree.next_sibling.data[child]
                    self.end_family(word, first)
            push(self.first_family, self.family_store.size // sizeof(Family))

    cdef int find_spans(self) except -1 nogil:
        """A subtree starts where that of its first child does, if that comes before its word."""
        cdef int size = self.tree.head.size, word, head
        self.start.fill(size, 0)
        self.end.fill(size, 0)
        for word in range(size):
            self.start.data[word], self.end.data[word] = word, word + 1
        for word in range(size):
            head = self.tree.head.data[word]
            if head > word:
                self.start.data[head] = min(self.start.data[head], self.start.data[word])
        for word in range(size - 1, -1, -1):
            head = self.tree.head.data[word]
            if NO_WORD < head < word:
                self.end.data[head] = max(self.end.data[head], self.end.data[word])
        return 0

    cdef int add_member(self, int word, int start, int end) except -1 nogil:
        (<Member*>extend(self.member_store, sizeof(Member)))[0] = Member(word, start, end)
        return 0

    cdef int end_family(self, int head, int first_member) except -1 nogil:
        cdef int size = self.member_store.size // sizeof(Member) - first_member
        if not 2 <= size <= MAX_MEMBERS:
            self.member_store.size = first_member * sizeof(Member)
            return 0
        (<Family*>extend(self.family_store, sizeof(Family)))[0] = Family(
            head, first_member, size, self.pairs
        )
        self.pairs += size * (size - 1) // 2
        return 0

    def pairs_of(self, int sentence):
        """The slice of all pairs that a sentence has."""
        if not 0 <= sentence < self.treebank.size:
            raise IndexError(sentence)
        cdef int count = self.family_store.size // sizeof(Family)
        start, stop = [
            family_at(self, it).first_pair if it < count else self.pairs
            for it in self.first_family.data[sentence:sentence + 2]
        ]
        return slice(start, stop)

    def attributes(self):
        """For each pair, a row of 32-bit hashes of its `ATTRIBUTES`."""
        cdef Bytes rows = Bytes()
        cdef OfMember[<int>MAX_MEMBERS] found
        cdef OfFamily shared
        cdef const Member* members
        cdef int sentence, family, size, a, b
        with nogil:
            for sentence in range(self.treebank.size):
                for family in range(
                    self.first_family.data[sentence], self.first_family.data[sentence + 1]
                ):
                    members, size = members_of(self, family), family_at(self, family).size
                    describe(self, sentence, family, found, &shared)
                    for a in range(size):
                        for b in range(a + 1, size):
                            (<OfPair*>extend(rows, sizeof(OfPair)))[0] = OfPair(
                                found[a], found[b], shared,
                                bucket_of(members[b].start - members[a].end),
                            )
        return rows


cdef void describe(
    Families families, int sentence, int family, OfMember* found, OfFamily* shared
) noexcept nogil:
    cdef const Member* members = members_of(families, family)
    cdef int size = family_at(families, family).size, head = family_at(families, family).head
    cdef int* bounds = families.treebank.first_word.data + sentence
    cdef int at, own = 0, upper = NO_WORD if head == NO_WORD else families.tree.head.data[head]
    memset(shared, 0, sizeof(OfFamily))
    shared.start = form_of(families.treebank, bounds[0])
    shared.end = form_of(families.treebank, bounds[1] - 1)
    if upper != NO_WORD:
        shared.upper_word = form_of(families.treebank, upper)
        shared.upper_tag = hashed(tag_of(families.treebank, upper, False))
    for at in range(size):
        found[at] = described(families, members[at], bounds)
        if members[at].word == head:
            shared.word, shared.lemma = found[at].word, found[at].lemma
            shared.tag, shared.fine, shared.label = found[at].tag, found[at].fine, found[at].label
            shared.previous_word, shared.next_word = found[at].previous_word, found[at].next_word
            found[at].label, own = OF_HEAD, at
        elif members[at].word < head and members[at].end - members[at].start == 1:
            shared.words = chained(shared.words, found[at].word)
        shared.labels = chained(shared.labels, found[at].label)
    for at in range(size):
        found[at].place = max(min(at - own, 4), -4)
        found[at].before = found[at - 1].label if at else 0
        found[at].after = found[at + 1].label if at + 1 < size else 0


cdef OfMember described(Families families, Member it, const int* bounds) noexcept nogil:
    """All but what depends on the other members."""
    cdef uint32_t below = 0, text = 0
    cdef int length = it.end - it.start, word
    cdef int child = families.tree.first_child.data[it.word] if length > 1 else NO_WORD
    while child != NO_WORD:
        below = chained(below, hashed(cell(families.treebank, child, LABEL)))
        child = families.tree.next_sibling.data[child]
    for word in range(it.start, it.start + min(length, <int>LONGEST_TEXT)):
        text = chained(text, form_of(families.treebank, word))
    return OfMember(
        word=form_of(families.treebank, it.word),
        lemma=hashed(cell(families.treebank, it.word, LEMMA)),
        tag=hashed(tag_of(families.treebank, it.word, False)),
        fine=hashed(tag_of(families.treebank, it.word, True)),
        label=hashed(cell(families.treebank, it.word, LABEL)),
        below=below,
        length=bucket_of(length),
        text=text,
        first=form_of(families.treebank, it.start),
        second=form_of(families.treebank, it.start + 1) if length > 1 else 0,
        last=form_of(families.treebank, it.end - 1),
        first_tag=hashed(tag_of(families.treebank, it.start, True)),
        last_tag=hashed(tag_of(families.treebank, it.end - 1, True)),
        previous_word=form_of(families.treebank, it.start - 1) if it.start > bounds[0] else 0,
        next_word=form_of(families.treebank, it.end) if it.end < bounds[1] else 0,
        place=0, before=0, after=0,
    )


cdef inline uint32_t form_of(Treebank treebank, int word) noexcept nogil:
    return hashed(cell(treebank, word, FORM))
