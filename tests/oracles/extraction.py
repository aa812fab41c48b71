"""Rule extraction by the definitions: all covers, all sets of holes, all labels."""

from collections import Counter
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

from treeconv import Tree
from treeconv.extract import Fragment, Hole, Link, Rule, Slot


class Node(NamedTuple):
    """A unary chain, with its labels from the outside in."""

    start: int
    end: int
    labels: tuple = ("X",)
    children: tuple = ()

    @property
    def words(self):
        return words_between(self.start, self.end)


@cache
def words_between(start, end):
    return frozenset(range(start, end))


def chain(tree, start=0):
    labels = [tree.label]
    while len(tree.children) == 1 and isinstance(tree.children[0], Tree):
        tree = tree.children[0]
        labels.append(tree.label)
    children, end = [], start
    for child in tree.children:
        if isinstance(child, Tree):
            children.append(chain(child, end))
        end = children[-1].end if isinstance(child, Tree) else end + 1
    return Node(start, end, tuple(labels), tuple(children))


def nodes(node):
    return [node, *(below for child in node.children for below in nodes(child))]


def thesis_covers(node, own, foreign):
    if not node.words & own:
        return [()]
    clean = not node.words & foreign
    if clean and {node.start, node.end - 1} <= own:
        return [(node,)]
    parts = product(*(thesis_covers(child, own, foreign) for child in node.children))
    return [(node,)] * clean + [sum(part, ()) for part in parts]


def joined_covers(covers, foreign, most):
    """Neighbours with no foreign word between them are one fragment, whose label is left open."""
    for cover in covers:
        groups = []
        for node in cover:
            if groups and not words_between(groups[-1][-1].end, node.start) & foreign:
                groups[-1].append(node)
            else:
                groups.append([node])
        if max(map(len, groups)) <= most:
            yield tuple(Node(group[0].start, group[-1].end) for group in groups)


def mbotmoses_covers(root, own, foreign, max_span):
    def base(node):
        if {node.start, node.end - 1} <= own:
            return [node]
        return [found for child in node.children for found in base(child)]

    cover = base(root)
    if (
        any(node.words & foreign for node in cover)
        or sum(len(node.words) for node in cover) >= max_span
    ):
        return []
    covers = [tuple(cover)]
    for at, node in enumerate(list(cover)):
        for above in reversed([other for other in nodes(root) if node.words < other.words]):
            if not (above.words - node.words) & (own | foreign):
                cover[at] = above
                covers.append(tuple(cover))
    return covers


def runs(words):
    starts = [word for word in sorted(words) if word - 1 not in words]
    ends = [word + 1 for word in sorted(words) if word + 1 not in words]
    return tuple(map(Node, starts, ends))


def phrases(size, around, barred):
    """The spans that hold the words `around` and none that are `barred`."""
    spans = (Node(start, end) for start, end in combinations(range(size + 1), 2))
    return [span for span in spans if around <= span.words and not span.words & barred]


def string_covers(size, own, foreign):
    return {
        runs(own | grown.words)
        for run in runs(own)
        for grown in phrases(size, run.words, foreign | (own - run.words))
    }


def initial_rules(source, target, links, kind, syntax, preset, limits):
    root, size = chain(target), len(target.words)
    spans = (
        nodes(chain(source))
        if syntax in ("source", "both")
        else phrases(len(source.words), set(), set())
    )
    for span in sorted(spans, key=lambda span: (len(span.words), span.start)):
        own = {j for i, j in links if i in span.words}
        foreign = {j for i, j in links if i not in span.words}
        if not own or own & foreign or len(span.words) > limits["max_span"]:
            continue
        if kind != "mbot":
            candidates = (
                nodes(root) if syntax in ("target", "both") else phrases(size, set(), set())
            )
            covers = [
                (node,) for node in candidates if own <= node.words and not node.words & foreign
            ]
        elif syntax in ("none", "source"):
            covers = string_covers(size, own, foreign)
        elif preset == "thesis":
            covers = thesis_covers(root, own, foreign)
        elif preset == "soft":
            covers = joined_covers(thesis_covers(root, own, foreign), foreign, limits["max_joined"])
        else:
            covers = mbotmoses_covers(root, own, foreign, limits["max_span"])
        for cover in covers:
            words = sum(len(node.words) for node in cover)
            if len(cover) <= limits.get("max_fragments", 1) and words <= limits["max_target_span"]:
                yield span, cover


