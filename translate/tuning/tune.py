"""Tuning a model on files."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Unpack

from treeconv.errors import UsageError
from treeconv.extract.model.model import Model
from treeconv.io.output.files import is_stream
from treeconv.io.output.records import checksum
from treeconv.io.reader import paths_of
from treeconv.options import InputFormat, Paths, StrPath, checked
from treeconv.prepare.step import CASE, TOKENIZE
from treeconv.prepare.steps import SideSteps
from treeconv.translate.evaluation.references import (
    Text,
    blanks_at_end,
    read_text,
    require_parallel,
)
from treeconv.translate.files import TranslateOptions, source_batches, source_reader
from treeconv.translate.translator import LanguageModels, TranslationSystem, model_of, search_of
from treeconv.translate.tuning.checkpoints import checkpoints_in
from treeconv.translate.tuning.rounds import Optimizer, Round, Tuner, TuneSettings
from treeconv.translate.tuning.storing import destination_of
from treeconv.work.runner import Runner, Summary


class Tuning(NamedTuple):
    """The `weights` that decoded the development set best, their `bleu`, and all `rounds`.

    `counts` has the figures of the summary.
    """

    weights: dict[str, float]
    bleu: float
    rounds: tuple[Round, ...]
    counts: Summary


def tune(
    model: StrPath | Model,
    source: Paths,
    references: StrPath | Iterable[StrPath],
    output: StrPath | None = None,
    *,
    lm: LanguageModels | None = None,
    weights: StrPath | Mapping[str, float] | None = None,
    seed: int = TuneSettings.seed,
    rounds: int = TuneSettings.rounds,
    nbest: int = TuneSettings.nbest,
    optimizer: Optimizer = TuneSettings.optimizer,
    source_format: InputFormat | None = None,
    reference_format: InputFormat | None = None,
    tokenized: bool = False,
    parser: str | None = None,
    force: bool = False,
    on_round: Callable[[Round], object] | None = None,
    **options: Unpack[TranslateOptions],
) -> Tuning:
    """Choose the weights that translate `source` most like `references`, by BLEU.

    They are written to `output` as JSON, or without one into the model folder, where `force`
    replaces files that were edited. The folder then also records the language models and the
    search settings, as its defaults. After a stop, the same call goes on from its last round.

    - `lm`: as for a `Translator`.
    - `weights`: where to start. The default is the starting weights, not the folder's.
    - `optimizer`: `"mira"` (default), or `"mert"`, which leaves sparse weights in proportion.
    - `seed`: for the optimizer's random choices.
    - `rounds`: the most times that `source` is decoded.
    - `nbest`: the translations kept of each sentence in each round.
    - `source_format`, `reference_format`: as `input_format` is for `treeconv.read`.
    - `tokenized`, `parser`: as for a `Translator`. `tokenized` holds for the references too.
    - `on_round`: is called with each finished `Round`.

    `SearchOptions` and `treeconv.RunOptions` explain the other options. Returns a `Tuning`.
    """
    runner, model = Runner.of(options, TranslateOptions), model_of(model)
    settings = TuneSettings(seed, rounds, nbest, optimizer)
    search = search_of(model).overridden_by(options)
    if checked("force", force, bool) and output is not None:
        raise UsageError("--force is for the model folder, and means nothing with -o")
    steps = SideSteps(model, "source", tokenized, parser)
    reader = source_reader(source, model, steps, runner.encoding, source_format)
    system = TranslationSystem(
        model,
        lm,
        weights,
        search,
        runner,
        keep_rules=False,
        start_afresh=True,
        tokenized=tokenized,
        parser=parser,
    )
    sentences = [it for batch in source_batches(reader, system) for it in batch]
    paths = paths_of("references", references)
    truths = [_references(it, system, reference_format) for it in paths]
    # A skipped sentence is no blank line.
    blanks = blanks_at_end([it is None or it.words for it in sentences])
    del sentences[require_parallel(reader.name, len(sentences), truths, blanks) :]
    inputs = [*reader.stream.paths, *paths, *system.inputs, *system.compiled_files]
    # Going on from the folder's own weights replaces them.
    inputs += [] if output is None or weights is None or isinstance(weights, Mapping) else [weights]
    identity = (
        (sentences, [it.sentences for it in truths], system.weights),
        (search, settings.seed, settings.nbest, optimizer, list(map(_checksum, system.inputs))),
    )
    done = []
    with (
        destination_of(system, output, inputs, force) as destination,
        checkpoints_in(destination.checkpoints, identity, runner.counts) as checkpoints,
    ):
        for finished in Tuner(system, sentences, truths, settings).rounds(checkpoints):
            done.append(finished)
            if on_round:
                on_round(finished)
        best = max(done, key=lambda it: it.bleu)
        record = {
            "bleu": best.bleu,
            "optimizer": optimizer,
            "seed": settings.seed,
            "sentences": runner.counts["sentences"],
            "references": len(truths),
            "bleu_by_round": [it.bleu for it in done],
        }
        destination.store(best.weights, record)
    runner.counts["rounds"] = len(done)
    return Tuning(best.weights, best.bleu, tuple(done), runner.counts)


def _references(path: StrPath, system: TranslationSystem, stated: InputFormat | None) -> Text:
    """After the target's steps, since the decoder's own words are compared with them."""
    steps, trees, encoding = system.target_steps, system.target_trees, system.runner.encoding
    if not steps.takes(TOKENIZE) and not steps.takes(CASE):
        return read_text(path, trees, encoding, stated)
    # The tokenizer looks at capitals, and raw text has no escapes.
    as_written = replace(trees, lowercase=False)
    text = read_text(path, as_written, encoding, stated, verbatim=steps.takes(TOKENIZE))
    is_tokenized = "words" in dict(text.changes)
    lines = [" ".join(steps.prepared(it.split(), is_tokenized)) for it in text.sentences]
    lines = [it.lower() for it in lines] if trees.lowercase else lines
    return text._replace(sentences=lines, is_lowercased=trees.lowercase)


def _checksum(path: StrPath) -> object:
    """A stream cannot be read again, so it passes for new every time."""
    if is_stream(path):
        return os.urandom(16)
    return os.path.exists(path) and checksum(Path(path))
