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
from libc.string cimport memset

from treeconv.constituency._batch cimport put_unescaped
from treeconv.io.arpa._lines cimport MAX_ORDER
from treeconv.native._buffers cimport extend, push, whole
from treeconv.translate.lm._ngrams cimport EMPTY, Ngram, extension


cdef inline int mattering(Ngram* ngrams, int ngram) noexcept nogil:
    while not ngrams[ngram].extends_right:
        ngram = ngrams[ngram].suffix
    return ngram


@cython.final
cdef class WordClasses:
    """The class of each word, for a model whose n-grams are of classes."""

    def __cinit__(self, Ngrams model not None, dict classes not None):
        """Raises `KeyError` for the first class that the model lacks."""
        cdef bytes word, name
        cdef int number
        self.model, self.words, self.classes = model, Vocabulary(), Ints()
        self.of_unknown = model.unknown
        for word, name in classes.items():
            number = model.word_of(Slice(name, len(name)))
            if number == EMPTY or name in (b"<s>", b"</s>"):
                raise KeyError(name)
            if word == b"<unk>":
                self.of_unknown = number
            else:
                self.words.add(Slice(word, len(word)))
                push(self.classes, number)


@cython.final
cdef class Scorer(Padded):
    def __cinit__(self, Ngrams model not None, WordClasses classes=None):
        if classes is not None and classes.model is not model:
            raise ValueError("the classes are those of another model")
        if not (model.sentence_start and model.sentence_end):
            raise ValueError("the model lacks its sentence marks")
        self.model, self.classes, self.memo_store, self.spelling = model, classes, Bytes(), Bytes()
        self.memos = <Memo*>extend(self.memo_store, MEMO_SIZE * sizeof(Memo))
        memset(self.memos, -1, MEMO_SIZE * sizeof(Memo))  # no n-gram has that number
        self.sentence_start = State(CLOSED, mattering(model.ngrams, model.sentence_start))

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
        return self.model.unknown if self.classes is None else self.classes.of_unknown

    cdef double start_with(self, int word, State* state) noexcept nogil:
        """Make `state` that of one word, and return its score."""
        cdef Ngram* ngrams = self.model.ngrams
        state.left = 2 * word if ngrams[word].extends_left else CLOSED
        state.right = mattering(ngrams, word)
        return ngrams[word].probability

    cdef double end_sentence(self, State state) noexcept nogil:
        cdef State end
        cdef double score = self.start_with(self.model.sentence_end, &end)
        return score + join(self, &state, end)

    cdef void rescore(self, State before, State after, Memo* memo) noexcept nogil:
        cdef Ngram* ngrams = self.model.ngrams
        cdef int[<int>MAX_ORDER] beginnings
        cdef int ngram = after.left >> 1, length = ngrams[ngram].length, at, word, match
        cdef int left = before.left, context = before.right
        cdef double change = 0
        for at in range(length - 1, -1, -1):
            beginnings[at], ngram = ngram, ngrams[ngram].context
        for at in range(length):
            word = ngrams[beginnings[at]].word
            match = beginnings[at] if ngrams[context].length <= at else EMPTY
            while not match:
                match = extension(self.model, context, word)
                if not match:
                    change += ngrams[context].backoff
                    context = ngrams[context].suffix
            change += <double>ngrams[match].probability - ngrams[beginnings[at]].probability
            if not left & CLOSED:
                if ngrams[match].context == left >> 1 and ngrams[match].extends_left:
                    left = 2 * match
                else:
                    left |= CLOSED
            context = mattering(ngrams, match)
        if after.left & CLOSED:
            left |= CLOSED
            while ngrams[context].length > length:
                change += ngrams[context].backoff
                context = ngrams[context].suffix
        memo.joined, memo.change = State(left, context), change

    def knows(self, str word):
        cdef bytes text = word.encode()
        return self.known_word(Slice(text, len(text))) != EMPTY

    def score(self, words):
        """The natural logarithm of the probability of escaped words and `</s>`, after `<s>`."""
        cdef State state = self.sentence_start, following
        cdef double total = 0
        cdef bytes text
        for word in words:
            text = word.encode()
            total += self.start_with(self.word_of(Slice(text, len(text))), &following)
            total += join(self, &state, following)
        return total + self.end_sentence(state)
