"""The one description of a style of tree.

Each word projects a chain of phrases, and each dependent joins one phrase of its head's chain. For
"cat" in "the black cat", the flat style has one phrase that both dependents join. A binary style
has two, with "black" in the inner and "the" in the outer one. "the" itself projects one phrase in
those styles, and none by the rules of the style `phrase`.
"""

cimport cython

from treeconv.native._buffers cimport push
from treeconv.projectivity._lift cimport Lifting


@cython.final
cdef class Projection:
    """Of the lifted trees of a chunk, or with `original` of the trees as they were read."""

    def __cinit__(self, Lifting lifting not None, bint original):
        self.treebank, self.is_original, self.names = lifting.treebank, original, Strings()
        self.top, self.head, self.first_child = b"sent", Ints(), Ints()
        self.next_sibling, self.previous_sibling = Ints(), Ints()
        self.first_phrase, self.phrases, self.joins = Ints(), Ints(), Ints()
        cdef const int* heads = self.treebank.heads.data if original else lifting.heads.data
        with nogil:
            self.link(heads)

    cdef int link(self, const int* heads) except -1 nogil:
        cdef int size = self.treebank.heads.size, sentence, first, word, head, following
        self.head.fill(size, NO_WORD)
        self.first_child.fill(size, NO_WORD)
        self.next_sibling.fill(size, NO_WORD)
        self.previous_sibling.fill(size, NO_WORD)
        self.joins.fill(size, 0)
        for sentence in range(self.treebank.size):
            first = self.treebank.first_word.data[sentence]
            for word in range(self.treebank.first_word.data[sentence + 1] - 1, first - 1, -1):
                if heads[word]:
                    head = self.head.data[word] = first + heads[word] - 1
                    following = self.next_sibling.data[word] = self.first_child.data[head]
                    if following != NO_WORD:
                        self.previous_sibling.data[following] = word
                    self.first_child.data[head] = word
        return 0

    def flat(self):
        cdef int word, size = self.head.size
        with nogil:
            self.phrases.fill(size, OWN)
            self.first_phrase.fill(size + 1, 0)
            for word in range(size + 1):
                self.first_phrase.data[word] = word

    def binary(self, bint left_first):
        """A phrase for each dependent, the nearest first (Collins et al. 1999)."""
        cdef int word, child, left, size, place
        with nogil:
            self.phrases.size = 0
            self.first_phrase.fill(1, 0)
            for word in range(self.head.size):
                left = size = 0
                child = self.first_child.data[word]
                while child != NO_WORD:
                    left, size = left + (child < word), size + 1
                    child = self.next_sibling.data[child]
                child = self.first_child.data[word]
                for place in range(size):
                    if place < left:
                        self.joins.data[child] = (left if left_first else size) - 1 - place
                    else:
                        self.joins.data[child] = place if left_first else place - left
                    child = self.next_sibling.data[child]
                for place in range(size - 1):
                    push(self.phrases, INNER)
                push(self.phrases, OWN)
                push(self.first_phrase, self.phrases.size)
