"""The best derivations of a forest with distinct words, found lazily (Huang and Chiang 2005).

Each item lists its derivations best first, and passes over those whose fragments an earlier one
has. No better translation is lost so, since the earlier one can stand in for it anywhere.
"""

cimport cython
from libc.stdint cimport int64_t

from treeconv.native._buffers cimport (
    Bytes, Ints, Padded, Slice, decoded, extend, push, string_at,
)
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.translate.decoder._beam cimport Beam
from treeconv.translate.decoder._forest cimport Edge, Forest, apply_features, edge_at, item_at
from treeconv.translate.decoder._table cimport NONE, rule_at, show_rule
from treeconv.translate.features._function cimport COPY
from treeconv.translate.features._views cimport (
    END_OF_FRAGMENT, RUN_OF_WORDS, Item, RuleView, Step, step_at,
)

# It ends each fragment in a yield, and is no word's number.
cdef enum:
    BREAK = 0x7FFFFFFF


# An edge with a derivation of each tail, which `parts` has from `first_part` on.
cdef struct Derivation:
    double score
    int item, edge, first_part
    # Once it is listed: the next best of its item, or NONE if that is not known yet, and its yield.
    int next, words
    # Until then: its children in the skew heap of its item's candidates.
    int left, right


cdef struct Listing:
    int first, last, candidates
    # The candidate taken last, whose neighbours are not candidates yet.
    int pending


