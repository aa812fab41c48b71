"""Estimating a language model from files."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import NamedTemporaryFile, gettempdir
from typing import BinaryIO, Literal, Unpack, cast

from treeconv.constituency._batch import TreeBatch
from treeconv.constituency.batch import trees_of
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import UsageError, file_error, warn
from treeconv.io.arpa._lines import MAX_ORDER
from treeconv.io.decoding import TextStream
from treeconv.io.output.files import is_stream
from treeconv.io.reader import WORDS, Chunk, Reader, files_in
from treeconv.options import (
    InputFormat,
    Paths,
    RunOptions,
    Settings,
    StrPath,
    checked,
    parse_size,
    require_at_least,
)
from treeconv.translate.lm._smoothing import MAX_THRESHOLD
from treeconv.translate.lm.arpa import read_tables
from treeconv.translate.lm.compiled import require_plain, write_tables
from treeconv.translate.lm.kneser_ney import Estimator
from treeconv.translate.lm.spools import Store
from treeconv.translate.lm.tags import TagCounts, most_frequent_tags, tags_in
from treeconv.work.runner import Outcome, Runner, Summary, rejections_of

_MARKS = {"<s>": b"&lt;s&gt;", "</s>": b"&lt;/s&gt;", "<unk>": b"&lt;unk&gt;"}
_COUNTS = ("sentences", "words", "empty", "traces", "spaces_replaced")
# Clustering holds two tables of all pairs of classes.
_MOST_CLASSES = 2000

Classes = int | Literal["tags"]


@dataclass(frozen=True)
class LmSettings(Settings):
    order: int = 5
    memory: int | str = "2GB"
    tmp_dir: StrPath | None = None
    lowercase: bool = False
    input_format: InputFormat | None = None
    classes: Classes | None = None
    prune: Sequence[int] = (0,)
    vocabulary: int | StrPath | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= self.order <= MAX_ORDER:
            raise UsageError(f"--order must be from 1 to {MAX_ORDER:d}, not {self.order}")
        if isinstance(self.classes, int) and not 2 <= self.classes <= _MOST_CLASSES:
            raise UsageError(
                f"--classes must be tags, or from 2 to {_MOST_CLASSES}, not {self.classes}"
            )
        parse_size(self.memory)
        self._set("prune", tuple(checked("a threshold of prune", it, int) for it in self.prune))
        self._check_thresholds()
        if isinstance(self.vocabulary, int):
            require_at_least("vocabulary", self.vocabulary, 1)
        if self.classes and self.vocabulary is not None:
            raise UsageError("--vocabulary cannot limit a model of --classes; leave one out")

    def _check_thresholds(self) -> None:
        prune, given = list(self.prune), ",".join(map(str, self.prune))
        if not 1 <= len(prune) <= self.order:
            raise UsageError(
                f"--prune has {len(prune)} thresholds, but needs at least one, "
                f"and at most one for each order up to --order {self.order}"
            )
        if not 0 <= min(prune) <= max(prune) <= MAX_THRESHOLD:
            raise UsageError(f"--prune takes thresholds from 0 to {MAX_THRESHOLD}, not {given}")
        if prune != sorted(prune):
            raise UsageError(
                f"the thresholds of --prune must not decrease, as {given} do, "
                "since an n-gram needs the shorter ones within it"
            )
        if self.classes and prune[0]:
            raise UsageError("with --classes, --prune must start with 0: each class needs a 1-gram")


def estimate_lm(
    path: Paths,
    output: StrPath | None = None,
    *,
    order: int = LmSettings.order,
    classes: Classes | None = None,
    prune: Sequence[int] = LmSettings.prune,
    vocabulary: int | StrPath | None = None,
    compiled: bool = False,
    memory: int | str = LmSettings.memory,
    tmp_dir: StrPath | None = None,
    lowercase: bool = False,
    input_format: InputFormat | None = None,
    **options: Unpack[RunOptions],
) -> Summary:
    """Estimate a modified Kneser-Ney model, and write it as ARPA to `output` or standard output.

    `path` is a file or folder of tokenized text, CoNLL or trees, or a list of them in any mix of
    formats. `input_format` states the format of them all, which is otherwise recognised.

    - `order`: the length of the longest n-grams.
    - `classes`: estimate over the classes of the words, which the file then lists. A number finds
      so many by clustering, and `"tags"` takes each word's most frequent tag in a treebank.
    - `prune`: drop the n-grams that occur at most so often, with a threshold for each order from 1
      up. The last holds for the rest, so `[0, 0, 1]` drops those of 3 or more words seen once.
    - `vocabulary`: keep only so many of the commonest words, or only those in this file. The
      n-grams with any other word are dropped.
    - `compiled`: write what `compile_lm` would make of the ARPA file. Whatever `memory` says, that
      takes 20 bytes of memory for each n-gram.
    - `memory`: bytes, or a size such as `"2GB"`, for all jobs together. The rest spills to disk.
    - `tmp_dir`: the folder for that. The default is the output's, or for a stream the system's.
    - `lowercase`: lowercase the words.

    `treeconv.RunOptions` has the other options. Returns counts of sentences, words and n-grams.
    """
    runner = Runner.of(options)
    settings = LmSettings(
        order, memory, tmp_dir, lowercase, input_format, classes, prune, vocabulary
    )
    if checked("compiled", compiled, bool):
        require_plain(output)
    files = files_in(path)
    word_lists = [] if isinstance(settings.vocabulary, int | None) else [settings.vocabulary]
    for name in {*files, *word_lists} - {"-"}:
        os.stat(name)  # a missing file should not wait for the others to be read
    with ExitStack() as stack:
        file = stack.enter_context(runner.writing(output, [*files, *word_lists]))
        folder = _spill_folder(settings.tmp_dir, output)
        if compiled:
            file = stack.enter_context(_compiling_into(file, folder, runner))
        estimator = Estimator(
            settings.order, parse_size(settings.memory), runner.jobs, folder, runner.progress
        )
        runner.jobs = estimator.jobs
        with closing(estimator):
            tags = _read(files, settings, runner, estimator)
            if settings.classes:
                _turn_to_classes(estimator, settings.classes, tags, runner, file)
            estimate = estimator.write(file, settings.prune, _allowed(estimator, settings, runner))
    # Classes are so few that their short n-grams are seldom rare, however good the text is.
    if estimate.fallbacks and not settings.classes:
        orders = ", ".join(f"{order}-grams" for order in estimate.fallbacks)
        warn(
            f"the text is too small or too repetitive to give discounts for its {orders}, "
            "so 0.5, 1 and 1.5 are used"
        )
    runner.counts["ngrams"] = estimate.ngrams
    return runner.counts


@contextmanager
def _compiling_into(output: BinaryIO, folder: Path, runner: Runner) -> Iterator[BinaryIO]:
    """A file for the ARPA text. Going through that gives the very numbers that it would have."""
    with NamedTemporaryFile(dir=folder, prefix=".partial-", suffix=".arpa") as arpa:
        yield cast(BinaryIO, arpa)
        arpa.flush()
        tables = read_tables(TextStream(arpa.name), runner.progress, runner.jobs)
    write_tables(tables, output, None)


def _spill_folder(tmp_dir: StrPath | None, output: StrPath | None) -> Path:
    if tmp_dir is not None:
        Path(tmp_dir).mkdir(parents=True, exist_ok=True)
        Store(0, Path(tmp_dir)).new_file().close()  # better now than at the first spill
        return Path(tmp_dir)
    if output is None or is_stream(output):
        return Path(gettempdir())
    return Path(os.path.realpath(output)).parent


def _read(
    files: list[str], settings: LmSettings, runner: Runner, estimator: Estimator
) -> TagCounts:
    """Returns the words' tags, if they are to be the classes."""
    needs_tags = settings.classes == "tags"
    work = partial(_sentences_of, TreeSettings(lowercase=settings.lowercase), needs_tags)
    tags: TagCounts = Counter()
    for name in files:
        reader = Reader(name, WORDS, runner.encoding, settings.input_format)
        for batch, found in runner.map("Reading", work, reader, [reader.stream]):
            estimator.add(batch)
            tags.update(found)
    if len(files) > 1:
        runner.counts["files"] = len(files)
    if estimator.is_empty:
        others = ", here or in the other files" * (len(files) > 1)
        raise file_error(reader.name, "empty", f"there are no words to estimate from{others}")
    if marks := [mark for mark, escaped in _MARKS.items() if escaped in estimator.words]:
        warn(
            f"the text has {' and '.join(marks)}, which the model takes for ordinary words; "
            "it adds its own marks for unknown words and for the ends of sentences"
        )
    if needs_tags and not tags:
        cause = "no word has a tag; give a treebank, or a number for --classes"
        raise file_error(reader.name, "format", cause)
    return tags


