"""The loop of tuning: decode the development set, merge the lists, and optimize on them."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

from treeconv.options import Progress, Settings, require_at_least
from treeconv.translate.decoder.loading import LoadedRules
from treeconv.translate.decoder.source import SourceSentence
from treeconv.translate.evaluation.mismatches import warn_if_unlike
from treeconv.translate.evaluation.references import Text, scored_line
from treeconv.translate.features.weights import Weights
from treeconv.translate.translator import TranslationSystem
from treeconv.translate.tuning._bleu import References, bleu
from treeconv.translate.tuning.checkpoints import Checkpoints, Decoded
from treeconv.translate.tuning.mert import optimize
from treeconv.translate.tuning.pool import Entries, Pool, entries_of
from treeconv.work.runner import ordered_map

# In BLEU points. If the lists promise no more than this, another round is not worth its time.
_LEAST_GAIN = 0.03


@dataclass(frozen=True)
class TuneSettings(Settings):
    seed: int = 1
    rounds: int = 12
    nbest: int = 100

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

    def rounds(self, checkpoints: Checkpoints | None) -> Iterator[Round]:
        runner, settings = self._system.runner, self._settings
        weights, number = self._system.weights, 0
        finished = islice(checkpoints.saved(), settings.rounds) if checkpoints else ()
        for number, saved in enumerate(finished, 1):
            runner.counts["rounds_resumed"] += 1
            self._pool.add(saved.entries)
            weights = saved.weights
            yield Round(number, weights, saved.bleu, len(self._pool))
        while number < settings.rounds:
            number += 1
            progress = partial(self._show, number)
            if number > 1:
                seed = f"{settings.seed} {number}"
                weights, gain = optimize(self._pool, weights, seed, runner.jobs, progress)
                if gain < _LEAST_GAIN:
                    return
            decoded = self._decode(weights, progress, is_first=number == 1)
            if checkpoints:
                checkpoints.save(number, decoded)
            yield Round(number, weights, decoded.bleu, len(self._pool))

    def _show(self, number: int, stage: str, share: float | None) -> None:
        self._system.runner.progress(f"Round {number}: {stage.lower()}", share)

    @cached_property
    def _rules(self) -> list[LoadedRules]:
        """All that can match, since which of them the table limit keeps depends on the weights."""
        system = self._system
        loaded = system.files.rules_for(
            self._sentences.values(), system.runner.jobs, system.runner.progress
        )
        with closing(loaded):
            return [it._replace(rows=None) for it in loaded]

    def _references_of(self, index: int) -> References:
        return References([it.sentences[index].split() for it in self._references])

    def _decode(self, weights: Weights, progress: Progress, is_first: bool) -> Decoded:
        search = self._system.search(self._rules, weights, self._settings.nbest, False)
        lowercase = self._system.target_trees.lowercase

        def work(index: int) -> tuple[str, Entries]:
            found = search.best(self._sentences[index])
            entries = entries_of(index, found, self._references_of(index), lowercase)
            return scored_line(found[0].words, lowercase), entries

        best, lists = [], []
        results = ordered_map(work, self._sentences, self._system.runner.jobs, search.stop, 16)
        with closing(results):
            for line, entries in results:
                best.append(line)
                lists.append(entries)
                progress("Translating", len(lists) / len(self._sentences))
        if is_first:
            warn_if_unlike(Text("the translations", best), self._references)
        decoded = [entries.statistics[0].tolist() for entries in lists]
        skipped = [self._references_of(index).statistics([]) for index in self._skipped]
        score = bleu([sum(column) for column in zip(*decoded, *skipped, strict=True)])
        return Decoded(weights, score, self._pool.add(Entries.joined(lists)))
