"""Scoring the translations of every system and seed, and gathering the figures of their steps."""

from collections.abc import Sequence
from pathlib import Path

from sacrebleu.metrics.bleu import BLEU

from treeconv.analysis.statistics.comparison import Contestant, RawBleu, SeedResult
from treeconv.errors import warn
from treeconv.options import Progress
from treeconv.pipelines.experiment.inputs import Inputs
from treeconv.pipelines.experiment.plan import Steps
from treeconv.pipelines.experiment.settings import ExperimentSettings
from treeconv.pipelines.experiment.training import training_seconds
from treeconv.prepare.text.tokenizing import TokenizingStep
from treeconv.translate.evaluation.randomization import stratified_p_value
from treeconv.translate.evaluation.references import Text, read_text
from treeconv.translate.evaluation.scores import Evaluation, evaluation_of
from treeconv.translate.tuning._bleu import References, bleu


class RawScorer:
    """Scores ordinary text as sacrebleu's command does, which is how figures are published."""

    def __init__(self, references: Sequence[Path], language: str) -> None:
        tokenizer = "zh" if language.startswith("zh") else "13a"
        self._metric = BLEU(tokenize=tokenizer, references=list(map(_lines_of, references)))

    def bleu(self, translations: Path) -> RawBleu:
        score = self._metric.corpus_score(_lines_of(translations), None).score
        return RawBleu(score, str(self._metric.get_signature()))


def raw_scorer_for(given: Inputs) -> RawScorer | None:
    languages = (it.language for it in given.steps.target if isinstance(it, TokenizingStep))
    return given.raw and RawScorer([it.path for it in given.raw.references], next(languages, ""))


def _lines_of(path: Path) -> list[str]:
    return [line.rstrip() for line in path.read_bytes().decode().split("\n")[:-1]]


def contestants_of(
    systems: dict[str, Steps],
    references: list[Text],
    raw_scorer: RawScorer | None,
    shared: ExperimentSettings,
    progress: Progress,
) -> list[Contestant]:
    """`systems` has the finished steps under each name, and the baseline first."""
    outputs = [_outputs(name, steps, shared) for name, steps in systems.items()]
    by_seed = [evaluation_of(list(it), references, progress) for it in zip(*outputs, strict=True)]
    scores = list(zip(*by_seed, strict=True))
    p_values = (
        _p_values_over_seeds(outputs, references)
        if shared.seeds > 1
        else [it.p_value for it in by_seed[0]]
    )
    return [
        _contestant(steps, own, p_value, raw_scorer, shared.home)
        for steps, own, p_value in zip(systems.values(), scores, p_values, strict=True)
    ]


def _outputs(name: str, steps: Steps, shared: ExperimentSettings) -> list[Text]:
    paths = (shared.home / it.decoding.outputs[0] for it in steps.seeds)
    return [read_text(path, shared.words, None, "text")._replace(name=name) for path in paths]


def _p_values_over_seeds(outputs: list[list[Text]], references: list[Text]) -> list[float | None]:
    by_sentence = zip(*(it.sentences for it in references), strict=True)
    truths = [References([line.split() for line in lines]) for lines in by_sentence]

    def statistics(text: Text) -> list[list[int]]:
        pairs = zip(truths, text.sentences, strict=True)
        return [truth.statistics(line.split()) for truth, line in pairs]

    baseline, *others = ([statistics(text) for text in texts] for texts in outputs)
    return [None, *(stratified_p_value(baseline, it, bleu) for it in others)]


def _contestant(
    steps: Steps,
    scores: tuple[Evaluation, ...],
    p_value: float | None,
    raw_scorer: RawScorer | None,
    home: Path,
) -> Contestant:
    name, trained = scores[0].name, steps.training.record_in(home).figures()
    tuned = [it.tuning.record_in(home).figures() for it in steps.seeds]
    tested = [it.decoding.record_in(home).figures() for it in steps.seeds]
    if skipped := trained.get("skipped", 0) + tested[0].get("skipped", 0):
        warn(
            f"{name} skipped {skipped:,} of the training and test sentences; the "
            "reasons are in the .rejected files beside its model and its translations"
        )
    results = [
        SeedResult(it.seed, score, figures["bleu_by_round"], figures["seconds"], test["seconds"])
        for it, score, figures, test in zip(steps.seeds, scores, tuned, tested, strict=True)
    ]
    if raw_scorer:
        raws = (raw_scorer.bleu(home / it.decodings[-1].outputs[0]) for it in steps.seeds)
        results = [it._replace(raw=raw) for it, raw in zip(results, raws, strict=True)]
    derivations = home / steps.seeds[0].decoding.outputs[1]
    rules = trained.get("rules", 0)
    return Contestant(name, results, p_value, derivations, rules, training_seconds(trained))
