"""Labels as evidence and not as law (Chiang 2010; Venugopal et al. 2009).

The sides of the rules have no target labels, so a hole takes any item with the right number of
fragments. Each rule keeps the labels that it was seen with. An item remembers for each fragment the
label that its rule had most often. A slot matches that by the share that it has among the slot's.
"""

from treeconv.extract.grammar._syntax cimport labels_in, take_annotation, take_label
from treeconv.native._buffers cimport Bytes, Ints, Slice, extend, push
from treeconv.native._vocabulary cimport Vocabulary
from treeconv.translate.features._function cimport (
    APPEND, APPLY_RULE, COMPLETE, COPY, END, GLUE_ITEM, START, FeatureFunction, Values, add,
)
from treeconv.translate.features._views cimport EdgeView, RuleView, text_in

from treeconv.extract.grammar.columns import LABELS
from treeconv.translate.features._function import DamagedRuleError

cdef enum:
    NO_LABEL = -1
    NOT_READ = -1
    MATCHES = 0
    MISMATCHES = 1
    # Each thread keeps the shares that it has read, until they take so much.
    MOST_KEPT_BYTES = 8000000


# The labels of a fragment or slot are a run of these, the commonest first, that ends in NO_LABEL.
cdef struct Share:
    int label
    double share


cdef class SoftLabels(FeatureFunction):
    option = "soft_labels"
    starting_weights = {"label_matches": 0.1, "label_mismatches": -0.1}
    text_columns = (LABELS,)
    actions = (APPLY_RULE, COPY, GLUE_ITEM, APPEND, START, END, COMPLETE)
    state_size = 1

    cdef Vocabulary labels
    cdef Ints oov_labels
    # For each rule that has been used, where the shares of its fragments and slots begin.
    cdef Ints first_share
    cdef Bytes share_store

    def __init__(self, setup):
        cdef bytes text
        self.labels, self.oov_labels = Vocabulary(), Ints()
        self.first_share, self.share_store = Ints(), Bytes()
        for label in setup.oov_labels:
            text = label.encode()
            push(self.oov_labels, self.labels.add(Slice(text, len(text))))

    def begin(self, sentence):
        if self.share_store.size > MOST_KEPT_BYTES:
            self.share_store.size = self.first_share.size = 0

    cdef int score_edge(self, const EdgeView* edge, Values values) except -1 nogil:
        if edge.action != APPLY_RULE:
            edge.state[self.state_at] = (
                self.oov_labels.data[edge.detail] if edge.action == COPY else NO_LABEL
            )
            return 0
        cdef const Share* share = self.shares_of(edge)
        cdef int hole, fragment, label, slots = 0
        cdef double matches = 0
        for fragment in range(edge.rule.fragments):
            edge.state[fragment * self.stride + self.state_at] = share.label
            while share.label != NO_LABEL:
                share += 1
            share += 1
        for hole in range(edge.arity):
            for fragment in range(edge.tails[hole].item.fragments):
                label = edge.tails[hole].state[fragment * self.stride + self.state_at]
                while share.label != NO_LABEL:
                    matches += share.share if share.label == label else 0
                    share += 1
                share, slots = share + 1, slots + 1
        add(values, self.first + MATCHES, matches)
        add(values, self.first + MISMATCHES, slots - matches)
        return 0

    cdef const Share* shares_of(self, const EdgeView* edge) except NULL nogil:
        """Most rules are never tried, so their labels are read only when they are."""
        cdef int place, places = edge.rule.fragments
        while self.first_share.size <= edge.rule.number:
            push(self.first_share, NOT_READ)
        if self.first_share.data[edge.rule.number] == NOT_READ:
            self.first_share.data[edge.rule.number] = self.share_store.size // sizeof(Share)
            for place in range(edge.arity):
                places += edge.tails[place].item.fragments
            for place in range(places):
                self.read_shares(text_in(edge.rule, self.first_text), place, places)
        return <Share*>self.share_store.data + self.first_share.data[edge.rule.number]

    cdef int read_shares(self, Slice rest, int place, int places) except -1 nogil:
        """Add those of one fragment or slot."""
        cdef Py_ssize_t first = self.share_store.size // sizeof(Share), size = 0, at
        cdef Slice labels
        cdef Share* shares = NULL
        cdef double count, total = 0
        cdef int label
        while take_annotation(&rest, &labels, &count) and labels_in(labels) == places:
            for at in range(place):
                take_label(&labels)
            label, at = self.labels.add(take_label(&labels)), 0
            while at < size and shares[at].label != label:
                at += 1
            if at == size:
                (<Share*>extend(self.share_store, sizeof(Share)))[0] = Share(label, 0)
                shares, size = <Share*>self.share_store.data + first, size + 1
            shares[at].share += count
            total += count
        if labels.size or not total > 0:
            raise DamagedRuleError("its labels are not those of its fragments and slots, with counts")
        for at in range(size):
            shares[at].share /= total
        for at in range(1, size):
            if shares[at].share > shares[0].share:
                shares[0], shares[at] = shares[at], shares[0]
        (<Share*>extend(self.share_store, sizeof(Share)))[0] = Share(NO_LABEL, 0)
        return 0
