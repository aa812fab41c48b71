"""Cutting raw text into words as sacremoses does, but a piece between two spaces at a time.

Its rules look no further than a piece and the next character, so their results can be cached. The
commonest pieces are cut without it, since importing it takes longer than translating a sentence.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, cached_property
from itertools import accumulate, pairwise
from typing import Any

from treeconv.errors import UsageError, warn
from treeconv.options import checked

MAX_CACHED = 100_000
_MAX_CACHED_LENGTH = 40

# Control characters other than white space, soft hyphens, and marks of direction and line breaking.
_INVISIBLE = re.compile(
    "[\0-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]"
)
_ZERO_WIDTH_SPACE = "\u200b"
_MARK = r'["()\[\]«»„“”:;?!%$/–—…]'
_PLAIN = re.compile(rf"({_MARK}*)([-0-9A-Za-zÀ-ÖØ-öø-žЀ-џ]*)({_MARK}*)([.,]?)")
_INNER_APOSTROPHE = re.compile(r"(?<=\w)’(?=\w)")
# The library cuts at apostrophes by rules of these languages.
_ELIDING = ("en", "fr", "it")
# Under any other code, the library makes a word of each Chinese character and each kana.
_BY_CHARACTER = ("zh", "ja", "cjk")
_UNSPACED = ("th", "lo", "km", "my", "bo", "dz")
# What the library is shown in place of the text after a piece.
_END, _LOWER, _DIGIT, _OTHER = "", " a", " 1", " A"


def checked_language(language: str) -> str:
    """The language alone, of a code such as `en`, `pt-BR` or `pt_BR`."""
    found = re.fullmatch(r"([A-Za-z]{2,3})([-_][A-Za-z0-9]+)*", checked("language", language, str))
    if not found:
        raise UsageError(f"a language must be a code such as en or pt-BR, not {language!r}")
    return found[1].lower()


def warn_of_missing_rules(language: str) -> None:
    from sacremoses.corpus import NonbreakingPrefixes

    code = checked_language(language)
    if code in _UNSPACED:
        warn(f"{language} is cut only at spaces and punctuation, so segment its words beforehand")
    elif code not in (*NonbreakingPrefixes().available_langs, *_BY_CHARACTER):
        warn(
            f"the tokenizer has no rules for the language {language!r}, so it takes general ones "
            "and English abbreviations"
        )


class Tokenizer:
    """Given the language's `abbreviations`, it needs the library only for unusual pieces."""

    def __init__(self, language: str, abbreviations: Iterable[str] | None = None) -> None:
        self.language = checked_language(language)
        if abbreviations is not None:
            self.abbreviations = frozenset(abbreviations)
        self._cuts: dict[str, str] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return tokenizer_of, (self.language,)

    @cached_property
    def abbreviations(self) -> frozenset[str]:
        """The words that may keep their full stop."""
        return frozenset(it.split()[0] for it in self._library.NONBREAKING_PREFIXES)

    def words(self, line: str) -> list[str]:
        """Plain words, which are not escaped and hold no white space."""
        return self.line(line).split()

    def line(self, line: str) -> str:
        """The words with a space between each two."""
        return " ".join(self.pieces(line))

    def pieces(self, line: str) -> list[str]:
        """What stands between the line's spaces, each with spaces where it is cut."""
        if not line.isprintable():
            line = _INVISIBLE.sub("", line).replace(_ZERO_WIDTH_SPACE, " ")
        pieces = unicodedata.normalize("NFC", line).split()
        cuts = list(map(self._cuts.get, pieces))
        for at in [at for at, cut in enumerate(cuts) if cut is None]:
            cuts[at] = self._cut_at(pieces, at)
        return cuts  # type: ignore[return-value]

    def _cut_at(self, pieces: list[str], at: int) -> str:
        piece = key = pieces[at]
        before, after = "", _OTHER
        if piece[0] in ",'" or piece[-1] in ".,'":
            before = "A " if at else ""
            after = _stand_in(pieces[at + 1][0]) if at + 1 < len(pieces) else _END
            # After a letter, a comma is cut off wherever it stands.
            if not (piece[-1] == "," and piece[:-1].isalpha()):
                key = f"{before}\t{piece}{after}"
        if (cut := self._cuts.get(key)) is None:
            cut = self._plain_cut(piece, after) or self._library_cut(before, piece, after)
            if len(self._cuts) >= MAX_CACHED:
                self._cuts.clear()
            if len(piece) <= _MAX_CACHED_LENGTH:
                self._cuts[key] = cut
        return cut

    def _plain_cut(self, piece: str, after: str) -> str | None:
        if not (found := _PLAIN.fullmatch(piece)):
            return None
        opening, word, closing, stop = found.groups()
        if word and stop == "." and not closing:
            if word in self.abbreviations:
                return None
            if after == _LOWER:
                word, stop = word + stop, ""
        return " ".join(filter(None, (*opening, word, *closing, stop)))

    def _library_cut(self, before: str, piece: str, after: str) -> str:
        """The library says only where to cut, so that it can be shown other characters."""
        shown = piece.replace("DOTMULTI", "DOTMULTX")  # its own name for a run of dots
        if not piece.isascii():
            shown = "".join("a" if _is_inside_words(it) else it for it in shown)
            if self.language in _ELIDING:
                shown = _INNER_APOSTROPHE.sub("'", shown)
        words = self._library.tokenize(before + shown + after, escape=False)
        words = words[bool(before) : len(words) - bool(after)]
        ends = accumulate(map(len, words), initial=0)
        return " ".join(piece[start:end] for start, end in pairwise(ends))

    @cached_property
    def _library(self) -> Any:
        from sacremoses import MosesTokenizer

        return MosesTokenizer("und" if self.language in _BY_CHARACTER else self.language)


@cache
def tokenizer_of(language: str) -> Tokenizer:
    """One for each process, so that its cache outlasts a chunk."""
    return Tokenizer(language)


def _stand_in(character: str) -> str:
    if character.islower():
        return _LOWER
    return _DIGIT if "0" <= character <= "9" else _OTHER


def _is_inside_words(character: str) -> bool:
    """The library would cut a word at a separate accent, a joiner or a non-breaking hyphen."""
    return character in "\u200c\u200d\u2010\u2011²³" or unicodedata.category(character)[0] == "M"
