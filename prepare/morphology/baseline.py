"""The baseline, which gives each source word the values that it most often has."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from treeconv.prepare.morphology.analyses import Analysis
from treeconv.prepare.morphology.features import SourceWords


class Baseline(NamedTuple):
    """By the hash of a word's form, and for a new word by that of its tag."""

    by_form: dict[int, Analysis]
    by_tag: dict[int, Analysis]

    def tag(self, words: SourceWords) -> list[Analysis | None]:
        keys = zip(words.column("form").tolist(), words.column("fine").tolist(), strict=True)
        return [self.by_form.get(form) or self.by_tag.get(tag) for form, tag in keys]


def baseline_of(words: SourceWords, truths: Sequence[Analysis | None]) -> Baseline:
    return Baseline(*(_commonest(words.column(it).tolist(), truths) for it in ("form", "fine")))


def _commonest(keys: Iterable[int], truths: Iterable[Analysis | None]) -> dict[int, Analysis]:
    counts = Counter(zip(keys, truths, strict=True))
    return {key: it for (key, it), _ in reversed(counts.most_common()) if it}
