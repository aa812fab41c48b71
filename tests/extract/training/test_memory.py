"""However skewed a corpus is, no stage holds more of it than it may, and the table is the same."""

from collections import Counter
from random import Random

import pytest
from support import counts_by_sides

from treeconv.extract import Model, iter_rules, train
from treeconv.extract.training import lexical_tables, scoring, stages
from treeconv.extract.training.plan import TrainingPlan

MOST_HELD = 8_000


@pytest.fixture
def held(monkeypatch):
    """The most bytes that a `Merger` and a `RuleCensus` held after any piece."""
    peaks = Counter()

    def watching(kernel):
        class Watched:
            def __init__(self, *arguments):
                self.inner = kernel(*arguments)

            def __getattr__(self, name):
                return getattr(self.inner, name)

            def add(self, piece):
                self.inner.add(piece)
                peaks[kernel.__name__] = max(peaks[kernel.__name__], self.inner.held)

        return Watched

    for name in ("Merger", "RuleCensus"):
        monkeypatch.setattr(scoring, name, watching(getattr(scoring, name)))
    return peaks


def written(write, pairs):
    return [write(name, "\n".join(lines)) for name, *lines in zip("stl", *pairs, strict=True)]


def skewed_pairs(skew, count):
    """One side is mostly the same, and the other has many words, of which a few are frequent."""
    random = Random(0)
    for _ in range(count):
        few = f"{random.choice('aaaaaab')} c"
        many = f"w{int(400 * random.random() ** 3)} {random.choice('xy')}"
        source, target = (few, many) if skew == "source" else (many, few)
        tree = "(S (A {}) (B {}))".format(*target.split())
        yield source, tree, random.choice(["0-0 1-1", "0-0 1-1", "0-1 1-0", "0-0 0-1 1-1", "0-0"])


@pytest.mark.parametrize("skew", ["source", "target"])
@pytest.mark.parametrize(
    "options", [{}, {"preset": "mbotmoses"}, {"kind": "scfg"}, {"kind": "phrase"}], ids=str
)
def test_a_side_with_more_rules_than_fit(write, tmp_path, monkeypatch, held, skew, options):
    files = written(write, skewed_pairs(skew, 1500))
    options = options | {"trust_links": True}
    train(*files, tmp_path / "roomy", **options)
    assert held["Merger"] > 4 * MOST_HELD
    held.clear()
    bounds = sorted({"a", "b", *(f"w{at}" for at in range(0, 400, 10))})
    plan = TrainingPlan(bounds, 1 if skew == "target" else 32, packs_rules=False)
    monkeypatch.setattr(stages, "plan_for", lambda *_: plan._asdict())
    monkeypatch.setattr(scoring, "_most_held", lambda _: MOST_HELD)
    train(*files, tmp_path / "tight", **options)
    assert held["Merger"] < 1.1 * MOST_HELD
    if skew == "target":
        assert held["RuleCensus"] <= 2 * MOST_HELD
    for name in ("rule-table.gz", "rules.parquet"):
        assert (tmp_path / "tight" / name).read_bytes() == (tmp_path / "roomy" / name).read_bytes()

    by_source, by_target = Counter(), Counter()
    for (source, target), count in counts_by_sides(iter_rules(*files, **options)).items():
        by_source[source] += count
        by_target[target] += count
    entries = list(Model(tmp_path / "tight"))
    assert [it.source_count for it in entries] == pytest.approx(
        [by_source[it.rule.source_side] for it in entries], rel=1e-4
    )
    assert [it.target_count for it in entries] == pytest.approx(
        [by_target[it.rule.target_side] for it in entries], rel=1e-4
    )


def test_copies_of_one_pair_are_merged_in_every_stage(write, tmp_path, monkeypatch, held):
    copies, word_pairs, read_weights = 10_000, [], lexical_tables.read_weights

    def watched(space, first, stop):
        word_pairs.append(stop - first)
        return read_weights(space, first, stop)

    monkeypatch.setattr(scoring, "read_weights", watched)
    files = written(write, [(".", "aa bb cc dd ee ff . gg hh ii jj kk ll", "0-6")] * copies)
    train(*files, tmp_path / "model", kind="phrase", trust_links=True)
    counts = [(it.rule.count, it.target_count, it.source_count) for it in Model(tmp_path / "model")]
    assert counts == [(copies, copies, 28 * copies)] * 28
    assert set(word_pairs) == {13}
    # Not even a byte is left for each occurrence.
    assert 0 < held["RuleCensus"] < held["Merger"] < 28 * copies


def test_a_frequent_link_that_the_tables_lack_counts_each_time(write, tmp_path):
    files = written(write, [("a", "x", "0-0")] * 500 + [("b", "y", "0-0")])
    tables = {"lex_f2e": write("f2e", "y b 1\n"), "lex_e2f": write("e2f", "b y 1\n")}
    assert train(*files, tmp_path / "model", kind="phrase", **tables)["links_not_in_tables"] == 500
