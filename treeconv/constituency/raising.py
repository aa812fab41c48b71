"""From trees of export or discbracket to a batch, as they are or made continuous by raising.

To raise is to lift for constituents (Boyd 2007): of a node with a gap, only the run of children
around its head stays, and the others become children of its parent.
"""

from collections.abc import Iterable, Iterator

from treeconv.constituency._batch import Entities, TreeBatch
from treeconv.constituency.discontinuous import DiscontinuousTree, Node

_Child = Node | int


def batch_of(
    trees: Iterable[DiscontinuousTree | None], entities: Entities, keeps_gaps: bool
) -> tuple[TreeBatch, int]:
    """Also returns how many nodes lost a gap. The trees are changed."""
    batch, raised = TreeBatch(entities), 0
    for tree in trees:
        if tree is None:
            batch.add(())
            continue
        raised += _order_children(tree, keeps_gaps)
        events = list(_events(tree.root))
        batch.add(tree.words[it] if isinstance(it, int) else it for it in events)
        if keeps_gaps:
            batch.add_places(it for it in events if isinstance(it, int))
    return batch, raised


def _order_children(tree: DiscontinuousTree, keeps_gaps: bool) -> int:
    spans: dict[_Child, tuple[int, int]] = {at: (at, at + 1) for at in range(len(tree.words))}
    outlying: dict[_Child, list[_Child]] = {}
    for node in reversed(tree.nodes()):
        arrived = [it for child in node.children for it in outlying.get(child, ())]
        children = sorted([*node.children, *arrived], key=spans.__getitem__)
        runs = [children] if keeps_gaps else _runs(children, spans)
        if len(runs) > 1:
            kept = _head_run(runs, set(node.children), spans)
            outlying[node] = [child for run in runs if run is not kept for child in run]
            children = kept
        node.children = children
        spans[node] = spans[children[0]][0], spans[children[-1]][1]
    return len(outlying)


def _runs(children: list[_Child], spans: dict[_Child, tuple[int, int]]) -> list[list[_Child]]:
    runs = [[children[0]]]
    for child in children[1:]:
        if spans[runs[-1][-1]][1] == spans[child][0]:
            runs[-1].append(child)
        else:
            runs.append([child])
    return runs


def _head_run(
    runs: list[list[_Child]], own: set[_Child], spans: dict[_Child, tuple[int, int]]
) -> list[_Child]:
    """The one with the marked head, or else with a word of the node's own, or else the longest."""

    def claim(run: list[_Child]) -> tuple[bool, bool, bool, int]:
        children = [child for child in run if child in own]
        return (
            any(isinstance(child, Node) and child.is_head for child in children),
            any(isinstance(child, int) or child.is_tag for child in children),
            bool(children),
            spans[run[-1]][1] - spans[run[0]][0],
        )

    return max(runs, key=claim)


def _events(root: Node) -> Iterator[int | tuple[str] | None]:
    """As `TreeBatch.add` takes them, but with positions for the words."""
    agenda: list[_Child | None] = [root]
    while agenda:
        item = agenda.pop()
        if isinstance(item, Node):
            yield (item.label,)
            agenda += [None, *reversed(item.children)]
        else:
            yield item
