"""Learning one model from the links of many languages."""

from collections.abc import Mapping, Set
from typing import Any, TypeVar

from treeconv.errors import UsageError
from treeconv.io.output.files import is_stream
from treeconv.io.reader import files_in
from treeconv.options import Paths, StrPath, checked
from treeconv.prepare.preordering.corpus import ParsedSource, PreorderOptions
from treeconv.prepare.preordering.examples import most_examples, sampled_examples
from treeconv.prepare.preordering.regression import Regression
from treeconv.prepare.preordering.stored import StoredModel, Universal
from treeconv.prepare.preordering.typology.atlas import Atlas
from treeconv.prepare.preordering.typology.features import (
    WITH_TYPOLOGY,
    WITHOUT_TYPOLOGY,
    features_for,
)
from treeconv.prepare.preordering.typology.targets import target_of
from treeconv.prepare.preordering.typology.wals import read_wals, wals_files
from treeconv.work.runner import Runner, Summary

Files = TypeVar("Files")


def learn_universal(
    source: Paths | Mapping[str, Paths],
    align: Mapping[str, StrPath],
    output: StrPath,
    wals: StrPath | None,
    uses_typology: bool,
    seed: int,
    memory: int,
    options: Mapping[str, Any],
) -> Summary:
    if wals is None:
        raise UsageError("learning from several languages needs --wals")
    runner = Runner.of(options, PreorderOptions)
    atlas = read_wals(checked("wals", wals, StrPath), runner.encoding)
    if not (links := dict(sorted(_by_language(atlas, align).items()))):
        raise UsageError("give the links of at least one language")
    targets = {name: target_of(atlas, name, None, uses_typology) for name in links}
    sources = _sources(atlas, source, links.keys())
    corpora = {name: ParsedSource(sources[name], links[name], options, runner) for name in links}
    templates = WITH_TYPOLOGY if uses_typology else WITHOUT_TYPOLOGY
    most = most_examples(memory, len(templates), len(align))
    regression = Regression(seed, list(templates.values()), most * len(links))
    paths: list[StrPath] = [it for corpus in corpora.values() for it in corpus.paths]
    paths += wals_files(wals).values()
    with runner.writing(output, paths) as file:
        for name, corpus in corpora.items():
            examples = sampled_examples(corpus, f"Reading {name}", most, seed)
            is_turned, features = features_for(targets[name], examples.attributes, list(templates))
            regression.add([features], (examples.gains > 0) != is_turned, examples.weights)
        runner.counts["languages"] = len(align)
        runner.counts["examples_left_out"] = runner.counts["examples"] - regression.size
        learning = {"seed": seed, "languages": list(links), "examples": regression.size}
        bias, weights = regression.fitted(runner.progress)
        model = StoredModel(list(templates), bias, weights, Universal(atlas, uses_typology))
        file.write(model.text(learning).encode())
    return runner.counts


def _by_language(atlas: Atlas, given: Mapping[str, Files]) -> dict[str, Files]:
    """By the names that WALS has for them."""
    found: dict[str, Files] = {}
    for written, files in given.items():
        entry = atlas.language(checked("a language", written, str))
        if entry.name in found:
            raise UsageError(f"{entry} is given twice; join its files")
        found[entry.name] = files
    return found


def _sources(
    atlas: Atlas, source: Paths | Mapping[str, Paths], languages: Set[str]
) -> dict[str, Paths]:
    if not isinstance(source, Mapping):
        if len(languages) > 1 and any(map(is_stream, files_in(source))):
            raise UsageError("the source is read for each language, so it cannot be a pipe")
        return dict.fromkeys(languages, source)
    found = _by_language(atlas, source)
    if odd := sorted(found.keys() ^ languages):
        raise UsageError(f"{odd[0]} has {'no links' if odd[0] in found else 'no source'}")
    return found
