"""Learning which members of a family swap."""

from collections.abc import Mapping
from typing import Unpack

from treeconv.errors import UsageError
from treeconv.options import Paths, StrPath, checked, parse_size, require_at_least
from treeconv.prepare.preordering.corpus import ParsedSource, PreorderOptions
from treeconv.prepare.preordering.examples import most_examples, sampled_examples
from treeconv.prepare.preordering.features import TEMPLATES, features_of, parts_of
from treeconv.prepare.preordering.regression import Regression
from treeconv.prepare.preordering.stored import StoredModel
from treeconv.prepare.preordering.typology.learning import learn_universal
from treeconv.work.runner import Summary


def learn_preordering(
    source: Paths | Mapping[str, Paths],
    align: StrPath | Mapping[str, StrPath],
    output: StrPath,
    *,
    wals: StrPath | None = None,
    without_typology: bool = False,
    seed: int = 1,
    memory: int | str = "2GB",
    **options: Unpack[PreorderOptions],
) -> Summary:
    """Learn the target's word order from a parsed `source` and its links in `align`.

    The model is written to `output`. If the examples do not fit into `memory`, which is bytes or a
    size such as `"2GB"`, a random sample of them is used. `seed` decides that sample and the order
    of learning, and `PreorderOptions` explains the other options. Returns counts of sentences and
    of examples.

    For one model of all languages, `align` has the links of each by its ISO 639-3 code or name, and
    `wals` is the folder of the World Atlas of Language Structures. `source` may be such a mapping
    too. `without_typology` makes a model that knows only the name of each language.
    """
    require_at_least("seed", seed := checked("seed", seed, int), 0)
    size, output = parse_size(memory), checked("output", output, StrPath)
    uses_typology = not checked("without_typology", without_typology, bool)
    if isinstance(align, Mapping):
        return learn_universal(source, align, output, wals, uses_typology, seed, size, options)
    if wals is not None or without_typology or isinstance(source, Mapping):
        raise UsageError("name the language of the links, as in --align jpn=FILE")
    corpus, most = ParsedSource(source, align, options), most_examples(size, len(TEMPLATES))
    runner, regression = corpus.runner, Regression(seed, [1] * len(TEMPLATES), most)
    with runner.writing(output, corpus.paths) as file:
        examples = sampled_examples(corpus, "Reading", most, seed)
        parts = (examples.attributes[it] for it in parts_of(len(examples.gains)))
        features = (features_of(it, TEMPLATES) for it in parts)
        regression.add(features, examples.gains > 0, examples.weights)
        runner.counts["examples_left_out"] = runner.counts["examples"] - regression.size
        learning = {"seed": seed, "sentences": runner.counts["sentences"]}
        learning["examples"] = regression.size
        bias, weights = regression.fitted(runner.progress)
        file.write(StoredModel(TEMPLATES, bias, weights).text(learning).encode())
    return runner.counts
