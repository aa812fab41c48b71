"""What a model keeps of the World Atlas of Language Structures, and how its entries are named."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NamedTuple, Self

from treeconv.errors import UsageError
from treeconv.options import Json, checked

# Those of Table 9.1 in Daiber's thesis.
OF_GRAMMAR = tuple(f"{it}A" for it in (37, 46, 48, *range(52, 58), 61, *range(66, 70)))
OF_WORD_ORDER = ("81A", "81B", *(f"{it}A" for it in range(82, 98)))
FEATURES = (*OF_GRAMMAR, *OF_WORD_ORDER)

_MOST_NAMED = 5

# The number of each feature's value, as WALS counts them from 1.
Values = dict[str, int]
Typology = str | Mapping[str, str | int]


class Language(NamedTuple):
    """`code` is WALS's own, which may be the ISO code of another language."""

    name: str
    code: str
    iso_codes: list[str]
    family: str
    genus: str
    values: Values

    def __str__(self) -> str:
        return f"{self.name} ({self.iso_codes[0]})" if self.iso_codes else self.name


@dataclass(frozen=True)
class Atlas:
    """`value_names` has the numbers and names of each feature's values."""

    languages: list[Language]
    value_names: dict[str, dict[int, str]]

    @classmethod
    def load(cls, saved: Json) -> Self:
        """Raises `ValueError` or another plain error for a damaged record."""
        names = {
            feature: {int(number): str(name) for number, name in saved["values"][feature].items()}
            for feature in FEATURES
        }
        languages = []
        for line in saved["languages"]:
            name, code, iso_codes, family, genus, numbers = str.split(line, "\t")
            pairs = zip(FEATURES, map(int, numbers.split()), strict=True)
            values = {feature: number for feature, number in pairs if number}
            if any(number not in names[feature] for feature, number in values.items()):
                raise ValueError
            languages.append(Language(name, code, iso_codes.split(), family, genus, values))
        return cls(languages, names)

    def saved(self) -> Json:
        def line(it: Language) -> str:
            numbers = " ".join(str(it.values.get(feature, 0)) for feature in FEATURES)
            return "\t".join(
                [it.name, it.code, " ".join(it.iso_codes), it.family, it.genus, numbers]
            )

        return {"values": self.value_names, "languages": list(map(line, self.languages))}

    def language(self, wanted: str) -> Language:
        """By its ISO 639-3 code or its name. Of several entries with one code, the fullest."""
        by_code = [it for it in self.languages if wanted.lower() in it.iso_codes]
        key = _plain(wanted)
        by_name = [it for it in self.languages if it.name == wanted]
        by_name = by_name or [it for it in self.languages if _plain(it.name) == key]
        by_stem = [it for it in self.languages if _plain(it.name.partition("(")[0]) == key]
        # The name Fur is not the code fur, which is that of Friulian.
        ways = (by_code, by_name, by_stem) if wanted.islower() else (by_name, by_stem, by_code)
        if not (found := next(filter(None, ways), None)):
            raise UsageError(f"WALS has no language {wanted!r}; {self._hint(wanted)}")
        found = _fullest_first(found)
        if len(found) > 1 and not set.intersection(*(set(it.iso_codes) for it in found)):
            raise UsageError(f"{wanted!r} may be {_listed(found)}; give a code or a whole name")
        return found[0]

    def without_values(self, language: Language) -> UsageError:
        def kinship(it: Language) -> tuple[bool, ...]:
            is_same = not set(it.iso_codes).isdisjoint(language.iso_codes)
            return is_same, "" != it.genus == language.genus, "" != it.family == language.family

        relatives = [it for it in self.languages if has_word_order(it.values) and any(kinship(it))]
        advice = "give them with --typology"
        if nearest := sorted(_fullest_first(relatives), key=kinship, reverse=True):
            advice += f", or take a relative: {_listed(nearest)}"
        return UsageError(f"WALS has no values of word order for {language}; {advice}")

    def values_in(self, typology: str) -> Values:
        """From text such as `81A=SOV,85A=Postpositions`. A value's name may have commas too."""
        found: Values = {}
        for entry in re.split(r"[,+](?=[^,+=]*=)", typology):
            written, _, value = entry.partition("=")
            if (feature := written.strip().upper()) not in FEATURES:
                raise UsageError(
                    f"the typology has no feature {written!r}; write such as 81A=SOV, for any of "
                    + " ".join(FEATURES)
                )
            if feature in found:
                raise UsageError(f"the typology gives {feature} twice")
            found[feature] = self._number_of(feature, value)
        return found

    def _number_of(self, feature: str, value: str) -> int:
        names = self.value_names[feature]
        for number, name in names.items():
            if _plain(value) in (str(number), _plain(name)):
                return number
        listed = ", ".join(f"{number} or {name!r}" for number, name in names.items())
        raise UsageError(f"the feature {feature} has no value {value!r}; it has {listed}")

    def _hint(self, wanted: str) -> str:
        if own := [it for it in self.languages if it.code == wanted]:
            return f"that is its own code for {own[0]}, but ISO 639-3 codes are used here"
        key, languages = _plain(wanted), _fullest_first(self.languages)
        names = {_plain(it.name.partition("(")[0]): it for it in reversed(languages)}
        close = [names[it] for it in get_close_matches(key, names, 3, 0.75) if len(key) > 3]
        if meant := [it for it in languages if key and _plain(it.genus) == key] or close:
            return f"is {_listed(meant)} meant?"
        return "give its name, or the ISO 639-3 code of a single language, such as jpn or cmn"


def typology_text(typology: Typology | None) -> str | None:
    if isinstance(typology, Mapping):
        return ",".join(f"{feature}={value}" for feature, value in typology.items()) or None
    return None if typology is None else checked("typology", typology, str)


def has_word_order(values: Values) -> bool:
    return not values.keys().isdisjoint(OF_WORD_ORDER)


def _fullest_first(languages: Iterable[Language]) -> list[Language]:
    return sorted(languages, key=lambda it: -len(it.values))


def _plain(name: str) -> str:
    """Case, accents, spaces and punctuation do not count."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name))).casefold()


def _listed(languages: Iterable[Language]) -> str:
    *others, last = list(map(str, languages))[:_MOST_NAMED]
    return f"{', '.join(others)} or {last}" if others else last
