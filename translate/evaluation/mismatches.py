"""Warnings of differences between texts that lower the scores, but are no faults of translation."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple
from unicodedata import is_normalized, normalize

from treeconv.errors import warn
from treeconv.translate.evaluation.references import Text
from treeconv.translate.evaluation.tokenizers import Tokenizer

# By how much the shares of sentences with some trait may differ between two texts.
_MOST_DIFFERENCE = 0.4

# The scripts that are written without spaces, and a length that their words do not have on average.
_UNSPACED = {
    "[\u3040-\u30ff\u3400-\u9fff\U00020000-\U000323af]": 4,  # kana and Chinese characters
    "[\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff]": 12,  # Thai, Lao, Tibetan, Burmese and Khmer
}


class _Trait(NamedTuple):
    """Texts are `how` otherwise if, of the lines that could have `what`, other shares have it."""

    how: str
    what: str
    has: Callable[[str], object]
    could_have: Callable[[str], object] = bool


_CASE = _Trait("cased", "sentences have capitals", lambda line: line != line.lower())
_ACCENTS = _Trait(
    "normalized",
    "sentences with accents have them decomposed (Unicode's NFD, not NFC)",
    lambda line: not is_normalized("NFC", line),
    lambda line: normalize("NFC", line) != line or normalize("NFD", line) != line,
)
_TOKENS = _Trait(
    "tokenized",
    "sentences have punctuation attached to a word",
    re.compile(r"[^\W\d_]{2}[,.:!?](\s|$)").search,
)


def warn_if_unlike(
    output: Text, references: Sequence[Text], tokenize: Tokenizer | None = None
) -> None:
    """`tokenize` is `None` in a command that has no choice of tokenizers."""
    traits = [_CASE, _ACCENTS, _TOKENS] if tokenize in (None, "none") else [_CASE, _ACCENTS]
    for trait in traits:
        ours = _share(output, trait)
        for reference in references:
            theirs = _share(reference, trait)
            if ours is not None and theirs is not None and abs(ours - theirs) > _MOST_DIFFERENCE:
                warn(
                    f"{reference.name} seems to be {trait.how} otherwise than {output.name}, "
                    f"which lowers the scores: {theirs:.0%} of its {trait.what}, against {ours:.0%}"
                )
    unsplit = next(filter(_is_unsplit, [*references, output]), None)
    if unsplit and tokenize in (None, "none", "13a", "intl"):
        advice = "; for BLEU, add --tokenize zh, ja-mecab or char" if tokenize else ""
        warn(f"{unsplit.name} is not split into words, so BLEU and TER mean little{advice}")


def _share(text: Text, trait: _Trait) -> float | None:
    found = [bool(trait.has(line)) for line in text.sentences if trait.could_have(line)]
    return sum(found) / len(found) if found else None


def _is_unsplit(text: Text) -> bool:
    whole = " ".join(text.sentences)
    for script, too_long in _UNSPACED.items():
        letters = len(re.findall(script, whole))
        words = len(re.findall(rf"{script}\S*", whole))
        if letters > too_long * words and letters > len(whole) / 3:
            return True
    return False
