"""Reading the World Atlas of Language Structures from the tables of its CLDF release."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from treeconv.errors import excerpt, file_error
from treeconv.io.decoding import TextStream
from treeconv.options import StrPath
from treeconv.prepare.preordering.typology.atlas import FEATURES, Atlas, Language

_COLUMNS = {
    "languages": ("ID", "Name", "ISO639P3code", "Family", "Genus"),
    "codes": ("ID", "Parameter_ID", "Name", "Number"),
    "values": ("Language_ID", "Parameter_ID", "Code_ID"),
}
# Later releases list groups among the languages, often under the name of one.
_OF_GROUPS = ("family-", "subfamily-", "genus-")


def wals_files(folder: StrPath) -> dict[str, Path]:
    """The tables may be compressed, and may lie in a folder `cldf`, as in the release."""
    found = {}
    for table in _COLUMNS:
        files = [it for place in ("", "cldf") for it in Path(folder, place).glob(f"{table}.csv*")]
        if not (files := sorted(it for it in files if "-" not in it.suffix and it.is_file())):
            cause = f"it is no folder of WALS in CLDF, as it has no {table}.csv"
            raise file_error(folder, "format", cause)
        found[table] = files[0]
    return found


def read_wals(folder: StrPath, encoding: str | None = None) -> Atlas:
    files = wals_files(folder)
    names: dict[str, dict[int, str]] = {feature: {} for feature in FEATURES}
    numbers: dict[tuple[str, str], int] = {}
    for line, row in _rows(files, "codes", encoding):
        if (feature := row["Parameter_ID"]) in names:
            if not (row["Number"].isdecimal() and 0 < int(row["Number"]) < 100):
                cause = f"expected the number of a value, not {excerpt(row['Number'])}"
                raise file_error(files["codes"], "format", cause, line)
            numbers[feature, row["ID"]] = number = int(row["Number"])
            names[feature][number] = row["Name"]
    if not any(names.values()):
        cause = "it has none of WALS's features of word order, such as 81A; is this another atlas?"
        raise file_error(files["codes"], "format", cause)
    languages = {row["ID"]: _language(row) for _, row in _rows(files, "languages", encoding)}
    for line, row in _rows(files, "values", encoding):
        code, feature, value = (row[it] for it in _COLUMNS["values"])
        if feature not in names:
            continue
        if code not in languages or (feature, value) not in numbers:
            kind, unknown = ("value", value) if code in languages else ("language", code)
            cause = f"the {kind} {excerpt(unknown)} is not in its table; is that one cut off?"
            raise file_error(files["values"], "format", cause, line)
        number = numbers[feature, value]
        if row.get("Value", "").isdecimal() and int(row["Value"]) != number:
            cause = f"its Value is {row['Value']}, but its Code_ID says {number}"
            raise file_error(files["values"], "format", cause, line)
        if languages[code].values.setdefault(feature, number) != number:
            cause = f"{excerpt(code)} has another value for {feature} in an earlier line"
            raise file_error(files["values"], "format", cause, line)
    if not any(it.values for it in languages.values()):
        raise file_error(files["values"], "empty", "it has no values of word order")
    return Atlas([it for it in languages.values() if not it.code.startswith(_OF_GROUPS)], names)


def _language(row: dict[str, str]) -> Language:
    codes = dict.fromkeys(f"{row['ISO639P3code']} {row.get('ISO_codes', '')}".split())
    return Language(row["Name"], row["ID"], list(codes), row["Family"], row["Genus"], {})


def _rows(
    files: dict[str, Path], table: str, encoding: str | None
) -> Iterator[tuple[int, dict[str, str]]]:
    """Each with its line."""
    path = files[table]
    text = b"".join(TextStream(path, encoding).blocks()).decode()
    reader = csv.reader(io.StringIO(text), strict=True, skipinitialspace=True)
    rows = filter(any, ([" ".join(it.split()) for it in cells] for cells in reader))
    try:
        header = next(rows, [])
        if missing := [it for it in _COLUMNS[table] if it not in header]:
            cause = f"it is no table of WALS in CLDF, as it has no column {missing[0]}"
            raise file_error(path, "format", cause, 1)
        for cells in rows:
            if len(cells) != len(header):
                cause = f"expected {len(header)} cells, not {len(cells)}"
                raise file_error(path, "format", cause, reader.line_num)
            yield reader.line_num, dict(zip(header, cells, strict=True))
    except csv.Error as error:
        raise file_error(path, "format", f"damaged CSV: {error}", reader.line_num) from None
