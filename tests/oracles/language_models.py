"""Kneser-Ney estimation and back-off scoring, as the definitions have them.

A model maps each n-gram, a tuple of words, to the logarithms to base 10 of its probability and its
back-off weight.
"""

import math
from collections import Counter
from fractions import Fraction
from functools import cache

WORDS = ["a", "b", "c", "d", "&"]


def kneser_ney(sentences, order, prune=(0,), allowed=None):
    """`prune` has thresholds from the 1-grams up, and `allowed` is a limit on the words."""
    seen = Counter(
        tuple(words[start : start + length])
        for words in (["<s>", *sentence, "</s>"] for sentence in sentences)
        for length in range(1, order + 1)
        for start in range(len(words) - length + 1)
    )
    counts = {
        ngram: times
        if len(ngram) == order or ngram[0] == "<s>"
        else sum(longer[1:] == ngram for longer in seen)
        for ngram, times in seen.items()
    }
    counts["<s>",] = counts["<unk>",] = 0

    def is_kept(ngram):
        words = set(ngram) - {"<s>", "</s>", "<unk>"}
        if allowed is not None and not words <= set(allowed):
            return False
        is_mark = len(ngram) == 1 and not words
        return is_mark or seen[ngram] > prune[min(len(ngram), len(prune)) - 1]

    vocabulary = [it for it in filter(is_kept, counts) if len(it) == 1 and it != ("<s>",)]

    @cache
    def discounts(length):
        n = Counter(count for ngram, count in counts.items() if len(ngram) == length)
        if n[1] and n[2] and n[3]:
            y = Fraction(n[1], n[1] + 2 * n[2])
            found = 1 - 2 * y * n[2] / n[1], 2 - 3 * y * n[3] / n[2], 3 - 4 * y * n[4] / n[3]
            if min(found) > 0:
                return 0, *found
        return 0, 0.5, 1, 1.5

    def discount(ngram):
        return discounts(len(ngram))[min(counts[ngram], 3)] if is_kept(ngram) else counts[ngram]

    @cache
    def following(context):
        return [ngram for ngram in counts if ngram[:-1] == context]

    def total(context):
        return sum(counts[ngram] for ngram in following(context))

    def backoff(context):
        return sum(map(discount, following(context))) / total(context) if total(context) else 1

    @cache
    def probability(ngram):
        if not ngram:
            return 1 / len(vocabulary)
        own = (counts[ngram] - discount(ngram)) / total(ngram[:-1])
        return own + backoff(ngram[:-1]) * probability(ngram[1:])

    return {
        ngram: (
            math.log10(1 if ngram == ("<s>",) else probability(ngram)),
            math.log10(backoff(ngram)),
        )
        for ngram in filter(is_kept, counts)
    }


def backed_off(model, ngram):
    """The logarithm of the probability of the last word after the others."""
    if ngram in model:
        return model[ngram][0]
    if len(ngram) == 1:
        return -100  # the model has no <unk>
    return model.get(ngram[:-1], (0, 0))[1] + backed_off(model, ngram[1:])


def sentence_score(model, words):
    order = max(map(len, model))
    words = ("<s>", *(word if (word,) in model else "<unk>" for word in words), "</s>")
    ends = range(2, len(words) + 1)
    return sum(backed_off(model, words[max(end - order, 0) : end]) for end in ends)


def random_model(random):
    """Any n-grams with any weights, so that many lack their prefixes or suffixes."""
    words = [*WORDS[: random.randint(1, len(WORDS))], *["<unk>"] * random.randrange(2)]
    ngrams = [(word,) for word in ("<s>", "</s>", *words)]
    for _ in range(random.choice([0, 3, 10, 40])):
        inner = random.choices(words, k=random.randint(0, 4))
        ngram = (random.choice(["<s>", *words]), *inner, random.choice(["</s>", *words]))
        ngrams.append(ngram[: random.randint(2, 6)])

    def weights():
        probability = -99 if random.random() < 0.05 else random.randint(-300, 0) / 100
        return probability, random.choice([0, random.randint(-200, 50) / 100])

    return {ngram: weights() for ngram in ngrams}


def arpa_text(model, separator="\t", number="{:g}", zero_backoffs=True):
    orders = range(1, max(map(len, model)) + 1)
    lines = ["\\data\\"]
    lines += (f"ngram {order}={sum(len(it) == order for it in model)}" for order in orders)
    for order in orders:
        lines += "", f"\\{order}-grams:"
        for ngram, (probability, backoff) in model.items():
            fields = [number.format(probability), " ".join(ngram)]
            if order < orders[-1] and (backoff or zero_backoffs):
                fields.append(number.format(backoff))
            lines += [separator.join(fields)] * (len(ngram) == order)
    return "\n".join([*lines, "", "\\end\\", ""])


def parse_arpa(lines):
    rows = (line.split("\t") for line in lines if "\t" in line)
    return {tuple(row[1].split(" ")): (float(row[0]), float([*row, 0][2])) for row in rows}