def hole_sets(span, cover, initials, links, limits):
    candidates = [
        (inner, slots)
        for inner, slots in sorted(initials, key=lambda initial: initial[0].start)
        if inner.words < span.words
        and len(inner.words) >= limits["min_hole_source"]
        and all(len(slot.words) >= limits["min_hole_target"] for slot in slots)
        and all(any(slot.words <= node.words for node in cover) for slot in slots)
    ]
    sets = [()]
    for hole in candidates:
        taken = [slot.words for slot in hole[1]]
        sets += [
            (*holes, hole)
            for holes in sets
            if len(holes) < limits["max_holes"]
            and all(
                earlier.end + (not limits["adjacent_holes"]) <= hole[0].start
                for earlier, _ in holes
            )
            and not any(
                slot.words & words for _, slots in holes for slot in slots for words in taken
            )
        ]
    for holes in sets:
        left = span.words.difference(*(inner.words for inner, _ in holes))
        if (
            len(left) + len(holes) <= limits["max_symbols"]
            and (limits["leading_hole"] or span.start in left)
            and (limits["allow_unaligned_rules"] or any(i in left for i, _ in links))
        ):
            yield holes


def rules_of(source, target, links, span, cover, holes, all_labels):
    """One rule for each choice of labels. A node is named by its role, as it may have two."""
    roles = {("root",): span, **{("fragment", node): node for node in cover}}
    for inner, slots in holes:
        roles |= {("hole", inner): inner, **{("slot", slot): slot for slot in slots}}
    for choice in product(
        *(node.labels if all_labels else node.labels[-1:] for node in roles.values())
    ):
        label = dict(zip(roles, choice, strict=True))
        symbols = {word: source[word] for word in span.words}
        slot_at = {}
        for inner, slots in holes:
            symbols = {word: symbol for word, symbol in symbols.items() if word not in inner.words}
            symbols[inner.start] = Hole(
                label["hole", inner], tuple(label["slot", slot] for slot in slots)
            )
            slot_at |= {slot.start: (inner, slot) for slot in slots}
        places = sorted(symbols)
        fragments, found = [], []
        for index, node in enumerate(cover):
            written, word = [], node.start
            while word < node.end:
                if word in slot_at:
                    inner, slot = slot_at[word]
                    found.append(Link(places.index(inner.start), index, len(written)))
                    written.append(Slot(label["hole", inner], label["slot", slot]))
                    word = slot.end
                else:
                    found += [
                        Link(places.index(i), index, len(written)) for i, j in links if j == word
                    ]
                    written.append(target[word])
                    word += 1
            fragments.append(Fragment(label["fragment", node], tuple(written)))
        yield Rule(
            tuple(symbols[word] for word in places),
            tuple(fragments),
            tuple(found),
            label=label[("root",)],
        )


def identity(rule, preset):
    hole_links = tuple(link for link in rule.links if link.source in rule.holes)
    return rule.label, rule.source, rule.fragments, () if preset == "mbotmoses" else hole_links


def extract(source, target, links, kind, syntax, preset, limits):
    """Counts by identity, and every rule with each of its word alignments."""
    initials = list(initial_rules(source, target, links, kind, syntax, preset, limits))
    counts, spans_of, seen = Counter(), {}, set()
    for span, cover in initials:
        rules = []
        for holes in hole_sets(span, cover, initials, links, limits):
            labels = limits.get("chain_labels", "innermost")
            all_labels = labels == "all" or (labels == "all-with-holes" and bool(holes))
            rules += rules_of(source.words, target.words, links, span, cover, holes, all_labels)
        seen.update(rules)
        for rule in rules:
            key = identity(rule, preset)
            if kind == "scfg":
                counts[key] += 1 / len(rules)
            elif not any(span.words & earlier for earlier in spans_of.setdefault(key, [])):
                counts[key] += 1
                spans_of[key].append(span.words)
    return counts, seen
