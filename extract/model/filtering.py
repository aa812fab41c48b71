"""Making a smaller model from a larger one. Scores stay as they were."""

import re
import shutil
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from typing import Unpack

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from treeconv.constituency._batch import Entities, TreeBatch
from treeconv.constituency.batch import escaped_words, trees_of
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import DataError, Problem, UsageError
from treeconv.extract.grammar._match import TextIndex
from treeconv.extract.grammar.formats import ANY_WORD, format_of, is_mbot
from treeconv.extract.grammar.glue import mbot_glue_within
from treeconv.extract.grammar.rule_table import (
    source_starts,
    whole_sources,
)
from treeconv.extract.grammar.table_writer import write_table
from treeconv.extract.model import model_folder
from treeconv.extract.model.companions import companions_in, publishing_model, tuned_weights
from treeconv.extract.model.model import Model, describe_model, table_of, write_lines
from treeconv.extract.model.moses_ini import check_paths
from treeconv.io.columns import Numbers, numbers_of, rows_where, strings_of, view_of
from treeconv.io.decoding import TextStream
from treeconv.io.lattices import arcs_in, bigrams_of
from treeconv.io.output.files import is_stream
from treeconv.io.output.folders import owning
from treeconv.io.reader import TREES, TYPED, Chunk, Reader
from treeconv.options import InputFormat, RunOptions, Settings, StrPath, flag_of
from treeconv.work.runner import Outcome, Runner, Summary, ordered_map, rejections_of

# Glue is not made anew from the rules that are left: a rule that the text cannot match may be the
# only one to show a sequence of labels, which rules with holes then build in that text.
_COPIED = (
    model_folder.TARGET_GIVEN_SOURCE,
    model_folder.SOURCE_GIVEN_TARGET,
    model_folder.GLUE,
    model_folder.MBOT_GLUE,
    model_folder.UNKNOWN_LABELS,
)


@dataclass(frozen=True)
class Filters(Settings):
    min_count: float | None
    max_fragments: int | None
    best: int | None
    select: str | None

    def check(self, has_text: bool, kind: str) -> None:
        given = {name: value for name, value in asdict(self).items() if value is not None}
        if not (given or has_text):
            raise UsageError(
                "give a filter: --input, --min-count, --max-fragments, --best or --select"
            )
        for name, value in given.items():
            if name != "select" and not value > 0:
                raise UsageError(f"{flag_of(name)} must be above 0")
        if self.max_fragments is not None and not is_mbot(kind):
            raise UsageError(f"--max-fragments means nothing for a model of kind {kind}")
        if self.select is not None and kind == "phrase":
            raise UsageError("--select means nothing for a phrase model, which has no holes")


def filter_model(
    model: StrPath,
    output: StrPath,
    *,
    text: StrPath | None = None,
    min_count: float | None = None,
    max_fragments: int | None = None,
    best: int | None = None,
    select: str | None = None,
    input_format: InputFormat | None = None,
    force: bool = False,
    **options: Unpack[RunOptions],
) -> Summary:
    """Write the rules of a model that pass every filter given to the model folder `output`.

    - `text`: a file, one of whose sentences the rule's source side can match. Its translations stay
      as they were. `input_format` states its format, which is otherwise recognised.
    - `min_count`, `max_fragments`: how often the rule was seen, and how many fragments it has.
    - `select`: of the rules with holes, only the most frequent. `"5k+100k"` is 5,000 without words
      and 100,000 with, and `"10k"` is 10,000 in all.
    - `best`: of what is left, so many for each source side, by p(t|s).

    The model's `lm.arpa.gz` and `weights.json` are copied too, if it has them.
    `force` replaces files in `output` that treeconv did not write, or that were edited since.
    `treeconv.RunOptions` has the other options. Returns counts of the rules kept and dropped.
    """
    runner, given = Runner.of(options), Model(model)
    settings = given.info["settings"]
    filters = Filters(min_count, max_fragments, best, select)
    filters.check(text is not None, settings["kind"])
    if input_format and text is None:
        raise UsageError("--from has no effect without --input")
    selection = None if select is None else _Selection(given, select)

    def selected() -> Iterator[pa.RecordBatch]:
        done, batches = 0, table_of(given).batches()
        for batch in batches if best is None else whole_sources(batches):
            done += len(batch)
            runner.progress("Filtering", done / max(len(given), done, 1))
            yield batch if selection is None else rows_where(batch, selection.keeps(batch))

    def passing(batch: pa.RecordBatch) -> pa.RecordBatch:
        keep = numbers_of(batch["count"]) >= (min_count or 0)
        if max_fragments is not None:
            keep &= numbers_of(batch["fragments"]) <= max_fragments
        if index is not None:
            matches = index.matches(strings_of(batch["source"]), settings["kind"] != "phrase")
            keep &= view_of(matches, np.bool_)
        batch = rows_where(batch, keep)
        return batch if best is None else rows_where(batch, _ranks(batch) < best)

    reader = None if text is None else _reader(text, given, runner.encoding, input_format)
    inputs = [given.folder / model_folder.INFO, *(reader.stream.paths if reader else ())]
    language_model, may_reject = given.info["language_model"], runner.on_error == "skip"
    names = model_folder.files_of(
        settings["kind"], settings["syntax"], bool(language_model), bool(reader) and may_reject
    )
    inputs += [language_model["path"]] if language_model else []
    tuned = tuned_weights(given.folder) if language_model else None
    copied = [name for name in _COPIED if (given.folder / name).exists()]
    names += [*copied, *(path.name for path in companions_in(given.folder))]
    with (
        owning(output, names, inputs, force) as folder,
        publishing_model(folder, given.folder) as staging,
    ):
        if language_model:
            check_paths(folder.path)
        with runner.saving_rejected(staging / model_folder.REJECTED):
            index = (
                None if reader is None else _index(reader, TreeSettings.recorded(settings), runner)
            )
        with closing(ordered_map(passing, filter(len, selected()), runner.jobs)) as kept:
            table = write_table(staging, kept, format_of(settings["kind"]), runner.jobs)
        for name in copied:
            shutil.copyfile(given.folder / name, staging / name)
        if max_fragments is not None:
            glue = b"".join(TextStream(given.folder / model_folder.MBOT_GLUE).blocks()).decode()
            write_lines(staging / model_folder.MBOT_GLUE, mbot_glue_within(glue, max_fragments))
        applied = {"text": text and str(text), **asdict(filters), "rules_before": len(given)}
        info = given.info | {
            "counts": given.info["counts"] | {"rules": table.rules},
            "filters": [*given.info.get("filters", []), applied],
        }
        describe_model(staging, folder.path, info, tuned)
    runner.counts.update(rules=table.rules, rules_dropped=len(given) - table.rules)
    return runner.counts


