"""The tags that the words of a treebank have."""

from collections import Counter
from collections.abc import Iterator

from treeconv.constituency._batch import TreeBatch
from treeconv.constituency.batch import escaped_words
from treeconv.dependency.conll import parse_chunk
from treeconv.io.reader import Chunk

# How often each escaped word has each tag.
TagCounts = Counter[tuple[str, str]]


def tags_in(chunk: Chunk, batch: TreeBatch) -> TagCounts:
    """`batch` has the chunk's trees. In CoNLL, a tag includes the morphological features."""
    if chunk.format in ("conll", "unparsed"):
        return Counter(_of_columns(chunk, batch))
    return Counter(_of_trees(batch))


def most_frequent_tags(counts: TagCounts) -> dict[bytes, bytes]:
    """By word. Of tags that tie, the one wins that is more frequent in the whole text."""
    totals: Counter[str] = Counter()
    for (_, tag), count in counts.items():
        totals[tag] += count
    names = {tag: escaped_words([tag.replace("|", "+")])[0].encode() for tag in totals}
    rising = sorted(counts, key=lambda pair: (counts[pair], totals[pair[1]], pair[1]))
    return {word.encode(): names[tag] for word, tag in rising}


def _of_columns(chunk: Chunk, batch: TreeBatch) -> Iterator[tuple[str, str]]:
    treebank, _ = parse_chunk(chunk)
    for index in range(batch.size):
        if words := batch.tree(index)[0]:
            for word, row in zip(words, treebank.rows(index)[0], strict=True):
                coarse, fine, features = (it if it != "_" else "" for it in row[3:6])
                if tag := fine or coarse:
                    yield word, f"{tag}|{features}" if features else tag


def _of_trees(batch: TreeBatch) -> Iterator[tuple[str, str]]:
    for index in range(batch.size):
        words, nodes = batch.tree(index)
        # In preorder, the lowest node over a word comes last.
        tags = {start: label for label, start, end, _ in nodes if end == start + 1}
        yield from ((words[at], tag) for at, tag in tags.items())
