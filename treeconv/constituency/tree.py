"""A constituency tree as a Python object."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Unpack

from treeconv.constituency._batch import Entities, TreeBatch
from treeconv.constituency.batch import ParsedChunk, converted, finished_trees, trees_of
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.dependency.conll import treebank_of
from treeconv.dependency.repair import repairing
from treeconv.dependency.sentence import Sentence, as_sentence
from treeconv.errors import DataError, UsageError, file_error
from treeconv.io.reader import TREES, Chunk, Reader
from treeconv.lazy import Drawable
from treeconv.native._scan import MAX_WORDS
from treeconv.options import (
    InputFormat,
    Paths,
    ReadTreeOptions,
    RepairSettings,
    TreeOptions,
    checked,
    refuse_unknown,
)

if TYPE_CHECKING:
    from collections.abc import Sequence

    from conllu import TokenList


class Tree(Drawable):
    """A constituency tree: a `label` over `children`, which are trees and words.

    Words are plain, not escaped. No method recurses, so a tree may be of any depth.
    """

    __slots__ = ("children", "label")

    def __init__(self, label: str, children: Iterable[Tree | str]) -> None:
        self.label = label
        self.children = list(children)

    @classmethod
    def parse(cls, text: str) -> Tree:
        """Return the one tree that a string of Moses XML or brackets holds."""
        checked("text", text, str)
        chunk = Chunk.of(text.strip(), "moses" if text.lstrip().startswith("<") else "brackets")
        trees = list(_trees_in(chunk, TreeSettings()))
        if len(trees) != 1 or trees[0] is None:
            raise UsageError("the text must hold exactly one tree")
        return trees[0]

    @property
    def words(self) -> list[str]:
        """The leaves, from left to right."""
        return [event for event in self._events() if isinstance(event, str)]

    def to_moses(self) -> str:
        """Return the tree as a line of Moses XML."""
        return self._written("moses", Entities.ESCAPE)

    def to_brackets(self) -> str:
        """Return the tree as a line of Penn-style brackets."""
        return self._written("brackets", Entities.KEEP)

    def __str__(self) -> str:
        return self.to_brackets()

    def __repr__(self) -> str:
        return f"<Tree {self}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tree):
            return NotImplemented
        return list(self._events()) == list(other._events())

    def _events(self) -> Iterator[str | tuple[str] | None]:
        agenda: list[Tree | str | None] = [self]
        while agenda:
            item = agenda.pop()
            if isinstance(item, Tree):
                yield (item.label,)
                agenda += [None, *reversed(item.children)]
            else:
                yield item

    def _written(self, name: str, entities: Entities) -> str:
        return bytes(batch_of_tree(self, entities).write(name)).decode()[:-1]


if TYPE_CHECKING:
    AnySentence = str | Sequence[str] | Tree | Sentence | TokenList


def batch_of_tree(tree: Tree, entities: Entities) -> TreeBatch:
    batch = TreeBatch(entities)
    try:
        batch.add(tree._events())
    except ValueError as error:
        raise UsageError(f"malformed tree: {error}") from None
    return batch


def to_tree(sentence: Sentence | TokenList, **options: Unpack[TreeOptions]) -> Tree:
    """Lift a sentence, and return its constituency tree. `TreeOptions` explains the options."""
    refuse_unknown(options, TreeOptions)
    return tree_of(as_sentence(sentence), TreeSettings.of(options))


def tree_of(sentence: Sentence, settings: TreeSettings) -> Tree:
    from treeconv.projectivity.lift import lifting_of

    lifting = lifting_of(treebank_of(sentence), settings)
    batch, _ = converted(lifting, settings, escaped=False)
    return tree_at(batch, 0)


def read_trees(
    path: Paths,
    *,
    encoding: str | None = None,
    input_format: InputFormat | None = None,
    **options: Unpack[ReadTreeOptions],
) -> Iterator[Tree | None]:
    """Yield the trees of a Moses XML, bracket or CoNLL file, with `None` for an empty line.

    CoNLL is lifted and converted as `TreeOptions` says. The other arguments are those of `read`.
    """
    refuse_unknown(options, ReadTreeOptions)
    settings, reader = TreeSettings.of(options), Reader(path, TREES, encoding, input_format)
    repairing(RepairSettings.of(options), reader)
    for chunk in reader:
        yield from _trees_in(chunk, settings)


def _trees_in(chunk: Chunk, settings: TreeSettings) -> Iterator[Tree | None]:
    batch, problems, _, _ = trees_of(chunk, settings, escaped=False)
    for index, length in enumerate(batch.lengths()):
        if problems and problems[0].sentence == chunk.first_sentence + index:
            raise DataError(problems[0])
        yield tree_at(batch, index) if length else None


def tree_at(batch: TreeBatch, index: int) -> Tree:
    words, nodes = batch.tree(index)
    trees = [Tree(label, ()) for label, *_ in nodes]
    filled = [start for _, start, _, _ in nodes]
    for tree, (_, start, end, parent) in zip(trees[1:], nodes[1:], strict=True):
        trees[parent].children += [*words[filled[parent] : start], tree]
        filled[parent] = end
    for tree, start, (_, _, end, _) in zip(trees, filled, nodes, strict=True):
        tree.children += words[start:end]
    return trees[0]


def words_of(given: AnySentence) -> list[str]:
    """Plain words. Text is split at ASCII white space, as in a file."""
    if isinstance(given, Sentence) or hasattr(given, "metadata"):
        return as_sentence(given).forms  # type: ignore[arg-type]
    if isinstance(given, Tree):
        return given.words
    if isinstance(given, str):
        return re.findall(r"\S+", given, re.ASCII)
    return [checked("a word", word, str) for word in given]


def parsed_sentence(
    given: AnySentence, side: str, settings: TreeSettings, needs_tree: bool
) -> ParsedChunk:
    """A sentence in any form that a program may hold, with its words escaped."""
    if isinstance(given, Sentence) or hasattr(given, "metadata"):
        chunk = Chunk.of(as_sentence(given).to_conll(), "conll", f"<{side}>")  # type: ignore[arg-type]
        if chunk.size != 1:
            raise UsageError(f"the {side} must be exactly one sentence")
        return trees_of(chunk, settings, escaped=True)
    if isinstance(given, Tree):
        batch = batch_of_tree(given, Entities.ESCAPE)
    elif needs_tree:
        raise UsageError(f"syntax on the {side} side needs a tree or a parsed sentence, not words")
    else:
        batch = TreeBatch(Entities.ESCAPE)
        batch.add(word or "_" for word in words_of(given))
    if batch.lengths()[0] > MAX_WORDS:
        cause = f"the sentence is longer than the limit of {MAX_WORDS:,} words"
        raise file_error(f"<{side}>", "limit", cause)
    return finished_trees(batch, [], settings)
