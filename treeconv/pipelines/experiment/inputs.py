"""The training, development and test sets of an experiment, each file with its key."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, Self

from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import DataError
from treeconv.extract.bitext.links import LinkSettings
from treeconv.extract.training.stages import CorpusFiles
from treeconv.io.formats import Format
from treeconv.io.output.records import checksum
from treeconv.io.reader import Reader, files_in
from treeconv.options import InputFormat
from treeconv.prepare.training import CorpusSteps
from treeconv.translate.evaluation.references import Text, read_text
from treeconv.work.resuming import key_of


class InputFile(NamedTuple):
    """A file or folder. `format` is `None` unless it is stated.

    `key` changes whenever the contents do. For a file that a step writes, it is that step's.
    """

    path: Path
    key: str
    format: InputFormat | None = None

    @classmethod
    def given(cls, path: Path, format: InputFormat | None = None) -> Self:
        return cls(path, key_of([checksum(Path(it)) for it in files_in(path)], format), format)


class TrainingSet(NamedTuple):
    """`links` says how `align` is written."""

    source: InputFile
    target: InputFile
    align: InputFile
    links: LinkSettings

    @property
    def files(self) -> CorpusFiles:
        return CorpusFiles(self.source.path, self.target.path, self.align.path)


class Sentences(NamedTuple):
    """`name` is `dev` or `test`, as in the flags. The references have one format."""

    name: str
    source: InputFile
    references: list[InputFile]

    @contextmanager
    def reading_source(
        self, accepted: tuple[Format, ...], encoding: str | None
    ) -> Iterator[Reader]:
        with _stated_with(f"--{self.name}-source-format"):
            yield Reader(self.source.path, accepted, encoding, self.source.format)

    def read_references(self, settings: TreeSettings, encoding: str | None) -> list[Text]:
        with _stated_with(f"--{self.name}-reference-format"):
            return [read_text(it.path, settings, encoding, it.format) for it in self.references]


class Inputs(NamedTuple):
    """What a system reads. `dev_align` has the links of `dev`, and `lm` is the user's own.

    A prepared corpus also has its `steps`, and its test set once more as ordinary text, `raw`.
    """

    corpus: TrainingSet
    dev: Sentences
    test: Sentences
    dev_align: Path | None
    lm: InputFile | None
    steps: CorpusSteps
    raw: Sentences | None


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
