"""Training: the stages from an aligned corpus to a model folder, in order."""

import shutil
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from functools import partial
from itertools import accumulate, chain
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from treeconv.errors import TreeconvError
from treeconv.extract.engine.extraction import ExtractSettings
from treeconv.extract.grammar.rule_table import schema_with
from treeconv.extract.model import model_folder
from treeconv.extract.model.companions import publishing_model
from treeconv.extract.model.model import write_lines
from treeconv.extract.model.table_writer import write_table
from treeconv.extract.training import lexical_tables, scoring
from treeconv.extract.training.finishing import EarlierSteps, Finisher
from treeconv.extract.training.partitions import read_batches
from treeconv.extract.training.plan import TrainingPlan, plan_for
from treeconv.extract.training.settings import TrainSettings
from treeconv.extract.training.shards import Observer, Shard, store_corpus
from treeconv.extract.training.workspace import (
    PLAN,
    Workspace,
    adopt,
    incoming_folder,
    outcome_of,
    run_task,
    scratch_for,
)
from treeconv.io.output.files import shown_as
from treeconv.io.output.folders import Folder, owning
from treeconv.io.output.scratch import Scratch
from treeconv.options import Json, StrPath, parse_size
from treeconv.work.runner import Runner, Summary, ordered_map
from treeconv.work.schedulers import scheduler_for

_Batches = Generator[pa.RecordBatch, None, None]


class CorpusFiles(NamedTuple):
    source: StrPath
    target: StrPath
    align: StrPath


