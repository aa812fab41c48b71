"""What is kept of a derivations file for its statistics."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple

from treeconv.errors import Problem
from treeconv.io.reader import Chunk, Reader
from treeconv.translate.derivation import Application, Derivation
from treeconv.translate.derivation_file import ScoredDerivation, records_in
from treeconv.work.runner import Outcome, Runner, rejections_of

MOST_EXAMPLES = 10
_LONGEST_EXCERPT = 60

# What became of an application's fragments: glue took them, or a rule kept or parted them.
Fate = Literal["glued", "side by side", "real gap"]


class Use(NamedTuple):
    """A class of applications. With one fragment, they have no `fate`."""

    fragments: int
    structural: bool
    fate: Fate | None


class GappedSentence(NamedTuple):
    sentence: int
    words: int
    gaps: int
    excerpt: str


@dataclass
class DerivationCounts:
    """`examples` are the shortest of the `gapped` sentences; no other derivation is kept."""

    name: str
    uses: Counter[Use] = field(default_factory=Counter)
    sums: Counter[str] = field(default_factory=Counter)
    gapped: list[GappedSentence] = field(default_factory=list)
    examples: list[ScoredDerivation] = field(default_factory=list)

    def total(self, wanted: Callable[[Use], object] = lambda _: True) -> int:
        return sum(count for use, count in self.uses.items() if wanted(use))

    def totals(self) -> dict[str, int | None]:
        return {
            "sentences": self.sums["sentences"],
            "empty_sentences": self.sums["empty"],
            # A phrase model has no glue, so it could not do without.
            "complete_sentences": self.sums["complete"] if self.sums["with_glue"] else None,
            "copied_words": self.sums["copies"],
            "applications": self.total(),
            "structural_applications": self.total(lambda use: use.structural),
            "discontinuous_applications": self.total(lambda use: use.fragments > 1),
            "fragment_glue": self.total(lambda use: use.fate == "glued"),
            "applications_with_gap": self.total(lambda use: use.fate == "real gap"),
            "sentences_with_gap": len(self.gapped),
        }

    def add(self, record: ScoredDerivation) -> None:
        derivation = record.derivation
        self.sums.update(
            sentences=1,
            complete=int(derivation.complete),
            with_glue=int("glue" in record.features),
            copies=len(derivation.copies),
        )
        inner = {child for it in derivation.applications for child in it.children}
        for number, it in enumerate(derivation.applications):
            fate: Fate = "real gap" if it.gap else "side by side" if number in inner else "glued"
            self.uses[Use(it.rule.rank, bool(it.children), fate if it.rule.rank > 1 else None)] += 1
        if gaps := [it for it in derivation.applications if it.gap]:
            excerpt = _excerpt(derivation, gaps[0])
            self.gapped.append(
                GappedSentence(record.sentence, len(derivation.source), len(gaps), excerpt)
            )
            self._keep_shortest([record])

    def merge(self, later: "DerivationCounts") -> None:
        self.uses.update(later.uses)
        self.sums.update(later.sums)
        self.gapped += later.gapped
        self._keep_shortest(later.examples)

    def _keep_shortest(self, more: list[ScoredDerivation]) -> None:
        self.examples += more
        self.examples.sort(key=lambda it: (len(it.derivation.source), it.sentence))
        del self.examples[MOST_EXAMPLES:]


def count_derivations(name: str, reader: Reader, runner: Runner) -> DerivationCounts:
    counts = DerivationCounts(name)
    work = partial(_counted, name=name)
    for part in runner.map("Counting derivations", work, reader, [reader.stream]):
        counts.merge(part)
    return counts


def _counted(chunk: Chunk, name: str) -> Outcome[DerivationCounts]:
    counts, problems = DerivationCounts(name), []
    for record in records_in(chunk):
        if record is None:
            counts.sums["empty"] += 1
        elif isinstance(record, Problem):
            problems.append(record)
        else:
            counts.add(record)
    summary = {key: counts.sums[key] for key in ("sentences", "empty")}
    summary |= {"applications": counts.total(), "sentences_with_gap": len(counts.gapped)}
    return Outcome(counts, summary, rejections_of(problems, chunk))


def _excerpt(derivation: Derivation, application: Application) -> str:
    """The words of its fragments, with an ellipsis for each gap."""
    words: list[str] = []
    before = application.fragments[0][0]
    for start, end in application.fragments:
        words += [*["…"] * (start != before), *derivation.target[start:end]]
        before = end
    text = " ".join(words)
    return text if len(text) <= _LONGEST_EXCERPT else text[: _LONGEST_EXCERPT - 1] + "…"
