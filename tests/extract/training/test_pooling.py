"""What training pools over a rule's occurrences: its labels, or its orientations."""

import re
from collections import Counter, defaultdict
from pathlib import Path

import pytest
from support import corpus_flags, lines_of

from treeconv.extract import Model, filter_model, iter_rules, train

EXPECTED = Path(__file__).parents[2] / "expected/model/reordering-table.gz"


def without_target_labels(rule):
    def erased(nonterminal):
        return "[X]" * nonterminal[0].count("[")

    return tuple(
        re.sub(r"(\[[^\]]+\])+", erased, it) for it in (rule.source_side, rule.target_side)
    )


def labels_of(rule):
    slots = [label for at in rule.holes for label in rule.source[at].slots]
    return "".join(f"[{it}]" for it in [*(part.label for part in rule.fragments), *slots])


def pooled_labels(folder):
    found = defaultdict(Counter)
    for row in Model(folder).frame().itertuples():
        labels, counts = row.labels.split()[::2], list(map(float, row.labels.split()[1::2]))
        assert counts == sorted(counts, reverse=True)
        assert sum(counts) == pytest.approx(row.count)
        found[row.source, row.target].update(dict(zip(labels, counts, strict=True)))
    return found


@pytest.mark.parametrize("kind", ["scfg", "ghkm"])
def test_soft_labels_pool_the_strict_rules(sample, tmp_path, kind):
    expected = defaultdict(Counter)
    for rule in iter_rules(*sample, kind=kind):
        expected[without_target_labels(rule)][labels_of(rule)] += rule.count
    train(*sample, tmp_path, kind=kind, soft_labels=True)
    found = pooled_labels(tmp_path)
    assert any(len(labels) > 1 for labels in found.values())
    assert found == {sides: pytest.approx(it, abs=1e-4) for sides, it in expected.items()}


def test_soft_mbot_rules_are_the_strict_ones(sample, tmp_path):
    """Their counts may be lower, since overlapping occurrences of one rule count once."""
    limits = {"min_hole_source": 1, "min_hole_target": 1, "max_fragments": 2}
    strict = defaultdict(Counter)
    for rule in iter_rules(*sample, **limits):
        strict[without_target_labels(rule)][labels_of(rule)] += rule.count
    train(*sample, tmp_path, soft_labels=True, **limits)
    found = pooled_labels(tmp_path)
    assert found.keys() == strict.keys()
    assert all(labels <= strict[sides] for sides, labels in found.items())


def scores_in(path):
    rows = (line.rsplit(" ||| ", 1) for line in lines_of(path))
    return {sides: pytest.approx(list(map(float, it.split())), rel=2e-5) for sides, it in rows}


def test_the_reordering_table_is_that_of_moses(sample, tmp_path):
    train(*sample, tmp_path / "m", kind="phrase", reordering=True)
    assert scores_in(tmp_path / "m/reordering-table.gz") == {
        sides: it.expected for sides, it in scores_in(EXPECTED).items()
    }
    train(*sample, tmp_path / "plain", kind="phrase")
    assert lines_of(tmp_path / "m/rule-table.gz") == lines_of(tmp_path / "plain/rule-table.gz")


@pytest.mark.parametrize("options", [{"kind": "mbot-soft"}, {"kind": "phrase", "reordering": True}])
def test_the_columns_survive_little_memory_and_a_filter(sample, tmp_path, options):
    train(*sample, tmp_path / "m", **options)
    train(*sample, tmp_path / "small", memory="1MB", jobs=1, **options)
    filter_model(tmp_path / "small", tmp_path / "filtered", min_count=0.5)
    assert Model(tmp_path / "filtered").frame().equals(Model(tmp_path / "m").frame())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--kind phrase --soft-labels", "needs target syntax"),
        ("--kind scfg --syntax none --soft-labels", "needs target syntax"),
        ("--reordering", "is for phrases"),
    ],
)
def test_an_option_that_the_kind_cannot_have(cli, sample, flags, message):
    assert (
        message in cli("train", *corpus_flags(sample), *flags.split(), "-o", "m", status=2).stderr
    )
