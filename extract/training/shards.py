"""The first stage of training: the corpus is read, parsed, lifted and converted, and that once.

It is stored in shards, as the arrays that the engine works on. Each shard has beside it its
distinct word pairs, which the lexical tables are counted from.
"""

import hashlib
import json
import zlib
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from treeconv.constituency._batch import Entities, TreeBatch
from treeconv.errors import file_error
from treeconv.extract.bitext._links import Links
from treeconv.extract.bitext._pair import Pair
from treeconv.extract.bitext.pairs import Pairs, load_pairs
from treeconv.extract.training._words import WordPairs, target_labels
from treeconv.extract.training.partitions import batch_file
from treeconv.extract.training.workspace import Workspace
from treeconv.io.columns import Numbers, arrow_of, batch_of, view_of
from treeconv.io.parallel import ParallelReader
from treeconv.io.reader import Chunk
from treeconv.native._buffers import Ints
from treeconv.native._scan import Layout
from treeconv.work.runner import Outcome, Rejection, Runner, rejections_of

# Shards grow from a few chunks, so that a small corpus has several and a large one not too many.
_LEAST_CHUNKS, _MOST_CHUNKS = 2, 40

Chunks = tuple[Chunk, ...]
# It is shown each chunk's pairs, on any thread. What it returns is then called in corpus order.
Observer = Callable[[Chunks, Pairs], Callable[[], None]]


class Shard(NamedTuple):
    """What is kept in memory of a stored shard."""

    sizes: list[int]
    word_pairs: int
    labels: set[str]
    top_labels: set[str]


class StoredPairs(NamedTuple):
    """A chunk read back. Its text is there to show a rejected pair, and is not parsed again.

    `word_pair_rows` says, for each link and unlinked word, which of the shard's word pairs it is.
    """

    cursor: Pair
    word_pair_rows: Numbers
    chunks: Chunks


def store_corpus(
    corpus: ParallelReader, space: Workspace, runner: Runner, observer: Observer | None
) -> tuple[list[Shard], list[str]]:
    """Returns the shards, and the checksum of each input."""
    digests = [hashlib.sha256() for _ in corpus.readers]

    def groups() -> Iterator[list[Chunks]]:
        group, wanted = [], _LEAST_CHUNKS
        for chunks in corpus:
            for digest, chunk in zip(digests, chunks, strict=True):
                digest.update(chunk.data)
            group.append(chunks)
            if len(group) == wanted:
                yield group
                group, wanted = [], min(wanted + 1, _MOST_CHUNKS)
        if group:
            yield group

    shards = []
    for shard, observations in runner.map(
        "Reading",
        lambda numbered: _store_shard(*numbered, space, observer),
        enumerate(groups()),
        corpus.streams,
    ):
        shards.append(shard)
        for conclude in observations:
            conclude()
    return shards, [digest.hexdigest() for digest in digests]


def _store_shard(
    number: int, group: list[Chunks], space: Workspace, observer: Observer | None
) -> Outcome[tuple[Shard, list[Callable[[], None]]]]:
    counts: Counter[str] = Counter()
    rejections: list[Rejection] = []
    observations, labels, top_labels, words = [], set(), set(), WordPairs()
    with (
        pa.output_stream(
            open(space.file("input", number, ".lz4"), "wb"), compression="lz4"
        ) as file,
        batch_file(space.file("input", number, ".pairs")) as write_pairs,
        batch_file(space.file("input", number, ".tags")) as write_tags,
    ):
        for chunks in group:
            pairs = load_pairs(chunks, space.settings.bitext, all_trees=observer is not None)
            counts.update(pairs.counts)
            rejections += rejections_of(pairs.problems, *chunks)
            tags, all_labels, tops = target_labels(pairs.cursor)
            write_tags(batch_of(tags))
            labels.update(arrow_of(all_labels).unique().to_pylist())
            top_labels.update(arrow_of(tops).unique().to_pylist())
            file.write(_serialized(chunks, pairs, words.add(pairs.cursor)))
            if observer:
                observations.append(observer(chunks, pairs))
        write_pairs(_batch_of_words(words, number))
    shard = Shard([chunks[0].size for chunks in group], len(words.counts), labels, top_labels)
    return Outcome((shard, observations), counts, rejections)


def _batch_of_words(words: WordPairs, shard: int) -> pa.RecordBatch:
    counts = view_of(words.counts, np.int32)
    places = (shard << 32) + np.arange(len(counts), dtype=np.int64)
    return batch_of({"source": words.source, "target": words.target, "n": counts, "place": places})


def _serialized(chunks: Chunks, pairs: Pairs, word_pair_rows: Ints) -> bytes:
    """A header's length, the header in JSON, and then the texts and arrays whose sizes it has."""
    arrays = [*pairs.source.batch.buffers(), *pairs.target.batch.buffers(), *pairs.links.buffers()]
    parts = [*(chunk.data for chunk in chunks), *map(bytes, arrays), bytes(word_pair_rows)]
    body = b"".join(parts)
    header = {
        "chunks": [chunk._asdict() | {"data": None} for chunk in chunks],
        "parts": list(map(len, parts)),
        "usable": pairs.usable,
        "crc": zlib.crc32(body),
    }
    text = json.dumps(header).encode()
    return len(text).to_bytes(8) + text + body


def read_shard(space: Workspace, number: int) -> Generator[StoredPairs, None, None]:
    path = space.file("input", number, ".lz4")
    with pa.input_stream(open(path, "rb"), compression="lz4") as file:
        while length := file.read(8):
            header = json.loads(file.read(int.from_bytes(length)))
            parts = [file.read(size) for size in header["parts"]]
            # The kernels trust these arrays.
            if zlib.crc32(b"".join(parts)) != header["crc"]:
                raise file_error(path, "scratch", "the shard is damaged; remove its folder")
            chunks = tuple(
                Chunk(**fields | {"data": data, "layout": Layout(fields["layout"])})
                for fields, data in zip(header["chunks"], parts, strict=False)
            )
            source, target, links = TreeBatch(Entities.KEEP), TreeBatch(Entities.KEEP), Links(b"")
            arrays = [*source.buffers(), *target.buffers(), *links.buffers()]
            for array, saved in zip(arrays, parts[len(chunks) : -1], strict=True):
                array.restore(saved)
            source.recount()
            target.recount()
            cursor = Pair(source, target, links, space.settings.bitext.syntax, header["usable"])
            yield StoredPairs(cursor, np.frombuffer(parts[-1], np.int32), chunks)
