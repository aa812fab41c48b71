"""Any chunk of sentences as a batch of trees, whether it holds CoNLL, trees or plain text.

What only some formats need is imported for those, so that plain text does not wait for it.
"""

import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from treeconv.constituency._batch import Entities, TreeBatch
from treeconv.constituency._from_dependencies import Punctuation, build_trees
from treeconv.constituency._tree_reader import TreeFault, read_batch
from treeconv.constituency.styles._projection import Projection
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import Problem, excerpt
from treeconv.io.reader import DISCONTINUOUS, Chunk
from treeconv.native._scan import MAX_DEPTH, MAX_WORDS
from treeconv.projectivity._lift import Lifting

_FAULTS: dict[int, tuple[str, str]] = {
    TreeFault.UNCLOSED: ("tree", "malformed tree: a node is never closed"),
    TreeFault.UNOPENED: ("tree", "malformed tree: a node is closed that was never opened"),
    TreeFault.OUTSIDE: ("tree", "malformed tree: a word or a second tree stands outside the root"),
    TreeFault.EMPTY_NODE: ("tree", "malformed tree: a node has no words"),
    TreeFault.BAD_TAG: ("tree", 'malformed tree: expected <tree label="..."> or </tree>'),
    TreeFault.NO_LABEL: ("tree", "malformed tree: a node has no label"),
    TreeFault.TOO_DEEP: ("limit", f"the tree is deeper than the limit of {MAX_DEPTH:,} nodes"),
    TreeFault.TOO_LONG: ("limit", f"the sentence is longer than the limit of {MAX_WORDS:,} words"),
}


class ParsedChunk(NamedTuple):
    batch: TreeBatch
    problems: list[Problem]
    counts: dict[str, int]
    lifting: Lifting | None


def trees_of(
    chunk: Chunk, settings: TreeSettings, escaped: bool, discontinuous: bool = False
) -> ParsedChunk:
    """Read, and if need be lift and convert. `escaped` asks for words as Moses has them.

    `discontinuous` neither lifts nor raises, for the formats that can write such trees.
    """
    if chunk.format in ("conll", "unparsed"):
        from treeconv.dependency.conll import parse_chunk
        from treeconv.projectivity.lift import counts_of, lifting_of

        treebank, problems = parse_chunk(chunk)
        lifting = lifting_of(treebank, settings)
        batch, counts = converted(lifting, settings, escaped, discontinuous)
        if chunk.format == "unparsed":
            return ParsedChunk(batch, problems, treebank.counts() | counts, None)
        return ParsedChunk(batch, problems, counts_of(lifting, settings) | counts, lifting)
    plain = Entities.UNESCAPE if chunk.format == "moses" else Entities.KEEP
    entities = Entities.ESCAPE if escaped else plain
    if chunk.format in DISCONTINUOUS:
        from treeconv.constituency.discontinuous import discontinuous_trees
        from treeconv.constituency.raising import batch_of

        trees, problems = discontinuous_trees(chunk)
        batch, raised = batch_of(trees, entities, keeps_gaps=discontinuous)
        parsed = finished_trees(batch, problems, settings)
        return parsed._replace(counts={**parsed.counts, "raised": raised})
    batch, faults, traces = read_batch(chunk.data, chunk.format, chunk.layout, entities)
    parsed = finished_trees(batch, [_problem(chunk, *fault) for fault in faults], settings)
    if traces:
        parsed.counts["traces"] = traces
    return parsed


def finished_trees(
    batch: TreeBatch, problems: list[Problem], settings: TreeSettings
) -> ParsedChunk:
    """Trees or text that need no conversion. Each problem has left one tree empty."""
    if settings.lowercase:
        batch.lowercase()
    lengths = batch.lengths()
    counts = {
        "sentences": len(lengths) - lengths.count(0),
        "words": sum(lengths),
        "empty": lengths.count(0) - len(problems),
        "spaces_replaced": batch.spaces_replaced,
    }
    return ParsedChunk(batch, problems, counts, None)


def escaped_words(words: Iterable[str], lowercase: bool = False) -> list[str]:
    """Words as the Moses formats have them."""
    batch = TreeBatch(Entities.ESCAPE)
    batch.add(words)
    if lowercase:
        batch.lowercase()
    return batch.tree(0)[0]


def converted(
    lifting: Lifting, settings: TreeSettings, escaped: bool, discontinuous: bool = False
) -> tuple[TreeBatch, dict[str, int]]:
    """The trees in the style of the settings, and counts of what was odd in the words."""
    projection, counts = Projection(lifting, original=discontinuous), {}
    if settings.phrase_rules:
        from treeconv.constituency.styles.table import project_phrases

        counts = project_phrases(projection, settings.phrase_rules)
    elif settings.phrase_model:
        from treeconv.constituency.learnt.model import project_learnt

        counts = project_learnt(projection, lifting, settings.phrase_model)
    elif settings.style == "flat":
        projection.flat()
    else:
        projection.binary(left_first=settings.style == "left")
    entities = Entities.ESCAPE if escaped else Entities.KEEP
    classes = b"" if settings.normalize == "none" else punctuation_classes()
    batch = build_trees(lifting, projection, settings, entities, classes)
    if settings.lowercase:
        batch.lowercase()
    return batch, {**counts, "spaces_replaced": batch.spaces_replaced}


def _problem(chunk: Chunk, index: int, fault: int, offset: int) -> Problem:
    kind, cause = _FAULTS[fault]
    if chunk.format == "brackets" and "\\(" in chunk.record(index)[1]:
        cause += " (if its backslashes are BitPar's escapes, state the format as bitpar)"
    if fault == TreeFault.UNCLOSED:
        return chunk.problem(index, kind, cause)
    if kind == "tree":
        start = max(offset - 30, chunk.data.rfind(b"\n", 0, offset) + 1)
        near = chunk.data[start : offset + 20].split(b"\n")[0].decode(errors="ignore")
        cause += f", near {excerpt(near)}"
    return chunk.problem(index, kind, cause, offset)


@cache
def punctuation_classes() -> bytes:
    """The classes of each code point. Unicode has punctuation in its first two planes only."""
    classes = bytearray(0x20000)
    for code, category in enumerate(map(unicodedata.category, map(chr, range(len(classes))))):
        if category[0] != "P" and code != ord("`"):
            continue
        character = chr(code)
        # Unicode files the low quotation marks („) with the opening brackets.
        quote = "QUOTATION MARK" in unicodedata.name(character, "") or character in "'`/\\／＼"
        if quote or category == "Pd":
            classes[code] = Punctuation.QUOTE_OR_DASH
        elif category in ("Ps", "Pe"):
            classes[code] = Punctuation.BRACKET
        classes[code] |= Punctuation.ANY
    return bytes(classes)
