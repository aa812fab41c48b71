"""The settings of evalb (Sekine and Collins), built in or from a parameter file."""

from collections.abc import Iterator
from typing import NamedTuple

from treeconv.errors import excerpt, file_error, warn
from treeconv.io.decoding import TextStream
from treeconv.options import StrPath

_NUMBERS = "DEBUG", "MAX_ERROR", "CUTOFF_LEN", "LABELED"
_LABELS = "DELETE_LABEL", "DELETE_LABEL_FOR_LENGTH", "QUOTE_LABEL"
_PAIRS = "EQ_LABEL", "EQ_WORD"
_KEYWORDS = {
    **dict.fromkeys(_NUMBERS, "a whole number"),
    **dict.fromkeys(_LABELS, "a label"),
    **dict.fromkeys(_PAIRS, "two values"),
}


class Parameters(NamedTuple):
    """Named after the file's keywords, and with evalb's defaults. A pair has no order."""

    max_error: int = 10
    cutoff_len: int = 40
    labeled: int = 1
    delete_label: frozenset[str] = frozenset()
    delete_label_for_length: frozenset[str] = frozenset()
    quote_label: frozenset[str] = frozenset()
    eq_label: frozenset[frozenset[str]] = frozenset()
    eq_word: frozenset[frozenset[str]] = frozenset()


COLLINS = Parameters(
    delete_label=frozenset(["TOP", "-NONE-", ",", ":", "``", "''", "."]),
    delete_label_for_length=frozenset(["-NONE-"]),
    eq_label=frozenset([frozenset(["ADVP", "PRT"])]),
)
SPMRL = Parameters(
    max_error=10_000,
    cutoff_len=70,
    delete_label=frozenset(["TOP", "ROOT", "S1", "VROOT", "-NONE-"]),
    delete_label_for_length=frozenset(["-NONE-"]),
)


def read_parameters(path: StrPath, encoding: str | None) -> Parameters:
    stream = TextStream(path, encoding)
    values = Parameters()._asdict()
    known, unknown = 0, []
    for number, keyword, value in _entries(stream):
        if keyword not in _KEYWORDS:
            unknown.append(f"{stream.name}, line {number}: evalb has no {excerpt(keyword)}")
            continue
        known += 1
        field = keyword.lower()
        if keyword in _NUMBERS and value and value.split()[0].isdecimal():
            values[field] = int(value.split()[0])
        elif keyword in _LABELS and value:
            values[field] |= {value}
        elif keyword in _PAIRS and len(value.split()) == 2:
            values[field] |= {frozenset(value.split())}
        else:
            cause = f"{keyword} takes {_KEYWORDS[keyword]}, not {excerpt(value)}"
            raise file_error(stream.name, "format", cause, number)
    if unknown and not known:
        cause = "expected evalb's parameters, in lines such as `DELETE_LABEL TOP`"
        raise file_error(stream.name, "format", cause, 1)
    for message in unknown:
        warn(f"{message}, so the line is passed over")
    values.pop("debug", None)  # it changes no figure
    return Parameters(**values)


def _entries(stream: TextStream) -> Iterator[tuple[int, str, str]]:
    """The line, the keyword and the value."""
    for number, line in enumerate(b"".join(stream.blocks()).decode().split("\n"), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            keyword = line.split()[0]
            if line.startswith(keyword):
                yield number, keyword, line.removeprefix(keyword).strip()
            else:
                yield number, line.rstrip(), ""  # evalb does not know an indented keyword
