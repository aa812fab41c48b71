"""The step that puts a parsed source into the target's order, or into a lattice of orders."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

from treeconv.errors import Problem, UsageError, warn
from treeconv.extract.bitext.links import LinkSettings
from treeconv.extract.model.description import RuleDescription, StepEntry
from treeconv.io.decoding import TextStream
from treeconv.io.formats import Format
from treeconv.io.output.files import is_stream
from treeconv.io.reader import CONLL, Chunk
from treeconv.native._scan import Layout
from treeconv.options import StrPath, checked
from treeconv.prepare.adding import add_step
from treeconv.prepare.preordering.applying import preordered
from treeconv.prepare.preordering.corpus import piece_of
from treeconv.prepare.preordering.model import Preorderer, checked_best
from treeconv.prepare.preordering.settings import BEST
from treeconv.prepare.preordering.typology.atlas import Typology, typology_text
from treeconv.prepare.step import ModelStep

FILE = "preordering.json"

_Form = Literal["text", "lattice"]


@dataclass(frozen=True)
class PreorderingStep(ModelStep):
    """`path` is the preordering model. A lattice has the `best` orders."""

    name = "preorder"
    sides = ("source",)
    takes = CONLL
    needs_parse = True

    path: Path
    to: _Form
    best: int
    language: str | None = None
    typology: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if checked_best("best", self.best) > 1 and self.to != "lattice":
            raise UsageError("best has no effect unless the step makes lattices")

    @classmethod
    def load(cls, entry: StepEntry, folder: Path) -> Self:
        if len(entry.files) != 1:
            raise UsageError("it must have one file")
        return cls(folder / entry.files[0], **entry.options)  # type: ignore[arg-type]

    def save(self, folder: Path) -> StepEntry:
        self._opened()  # a damaged one should not wait for the first translation
        with open(folder / FILE, "wb") as copy:
            copy.writelines(TextStream(self.path).blocks())
        target = {"language": self.language, "typology": self.typology}
        given = {name: it for name, it in target.items() if it is not None}
        return StepEntry(self.name, {"to": self.to, "best": self.best, **given}, (FILE,))

    def require_fit(self, rules: RuleDescription) -> None:
        if rules.has_source_syntax:
            raise UsageError("preordering gives no trees, which a model with source syntax needs")
        if self.to == "lattice" and rules.kind != "phrase":
            raise UsageError(f"a model of kind {rules.kind} cannot translate lattices")

    def rewrite(self, chunk: Chunk) -> tuple[Chunk, list[Problem]]:
        piece = piece_of((chunk,), LinkSettings())
        text, _ = preordered(piece, self._preorderer, self.to, self.best).value
        problems = [problem for it in piece.rejections for problem in it.problems]
        return chunk._replace(format=self.to, layout=Layout.LINES, data=text), problems

    def passes_over(self, format: Format, name: str) -> None:
        if format != "lattice":
            warn(
                f"{name} is taken as already reordered, since the model can reorder only parsed "
                "CoNLL"
            )

    @cached_property
    def _preorderer(self) -> Preorderer:
        return self._opened()

    def _opened(self) -> Preorderer:
        return Preorderer(self.path, language=self.language, typology=self.typology)


def add_preordering(
    model: StrPath,
    preordering: StrPath,
    *,
    to: _Form = "text",
    best: int | None = None,
    language: str | None = None,
    typology: Typology | None = None,
    force: bool = False,
) -> None:
    """Have a model folder that was trained on a reordered source reorder its own input.

    `preordering` is a file of `learn_preordering`, of which the folder gets a copy. The model then
    translates the best order of a parsed sentence, or if `to` is `"lattice"` the lattice of the
    `best` (5) orders. `Preorderer` explains `language` and `typology`. A second call replaces the
    step. `force` replaces files that were edited. Returns nothing.
    """
    if is_stream(checked("preordering", preordering, StrPath)):
        raise UsageError(f"the preordering model must be a file, and {preordering} is a stream")
    if best is None:
        best = BEST if to == "lattice" else 1
    step = PreorderingStep(Path(preordering), to, best, language, typology_text(typology))
    add_step(model, step, force)
