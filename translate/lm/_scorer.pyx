"""Scores strings of words that grow at both ends, as a chart decoder's do.

A string is scored on its own, so its first words get too little context. Its `State` keeps what
is needed to mend that later, as two n-grams:

- `left` is the longest beginning that some longer n-gram ends in. Only its words can gain from
  words before them.
- `right` is the longest ending that matters to a word after it.

Take "old man sleeps here", and a model whose only n-grams to end in its beginnings are "the old"
and "the old man". Then `left` is "old man". Joining "the" to it scores those two words again, and
charges the back-off weight of "the old man", since "sleeps" cannot use so much context.

So `join` depends only on the two ends that meet, and a scorer remembers its recent joins. Each
thread has a scorer of its own.
"""

cimport cython
from libc.math cimport isfinite
from libc.string cimport memset

from treeconv.constituency._batch cimport put_unescaped
from treeconv.io.arpa._lines cimport MAX_ORDER
from treeconv.native._buffers cimport extend, ints_of, push, viewed, whole
from treeconv.translate.lm._ngrams cimport EMPTY, Ngram, extends_left, extends_right, find


@cython.final
cdef class WordClasses:
    """The class of each word, for a model whose n-grams are of classes."""

    def __cinit__(self, Ngrams model not None, Vocabulary words not None, classes):
        cdef Py_ssize_t at
        self.model, self.words, self.classes = model, words, ints_of(viewed(memoryview(classes)))
        if self.classes.size != len(words) + 1:
            raise ValueError("the classes are not those of the words")
        for at in range(self.classes.size):
            if not EMPTY < self.classes.data[at] <= model.words:
                raise ValueError("a class is not in the model")

    @staticmethod
    def of(Ngrams model not None, dict classes not None):
        """Raises `KeyError` for the first class that the model lacks."""
        cdef Vocabulary words = Vocabulary()
        cdef Ints numbers = Ints()
        cdef bytes word, name
        cdef int number, of_unknown = model.unknown
        for word, name in classes.items():
            number = model.word_of(Slice(name, len(name)))
            if number == EMPTY or name in (b"<s>", b"</s>"):
                raise KeyError(name)
            if word == b"<unk>":
                of_unknown = number
            else:
                words.add(Slice(word, len(word)))
                push(numbers, number)
        push(numbers, of_unknown)
        return WordClasses(model, words, numbers)


@cython.final
cdef class Scorer(Padded):
    def __cinit__(self, Ngrams model not None, WordClasses classes=None):
        if classes is not None and classes.model is not model:
            raise ValueError("the classes are those of another model")
        self.model, self.classes, self.memo_store, self.spelling = model, classes, Bytes(), Bytes()
        self.memos = <Memo*>extend(self.memo_store, MEMO_SIZE * sizeof(Memo))
        memset(self.memos, -1, MEMO_SIZE * sizeof(Memo))  # no n-gram has that number
        self.sentence_start = State(CLOSED, mattering(model, model.sentence_start))

    cdef int listed(self, Slice text) noexcept nogil:
        if self.classes is None:
            return self.model.word_of(text)
        cdef int word = self.classes.words.number(text)
        return EMPTY if word < 0 else self.classes.classes.data[word]

    cdef int known_word(self, Slice escaped) except -1 nogil:
        """The model may have its words escaped or plain. Text never holds a sentence mark."""
        cdef int word = self.listed(escaped)
        if not word:
            self.spelling.size = 0
            put_unescaped(self.spelling, escaped)
            word = self.listed(whole(self.spelling))
        if word in (self.model.unknown, self.model.sentence_start, self.model.sentence_end):
            return EMPTY
        return word

    cdef int word_of(self, Slice escaped) except -1 nogil:
        """What the n-grams have for a word: itself, its class, or what stands for unknown ones."""
        cdef int word = self.known_word(escaped)
        if word:
            return word
        if self.classes is None:
            return self.model.unknown
        return self.classes.classes.data[self.classes.classes.size - 1]

    cdef double start_with(self, int word, State* state) noexcept nogil:
        """Make `state` that of one word, and return its score."""
        state.left = 2 * word if extends_left(self.model, word) else CLOSED
        state.right = word if extends_right(self.model, word) else EMPTY
        return self.model.ngrams[word].probability

    cdef double end_sentence(self, State state) except? 1 nogil:
        cdef State end
        cdef double score = self.start_with(self.model.sentence_end, &end)
        return score + join(self, &state, end)

    cdef int rescore(self, State before, State after, Memo* memo) except -1 nogil:
        """`endings[n]` is the last n words of `before`, with those of `after` that are done."""
        cdef int[<int>MAX_ORDER + 1] endings, beginnings
        cdef int reach = shorter_parts(self.model, before.right, True, endings)
        cdef int length = shorter_parts(self.model, after.left >> 1, False, beginnings)
        cdef int left = before.left, done, matched, match, longer, at
        cdef Ngram* ngrams = self.model.ngrams
        cdef double change = 0
        for done in range(1, length + 1):
            match = endings[0] = beginnings[done]
            matched = 0
            while matched < reach and extends_left(self.model, match):
                longer = find(self.model, done + matched + 1, endings[matched + 1], match)
                if not longer:
                    break
                matched += 1
                match = endings[matched] = longer
            for at in range(reach, matched, -1):
                change += ngrams[endings[at]].backoff
            change += <double>ngrams[match].probability - ngrams[beginnings[done]].probability
            if not left & CLOSED:
                if context_of(self.model, match) == left >> 1 and extends_left(self.model, match):
                    left = 2 * match
                else:
                    left |= CLOSED
            reach = matched
            while reach and not extends_right(self.model, endings[reach]):
                reach -= 1
        if after.left & CLOSED:
            left |= CLOSED
            for at in range(reach, 0, -1):
                change += ngrams[endings[at]].backoff
        memo.joined, memo.change = State(left, mattering(self.model, endings[reach])), change
        if not isfinite(memo.change):
            self.model.give_up()
        return 0

    def knows(self, str word):
        cdef bytes text = word.encode()
        return self.known_word(Slice(text, len(text))) != EMPTY

    def score(self, words):
        """The natural logarithm of the probability of escaped words and `</s>`, after `<s>`."""
        return sum(self.word_scores(words))

    def word_scores(self, words):
        """That of each of them after those before."""
        cdef State state = self.sentence_start, following
        cdef double alone
        cdef bytes text
        scores = []
        for word in words:
            text = word.encode()
            alone = self.start_with(self.word_of(Slice(text, len(text))), &following)
            scores.append(alone + join(self, &state, following))
        return [*scores, self.end_sentence(state)]


cdef inline int mattering(Ngrams model, int ngram) noexcept nogil:
    """The longest ending of an n-gram that matters to a word after it."""
    cdef int _
    for _ in range(model.order):
        if extends_right(model, ngram):
            break
        ngram = suffix_of(model, ngram)
    return ngram


cdef inline int shorter_parts(Ngrams model, int ngram, bint at_end, int* parts) except -1 nogil:
    """Put the beginnings or endings of an n-gram into `parts` by length, and return its own."""
    cdef int length = 0, at
    while ngram != EMPTY:
        if length == model.order:
            model.give_up()
        parts[length] = ngram
        ngram = suffix_of(model, ngram) if at_end else context_of(model, ngram)
        length += 1
    parts[length] = EMPTY
    for at in range((length + 1) // 2):
        parts[at], parts[length - at] = parts[length - at], parts[at]
    return length
