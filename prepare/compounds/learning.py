"""Learning a compound model from a text in one language."""

import json
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Unpack

import numpy as np

from treeconv.errors import UsageError, file_error
from treeconv.io.output.files import is_stream
from treeconv.io.packed import Part, ints_of, write_packed
from treeconv.native._buffers import Strings
from treeconv.options import (
    InputFormat,
    Json,
    Paths,
    RunOptions,
    StrPath,
    checked,
    parse_size,
    require_at_least,
)
from treeconv.prepare.compounds import weights
from treeconv.prepare.compounds._cuts import CONTEXTS, Lexicon, tally
from treeconv.prepare.compounds.methods import COMPOUND_MODEL
from treeconv.prepare.compounds.prototypes import (
    BYTES_PER_JOB,
    Analogies,
    VectorSpace,
    analogies_in,
)
from treeconv.prepare.compounds.settings import LINKERS
from treeconv.prepare.compounds.text import Monolingual, WordCounts, words_for_vectors
from treeconv.prepare.compounds.vector_files import WordVectors, most_vectors, read_vectors
from treeconv.prepare.compounds.word2vec import DIMENSIONS, trained_vectors, word2vec_class
from treeconv.work.runner import Runner, Summary

_LEAST_MEMORY, _FIXED_MEMORY = 500_000_000, 350_000_000
_BYTES_PER_TOKEN = 1000
_LEAST_WORDS_FOR_VECTORS, _LEAST_COUNT_FOR_VECTOR = 10_000, 2
# Where more of the running words than this have a capital, it marks nouns, as in German.
_SHARE_WITH_CAPITAL = 0.22
# The vectors of so many compounds are kept, for plots.
_MOST_PLOTTED = 30_000


