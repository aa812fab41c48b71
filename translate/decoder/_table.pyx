"""The rules as the search needs them: a trie of source sides, each with its best rules in order."""

cimport cython
from libc.string cimport memcmp, memset

from treeconv.extract.grammar._grammar cimport first_target_of, labels_of, slot_count
from treeconv.extract.grammar._syntax cimport labels_in, put_label
from treeconv.native._buffers cimport (
    Slice, add_string, decoded, extend, keep_strings, more_ints, push, put, string_at, whole,
)
from treeconv.native._heap cimport best_priority, heap_pop, heap_push
from treeconv.translate.features._views cimport END_OF_FRAGMENT, RUN_OF_WORDS, Spellings, Step

from treeconv.translate.features._function import DamagedRuleError


# An edge of the trie. A word has no label.
cdef struct TrieEdge:
    int prefix, symbol, label


cdef int after_word(RuleTable table, int prefix, int word) noexcept nogil:
    """The prefix that is one word longer, or NONE."""
    cdef TrieEdge edge = TrieEdge(prefix, word, NONE)
    cdef int found = table.edges.number(Slice(<char*>&edge, sizeof(TrieEdge)))
    return NONE if found < 0 else found + 1


cdef bint same_source(Grammar grammar, int one, int other) noexcept nogil:
    cdef int* first = grammar.first_source.data
    cdef int size = first[one + 1] - first[one]
    cdef int* symbols = grammar.source.data
    return (
        grammar.label.data[one] == grammar.label.data[other]
        and size == first[other + 1] - first[other]
        and memcmp(symbols + first[one], symbols + first[other], size * sizeof(int)) == 0
    )


