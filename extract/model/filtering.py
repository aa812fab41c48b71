"""Making a smaller model from a larger one. Scores stay as they were."""

import re
import shutil
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from treeconv.errors import UsageError
from treeconv.extract.grammar._match import TextIndex
from treeconv.extract.grammar.formats import ANY_WORD, format_of, is_mbot
from treeconv.extract.grammar.glue import mbot_glue_rules
from treeconv.extract.grammar.rule_table import schema_with, source_starts, whole_sources
from treeconv.extract.model import model_folder
from treeconv.extract.model.companions import companions_in, publishing_model, tuned_weights
from treeconv.extract.model.model import Model, describe_model, table_of, write_lines
from treeconv.extract.model.moses_ini import check_paths
from treeconv.extract.model.table_writer import write_table
from treeconv.io.columns import Numbers, numbers_of, rows_where, strings_of, view_of
from treeconv.io.output.folders import owning
from treeconv.options import Settings, StrPath, flag_of
from treeconv.work.runner import Runner, ordered_map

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


class FilterText(NamedTuple):
    """A text that rules must match. `read` reads it."""

    name: str
    paths: Sequence[StrPath]
    read: Callable[[], TextIndex]


def write_filtered(
    given: Model,
    output: StrPath,
    filters: Filters,
    text: FilterText | None,
    runner: Runner,
    force: bool,
) -> None:
    rules, moses_lm = given.description.rules, given.description.moses_lm
    selection = None if filters.select is None else _Selection(given, filters.select)
    may_reject = text is not None and runner.on_error == "skip"
    copied = [name for name in _COPIED if (given.folder / name).exists()]
    copied += given.description.step_files
    names = model_folder.files_of(
        rules.kind, rules.syntax, rules.features, rules.trees, bool(moses_lm), may_reject
    )
    names += [*copied, *(path.name for path in companions_in(given.folder))]
    inputs = [given.folder / model_folder.INFO, *(text.paths if text else ())]
    inputs += [moses_lm.path] if moses_lm else []
    tuned = tuned_weights(given.folder) if moses_lm else None
    glue = given.description.glue
    with (
        owning(output, names, inputs, force) as folder,
        publishing_model(folder, given.folder) as staging,
    ):
        if moses_lm:
            check_paths(folder.path)
        with runner.saving_rejected(staging / model_folder.REJECTED):
            index = text.read() if text else None
        passing = partial(_passing, filters=filters, index=index, has_holes=rules.kind != "phrase")
        batches = filter(len, _selected(given, filters, selection, runner))
        with closing(ordered_map(passing, batches, runner.jobs)) as kept:
            table = write_table(
                staging, kept, format_of(rules.kind), runner.jobs, schema_with(rules.features)
            )
        for name in copied:
            shutil.copyfile(given.folder / name, staging / name)
        if filters.max_fragments is not None:
            glue = glue.within(filters.max_fragments)
            write_lines(staging / model_folder.MBOT_GLUE, mbot_glue_rules(glue.top, glue.sequences))
        applied = {"text": text and text.name, **asdict(filters), "rules_before": len(given)}
        before = given.description.provenance
        description = replace(
            given.description,
            language_models=_language_models(given, folder.path),
            provenance=before._replace(
                counts={**before.counts, "rules": table.rules}, filters=(*before.filters, applied)
            ),
            read_glue=lambda: glue,
        )
        describe_model(staging, folder.path, description, tuned)
    runner.counts.update(rules=table.rules, rules_dropped=len(given) - table.rules)


def _language_models(given: Model, home: Path) -> tuple[Path, ...]:
    """The new folder has its own copy of `lm.arpa.gz`, and shares any other with the old one."""
    own = (given.folder / model_folder.LANGUAGE_MODEL).resolve()
    return tuple(
        home / model_folder.LANGUAGE_MODEL if path.resolve() == own else path
        for path in given.description.language_models
    )


def _selected(
    model: Model, filters: Filters, selection: "_Selection | None", runner: Runner
) -> Iterator[pa.RecordBatch]:
    columns = schema_with(model.description.rules.features).names
    done, batches = 0, table_of(model).batches(columns)
    for batch in batches if filters.best is None else whole_sources(batches):
        done += len(batch)
        runner.progress("Filtering", done / max(len(model), done, 1))
        yield batch if selection is None else rows_where(batch, selection.keeps(batch))


def _passing(
    batch: pa.RecordBatch, filters: Filters, index: TextIndex | None, has_holes: bool
) -> pa.RecordBatch:
    keep = numbers_of(batch["count"]) >= (filters.min_count or 0)
    if filters.max_fragments is not None:
        keep &= numbers_of(batch["fragments"]) <= filters.max_fragments
    if index is not None:
        keep &= view_of(index.matches(strings_of(batch["source"]), has_holes), np.bool_)
    batch = rows_where(batch, keep)
    return batch if filters.best is None else rows_where(batch, _ranks(batch) < filters.best)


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
