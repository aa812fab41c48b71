"""Learning a morphology model from a corpus that is parsed on both sides."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from typing import Unpack

import numpy as np

from treeconv.dependency.conll import sentence_at
from treeconv.errors import UsageError
from treeconv.io.columns import Numbers
from treeconv.options import Paths, StrPath, checked, parse_size, require_at_least
from treeconv.prepare.morphology.analyses import Analysis, ProjectedSentence, features_by_tag
from treeconv.prepare.morphology.baseline import baseline_of
from treeconv.prepare.morphology.endings import EndingTable, counted_endings
from treeconv.prepare.morphology.features import SourceWords
from treeconv.prepare.morphology.fitting import Fitter, regression_class
from treeconv.prepare.morphology.model import write_model
from treeconv.prepare.morphology.projection import (
    AnalysedCorpus,
    MorphologyOptions,
    Projected,
    TargetWord,
)
from treeconv.prepare.morphology.salience import Bitext, salient_attributes
from treeconv.prepare.morphology.scoring import Guesses, MorphologyScores, scores_of
from treeconv.work.runner import Summary
from treeconv.work.sampling import sampled

_FIXED_MEMORY, _BYTES_PER_WORD, _LEAST_WORDS = 500_000_000, 1500, 20_000
_LEAST_PAIRS = 10
_WORDS_IN_EXAMPLE = 9


@dataclass(frozen=True)
class MorphologyChoice:
    """The `chosen` attributes, and those that were `dropped`.

    `scores` are those of the training corpus, each half of which was predicted from the other.
    `counts` has the figures of the summary.
    """

    chosen: list[str]
    dropped: list[str]
    scores: MorphologyScores
    counts: Summary
    _example: ProjectedSentence

    def __str__(self) -> str:
        rows = [("tag", "chosen", "dropped"), *features_by_tag(self.chosen, self.dropped)]
        widths = [max(len(row[at]) for row in rows) for at in range(2)]
        lines = [f"{a:{widths[0]}}  {b:{widths[1]}}  {c}".rstrip() for a, b, c in rows]
        f1 = f"{self.scores.f1:.2f}, against {self.scores.baseline_f1:.2f} for the baseline"
        return "\n".join([*lines, f"F1 on held-out sentences: {f1}"])


def learn_morphology(
    source: Paths,
    target: Paths,
    align: StrPath,
    output: StrPath,
    *,
    attributes: str | Iterable[str] = "auto",
    seed: int = 1,
    memory: int | str = "2GB",
    **options: Unpack[MorphologyOptions],
) -> MorphologyChoice:
    """Learn to predict, on the trees of `source`, the FEATS of the words of `target`.

    The model is written to `output`. `attributes` is `"auto"` for those that help to choose target
    words, `"all"`, or a list such as `"NOUN:Case,ADJ:Case"`, in which `Case` alone means that of
    all tags. A corpus that does not fit into `memory` is sampled, by `seed`. `MorphologyOptions`
    explains the other options. Returns the `MorphologyChoice`.
    """
    require_at_least("seed", seed := checked("seed", seed, int), 0)
    listed = attributes.split(",") if isinstance(attributes, str) else attributes
    wanted = [checked("an attribute", it, str).strip() for it in listed]
    most = max((parse_size(memory) - _FIXED_MEMORY) // _BYTES_PER_WORD, _LEAST_WORDS)
    corpus = AnalysedCorpus(source, target, align, options)
    runner = corpus.runner
    regression_class()
    with runner.writing(checked("output", output, StrPath), corpus.paths) as file:
        pieces = sampled(corpus, lambda it: len(it.partners), most, seed)
        pairs = sum(bool(words) for it in pieces for words in it.targets)
        if pairs < _LEAST_PAIRS:
            raise corpus.too_small(f"learning needs {_LEAST_PAIRS} pairs, and there are {pairs}")
        runner.counts["sentences_left_out"] = runner.counts["pairs"] - pairs
        words = SourceWords.joined([it.words for it in pieces])
        partners = [partner for it in pieces for partner in it.partners]
        truths = [it and it.analysis for it in partners]
        fitter = Fitter(words, truths, seed, runner.jobs)
        known = _by_count(truths, fitter.analyses)
        chosen = known if wanted in (["auto"], ["all"]) else _named(wanted, known)
        numbers = fitter.held_out(partial(runner.progress, "Learning from each half"))
        if wanted == ["auto"]:
            choosing = partial(runner.progress, "Choosing attributes")
            salient = salient_attributes(_bitext(pieces, words, numbers), fitter.analyses, choosing)
            chosen = [it for it in known if it in salient]
        if not chosen:
            raise corpus.too_small("no attribute helps to choose words; try --attributes all")
        shown = {it: it.only(chosen) for it in {*fitter.analyses, *filter(None, truths)}}
        projected = [it and shown[it] for it in truths]
        predicted = [shown[fitter.analyses[it]] for it in numbers.tolist()]
        endings = {
            "predicted": _endings(predicted, partners),
            "projected": _endings(projected, partners),
        }
        tagger = fitter.fitted(True, partial(runner.progress, "Learning from all"))
        header = {"attributes": chosen, "learning": {"seed": seed, "pairs": pairs}}
        write_model(file, header, tagger, baseline_of(words, projected), endings)
    scores = scores_of(_guesses(words, projected, predicted), chosen)
    dropped = [it for it in known if it not in chosen]
    example = _example(pieces[0], chosen, predicted)
    return MorphologyChoice(chosen, dropped, scores, runner.counts, example)


def _by_count(truths: Sequence[Analysis | None], analyses: Sequence[Analysis]) -> list[str]:
    """The attributes that can be predicted, with the commonest first."""
    counts, possible = Counter[str](), {name for it in analyses for name, _ in it.items()}
    for analysis, count in Counter(filter(None, truths)).items():
        counts.update({name: count for name, _ in analysis.items() if name in possible})
    return [name for name, _ in counts.most_common()]


def _named(wanted: Sequence[str], known: Sequence[str]) -> list[str]:
    names = {name: (name, name.rpartition(":")[2]) for name in known}
    for name in wanted:
        if not any(name in it for it in names.values()):
            close = get_close_matches(name, [it for both in names.values() for it in both], 1)
            hint = f"is {close[0]} meant?" if close else f"there are {', '.join(known)}"
            raise UsageError(f"the target has no attribute {name!r}, or too rarely; {hint}")
    return [name for name, both in names.items() if not set(both).isdisjoint(wanted)]


def _endings(
    analyses: Sequence[Analysis | None], partners: Sequence[TargetWord | None]
) -> EndingTable:
    pairs = zip(analyses, partners, strict=True)
    return counted_endings((it, partner.form) for it, partner in pairs if it and partner)


def _bitext(pieces: Sequence[Projected], words: SourceWords, analyses: Numbers) -> Bitext:
    numbers: dict[str, int] = {}
    targets = [sentence for it in pieces for sentence in it.targets]
    target = [numbers.setdefault(it.form, len(numbers)) for sentence in targets for it in sentence]
    source = np.unique(words.column("form"), return_inverse=True)[1]
    lengths = np.array(list(map(len, targets)))
    partners = [numbers[word.form] if word else -1 for it in pieces for word in it.partners]
    return Bitext(source, words.lengths, analyses, np.array(partners), np.array(target), lengths)


def _guesses(
    words: SourceWords, projected: Sequence[Analysis | None], predicted: Sequence[Analysis]
) -> Counter[Guesses]:
    """The baseline too knows only the other half."""
    halves, found = (words.sentences % 2).tolist(), Counter[Guesses]()
    for half in range(2):
        known = [None if own == half else it for own, it in zip(halves, projected, strict=True)]
        guesses = zip(projected, predicted, baseline_of(words, known).tag(words), strict=True)
        found.update(it for own, it in zip(halves, guesses, strict=True) if own == half)
    return found


def _example(
    piece: Projected, chosen: list[str], predicted: Sequence[Analysis]
) -> ProjectedSentence:
    """A sentence of the first piece whose length suits a drawing, with the most partners."""
    ends = piece.words.lengths.cumsum().tolist()
    spans = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]

    def fitness(index: int) -> tuple[int, int]:
        partners = piece.partners[spans[index]]
        return -max(abs(len(partners) - _WORDS_IN_EXAMPLE), 2), -partners.count(None)

    index = max((at for at, it in enumerate(piece.words.lengths) if it), key=fitness)
    partners = piece.partners[spans[index]]
    return ProjectedSentence(
        sentence_at(piece.source, index).to_conll(),
        [it.form if it else "" for it in partners],
        [str(it.analysis.only(chosen)) if it else "" for it in partners],
        list(map(str, predicted[spans[index]])),
    )
