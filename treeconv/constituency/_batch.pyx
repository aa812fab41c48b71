"""The constituency trees of a chunk in flat arrays, and their one-line formats.

Plain text is a batch without nodes, and an empty or rejected sentence is a tree without words.
"""

cimport cython
from libc.string cimport memcmp, strlen

from treeconv.native._buffers cimport decoded, push, put, put_char, put_text, whole
from treeconv.native._scan cimport code_point

cdef extern from "Python.h":
    bint Py_UNICODE_ISSPACE(Py_UCS4 character) nogil

cdef const char* SPECIAL = b"&|<>'\"[]"
cdef const char* ENTITIES[8]
ENTITIES[:] = [b"&amp;", b"&#124;", b"&lt;", b"&gt;", b"&apos;", b"&quot;", b"&#91;", b"&#93;"]

# The bytes at which put_token must look closer: the special ones, and all that can start a space.
cdef bint[256] NOTABLE
NOTABLE = [byte <= 32 or byte in b"&|<>'\"[]\xc2\xe1\xe2\xe3" for byte in range(256)]


cdef int entity_at(const char* at, const char* end, char* meaning) noexcept nogil:
    """The length of the Moses entity at `at`, or 0. Its first byte is taken to be `&`."""
    cdef int index, size
    for index in range(8):
        size = strlen(ENTITIES[index])
        if end - at >= size and memcmp(at + 1, ENTITIES[index] + 1, size - 1) == 0:
            meaning[0] = SPECIAL[index]
            return size
    return 0


cdef int put_unescaped(Bytes out, Slice token) except -1 nogil:
    cdef const char* at = token.text
    cdef const char* end = at + token.size
    cdef char meaning
    cdef int size
    while at < end:
        size = entity_at(at, end, &meaning) if at[0] == c'&' else 0
        put_char(out, meaning if size else at[0])
        at += size or 1
    return 0


def unescaped(str text):
    """With the character for each of Moses' eight entities."""
    if "&" not in text:
        return text
    cdef bytes encoded = text.encode()
    cdef Bytes out = Bytes()
    put_unescaped(out, Slice(encoded, len(encoded)))
    return decoded(whole(out))


cdef int shared_classes(Slice word, Slice classes) noexcept nogil:
    """The bits that all of a word's characters have in a table of code points."""
    cdef const char* at = word.text
    cdef const char* end = at + word.size
    cdef int shared = 0xFF if classes.size else 0, size, character
    cdef char meaning
    while at < end and shared:
        size = entity_at(at, end, &meaning) if at[0] == c'&' else 0
        character = meaning if size else code_point(at, &size)
        shared &= classes.text[character] if character < classes.size else 0
        at += size
    return shared


