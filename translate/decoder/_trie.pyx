"""All rules in one string of bytes, the same in memory and in a compiled file.

It is a trie of source sides, in which each part follows the parts that it points to. It depends on
no weights and no language model. In this notation, lower-case names are numbers of varying length:

    Prefix = distance_to_last_side words holes Branch*
    Side   = distance_to_earlier_side label size Source rules Rule*
    Source = (2*word | 2*category+1 label)*
    Rule   = Float* (size Text)* category ((2*word+2 | 2*hole+1 fragment)* 0)* size Rest
    Rest   = distance_to_side (count | 0 Double) (link_source link_target)*

A side's `Source` and a rule's `Rest` are only for derivations. The file may be damaged, so every
number is checked as it is taken.
"""

cimport cython
from libc.string cimport memcpy

from treeconv.extract.grammar._syntax cimport labels_in, take_label
from treeconv.native._buffers cimport decoded, push, string_at, viewed

from treeconv.extract.grammar.symbols import Fragment, Hole, Link, Slot
from treeconv.translate.features._function import DamagedRuleError


cdef int refuse(const char* cause) except -1 nogil:
    with gil:
        raise DamagedRuleError(cause.decode())


@cython.final
cdef class RuleTrie:
    """Any number of threads may search it. `copies` has the category of each label of a copy."""

    def __cinit__(
        self, memoryview data not None, Place root, vocabularies, int column_count, int text_count,
        copies,
    ):
        cdef bytes text
        cdef int category
        self.data, self.text = data, viewed(data)
        self.source_words, self.source_labels, self.target_words, self.categories = vocabularies
        self.column_count, self.text_count = column_count, text_count
        self.fragments, self.copy_categories = Ints(), Ints()
        if None in vocabularies or min(column_count, text_count) < 0:
            raise ValueError("the arguments are not those of a trie")
        prefix_at(self, root, &self.root)
        for name in copies:
            text = name.encode()
            push(self.copy_categories, self.categories.add(Slice(text, len(text))))
        for category in range(len(self.categories)):
            push(self.fragments, labels_in(string_at(self.categories.texts, category)))
        counts = {self.fragments.data[category] for category in self.copy_categories.tolist()}
        if counts != {1}:
            raise ValueError("a copy must have one label")

    def parts(self, Place place):
        """The label, source, fragments, links and count of the rule at a place."""
        cdef Cursor cursor = cursor_at(self, place), rest
        cdef int _
        take_bytes(&cursor, self.column_count * sizeof(float))
        for _ in range(self.text_count):
            skip_text(&cursor)
        labels = labels_of(self, take_number(&cursor, self.fragments.size))
        targets = [take_target(self, &cursor) for _ in range(len(labels))]
        take_part(&cursor, &rest)
        label, source = side_parts(self, take_earlier(&rest, place))
        holes = [symbol for symbol in source if isinstance(symbol, Hole)]
        fragments = [
            Fragment(name, tuple([symbol_of(symbol, holes) for symbol in symbols]))
            for name, symbols in zip(labels, targets)
        ]
        count = take_count(&rest)
        places = [(index, at) for index, it in enumerate(targets) for at in range(len(it))]
        links = []
        while rest.at < rest.end:
            links.append(Link(take_number(&rest, len(source)), *places[take_number(&rest, len(places))]))
        return label, tuple(source), tuple(fragments), tuple(links), count


cdef int take_part(Cursor* cursor, Cursor* part) except -1:
    """Set `part` to the numbers that follow their size."""
    cdef Slice text
    take_text(cursor, &text)
    part[0] = Cursor(<const unsigned char*>text.text, <const unsigned char*>text.text + text.size)
    return 0


cdef str name_of(Vocabulary vocabulary, int64_t number):
    if number >= len(vocabulary):
        refuse("a number is out of range")
    return decoded(string_at(vocabulary.texts, number))


cdef tuple labels_of(RuleTrie trie, int category):
    cdef Slice rest = string_at(trie.categories.texts, category)
    return tuple([decoded(take_label(&rest)) for _ in range(trie.fragments.data[category])])


cdef list take_target(RuleTrie trie, Cursor* cursor):
    """The words of a fragment, and for each slot the numbers of its hole and its fragment there."""
    cdef int64_t symbol = take_number(cursor, 1 << 30)
    symbols = []
    while symbol != END_OF_SYMBOLS:
        if symbol & 1:
            symbols.append((symbol >> 1, take_number(cursor, 1 << 30)))
        else:
            symbols.append(name_of(trie.target_words, (symbol >> 1) - 1))
        symbol = take_number(cursor, 1 << 30)
    return symbols


cdef symbol_of(symbol, holes):
    if isinstance(symbol, str):
        return symbol
    hole, fragment = symbol
    return Slot(holes[hole].label, holes[hole].slots[fragment])


cdef tuple side_parts(RuleTrie trie, Place place):
    """Its label, and its words and holes."""
    cdef Cursor cursor = cursor_at(trie, place)
    cdef int64_t symbol
    take_earlier(&cursor, place)
    label, source = name_of(trie.source_labels, take_number(&cursor, 1 << 30)), []
    take_part(&cursor, &cursor)
    while cursor.at < cursor.end:
        symbol = take_number(&cursor, 1 << 30)
        if not symbol & 1:
            source.append(name_of(trie.source_words, symbol >> 1))
        elif symbol >> 1 < trie.fragments.size:
            name = name_of(trie.source_labels, take_number(&cursor, 1 << 30))
            source.append(Hole(name, labels_of(trie, symbol >> 1)))
        else:
            refuse("a number is out of range")
    return label, source


cdef take_count(Cursor* cursor):
    cdef int64_t whole = take_number(cursor, 1LL << 56)
    cdef double count
    if whole:
        return whole
    memcpy(&count, take_bytes(cursor, sizeof(double)), sizeof(double))
    return count if count % 1 else int(count)
