"""Which source spans count, and which covers a span has: one small strategy per extractor.

A target word is *own* if it is linked into the span, and *foreign* if linked outside it. A node
is *clean* if it has no foreign word, and *tight* if also its first and last words are own.
"""

cimport cython

from treeconv.native._buffers cimport extend, push
from treeconv.extract.engine._initials cimport (
    MINIMAL, ONE_PHRASE, TIGHT_NODES, WIDENED_NODES, WORD_RUNS, spend,
)
from treeconv.extract.bitext._links cimport sort_ints
from treeconv.extract.bitext._pair cimport (
    PLAIN, ROOT, Node, Pair, Word, chain_span, linked_in, links_within, node_span,
)


@cython.final
cdef class CoverFinder(Padded):
    def __cinit__(self, Pair pair not None, Initials initials not None):
        self.initials, self.source, self.target = initials, pair.source, pair.target
        self.source_syntax, self.target_syntax = pair.source_syntax, pair.target_syntax
        self.own, self.spans, self.first_rule = Ints(), Ints(), Ints()
        self.cover_store = Bytes()

    cdef int find_all(self) except -1 nogil:
        """Visit source spans by length, then by start; for minimal rules, each node bottom-up."""
        cdef int size = self.source.size, longest = min(self.initials.plan.max_span, size)
        cdef int length, start, node, at
        self.cover_store.size = 0
        self.cover = <Span*>extend(self.cover_store, 2 * self.target.size * sizeof(Span))
        if self.initials.plan.covers == MINIMAL:
            for node in range(self.source.tree_end - 1, PLAIN, -1):
                self.find(node_span(self.source, node))
        elif not self.source_syntax:
            self.first_rule.fill(size + 2, 0)
            for length in range(1, longest + 1):
                self.find_of_length(length)
        else:
            self.spans.size = 0
            for node in range(ROOT, self.source.node_count):
                start, length = self.source.nodes[node].start, self.source.nodes[node].end
                if self.source.nodes[node].outer == node and length - start <= longest:
                    push(self.spans, (length - start) * size + start)
            sort_ints(self.spans)
            for at in range(self.spans.size):
                length, start = self.spans.data[at] // size, self.spans.data[at] % size
                node = self.source.words[start].first_here
                while self.source.nodes[node].end != start + length:
                    node = self.source.nodes[node].next_here
                self.find(chain_span(self.source, node))
        return 0

    cdef int find_of_length(self, int length) except -1 nogil:
        """A span with an unlinked word at an edge has the covers of the span without that word."""
        cdef int* shorter = self.first_rule.data
        cdef int start, first, starts = self.source.size - length + 1
        cdef Span span
        for start in range(starts):
            span, first = Span(start, start + length, PLAIN, PLAIN), self.initials.size
            if self.source.words[span.end - 1].high < 0:
                self.initials.add_alike(span, shorter[start], shorter[start + 1])
            elif self.source.words[start].high < 0:
                self.initials.add_alike(span, shorter[start + 1], shorter[start + 2])
            else:
                self.find(span)
            shorter[start] = first
        shorter[starts] = self.initials.size
        return 0

    cdef int find(self, Span span) except -1 nogil:
        self.span = span
        if self.initials.plan.covers == ONE_PHRASE:
            return self.one_phrase()
        if not self.collect_own():
            return 0
        if self.initials.plan.covers == TIGHT_NODES:
            return self.tight_nodes(0, 0, 0, 0)
        if self.initials.plan.covers == WIDENED_NODES:
            return self.widened_nodes()
        if self.initials.plan.covers == WORD_RUNS:
            return self.word_runs()
        return self.largest_clean_nodes()

    cdef int collect_own(self) except -1 nogil:
        """Returns how many own words there are, or 0 if one of them is foreign too."""
        cdef int link, word, at, size = 0
        cdef int first = self.source.words[self.span.start].first_link
        cdef int stop = self.source.words[self.span.end].first_link
        spend(self.initials, 1 + (stop - first) // 8)
        self.own.size = 0
        for link in range(first, stop):
            word = self.source.partners.data[link]
            if not self.is_own(word):
                return 0
            push(self.own, word)
        if self.own.size > 32:
            sort_ints(self.own)
        # Insertion, which drops repeats and suits the usual handful of words nearly in order.
        for link in range(self.own.size):
            word, at = self.own.data[link], size
            while at and self.own.data[at - 1] > word:
                at -= 1
            if not at or self.own.data[at - 1] != word:
                for first in range(size, at, -1):
                    self.own.data[first] = self.own.data[first - 1]
                self.own.data[at] = word
                size += 1
        self.own.size = size
        return size

    cdef bint is_own(self, int word) noexcept nogil:
        """Own and not foreign."""
        cdef Word* linked = self.target.words + word
        return self.span.start <= linked.low <= linked.high < self.span.end

    cdef int base_node(self, int word, bint clean_only) noexcept nogil:
        """The largest node above `word` whose first and last words are own, or -1."""
        cdef int node = self.target.words[word].leaf, found = -1
        cdef Node* nodes = self.target.nodes
        while node >= 0 and nodes[node].start >= self.own.data[0]:
            if nodes[node].end > self.own.data[self.own.size - 1] + 1:
                break
            if clean_only and not links_within(self.target, node, self.span.start, self.span.end):
                break
            if self.is_own(nodes[node].start) and self.is_own(nodes[node].end - 1):
                found = node
            node = nodes[nodes[node].outer].parent
        return found

    cdef int tight_nodes(self, int next_own, int count, int words, int joined) except -1 nogil:
        """The thesis: each own word is under its largest tight node, or a clean one above that.

        The last fragment so far consists of `joined` nodes.
        """
        if next_own == self.own.size:
            return self.initials.add(self.span, self.cover, count)
        cdef int node = self.base_node(self.own.data[next_own], True), size
        cdef Span last = self.cover[count - 1] if count else Span(0, 0, PLAIN, PLAIN), it
        cdef bint joins
        if node < 0:
            node = self.target.words[self.own.data[next_own]].leaf
        while node >= 0 and links_within(self.target, node, self.span.start, self.span.end):
            it = chain_span(self.target, node)
            if it.start < last.end:
                break
            joins = count and self.initials.plan.max_joined > 1
            joins = joins and not linked_in(self.target, last.end, it.start)
            if joined == self.initials.plan.max_joined if joins else (
                count == self.initials.plan.max_fragments
            ):
                break
            size = words + it.end - (last.end if joins else it.start)
            while next_own < self.own.size and self.own.data[next_own] < it.end:
                next_own += 1
            if size + self.own.size - next_own > self.initials.plan.max_target_span:
                break
            spend(self.initials, 1)
            if joins:
                self.cover[count - 1] = chain_span(self.target, self.target.joined_node(last, it))
                self.tight_nodes(next_own, count, size, joined + 1)
                self.cover[count - 1] = last
            else:
                self.cover[count] = it
                self.tight_nodes(next_own, count + 1, size, 1)
            node = self.target.nodes[it.outer].parent
        return 0

    cdef int widened_nodes(self) except -1 nogil:
        """The released extractor: a base cover, whose fragments then grow one after another."""
        cdef Node* nodes = self.target.nodes
        cdef int at, node, linked, count = 0, words = 0
        for at in range(self.own.size):
            if count and self.own.data[at] < self.cover[count - 1].end:
                continue
            node = self.base_node(self.own.data[at], False)
            if node < 0 or not links_within(self.target, node, self.span.start, self.span.end):
                return 0
            self.cover[count] = chain_span(self.target, node)
            words += nodes[node].end - nodes[node].start
            count += 1
        if words >= self.initials.plan.max_span:
            return 0
        self.initials.add(self.span, self.cover, count)
        for at in range(count):
            linked = linked_in(self.target, self.cover[at].start, self.cover[at].end)
            node = nodes[self.cover[at].outer].parent
            while node >= 0:
                if linked_in(self.target, nodes[node].start, nodes[node].end) > linked:
                    break
                self.cover[at] = chain_span(self.target, node)
                self.initials.add(self.span, self.cover, count)
                node = nodes[nodes[node].outer].parent
        return 0

    cdef int word_runs(self) except -1 nogil:
        """No target tree: the runs of own words, of which one at a time takes in unlinked words."""
        cdef int at, start, end, count = 0
        cdef Span widest
        for at in range(self.own.size):
            if not count or self.cover[count - 1].end < self.own.data[at]:
                self.cover[count] = Span(self.own.data[at], 0, PLAIN, PLAIN)
                count += 1
            self.cover[count - 1].end = self.own.data[at] + 1
        self.initials.add(self.span, self.cover, count)
        for at in range(count):
            widest = self.with_unlinked(self.cover[at].start, self.cover[at].end)
            for start in range(self.cover[at].start, widest.start - 1, -1):
                for end in range(self.cover[at].end, widest.end + 1):
                    # With no growth to the right, the base or the left neighbour has this cover.
                    if end > self.cover[at].end or start < self.cover[at].start and not (
                        at and start == self.cover[at - 1].end
                    ):
                        self.grown_run(count, at, start, end)
        return 0

    cdef int grown_run(self, int count, int at, int start, int end) except -1 nogil:
        """Add the cover with one run grown, and joined to the neighbours that it touches."""
        cdef Span* grown = self.cover + count
        cdef Span run
        cdef int index, size = 0
        for index in range(count):
            run = Span(start, end, PLAIN, PLAIN) if index == at else self.cover[index]
            if size and grown[size - 1].end == run.start:
                grown[size - 1].end = run.end
            else:
                grown[size] = run
                size += 1
        return self.initials.add(self.span, grown, size)

    cdef int one_phrase(self) except -1 nogil:
        """A single run without foreign words, which must be a node if the target has a tree."""
        cdef int low = self.target.size, high = -1, word, start, end, node
        cdef int longest = self.initials.plan.max_target_span
        for word in range(self.span.start, self.span.end):
            low = min(low, self.source.words[word].low)
            high = max(high, self.source.words[word].high)
        spend(self.initials, 1 + (self.span.end - self.span.start) // 8)
        if high < 0 or high - low >= longest:
            return 0
        for word in range(low, high + 1):
            if self.target.words[word].high >= 0 and not self.is_own(word):
                return 0
        cdef Span widest = self.with_unlinked(low, high + 1)
        for start in range(low, widest.start - 1, -1):
            if self.target_syntax:
                node = self.target.words[start].first_here
                while node >= 0:
                    if high < self.target.nodes[node].end <= widest.end:
                        self.cover[0] = chain_span(self.target, node)
                        self.initials.add(self.span, self.cover, 1)
                    node = self.target.nodes[node].next_here
            else:
                for end in range(high + 1, widest.end + 1):
                    self.cover[0] = Span(start, end, PLAIN, PLAIN)
                    self.initials.add(self.span, self.cover, 1)
        return 0

    cdef int largest_clean_nodes(self) except -1 nogil:
        """Minimal rules: one cover, of the largest subtrees that the links allow."""
        cdef int at, node, found, count = 0
        for at in range(self.own.size):
            if count and self.own.data[at] < self.cover[count - 1].end:
                continue
            node, found = self.target.words[self.own.data[at]].leaf, -1
            while node >= 0 and links_within(self.target, node, self.span.start, self.span.end):
                node, found = self.target.nodes[node].parent, node
            if found < 0:
                return 0
            self.cover[count] = node_span(self.target, found)
            count += 1
        return self.initials.add(self.span, self.cover, count)

    cdef Span with_unlinked(self, int start, int end) noexcept nogil:
        """A target run with the unlinked words on either side, as far as a cover may reach."""
        cdef int reach = min(self.initials.plan.max_target_span, self.target.size) - (end - start)
        cdef int first = max(start - reach, 0), last = min(end + reach, self.target.size)
        while start > first and self.target.words[start - 1].high < 0:
            start -= 1
        while end < last and self.target.words[end].high < 0:
            end += 1
        return Span(start, end, PLAIN, PLAIN)
