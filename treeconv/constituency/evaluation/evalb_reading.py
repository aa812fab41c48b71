"""Trees as evalb reads them: with their traces, a nameless root, and words as they are spelt."""

import re

from treeconv.constituency.evaluation.parses import Parse, parses_of
from treeconv.io.reader import Chunk

# A label and perhaps its word, the end of a node, or a word without a tag of its own.
_TOKEN = re.compile(r"\(([^\s()]*)(?:\s+([^\s()]*)\s*\))?|(\))|[^\s()]+", re.ASCII)
# The end of a node that is never closed.
NO_END = -1


def evalb_parses(chunk: Chunk) -> list[Parse]:
    if chunk.format == "brackets":
        return [_parse_of(record.decode()) for _, record in chunk.records()]
    return [it._replace(words=list(map(_as_in_brackets, it.words))) for it in parses_of(chunk)]


def _as_in_brackets(word: str) -> str:
    return word.replace("(", "-LRB-").replace(")", "-RRB-")


def _parse_of(record: str) -> Parse:
    words, tags, constituents = list[str](), list[str](), list[tuple[str, range]]()
    unclosed: list[int] = []
    fault = None
    for token in _TOKEN.finditer(record):
        label, word, closes = token.groups()
        if word is not None:
            words.append(word)
            tags.append(label)
        elif label is not None:
            unclosed.append(len(constituents))
            constituents.append((label, range(len(words), NO_END)))
        elif not closes:
            fault = fault or "malformed tree: a word has no tag of its own"
        elif not unclosed:
            fault = fault or "malformed tree: a node is closed that was never opened"
        else:
            label, positions = constituents[at := unclosed.pop()]
            constituents[at] = label, range(positions.start, len(words))
    if unclosed:
        fault = fault or "malformed tree: a node is never closed"
    return Parse(words, tags, constituents, fault)
