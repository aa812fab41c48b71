"""GHKM rules by the definitions: every frontier graph fragment, measured and then flattened.

Thesis 2.2.2 defines the frontier. It names the limits without defining them, so the measures are
those of Moses' extract-ghkm. Every target word must be alone under a tag.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, product

from treeconv import Tree
from treeconv.extract import Fragment, Hole, Link, Rule, Slot

DEFAULTS = {
    "max_rule_depth": 3,
    "max_rule_size": 3,
    "max_nodes": 15,
    "max_scope": 3,
    "unary_rules": False,
}


@dataclass(eq=False)
class Node:
    """A node of the alignment graph: a constituent, or a target word if it has no children."""

    label: str
    parent: "Node | None"
    children: list = field(default_factory=list)
    sources: set = field(default_factory=set)  # the source words that hang right under it

    @cached_property
    def below(self):
        """It and its descendants, in preorder."""
        return [self, *(node for child in self.children for node in child.below)]

    @property
    def above(self):
        """Its ancestors, from the nearest."""
        return [self.parent, *self.parent.above] if self.parent else []

    @property
    def span(self):
        return {word for node in self.below for word in node.sources}

    @property
    def is_tag(self):
        """Is a target word all that hangs under it? An unlinked source word makes it a phrase."""
        return len(self.below) == 2 and not self.sources


def copied(tree, parent=None):
    if not isinstance(tree, Tree):
        return Node(tree, parent)
    node = Node(tree.label, parent)
    node.children = [copied(child, node) for child in tree.children]
    return node


def alignment_graph(size, target, links):
    """An unlinked source word hangs under the lowest constituent over both linked neighbours."""
    root = copied(target)
    words = [node for node in root.below if not node.children]
    for i, j in links:
        words[j].sources.add(i)
    linked = {i for i, _ in links}
    for word in set(range(size)) - linked:
        left, right = [i for i in linked if i < word], [i for i in linked if i > word]
        host = root
        if left and right:
            ends = [words[j] for i, j in links if i in (max(left), min(right))]
            host = next(node for node in ends[0].above if set(ends) <= set(node.below))
        host.sources.add(word)
    return root


def is_frontier(node, root, unary_rules):
    if not node.children or not node.span:
        return False
    if not unary_rules and node.parent and node.span == node.parent.span:
        return False
    unrelated = set(root.below) - {*node.below, *node.above}
    complement = {word for other in unrelated for word in other.span}
    return not any(min(node.span) <= word <= max(node.span) for word in complement)


def fragments(node, frontier):
    """Each fragment with this root, as its opened nodes. Only a frontier node may stay shut."""
    choices = (
        fragments(child, frontier) + [set()] * (child in frontier) for child in node.children
    )
    return [{node}.union(*choice) for choice in product(*choices)]


def shut(opened):
    return {child for node in opened for child in node.children} - opened


def within_limits(top, opened, limits):
    """Size and depth count opened constituents but tags. The node count leaves out only words."""
    constituents = {node for node in opened if node.children}
    phrases = {node for node in constituents if not node.is_tag}
    depth = max((len(node.above) - len(top.above) + 1 for node in phrases), default=0)
    return (
        depth <= limits["max_rule_depth"]
        and len(phrases) <= limits["max_rule_size"]
        and len(constituents) + len(shut(opened)) <= limits["max_nodes"]
    )


def flattened(source, top, opened):
    holes = shut(opened)
    symbols = {word: source[word] for node in opened for word in node.sources}
    symbols |= {min(hole.span): Hole("X", (hole.label,)) for hole in holes}
    places = sorted(symbols)
    leaves = [node for node in top.below if node in holes or (node in opened and not node.children)]
    links = [
        Link(places.index(word), 0, at)
        for at, leaf in enumerate(leaves)
        for word in ([min(leaf.span)] if leaf in holes else leaf.sources)
    ]
    written = tuple(Slot("X", leaf.label) if leaf in holes else leaf.label for leaf in leaves)
    return Rule([symbols[word] for word in places], [Fragment(top.label, written)], links)


def scope(rule):
    """Hopkins and Langmead (2010): the edges of holes that no source word pins down."""
    loose = [True, *(isinstance(symbol, Hole) for symbol in rule.source), True]
    return sum(left and right for left, right in pairwise(loose))


def extract(source, target, links, **limits):
    """One rule for each fragment. A minimal one opens no second frontier node, and has any size."""
    limits = DEFAULTS | limits
    root = alignment_graph(len(source), target, links)
    frontier = {node for node in root.below if is_frontier(node, root, limits["unary_rules"])}
    rules = [
        flattened(source, top, opened)
        for top in frontier
        for opened in fragments(top, frontier)
        if opened & frontier == {top} or within_limits(top, opened, limits)
    ]
    return [rule for rule in rules if scope(rule) <= limits["max_scope"]]
