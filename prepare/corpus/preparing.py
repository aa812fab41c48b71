"""`prepare`: its steps in order, and what each of them depends on."""

import hashlib
import os
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from treeconv.errors import UsageError, warn
from treeconv.extract.bitext.align import eflomal_aligner, write_links
from treeconv.extract.model.description import ModelSide
from treeconv.io.output.files import is_stream
from treeconv.io.output.folders import Folder, owning
from treeconv.io.output.scratch import remove_tree
from treeconv.io.parallel import Input
from treeconv.io.reader import WORDS
from treeconv.options import Json, RunSettings, StrPath
from treeconv.prepare.compounds.corpus import step_in, write_step
from treeconv.prepare.compounds.settings import RARE
from treeconv.prepare.compounds.splitter import CompoundSplitter
from treeconv.prepare.compounds.step import FILES
from treeconv.prepare.corpus import names
from treeconv.prepare.corpus.folder import INFO, SIDES, described_side, write_info
from treeconv.prepare.corpus.parses import parse_text, parsing_scratch, try_parser
from treeconv.prepare.corpus.reading import corpus_outputs, read_corpus, read_set
from treeconv.prepare.corpus.selecting import Selection, selection_outputs
from treeconv.prepare.corpus.settings import PrepareOptions, PrepareSettings
from treeconv.prepare.parsers.parser import ParserName
from treeconv.prepare.parsers.step import ParsingStep
from treeconv.prepare.step import ModelStep
from treeconv.prepare.text.casing import CasingStep
from treeconv.prepare.text.tokenizer import warn_of_missing_rules
from treeconv.prepare.text.tokenizing import TokenizingStep
from treeconv.work.resuming import key_of
from treeconv.work.runner import Runner, Summary
from treeconv.work.schedulers import scheduler_for
from treeconv.work.steps import Step, take

# eflomal sees so many letters of each word. benchmarks/prefixes.py compares other lengths.
ALIGNED_LETTERS = 4

_SPLIT_OUTPUTS = (names.SPLIT_SOURCE, *FILES)
_RECORDED = ("case", "hold_out", "seed", "max_length", "max_ratio")


def prepare_corpus(
    source: StrPath | None = None,
    target: StrPath | None = None,
    *,
    output: StrPath,
    source_language: str,
    target_language: str,
    **options: Unpack[PrepareOptions],
) -> Summary:
    """Tokenize, filter, parse, case and align raw parallel text, into the folder `output`.

    `source` and `target` are line-parallel files, and `source_language` and `target_language` are
    codes such as `"en"`. `PrepareOptions` explains the rest. Steps that the folder has finished are
    not done again, and `Corpus(output)` names the files. Returns counts of the training `pairs`,
    and of those dropped.
    """
    runner = Runner.of(options, PrepareOptions)
    if runner.on_error != "fail":
        raise UsageError("on_error has no effect: dropped pairs are always counted and saved")
    given = {name: value for name, value in options.items() if value is not None}
    settings = PrepareSettings(
        source_language,
        target_language,
        source,
        target,
        **{it: given[it] for it in given.keys() - RunSettings.__annotations__},  # type: ignore[arg-type]
    )
    aligner = eflomal_aligner(ALIGNED_LETTERS)
    for language in dict.fromkeys(settings.languages):
        warn_of_missing_rules(language)
    for path in settings.files:
        if not is_stream(path):
            open(path, "rb").close()
    if settings.compounds is not None:
        CompoundSplitter(settings.compounds)  # so that it does not fail late
    with owning(output, _all_outputs(settings), settings.files, settings.force) as folder:
        _Preparation(settings, folder, runner).run(aligner)
    return runner.counts


def _all_outputs(settings: PrepareSettings) -> list[str]:
    of_sets = [text for texts in names.set_texts(settings).values() for text in texts]
    return [
        INFO,
        names.ALIGN,
        *selection_outputs(settings),
        *corpus_outputs(settings),
        *(_SPLIT_OUTPUTS if settings.compounds else ()),
        *(text.uncased for text in names.training_texts(settings)),
        *(name for text in of_sets for name in (text.as_read, text.tokenized, text.uncased)),
    ]


