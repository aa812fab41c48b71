"""The classifier: a network with one hidden layer, from a candidate's features to a chain of labels.

Class 0 is no phrase. Scoring counts each bracket of a chain alone, so a bracket's probability is
the sum over all chains that have it. A chain gains what its brackets have above a threshold.
"""

cimport cython
from libc.math cimport expf
from libc.string cimport memcpy, memset

from treeconv.native._buffers cimport Bytes, Ints, bytes_of, extend, push
from treeconv.constituency.learnt._candidates cimport Family, family_at, run_at
from treeconv.constituency.learnt._features cimport Describer

cdef enum:
    MAX_WIDTH = 1024
    MAX_BRACKETS = 4096

# Classes that are so much less likely than the best, as a logarithm, are passed over.
cdef float NEGLIGIBLE = -10


@cython.final
cdef class Layer:
    """`weights` has a row of floats for each input."""

    cdef Bytes weights, biases
    cdef int inputs, outputs

    def __cinit__(self, int inputs, weights, biases):
        self.weights, self.biases = bytes_of(weights), bytes_of(biases)
        self.inputs, self.outputs = inputs, self.biases.size // sizeof(float)
        if (
            not 0 < self.outputs <= MAX_WIDTH
            or self.weights.size != sizeof(float) * inputs * self.outputs
        ):
            raise ValueError("a layer does not fit the one before it")

    cdef inline void begin(self, float* sums) noexcept nogil:
        memcpy(sums, self.biases.data, self.outputs * sizeof(float))

    cdef inline void add(self, int input, float value, float* sums) noexcept nogil:
        cdef const float* row = <float*>self.weights.data + <Py_ssize_t>input * self.outputs
        cdef int output
        for output in range(self.outputs):
            sums[output] += value * row[output]

    cdef inline void add_features(self, Ints features, float* sums) noexcept nogil:
        cdef int at
        for at in range(features.size):
            self.add(features.data[at], 1, sums)


@cython.final
cdef class Network:
    """Each layer is given as its weights and its biases, and `brackets` numbers those of each class."""

    cdef Layer hidden, last
    cdef Ints brackets, first_bracket
    cdef int kinds_of_bracket
    cdef float threshold

    def __cinit__(self, int features, hidden, last, brackets, float threshold):
        self.hidden = Layer(features, *hidden)
        self.last = Layer(self.hidden.outputs, *last)
        self.brackets, self.first_bracket, self.threshold = Ints(), Ints(), threshold
        push(self.first_bracket, 0)
        for of_class in brackets:
            for bracket in of_class:
                if not 0 <= bracket < MAX_BRACKETS:
                    raise ValueError("there are too many labels")
                push(self.brackets, bracket)
                self.kinds_of_bracket = max(self.kinds_of_bracket, bracket + 1)
            push(self.first_bracket, self.brackets.size)
        if self.first_bracket.size != self.last.outputs + 1:
            raise ValueError("the last layer does not fit the chains")

    def classify(self, Describer describer not None):
        """For each candidate its best class, and as a double what taking that would gain."""
        if describer.space.size != self.hidden.inputs:
            raise ValueError("the features are not those of this network")
        cdef Ints classes = Ints()
        cdef Bytes gains = Bytes()
        cdef float[MAX_WIDTH] shared, sums, scores
        cdef Family* family
        cdef int index, at, unit
        with nogil:
            for index in range(describer.candidates.families):
                family = family_at(describer.candidates, index)
                describer.describe_family(family)
                self.hidden.begin(shared)
                self.hidden.add_features(describer.features, shared)
                for at in range(family.first_candidate, family.first_candidate + family.candidates):
                    describer.features.size = 0
                    describer.describe_run(family, run_at(describer.candidates, at))
                    memcpy(sums, shared, self.hidden.outputs * sizeof(float))
                    self.hidden.add_features(describer.features, sums)
                    self.last.begin(scores)
                    for unit in range(self.hidden.outputs):
                        if sums[unit] > 0:
                            self.last.add(unit, sums[unit], scores)
                    push(classes, self.best(scores, <double*>extend(gains, sizeof(double))))
        return classes, gains

    cdef int best(self, const float* scores, double* gain) noexcept nogil:
        """Of chains that differ only in function tags, and so gain the same, the likeliest wins."""
        cdef float[MAX_BRACKETS] shares
        cdef const int* first = self.first_bracket.data
        cdef int chain, at, best = 0
        cdef float highest = scores[0], total = 0, share
        cdef double own
        for chain in range(self.last.outputs):
            highest = max(highest, scores[chain])
        memset(shares, 0, self.kinds_of_bracket * sizeof(float))
        for chain in range(self.last.outputs):
            if scores[chain] - highest > NEGLIGIBLE:
                share = expf(scores[chain] - highest)
                total += share
                for at in range(first[chain], first[chain + 1]):
                    shares[self.brackets.data[at]] += share
        gain[0] = 0
        for chain in range(1, self.last.outputs):
            if scores[chain] - highest > NEGLIGIBLE:
                own = 0
                for at in range(first[chain], first[chain + 1]):
                    own += shares[self.brackets.data[at]] / total - self.threshold
                if own > gain[0] or (own == gain[0] and scores[chain] > scores[best]):
                    best, gain[0] = chain, own
        return best
