"""Rules as columns of integers: the one form into which rule text and Parquet are read.

`Rule` objects are made from it, and a kernel can walk it without the GIL.
"""

cimport cython
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM

from treeconv.extract.grammar._syntax cimport is_fragment_break, labels_in, take_label, take_token
from treeconv.native._buffers cimport Strings, between, decoded, push, string_at
from treeconv.native._scan cimport find, number_in

from itertools import product

from treeconv.extract.grammar.symbols import Fragment, Hole, Link, Slot

cdef object new_tuple = tuple.__new__

# Nearly all links have small numbers, so those are made once.
cdef enum:
    COMMON = 10
cdef list common_links = [Link(*ends) for ends in product(range(COMMON), repeat=3)]


@cython.final
cdef class Grammar:
    """After a `ValueError`, the first `size` rules are whole, but no more can be added."""

    def __cinit__(self, str format):
        self.labelled, self.has_fragments = format != "phrase", format == "mbot"
        self.source_words, self.target_words = Vocabulary(), Vocabulary()
        self.labels, self.nonterminals = Vocabulary(), Vocabulary()
        self.labels.add(Slice(b"X", 1))  # number 0, which sides without a label get
        self.first_label, self.nonterminal_labels = Ints(), Ints()
        self.label, self.first_source, self.source = Ints(), Ints(), Ints()
        self.first_fragment, self.fragment_label = Ints(), Ints()
        self.first_target, self.target = Ints(), Ints()
        self.first_link, self.link_source, self.link_target = Ints(), Ints(), Ints()
        for column in (
            self.first_label, self.first_source, self.first_fragment, self.first_target,
            self.first_link,
        ):
            push(column, 0)
        self.source_objects, self.target_objects, self.label_objects = [], [], []
        self.holes, self.slots = [], []

    def add(self, Strings sources not None, Strings targets not None, Strings links not None):
        """Read rules from the three columns of their text."""
        cdef Py_ssize_t row, rows = len(sources)
        if not rows == len(targets) == len(links):
            raise ValueError("the columns differ in length")
        if self.source.size != self.first_source.data[self.size]:
            raise ValueError("an earlier rule was malformed")
        with nogil:
            for row in range(rows):
                self.add_rule(
                    string_at(sources, row), string_at(targets, row), string_at(links, row)
                )

    cdef int add_rule(self, Slice source, Slice target, Slice links) except -1 nogil:
        self.read_symbols(&source, False)
        while self.read_symbols(&target, True):
            pass
        self.read_links(links)
        self.check_holes()
        push(self.first_source, self.source.size)
        push(self.first_fragment, self.fragment_label.size)
        push(self.first_link, self.link_source.size)
        self.size += 1
        return 0

    cdef int read_symbols(self, Slice* rest, bint in_target) except -1 nogil:
        """Read a source side or one fragment. Returns whether another fragment follows."""
        cdef Slice token = take_token(rest), following
        cdef int label = -1 if self.labelled else 0, symbols = 0, labels
        cdef bint may_break = in_target and self.has_fragments
        while token.size and not (may_break and is_fragment_break(token)):
            following, labels = take_token(rest), labels_in(token)
            if labels == 1 and self.labelled and (
                not following.size or may_break and is_fragment_break(following)
            ):
                label = self.labels.add(take_label(&token))
                symbols -= 1
            elif not in_target:
                push(
                    self.source,
                    ~self.nonterminal(token) if labels > 1 else self.source_words.add(token),
                )
            elif labels > 2:
                with gil:
                    raise ValueError(f"the slot {decoded(token)} does not have two labels")
            else:
                push(
                    self.target,
                    ~self.nonterminal(token) if labels > 1 else self.target_words.add(token),
                )
            token = following
            symbols += 1
        if label < 0:
            raise ValueError("a side does not end in its [label]")
        if not symbols:
            raise ValueError("a side is empty")
        if in_target:
            push(self.fragment_label, label)
            push(self.first_target, self.target.size)
        else:
            push(self.label, label)
        return token.size > 0

    cdef int nonterminal(self, Slice token) except -1 nogil:
        cdef int number = self.nonterminals.add(token)
        if number == self.first_label.size - 1:
            while token.size:
                push(self.nonterminal_labels, self.labels.add(take_label(&token)))
            push(self.first_label, self.nonterminal_labels.size)
        return number

    cdef int read_links(self, Slice rest) except -1 nogil:
        cdef int fragment = self.first_fragment.data[self.size], source, target, at
        cdef int* sources
        cdef int* targets
        cdef const char* dash
        cdef Slice token = take_token(&rest)
        while token.size:
            if is_fragment_break(token):
                fragment += 1
                token = take_token(&rest)
                continue
            dash = find(token.text, token.text + token.size, c'-')
            source = number_in(between(token.text, dash))
            target = number_in(between(dash + 1, token.text + token.size))
            if not (
                0 <= source < self.source.size - self.first_source.data[self.size]
                and fragment < self.fragment_label.size
                and 0 <= target
                < self.first_target.data[fragment + 1] - self.first_target.data[fragment]
            ):
                with gil:
                    raise ValueError(f"the link {decoded(token)} is out of range")
            target += self.first_target.data[fragment] - first_target_of(self, self.size)
            at = self.link_source.size
            push(self.link_source, source)
            push(self.link_target, target)
            sources, targets = self.link_source.data, self.link_target.data
            while at > self.first_link.data[self.size] and (
                sources[at - 1] > source or sources[at - 1] == source and targets[at - 1] > target
            ):
                sources[at], targets[at] = sources[at - 1], targets[at - 1]
                at -= 1
            sources[at], targets[at] = source, target
            token = take_token(&rest)
        return 0

    cdef int check_holes(self) except -1 nogil:
        """Each hole must be linked to slots that have its labels, in their order."""
        cdef int first = self.first_source.data[self.size], link = self.first_link.data[self.size]
        cdef int* target = self.target.data + first_target_of(self, self.size)
        cdef int place, hole, slot, slots
        cdef bint fits
        for place in range(self.source.size - first):
            hole, slots, fits = self.source.data[first + place], 0, True
            while link < self.link_source.size and self.link_source.data[link] == place:
                slot = target[self.link_target.data[link]]
                slots += 1
                link += 1
                fits &= (
                    hole < 0 and slot < 0 and slots <= slot_count(self, hole)
                    and labels_of(self, slot)[0] == labels_of(self, hole)[0]
                    and labels_of(self, slot)[1] == labels_of(self, hole)[slots]
                )
            if hole < 0 and not (fits and slots == slot_count(self, hole)):
                refuse_hole(string_at(self.nonterminals.texts, ~hole))
        return 0

    def objects(self, rule_class, counts, str format):
        """Yield each rule as a `rule_class`, whose `__init__` has nothing to add to such parts."""
        new = rule_class.__new__
        for index, count in enumerate(counts):
            rule = new(rule_class)
            rule.label, rule.source, rule.fragments, rule.links = self.parts(index)
            rule.count, rule.format = count if count % 1 else int(count), format
            yield rule

    def parts(self, int rule):
        """A rule's label, source, fragments and links, as the objects of `symbols.py`."""
        if not 0 <= rule < self.size:
            raise IndexError(rule)
        cdef int at, fragment, first = self.first_fragment.data[rule]
        cdef tuple fragments = PyTuple_New(self.first_fragment.data[rule + 1] - first)
        if self.named < self.size:
            self.name_new_symbols()
        for at in range(len(fragments)):
            fragment = first + at
            label = self.label_objects[self.fragment_label.data[fragment]]
            symbols = named(
                self.target, self.first_target, fragment, self.target_objects, self.slots
            )
            fill(fragments, at, new_tuple(Fragment, (label, symbols)))
        source = named(self.source, self.first_source, rule, self.source_objects, self.holes)
        return self.label_objects[self.label.data[rule]], source, fragments, self.links_of(rule)

    cdef int name_new_symbols(self) except -1:
        """Each word, label and nonterminal becomes an object once, which all rules share."""
        cdef int number, at
        extend_names(self.source_objects, self.source_words)
        extend_names(self.target_objects, self.target_words)
        extend_names(self.label_objects, self.labels)
        for number in range(len(self.holes), self.first_label.size - 1):
            label, *slots = [
                self.label_objects[labels_of(self, ~number)[at]]
                for at in range(1 + slot_count(self, ~number))
            ]
            self.holes.append(Hole(label, tuple(slots)))
            self.slots.append(Slot(label, slots[0]))
        self.named = self.size
        return 0

    cdef tuple links_of(self, int rule):
        cdef int* starts = self.first_target.data + self.first_fragment.data[rule]
        cdef int first = self.first_link.data[rule], at, source, fragment, target
        cdef tuple links = PyTuple_New(self.first_link.data[rule + 1] - first)
        for at in range(len(links)):
            source = self.link_source.data[first + at]
            fragment, target = 0, starts[0] + self.link_target.data[first + at]
            while starts[fragment + 1] <= target:
                fragment += 1
            target -= starts[fragment]
            if max(source, fragment, target) < COMMON:
                fill(links, at, common_links[(source * COMMON + fragment) * COMMON + target])
            else:
                fill(links, at, Link(source, fragment, target))
        return links


cdef int refuse_hole(Slice name) except -1 with gil:
    raise ValueError(f"the links of {decoded(name)} do not lead to its slots")


cdef inline void fill(tuple new, Py_ssize_t at, item) noexcept:
    Py_INCREF(item)
    PyTuple_SET_ITEM(new, at, item)


cdef tuple named(Ints symbols, Ints first, int row, list words, list nonterminals):
    cdef int start = first.data[row], at, symbol
    cdef tuple found = PyTuple_New(first.data[row + 1] - start)
    for at in range(len(found)):
        symbol = symbols.data[start + at]
        fill(found, at, words[symbol] if symbol >= 0 else nonterminals[~symbol])
    return found


cdef int extend_names(list names, Vocabulary vocabulary) except -1:
    cdef Py_ssize_t number
    for number in range(len(names), vocabulary.texts.offsets.size - 1):
        names.append(decoded(string_at(vocabulary.texts, number)))
    return 0