def learn_compounds(
    path: Paths,
    output: StrPath,
    *,
    vectors: StrPath | None = None,
    linkers: str | Iterable[str] = LINKERS,
    seed: int = 1,
    memory: int | str = "2GB",
    input_format: InputFormat | None = None,
    **options: Unpack[RunOptions],
) -> Summary:
    """Learn from the text at `path` where compounds are cut, and write that model to `output`.

    `vectors` is a file in word2vec's text or binary format. Without it, vectors are trained on the
    text, by `seed`. `linkers` may stand between two parts, and are a list or one text with commas.
    The rarest words are left out where `memory` would not do. `input_format` states the text's
    format, and `treeconv.RunOptions` explains the other options. Returns the summary's figures.
    """
    runner, linkers = Runner.of(options), _checked_linkers(linkers)
    require_at_least("seed", seed := checked("seed", seed, int), 0)
    if parse_size(memory) < _LEAST_MEMORY:
        raise UsageError("learning compounds needs --memory of at least 500MB")
    room = parse_size(memory) - _FIXED_MEMORY
    if checked("vectors", vectors, StrPath | None) is None:
        word2vec_class()
    elif not is_stream(vectors):
        open(vectors, "rb").close()  # type: ignore[arg-type]
    with TemporaryDirectory() as folder:
        text = Monolingual(path, input_format, runner, None if vectors else Path(folder, "text"))
        inputs = [*text.reader.stream.paths, *filter(None, [vectors])]
        with runner.writing(checked("output", output, StrPath), inputs) as file:
            counted = text.count(room // _BYTES_PER_TOKEN)
            if vectors is None:
                found = _trained(text, counted, room // 3, seed, runner)
            else:
                found = read_vectors(vectors, counted, room // 3, runner.progress)
            space = VectorSpace(found.rows, seed)
            jobs = max(min(runner.jobs, room // 3 // BYTES_PER_JOB), 1)
            analogies = analogies_in(list(found.forms), space, linkers, jobs, runner.progress)
            runner.progress("Writing", None)
            header, parts = _contents(counted, found, analogies, linkers, text.reader.name)
            runner.counts.update(header["counts"])
            write_packed(file, COMPOUND_MODEL, header | {"seed": seed}, parts)
    return runner.counts


def _checked_linkers(given: str | Iterable[str]) -> list[str]:
    listed = given.split(",") if isinstance(given, str) else given
    linkers = [checked("a linker", it, str).strip().lower() for it in listed]
    if bad := [it for it in linkers if it and not it.isalpha()]:
        raise UsageError(f"--linkers takes letters with commas, such as s,es, and not {bad[0]!r}")
    return list(dict.fromkeys(filter(None, linkers)))


def _trained(
    text: Monolingual, counted: WordCounts, memory: int, seed: int, runner: Runner
) -> WordVectors:
    forms = words_for_vectors(counted, _LEAST_COUNT_FOR_VECTOR, most_vectors(memory, DIMENSIONS))
    counts = {word: counted.counts[word] for word in forms}
    if (words := sum(counts.values())) < _LEAST_WORDS_FOR_VECTORS:
        cause = (
            f"the text is too small to learn from: it has {words:,} words that are not unique, "
            f"and vectors need at least {_LEAST_WORDS_FOR_VECTORS:,}, or better some millions"
        )
        raise file_error(text.reader.name, "empty", cause)
    return WordVectors(forms, trained_vectors(text, counts, seed, runner.progress))


def _contents(
    counted: WordCounts, found: WordVectors, analogies: Analogies, linkers: Sequence[str], name: str
) -> tuple[Json, dict[str, Part]]:
    """A word that only the vectors have counts as seen once."""
    others = {word: form for word, form in found.forms.items() if word not in counted.counts}
    words, forms = [*counted.counts, *others], [*counted.forms, *others.values()]
    counts = [*counted.counts.values(), *[1] * len(others)]
    capitals = [*counted.capitals, *(it[0].isupper() for it in others.values())]
    marks_nouns = sum(counted.capitals) > _SHARE_WITH_CAPITAL * sum(counted.counts.values())
    columns = Strings.listing(words), ints_of(counts), ints_of(capitals if marks_nouns else counts)
    lexicon, with_vectors = Lexicon(*columns, linkers), list(found.forms)
    rough_cuts = lexicon.rough_cuts()
    if not any(rough_cuts.tolist()) and not analogies.evidence:
        cause = "the text is too small to learn from: none of its words is made of two others"
        raise file_error(name, "empty", cause)
    cuts = {
        with_vectors[compound]: len(with_vectors[compound]) - len(with_vectors[head])
        for compound, head in analogies.heads.items()
    }
    parts: dict[str, Part] = dict(zip(("words", "counts", "capitals"), columns, strict=True))
    parts["usual counts"] = ints_of([*counted.usual_counts, *[1] * len(others)])
    parts["forms"] = "\n".join(forms).encode()
    parts |= {"rough cuts": rough_cuts, "analogy cuts": ints_of(cuts.get(it, 0) for it in words)}
    for context in range(CONTEXTS):
        names = (f"context {context} {it}" for it in ("texts", "cuts", "places"))
        parts |= zip(names, tally(lexicon, rough_cuts, context), strict=True)
    plotted = {words[at] for at, cut in enumerate(rough_cuts.tolist()) if cut} | cuts.keys()
    parts |= _explanations(found, analogies, plotted)
    figures = {"different_words": len(words), "vectors": len(with_vectors)}
    figures["modifiers"] = len(analogies.evidence)
    figures["prototypes"] = sum(map(len, analogies.evidence.values()))
    chosen = weights.WHERE_CAPITALS_MARK_NOUNS if marks_nouns else weights.ELSEWHERE
    return {"linkers": linkers, "weights": chosen, "counts": figures}, parts


def _explanations(found: WordVectors, analogies: Analogies, plotted: set[str]) -> dict[str, Part]:
    """What only people look at."""
    forms = list(found.forms.values())
    evidence = {
        modifier: [[[forms[it] for it in pair] for pair in pairs] for pairs in prototypes]
        for modifier, prototypes in analogies.evidence.items()
    }
    rows = list(islice((at for at, it in enumerate(found.forms) if it in plotted), _MOST_PLOTTED))
    return {
        "evidence": json.dumps(evidence, ensure_ascii=False).encode(),
        "plotted words": json.dumps([forms[at] for at in rows], ensure_ascii=False).encode(),
        "plotted vectors": np.round(127 * found.rows[rows]).astype(np.int8).tobytes(),
    }
