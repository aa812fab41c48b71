"""Writing a parsed source in the orders that a model gives it."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Unpack

from treeconv.constituency.batch import escaped_words
from treeconv.dependency.conll import sentence_at
from treeconv.dependency.sentence import Sentence
from treeconv.errors import UsageError
from treeconv.io.lattices import plf_line
from treeconv.io.output.files import open_output, same_place
from treeconv.options import Paths, StrPath, checked
from treeconv.prepare.preordering._agreement import Agreement
from treeconv.prepare.preordering.corpus import ParsedSource, Piece, PreorderOptions
from treeconv.prepare.preordering.lattices import lattice_of
from treeconv.prepare.preordering.model import Preorderer, checked_best, orders_in, preorderer_of
from treeconv.prepare.preordering.settings import BEST, Preordered
from treeconv.prepare.preordering.typology.atlas import Typology
from treeconv.work.runner import Outcome, Summary


def preorder_file(
    model: StrPath | Preorderer,
    path: Paths,
    output: StrPath | None = None,
    *,
    to: Preordered = "text",
    best: int | None = None,
    align: StrPath | None = None,
    align_output: StrPath | None = None,
    language: str | None = None,
    typology: Typology | None = None,
    **options: Unpack[PreorderOptions],
) -> Summary:
    """Put the sentences of a CoNLL file into the target's order, to `output` or standard output.

    `model` is a file of `learn_preordering`, or a `Preorderer`. `to` is `"text"`, `"conll"`,
    `"order"` for the words' old places, or `"lattice"` for the `best` (5) orders in Moses' PLF.
    The links in `align` are rewritten for the new order, to `align_output`. With `align` and
    `best`, that order is the one among the best that is most like the links' own.
    `Preorderer` explains `language` and `typology`, and `PreorderOptions` the other options.
    Returns counts of sentences and words.
    """
    _require_fit(checked("to", to, Preordered), best, align, align_output)
    if align_output is not None and same_place(align_output, output):
        raise UsageError("the sentences and the links need a file each")
    most = (BEST if to == "lattice" else 1) if best is None else checked_best("--best", best)
    preorderer = preorderer_of(model, language, typology)
    corpus = ParsedSource(path, align, options)
    inputs = [*corpus.paths, preorderer._path]
    with ExitStack() as stack:
        files = [stack.enter_context(corpus.runner.writing(output, inputs))]
        if align_output is not None:
            files.append(stack.enter_context(open_output(align_output, inputs)))
        results = corpus.map("Preordering", lambda it: preordered(it, preorderer, to, most))
        for texts in results:
            for file, text in zip(files, texts, strict=False):
                file.write(text)
    return corpus.runner.counts


def _require_fit(to: str, best: int | None, align: object, align_output: object) -> None:
    if align is None and align_output is not None:
        raise UsageError("--align-output needs --align")
    if align is None and best is not None and to != "lattice":
        raise UsageError("--best has no effect without --to lattice or --align")
    if align is not None and to == "lattice":
        raise UsageError("links fit one order, so --align cannot go with --to lattice")
    if align is not None and align_output is None and best is None:
        raise UsageError("--align has no effect without --align-output or --best")


def preordered(
    piece: Piece, model: Preorderer, to: Preordered, most: int
) -> Outcome[tuple[bytes, bytes]]:
    """The sentences, and their links. One that is skipped leaves a line empty, except in CoNLL."""
    search, agreement = model._search(piece.families), Agreement(piece.families, piece.links)
    texts, links, dropped = [], [], 0
    for index in range(piece.treebank.size):
        if index not in piece.good:
            texts.append({"conll": "", "lattice": plf_line([])}.get(to, "\n"))
            links.append("" if to == "conll" else "\n")
            continue
        found = search.best(index, most)
        orders = orders_in(found, piece.good[index])
        if to == "lattice":
            words = escaped_words(piece.treebank.forms(index))
            texts.append(plf_line(lattice_of(orders, words, search.last_regrets())))
            continue
        order = orders[agreement.most_alike(index, found) if most > 1 else 0]
        if to == "conll":
            sentence = sentence_at(piece.treebank, index)
            new = _reordered(sentence, order)
            dropped += len(sentence.other_lines) - len(new.other_lines)
            texts.append(new.to_conll())
        elif to == "text":
            words = escaped_words(piece.treebank.forms(index))
            texts.append(" ".join(words[at] for at in order) + "\n")
        else:
            texts.append(" ".join(map(str, order)) + "\n")
        links.append(_rewritten(piece.links.line(index), order))
    return piece.outcome(("".join(texts).encode(), "".join(links).encode()), lines_dropped=dropped)


def _rewritten(links: list[tuple[int, int]], order: Sequence[int]) -> str:
    new_place = {old: new for new, old in enumerate(order)} if links else {}
    return " ".join(f"{i}-{j}" for i, j in sorted((new_place[i], j) for i, j in links)) + "\n"


def _reordered(sentence: Sentence, order: Sequence[int]) -> Sentence:
    """With the edges as they were before lifting. Ranges and empty nodes have lost their places."""
    ids = {0: 0} | {old + 1: new for new, old in enumerate(order, 1)}
    new_heads = {str(old): new for old, new in ids.items()}

    def renumbered(deps: str) -> str:
        edges = (it.partition(":") for it in deps.split("|") if not re.match(r"\d+\.\d", it))
        return "|".join(
            f"{new_heads.get(head, head)}{colon}{label}" for head, colon, label in edges
        )

    words = (sentence.words[at] for at in order)
    return Sentence(
        (
            it._replace(id=ids[it.id], head=ids[it.head], deps=renumbered(it.deps) or "_")
            for it in words
        ),
        ((0, line) for _, line in sentence.other_lines if not line.lstrip()[:1].isdigit()),
    )
