"""One aligned sentence pair, laid out for the questions that extraction asks."""

cimport cython
from libc.limits cimport INT_MAX

from treeconv.native._buffers cimport extend, push, put, put_char, whole
from treeconv.extract.grammar._syntax cimport name_in, put_label
from treeconv.constituency._batch cimport label_of as tree_label, word_count


@cython.final
cdef class AlignedSentence(Padded):
    def __cinit__(self):
        self.owners, self.partners, self.joined = Ints(), Ints(), Bytes()
        self.labels, self.node_store, self.word_store = Bytes(), Bytes(), Bytes()

    cdef int load(self, TreeBatch batch, int tree, bint syntax) except -1 nogil:
        cdef int first = batch.first_node.data[tree], at, node, word = 0, above = -1
        cdef int count = batch.first_node.data[tree + 1] - first if syntax else 0
        self.size = word_count(batch, tree)
        self.text = batch.words.data
        self.word_at = batch.word_at.data + batch.first_word.data[tree]
        self.labels.size = self.node_store.size = self.word_store.size = self.node_count = 0
        self.longest_label = 0
        self.words = <Word*>extend(self.word_store, (self.size + 1) * sizeof(Word))
        for at in range(self.size + 1):
            self.words[at] = Word(0, INT_MAX, -1, 0, -1, -1, 1.0)
        put_label(self.labels, Slice(b"X", 1))
        self.add_node(0, 0, -1)
        for at in range(first, first + count):
            put_label(self.labels, tree_label(batch, at))
            above = batch.parent.data[at] + ROOT if at > first else -1
            self.add_node(batch.start.data[at], batch.end.data[at], above)
        self.tree_end = self.node_count
        for node in range(self.tree_end - 1, PLAIN, -1):
            self.nodes[node].inner = self.nodes[self.nodes[node].outer].inner
        node, above = ROOT, -1
        for word in range(self.size if count else 0):
            while node < self.tree_end and self.nodes[node].start == word:
                above, node = node, node + 1
            while self.nodes[above].end <= word:
                above = self.nodes[above].parent
            self.words[word].leaf = above
        return 0

    cdef int add_node(self, int start, int end, int parent) except -1 nogil:
        """Add a node, labelled with what was put into `labels` since the last one."""
        cdef int node = self.node_count, outer = node
        extend(self.node_store, sizeof(Node))
        self.nodes = <Node*>self.node_store.data
        cdef int label = self.nodes[node - 1].label_end if node else 0
        if parent >= 0 and self.nodes[parent].start == start and self.nodes[parent].end == end:
            outer = self.nodes[parent].outer
        self.nodes[node] = Node(
            start, end, parent, outer, node, -1, INT_MAX, -1, label, self.labels.size
        )
        self.nodes[outer].inner = node
        self.longest_label = max(self.longest_label, self.labels.size - label)
        if outer == node != PLAIN:
            self.nodes[node].next_here = self.words[start].first_here
            self.words[start].first_here = node
        self.node_count += 1
        return 0

    cdef int link(self, const int* mine, const int* theirs, int count) except -1 nogil:
        cdef Word* words = self.words
        cdef Word* word
        cdef Node* node
        cdef int at
        for at in range(count):
            words[mine[at]].first_link += 1
        for at in range(self.size):
            words[at + 1].linked_before = words[at].linked_before + (words[at].first_link > 0)
        for at in range(self.size):
            words[at + 1].first_link += words[at].first_link
        self.owners.fill(count, 0)
        self.partners.fill(count, 0)
        for at in range(count - 1, -1, -1):
            word = words + mine[at]
            word.first_link -= 1
            self.owners.data[word.first_link] = mine[at]
            self.partners.data[word.first_link] = theirs[at]
            word.low, word.high = min(word.low, theirs[at]), max(word.high, theirs[at])
            if word.leaf >= 0:
                node = self.nodes + word.leaf
                node.low, node.high = min(node.low, theirs[at]), max(node.high, theirs[at])
        for at in range(self.tree_end - 1, ROOT, -1):
            node = self.nodes + self.nodes[at].parent
            node.low = min(node.low, self.nodes[at].low)
            node.high = max(node.high, self.nodes[at].high)
        return 0

    cdef int add_virtual_nodes(self, int most_children) except -1 nogil:
        """Add a node such as N+AP over each run of two or more siblings that is not all of them."""
        cdef int first, last, children, parent
        for first in range(ROOT + 1, self.tree_end):
            parent, last = self.nodes[first].parent, first
            for children in range(1, most_children):
                last = next_sibling(self, last)
                if last < 0 or (
                    self.nodes[first].start == self.nodes[parent].start
                    and self.nodes[last].end == self.nodes[parent].end
                ):
                    break
                self.join_labels(first if children == 1 else self.node_count - 1, last)
                self.add_node(self.nodes[first].start, self.nodes[last].end, parent)
        return 0

    cdef int joined_node(self, Span left, Span right) except -1 nogil:
        """The node from one to the other. If there is none, a virtual one such as N+AP is added."""
        cdef int node = self.words[left.start].first_here
        while node >= 0 and self.nodes[node].end != right.end:
            node = self.nodes[node].next_here
        if node < 0:
            self.join_labels(left.inner, right.inner)
            self.add_node(left.start, right.end, -1)
            node = self.node_count - 1
        return node

    cdef int join_labels(self, int left, int right) except -1 nogil:
        self.joined.size = 0
        put(self.joined, name_in(label_of(self, left)))
        put_char(self.joined, c'+')
        put(self.joined, name_in(label_of(self, right)))
        return put_label(self.labels, whole(self.joined))