def _allowed(estimator: Estimator, settings: LmSettings, runner: Runner) -> bytes:
    if settings.vocabulary is None:
        return b""
    from treeconv.translate.lm.vocabulary import commonest_words, listed_words

    if isinstance(settings.vocabulary, int):
        return commonest_words(estimator, settings.vocabulary)
    return listed_words(estimator, settings.vocabulary, runner.encoding, settings.lowercase)


def _turn_to_classes(
    estimator: Estimator, classes: Classes, tags: TagCounts, runner: Runner, file: BinaryIO
) -> None:
    from treeconv.translate.lm.class_models import clustered, replace_by_classes

    if classes == "tags":
        found = most_frequent_tags(tags)
    else:
        found = clustered(estimator, classes, runner.progress)
    runner.counts["classes"] = replace_by_classes(estimator, found, file)


def _sentences_of(
    settings: TreeSettings, needs_tags: bool, chunk: Chunk
) -> Outcome[tuple[TreeBatch, TagCounts]]:
    batch, problems, counts, _ = trees_of(chunk, settings, escaped=True)
    counts = {name: counts[name] for name in _COUNTS if name in counts}
    tags = tags_in(chunk, batch) if needs_tags else Counter()
    return Outcome((batch, tags), counts, rejections_of(problems, chunk))
