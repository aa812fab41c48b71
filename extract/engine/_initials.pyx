"""The initial rules of one pair, which every extractor finds first and then cuts holes into."""

cimport cython
from libc.string cimport memcpy

from treeconv.native._buffers cimport extend

# Work and memory that a pair may use whatever its rule limit, and work per allowed rule.
cdef enum:
    LEAST_LIMIT = 1000000
    STEPS_PER_RULE = 200
    FRAGMENTS_PER_RULE = 8


class TooManyRules(Exception):
    pass


@cython.final
cdef class Initials(Padded):
    def __cinit__(self, dict plan):
        self.plan = plan
        self.rule_store, self.fragment_store = Bytes(), Bytes()

    cdef void clear(self) noexcept nogil:
        self.size = self.rule_store.size = self.fragment_store.size = 0
        self.steps_left = <int64_t>STEPS_PER_RULE * most_rules(self)

    cdef int add(self, Span source, const Span* cover, int count) except -1 nogil:
        """Add an initial rule, unless it is past the limits on covers."""
        cdef int at, words = 0, first = self.fragment_store.size // sizeof(Span)
        spend(self, count)
        for at in range(count):
            words += cover[at].end - cover[at].start
        if count > self.plan.max_fragments or words > self.plan.max_target_span:
            return 0
        if first // FRAGMENTS_PER_RULE >= most_rules(self):
            self.give_up()
        memcpy(extend(self.fragment_store, count * sizeof(Span)), cover, count * sizeof(Span))
        self.fragments = <Span*>self.fragment_store.data
        return self.append(Initial(source, first, count, -1))

    cdef int add_alike(self, Span source, int first, int stop) except -1 nogil:
        """Give a source span the covers of these earlier rules."""
        cdef int at
        spend(self, 1 + stop - first)
        for at in range(first, stop):
            self.append(Initial(source, self.rules[at].first, self.rules[at].count, -1))
        return 0

    cdef inline int append(self, Initial rule) except -1 nogil:
        if self.size >= most_rules(self):
            self.give_up()
        extend(self.rule_store, sizeof(Initial))
        self.rules = <Initial*>self.rule_store.data
        self.rules[self.size] = rule
        self.size += 1
        return 0

    cdef int give_up(self) except -1 nogil:
        with gil:
            raise TooManyRules


cdef inline int most_rules(Initials initials) noexcept nogil:
    return max(initials.plan.max_rules, <int>LEAST_LIMIT)
