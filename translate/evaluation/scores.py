"""Scoring translations against references, with sacrebleu."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from sacrebleu.metrics.base import Metric
from sacrebleu.metrics.bleu import BLEU
from sacrebleu.metrics.chrf import CHRF
from sacrebleu.metrics.ter import TER
from sacrebleu.significance import PairedTest, Result

from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import UsageError, file_error, warn
from treeconv.io.reader import paths_of
from treeconv.options import InputFormat, Progress, RunSettings, Settings, StrPath
from treeconv.translate.evaluation.mismatches import warn_if_unlike
from treeconv.translate.evaluation.references import (
    Text,
    blanks_at_end,
    read_text,
    require_parallel,
)
from treeconv.translate.evaluation.tokenizers import Tokenizer, require_tokenizer

FORMAT_VERSION = 1

_BOOTSTRAP_SAMPLES = 1000


class Interval(NamedTuple):
    """The `mean` of the bootstrap samples' scores, and half the width of their middle 95%."""

    mean: float
    margin: float


class SentenceScores(NamedTuple):
    bleu: float
    chrf: float
    ter: float


class Evaluation(NamedTuple):
    """The scores of one file of translations, and sacrebleu's `signatures` of the three metrics.

    `p_value` is that of its difference in BLEU from the first system, for which it is `None`.
    """

    name: str
    bleu: float
    chrf: float
    ter: float
    p_value: float | None
    signatures: dict[str, str]


class DetailedEvaluation(Evaluation):
    """With attributes that are no part of the tuple, so that it unpacks as an `Evaluation`."""

    confidence: dict[str, Interval] | None = None
    by_sentence: list[SentenceScores] | None = None


@dataclass(frozen=True)
class ScoreSettings(Settings):
    """`tokenize` is `None` in a command that has no choice of tokenizers."""

    tokenize: Tokenizer | None = None
    verbatim: bool = False
    confidence: bool = False
    by_sentence: bool = False


def evaluate(
    systems: StrPath | Iterable[StrPath],
    references: StrPath | Iterable[StrPath],
    *,
    lowercase: bool = False,
    tokenize: Tokenizer = "none",
    verbatim: bool = False,
    confidence: bool = False,
    by_sentence: bool = False,
    system_format: InputFormat | None = None,
    reference_format: InputFormat | None = None,
    encoding: str | None = None,
    progress: Progress | None = None,
) -> list[DetailedEvaluation]:
    """Score files of translations, and test each against the first by paired bootstrap resampling.

    Each file has a sentence for each line, as text, CoNLL or trees.

    - `lowercase`: compare without regard to case.
    - `tokenize`: the tokenizer of sacrebleu that BLEU uses, such as `"13a"` or `"zh"`.
    - `verbatim`: keep Moses' escapes and byte-order marks, and sacrebleu's p-value for a tie.
    - `confidence`, `by_sentence`: also give 95% confidence intervals, or each sentence's scores.
    - `system_format`, `reference_format`, `encoding`: state what is otherwise recognised.
    - `progress`: as in `treeconv.RunOptions`.

    Returns an `Evaluation` for each system, with two more attributes that are `None` unless they
    were asked for. `confidence` has a `mean` and a `margin` under "bleu", "chrf" and "ter", and
    `by_sentence` has the `bleu`, `chrf` and `ter` of each sentence.
    """
    run = RunSettings(encoding=encoding, progress=progress)
    trees = TreeSettings(lowercase=lowercase)
    settings = ScoreSettings(tokenize, verbatim, confidence, by_sentence)
    require_tokenizer(settings.tokenize or "none")
    systems, references = paths_of("systems", systems), paths_of("references", references)
    if [*systems, *references].count("-") > 1:
        raise UsageError("only one input can be standard input")
    truths = [read_text(it, trees, run.encoding, reference_format, verbatim) for it in references]
    known_text = truths if reference_format == "text" else []
    outputs = [
        read_text(it, trees, run.encoding, system_format, verbatim, known_text) for it in systems
    ]
    for output in outputs:
        if not system_format and "words" in dict(output.changes):
            warn(f"only the words of {output.name} are scored; --trees compares brackets")
    return evaluation_of(outputs, truths, run.progress, settings)