cdef int next_sibling(AlignedSentence side, int node) noexcept nogil:
    """The sibling that starts where `node` ends, or -1."""
    cdef int other = side.words[side.nodes[node].end].first_here
    while other >= 0 and (
        other >= side.tree_end or side.nodes[other].parent != side.nodes[node].parent
    ):
        other = side.nodes[other].next_here
    return other


@cython.final
cdef class Pair:
    """A cursor over the pairs of a chunk."""

    def __cinit__(
        self, TreeBatch sources not None, TreeBatch targets not None, Links links not None,
        str syntax, usable,
    ):
        self.sources, self.targets, self.links = sources, targets, links
        self.source_syntax = syntax in ("source", "both")
        self.target_syntax = syntax in ("target", "both")
        self.source, self.target = AlignedSentence(), AlignedSentence()
        self.usable = Ints()
        for index in usable:
            push(self.usable, index)

    cdef int load(self, int index) except -1 nogil:
        if not 0 <= index < min(self.sources.size, self.targets.size, self.links.first.size - 1):
            raise IndexError("no such pair")
        cdef int first = self.links.first.data[index], at
        cdef int count = self.links.first.data[index + 1] - first
        cdef const int* sources = self.links.sources.data + first
        cdef const int* targets = self.links.targets.data + first
        self.source.load(self.sources, index, self.source_syntax)
        self.target.load(self.targets, index, self.target_syntax)
        if (
            not count
            or self.source_syntax and self.source.tree_end == ROOT
            or self.target_syntax and self.target.tree_end == ROOT
        ):
            raise ValueError("the pair lacks links or a tree")
        for at in range(count):
            if sources[at] >= self.source.size or targets[at] >= self.target.size:
                raise IndexError("a link is out of range")
        self.source.link(sources, targets, count)
        self.target.link(targets, sources, count)
        return 0

    cdef int probabilities_needed(self) noexcept nogil:
        return (
            self.source.partners.size
            + self.source.size - linked_in(self.source, 0, self.source.size)
            + self.target.size - linked_in(self.target, 0, self.target.size)
        )

    cdef void weigh(self, const double* of_source, const double* of_target) noexcept nogil:
        """Give each word its factor in lexical weights: the mean probability over its links.

        A rule holds all links of its words, so the factor is the same in every rule. The
        probabilities come in the order of `word_pairs`.
        """
        cdef Word* sources = self.source.words
        cdef Word* targets = self.target.words
        cdef int word, link, at = 0
        for word in range(self.target.size):
            targets[word].weight = 0
        for word in range(self.source.size):
            sources[word].weight = 0
            for link in range(sources[word].first_link, sources[word + 1].first_link):
                sources[word].weight += of_source[at]
                targets[self.source.partners.data[link]].weight += of_target[at]
                at += 1
        at += average(self.source, of_source + at)
        average(self.target, of_target + at)


cdef int average(AlignedSentence side, const double* of_unlinked) noexcept nogil:
    """Turn sums into means. Returns how many words had no link and took a value given."""
    cdef Word* words = side.words
    cdef int word, links, used = 0
    for word in range(side.size):
        links = words[word + 1].first_link - words[word].first_link
        words[word].weight = words[word].weight / links if links else of_unlinked[used]
        used += not links
    return used
