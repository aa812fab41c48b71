"""Glue grammars, which let a decoder join any partial translations from left to right."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from treeconv.errors import excerpt, file_error
from treeconv.extract.grammar.formats import LABEL, PENALTY, RuleFormat, join_fields
from treeconv.extract.grammar.symbols import Fragment, Slot
from treeconv.io.decoding import TextStream


class GlueLabels(NamedTuple):
    """What a decoder needs in order to glue. The glue grammars spell it out for Moses.

    - `top`: the label of glued translations.
    - `roots`: the labels seen over whole sentences.
    - `oov_labels`: those that a copied word may have, with their shares.
    - `sequences`: the labels of fragments that may be joined, such as `[ADP][NOUN]`.
    """

    top: str
    roots: tuple[str, ...]
    oov_labels: Mapping[str, float]
    sequences: tuple[str, ...]

    @classmethod
    def of(
        cls,
        top: str,
        roots: Iterable[str],
        sequences: Iterable[str],
        oov_labels: Mapping[str, float],
    ) -> "GlueLabels":
        return cls(top, tuple(sorted(roots)), oov_labels, tuple(sorted(sequences)))

    def within(self, max_fragments: int) -> "GlueLabels":
        """Without the sequences of more fragments."""
        label = re.compile(LABEL)
        kept = (it for it in self.sequences if len(label.findall(it)) <= max_fragments)
        return self._replace(sequences=tuple(kept))


def top_label(labels: Collection[str], format: RuleFormat) -> str:
    """A label for glued translations that the trees do not use."""
    label = "Q" if labels or format == "mbot" else "S"
    while label in labels:
        label += "Q"
    return label


def glue_rules(
    top: str, labels: Collection[str], roots: Iterable[str], format: RuleFormat
) -> Iterator[str]:
    """`roots` are the labels seen over whole sentences."""

    def rule(symbols: tuple[str | Slot, ...], score: str) -> str:
        sides = str(Fragment("X", symbols)), str(Fragment(top, symbols))
        # The MBOTMoses decoder takes only the links of holes; Moses takes all, and a count.
        places = [at for at, it in enumerate(symbols) if format != "mbot" or isinstance(it, Slot)]
        links = " ".join(f"{at}-{at}" for at in places)
        count = [] if format == "mbot" else ["0"]
        return join_fields(format, *sides, score, links, *count) + "\n"

    glued = Slot("X", top)
    yield rule(("<s>",), "1")
    yield rule((glued, "</s>"), "1")
    for label in sorted(roots):
        yield rule(("<s>", Slot("X", label), "</s>"), "1")
    # X is what a decoder labels unknown words with when it has no better label.
    for label in sorted(labels if format == "mbot" and labels else {*labels, "X"}):
        yield rule((glued, Slot("X", label)), PENALTY)


def mbot_glue_rules(top: str, sequences: Iterable[str]) -> Iterator[str]:
    """One rule for each sequence of labels, such as `[ADP][NOUN]`, that joins those fragments."""
    glued, label = f"[X][{top}]", re.compile(LABEL)
    for sequence in sorted(sequences):
        labels = label.findall(sequence)
        source, target = f"{glued} [X]{sequence} [X]", f"{glued} [X]{' [X]'.join(labels)} [{top}]"
        links = " ".join(f"1-{place}" for place in range(1, len(labels) + 1))
        yield join_fields("mbot", source, target, PENALTY, f"0-0 {links}") + "\n"


def read_oov_labels(path: Path) -> dict[str, float]:
    """From Moses' list of labels and their shares, which a model without target trees lacks."""
    text = b"".join(TextStream(path).blocks()).decode() if path.exists() else ""
    shares = {}
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip():
            continue
        try:
            label, written = line.split()
            share = float(written)
        except ValueError:
            label, share = "", 0
        if not 0 < share <= 1:
            cause = f"expected a label and its share, not {excerpt(line)}"
            raise file_error(path, "model", cause, number)
        shares[label] = share
    return shares
