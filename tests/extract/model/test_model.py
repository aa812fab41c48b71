import json
import pickle
import re
import shutil
from functools import cache
from pathlib import Path

import pytest
from hypothesis import given, settings
from pyarrow import parquet
from support import corpus_flags, lines_of, randoms

from treeconv import DataError, UsageError, corpora
from treeconv.extract import Model, Rule, filter_model, train
from treeconv.extract.grammar import rule_table
from treeconv.extract.model import table_writer

STORED = Path(__file__).parents[2] / "stored"


def test_lookup(sample_model):
    model = Model(sample_model)
    entries = list(model)
    assert len(entries) == len(model)
    for entry in entries[::97]:
        expected = {other.rule for other in entries if other.rule.source == entry.rule.source}
        for phrase in (entry.rule.source_side, entry.rule.source_side.removesuffix(" [X]")):
            assert {found.rule for found in model.lookup(phrase)} == expected
    assert model.lookup('"')[0].rule.source == ("&quot;",)
    assert model.lookup("x' OR true --") == model.lookup("") == []


def test_frame(sample_model):
    model = Model(sample_model)
    frame = model.frame("fragments > 1", columns=["source", "fragments"])
    assert list(frame["fragments"]) == [entry.rule.rank for entry in model if entry.rule.rank > 1]
    assert len(model.frame(limit=3)) == 3
    with pytest.raises(UsageError, match="bad condition"):
        model.frame("nonsense > 1")


def test_text_and_parquet_hold_the_same_rules(sample_model):
    for line, entry in zip(
        lines_of(sample_model / "rule-table.gz"), Model(sample_model), strict=True
    ):
        rule = Rule.parse(line)
        assert (rule.source, rule.fragments, rule.count) == (
            entry.rule.source,
            entry.rule.fragments,
            entry.rule.count,
        )
        assert list(map(float, line.split("|||")[3].split())) == pytest.approx(
            [*entry[1:5], 2.718], rel=1e-5
        )


@pytest.mark.parametrize(
    "name", ["it's count=1 [a]*", "a*\\b", "en:pl", "~", "caf\udce9"], ids=ascii
)
def test_an_odd_folder_name(cli, sample, sample_model, name):
    cli("train", *corpus_flags(sample), "-o", name)
    cli("filter", name, "--min-count", 1, "-o", f"{name}2")
    assert f"{len(Model(sample_model)):,} rules" in cli("stats", name).stderr
    for model in (Model(name), Model(f"{name}2")):
        assert model.lookup("book") == Model(sample_model).lookup("book") != []
        assert model.frame().equals(Model(sample_model).frame())


def test_a_folder_of_format_version_1_opens_whole(tmp_path):
    model = Model(STORED / "model-1")
    assert len(list(model)) == len(model) == len(lines_of(STORED / "model-1/rule-table.gz"))
    assert model.lookup("bought")[0].rule.target_side == "kupiłeś [VERB]"
    filter_model(model.folder, tmp_path, min_count=1)
    assert lines_of(tmp_path / "rule-table.gz") == lines_of(model.folder / "rule-table.gz")


@pytest.mark.parametrize(("name", "type"), [("count", "float32"), ("source", "large_string")])
def test_a_table_that_was_rewritten_with_other_types(sample_model, tmp_path, name, type):
    copy = shutil.copytree(sample_model, tmp_path / "copy")
    table = parquet.read_table(copy / "rules.parquet")
    table = table.set_column(table.column_names.index(name), name, table[name].cast(type))
    parquet.write_table(table, copy / "rules.parquet")
    with pytest.raises(DataError, match=f"the column {name} holds .*, and must hold"):
        list(Model(copy))


@pytest.mark.parametrize("name", ["source", "links", "count", "gap_penalty"])
def test_a_table_that_was_rewritten_with_nulls(sample_model, tmp_path, name):
    copy = shutil.copytree(sample_model, tmp_path / "copy")
    table = parquet.read_table(copy / "rules.parquet")
    rows = table.to_pylist()
    rows[-1][name] = None
    parquet.write_table(table.from_pylist(rows, table.schema), copy / "rules.parquet")
    refusal = f"rules.parquet: the column {name} holds nulls"
    with pytest.raises(DataError, match=refusal):
        filter_model(copy, tmp_path / "less", min_count=1)
    if name != "gap_penalty":  # which a look-up does not read
        with pytest.raises(DataError, match=refusal):
            Model(copy).lookup("book")


def test_damaged_and_newer_folders(sample_model, tmp_path, cli):
    copy = shutil.copytree(sample_model, tmp_path / "copy")
    (copy / "rules.parquet").write_bytes(b"PAR1")
    for command in (["stats"], ["filter", "--best", 1, "-o", "out"]):
        assert (
            "rules.parquet: the table is missing or damaged" in cli(*command, copy, status=1).stderr
        )
    (copy / "model.json").write_text(json.dumps({"format_version": 3}))
    with pytest.raises(DataError, match="needs a newer treeconv"):
        Model(copy)
    with pytest.raises(DataError, match="no finished model"):
        Model(tmp_path)


