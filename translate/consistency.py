"""Whether the rules of a derivation really turn its source into its translation."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from treeconv.constituency._batch import unescaped
from treeconv.translate.derivation import Application, Derivation, Span


class TracedItem(NamedTuple):
    """What an application or a copy yields: a source span, and labelled spans of the target."""

    span: Span
    fragments: tuple[Span, ...]
    labels: tuple[str, ...]


def outermost_items(derivation: Derivation) -> list[TracedItem]:
    """The items that fill no hole. Raises `ValueError` unless everything fits together."""
    copies = _copied_items(derivation)
    applied = {
        number: TracedItem(
            it.span, it.fragments, tuple(unescaped(f.label) for f in it.rule.fragments)
        )
        for number, it in enumerate(derivation.applications)
    }
    items = []
    for number, application in enumerate(derivation.applications):
        # Parents come first, so an item that is still here has none.
        if number in applied:
            items.append(applied.pop(number))
            if application.gap:
                raise ValueError(f"rule {number + 1} has a gap, but no rule around it")
        try:
            fills = _fills(application, derivation.source, applied, copies)
            _check_fragments(application, derivation.target, fills)
        except ValueError as error:
            raise ValueError(f"rule {number + 1} {error}") from None
    items += copies.values()
    if not _tile((item.span for item in items), len(derivation.source)):
        raise ValueError("the rules and copies do not cover each source word once")
    if not _tile((span for item in items for span in item.fragments), len(derivation.target)):
        raise ValueError("the rules and copies do not cover each word of the translation once")
    if derivation.complete and [len(item.fragments) for item in items] != [1]:
        raise ValueError("it is called complete, but needs glue")
    return items


def counted_features(derivation: Derivation) -> dict[str, int]:
    """The features that only count parts of it. Raises `ValueError` as `outermost_items` does."""
    items = outermost_items(derivation)
    glued = Counter(len(item.fragments) > 1 for item in items if not derivation.complete)
    return {
        "words": len(derivation.target),
        "rules": len(derivation.applications),
        "fragments": sum(it.rule.rank - 1 for it in derivation.applications),
        "glue": glued[False],
        "fragment_glue": glued[True],
        "copies": len(derivation.copies),
    }


def _copied_items(derivation: Derivation) -> dict[int, TracedItem]:
    """By their places in the source."""
    items = {}
    for source, target, label in derivation.copies:
        word = _word_at(derivation.source, source)
        if word is None or word != _word_at(derivation.target, target) or source in items:
            raise ValueError(f"the copy from place {source} to {target} does not fit the words")
        items[source] = TracedItem((source, source + 1), ((target, target + 1),), (label,))
    return items


def _fills(
    application: Application,
    words: tuple[str, ...],
    applied: dict[int, TracedItem],
    copies: dict[int, TracedItem],
) -> dict[int, TracedItem]:
    """The item in each hole, by the hole's place. It is taken out of `applied` or `copies`."""
    if len(application.children) != len(application.rule.holes):
        raise ValueError("does not have one child for each hole")
    fills, children, at = {}, iter(application.children), application.span[0]
    for place, symbol in enumerate(application.rule.source):
        if isinstance(symbol, str):
            if unescaped(symbol) != _word_at(words, at):
                raise ValueError("does not match the source words of its span")
            at += 1
            continue
        child = next(children)
        item = copies.pop(at, None) if child is None else applied.pop(child, None)
        if item is None or item.span[0] != at or not _fits(item, symbol.slots):
            raise ValueError("has a child that does not fit its hole")
        fills[place], at = item, item.span[1]
    if at != application.span[1]:
        raise ValueError("does not match the source words of its span")
    return fills


def _check_fragments(
    application: Application, words: tuple[str, ...], fills: dict[int, TracedItem]
) -> None:
    rule = application.rule
    if len(application.fragments) != rule.rank:
        raise ValueError("does not have one span for each fragment")
    waiting = {place: iter(item.fragments) for place, item in fills.items()}
    slots = {
        (link.fragment, link.target): next(waiting[link.source], None)
        for link in rule.links
        if link.source in fills
    }
    for index, (at, end) in enumerate(application.fragments):
        fits = True
        for place, symbol in enumerate(rule.fragments[index].symbols):
            if isinstance(symbol, str):
                fits &= unescaped(symbol) == _word_at(words, at)
                at += 1
            else:
                start, after = slots.get((index, place)) or (None, at)
                fits &= start == at
                at = after
        if not fits or at != end:
            raise ValueError("does not match the words of the translation at its fragments")


def _word_at(words: tuple[str, ...], place: int) -> str | None:
    return words[place] if 0 <= place < len(words) else None


def _tile(spans: Iterable[Span], length: int) -> bool:
    """Whether the spans cover so many words, each once."""
    ordered = sorted(spans)
    return [*(start for start, _ in ordered), length] == [0, *(end for _, end in ordered)]


def _fits(item: TracedItem, slots: tuple[str, ...]) -> bool:
    """Under soft labels, a slot is X and a copy still has its own label."""
    return item.labels == tuple(map(unescaped, slots)) or (
        slots == ("X",) and len(item.labels) == 1
    )
