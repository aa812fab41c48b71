"""The loop of tuning: decode the development set, merge the lists, and optimize on them."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from threading import Event
from typing import Literal, NamedTuple

from treeconv.options import Progress, Settings, require_at_least
from treeconv.translate.decoder.rules import Rules
from treeconv.translate.decoder.search import Decoder
from treeconv.translate.decoder.source import SourceSentence
from treeconv.translate.evaluation.mismatches import warn_if_unlike
from treeconv.translate.evaluation.references import Text, scored_line
from treeconv.translate.features.weights import Weights
from treeconv.translate.translator import TranslationSystem
from treeconv.translate.tuning import mert, mira
from treeconv.translate.tuning._bleu import References, bleu
from treeconv.translate.tuning.checkpoints import Checkpoints, Decoded
from treeconv.translate.tuning.pool import Entries, Pool, entries_of
from treeconv.work.runner import ordered_map

# Tuning ends when so many rounds have gained less than so many BLEU points.
_PATIENCE, _LEAST_GAIN = 3, 0.03
# The lists know nothing of the translations that very different weights give. So a round starts
# with a sample of the sentences. If their BLEU falls below this share of their best, it starts
# again with weights halfway back.
_SAMPLED_SENTENCES, _LEAST_SHARE, _MOST_RETREATS = 60, 0.8, 6

Optimizer = Literal["mert", "mira"]


@dataclass(frozen=True)
class TuneSettings(Settings):
    seed: int = 1
    rounds: int = 12
    nbest: int = 100
    optimizer: Optimizer = "mira"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_at_least("rounds", self.rounds, 1)
        require_at_least("nbest", self.nbest, 2)
        self._set("nbest", min(self.nbest, 10**9))


class Round(NamedTuple):
    """One decoding of the development set: its number from 1, its weights and their BLEU.

    `translations` is the size of the merged n-best lists after it.
    """

    number: int
    weights: dict[str, float]
    bleu: float
    translations: int


class _List(NamedTuple):
    best_line: str
    entries: Entries


class Tuner:
    """`sentences` has `None` for each that was skipped.

    The optimizer does not see those. A round's BLEU counts them as the empty lines that
    `translate` writes for them.
    """

    def __init__(
        self,
        system: TranslationSystem,
        sentences: list[SourceSentence | None],
        references: list[Text],
        settings: TuneSettings,
    ) -> None:
        self._system, self._references, self._settings = system, references, settings
        self._sentences = {index: it for index, it in enumerate(sentences) if it}
        self._skipped = [index for index, it in enumerate(sentences) if not it]
        self._pool = Pool()
        indices = list(self._sentences)
        self._sample = indices[:: max(len(indices) // _SAMPLED_SENTENCES, 1)]

    def rounds(self, checkpoints: Checkpoints | None) -> Iterator[Round]:
        most, done = self._settings.rounds, list[Decoded]()
        for saved in islice(checkpoints.saved(), most) if checkpoints else ():
            self._system.runner.counts["rounds_resumed"] += 1
            self._pool.add(saved.entries)
            done.append(saved)
            yield Round(len(done), saved.weights, saved.bleu, len(self._pool))
        while len(done) < most and (decoded := self._next_round(done)):
            done.append(decoded)
            if checkpoints:
                checkpoints.save(len(done), decoded)
            yield Round(len(done), decoded.weights, decoded.bleu, len(self._pool))

    def _next_round(self, done: list[Decoded]) -> Decoded | None:
        """`None` if another is not worth its time."""
        progress = partial(self._show, len(done) + 1)
        if not done:
            return self._decode(self._system.weights, {}, 0, progress)
        scores, last = [it.bleu for it in done], done[-1].weights
        if len(done) > _PATIENCE and max(scores) < max(scores[:-_PATIENCE]) + _LEAST_GAIN:
            return None
        seed = f"{self._settings.seed} {len(done) + 1}"
        if self._settings.optimizer == "mira":
            weights = mira.optimize(self._pool, last, seed, progress)
        else:
            weights = mert.optimize(self._pool, last, seed, self._system.runner.jobs, progress)
        least_bleu = _LEAST_SHARE * max(it.sample_bleu for it in done)
        return self._decode(weights, last, least_bleu, progress)

    def _show(self, number: int, stage: str, share: float | None) -> None:
        self._system.runner.progress(f"Round {number}: {stage.lower()}", share)

    @cached_property
    def _rules(self) -> Rules:
        """All that can match, since which of them the table limit keeps depends on the weights."""
        return self._system.files.rules_for(self._sentences.values())

    def _references_of(self, index: int) -> References:
        return References([it.sentences[index].split() for it in self._references])

    def _decode(
        self, weights: Weights, earlier: Weights, least_bleu: float, progress: Progress
    ) -> Decoded:
        """With `weights`, or so far back towards the `earlier` ones that the sample does well."""
        for retreats in range(_MOST_RETREATS + 1):
            decoder = self._system.decoder(self._rules, weights)
            lists = dict(self._lists(decoder, self._sample))
            sample_bleu = _bleu_of(lists.values())
            if sample_bleu >= least_bleu or retreats == _MOST_RETREATS:
                break
            weights = {
                name: round((it + earlier.get(name, 0)) / 2, 8) for name, it in weights.items()
            }
        for index, found in self._lists(decoder, [it for it in self._sentences if it not in lists]):
            lists[index] = found
            progress("Translating", len(lists) / len(self._sentences))
        if not self._pool:
            lines = [it.best_line for it in lists.values()]
            warn_if_unlike(Text("the translations", lines), self._references)
        skipped = [self._references_of(index).statistics([]) for index in self._skipped]
        entries = self._pool.add(Entries.joined(it.entries for it in lists.values()))
        return Decoded(weights, _bleu_of(lists.values(), skipped), sample_bleu, entries)

    def _lists(self, decoder: Decoder, indices: list[int]) -> Iterator[tuple[int, _List]]:
        lowercase, stop = self._system.target_trees.lowercase, Event()

        def work(index: int) -> tuple[int, _List]:
            found = decoder.best(self._sentences[index], self._settings.nbest, stop)
            entries = entries_of(index, found, self._references_of(index), lowercase)
            return index, _List(scored_line(found[0].words, lowercase), entries)

        with closing(ordered_map(work, indices, self._system.runner.jobs, stop, 16)) as it:
            yield from it


def _bleu_of(lists: Iterable[_List], others: Iterable[list[int]] = ()) -> float:
    """That of their first translations, with the statistics of some `others`."""
    best = (it.entries.statistics[0].tolist() for it in lists)
    return bleu([sum(column) for column in zip(*best, *others, strict=True)])
