"""A model folder as the decoder opens it: by its compiled files, as far as it has them."""

from __future__ import annotations

import shlex
import time
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from io import BytesIO
from itertools import count, takewhile
from pathlib import Path
from typing import TYPE_CHECKING

from treeconv.errors import DataError, Hint, UsageError, file_error, warn
from treeconv.extract.grammar.formats import format_of
from treeconv.extract.model.model import Model
from treeconv.extract.model.model_folder import (
    COMPILED_RULES,
    LANGUAGE_MODEL,
    PARQUET,
    compiled_language_model,
)
from treeconv.io.compiled import CompiledFile, CompiledWriter
from treeconv.options import StrPath
from treeconv.translate.decoder import rules
from treeconv.translate.decoder.source import SourceSentence
from treeconv.translate.lm import compiled
from treeconv.translate.lm.arpa import LanguageModel, language_model_of, new_scorer
from treeconv.work.runner import Runner

if TYPE_CHECKING:
    from treeconv.translate.decoder.loading import TableLoader

_LEAST_SAMPLED_WORDS = 100
# The shares of the rules' words that the language model must know, and should know.
_HARDLY, _BARELY = 0.25, 0.6
_SLOW_SECONDS = 2


class ModelFiles:
    """`compiled` has all rules, or is `None`. With `keep`, the Parquet that is read is kept."""

    def __init__(self, model: Model, runner: Runner, keep: bool) -> None:
        self.model, self.kind = model, model.description.rules.kind
        self.format = format_of(self.kind)
        self._runner, self._keep = runner, keep
        self._seconds_loading = 0.0
        self._file = self._compiled_table()
        self.compiled = None
        if self._file:
            self.compiled = rules.Rules(self._file, model.description, self._file.damaged)

    def _compiled_table(self) -> CompiledFile | None:
        path, table = self.model.folder / COMPILED_RULES, self.model.folder / PARQUET
        if not path.exists():
            return None
        file = CompiledFile(path, rules.KIND, _remedy(self.model))
        if not table.is_file():
            raise file_error(table, "model", "the table is missing")
        if file.is_made_from(table):
            return file
        _pass_over(file, table)
        return None

    @cached_property
    def _loader(self) -> TableLoader:
        from treeconv.translate.decoder.loading import TableLoader  # Arrow is slow to import

        return TableLoader(self.model, self._keep)

    def rules_for(self, sentences: Iterable[SourceSentence]) -> rules.Rules:
        """At least those whose source sides can match a stretch of some sentence."""
        if self.compiled:
            return self.compiled
        memory, runner = BytesIO(), self._runner
        writer = CompiledWriter(memory, rules.KIND)
        with self._timed():
            writer.finish(self._loader.write(writer, sentences, runner.jobs, runner.progress), None)
        file = CompiledFile(self.model.folder / PARQUET, rules.KIND, "", memory.getbuffer())
        return rules.Rules(file, self.model.description, self._damaged)

    def _damaged(self, cause: object) -> DataError:
        return file_error(self.model.folder, "model", f"a rule is damaged: {cause}")

    def language_model(self, path: StrPath) -> LanguageModel:
        """From the folder's compiled form of that file, if it has one."""
        if path != "-" and Path(path).is_file():
            files = compiled_language_models(self.model)
            if fresh := next((it for it in files if it.is_made_from(Path(path))), None):
                return language_model_of(path, compiled.mapped_tables(fresh))
            for file in files:
                if _was_made_from(file, Path(path)):
                    _pass_over(file, Path(path))
        runner = self._runner
        with self._timed(path):
            return LanguageModel(
                path, encoding=runner.encoding, progress=runner.progress, jobs=runner.jobs
            )

    @contextmanager
    def _timed(self, lm: StrPath | None = None) -> Iterator[None]:
        """Suggests compiling, once the loading has added up to a wait."""
        before, start = self._seconds_loading, time.monotonic()
        yield
        self._seconds_loading += time.monotonic() - start
        if before < _SLOW_SECONDS <= self._seconds_loading:
            command = _command(self.model, lm)
            message = f"loading is slow; after `{command}`, translating starts at once"
            warnings.warn(message, Hint, stacklevel=1)

    @cached_property
    def _sampled_words(self) -> Counter[str]:
        if self._file is None:
            return self._loader.sampled_words()
        with self._file.blamed():
            stored = dict(self._file.facts["sampled_words"])
            return Counter({str(word): int(count) for word, count in stored.items()})

    def require_fit(self, language_model: LanguageModel) -> None:
        """A language model for other text would make every translation look alike."""
        name, words, scorer = language_model.path, self._sampled_words, new_scorer(language_model)
        if words.total() < _LEAST_SAMPLED_WORDS:
            return
        unknown = [word for word in words if not scorer.knows(word)]
        share = 1 - sum(words[word] for word in unknown) / words.total()
        cause = (
            f"it knows only {share:.0%} of the words in a sample of the rules of "
            f"{self.model.folder}, and not {', '.join(map(repr, unknown[:3]))}; "
            "is it for the target language, and tokenized and cased alike?"
        )
        if share < _HARDLY:
            raise file_error(name, "vocabulary", cause)
        if share < _BARELY:
            warn(f"{name}: {cause}")


