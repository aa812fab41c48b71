"""Drawing a sentence, a constituency tree, a rule or a derivation."""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING, Literal, Unpack

from matplotlib.figure import Figure

from treeconv.analysis.drawing.canvas import Canvas
from treeconv.analysis.drawing.derivations import add_derivation
from treeconv.analysis.drawing.figures import format_of, own_style, rendered, save
from treeconv.analysis.drawing.layouts import add_arcs, add_rule, add_tree
from treeconv.analysis.statistics.gathering import is_model_folder
from treeconv.constituency.batch import trees_of
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.constituency.tree import Tree, tree_at, tree_of
from treeconv.dependency.conll import sentence_at
from treeconv.dependency.repair import repairing, require_treebank
from treeconv.dependency.sentence import Sentence
from treeconv.errors import DataError, Problem, UsageError
from treeconv.extract.grammar.rule import Rule
from treeconv.io.reader import TREES, Reader, files_in
from treeconv.options import (
    TREE_SETTINGS,
    InputFormat,
    RepairSettings,
    StrPath,
    TreeOptions,
    checked,
    refuse_unknown,
)
from treeconv.projectivity.edges import checked_sentence, nonprojective_edges
from treeconv.projectivity.lift import lifted_sentence
from treeconv.translate.consistency import outermost_items
from treeconv.translate.derivation import Derivation
from treeconv.translate.derivation_file import records_in

if TYPE_CHECKING:
    from conllu import TokenList

View = Literal["all", "arcs", "lifted", "tree"]

Item = Sentence | Tree | Rule | Derivation

_MOST_WORDS = 250


def draw(
    item: Sentence | TokenList | Tree | Rule | Derivation,
    *,
    view: View = "all",
    **options: Unpack[TreeOptions],
) -> Figure:
    """Return a drawing of a sentence, tree, rule or derivation, as a matplotlib figure.

    A sentence is shown as `"arcs"`, `"lifted"` and as a `"tree"`, unless `view` picks one of
    those. `treeconv.TreeOptions` explains how it is lifted and converted.
    """
    refuse_unknown(options, TreeOptions)
    with own_style():
        return canvas_of(item, checked("view", view, View), TreeSettings.of(options)).figure()


def canvas_of(item: Item | TokenList, view: View, settings: TreeSettings) -> Canvas:
    canvas = Canvas()
    if isinstance(item, Tree | Rule | Derivation):
        settings.refuse(TREE_SETTINGS, "only a dependency tree is converted for drawing")
        if view != "all" and not (view == "tree" and isinstance(item, Tree)):
            raise UsageError(f"only a dependency tree has the view {view!r}")
    if isinstance(item, Rule):
        add_rule(canvas, item)
    elif isinstance(item, Derivation):
        _refuse_unfit(item)
        add_derivation(canvas, item)
    elif isinstance(item, Tree):
        _refuse_long(len(item.words))
        item.to_brackets()  # for its errors
        add_tree(canvas, item)
    else:
        _add_sentence(canvas, checked_sentence(item), view, settings)
    return canvas


def _refuse_long(words: int) -> None:
    if words > _MOST_WORDS:
        raise UsageError(f"a drawing holds at most {_MOST_WORDS} words, not {words:,}")


def _refuse_unfit(derivation: Derivation) -> None:
    _refuse_long(len(derivation.source))
    try:
        items = outermost_items(derivation)
    except ValueError as error:
        raise UsageError(f"the derivation cannot be drawn: {error}") from None
    if not items:
        raise UsageError("the derivation has no words to draw")


def _add_sentence(canvas: Canvas, sentence: Sentence, view: View, settings: TreeSettings) -> None:
    _refuse_long(len(sentence))
    crossing = {edge.dependent for edge in nonprojective_edges(sentence)}
    lifted = lifted_sentence(sentence, settings)
    moved = {
        new.id
        for old, new in zip(sentence.words, lifted.words, strict=True)
        if old.head != new.head
    }
    if view == "all":
        canvas.heading("Non-projective edges" if crossing else "Dependencies (projective)")
    if view in ("all", "arcs"):
        add_arcs(canvas, sentence, crossing)
    if view == "all" and moved:
        canvas.heading("After lifting")
    if view == "lifted" or (view == "all" and moved):
        add_arcs(canvas, lifted, moved)
    if view == "all":
        canvas.heading("Constituents")
    if view in ("all", "tree"):
        add_tree(canvas, tree_of(sentence, settings))


def notebook_svg(item: Item) -> str | None:
    """`None` makes Jupyter fall back on the text."""
    try:
        return rendered(
            draw(item, view="arcs" if isinstance(item, Sentence) else "all"), "svg"
        ).decode()
    except (UsageError, DataError):
        return None


def draw_file(
    path: StrPath,
    number: int,
    output: StrPath,
    *,
    view: View = "all",
    encoding: str | None = None,
    input_format: InputFormat | None = None,
    repair: bool = False,
    single_root: bool = False,
    **options: Unpack[TreeOptions],
) -> None:
    """Draw the sentence, tree, rule or derivation of a file or model with this `number`, from 1.

    The suffix of `output` chooses SVG, PDF or PNG. `encoding`, `input_format`, `repair` and
    `single_root` are as for `treeconv.read`, and the other options are those of `draw`. Returns
    nothing.
    """
    number = checked("number", number, int)
    format_of(output)
    if number < 1:
        raise UsageError("sentences and rules count from 1")
    item: Item
    repairs = RepairSettings(repair, single_root)
    if is_model_folder(path):
        require_treebank(repairs)
        item = _rule_of_model(path, number)
    else:
        reader = Reader(path, (*TREES, "rules", "derivations"), encoding, input_format)
        require_treebank(repairs, reader)
        repairing(repairs, reader)
        item = _record(reader, number)
    save(draw(item, view=view, **options), output, *files_in(path))


def _rule_of_model(path: StrPath, number: int) -> Rule:
    from treeconv.extract.model.model import Model

    model = Model(path)
    if entry := next(islice(model, number - 1, None), None):
        return entry.rule
    raise UsageError(f"there is no rule {number:,}: {path} has {len(model):,}")


def _record(reader: Reader, number: int) -> Item:
    while (
        reader.records_read < number - 1
        and reader.take(min(number - 1 - reader.records_read, 500)).size
    ):
        pass
    chunk = reader.take(1)
    if not chunk.size:
        raise UsageError(
            f"there is no number {number:,}: {reader.name} has {reader.records_read:,}"
        )
    if not chunk.data.strip():
        raise DataError(chunk.problem(0, "empty", "the line is empty"))
    if chunk.format == "derivations":
        record = next(records_in(chunk))
        if record is None:
            raise DataError(chunk.problem(0, "empty", "this sentence was empty, or was skipped"))
        if isinstance(record, Problem):
            raise DataError(record)
        return record.derivation
    if chunk.format == "rules":
        try:
            return Rule.parse(chunk.data.decode())
        except DataError as error:
            raise DataError(chunk.problem(0, "rule", error.problem.cause)) from None
    batch, problems, _, lifting = trees_of(chunk, TreeSettings(), escaped=False)
    if problems or not batch.lengths()[0]:
        raise DataError(problems[0] if problems else chunk.problem(0, "empty", "the tree is empty"))
    return sentence_at(lifting.treebank, 0) if lifting else tree_at(batch, 0)
