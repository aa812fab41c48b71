"""The styles of tree, word by word as the manual defines them. A tree is (label, children)."""

from itertools import pairwise


def dependents(sentence, head):
    return [word for word in sentence.words if word.head == head]


def leaf(word):
    return word.upos, [word.id]


def places(tree):
    return [tree] if isinstance(tree, int) else sorted(at for it in tree[1] for at in places(it))


def node(label, children):
    return label, sorted(children, key=places)


def binary(sentence, style, label_of):
    def tree_of(word):
        below = dependents(sentence, word.id)
        left = [it for it in reversed(below) if it.id < word.id]
        right = [it for it in below if it.id > word.id]
        tree = leaf(word)
        for other in left + right if style == "left" else right + left:
            tree = node("@" + label_of(word), [tree, tree_of(other)])
        return label_of(word), tree[1] if below else [tree]

    return node("sent", map(tree_of, dependents(sentence, 0)))


def holds(condition, word, sentence):
    """A condition is a name, or a tuple of an operator and conditions."""
    words = sentence.words
    if isinstance(condition, str):
        features = [it.split("=") for it in word.feats.split("|") if "=" in it]
        return condition in [
            word.upos,
            f'"{word.form}"',
            *(f"{name}={it}" for name, values in features for it in values.split(",")),
            *([word.deprel, word.deprel.split(":")[0]] if word.head else []),
            "root" if not word.head else "left" if word.id < word.head else "right",
            "any",
        ]
    operator, *operands = condition
    if operator in " |!":
        results = [holds(it, word, sentence) for it in operands]
        return {" ": all(results), "|": any(results), "!": not results[0]}[operator]
    siblings = dependents(sentence, word.head) if word.head else []
    relatives = {
        "head": [it for it in words if it.id == word.head],
        "has": dependents(sentence, word.id),
        "before": [it for it in siblings if it.id > word.id],
        "after": [it for it in siblings if it.id < word.id],
        "next": [after for before, after in pairwise(words) if before == word],
        "previous": [before for before, after in pairwise(words) if after == word],
    }
    return any(holds(operands[0], it, sentence) for it in relatives[operator])


def phrases(sentence, levels, joining):
    """`levels` has a list of (label, condition) for each, and `joining` has (level, condition)."""

    def first(rules, word, default):
        return next((it for it, condition in rules if holds(condition, word, sentence)), default)

    def level_of(word):
        side = [
            it
            for it in dependents(sentence, word.head)
            if (it.id <= word.id if word.id < word.head else it.id >= word.id)
        ]
        return min(first(joining, it, len(levels) - 1) for it in side)

    def trees_of(word):
        trees, top = [leaf(word)], None
        for level, rules in enumerate(levels):
            joined = [it for it in dependents(sentence, word.id) if level_of(it) == level]
            trees += [tree for it in joined for tree in trees_of(it)]
            label = first(rules, word, "-")
            if label != "-" and (joined or not label.endswith("?")):
                top = node(label.removesuffix("?"), trees)
                trees = [top]
        return [node(top[0], top[1] + trees[1:])] if top and not word.head else trees

    return node("ROOT", [tree for it in dependents(sentence, 0) for tree in trees_of(it)])


def written(tree, word_text):
    if isinstance(tree, int):
        return word_text(tree)
    return f"({tree[0]} {' '.join(written(it, word_text) for it in tree[1])})"


CLAUSES = ("S", "SQ")


def phrases_over(tree, above=()):
    """For each word of a `Tree`, the phrases over its tag, from the top down."""
    if isinstance(tree.children[0], str):
        return [above]
    return [it for child in tree.children for it in phrases_over(child, (*above, tree))]


def family(sentence, word):
    return [
        word,
        *(it for child in dependents(sentence, word.id) for it in family(sentence, child)),
    ]


def may_be_fronted(sentence, word):
    """It holds a relative or question word, or opens a relative clause: features may be missing."""
    wh = "|", "PronType=Rel", "PronType=Int"
    if any(holds(wh, it, sentence) for it in family(sentence, word)):
        return True
    predicate = sentence.words[word.head - 1]
    first = next(it for it in dependents(sentence, word.head) if it.deprel not in ("punct", "cc"))
    return first == word and predicate.deprel.endswith(":relcl") and predicate.head < word.id


def stray_arguments(sentence, tree):
    """The subjects and objects that are outside their predicate's clause, each with the reason.

    That clause is the lowest over the predicate, which is the head before any lift. Only a fronted
    WH phrase may stand beside it. An argument also strays if it meets its predicate in a phrase
    such as an NP, for then the clause is another word's. Nouns and adjectives may hold objects.
    """
    over, found = [(), *phrases_over(tree)], []
    for word in sentence.words:
        relation = word.deprel.split(":")[0]
        if relation not in ("nsubj", "csubj", "obj", "iobj"):
            continue
        predicate = sentence.words[word.head - 1]
        own, heads = over[word.id], over[word.head]
        shared = sum(one is other for one, other in zip(own, heads, strict=False))
        meeting = own[shared - 1].label
        clauses = [depth for depth, it in enumerate(heads) if it.label in CLAUSES]
        is_verb = predicate.upos == "VERB" or any(
            it.deprel == "compound:lvc" for it in dependents(sentence, predicate.id)
        )
        if not clauses:
            found.append((word, "no clause"))
        elif clauses[-1] >= shared:
            is_wh = any(it.label.startswith("WH") for it in own[shared:][:2])
            is_beside = meeting.startswith("SBAR") and clauses[-1] == shared
            if not (is_wh and is_beside and may_be_fronted(sentence, word)):
                found.append((word, "outside"))
        elif meeting not in (*CLAUSES, "VP") and (is_verb or relation.endswith("subj")):
            found.append((word, "another's clause"))
    return found
