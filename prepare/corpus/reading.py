"""The first steps: raw files are read and tokenized, and the training pairs filtered."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from treeconv.errors import file_error
from treeconv.io.decoding import TextStream
from treeconv.options import Json, StrPath
from treeconv.prepare.corpus import names
from treeconv.prepare.corpus.lines import RawPair, parallel_lines, parallel_pairs
from treeconv.prepare.corpus.processes import map_in_processes
from treeconv.prepare.corpus.settings import PrepareSettings
from treeconv.prepare.corpus.tmx import XmlStream, tmx_pairs
from treeconv.prepare.corpus.tsv import TsvLayout, tsv_pairs
from treeconv.prepare.text.tokenizer import tokenizer_of
from treeconv.work.runner import Runner

_BATCH_PAIRS = 1000


class Limits(NamedTuple):
    max_length: int
    max_ratio: float

    def broken_by(self, source: int, target: int) -> str | None:
        """The reason to drop a pair with so many words, if there is one."""
        shorter, longer = sorted((source, target))
        if not shorter:
            return "empty"
        if longer > self.max_length:
            return "length"
        return "ratio" if longer > self.max_ratio * shorter else None


def raw_pairs(
    settings: PrepareSettings, encoding: str | None
) -> tuple[Iterator[RawPair], list[TextStream]]:
    if settings.tmx:
        memory = XmlStream(settings.tmx, encoding)
        return tmx_pairs(memory, settings.languages), [memory]
    streams = [TextStream(path, encoding) for path in settings.corpus_files]
    if settings.tsv:
        layout = TsvLayout(settings.columns, settings.header, settings.quoted)
        return tsv_pairs(streams[0], settings.languages, layout), streams
    return parallel_pairs(*streams), streams


def corpus_outputs(settings: PrepareSettings) -> list[str]:
    texts = names.training_texts(settings)
    return [*(text.tokenized for text in texts), names.PASSED, names.FILTERED]


def read_corpus(settings: PrepareSettings, runner: Runner, staging: Path) -> Json:
    pairs, streams = raw_pairs(settings, runner.encoding)
    batches = iter(lambda: list(islice(pairs, _BATCH_PAIRS)), [])
    work = partial(_filtered, settings.languages, Limits(settings.max_length, settings.max_ratio))
    counts: Counter[str] = Counter()
    (staging / "interim").mkdir()
    with ExitStack() as stack:
        files = [stack.enter_context(open(staging / it, "wb")) for it in corpus_outputs(settings)]
        results = stack.enter_context(closing(map_in_processes(work, batches, runner.jobs)))
        for texts, found in results:
            for file, text in zip(files, texts, strict=True):
                file.write(text)
            counts.update(found)
            runner.progress("Tokenizing", streams[0].share_read)
    if not (passed := counts.pop("passed", 0)):
        raise file_error(streams[0].name, "corpus", _why_nothing_passed(counts))
    return {"passed": passed, "counts": sum((it.notes for it in streams), counts)}


def _why_nothing_passed(counts: Counter[str]) -> str:
    if not counts:
        return "it has no sentence pairs"
    return (
        f"no pair is left: {counts['dropped_by_empty']:,} have an empty side, "
        f"{counts['dropped_by_length']:,} exceed --max-length and "
        f"{counts['dropped_by_ratio']:,} exceed --max-ratio"
    )


def _filtered(
    languages: tuple[str, str], limits: Limits, pairs: list[RawPair]
) -> tuple[list[bytes], Counter[str]]:
    """The next lines of each of the `corpus_outputs`."""
    source_words, target_words = (tokenizer_of(language).words for language in languages)
    sources, targets, passed, filtered = [], [], [], []
    counts: Counter[str] = Counter()
    for line, *sides in pairs:
        source, target = source_words(sides[0]), target_words(sides[1])
        row = "\t".join([str(line), *(side.replace("\t", " ") for side in sides)])
        if reason := limits.broken_by(len(source), len(target)):
            counts[f"dropped_by_{reason}"] += 1
            filtered.append(f"{reason}\t{row}")
        else:
            counts["passed"] += 1
            sources.append(" ".join(source))
            targets.append(" ".join(target))
            passed.append(row)
    files = sources, targets, passed, filtered
    return ["".join(f"{line}\n" for line in lines).encode() for lines in files], counts


def read_set(
    paths: Sequence[StrPath],
    texts: Sequence[names.CorpusText],
    settings: PrepareSettings,
    encoding: str | None,
    staging: Path,
) -> Json:
    """Every line of a development or test set keeps its place."""
    streams = [TextStream(path, encoding) for path in paths]
    columns = list(zip(*parallel_lines(streams), strict=True)) or [()] * len(streams)
    (staging / "interim").mkdir()
    for stream, text, lines in zip(streams, texts, columns, strict=True):
        if not any(map(str.strip, lines)):
            raise file_error(stream.name, "corpus", "the file has no sentences")
        words = tokenizer_of(settings.language(text.side)).words
        tokenized = (" ".join(words(line)) for line in lines)
        (staging / text.as_read).write_bytes("".join(f"{it}\n" for it in lines).encode())
        (staging / text.tokenized).write_bytes("".join(f"{it}\n" for it in tokenized).encode())
    return {"counts": sum((it.notes for it in streams), Counter[str]())}
