"""Translation by the definitions: every derivation is listed, and scored from its words."""

from collections import Counter
from functools import cache
from itertools import product
from math import ceil, log
from typing import NamedTuple

SCORES = (
    "p_source_given_target",
    "lex_source_given_target",
    "p_target_given_source",
    "lex_target_given_source",
)
ORIENTATIONS = [
    f"{direction}_{name}"
    for direction in ("backward", "forward")
    for name in ("monotone", "swap", "discontinuous")
]


class System(NamedTuple):
    """`rules` has each rule's four scores, and `ngrams` each n-gram's two ARPA figures.

    `values_of` gives any further values that a translation's words have. The last three fields are
    for optional features, and have for each rule how often it had which labels, its six
    probabilities of orientations, and its three counts.
    """

    rules: dict
    ngrams: dict
    weights: dict
    roots: set
    copy_labels: dict
    values_of: object = None
    soft_labels: dict | None = None
    reordering: dict | None = None
    rule_counts: dict | None = None


def language_model_score(ngrams, words):
    def probability(context, word):
        if (*context, word) in ngrams:
            return ngrams[(*context, word)][0]
        return ngrams.get(context, (0, 0))[1] + probability(context[1:], word)

    known = ["<s>", *(word if (word,) in ngrams else "<unk>" for word in words), "</s>"]
    return log(10) * sum(probability(tuple(known[:at]), known[at]) for at in range(1, len(known)))


def added(*parts):
    total = Counter()
    for part in parts:
        total.update(part)
    return total


def rule_features(system, rule):
    scores = dict(zip(SCORES, map(log, system.rules[rule]), strict=True))
    if system.rule_counts:
        count, source_count, target_count = map(ceil, system.rule_counts[rule])
        scores |= {
            "seen_once": count == 1,
            "seen_twice": count == 2,
            "seen_three_times": count == 3,
        }
        scores |= {"source_seen_once": source_count == 1, "target_seen_once": target_count == 1}
    return {**scores, "rules": 1, "fragments": rule.rank - 1}


def label_shares(system, rule, place):
    """At one of its fragments, or of the slots after them."""
    counts = added(*({it[place]: count} for it, count in system.soft_labels[rule].items()))
    return {label: count / counts.total() for label, count in counts.items()}


def likeliest_labels(system, rule):
    shares = [
        label_shares(system, rule, at) for at in range(rule.rank if system.soft_labels else 0)
    ]
    return [max(it, key=it.get) for it in shares]


def label_features(system, rule, labels):
    """`labels` are those of the fragments that fill its slots, hole by hole."""
    if not system.soft_labels:
        return {}
    matches = sum(
        label_shares(system, rule, at).get(it, 0) for at, it in enumerate(labels, rule.rank)
    )
    return {"label_matches": matches, "label_mismatches": len(labels) - matches}


def step_features(system, before, after):
    """Each of two phrases in a row is (start, end, rule), and a copy has no rule."""
    found = {"distortion": abs(after[0] - before[1])}
    orientation = 0 if after[0] == before[1] else 1 if after[1] == before[0] else 2
    for at, rule in ((orientation, after[2]), (3 + orientation, before[2])):
        if system.reordering and rule:
            found[ORIENTATIONS[at]] = log(system.reordering[rule][at])
    return found


def copy_features(system, label):
    return {"copies": 1, "copy_labels": log(system.copy_labels[label])}


def finished(system, words, features):
    of_words = {"words": len(words), "lm": language_model_score(system.ngrams, words)}
    return added(features, of_words, system.values_of(words) if system.values_of else {})


def score_of(system, features):
    return sum(weight * features.get(name, 0) for name, weight in system.weights.items())


def filled(rule, fillers):
    """The fragments of a rule, given those of the item in each of its holes."""
    waiting = {hole: list(fragments) for hole, fragments in zip(rule.holes, fillers, strict=True)}
    hole_at = {(link.fragment, link.target): link.source for link in rule.links}
    return tuple(
        tuple(
            word
            for at, symbol in enumerate(fragment.symbols)
            for word in (
                [symbol] if isinstance(symbol, str) else waiting[hole_at[index, at]].pop(0)
            )
        )
        for index, fragment in enumerate(rule.fragments)
    )


def labels_of(rule):
    return tuple(fragment.label for fragment in rule.fragments)


def matches(symbols, words, start, end):
    """For each way in which a source side covers a span, the spans of its holes."""
    if not symbols or start == end:
        yield from [[]] * (not symbols and start == end)
    elif isinstance(symbols[0], str):
        if words[start] == symbols[0]:
            yield from matches(symbols[1:], words, start + 1, end)
    else:
        for middle in range(start + 1, end + 1):
            yield from (
                [(start, middle), *rest] for rest in matches(symbols[1:], words, middle, end)
            )


