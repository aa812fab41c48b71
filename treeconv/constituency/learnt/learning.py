"""Learning a phrase model from files, and scoring it on sentences that it has not seen."""

import warnings
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Unpack

from treeconv.constituency._batch import Entities
from treeconv.constituency._from_dependencies import build_trees
from treeconv.constituency.batch import converted
from treeconv.constituency.evaluation.brackets import evaluate_trees
from treeconv.constituency.learnt._choice import Chains, project_best
from treeconv.constituency.learnt.examples import ExampleBatch, TreePair, examples_in, top_label
from treeconv.constituency.learnt.fitting import fitted
from treeconv.constituency.learnt.perceptron import Perceptron
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.dependency.repair import repairing
from treeconv.errors import TreeconvWarning, file_error
from treeconv.io.parallel import Input, ParallelReader
from treeconv.io.reader import CONLL, TREES
from treeconv.options import (
    InputFormat,
    Paths,
    StrPath,
    TreebankOptions,
    checked,
    require_at_least,
)
from treeconv.work.runner import Runner, Summary
from treeconv.work.sampling import sampled

# Every tenth sentence is held out, or in a large treebank about so many.
_STRIDE, _MOST_HELD_OUT = 10, 500
# More would take over 2 GB, so a larger treebank is sampled.
_MOST_WORDS = 1_000_000


@dataclass(frozen=True)
class PhraseScores:
    """The labelled F1 on the `held_out` sentences, as `evaluate_trees` counts it.

    `learnt` is that of the model, `rules` that of the built-in rules, and `limit` the best that the
    model's candidates allow. `counts` has the figures of the summary.
    """

    learnt: float
    rules: float
    limit: float
    held_out: int
    counts: Summary

    def __str__(self) -> str:
        return (
            f"Labelled F1 on {self.held_out:,} held-out sentence{'s' * (self.held_out > 1)}\n"
            f"  this model               {self.learnt:6.2f}\n"
            f"  the built-in rules       {self.rules:6.2f}\n"
            f"  limit of the candidates  {self.limit:6.2f}"
        )


def learn_phrases(
    path: Paths,
    trees: Paths,
    output: StrPath,
    *,
    seed: int = 1,
    input_format: InputFormat | None = None,
    tree_format: InputFormat | None = None,
    **options: Unpack[TreebankOptions],
) -> PhraseScores:
    """Learn to turn the dependency trees at `path` into the constituency `trees`.

    Both have the same sentences, and `input_format` and `tree_format` state their formats, which
    are otherwise recognised. The model is written to `output`, for the option `phrase_model` of
    `TreeOptions`. `seed` decides the random choices, and `RunOptions` and `RepairOptions` explain
    the other options. Returns the `PhraseScores` of some sentences that were held out.
    """
    runner = Runner.of(options, TreebankOptions)
    require_at_least("seed", seed := checked("seed", seed, int), 0)
    perceptron = Perceptron(seed)
    files = ParallelReader(
        Input(path, CONLL, input_format),
        Input(trees, tuple(it for it in TREES if it != "conll"), tree_format),
        encoding=runner.encoding,
    )
    repairing(runner.repairs, files.readers[0])
    inputs = [name for stream in files.streams for name in stream.paths]
    with runner.writing(checked("output", output, StrPath), inputs) as file:
        chunks = runner.map("Reading", examples_in, files, files.streams)
        examples = list(chain(*sampled(chunks, _words_in, _MOST_WORDS, seed)))
        _require_enough(examples, files.readers[1].name)
        if left_out := runner.counts["sentences"] - len(examples):
            runner.counts["sentences_left_out"] = left_out
        stride = max(_STRIDE, len(examples) // _MOST_HELD_OUT)
        held_out = examples[stride - 1 :: stride]
        del examples[stride - 1 :: stride]
        model = fitted(perceptron, examples, runner.progress).text()
        file.write(model.encode())
    return PhraseScores(
        *_scores(held_out, model, top_label(examples)), len(held_out), runner.counts
    )


def _words_in(examples: Sequence[TreePair]) -> int:
    return sum(len(it.words) for it in examples)


def _require_enough(examples: Sequence[TreePair], name: str) -> None:
    if len(examples) < _STRIDE:
        cause = f"learning needs at least {_STRIDE} sentences, and there are {len(examples)}"
        raise file_error(name, "empty", cause)
    top = top_label(examples)
    if all(label == top for it in examples for label, _, _ in it.phrases):
        raise file_error(name, "empty", "the trees have no phrases to learn")


def _scores(
    examples: Sequence[TreePair], model: str, top: str | None
) -> tuple[float, float, float]:
    by_rules = TreeSettings.of({"style": "phrase"})
    by_model = replace(by_rules, phrase_rules=None, phrase_model=model)
    batch = ExampleBatch(examples)
    # The built-in rules may be for another scheme, and the words may be escaped otherwise.
    with warnings.catch_warnings(action="ignore", category=TreeconvWarning):
        found = [converted(batch.lifting, it, escaped=False)[0] for it in (by_model, by_rules)]
        _project_truth(batch, top)
        found.append(build_trees(batch.lifting, batch.projection, by_model, Entities.KEEP, b""))
        with TemporaryDirectory() as folder:
            reference, *paths = (Path(folder, str(number)) for number in range(4))
            reference.write_text("".join(f"{it.brackets}\n" for it in examples), "utf-8")
            for path, trees in zip(paths, found, strict=True):
                path.write_bytes(bytes(trees.write("brackets")))
            scores = evaluate_trees(
                paths, reference, system_format="brackets", reference_format="brackets"
            )
    learnt, rules, limit = (it.labelled.f1 for it in scores)
    return learnt, rules, limit


def _project_truth(batch: ExampleBatch, top: str | None) -> None:
    chains = batch.true_chains(top)
    numbers = {it: at for at, it in enumerate(dict.fromkeys([(), *chains]))}
    classes, gains = array("i", map(numbers.__getitem__, chains)), array("d", map(len, chains))
    project_best(batch.candidates, classes.tobytes(), gains.tobytes(), Chains(list(numbers)))
    batch.projection.top = (top or "ROOT").encode()