class Training:
    """One run. All options are checked on construction, before anything is written."""

    def __init__(
        self,
        files: CorpusFiles,
        extraction: ExtractSettings,
        settings: TrainSettings,
        runner: Runner,
        steps: EarlierSteps | None = None,
    ) -> None:
        self.extraction, self.runner, self.settings = extraction, runner, settings
        self._memory = parse_size(settings.memory)
        runner.jobs = settings.jobs_within(runner.jobs)
        self._schema = schema_with(extraction.rules.features)
        self._finisher = Finisher(files, extraction, settings, steps)
        self._step_files = steps.files if steps else []
        self.corpus = extraction.bitext.open(*files, runner)

    def write(self, output: StrPath) -> Summary:
        with self.owning(output) as folder, self.publishing(folder) as write:
            write(None)
        return self.runner.counts

    def owning(self, output: StrPath, others: Iterable[str] = ()) -> AbstractContextManager[Folder]:
        """Take the output folder, for the model's files and some `others`."""
        settings, (rules, bitext) = self.settings, self.extraction
        names = model_folder.files_of(
            rules.kind,
            bitext.syntax,
            rules.features,
            bitext.trees,
            settings.lm is not None,
            self.runner.on_error == "skip",
        )
        inputs = [
            *(path for stream in self.corpus.streams for path in stream.paths),
            *settings.lexical_tables,
            *filter(None, [settings.lm]),
        ]
        return owning(output, [*names, *self._step_files, *others], inputs, settings.force)

    @contextmanager
    def publishing(self, folder: Folder) -> Iterator[Callable[[Observer | None], Path]]:
        """A function that trains, and returns the folder of the new model's files.

        They replace the model in `folder` when the block ends.
        """
        self._finisher.check_paths(folder.path)
        with (
            scratch_for(folder, self.settings.tmp_dir) as scratch,
            publishing_model(folder) as staging,
        ):
            yield partial(self._write, scratch, staging, folder.path)

    def _write(
        self, scratch: Scratch, staging: Path, home: Path, observer: Observer | None
    ) -> Path:
        """Write the model that is to stand in `home` into `staging`."""
        address = self.settings.scheduler
        with (
            scheduler_for(address, self.runner.jobs, scoring.extract_shard) as self._scheduler,
            self.runner.saving_rejected(staging / model_folder.REJECTED),
        ):
            space, shards, checksums = self._read(scratch, observer)
            self._count_words(space, staging)
            planned = space.once(PLAN, lambda: plan_for(space, shards, self.runner.jobs))
            plan = TrainingPlan(*(planned[name] for name in TrainingPlan._fields))
            self._extract(space, plan, shards)
            factors = self._count(space, plan)
            with shown_as(staging, staging):  # a full disk is then not blamed on --tmp-dir
                sequences = self._score(space, plan, factors, staging)
        single_root = self.runner.repairs.single_root and self.corpus.readers[0].format == "conll"
        counts = self.runner.counts
        self._finisher.finish(staging, home, shards, sequences, checksums, counts, single_root)
        return staging

    def _read(
        self, scratch: Scratch, observer: Observer | None
    ) -> tuple[Workspace, list[Shard], list[str]]:
        """Returns the workspace that fits the inputs, its shards, and the inputs' checksums."""
        runner = self.runner
        with incoming_folder(scratch) as folder:
            space = Workspace(folder, self.extraction, 0, self._memory // runner.jobs)
            table_sums = [
                lexical_tables.copy_given_table(path, copy, runner.encoding)
                for path, copy in zip(
                    self.settings.lexical_tables, self._given_tables(space), strict=True
                )
            ]
            shards, checksums = store_corpus(self.corpus, space, runner, observer)
            if runner.counts["skipped"] and not runner.counts["pairs"]:
                raise TreeconvError("no pair could be used; `treeconv check` lists the reasons")
            checksums += table_sums
            identity = self.settings.smoothing, checksums, [shard.sizes for shard in shards]
            space = adopt(scratch, space._replace(shards=len(shards)), identity, runner.counts)
        return space, shards, checksums

    def _given_tables(self, space: Workspace) -> list[Path]:
        return space.files("input", len(self.settings.lexical_tables), ".table")

    def _each(
        self, title: str, space: Workspace, stage: str, work: Callable[[int], Json], count: int
    ) -> Generator[Json, None, None]:
        """The records of a stage's tasks, in order. Finished tasks are not done again."""
        if finished := sum(path.exists() for path in space.files(stage, count, ".json")):
            self.runner.counts["shards_resumed"] += finished
        self.runner.progress(title, 0)
        task = partial(run_task, space=space, stage=stage, work=work)
        with closing(self._scheduler(task, count)) as records:
            for done, record in enumerate(records, 1):
                yield self.runner.settle(outcome_of(record))
                self.runner.progress(title, done / count)

    def _count_words(self, space: Workspace, staging: Path) -> None:
        self.runner.progress("Counting words", None)
        given, jobs = self._given_tables(space), self.runner.jobs
        record = space.once(
            "lexicon",
            lambda: lexical_tables.build_lexicon(space, given, self._memory, jobs),
            [*lexical_tables.TABLES, lexical_tables.WEIGHTS],
        )
        for suffix in (".pairs", ".tags", ".table"):
            space.discard("input", suffix)
        if given:
            self.runner.counts["links_not_in_tables"] = record["links_not_in_tables"]
        for name in lexical_tables.TABLES:
            shutil.copyfile(space.folder / name, staging / name)
        if self.extraction.bitext.has_trees("target"):
            lines = (f"{tag} {share:g}\n" for tag, share in record["unknown_labels"])
            write_lines(staging / model_folder.UNKNOWN_LABELS, lines)

    def _extract(self, space: Workspace, plan: TrainingPlan, shards: list[Shard]) -> None:
        first_weights = list(accumulate((shard.word_pairs for shard in shards), initial=0))
        work = partial(scoring.extract_shard, space, plan=plan, first_weights=first_weights)
        deque(self._each("Extracting", space, "extracted", work, space.shards), maxlen=0)

    def _count(self, space: Workspace, plan: TrainingPlan) -> list[float]:
        """Returns the factors that discount small counts."""
        seen: Counter[int] = Counter()
        work = partial(scoring.count_partition, space, plan=plan)
        for record in self._each("Counting", space, "counted", work, plan.partitions):
            seen.update(dict(record["seen"]))
        space.free_sightings(plan.partitions)
        return scoring.good_turing(seen) if self.settings.smoothing == "good-turing" else []

    def _score(
        self, space: Workspace, plan: TrainingPlan, factors: list[float], staging: Path
    ) -> set[str]:
        """Join the ranges as they are scored. Returns the label sequences for ℓMBOT glue."""
        scored = self._scored_here if self.settings.scheduler is None else self._scored_by_workers
        with closing(scored(space, plan, factors)) as rules:
            table = write_table(
                staging, rules, self.extraction.rules.format, self.runner.jobs, self._schema
            )
        self.runner.counts["rules"] = table.rules
        return table.label_sequences

    def _scored_here(self, space: Workspace, plan: TrainingPlan, factors: list[float]) -> _Batches:
        def begun(index: int) -> Iterator[pa.RecordBatch]:
            batches = scoring.scored_rules(space, index, plan, factors)
            return chain(iter([next(batches)]), batches)  # a list would keep its batch to the end

        self.runner.progress("Scoring", 0)
        with closing(ordered_map(begun, range(plan.ranges), self.runner.jobs, ahead=1)) as ranges:
            for done, batches in enumerate(ranges, 1):
                yield from batches
                self.runner.progress("Scoring", done / plan.ranges)

    def _scored_by_workers(
        self, space: Workspace, plan: TrainingPlan, factors: list[float]
    ) -> _Batches:
        work = partial(scoring.store_range, space, plan=plan, factors=factors)
        with closing(self._each("Scoring", space, "scored", work, plan.ranges)) as records:
            files = (space.file("scored", index, ".rules") for index, _ in enumerate(records))
            yield from read_batches(files, self._schema)
