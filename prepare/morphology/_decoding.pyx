"""The best analyses of all words of a tree at once, by Viterbi's algorithm from the leaves up.

An analysis is a set of outputs: its tag, and each of its values. Its score is the sum of theirs, each
of which has the weights of the word's features and those of the outputs of its head. A word's
probabilities are shared out among its candidates, which are the best analyses without a head.
"""

cimport cython
from libc.math cimport INFINITY, expf, logf
from libc.string cimport memset

from treeconv.native._buffers cimport Bytes, Ints, Padded, extend, push

cdef enum:
    NONE = -1
    MOST_CANDIDATES = 64


# `below` is the best log probability of the words below, if the word has this analysis.
cdef struct Candidate:
    int analysis
    float score, below


@cython.final
cdef class TreeDecoder(Padded):
    """`weights` has a row of outputs for each feature, and `by_head` for each label and output.

    They count `scale` times. `analyses` has the outputs of each.
    """

    cdef const signed char[:, ::1] weights
    cdef const signed char[:, :, ::1] by_head
    cdef const float[::1] biases
    cdef float scale
    cdef Ints outputs, first_output
    cdef int size, width

    def __cinit__(self, weights, by_head, biases, float scale, analyses, int candidates):
        self.weights, self.by_head, self.biases, self.scale = weights, by_head, biases, scale
        self.outputs, self.first_output = Ints(), Ints()
        if {weights.shape[1], *by_head.shape[1:]} != {len(biases)} or not analyses:
            raise ValueError("the weights do not fit the outputs")
        push(self.first_output, 0)
        for analysis in analyses:
            for output in analysis:
                push(self.outputs, range(len(biases)).index(output))
            push(self.first_output, self.outputs.size)
        self.size, self.width = len(analyses), max(min(candidates, len(analyses), MOST_CANDIDATES), 1)

    def best(self, const int[:, ::1] features, const int[::1] labels, const int[::1] heads):
        """Each of the three has -1 for none. The heads must form trees."""
        cdef int words = heads.shape[0], word, at, other
        cdef Ints order = from_the_roots(heads), choices = Ints(), found = Ints()
        cdef Bytes store = Bytes(), room = Bytes()
        if not features.shape[0] == labels.shape[0] == words:
            raise ValueError("the features, labels and heads are not those of the same words")
        cdef Candidate* candidates = <Candidate*>extend(store, sizeof(Candidate) * words * self.width)
        cdef float* scores = <float*>extend(room, sizeof(float) * self.biases.shape[0])
        with nogil:
            choices.fill(<Py_ssize_t>words * self.width, 0)
            found.fill(words, 0)
            for word in range(words):
                self.score_outputs(features, word, scores)
                self.find_candidates(scores, candidates + word * self.width)
            for at in range(words - 1, -1, -1):
                word = order.data[at]
                for other in range(1 if heads[word] == NONE else self.width):
                    choices.data[word * self.width + other] = self.choose(
                        candidates + word * self.width,
                        NULL if heads[word] == NONE else candidates + heads[word] * self.width + other,
                        labels[word],
                    )
            for at in range(words):
                word = order.data[at]
                other = 0 if heads[word] == NONE else found.data[heads[word]]
                found.data[word] = choices.data[word * self.width + other]
            for word in range(words):
                found.data[word] = candidates[word * self.width + found.data[word]].analysis
        return found

    cdef void score_outputs(self, const int[:, ::1] features, int word, float* to) noexcept nogil:
        cdef int at, output, outputs = self.biases.shape[0]
        cdef const signed char* row
        memset(to, 0, outputs * sizeof(float))
        for at in range(features.shape[1]):
            if 0 <= features[word, at] < self.weights.shape[0]:
                row = &self.weights[features[word, at], 0]
                for output in range(outputs):
                    to[output] += row[output]
        for output in range(outputs):
            to[output] = self.biases[output] + self.scale * to[output]

    cdef void find_candidates(self, const float* scores, Candidate* best) noexcept nogil:
        cdef const int* first = self.first_output.data
        cdef int analysis, at
        cdef float score
        for at in range(self.width):
            best[at] = Candidate(0, -INFINITY, 0)
        for analysis in range(self.size):
            score = 0
            for at in range(first[analysis], first[analysis + 1]):
                score += scores[self.outputs.data[at]]
            at = self.width - 1
            if score > best[at].score:
                while at and score > best[at - 1].score:
                    best[at] = best[at - 1]
                    at -= 1
                best[at] = Candidate(analysis, score, 0)

    cdef int choose(self, const Candidate* own, Candidate* head, int label) noexcept nogil:
        """The best candidate under one of the head's, to whose `below` it is then added."""
        cdef float[MOST_CANDIDATES] scores
        cdef float highest = -INFINITY, total = 0
        cdef int at, best = 0
        for at in range(self.width):
            scores[at] = own[at].score
            if head and 0 <= label < self.by_head.shape[0]:
                scores[at] += self.scale * self.agreement(label, head.analysis, own[at].analysis)
            highest = max(highest, scores[at])
        for at in range(self.width):
            total += expf(scores[at] - highest)
            if scores[at] + own[at].below > scores[best] + own[best].below:
                best = at
        if head:
            head.below += scores[best] - highest - logf(total) + own[best].below
        return best

    cdef int agreement(self, int label, int of_head, int own) noexcept nogil:
        cdef const int* first = self.first_output.data
        cdef const signed char* row
        cdef int upper, lower, total = 0
        for upper in range(first[of_head], first[of_head + 1]):
            row = &self.by_head[label, self.outputs.data[upper], 0]
            for lower in range(first[own], first[own + 1]):
                total += row[self.outputs.data[lower]]
        return total


cdef Ints from_the_roots(const int[::1] heads):
    """The words, each after its head."""
    cdef Ints order = Ints(), first_child = Ints(), next_sibling = Ints()
    cdef int word, at = 0, words = heads.shape[0]
    first_child.fill(words, NONE)
    next_sibling.fill(words, NONE)
    for word in range(words):
        if heads[word] == NONE:
            push(order, word)
        elif 0 <= heads[word] < words:
            next_sibling.data[word], first_child.data[heads[word]] = first_child.data[heads[word]], word
    while at < order.size:
        word, at = first_child.data[order.data[at]], at + 1
        while word != NONE:
            push(order, word)
            word = next_sibling.data[word]
    if order.size != words:
        raise ValueError("the heads do not form trees")
    return order
