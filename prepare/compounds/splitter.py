"""A compound model in use: from a word to its parts, and from a line to its lattice."""

from collections import defaultdict
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from treeconv.io.packed import PackedFile
from treeconv.options import StrPath, checked, require_at_least
from treeconv.prepare.compounds._cuts import LONGEST_WORD
from treeconv.prepare.compounds.lattices import WordLattice, sentence_lattice
from treeconv.prepare.compounds.methods import COMPOUND_MODEL, CUTTERS, Spans, Way
from treeconv.prepare.compounds.settings import Method
from treeconv.prepare.compounds.text import between_marks, words_in

if TYPE_CHECKING:
    from treeconv.io.columns import Numbers


class Prototype(NamedTuple):
    """A `compound` and its `head`, and the other compounds that are formed in analogy to them."""

    compound: str
    head: str
    evidence: list[str]


class CompoundSplitter:
    """The model that `learn_compounds` has written to `path`.

    `method` is `"both"`, `"analogy"` or `"frequency"`. With `max_count`, a word is split only if
    the model's text had it fewer times than that.
    """

    def __init__(
        self, path: StrPath, *, method: Method = "both", max_count: int | None = None
    ) -> None:
        require_at_least("max_count", checked("max_count", max_count, int | None), 1)
        self._takes_raw_text = checked("method", method, Method) != "frequency"
        self._file = PackedFile(path, COMPOUND_MODEL)
        with self._file.checking():
            self._cutter = CUTTERS[method](self._file)
        self._max_count = max_count

    def parts(self, word: str) -> list[str]:
        """Return the parts as they are spelt in the word, so that they spell it again."""
        return self._parts(checked("word", word, str))

    def split(self, word: str) -> list[str]:
        """Return the parts as words, without linkers and in their usual case."""
        return self._split(checked("word", word, str))

    def lattice(self, sentence: str) -> str:
        """Return a line of PLF with each word and its likely splits, which a `Translator` takes."""
        words = words_in(checked("sentence", sentence, str))
        return sentence_lattice(WordLattice.of(self._ways(it)) for it in words).rstrip()

    def prototypes(self, modifier: str) -> list[Prototype]:
        """Return those of a modifier such as `Haupt`, the one with the most evidence first."""
        key = checked("modifier", modifier, str).lower().removesuffix("-")
        with self._file.checking():
            return [
                Prototype(compound, head, [it for it, _ in others])
                for (compound, head), *others in self._file.json("evidence").get(key, ())
            ]

    def _parts(self, word: str) -> list[str]:
        before, core, _ = self._core_of(word)
        spans = self._cutter.best_spans(core.lower(), core[0].isupper()) if core else ()
        cuts = [0, *(len(before) + start for start, _ in spans[1:]), len(word)]
        return [word[start:end] for start, end in pairwise(cuts)]

    def _split(self, word: str) -> list[str]:
        before, core, after = self._core_of(word)
        spans = self._cutter.best_spans(core.lower(), core[0].isupper()) if core else ()
        return self._words(before, core, after, spans) if len(spans) > 1 else [word]

    def _best_cut(self, word: str) -> int:
        before, core, _ = self._core_of(word)
        cut = self._cutter.best_cut(core.lower(), core[0].isupper()) if core else 0
        return cut and len(before) + cut

    def _core_of(self, word: str) -> tuple[str, str, str]:
        """As `between_marks`, but with no word in the middle if that is to stay whole."""
        before, core, after = between_marks(word) if self._takes_raw_text else ("", word, "")
        small = core.lower()
        has_letters = small != small.upper() or small.isalpha()
        fits = has_letters and len(core) == len(small) <= LONGEST_WORD
        is_common = self._max_count and self._cutter.lexicon.count(small) >= self._max_count
        return (before, core, after) if fits and not is_common else (word, "", "")

    def _words(self, before: str, core: str, after: str, spans: Spans) -> list[str]:
        words = [self._usual_form(core[start:end]) for start, end in spans]
        words[0], words[-1] = before + words[0], words[-1] + after
        return words

    def _usual_form(self, part: str) -> str:
        number = self._cutter.lexicon.number(part.lower())
        return part if number < 0 else self._forms[number]

    @cached_property
    def _forms(self) -> list[str]:
        with self._file.checking():
            forms = self._file.data("forms").decode().split("\n")
            if len(forms) != len(self._file.ints("counts")):
                raise ValueError("the forms do not fit the words")
        return forms

    def _ways(self, word: str) -> dict[tuple[str, ...], float]:
        """The word itself and its likely splits, with their odds."""
        before, core, after = self._core_of(word)
        whole, *others = (
            self._cutter.ways(core.lower(), core[0].isupper()) if core else [Way(0, ())]
        )
        found: dict[tuple[str, ...], float] = {(word,): whole.odds}
        for odds, spans in sorted(others):
            found[tuple(self._words(before, core, after, spans))] = odds
        return found

    def _plotted(self) -> dict[tuple[str, str], dict[str, "Numbers"]]:
        """The vectors of common compounds, under their `"modifier"` and under their `"head"`."""
        import numpy as np

        groups: dict[tuple[str, str], dict[str, Numbers]] = defaultdict(dict)
        with self._file.checking():
            words = self._file.json("plotted words")
            rows = np.frombuffer(self._file.data("plotted vectors"), np.int8)
            for word, row in zip(words, rows.reshape(len(words), -1) if words else (), strict=True):
                if cut := self._best_cut(word):
                    modifier, head = word[:cut].lower(), word[cut:].lower()
                    groups["head", head][word] = groups["modifier", modifier][word] = row
                    groups["modifier", self._cutter.without_linker(modifier)][word] = row
        return groups
