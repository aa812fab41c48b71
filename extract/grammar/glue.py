"""Glue grammars, which let a decoder join any partial translations from left to right."""

import re
from collections.abc import Collection, Iterable, Iterator

from treeconv.extract.grammar.formats import LABEL, NONTERMINAL, PENALTY, RuleFormat, join_fields
from treeconv.extract.grammar.symbols import Fragment, Slot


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


def mbot_glue_within(mbot_glue_grammar: str, max_fragments: int) -> Iterator[str]:
    """Its lines, without the rules that join more fragments."""
    for line in re.findall(r".*\n", mbot_glue_grammar):
        if all(len(re.findall(LABEL, it)) <= max_fragments for it in glued_sequences(line)):
            yield line


def root_labels(glue_grammar: str) -> set[str]:
    """The `roots` that `glue_rules` was given."""
    return {label[1:-1] for label in re.findall(rf"<s> \[X\]({LABEL}) </s> \[X\] ", glue_grammar)}


def glued_sequences(mbot_glue_grammar: str) -> set[str]:
    """The `sequences` that `mbot_glue_rules` was given."""
    return set(re.findall(rf"\] \[X\]({NONTERMINAL}) \[X\] ", mbot_glue_grammar))
