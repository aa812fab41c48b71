"""The step that gives a parsed source the target's morphology, for the features of endings."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

from treeconv.dependency.conll import parse_chunk
from treeconv.errors import Problem, UsageError, warn
from treeconv.extract.model.description import MORPHOLOGY, StepEntry
from treeconv.io.decoding import TextStream
from treeconv.io.formats import Format
from treeconv.io.output.files import is_stream
from treeconv.io.reader import CONLL, Chunk
from treeconv.options import StrPath, checked
from treeconv.prepare.adding import add_step
from treeconv.prepare.morphology.applying import with_analyses
from treeconv.prepare.morphology.endings import EndingTable, stored_endings
from treeconv.prepare.morphology.features import SourceWords
from treeconv.prepare.morphology.model import MorphologyPredictor
from treeconv.prepare.morphology.settings import Endings, Origin
from treeconv.prepare.step import ModelStep
from treeconv.prepare.text.stored import file_of

FILE = "morphology.model"


@dataclass(frozen=True)
class MorphologyStep(ModelStep):
    """`path` is the morphology model. Projected values must stand in the input's MISC already."""

    name = MORPHOLOGY
    sides = ("source",)
    takes = CONLL
    needs_parse = True

    path: Path
    values: Origin
    endings: Endings

    @classmethod
    def load(cls, entry: StepEntry, folder: Path) -> Self:
        return cls(file_of(entry, folder), **entry.options)  # type: ignore[arg-type]

    def save(self, folder: Path) -> StepEntry:
        self.ending_table()  # a damaged one should not wait for the first translation
        with open(folder / FILE, "wb") as copy:
            copy.writelines(TextStream(self.path).unpacked())
        return StepEntry(self.name, {"values": self.values, "endings": self.endings}, (FILE,))

    def rewrite(self, chunk: Chunk) -> tuple[Chunk, list[Problem]]:
        """A sentence with a fault stays as it is, for the reader to report."""
        if self.values == "projected":
            return chunk, []
        treebank, _ = parse_chunk(chunk)
        sentences = with_analyses(treebank, self._predictor._predicted(SourceWords.of(treebank)))
        return chunk._replace(data=b"".join(sentences)), []

    def passes_over(self, format: Format, name: str) -> None:
        warn(f"{name} is no parsed CoNLL, so it is translated without the model's morphology")

    def ending_table(self) -> EndingTable:
        with self._predictor._file.checking():
            return stored_endings(self._predictor._file, self.values)

    @cached_property
    def _predictor(self) -> MorphologyPredictor:
        return MorphologyPredictor(self.path)


def add_morphology(
    model: StrPath, morphology: StrPath, *, endings: Endings = "both", force: bool = False
) -> None:
    """Have a model folder choose endings by the values that it predicts for a parsed source.

    `morphology` is a file of `learn_morphology`, of which the folder gets a copy. `endings` is
    `"sparse"` for a feature for each analysis with each ending, `"counts"` for one feature from
    the corpus's counts, or `"both"`. Tune the model afterwards. A second call replaces the step.
    `force` replaces files that were edited. Returns nothing.
    """
    if is_stream(checked("morphology", morphology, StrPath)):
        raise UsageError(f"the morphology model must be a file, and {morphology} is a stream")
    add_step(model, MorphologyStep(Path(morphology), "predicted", endings), force)