def evaluation_of(
    outputs: list[Text],
    truths: list[Text],
    progress: Progress | None,
    settings: ScoreSettings | None = None,
) -> list[DetailedEvaluation]:
    settings = settings or ScoreSettings()
    name, first = truths[0].name, truths[0].sentences
    require_parallel(name, len(first), [*truths, *outputs], blanks_at_end(first))
    for truth in truths:
        if not any(truth.sentences):
            raise file_error(truth.name, "empty", "there are no words to compare with")
    for output in outputs:
        warn_if_unlike(output, truths, settings.tokenize)
    scorer = _Scorer(truths, settings, [*truths, *outputs])
    found: list[DetailedEvaluation] = []
    for output, p_value in zip(outputs, scorer.p_values(outputs), strict=True):
        if progress:
            progress("Scoring", len(found) / len(outputs))
        found.append(scorer.evaluation(output, p_value))
    return found


class _Scorer:
    def __init__(self, truths: list[Text], settings: ScoreSettings, texts: list[Text]) -> None:
        self._settings, self._lowercase = settings, truths[0].is_lowercased
        self._references = [it.sentences for it in truths]
        self._changes = sorted({change for text in texts for change in text.changes})
        self._metrics: dict[str, Metric] = {
            "bleu": self._bleu(effective_order=False),
            "chrf": CHRF(lowercase=self._lowercase, references=self._references),
            "ter": TER(references=self._references),
        }

    def _bleu(self, effective_order: bool) -> BLEU:
        return BLEU(
            lowercase=self._lowercase,
            force=True,  # this only silences sacrebleu's advice against tokenized text
            tokenize=self._settings.tokenize or "none",
            effective_order=effective_order,
            references=self._references,
        )

    def p_values(self, outputs: list[Text]) -> list[float | None]:
        if len(outputs) == 1:
            return [None]
        systems = [(it.name, tuple(it.sentences)) for it in outputs]
        test = PairedTest(list(systems), {"BLEU": self._metrics["bleu"]}, None, test_type="bs")
        first, *others = (it for it in test()[1]["BLEU"] if isinstance(it, Result))
        # sacrebleu counts the samples that differ by more, and so finds a tie significant.
        tie = None if self._settings.verbatim else first.score
        return [None, *(1.0 if it.score == tie else it.p_value for it in others)]

    def evaluation(self, output: Text, p_value: float | None) -> DetailedEvaluation:
        samples = _BOOTSTRAP_SAMPLES if self._settings.confidence else 1
        scores = {
            name: metric.corpus_score(output.sentences, None, samples)
            for name, metric in self._metrics.items()
        }
        signatures = {name: self._signature(it) for name, it in self._metrics.items()}
        bleu, chrf, ter = (it.score for it in scores.values())
        found = DetailedEvaluation(output.name, bleu, chrf, ter, p_value, signatures)
        if self._settings.confidence:
            found.confidence = {
                name: Interval(float(it._mean), float(it._ci)) for name, it in scores.items()
            }
        if self._settings.by_sentence:
            # As in sacrebleu's command, a short sentence is not faulted for having no 4-gram.
            metrics = self._metrics | {"bleu": self._bleu(effective_order=True)}
            signatures["sentence_bleu"] = self._signature(metrics["bleu"])
            found.by_sentence = [
                SentenceScores(*(it.sentence_score(line, truths).score for it in metrics.values()))
                for line, *truths in zip(output.sentences, *self._references, strict=True)
            ]
        return found

    def _signature(self, metric: Metric) -> str:
        signature = metric.get_signature()
        for field, value in self._changes:
            before = signature.info.get(field)
            signature.update(field, f"{before},{value}" if before else value)
        return str(signature)
