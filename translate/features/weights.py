"""The weights of the features' values, and the files that hold them."""

import json
import numbers
import re
from collections import Counter
from collections.abc import Iterable, Mapping

from treeconv.errors import UsageError, file_error, warn
from treeconv.extract.model.description import RuleDescription
from treeconv.io.decoding import TextStream
from treeconv.options import StrPath
from treeconv.translate.features import catalog
from treeconv.translate.features._function import FeatureFunction

FORMAT_VERSION = 1

_OTHER_KEYS = ("format_version", "tuning")
# These count for nothing without target trees, and without scored lattices.
_OFTEN_IDLE = ("copy_labels", "lattice")
# Beyond this, sums of scores could overflow.
_LARGEST = 1e100
_FURTHER_LANGUAGE_MODEL = re.compile(r"lm([2-9]|[1-9][0-9]+)")

Weights = dict[str, float]


def starting_weights(rules: RuleDescription, language_models: int = 1) -> Weights:
    """For each dense value that a model with these rules has."""
    functions = catalog.functions_for(rules, language_models)
    return {name: it for function in functions for name, it in function.starting_weights.items()}


def weights_from(
    given: Mapping[str, object], rules: RuleDescription, origin: str, language_models: int
) -> Weights:
    """Those for a model with these rules: one for each dense value, and then the sparse ones given.

    Raises `UsageError` for an unknown name, a weight that is no finite number, or one for a
    language model that is not there.
    """
    found = {name: _weight(name, it) for name, it in given.items() if name not in _OTHER_KEYS}
    dense = starting_weights(rules, language_models)
    unused = [name for name, weight in found.items() if weight and name not in dense]
    if absent := list(filter(_FURTHER_LANGUAGE_MODEL.fullmatch, unused)):
        raise UsageError(
            f"{absent[0]} has a weight, but there is no language model {absent[0][2:]}; "
            "give --lm for each one that the weights were tuned with, in the same order"
        )
    if missing := [it for it in dense if it not in found and it not in _OFTEN_IDLE]:
        warn(f"{origin} has no weight for {', '.join(missing)}, so 0 is used")
    prefixes = _sparse_prefixes(catalog.functions_for(rules))
    sparse = {name: it for name, it in found.items() if name.startswith(prefixes)}
    return {name: found.get(name, 0.0) for name in dense} | sparse


def _weight(name: str, value: object) -> float:
    known = [name for function in catalog.FUNCTIONS for name in function.starting_weights]
    is_dense = name in known or _FURTHER_LANGUAGE_MODEL.fullmatch(str(name))
    if not is_dense and not str(name).startswith(_sparse_prefixes(catalog.FUNCTIONS)):
        from difflib import get_close_matches

        close = get_close_matches(str(name), known, 1)
        hint = f"is {close[0]!r} meant?" if close else f"there are {', '.join(known)}"
        raise UsageError(f"there is no feature {name!r}; {hint}")
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and -_LARGEST < value < _LARGEST):  # type: ignore[operator]
        raise UsageError(f"the weight of {name} must be a finite number, not {value!r}")
    return float(value)  # type: ignore[arg-type]


def _sparse_prefixes(functions: Iterable[type[FeatureFunction]]) -> tuple[str, ...]:
    return tuple(f"{it.sparse_prefix}:" for it in functions if it.sparse_prefix)


def read_weights(path: StrPath, rules: RuleDescription, language_models: int) -> Weights:
    stream = TextStream(path)

    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        if repeated := [
            name for name, times in Counter(it for it, _ in pairs).items() if times > 1
        ]:
            raise UsageError(f"the weight of {repeated[0]} is given twice")
        return dict(pairs)

    try:
        given = json.loads(b"".join(stream.blocks()), object_pairs_hook=without_repeats)
        if not isinstance(given, dict):
            raise UsageError("expected a JSON object with a weight for each feature")
        if given.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
            raise UsageError(f"format version {given['format_version']!r} needs a newer treeconv")
        return weights_from(given, rules, stream.name, language_models)
    except json.JSONDecodeError as error:
        raise file_error(stream.name, "weights", f"not JSON: {error.msg}", error.lineno) from None
    except (ValueError, RecursionError) as error:
        raise file_error(stream.name, "weights", str(error)) from None