@cython.final
cdef class TreeBatch:
    def __cinit__(self, Entities entities):
        self.entities = entities
        self.words, self.labels = Bytes(), Bytes()
        self.start, self.end, self.parent = Ints(), Ints(), Ints()
        self.place, self.is_head = Ints(), Ints()
        self.word_at, self.label_at = Ints(), Ints()
        self.first_word, self.first_node = Ints(), Ints()
        for offsets in self.word_at, self.label_at, self.first_word, self.first_node:
            push(offsets, 0)

    cdef int put_token(self, Bytes out, Slice token) except -1 nogil:
        """Copy a word or label, with `_` for white space and entities as the batch wants them."""
        cdef const char* at = token.text
        cdef const char* end = at + token.size
        cdef const char* plain
        cdef int size, index
        cdef char meaning, inner
        cdef bint spaced = False
        while True:
            plain = at
            while at < end and not NOTABLE[<unsigned char>at[0]]:
                at += 1
            put(out, between(plain, at))
            if at == end:
                self.spaces_replaced += spaced
                return 0
            size = entity_at(at, end, &meaning) if at[0] == c'&' else 0
            if size:
                # `&amp;lt;` stays, or the next escaping would take it for `<`.
                if self.entities == UNESCAPE and not (
                    meaning == c'&' and entity_at(at + size - 1, end, &inner)
                ):
                    put_char(out, meaning)
                else:
                    put(out, Slice(at, size))
            elif Py_UNICODE_ISSPACE(code_point(at, &size)):
                put_char(out, c'_')
                spaced = True
            else:
                index = 0
                while index < 8 and SPECIAL[index] != at[0]:
                    index += 1
                if index < 8 and self.entities == ESCAPE:
                    put_text(out, ENTITIES[index])
                else:
                    put(out, Slice(at, size))
            at += size

    cdef int add_word(self, Slice word) except -1 nogil:
        self.put_token(self.words, word)
        put_char(self.words, c' ')
        return push(self.word_at, self.words.size)

    cdef int open_node(self, Slice label, int parent) except -1 nogil:
        """Start a node at the next word. Returns its number in the tree."""
        self.put_token(self.labels, label)
        push(self.label_at, self.labels.size)
        push(self.start, self.word_at.size - 1 - self.first_word.data[self.size])
        push(self.end, 0)
        push(self.parent, parent)
        return self.parent.size - 1 - self.first_node.data[self.size]

    cdef int close_node(self, int node) noexcept nogil:
        """End a node after the last word. Returns its parent."""
        node += self.first_node.data[self.size]
        self.end.data[node] = self.word_at.size - 1 - self.first_word.data[self.size]
        return self.parent.data[node]

    cdef int end_tree(self) except -1 nogil:
        push(self.first_word, self.word_at.size - 1)
        push(self.first_node, self.parent.size)
        self.size += 1
        return 0

    cdef void drop_tree(self) noexcept nogil:
        """Forget what was added since the last `end_tree`."""
        cdef int word = self.first_word.data[self.size], node = self.first_node.data[self.size]
        self.word_at.size, self.words.size = word + 1, self.word_at.data[word]
        self.label_at.size, self.labels.size = node + 1, self.label_at.data[node]
        self.start.size = self.end.size = self.parent.size = node

    def add(self, events):
        """Add a tree in reading order: `(label,)` opens, a string is a word, `None` closes."""
        cdef int node = -1, words = 0
        cdef bytes text
        for event in events:
            if event is None:
                if node < 0:
                    raise ValueError("no node to close")
                if self.start.data[self.first_node.data[self.size] + node] == words:
                    raise ValueError("a node has no words")
                node = self.close_node(node)
            elif isinstance(event, str):
                text = event.encode()
                self.add_word(Slice(text, len(text)))
                words += 1
            else:
                text = event[0].encode()
                node = self.open_node(Slice(text, len(text)), node)
        if node >= 0:
            raise ValueError("a node is left open")
        self.end_tree()

    def add_places(self, places):
        """Where each word of the last tree stands in its sentence. Give them for all trees or none."""
        places = list(places)
        if sorted(places) != list(range(self.word_at.size - 1 - self.place.size)):
            raise ValueError("these are not the places of the last tree's words")
        for place in places:
            push(self.place, place)

    def tree(self, int index):
        """A tree's words, and its nodes in preorder as (label, start, end, parent)."""
        if not 0 <= index < self.size:
            raise IndexError(index)
        cdef int* words = self.first_word.data + index
        cdef int* nodes = self.first_node.data + index
        cdef int at
        return [decoded(word_of(self, at)) for at in range(words[0], words[1])], [
            (
                decoded(label_of(self, at)),
                self.start.data[at], self.end.data[at], self.parent.data[at],
            )
            for at in range(nodes[0], nodes[1])
        ]

    def buffers(self):
        """All that it holds. For a copy, `restore` each buffer of a new batch, then `recount`."""
        return [
            self.words, self.labels, self.word_at, self.label_at, self.first_word,
            self.first_node, self.start, self.end, self.parent,
        ]

    def recount(self):
        self.size = self.first_word.size - 1

    def lengths(self):
        return [word_count(self, tree) for tree in range(self.size)]

    def lowercase(self):
        """Lowercase the words, which may change their lengths in bytes."""
        cdef bytes lowered = self.words.data[:self.words.size].decode("utf-8").lower().encode()
        cdef int at
        self.words.size = 0
        put(self.words, Slice(lowered, len(lowered)))
        self.word_at.size = 1
        for at in range(self.words.size):
            if self.words.data[at] == c' ':
                push(self.word_at, at + 1)

    def write(self, str format):
        """One line per tree, as `moses`, `brackets` or `text`."""
        cdef Bytes out = Bytes()
        cdef bint text = format == "text", brackets = format == "brackets"
        cdef int tree
        with nogil:
            for tree in range(self.size):
                if text:
                    put_words(self, out, tree)
                else:
                    put_tree(self, out, tree, brackets)
                put_char(out, c'\n')
        return out


cdef int put_words(TreeBatch batch, Bytes out, int tree) except -1 nogil:
    cdef int start = batch.word_at.data[batch.first_word.data[tree]]
    cdef int end = batch.word_at.data[batch.first_word.data[tree + 1]]
    return put(out, Slice(batch.words.data + start, max(end - start - 1, 0)))


cdef int put_tree(TreeBatch batch, Bytes out, int tree, bint brackets) except -1 nogil:
    cdef int first = batch.first_node.data[tree], stop = batch.first_node.data[tree + 1]
    cdef int word, upcoming = first, node = -1
    cdef bint after_word = False
    for word in range(word_count(batch, tree)):
        while upcoming < stop and batch.start.data[upcoming] == word:
            if brackets:
                if node >= 0:
                    put_char(out, c' ')
                put_char(out, c'(')
                put_without_parentheses(out, label_of(batch, upcoming), c'-')
            else:
                put_text(out, b'<tree label="')
                put(out, label_of(batch, upcoming))
                put_text(out, b'">')
            node, after_word = upcoming - first, False
            upcoming += 1
        if brackets or after_word:
            put_char(out, c' ')
        if brackets:
            put_without_parentheses(out, word_of(batch, batch.first_word.data[tree] + word), c'-')
        else:
            put(out, word_of(batch, batch.first_word.data[tree] + word))
        after_word = True
        while node >= 0 and batch.end.data[first + node] == word + 1:
            if brackets:
                put_char(out, c')')
            else:
                put_text(out, b"</tree>")
            node, after_word = batch.parent.data[first + node], False
    return 0


cdef int put_without_parentheses(Bytes out, Slice token, char sign) except -1 nogil:
    """With LRB and RRB between two signs instead."""
    cdef Py_ssize_t at, written = 0
    for at in range(token.size):
        if token.text[at] in b"()":
            put(out, Slice(token.text + written, at - written))
            put_char(out, sign)
            put_char(out, c'L' if token.text[at] == c'(' else c'R')
            put_text(out, b"RB")
            put_char(out, sign)
            written = at + 1
    return put(out, Slice(token.text + written, token.size - written))