def item_finder(system, words, nodes=None, max_span=20):
    """A function that lists the (labels, fragments, features, soft labels, rule) of a span."""

    def has_label(label, span):
        return nodes is None or (label, *span) in nodes

    @cache
    def items(start, end):
        found = []
        for rule in system.rules if end - start <= max_span else ():
            if rule.holes == [0] == list(range(len(rule.source))):
                continue
            for spans in matches(rule.source, words, start, end):
                holes = list(zip((rule.source[at] for at in rule.holes), spans, strict=True))
                wanted = [(rule.label, (start, end)), *((hole.label, span) for hole, span in holes)]
                if not all(has_label(*it) for it in wanted):
                    continue
                fitting = (
                    [it for it in items(*span) if it[0] == hole.slots] for hole, span in holes
                )
                for parts in product(*fitting):
                    features = added(rule_features(system, rule), *(part[2] for part in parts))
                    fragments = filled(rule, [part[1] for part in parts])
                    labels = [label for part in parts for label in part[3]]
                    features.update(label_features(system, rule, labels))
                    likeliest = likeliest_labels(system, rule)
                    found.append((labels_of(rule), fragments, features, likeliest, rule))
        if end - start == 1 and not found:
            copy = ((words[start],),)
            found = [
                (category_of_copy(system, label), copy, copy_features(system, label), [label], None)
                for label in system.copy_labels
            ]
        return found

    return items


def category_of_copy(system, label):
    return ("X",) if system.soft_labels else (label,)


def best_by_words(system, derivations):
    """The score of each translation, by its best derivation."""
    best = {}
    for words, features in derivations:
        score = score_of(system, finished(system, words, features))
        best[words] = max(score, best.get(words, score))
    return best


def chart_translations(system, words, nodes=None, max_span=20):
    items = item_finder(system, words, nodes, max_span)
    lexical = {labels_of(rule) for rule in system.rules if not rule.holes}

    def glued(start):
        if start == len(words):
            yield (), {}
        for end in range(start + 1, len(words) + 1):
            for labels, fragments, features, *_ in items(start, end):
                if len(labels) == 1 or labels in lexical:
                    glue = {"glue" if len(labels) == 1 else "fragment_glue": 1}
                    for rest, more in glued(end):
                        yield sum(fragments, ()) + rest, added(features, glue, more)

    complete = [
        (fragments[0], features)
        for labels, fragments, features, *_ in items(0, len(words))
        if len(labels) == 1 and labels[0] in system.roots
    ]
    return best_by_words(system, [*complete, *glued(0)])


def phrase_translations(system, words, limit):
    items = item_finder(system, words)

    def continuations(left, last):
        if not left:
            yield (), {}
        for start, end in product(left, range(len(words) + 1)):
            span = set(range(start, end))
            # A phrase that leaves a gap before it must end within a jump of that gap.
            can_return = start == min(left) or end - min(left) <= limit
            if span and span <= left and abs(start - last[1]) <= limit and can_return:
                for _, (phrase,), features, _, rule in items(start, end):
                    step = step_features(system, last, (start, end, rule))
                    for rest, more in continuations(left - span, (start, end, rule)):
                        yield phrase + rest, added(features, more, step)

    return best_by_words(system, continuations(set(range(len(words))), (0, 0, None)))


def recomputed(system, derivation, is_phrase_based):
    """The features of a derivation, which must be what its rules and copies make."""
    applications = derivation.applications
    copies = {copy.source: copy for copy in derivation.copies}
    features = added(
        *(rule_features(system, it.rule) for it in applications),
        *(copy_features(system, copy.label) for copy in copies.values()),
    )

    def fragments_of(application):
        return tuple(derivation.target[start:end] for start, end in application.fragments)

    for application in applications:
        rule, position, fillers = application.rule, application.span[0], []
        children, labels = iter(application.children), []
        for symbol in rule.source:
            if isinstance(symbol, str):
                assert derivation.source[position] == symbol
                position += 1
            elif (child := next(children)) is None:
                labels.append(copies.pop(position).label)
                assert symbol.slots == category_of_copy(system, labels[-1])
                fillers.append([[derivation.source[position]]])
                position += 1
            else:
                assert symbol.slots == labels_of(applications[child].rule)
                assert applications[child].span[0] == position
                labels += likeliest_labels(system, applications[child].rule)
                fillers.append(fragments_of(applications[child]))
                position = applications[child].span[1]
        features.update(label_features(system, rule, labels))
        assert position == application.span[1]
        assert filled(rule, fillers) == fragments_of(application)
    inner = {child for it in applications for child in it.children}
    tops = [(it.fragments, it.span) for at, it in enumerate(applications) if at not in inner]
    tops += [(((it.target, it.target + 1),), (it.source, it.source + 1)) for it in copies.values()]
    tops.sort()
    places = [at for fragments, _ in tops for span in fragments for at in range(*span)]
    assert places == list(range(len(derivation.target)))
    covered = [at for _, span in tops for at in range(*span)]
    assert (sorted(covered) if is_phrase_based else covered) == list(range(len(derivation.source)))
    last, rules = (0, 0, None), {it.span: it.rule for it in applications}
    for fragments, span in tops:
        if is_phrase_based:
            features.update(step_features(system, last, (*span, rules.get(span))))
        elif not derivation.complete:
            features["glue" if len(fragments) == 1 else "fragment_glue"] += 1
        last = (*span, rules.get(span))
    return finished(system, derivation.target, features)
