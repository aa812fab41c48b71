"""The list of all steps, and taking those that a model has for one side."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import NamedTuple

from treeconv.constituency._batch import unescaped
from treeconv.constituency.batch import escaped_words
from treeconv.errors import Problem, UsageError, file_error
from treeconv.extract.model.description import (
    LOWERCASE,
    MORPHOLOGY,
    NORMALIZE,
    SINGLE_ROOT,
    ModelSide,
    StepEntry,
)
from treeconv.extract.model.model import Model
from treeconv.extract.model.model_folder import INFO
from treeconv.io.formats import Format
from treeconv.io.live import LiveStream
from treeconv.io.reader import CONLL, TYPED, Chunk, Reader
from treeconv.options import InputFormat, Paths, checked
from treeconv.prepare.morphology.endings import EndingTable
from treeconv.prepare.step import CASE, PARSE, SPLIT, TOKENIZE, ModelStep

# The module and the class of each step, which is imported only for a model that takes it.
STEPS = {
    TOKENIZE: ("text.tokenizing", "TokenizingStep"),
    PARSE: ("parsers.step", "ParsingStep"),
    CASE: ("text.casing", "CasingStep"),
    LOWERCASE: ("text.casing", "LowercasingStep"),
    NORMALIZE: ("text.normalizing", "NormalizingStep"),
    SINGLE_ROOT: ("rooting", "SingleRootStep"),
    SPLIT: ("compounds.step", "SplittingStep"),
    MORPHOLOGY: ("morphology.step", "MorphologyStep"),
    "preorder": ("preordering.step", "PreorderingStep"),
}


class Rewritten(NamedTuple):
    """A `chunk` as the steps left it, with the `original` that the user knows.

    `uncased` is the chunk before its case was changed, if it was. `empty` has the indices of the
    empty lines that were parsed, for each of which CoNLL must have a placeholder.
    """

    chunk: Chunk
    original: Chunk
    problems: list[Problem]
    uncased: Chunk | None = None
    empty: Sequence[int] = ()

    def problems_with(self, later: list[Problem]) -> list[Problem]:
        """Adds those that were found in `chunk`, at their places in the `original`."""
        if self.chunk is self.original:
            return later
        if self.chunk.format == self.original.format and not self.original.later_files:
            return [*self.problems, *later]  # each line has stayed in its place
        first = self.original.first_sentence
        moved = (
            self.original.problem((it.sentence or 0) - first, it.kind, it.cause) for it in later
        )
        return [*self.problems, *moved]


class SideSteps:
    """A model's steps for one side. `trees` says how to read what they have rewritten.

    Text that is `tokenized` is not cut again. `parser` replaces the one that the model records.
    Whoever wants `only_words` has a parser run only for the sake of a later step.
    """

    def __init__(
        self,
        model: Model,
        side: ModelSide,
        tokenized: bool = False,
        parser: str | None = None,
        only_words: bool = False,
    ) -> None:
        entries, self._rules = model.description.steps[side], model.description.rules
        skipped = (PARSE, TOKENIZE) if checked("tokenized", tokenized, bool) else (PARSE,)
        self._steps = [_loaded(it, model, side) for it in entries if it.name not in skipped]
        self.trees = self._rules.trees
        for step in self._steps:
            self.trees = step.reading(self.trees)
        self.needs_conll = any("conll" in it.takes and "text" not in it.takes for it in self._steps)
        needs_trees = self._rules.has_source_syntax and not only_words
        is_parsed = side == "source" and (needs_trees or any(it.needs_parse for it in self._steps))
        entry = next((it for it in entries if it.name == PARSE), None)
        if parser is not None and not is_parsed:
            raise UsageError("--parser has no effect, since the text need not be parsed")
        if parser is not None:
            self._steps.insert(self.takes(TOKENIZE), _parsing_with(parser))
        elif entry and is_parsed:
            self._steps.insert(self.takes(TOKENIZE), _loaded(entry, model, side))

    def takes(self, name: str) -> bool:
        return any(step.name == name for step in self._steps)

    def ending_table(self) -> EndingTable | None:
        return next(filter(None, (step.ending_table() for step in self._steps)), None)

    def reader(
        self, path: Paths | LiveStream, encoding: str | None, stated: InputFormat | None
    ) -> Reader:
        """For words, and for what a step needs. Whoever states a format needs no warning."""
        lattices: tuple[Format, ...] = ("lattice",) if self._rules.kind == "phrase" else ()
        parsed = CONLL if self.needs_conll else ()
        reader = Reader(path, (*TYPED, *lattices, *parsed), encoding, stated)
        is_meant = stated and reader.format != "unparsed"
        if reader.head.strip() and not is_meant:
            self.pass_over(reader.format, reader.name)
        return reader

    def pass_over(self, format: Format, name: str) -> None:
        """Tell those steps of an input that will not rewrite it."""
        if format == "text" and self.takes(PARSE):
            return
        for step in self._steps:
            if format not in step.takes:
                step.passes_over(format, name)

    def rewrite(self, chunk: Chunk, is_tokenized: bool = False) -> Rewritten:
        done = Rewritten(chunk, chunk, [])
        for step in self._steps:
            if done.chunk.format in step.takes and not (is_tokenized and step.name == TOKENIZE):
                new, problems = step.rewrite(done.chunk)
                uncased = done.chunk if step.name == CASE else done.uncased
                empty = _empty_lines(done.chunk) if step.name == PARSE else done.empty
                done = Rewritten(new, chunk, done.problems_with(problems), uncased, empty)
        return done

    def prepared(self, words: Sequence[str], is_tokenized: bool = False) -> list[str]:
        """The plain words of a sentence, after the steps that need no more than those."""
        for step in self._steps:
            if not (is_tokenized and step.name == TOKENIZE):
                words = step.prepared(words)
        return list(words)

    def cased(self, words: Sequence[str]) -> list[str]:
        """The same for escaped words that came in a form which no step rewrites, such as a tree."""
        plain = self.prepared(list(map(unescaped, words)), is_tokenized=True)
        return escaped_words(plain, self.trees.lowercase)

    def restored(self, words: Sequence[str], copies: Mapping[int, str] | None = None) -> str:
        """Plain words as ordinary text. `copies` has the copied ones as written, by place."""
        for step in reversed(self._steps):
            words = step.restored(words, copies or {})
        return " ".join(words)


def _empty_lines(text: Chunk) -> list[int]:
    return [index for index, (_, line) in enumerate(text.records()) if not line.decode().strip()]


def _parsing_with(parser: str) -> ModelStep:
    return step_class(PARSE)(checked("parser", parser, str))  # type: ignore[call-arg]


def step_class(name: str) -> type[ModelStep]:
    module, class_name = STEPS[name]
    found: type[ModelStep] = getattr(import_module(f"treeconv.prepare.{module}"), class_name)
    return found


def _loaded(entry: StepEntry, model: Model, side: ModelSide) -> ModelStep:
    path = model.folder / INFO
    if entry.name not in STEPS or side not in step_class(entry.name).sides:
        known = [name for name in STEPS if side in step_class(name).sides]
        cause = (
            f"the step {entry.name!r} of its {side} needs a newer treeconv than this one, which "
            f"knows {', '.join(known)}"
        )
        raise file_error(path, "model", cause)
    try:
        step = step_class(entry.name).load(entry, model.folder)
        step.require_fit(model.description.rules)
    except (UsageError, TypeError) as error:
        cause = f"the step {entry.name!r} is damaged, or needs a newer treeconv: {error}"
        raise file_error(path, "model", cause) from None
    return step
