"""Repairing heads by trying every choice. A head that is missing is `None`."""

from itertools import product


def ancestors(heads, word):
    """With the word itself, and up to a root, a bad head or a repeat."""
    found = []
    while word and word <= len(heads) and word not in found:
        found.append(word)
        word = heads[word - 1]
    return found


def nonprojective(heads):
    return sum(
        any(
            head not in ancestors(heads, between)
            for between in range(min(head, word) + 1, max(head, word))
        )
        for word, head in enumerate(heads, 1)
        if head
    )


def repaired_heads(heads, single_root):
    """The best tree. Among equals, that with the first root, and then with the first cuts."""
    words = range(1, len(heads) + 1)
    roots = [word for word in words if heads[word - 1] == 0]
    headless = [(word,) for word in words if heads[word - 1] not in (0, *words)]
    cycles = {
        tuple(sorted(ancestors(heads, word)))
        for word in words
        if word in ancestors(heads, heads[word - 1])
    }
    trees = []
    for cuts in product(*headless, *cycles):
        for root in roots[:1] or cuts:
            moved = {*cuts, *(roots if single_root else ())}
            tree = [root if word in moved else heads[word - 1] for word in words]
            tree[root - 1] = 0
            trees.append((nonprojective(tree), root, cuts, tree))
    return min(trees)[-1]