@cython.final
cdef class KBest(Padded):
    cdef Beam beam
    cdef Forest forest
    cdef Bytes derivation_store, listing_store
    cdef Ints listing_of, parts, words, state
    # Each yield, after the number of its item.
    cdef Vocabulary yields

    def __cinit__(self, Beam beam not None):
        self.beam, self.forest, self.yields = beam, beam.forest, Vocabulary()
        self.derivation_store, self.listing_store = Bytes(), Bytes()
        self.listing_of, self.parts, self.words, self.state = Ints(), Ints(), Ints(), Ints()

    def best(self, Py_ssize_t most):
        """Up to `most` translations, best first, as (words, score, values by name, edges).

        `edges` has five numbers of 64 bits for each, in preorder: its rule's place in the trie or
        its action, its detail, its span and its arity.
        """
        cdef Ints found = Ints()
        cdef Bytes edges
        cdef int derivation
        if self.forest.goal == NONE:
            raise ValueError("the forest has not been searched")
        with nogil:
            self.derivation_store.size = self.listing_store.size = self.parts.size = 0
            self.listing_of.fill(self.forest.size, NONE)
            self.yields.clear()
            derivation = self.first(self.forest.goal)
            while derivation != NONE:
                push(found, derivation)
                derivation = self.following(derivation) if found.size < most else NONE
        results = []
        for derivation in found.tolist():
            edges = Bytes()
            self.forest.features.values.record()
            try:
                self.walk(derivation, edges)
            finally:
                values = self.forest.features.values.recorded()
            results.append((self.spelt(derivation), self.at(derivation).score, values, edges))
        return results

    cdef inline Derivation* at(self, int derivation) noexcept nogil:
        return <Derivation*>self.derivation_store.data + derivation

    cdef inline Listing* listing(self, int item) noexcept nogil:
        return <Listing*>self.listing_store.data + self.listing_of.data[item]

    cdef int first(self, int item) except -2 nogil:
        cdef int index = item_at(self.forest, item).edge, at, tail
        cdef Edge* edge
        cdef double score
        if self.listing_of.data[item] == NONE:
            self.listing_of.data[item] = self.listing_store.size // sizeof(Listing)
            (<Listing*>extend(self.listing_store, sizeof(Listing)))[0] = Listing(
                NONE, NONE, NONE, NONE
            )
            # NONE stands for a tail's best derivation, so no tail is listed before it is needed.
            while index != NONE:
                edge = edge_at(self.forest, index)
                score = edge.score
                for at in range(edge.arity):
                    tail = self.forest.tails.data[edge.first_tail + at]
                    score += item_at(self.forest, tail).score
                    push(self.parts, NONE)
                self.add_candidate(item, index, score)
                index = edge.next
            self.list_one_more(item)
        return self.listing(item).first

    cdef int following(self, int derivation) except -2 nogil:
        if self.at(derivation).next == NONE:
            self.list_one_more(self.at(derivation).item)
        return self.at(derivation).next

    cdef int add_candidate(self, int item, int edge, double score) except -1 nogil:
        """Its parts are those that were pushed last."""
        cdef int new = self.derivation_store.size // sizeof(Derivation)
        cdef int first_part = self.parts.size - edge_at(self.forest, edge).arity
        (<Derivation*>extend(self.derivation_store, sizeof(Derivation)))[0] = Derivation(
            score, item, edge, first_part, NONE, NONE, NONE, NONE
        )
        self.listing(item).candidates = self.merged(self.listing(item).candidates, new)
        return self.beam.breathe(1)

    cdef int merged(self, int one, int other) noexcept nogil:
        """Two skew heaps as one. Of equal scores, the older derivation comes first."""
        cdef int top = NONE
        cdef int* link = &top
        cdef Derivation* winner
        while one != NONE and other != NONE:
            if self.at(other).score > self.at(one).score or (
                self.at(other).score == self.at(one).score and other < one
            ):
                one, other = other, one
            # The winner's right heap is merged on, and the result becomes its left one.
            link[0], winner = one, self.at(one)
            one, winner.right, link = winner.right, winner.left, &winner.left
        link[0] = other if one == NONE else one
        return top

    cdef int list_one_more(self, int item) except -1 nogil:
        cdef int best, known
        cdef Listing* listing
        while True:
            if self.listing(item).pending != NONE:
                self.add_neighbours(self.listing(item).pending)
            listing = self.listing(item)
            best = listing.pending = listing.candidates
            if best == NONE:
                return 0
            listing.candidates = self.merged(self.at(best).left, self.at(best).right)
            self.find_yield(best)
            known = self.yields.texts.offsets.size - 1
            self.at(best).words = self.yields.add(
                Slice(<char*>self.words.data, self.words.size * sizeof(int))
            )
            if self.at(best).words == known:
                break
        listing = self.listing(item)
        if listing.last == NONE:
            listing.first = best
        else:
            self.at(listing.last).next = best
        listing.last = best
        return 0

    cdef int add_neighbours(self, int index) except -1 nogil:
        """As in a cube, each combination is reached along its last part that is not the best."""
        cdef Derivation derivation = self.at(index)[0]
        cdef int arity = edge_at(self.forest, derivation.edge).arity, axis, at, part, worse
        for axis in range(arity - 1, -1, -1):
            part = self.parts.data[derivation.first_part + axis]
            worse = self.following(part)
            if worse != NONE:
                for at in range(derivation.first_part, derivation.first_part + arity):
                    push(self.parts, self.parts.data[at])
                self.parts.data[self.parts.size - arity + axis] = worse
                self.add_candidate(
                    derivation.item, derivation.edge,
                    derivation.score + (self.at(worse).score - self.at(part).score),
                )
            if part != self.listing(self.at(part).item).first:
                break
        return 0

    cdef int find_yield(self, int index) except -1 nogil:
        """Settle a derivation's parts, and put its item and its fragments into `words`."""
        cdef Derivation derivation = self.at(index)[0]
        cdef Edge* edge = edge_at(self.forest, derivation.edge)
        cdef int at, part
        for at in range(edge.arity):
            if self.parts.data[derivation.first_part + at] == NONE:
                part = self.first(self.forest.tails.data[edge.first_tail + at])
                self.parts.data[derivation.first_part + at] = part
        cdef int* parts = self.parts.data + derivation.first_part
        self.words.fill(1, derivation.item)
        if edge.rule < 0:
            if edge.rule == COPY:
                at = item_at(self.forest, derivation.item).start
                push(self.words, self.forest.copies.data[at])
            for at in range(edge.arity):
                self.put_words(parts[at], NONE)
            return push(self.words, BREAK)
        cdef const RuleView* rule = show_rule(self.forest.table, edge.rule)
        cdef Step* step
        for part in range(rule.step_count):
            step = step_at(rule, part)
            if step.hole == END_OF_FRAGMENT:
                push(self.words, BREAK)
            elif step.hole == RUN_OF_WORDS:
                for at in range(step.first, step.first + step.size):
                    push(self.words, rule.words[at])
            else:
                self.put_words(parts[step.hole], step.first)
        return 0

    cdef int put_words(self, int derivation, int wanted) except -1 nogil:
        """Those of one fragment, or of all if `wanted` is NONE."""
        cdef Slice text = string_at(self.yields.texts, self.at(derivation).words)
        cdef const int* words = <const int*>text.text
        cdef int at, fragment = 0
        for at in range(1, text.size // <Py_ssize_t>sizeof(int)):
            if words[at] == BREAK:
                fragment += 1
            elif wanted in (NONE, fragment):
                push(self.words, words[at])
        return 0

    cdef list spelt(self, int derivation):
        self.words.size = 0
        self.put_words(derivation, NONE)
        return [
            decoded(string_at(self.forest.table.trie.target_words.texts, word)) if word >= 0
            else self.forest.words[~word]
            for word in self.words.tolist()
        ]

    cdef int walk(self, int index, Bytes edges) except -1:
        """List a derivation's edges, and have the features score each of them once more."""
        cdef Derivation* derivation = self.at(index)
        cdef Item* item = item_at(self.forest, derivation.item)
        cdef Edge edge = edge_at(self.forest, derivation.edge)[0]
        cdef int* tails = self.forest.tails.data + edge.first_tail
        cdef int at
        cdef int64_t* numbers = <int64_t*>extend(edges, 5 * sizeof(int64_t))
        numbers[0] = edge.rule if edge.rule < 0 else rule_at(self.forest.table, edge.rule).place
        numbers[1], numbers[2], numbers[3], numbers[4] = edge.detail, item.start, item.end, edge.arity
        self.state.fill(item.fragments * self.forest.features.state_size, 0)
        apply_features(self.forest, &edge, tails, item.start, item.end, self.state.data)
        if edge.rule >= 0:
            self.forest.features.score_rule(self.forest.view.rule)
        for at in range(edge.arity):
            self.walk(self.parts.data[derivation.first_part + at], edges)
        return 0
