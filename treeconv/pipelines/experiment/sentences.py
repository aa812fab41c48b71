"""The development set and the test set of an experiment."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import DataError
from treeconv.io.formats import Format
from treeconv.io.reader import Reader
from treeconv.options import InputFormat
from treeconv.translate.evaluation.references import Text, read_text


class Sentences(NamedTuple):
    """`name` is `dev` or `test`, as in the flags. A format is `None` unless it was stated."""

    name: str
    source: Path
    references: list[Path]
    source_format: InputFormat | None
    reference_format: InputFormat | None

    @contextmanager
    def reading_source(
        self, accepted: tuple[Format, ...], encoding: str | None
    ) -> Iterator[Reader]:
        with _stated_with(f"--{self.name}-source-format"):
            yield Reader(self.source, accepted, encoding, self.source_format)

    def read_references(self, settings: TreeSettings, encoding: str | None) -> list[Text]:
        with _stated_with(f"--{self.name}-reference-format"):
            return [
                read_text(path, settings, encoding, self.reference_format)
                for path in self.references
            ]


@contextmanager
def _stated_with(flag: str) -> Iterator[None]:
    """An experiment has several flags for formats, so advice to state one must say which."""
    try:
        yield
    except DataError as error:
        cause = re.sub(
            r"state (its|the) format as [\w-]+", rf"\g<0> with {flag}", error.problem.cause
        )
        raise type(error)(error.problem._replace(cause=cause)) from None