def _reader(
    text: StrPath, model: Model, encoding: str | None, stated: InputFormat | None
) -> Reader:
    """As `translate` reads it. Only the words are needed here, so text will do for any model."""
    if model.info["settings"]["kind"] == "phrase":
        return Reader(text, (*TYPED, "lattice"), encoding, stated)
    needs_trees = model.info["settings"]["syntax"] in ("source", "both")
    if needs_trees and not stated and not is_stream(text):
        with suppress(DataError):  # where text is accepted too, odd trees pass for text
            return Reader(text, TREES, encoding)
    return Reader(text, TYPED, encoding, stated)


def _index(reader: Reader, settings: TreeSettings, runner: Runner) -> TextIndex:
    index = TextIndex(by_bigrams=reader.format == "lattice")
    for chunk in reader:
        if chunk.format == "lattice":
            batch, problems = _bigrams_in(chunk, settings.lowercase)
            counts = {"sentences": chunk.size - len(problems)}
        else:
            batch, problems, counts, _ = trees_of(chunk, settings.flat, escaped=True)
            counts = {"sentences": counts["sentences"]}
        index.add(runner.settle(Outcome(batch, counts, rejections_of(problems, chunk))))
    runner.finish([reader.stream])
    return index


def _bigrams_in(lattices: Chunk, lowercase: bool) -> tuple[TreeBatch, list[Problem]]:
    batch, problems = TreeBatch(Entities.KEEP), []
    for index, line in enumerate(lattices.data.decode().split("\n")[: lattices.size]):
        try:
            arcs = arcs_in(line)
        except ValueError as error:
            problems.append(lattices.problem(index, "lattice", f"malformed lattice: {error}"))
            continue
        words = escaped_words((it.word for it in arcs), lowercase)
        for bigram in bigrams_of(words, [(it.start, it.end) for it in arcs]):
            batch.add(bigram)
    return batch, problems


def _ranks(batch: pa.RecordBatch) -> Numbers:
    """Each rule's place among those of its source side; ties keep the table's order."""
    starts = source_starts(batch)
    first = np.repeat(starts, np.diff(starts, append=len(batch)))
    ranks = np.empty(len(batch), np.int64)
    order = np.lexsort((-numbers_of(batch["p_target_given_source"]), first))
    ranks[order] = np.arange(len(batch)) - first
    return ranks


class _Selection:
    """Hanneman et al. (2011), section 4.2: all rules without holes, and the most frequent with."""

    def __init__(self, model: Model, select: str) -> None:
        if not re.fullmatch(r"\d+k?(\+\d+k?)?", select):
            raise UsageError(f"--select takes the form 5k+100k or 10k, not {select!r}")
        quotas = [int(part.replace("k", "000")) for part in select.split("+")]
        self._split = len(quotas) == 2
        seen: list[Counter[float]] = [Counter() for _ in quotas]
        for batch in table_of(model).batches(["source", "target", "holes", "count"]):
            for counter, members in zip(seen, self._classes(batch), strict=True):
                counts, times = np.unique(numbers_of(batch["count"])[members], return_counts=True)
                counter.update(dict(zip(counts.tolist(), times.tolist(), strict=True)))
        # Per class: the lowest count kept, and how many rules with just that count may still come.
        self._lowest, self._room = [0.0] * len(quotas), list(quotas)
        for at, counter in enumerate(seen):
            least = min(counter, default=0)
            for count in sorted(counter, reverse=True):
                self._lowest[at] = count
                if counter[count] >= self._room[at] or count == least:
                    break
                self._room[at] -= counter[count]

    def _classes(self, batch: pa.RecordBatch) -> list[Numbers]:
        hierarchical = numbers_of(batch["holes"]) > 0
        if not self._split:
            return [hierarchical]
        sides = (pc.match_substring_regex(batch[side], ANY_WORD) for side in ("source", "target"))
        has_words = numbers_of(pc.or_(*sides).cast(pa.int8())) > 0
        return [hierarchical & ~has_words, hierarchical & has_words]

    def keeps(self, batch: pa.RecordBatch) -> Numbers:
        """Call on the batches in order: of equally frequent rules, the first are kept."""
        counts = numbers_of(batch["count"])
        keep: Numbers = numbers_of(batch["holes"]) == 0
        for at, members in enumerate(self._classes(batch)):
            keep |= members & (counts > self._lowest[at])
            tied = np.flatnonzero(members & (counts == self._lowest[at]))[: self._room[at]]
            keep[tied] = True
            self._room[at] -= len(tied)
        return keep