@pytest.fixture(scope="module")
def rich_model(sample, tmp_path_factory):
    """With holes anywhere, and rules of nothing but holes."""
    folder = tmp_path_factory.mktemp("rich")
    train(
        corpora.path("en.conll"),
        *sample[1:],
        folder,
        syntax="both",
        min_hole_source=1,
        lowercase=True,
    )
    return folder, list(Model(folder))


@settings(max_examples=12)
@given(random=randoms)
def test_filter_equals_a_literal_matcher(rich_model, sample, tmp_path_factory, random):
    folder, entries = rich_model
    words = sample[0].read_text("utf-8").replace('"', "&quot;").replace("'", "&apos;").split()
    starts = (random.randrange(len(words)) for _ in range(random.randint(1, 9)))
    text = [
        [
            word if random.random() < 0.8 else random.choice(words)
            for word in words[at : at + random.randint(0, 12)]
        ]
        for at in starts
    ]
    place = tmp_path_factory.mktemp("filtered")
    (place / "text").write_text("".join(" ".join(line) + "\n" for line in text), "utf-8")
    filter_model(folder, place / "out", text=place / "text")
    lines = "\n".join(" " + " ".join(line).lower() + " " for line in text)

    @cache
    def matches(source):
        return all(s in lines for s in source if isinstance(s, str)) and re.search(
            "".join(f" {re.escape(s)}" if isinstance(s, str) else r"( \S+)+" for s in source) + " ",
            lines,
        )

    assert list(Model(place / "out")) == [entry for entry in entries if matches(entry.rule.source)]


def test_count_fragment_and_best_filters(cli, sample_model):
    entries = list(Model(sample_model))
    cli("filter", sample_model, "--min-count", 2, "-o", "frequent")
    assert list(Model("frequent")) == [entry for entry in entries if entry.rule.count >= 2]
    cli("filter", sample_model, "--max-fragments", 2, "--best", 1, "-o", "best")
    best = {}
    for entry in sorted(entries, key=lambda entry: -entry.p_target_given_source):
        if entry.rule.rank <= 2:
            best.setdefault(entry.rule.source_side, entry)
    assert list(Model("best")) == [best[source] for source in sorted(best)]
    assert all(line.count("[X][") == 5 for line in lines_of(Path("best/mbot-glue-grammar")))


def test_hannemans_selection(cli, rich_model):
    folder, entries = rich_model

    def has_words(rule):
        return any(
            isinstance(s, str)
            for part in (rule.source, *(f.symbols for f in rule.fragments))
            for s in part
        )

    ranked = sorted(
        (entry for entry in entries if entry.rule.holes), key=lambda entry: -entry.rule.count
    )
    abstract, lexicalized = (
        [entry for entry in ranked if has_words(entry.rule) == wanted] for wanted in (False, True)
    )
    for select, kept in {
        "7+1k": abstract[:7] + lexicalized[:1000],
        "30": ranked[:30],
        "0+0": [],
        "5k+100k": ranked,
    }.items():
        cli("filter", folder, "--select", select, "-o", "out")
        kept = set(kept)
        assert list(Model("out")) == [
            entry for entry in entries if not entry.rule.holes or entry in kept
        ]


def test_filter_usage(cli, sample_model):
    for flags in ([], ["--select", "many"], ["--best", 0]):
        cli("filter", sample_model, "-o", "out", *flags, status=2)
    assert (
        "overwrite" in cli("filter", sample_model, "--best", 1, "-o", sample_model, status=2).stderr
    )
    assert len(Model(sample_model))


def test_lookup_across_row_groups_with_nothing_kept(sample_model, tmp_path, monkeypatch):
    copy = shutil.copytree(sample_model, tmp_path / "copy")
    table = parquet.read_table(copy / "rules.parquet")
    parquet.write_table(table, copy / "rules.parquet", row_group_size=3)
    monkeypatch.setattr(rule_table, "_KEPT_BYTES", 0)
    whole, split = Model(sample_model), pickle.loads(pickle.dumps(Model(copy)))
    for side in table["source"].to_pylist()[::23]:
        assert split.lookup(side) == whole.lookup(side) != []


@pytest.mark.parametrize(("limit", "value"), [("_BLOCK_ROWS", 500), ("_BLOCK_BYTES", 20_000)])
def test_a_tables_bytes_depend_on_its_rules_alone(
    sample_model, tmp_path, monkeypatch, limit, value
):
    monkeypatch.setattr(table_writer, limit, value)
    table, written = parquet.read_table(sample_model / "rules.parquet"), set()
    for rows, jobs in [(7, 1), (500, 2), (499, 3), (len(table), 1)]:
        table_writer.write_table(tmp_path, table.to_batches(rows), "mbot", jobs)
        written.add(tuple(path.read_bytes() for path in sorted(tmp_path.iterdir())))
    assert len(written) == 1
    assert parquet.ParquetFile(tmp_path / "rules.parquet").num_row_groups > 2
    assert parquet.read_table(tmp_path / "rules.parquet") == table
    assert lines_of(tmp_path / "rule-table.gz") == lines_of(sample_model / "rule-table.gz")
