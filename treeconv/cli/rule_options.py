"""The options of the commands that extract rules. Their choices come from the engine."""

import click

from treeconv.cli.options import (
    FILE,
    choice,
    converting,
    lengths,
    number,
    resources,
    switch,
    together,
)
from treeconv.extract.engine.kinds import ChainLabels, Preset, TrainedKind
from treeconv.extract.grammar.formats import Syntax
from treeconv.extract.training.settings import Smoothing

extracting = together(
    choice("--kind", TrainedKind, "The extractor."),
    choice(
        "--syntax", Syntax, "Which sides have trees. Default: target, if the kind allows.", False
    ),
    choice(
        "--preset",
        Preset,
        "Limits to start from: thesis (mbot), full-short (virtual-nodes).",
        False,
    ),
    number("--max-span", "Source words in an initial rule."),
    number("--max-target-span", "Target words in a cover."),
    number("--max-fragments", "Fragments in a cover."),
    number("--max-joined", "Preset soft: neighbouring nodes that become one fragment."),
    number("--max-symbols", "Source symbols in a written rule."),
    number("--max-holes", "Holes in a rule."),
    number("--min-hole-source", "Source words in a hole."),
    number("--min-hole-target", "Words in each target node of a hole."),
    switch("leading-hole", "A hole may come first."),
    switch("adjacent-holes", "Holes may be adjacent in the source."),
    switch("allow-unaligned-rules", "No aligned word need remain."),
    choice("--chain-labels", ChainLabels, "Which labels of a unary chain to write.", False),
    number("--max-rule-depth", "ghkm: depth of a composed rule."),
    number("--max-rule-size", "ghkm: inner nodes of a composed rule."),
    number("--max-nodes", "ghkm: all nodes of a composed rule."),
    number("--max-scope", "ghkm: scope of a rule."),
    number("--max-phrase-symbols", "virtual-nodes: words a side in a rule without holes."),
    number("--max-virtual", "virtual-nodes: siblings under a virtual node; 1 for none."),
    switch("unary-rules", "ghkm, virtual-nodes: keep rules of one nonterminal."),
    number("--max-rules", "Rules from one pair; more is an error. Default: 1000000."),
    lengths,
    converting,
)

smoothing = choice("--smoothing", Smoothing, "How small counts are discounted.")

training = together(
    extracting,
    smoothing,
    switch("soft-labels", "Make target labels evidence, and not law."),
    switch("reordering", "phrase: learn lexicalized reordering."),
    switch("rule-counts", "Add features for rare rules."),
    click.option("--lex-f2e", type=FILE, help="A ready lexical table: target, source, p(t|s)."),
    click.option("--lex-e2f", type=FILE, help="A ready lexical table: source, target, p(s|t)."),
    click.option("--lm", type=FILE, help="Also write a moses.ini, with this language model."),
    resources,
)