@cython.final
cdef class RuleTable:
    """Add all rules first. Then several threads may search with it."""

    def __cinit__(self, FeatureSet features not None, int limit):
        self.features, self.limit = features, limit
        self.source_words, self.source_labels = Vocabulary(), Vocabulary()
        self.target_words, self.categories, self.edges = Vocabulary(), Vocabulary(), Vocabulary()
        self.rule_store, self.step_store, self.side_store = Bytes(), Bytes(), Bytes()
        self.prefix_store, self.heap, self.spelling = Bytes(), Bytes(), Bytes()
        self.column_store, self.words, self.hole_of = Bytes(), Ints(), Ints()
        self.texts, self.run_states = Strings(), Ints()
        self.own_source_words, self.own_target_words, self.fragment_of = Ints(), Ints(), Ints()
        (<Prefix*>extend(self.prefix_store, sizeof(Prefix)))[0] = Prefix(NONE, NONE, NONE, 0, 0)

    def add(self, Grammar grammar not None, bytes columns not None, Strings texts not None):
        """Add whole source sides, given each rule's row of the features' doubles, and of their texts.

        Returns the rules that were kept, in the order in which they are numbered from now on.
        """
        if len(columns) != sizeof(double) * grammar.size * self.features.column_count:
            raise ValueError("the columns are not those of these rules")
        if len(texts) != grammar.size * self.features.text_count:
            raise ValueError("the texts are not those of these rules")
        self.new_texts = texts
        cdef const double* values = <const double*><const char*>columns
        cdef Ints kept = Ints()
        cdef int first = 0, stop
        with nogil:
            self.own_source_words.fill(grammar.source_words.texts.offsets.size, NONE)
            self.own_target_words.fill(grammar.target_words.texts.offsets.size, NONE)
            for stop in range(1, grammar.size + 1):
                if stop == grammar.size or not same_source(grammar, first, stop):
                    self.add_side(grammar, values, first, stop, kept)
                    first = stop
        return kept

    def category(self, labels):
        """The number of the category with these labels."""
        cdef bytes text
        self.spelling.size = 0
        for label in labels:
            text = label.encode()
            put_label(self.spelling, Slice(text, len(text)))
        return self.categories.add(whole(self.spelling))

    def category_names(self):
        """Each category's labels, as in `[ADP][NOUN]`, and how many they are."""
        cdef Slice name
        for category in range(len(self.categories.texts)):
            name = string_at(self.categories.texts, category)
            yield decoded(name), labels_in(name)

    cdef int category_of(self, Grammar grammar, const int* labels, int count) except -1 nogil:
        cdef int at
        self.spelling.size = 0
        for at in range(count):
            put_label(self.spelling, string_at(grammar.labels.texts, labels[at]))
        return self.categories.add(whole(self.spelling))

    cdef void show(self, RuleView* view) noexcept nogil:
        """Set what is the same for all rules. It holds until another is added."""
        view.words, view.run_states = self.words.data, self.run_states.data
        view.word_spellings = spellings_of(self.target_words.texts)
        view.category_spellings = spellings_of(self.categories.texts)
        view.text_columns, view.texts = self.features.text_count, spellings_of(self.texts)

    cdef int add_side(
        self, Grammar grammar, const double* columns, int first, int stop, Ints kept
    ) except -1 nogil:
        cdef int index, first_rule = self.size
        cdef Py_ssize_t words = self.words.size
        cdef double score
        cdef RuleView view
        if grammar.first_source.data[first + 1] - grammar.first_source.data[first] == 1:
            if grammar.source.data[grammar.first_source.data[first]] < 0:
                return 0  # a rule of a single hole never applies
        # A rule is compiled to learn its score, and again in its place if it is among the best.
        self.heap.size = 0
        for index in range(first, stop):
            self.compile(grammar, columns, index)
            self.show(&view)
            show_rule(self, self.size, &view)
            self.features.values.score = 0
            self.features.score_rule(&view)
            heap_push(self.heap, self.features.values.score, index)
            if stop - first > 1:
                self.drop_last_rule(words)
        while self.heap.size and (not self.limit or self.size - first_rule < self.limit):
            score = best_priority(self.heap)
            index = heap_pop(self.heap)
            if stop - first > 1:
                self.compile(grammar, columns, index)
            rule_at(self, self.size).score = score
            self.add_run_states()
            self.show(&view)
            show_rule(self, self.size, &view)
            self.features.prepare_rule(&view)
            push(kept, index)
            self.size += 1
        cdef Prefix* prefix
        index = self.prefix_of(grammar, first)
        prefix = prefix_at(self, index)
        index = self.source_labels.add(string_at(grammar.labels.texts, grammar.label.data[first]))
        (<SourceSide*>extend(self.side_store, sizeof(SourceSide)))[0] = SourceSide(
            index, first_rule, self.size - first_rule, prefix.first_side
        )
        prefix.first_side = self.side_store.size // sizeof(SourceSide) - 1
        return 0

    cdef int compile(self, Grammar grammar, const double* columns, int index) except -1 nogil:
        """Append a rule with its steps and its columns, but without its score."""
        cdef ScoredRule* rule = <ScoredRule*>extend(self.rule_store, sizeof(ScoredRule))
        cdef int first = grammar.first_fragment.data[index], start = first_target_of(grammar, index)
        cdef Py_ssize_t row_bytes = self.features.column_count * sizeof(double)
        cdef int fragment, at
        cdef Step* run
        rule.fragments = grammar.first_fragment.data[index + 1] - first
        rule.category = self.category_of(grammar, grammar.fragment_label.data + first, rule.fragments)
        rule.first_step = self.step_store.size // sizeof(Step)
        put(self.column_store, Slice(<const char*>columns + index * row_bytes, row_bytes))
        for at in range(index * self.features.text_count, (index + 1) * self.features.text_count):
            add_string(self.texts, string_at(self.new_texts, at))
        self.find_slots(grammar, index)
        for fragment in range(first, first + rule.fragments):
            run = NULL
            for at in range(
                grammar.first_target.data[fragment], grammar.first_target.data[fragment + 1]
            ):
                if grammar.target.data[at] < 0:
                    if self.hole_of.data[at - start] == NONE:
                        raise DamagedRuleError("a slot belongs to no hole")
                    add_step(self, self.hole_of.data[at - start], self.fragment_of.data[at - start])
                    run = NULL
                    continue
                if not run:
                    run = add_step(self, RUN_OF_WORDS, self.words.size)
                push(self.words, self.target_word(grammar, grammar.target.data[at]))
                run.size += 1
            add_step(self, END_OF_FRAGMENT, 0)
        rule.step_count = self.step_store.size // sizeof(Step) - rule.first_step
        return 0

    cdef int add_run_states(self) except -1 nogil:
        """Room for the features' states of each run of words in the last rule."""
        cdef ScoredRule* rule = rule_at(self, self.size)
        cdef Step* steps = <Step*>self.step_store.data + rule.first_step
        cdef int at, size = self.features.state_size
        for at in range(rule.step_count):
            if steps[at].hole == RUN_OF_WORDS:
                steps[at].first_state = self.run_states.size
                memset(more_ints(self.run_states, size), 0, size * sizeof(int))
        return 0

    cdef void drop_last_rule(self, Py_ssize_t words) noexcept nogil:
        """`words` is how many there were before it."""
        self.step_store.size = <Py_ssize_t>rule_at(self, self.size).first_step * sizeof(Step)
        self.rule_store.size, self.words.size = self.size * sizeof(ScoredRule), words
        self.column_store.size = self.size * sizeof(double) * self.features.column_count
        keep_strings(self.texts, self.size * self.features.text_count)

    cdef int find_slots(self, Grammar grammar, int index) except -1 nogil:
        """For each target symbol that is a slot: which hole's it is, and which of its fragments."""
        cdef int* source = grammar.source.data + grammar.first_source.data[index]
        cdef int size = first_target_of(grammar, index + 1) - first_target_of(grammar, index)
        cdef int link, place, last_place = NONE, hole = NONE, fragment = 0
        self.hole_of.fill(size, NONE)
        self.fragment_of.fill(size, 0)
        for link in range(grammar.first_link.data[index], grammar.first_link.data[index + 1]):
            place = grammar.link_source.data[link]
            if source[place] < 0:
                if place != last_place:
                    hole, fragment, last_place = hole + 1, 0, place
                if self.hole_of.data[grammar.link_target.data[link]] != NONE:
                    raise DamagedRuleError("a slot is linked twice")
                self.hole_of.data[grammar.link_target.data[link]] = hole
                self.fragment_of.data[grammar.link_target.data[link]] = fragment
                fragment += 1
        return 0

    cdef int target_word(self, Grammar grammar, int word) except -1 nogil:
        cdef Slice text
        if self.own_target_words.data[word] == NONE:
            text = string_at(grammar.target_words.texts, word)
            self.own_target_words.data[word] = self.target_words.add(text)
        return self.own_target_words.data[word]

    cdef int prefix_of(self, Grammar grammar, int index) except -1 nogil:
        """The node of a rule's whole source side, which is added if need be."""
        cdef int at, symbol, longer
        cdef int* labels
        cdef TrieEdge edge = TrieEdge(ROOT, 0, 0)
        cdef Prefix* new
        for at in range(grammar.first_source.data[index], grammar.first_source.data[index + 1]):
            symbol = grammar.source.data[at]
            if symbol < 0:
                labels = labels_of(grammar, symbol)
                edge.symbol = self.category_of(grammar, labels + 1, slot_count(grammar, symbol))
                edge.label = self.source_labels.add(string_at(grammar.labels.texts, labels[0]))
            else:
                if self.own_source_words.data[symbol] == NONE:
                    self.own_source_words.data[symbol] = self.source_words.add(
                        string_at(grammar.source_words.texts, symbol)
                    )
                edge.symbol, edge.label = self.own_source_words.data[symbol], NONE
            longer = self.edges.add(Slice(<char*>&edge, sizeof(TrieEdge))) + 1
            if longer * sizeof(Prefix) == self.prefix_store.size:
                new = <Prefix*>extend(self.prefix_store, sizeof(Prefix))
                new[0] = Prefix(NONE, NONE, NONE, edge.symbol, edge.label)
                if symbol < 0:
                    new.next_hole = prefix_at(self, edge.prefix).first_hole
                    prefix_at(self, edge.prefix).first_hole = longer
            edge.prefix = longer
        return edge.prefix


cdef inline Step* add_step(RuleTable table, int hole, int first) except NULL nogil:
    cdef Step* step = <Step*>extend(table.step_store, sizeof(Step))
    step[0] = Step(hole, first, 0, 0)
    return step


cdef inline Spellings spellings_of(Strings strings) noexcept nogil:
    return Spellings(strings.text.data, strings.offsets.data)
