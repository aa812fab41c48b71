"""The rules as one thread's search needs them: the best of each source side, scored and in order.

Which are the best depends on the weights and the language model. So a side is unpacked from the
trie when a sentence first matches it, and is then kept for the sentences that follow.
"""

cimport cython
from libc.math cimport isfinite
from libc.string cimport memcpy, memset

from treeconv.native._buffers cimport Slice, add_string, extend, keep_strings, more_ints, push, put
from treeconv.native._heap cimport best_priority, heap_pop, heap_push
from treeconv.translate.decoder._trie cimport (
    END_OF_SYMBOLS, cursor_at, place_in, refuse, skip_text, take_bytes, take_earlier, take_number,
    take_text,
)
from treeconv.translate.features._views cimport END_OF_FRAGMENT, RUN_OF_WORDS, Spellings

cdef enum:
    # The numbers that a place takes in a key.
    PLACE_INTS = 2


@cython.final
cdef class RuleTable(Padded):
    """After an error it is of no more use."""

    def __cinit__(self, RuleTrie trie not None, FeatureSet features not None, int limit):
        if (features.column_count, features.text_count) != (trie.column_count, trie.text_count):
            raise ValueError("the features have other columns than the rules")
        self.trie, self.features, self.limit = trie, features, max(limit, 0)
        self.rule_store, self.step_store, self.side_store = Bytes(), Bytes(), Bytes()
        self.column_store, self.heap, self.place_store = Bytes(), Bytes(), Bytes()
        self.link_store = Bytes()
        self.words, self.run_states, self.texts = Ints(), Ints(), Strings()
        self.prefixes, self.first_sides, self.key = Vocabulary(), Ints(), Ints()
        self.view.word_spellings = spellings_of(trie.target_words.texts)
        self.view.category_spellings = spellings_of(trie.categories.texts)
        self.view.text_columns = features.text_count

    def bytes_used(self):
        """Nearly all of them."""
        stores = self.rule_store, self.step_store, self.column_store, self.side_store, self.texts.text
        return sum(map(len, (*stores, self.link_store))) + sizeof(int) * (self.words.size + self.run_states.size)

    cdef void refresh_view(self) noexcept nogil:
        """A store may have moved as it grew."""
        self.view.words, self.view.run_states = self.words.data, self.run_states.data
        self.view.texts = spellings_of(self.texts)

    cdef int sides_of(self, const Prefix* prefix, const int* categories, int holes) except -1 nogil:
        """The first of the sides that a prefix has, whose holes have these categories.

        Slots are checked against the holes, and a damaged trie may lead here by other holes too.
        """
        cdef int at, known
        cdef Place place = prefix.last_side
        self.key.size = 0
        memcpy(more_ints(self.key, PLACE_INTS), &place, sizeof(Place))
        for at in range(holes):
            push(self.key, self.trie.fragments.data[categories[at]])
        known = self.prefixes.add(Slice(<char*>self.key.data, self.key.size * sizeof(int)))
        if known == self.first_sides.size:
            push(self.first_sides, self.side_store.size // sizeof(SourceSide))
            while place:
                place = self.add_side(place)
        return self.first_sides.data[known]

    cdef Place add_side(self, Place place) except -1 nogil:
        """Returns the place of the next."""
        cdef Cursor cursor = cursor_at(self.trie, place)
        cdef Place following = take_earlier(&cursor, place)
        cdef int label = take_number(&cursor, 1 << 30), first_rule = self.size
        skip_text(&cursor)
        self.add_best_rules(&cursor, take_number(&cursor, 1 << 30))
        if self.size == first_rule:
            refuse("a source side has no rules")
        cdef SourceSide* side = <SourceSide*>extend(self.side_store, sizeof(SourceSide))
        side[0] = SourceSide(label, first_rule, self.size - first_rule, NONE)
        if following:
            side.next = self.side_store.size // sizeof(SourceSide)
        return following

    cdef int add_best_rules(self, Cursor* cursor, int rules) except -1 nogil:
        """A rule is unpacked to learn its score, and again in its place if it is among the best."""
        cdef Py_ssize_t words = self.words.size
        cdef int index
        cdef double score
        self.heap.size = self.place_store.size = 0
        for index in range(rules):
            (<Place*>extend(self.place_store, sizeof(Place)))[0] = place_in(self.trie, cursor)
            self.unpack(cursor)
            self.features.values.score = 0
            self.features.score_rule(show_rule(self, self.size))
            if rules == 1:
                return self.keep_last_rule(self.features.values.score)
            heap_push(self.heap, self.features.values.score, index)
            self.drop_last_rule(words)
        for index in range(min(rules, self.limit or rules)):
            score = best_priority(self.heap)
            cursor[0] = cursor_at(self.trie, (<Place*>self.place_store.data)[heap_pop(self.heap)])
            self.unpack(cursor)
            self.keep_last_rule(score)
        return 0

    cdef int unpack(self, Cursor* cursor) except -1 nogil:
        """Append a rule with its steps and its columns, but without its score."""
        cdef ScoredRule* rule = <ScoredRule*>extend(self.rule_store, sizeof(ScoredRule))
        cdef Slice text
        cdef int at, count = self.features.column_count
        cdef float* columns = <float*>extend(self.column_store, count * sizeof(float))
        rule.place, rule.first_step = place_in(self.trie, cursor), self.step_store.size // sizeof(Step)
        memcpy(columns, take_bytes(cursor, count * sizeof(float)), count * sizeof(float))
        for at in range(count):
            if not isfinite(columns[at]):
                refuse("a score is no number")
        for at in range(self.features.text_count):
            take_text(cursor, &text)
            add_string(self.texts, text)
        rule.category = take_number(cursor, self.trie.fragments.size)
        rule.fragments = self.trie.fragments.data[rule.category]
        if not rule.fragments:
            refuse("a rule has no fragments")
        for at in range(rule.fragments):
            self.unpack_fragment(cursor)
        rule.step_count = self.step_store.size // sizeof(Step) - rule.first_step
        rule.first_link = rule.link_count = 0
        take_text(cursor, &text)
        self.rest = Cursor(<const unsigned char*>text.text, cursor.at)
        self.refresh_view()
        return 0

    cdef int unpack_fragment(self, Cursor* cursor) except -1 nogil:
        cdef int words = self.trie.target_words.texts.offsets.size - 1
        cdef int holes = self.key.size - PLACE_INTS, symbol = take_number(cursor, 1 << 30)
        cdef Step* run = NULL
        if symbol == END_OF_SYMBOLS:
            refuse("a fragment is empty")
        while symbol != END_OF_SYMBOLS:
            if symbol >> 1 >= (holes if symbol & 1 else words + 1):
                refuse("a number is out of range")
            if symbol & 1:
                add_step(self, symbol >> 1, take_number(cursor, self.key.data[PLACE_INTS + (symbol >> 1)]))
                run = NULL
            else:
                run = run if run else add_step(self, RUN_OF_WORDS, self.words.size)
                push(self.words, (symbol >> 1) - 1)
                run.size += 1
            symbol = take_number(cursor, 1 << 30)
        add_step(self, END_OF_FRAGMENT, 0)
        return 0

    cdef int unpack_links(self, ScoredRule* rule) except -1 nogil:
        """Those of target words. Their places count slots too, and run on over the fragments."""
        cdef Step* steps = <Step*>self.step_store.data + rule.first_step
        cdef int symbol, place, at
        take_earlier(&self.rest, rule.place)
        if not take_number(&self.rest, 1LL << 56):
            take_bytes(&self.rest, sizeof(double))
        rule.first_link = self.link_store.size // sizeof(WordLink)
        while self.rest.at < self.rest.end:
            symbol, place = take_number(&self.rest, 1 << 30), take_number(&self.rest, 1 << 30)
            for at in range(rule.step_count):
                if steps[at].hole == RUN_OF_WORDS and 0 <= place < steps[at].size:
                    (<WordLink*>extend(self.link_store, sizeof(WordLink)))[0] = WordLink(
                        symbol, self.words.data[steps[at].first + place]
                    )
                    rule.link_count += 1
                place -= steps[at].size + (steps[at].hole >= 0)
        return 0

    cdef int keep_last_rule(self, double score) except -1 nogil:
        """It gets room for the features' states of each run of words."""
        cdef ScoredRule* rule = rule_at(self, self.size)
        cdef Step* steps = <Step*>self.step_store.data + rule.first_step
        cdef int at, size = self.features.state_size
        rule.score = score
        if self.features.needs_links:
            self.unpack_links(rule)
        for at in range(rule.step_count):
            if steps[at].hole == RUN_OF_WORDS:
                steps[at].first_state = self.run_states.size
                memset(more_ints(self.run_states, size), 0, size * sizeof(int))
        self.refresh_view()
        self.size += 1
        return self.features.prepare_rule(show_rule(self, self.size - 1))

    cdef void drop_last_rule(self, Py_ssize_t words) noexcept nogil:
        """`words` is how many there were before it."""
        self.step_store.size = <Py_ssize_t>rule_at(self, self.size).first_step * sizeof(Step)
        self.rule_store.size, self.words.size = self.size * sizeof(ScoredRule), words
        self.column_store.size = self.size * sizeof(float) * self.features.column_count
        keep_strings(self.texts, self.size * self.features.text_count)


cdef inline Step* add_step(RuleTable table, int hole, int first) except NULL nogil:
    cdef Step* step = <Step*>extend(table.step_store, sizeof(Step))
    step[0] = Step(hole, first, 0, 0)
    return step


cdef inline Spellings spellings_of(Strings strings) noexcept nogil:
    return Spellings(strings.text.data, strings.offsets.data)
