"""The list of all steps, and taking those that a model has for one side."""

from importlib import import_module
from typing import NamedTuple

from treeconv.errors import Problem, UsageError, file_error
from treeconv.extract.model.description import (
    LOWERCASE,
    NORMALIZE,
    SINGLE_ROOT,
    ModelSide,
    StepEntry,
)
from treeconv.extract.model.model import Model
from treeconv.extract.model.model_folder import INFO
from treeconv.io.formats import Format
from treeconv.io.live import LiveStream
from treeconv.io.reader import TYPED, Chunk, Reader
from treeconv.options import InputFormat, Paths
from treeconv.prepare.step import CASE, TOKENIZE, ModelStep

# The module and the class of each step, which is imported only for a model that takes it.
STEPS = {
    TOKENIZE: ("text.tokenizing", "TokenizingStep"),
    CASE: ("text.casing", "CasingStep"),
    LOWERCASE: ("text.casing", "LowercasingStep"),
    NORMALIZE: ("text.normalizing", "NormalizingStep"),
    SINGLE_ROOT: ("rooting", "SingleRootStep"),
    "preorder": ("preordering.step", "PreorderingStep"),
}


class Rewritten(NamedTuple):
    """A `chunk` as the steps left it, with the `original` that the user knows."""

    chunk: Chunk
    original: Chunk
    problems: list[Problem]

    def problems_with(self, later: list[Problem]) -> list[Problem]:
        """Adds those that were found in `chunk`, at their places in the `original`."""
        if self.chunk is self.original:
            return later
        first = self.original.first_sentence
        moved = (
            self.original.problem((it.sentence or 0) - first, it.kind, it.cause) for it in later
        )
        return [*self.problems, *moved]


class SideSteps:
    """A model's steps for one side. `trees` says how to read what they have rewritten."""

    def __init__(self, model: Model, side: ModelSide) -> None:
        self._steps = [_loaded(entry, model, side) for entry in model.description.steps[side]]
        self._kind, self.trees = model.description.rules.kind, model.description.rules.trees
        for step in self._steps:
            self.trees = step.reading(self.trees)

    @property
    def formats(self) -> tuple[Format, ...]:
        """Those that some step rewrites."""
        return tuple(format for step in self._steps for format in step.takes)

    def reader(
        self, path: Paths | LiveStream, encoding: str | None, stated: InputFormat | None
    ) -> Reader:
        """For words, and for what a step rewrites. Whoever states a format needs no warning."""
        lattices: tuple[Format, ...] = ("lattice",) if self._kind == "phrase" else ()
        reader = Reader(path, (*TYPED, *lattices, *self.formats), encoding, stated)
        is_meant = stated and reader.format != "unparsed"
        if reader.format not in self.formats and reader.head.strip() and not is_meant:
            self.pass_over(reader.format, reader.name)
        return reader

    def pass_over(self, format: Format, name: str) -> None:
        """Tell the steps of an input that none of them rewrites."""
        for step in self._steps:
            step.passes_over(format, name)

    def rewrite(self, chunk: Chunk) -> Rewritten:
        done = Rewritten(chunk, chunk, [])
        for step in self._steps:
            if done.chunk.format in step.takes:
                new, problems = step.rewrite(done.chunk)
                done = Rewritten(new, chunk, done.problems_with(problems))
        return done


def _class_of(name: str) -> type[ModelStep]:
    module, class_name = STEPS[name]
    found: type[ModelStep] = getattr(import_module(f"treeconv.prepare.{module}"), class_name)
    return found


def _loaded(entry: StepEntry, model: Model, side: ModelSide) -> ModelStep:
    path = model.folder / INFO
    if entry.name not in STEPS or side not in _class_of(entry.name).sides:
        known = [name for name in STEPS if side in _class_of(name).sides]
        cause = (
            f"the step {entry.name!r} of its {side} needs a newer treeconv than this one, which "
            f"knows {', '.join(known)}"
        )
        raise file_error(path, "model", cause)
    try:
        step = _class_of(entry.name).load(entry, model.folder)
        step.require_fit(model.description.rules)
    except (UsageError, TypeError) as error:
        cause = f"the step {entry.name!r} is damaged, or needs a newer treeconv: {error}"
        raise file_error(path, "model", cause) from None
    return step
