"""Reading NEGRA export and discbracket, whose constituents may be discontinuous."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from treeconv.errors import Problem, excerpt
from treeconv.io.chunk import Chunk
from treeconv.native._scan import MAX_DEPTH, MAX_WORDS

_TOKEN = re.compile(r"[()]|[^\s()]+", re.ASCII)
_COMMENT = re.compile(r"(?<=\))\t[^\s()]")
_LEAF = re.compile(r"([0-9]{1,9})=(.+)", re.DOTALL)
_NODE_NUMBER = re.compile(r"#([5-9][0-9][0-9])")
_EXPORT_ESCAPE = re.compile(r"^\\(?=#)|(?<=%)\\(?=%)")
# Export has no line for the node over a whole sentence, and this is NEGRA's name for it.
_VIRTUAL_ROOT = "VROOT"


class Node:
    """A `label` over `children`, which are nodes and the positions of words, counted from 0.

    `is_head` says that the file marks it as the head of its parent.
    """

    __slots__ = ("children", "is_head", "label")

    def __init__(self, label: str, is_head: bool = False) -> None:
        self.label, self.is_head = label, is_head
        self.children: list[Node | int] = []

    @property
    def is_tag(self) -> bool:
        return len(self.children) == 1 and isinstance(self.children[0], int)


class Constituent(NamedTuple):
    label: str
    positions: frozenset[int]


class DiscontinuousTree(NamedTuple):
    """The plain `words` in the order of the sentence, and the tree over their positions."""

    words: list[str]
    root: Node

    def nodes(self) -> list[Node]:
        """Each before its children."""
        found = [self.root]
        for node in found:
            found += (child for child in node.children if isinstance(child, Node))
        return found

    def tags(self) -> list[str]:
        """With an empty one for a word that has no node of its own."""
        labels = {node.children[0]: node.label for node in self.nodes() if node.is_tag}
        return [labels.get(position, "") for position in range(len(self.words))]

    def constituents(self) -> list[Constituent]:
        """The nodes above the tags, the root first."""
        nodes = self.nodes()
        below: dict[Node | int, frozenset[int]] = {
            position: frozenset([position]) for position in range(len(self.words))
        }
        for node in reversed(nodes):
            below[node] = frozenset().union(*(below[child] for child in node.children))
        return [Constituent(node.label, below[node]) for node in nodes if not node.is_tag]


class _MalformedError(Exception):
    def __init__(self, cause: str, line: int = 0) -> None:
        self.cause, self.line = cause, line


def discontinuous_trees(chunk: Chunk) -> tuple[list[DiscontinuousTree | None], list[Problem]]:
    """The trees of a chunk, with `None` for an empty line, a failed parse or a malformed tree."""
    read = _from_export if chunk.format == "export" else _from_discbracket
    trees: list[DiscontinuousTree | None] = []
    problems = []
    for index, (offset, record) in enumerate(chunk.records()):
        try:
            trees.append(read(record.decode()))
        except _MalformedError as error:
            trees.append(None)
            offset += sum(len(line) + 1 for line in record.split(b"\n")[: error.line])
            problems.append(chunk.problem(index, "tree", f"malformed tree: {error.cause}", offset))
    return trees, problems


def _from_discbracket(line: str) -> DiscontinuousTree | None:
    tokens = _TOKEN.findall(_COMMENT.split(line)[0])
    if not set(tokens) - {"(", ")"}:
        return None
    top = Node("")
    words: dict[int, str] = {}
    path = [top]
    for before, token in zip(["", *tokens], tokens, strict=False):
        if token == "(":
            node = Node("")
            path[-1].children.append(node)
            path.append(node)
        elif token == ")":
            if path.pop() is top:
                raise _MalformedError("a node is closed that was never opened")
        elif before == "(":
            path[-1].label = _with_parentheses(token)
        elif not (leaf := _LEAF.fullmatch(token)) or int(leaf[1]) in words:
            cause = f"expected a new position and a word, as in 0=The, not {excerpt(token)}"
            raise _MalformedError(cause)
        else:
            words[int(leaf[1])] = _with_parentheses(leaf[2])
            path[-1].children.append(int(leaf[1]))
    root = top.children[0]
    if len(path) > 1:
        raise _MalformedError("a node is never closed")
    if len(top.children) > 1 or not isinstance(root, Node):
        raise _MalformedError("a word or a second tree stands outside the root")
    if missing := set(range(len(words))) - words.keys():
        raise _MalformedError(f"no word has the position {min(missing)}; they count from 0")
    root.label = root.label or "ROOT"
    return _checked(DiscontinuousTree([words[at] for at in range(len(words))], root))


def _with_parentheses(token: str) -> str:
    return token.replace("#LRB#", "(").replace("#RRB#", ")")


def _from_export(record: str) -> DiscontinuousTree | None:
    root, words = Node(_VIRTUAL_ROOT), list[str]()
    numbered, attached = {"0": root}, []
    for line, name, label, edge, parent in _export_rows(record):
        node = Node(_EXPORT_ESCAPE.sub("", label), is_head=edge.upper() == "HD")
        if not (number := _NODE_NUMBER.fullmatch(name)):
            node.children.append(len(words))
            words.append(_EXPORT_ESCAPE.sub("", name))
        elif numbered.setdefault(number[1], node) is not node:
            raise _MalformedError(f"there are two nodes {name}", line)
        attached.append((line, node, parent))
    for line, node, parent in attached:
        if parent not in numbered:
            raise _MalformedError(f"the parent {excerpt(parent)} is no node of the sentence", line)
        numbered[parent].children.append(node)
    if not attached:
        return None
    tree = DiscontinuousTree(words, root)
    if len(tree.nodes()) <= len(attached):
        raise _MalformedError("the parents form a cycle", attached[0][0])
    # We give the top node of a tree a line, and reading it back must not add another.
    top = root.children[0]
    if len(root.children) == 1 and isinstance(top, Node) and not top.is_tag:
        tree = tree._replace(root=top)
    return _checked(tree, attached[0][0])


def _export_rows(record: str) -> Iterator[tuple[int, str, str, str, str]]:
    """The line, the word or number, the label, the edge and the parent of each node."""
    start = None
    for at, line in enumerate(record.split("\n")):
        cells = _cells(line)
        if start is None:
            start = at if cells[:1] == ["#BOS"] else None
        elif cells[:1] == ["#EOS"]:
            return
        elif len(cells) >= 5:
            # Secondary edges come in pairs, so the lemma of version 4 makes the number even.
            label, _, edge, parent = cells[2 - len(cells) % 2 :][:4]
            yield at, cells[0], label, edge, parent
        elif cells:
            raise _MalformedError(f"expected five or more columns in {excerpt(line)}", at)
    if start is None:
        raise _MalformedError("the line #BOS is missing")
    raise _MalformedError("the line #EOS is missing", start)


def _cells(line: str) -> list[str]:
    line = re.sub(r"(^|\s)%%.*", "", line)
    between_tabs = [cell.strip(" ") for cell in line.split("\t") if cell.strip(" ")]
    return between_tabs if len(between_tabs) >= 5 else re.findall(r"\S+", line, re.ASCII)


def _checked(tree: DiscontinuousTree, line: int = 0) -> DiscontinuousTree:
    nodes = tree.nodes()
    if not all(node.label for node in nodes):
        raise _MalformedError("a node has no label", line)
    if not all(node.children for node in nodes):
        raise _MalformedError("a node has no words", line)
    if len(tree.words) > MAX_WORDS:
        raise _MalformedError(f"it has more than the limit of {MAX_WORDS:,} words", line)
    depths = {tree.root: 1}
    for node in nodes:
        depths |= {child: depths[node] + 1 for child in node.children if isinstance(child, Node)}
    if max(depths.values()) > MAX_DEPTH:
        raise _MalformedError(f"it is deeper than the limit of {MAX_DEPTH:,} nodes", line)
    return tree
