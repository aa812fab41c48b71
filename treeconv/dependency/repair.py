"""Making trees of sentences with cycles, bad heads or several roots, before they are parsed."""

from functools import partial

from treeconv.dependency._conll import Treebank
from treeconv.dependency._repair import Repair
from treeconv.io.reader import Chunk, Reader
from treeconv.options import RepairSettings


def repairing(settings: RepairSettings, *readers: Reader) -> None:
    """Have those readers that give CoNLL trees repair what they read from now on."""
    for reader in readers:
        if settings.given and reader.format == "conll":
            reader.mend = partial(
                repaired, repair=settings.repair, single_root=settings.single_root
            )


def require_treebank(settings: RepairSettings, *readers: Reader) -> None:
    """Refuse settings that would do nothing. An unparsed or empty file is treated as usual."""
    if not any(it.format in ("conll", "unparsed") or not it.head.strip() for it in readers):
        settings.refuse("no input holds dependency trees")


def repaired(
    chunk: Chunk, *, repair: bool = True, single_root: bool = False
) -> tuple[Chunk, dict[str, int]]:
    """A chunk of CoNLL with other heads and labels where they are needed, and counts of those.

    All other bytes stay. So do sentences with other faults, and an input that starts with a
    whole chunk without heads, since it is not parsed.
    """
    words = Treebank(chunk.data, words_only=True)
    done = Repair(words, repair, single_root)
    is_unparsed = chunk.first_sentence == 1 and done.unparsed == words.counts()["sentences"]
    if is_unparsed or not done.sentences:
        return chunk, {}
    counts = {
        "repaired_sentences": done.sentences,
        "repaired_cycles": done.cycles,
        "repaired_heads": done.bad_heads,
        "repaired_roots": done.extra_roots,
        "unparsed_sentences": done.unparsed,
    }
    data = bytes(done.text)
    later_files = tuple(
        (_same_line(chunk.data, offset, data), path, line)
        for offset, path, line in chunk.later_files
    )
    return chunk._replace(data=data, later_files=later_files), counts


def _same_line(old: bytes, offset: int, new: bytes) -> int:
    """Where a line starts in a text that has as many."""
    return len(new) - len(new.split(b"\n", old.count(b"\n", 0, offset))[-1])