def _command(model: Model, lm: StrPath | None = None) -> str:
    is_own = lm is None or Path(lm).absolute() in (
        (model.folder / LANGUAGE_MODEL).absolute(),
        *model.description.language_models,
    )
    return shlex.join(["treeconv", "compile", str(model.folder), *["--lm", str(lm)] * (not is_own)])


def _remedy(model: Model) -> str:
    return f"run `{_command(model)}` again, or delete it"


def _pass_over(file: CompiledFile, original: Path) -> None:
    """A stale file must not stop someone who has never asked for it."""
    if not file.is_unasked:
        raise file.stale(original)
    warn(f"{file.stale(original)}. For now it is not used")


def _was_made_from(file: CompiledFile, path: Path) -> bool:
    original = file.original_path
    return original is not None and original.resolve() == path.resolve()


def compiled_language_model_paths(model: Model) -> list[Path]:
    paths = (model.folder / compiled_language_model(index) for index in count())
    return list(takewhile(Path.exists, paths))


def compiled_language_models(model: Model) -> list[CompiledFile]:
    remedy = f"run `{_command(model)}` again, with the same --lm if it had one, or delete it"
    return [CompiledFile(it, compiled.KIND, remedy) for it in compiled_language_model_paths(model)]


def language_models_of(model: Model) -> list[Path]:
    """Those that the model names, or else the one in the folder, or else those compiled into it."""
    named = [_at_hand(model, path) for path in model.description.language_models]
    own = model.folder / LANGUAGE_MODEL
    if len(named) > 1:
        if lost := [path for path in named if not path.exists()]:
            raise UsageError(
                f"{model.folder} was tuned with {len(named)} language models, and {lost[0]} is "
                f"gone: give --lm for each of {', '.join(it.name for it in named)}, in this order"
            )
        return named
    if named and named[0].exists():
        return named
    found = [own]
    if not own.exists():
        files = compiled_language_models(model)
        found = [_at_hand(model, it.original_path or it.path) for it in files]
    if not found:
        gone = f" ({named[0]} is gone)" if named else ""
        raise UsageError(
            f"{model.folder} has no language model{gone}: give one with --lm, or make one with "
            f"`treeconv lm TARGET -o {own}`"
        )
    if named and named[0].name != found[0].name:
        warn(f"the model's language model {named[0]} is gone, so {found[0]} is used")
    return found


def _at_hand(model: Model, path: Path) -> Path:
    """The compiled form stands in for an ARPA file that is gone."""
    if path.exists():
        return path
    return next(
        (it.path for it in compiled_language_models(model) if _was_made_from(it, path)), path
    )