def _digest(path: StrPath) -> str:
    """A pipe can be read only once, so it always counts as changed."""
    if is_stream(path):
        return os.urandom(16).hex()
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class _Preparation:
    """Later keys rest on the contents of files, so a change that spares those costs little."""

    def __init__(self, settings: PrepareSettings, folder: Folder, runner: Runner) -> None:
        self._settings, self._folder, self._runner = settings, folder, runner
        self._training, self._sets = names.training_texts(settings), names.set_texts(settings)
        self._given_sets = {part: self._sets[part] for part in settings.sets}
        self._parsers = {
            side: ParserName.of(parser) for side in SIDES if (parser := settings.parser(side))
        }
        self._identities = {side: parser.identity() for side, parser in self._parsers.items()}
        self._counts: Summary = Summary()

    def run(self, aligner: Any) -> None:
        for side, parser in self._parsers.items():
            work = partial(try_parser, f"--{side}-parser", str(parser), self._settings.scheduler)
            key = key_of(self._identities[side], self._settings.scheduler)
            self._take(Step(f"try-{side}-parser", key, [], work))
        self._read_sets()
        passed = self._read_corpus()
        self._parse([*(texts[0] for texts in self._given_sets.values()), *self._training])
        kept = self._select(passed)
        if self._settings.compounds is not None:
            self._split(self._settings.compounds)
        self._align(aligner, kept)
        with self._folder.publishing("record") as staging:
            write_info(staging, self._info())
        self._runner.counts.update(self._counts)

    def _take(self, step: Step, is_interim: bool = True) -> Json:
        if not is_interim and not step.is_finished(self._folder.path):
            with self._folder.publishing("record") as staging:
                write_info(staging, None)
        with scheduler_for(None, 1) as here:
            take([step], self._folder, here, self._runner.counts)
        figures = step.record_in(self._folder.path).figures()
        self._counts.update(figures.get("counts", {}))
        return figures

    def _digests(self, files: Iterable[str]) -> list[str]:
        return [_digest(self._folder.path / name) for name in files]

    def _reading_key(self, paths: Sequence[StrPath], *more: object) -> str:
        digests = list(map(_digest, paths))
        return key_of(digests, self._settings.languages, self._runner.encoding, more)

    def _read_sets(self) -> None:
        for part, paths in self._settings.sets.items():
            texts = self._sets[part]
            outputs = [name for text in texts for name in (text.as_read, text.tokenized)]
            work = partial(read_set, paths, texts, self._settings, self._runner.encoding)
            self._take(Step(f"read-{part}", self._reading_key(paths), outputs, work))

    def _read_corpus(self) -> int:
        """Returns the number of pairs that pass the filters."""
        it = self._settings
        layout = bool(it.tmx), it.columns, it.header, it.quoted
        key = self._reading_key(it.corpus_files, layout, it.max_length, float(it.max_ratio))
        work = partial(read_corpus, it, self._runner)
        passed: int = self._take(Step("read-train", key, corpus_outputs(it), work))["passed"]
        unfit = self._counts["dropped_by_length"] + self._counts["dropped_by_ratio"]
        if unfit > passed:
            warn(
                f"{unfit:,} pairs exceed --max-length or --max-ratio, and only {passed:,} do not. "
                "Each line should be one sentence, beside its translation"
            )
        return passed

    def _parse(self, texts: Sequence[names.CorpusText]) -> None:
        scratch = parsing_scratch(self._folder.path)
        for text in texts:
            if text.is_parsed:
                key = key_of(self._digests([text.tokenized]), self._identities[text.side])
                parser, scheduler = str(self._parsers[text.side]), self._settings.scheduler
                work = partial(parse_text, text, key, parser, scheduler, scratch, self._runner)
                self._take(Step(f"parse-{text.stem}", key, [text.uncased], work))
                remove_tree(scratch.path / text.stem)
        scratch.remove_if_empty()

    def _select(self, passed: int) -> str:
        """Returns a digest of which pairs are trained on."""
        it, home = self._settings, self._folder.path
        of_sets = [text for texts in self._given_sets.values() for text in texts]
        inputs = {
            *corpus_outputs(it),
            *(text.uncased for text in self._training),
            *(name for text in of_sets for name in (text.as_read, text.uncased)),
        }
        outputs = selection_outputs(it)
        choices = it.languages, it.case, it.hold_out, it.seed
        key = key_of(self._digests(sorted(inputs)), outputs, choices)
        work = Selection(it, home, passed, self._runner.progress).write
        kept: str = self._take(Step("select", key, outputs, work), is_interim=False)["kept"]
        return kept

    def _split(self, model: StrPath) -> None:
        """It comes before aligning, so that each part gets links of its own."""
        whole, max_count = self._training[0].prepared, self._settings.max_count or RARE

        def work(staging: Path) -> Json:
            source = Input(self._folder.path / whole, WORDS, "text")
            runner = Runner(RunSettings(jobs=1, progress=self._runner.progress))
            rewriter = write_step(
                step_in(staging, "both", "text"), model, max_count, source, runner
            )
            counts = rewriter.write(source, staging / names.SPLIT_SOURCE, runner)
            return {"counts": {"compounds": counts["compounds"]}}

        key = key_of(self._digests([whole]), _digest(model), max_count)
        self._take(Step("split", key, _SPLIT_OUTPUTS, work), is_interim=False)

    def _file_of(self, text: names.CorpusText) -> str:
        is_split = text.side == "source" and self._settings.compounds is not None
        return names.SPLIT_SOURCE if is_split else text.prepared

    def _align(self, aligner: Any, kept: str) -> None:
        """eflomal lowercases, so the links depend on neither the case nor the trees."""

        def work(staging: Path) -> Json:
            source, target = (
                Input(self._folder.path / self._file_of(text), WORDS, text.format)
                for text in self._training
            )
            runner = Runner(RunSettings(jobs=self._runner.jobs, progress=self._runner.progress))
            counts = write_links(aligner, (source, target), staging / names.ALIGN, runner)
            return {"counts": {name: counts[name] for name in ("links", "too_long_to_align")}}

        words = self._digests(text.tokenized for text in self._training)
        words += self._digests([names.SPLIT_SOURCE] if self._settings.compounds else [])
        key = key_of(words, kept, ALIGNED_LETTERS)
        self._take(Step("align", key, [names.ALIGN], work), is_interim=False)

    def _model_steps(self, side: ModelSide) -> list[ModelStep]:
        it = self._settings
        files = [self._folder.path / name for name in names.learnt_files(side, it)]
        steps: list[ModelStep] = [TokenizingStep(files[0], it.language(side))]
        if side in self._parsers:
            steps.append(ParsingStep(str(self._parsers[side])))
        if it.case != "keep":
            steps.append(CasingStep(files[1], it.case))
        if side == "source" and it.compounds is not None:
            steps.append(step_in(self._folder.path, "both", it.split_to or "text"))
        return steps

    def _info(self) -> Json:
        info: Json = {}
        for text in self._training:
            entries = [step.save(self._folder.path) for step in self._model_steps(text.side)]
            info[text.side] = described_side(self._file_of(text), text.format, entries)
        info |= {"align": names.ALIGN, "dev": None, "test": None}
        for part, (source, *references) in self._sets.items():
            info[part] = {
                "source": source.prepared,
                "references": [text.prepared for text in references],
                "raw_source": source.raw,
                "raw_references": [text.raw for text in references],
            }
        info["settings"] = {name: getattr(self._settings, name) for name in _RECORDED}
        info["settings"]["aligned_letters"] = ALIGNED_LETTERS
        return info | {"counts": dict(sorted((+self._counts).items()))}
