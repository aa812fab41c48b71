"""Writing the forms of a model and of language models that open at once."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple, Unpack

from treeconv.errors import DataError, UsageError
from treeconv.extract.model.amending import amending
from treeconv.extract.model.model import Model
from treeconv.extract.model.model_folder import COMPILED_RULES, PARQUET, compiled_language_model
from treeconv.io.compiled import CompiledFile, CompiledWriter, Original, is_compiled
from treeconv.io.decoding import TextStream
from treeconv.io.output.files import is_stream, link_or_copy, open_output
from treeconv.io.output.folders import Folder, owning
from treeconv.io.reader import paths_of
from treeconv.options import RunOptions, RunSettings, StrPath, checked
from treeconv.translate.decoder import rules
from treeconv.translate.decoder.model_files import compiled_language_model_paths, language_models_of
from treeconv.translate.lm import compiled
from treeconv.translate.lm.arpa import read_tables
from treeconv.translate.translator import model_of
from treeconv.work.runner import Runner, Summary


def compile_lm(path: StrPath, output: StrPath, **options: Unpack[RunOptions]) -> Summary:
    """Write the ARPA file at `path` in a form that opens at once, and serves wherever it does.

    `treeconv.RunOptions` explains the options. Returns the count of n-grams, and the bytes written.
    """
    runner = Runner.of(options)
    compiled.require_plain(checked("output", output, StrPath))
    if is_compiled(checked("path", path, StrPath)):
        raise UsageError(f"{path} is compiled already")
    with open_output(output, [path]) as file:
        is_file = not (is_stream(path) or is_stream(output))
        original = Original.of(path, Path(output).resolve().parent) if is_file else None
        _write_language_model(path, runner, file, original, False)
    return runner.counts


def compile_model(
    model: StrPath | Model,
    *,
    lm: StrPath | Sequence[StrPath] | None = None,
    force: bool = False,
    **options: Unpack[RunOptions],
) -> Summary:
    """Add to a model folder forms of its rules and language models that open at once.

    They serve for any weights and search settings, and the translations stay the same. `lm` names
    the ARPA file or files, and the default is the model's own, if it has any. What is compiled and
    up to date is kept. `force` replaces files of other programs that are in the way, and
    `treeconv.RunOptions` explains the other options. Returns counts of what was compiled.
    """
    runner, model = Runner.of(options), model_of(model)
    given = None if lm is None else paths_of("lm", lm)
    for path in given or ():
        if is_stream(path):
            raise UsageError(
                f"{path} is a stream; compile it alone, with -o, and give that to --lm"
            )
        if is_compiled(path):
            raise UsageError(f"{path} is compiled already; give it to `translate` as --lm")
    with owning(model.folder, [], [], force) as folder:
        _discard_damaged(folder, model)
        paths = _own_language_models(model) if given is None else list(map(Path, given))
        _Compiler(folder, model, runner, False, ()).compile(paths)
        if given:
            for path in compiled_language_model_paths(model)[len(given) :]:
                if is_compiled(path):
                    path.unlink()
    return runner.counts


def _discard_damaged(folder: Folder, model: Model) -> None:
    """Nobody edits a compiled file, so no work is lost with one that is not as it was written."""
    for path in (model.folder / COMPILED_RULES, *compiled_language_model_paths(model)):
        if is_compiled(path) and not folder.holds(path.name):
            path.unlink()


def _own_language_models(model: Model) -> list[Path]:
    try:
        return language_models_of(model)
    except UsageError:
        if model.description.language_models:
            raise
        return []


def compile_unasked(
    folder: Folder, language_models: Sequence[Path], runner: Runner, neighbours: Sequence[Path] = ()
) -> None:
    """For a command that has made the model. It shares the same files of `neighbours`."""
    uncounted = Runner(
        RunSettings(jobs=runner.jobs, encoding=runner.encoding, progress=runner.progress)
    )
    _Compiler(folder, Model(folder.path), uncounted, True, neighbours).compile(language_models)


class _Job(NamedTuple):
    name: str
    kind: str
    original: Path
    write: Callable[[BinaryIO, Original, bool], None]


class _Compiler:
    """Compiles into the locked folder of a model."""

    def __init__(
        self,
        folder: Folder,
        model: Model,
        runner: Runner,
        unasked: bool,
        neighbours: Sequence[Path],
    ) -> None:
        self._folder, self._model, self._runner = folder, model, runner
        self._unasked, self._neighbours = unasked, neighbours

    def compile(self, language_models: Sequence[Path]) -> None:
        """The language models come first, since it is they that may be at fault."""
        jobs = [
            _Job(
                compiled_language_model(index),
                compiled.KIND,
                path,
                partial(_write_language_model, path, self._runner),
            )
            for index, path in enumerate(language_models)
            if not is_compiled(path)
        ]
        table = self._model.folder / PARQUET
        jobs.append(_Job(COMPILED_RULES, rules.KIND, table, self._write_rules))
        if self._unasked:
            jobs = [job for job in jobs if self._folder.may_write(job.name)]
        self._folder.check([job.name for job in jobs])
        for job in jobs:
            if self._serves(self._folder.path, job) and self._folder.holds(job.name):
                self._runner.counts["files_up_to_date"] += 1
            else:
                self._make(job)

    def _make(self, job: _Job) -> None:
        twin = next((it for it in self._neighbours if self._serves(it, job)), None)
        with amending(self._folder) as staging:
            if twin:
                link_or_copy(twin / job.name, staging / job.name)
                return
            original = Original.of(job.original, self._folder.path)
            with open(staging / job.name, "wb") as file:
                job.write(file, original, self._unasked)

    def _serves(self, folder: Path, job: _Job) -> bool:
        """Whether the file of that folder is what the job would write."""
        try:
            file = CompiledFile(folder / job.name, job.kind, "")
        except (DataError, OSError):
            return False
        contents = list(rules.Contents.of(self._model.description))
        return (
            file.original is not None
            and file.original[:3] == Original.state_of(job.original, self._folder.path)
            and file.facts.get("contents", contents) == contents
            and file.is_unasked <= self._unasked
        )

    def _write_rules(self, file: BinaryIO, original: Original, is_unasked: bool) -> None:
        from treeconv.translate.decoder.loading import TableLoader  # Arrow is slow to import

        loader, writer = TableLoader(self._model, keep=False), CompiledWriter(file, rules.KIND)
        facts = loader.write(writer, None, self._runner.jobs, self._runner.progress)
        facts["sampled_words"] = loader.sampled_words()
        self._runner.counts["bytes"] += writer.finish(facts, original, is_unasked)
        self._runner.counts["rules"] += len(self._model)


def _write_language_model(
    path: StrPath, runner: Runner, file: BinaryIO, original: Original | None, is_unasked: bool
) -> None:
    tables = read_tables(TextStream(path, runner.encoding), runner.progress, runner.jobs)
    runner.counts["ngrams"] += tables.size
    runner.counts["bytes"] += compiled.write_tables(tables, file, original, is_unasked)
