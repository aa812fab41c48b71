import json
import random as random_module
import struct
from collections import Counter
from math import prod

import pytest
from support import assert_close, corpus_flags, counts_by_sides, lines_of, listed

from treeconv import corpora
from treeconv.extract import Model, iter_rules, train
from treeconv.extract.grammar._lines import LineFormat, table_lines
from treeconv.extract.training.scoring import good_turing
from treeconv.native._buffers import Strings


def test_equals_the_released_tools(shared, small, cli, tmp_path):
    cli(
        "train", *corpus_flags(small), "--preset", "mbotmoses", "--smoothing", "none", "-o", "model"
    )
    for name in ("lex.f2e", "lex.e2f", "glue-grammar", "mbot-glue-grammar", "unknown-lhs.txt"):
        ours, theirs = (
            lines_of(tmp_path / "model" / name),
            lines_of(shared / f"expected/small/{name}.gz"),
        )
        assert sorted(map(str.split, ours)) == sorted(map(str.split, theirs)), name
    ours = lines_of(tmp_path / "model/rule-table.gz")
    theirs = lines_of(shared / "expected/small/mbotmoses.rule-table.gz")
    assert len(ours) == len(theirs)
    # This rule was seen twice, with two word alignments, and the tie goes the other way.
    assert [line.replace("0.018445", "0.00396826") for line in set(ours) - set(theirs)] == list(
        set(theirs) - set(ours)
    )
    sources = [line.split(" ||| ")[1] for line in ours]
    assert sources == sorted(sources)


def test_good_turing_on_paper():
    factors = good_turing({1: 100, 2: 20, 3: 10, 4: 2, 5: 9})
    once, twice = 2 * 20.1 / 100.1, 1.5 * 10.1 / 20.1
    # Three times would be 4/3 · 2.1/10.1, which is less than twice; four times would be over 1.
    assert factors == pytest.approx([0.01, once, twice, twice, *[1] * 7])
    assert good_turing({1: 1000})[1] == 0.01


def test_good_turing_in_a_table(write, tmp_path):
    """Four rules are seen once and one twice, so a count of 1 becomes 2 · 1.1 / 4.1."""
    files = (
        write("s", "a\na\na\nb\nc\nd\n"),
        write("t", "x\nx\ny\ny\nz\nz\n"),
        write("l", "0-0\n" * 6),
    )
    train(*files, tmp_path / "model", kind="phrase")
    twice, once = Model(tmp_path / "model").lookup("a")
    discount = 2 * 1.1 / 4.1
    assert (once.p_target_given_source, once.p_source_given_target) == pytest.approx(
        (discount / 3, discount / 2)
    )
    assert (twice.p_target_given_source, twice.rule.count) == pytest.approx((2 * discount / 3, 2))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"syntax": "none", "max_symbols": 3},
        {"syntax": "source"},
        {"syntax": "both"},
        {"kind": "mbot-minimal"},
        {"kind": "scfg"},
        {"kind": "scfg", "syntax": "none", "max_span": 6},
        {"kind": "ghkm"},
        {"kind": "phrase"},
        {"kind": "virtual-nodes", "max_symbols": 3},
    ],
    ids=str,
)
def test_every_kind_is_scored_by_the_definitions(sample, tmp_path, options):
    files = corpora.path("en.conll"), *sample[1:]
    train(*files, tmp_path, smoothing="none", **options)
    counts = counts_by_sides(iter_rules(*files, **options))
    by_source, by_target = Counter(), Counter()
    for (source, target), count in counts.items():
        by_source[source] += count
        by_target[target] += count
    tables = [
        {tuple(line.split()[:2]): float(line.split()[2]) for line in lines_of(tmp_path / name)}
        for name in ("lex.e2f", "lex.f2e")
    ]

    def weight(table, words, links):
        partners = {
            place: [other for at, other in links if at == place] or ["NULL"] for place in words
        }
        return prod(
            sum(table[words[place], other] for other in found) / len(found)
            for place, found in partners.items()
        )

    entries = list(Model(tmp_path))
    assert counts_by_sides(entry.rule for entry in entries) == pytest.approx(counts, rel=1e-4)
    assert len(lines_of(tmp_path / "rule-table.gz")) == len(entries)
    for entry in entries:
        rule = entry.rule
        sources = {at: word for at, word in enumerate(rule.source) if isinstance(word, str)}
        targets = {
            (f, at): w
            for f, part in enumerate(rule.fragments)
            for at, w in enumerate(part.symbols)
            if isinstance(w, str)
        }
        links = [(i, (f, j)) for i, f, j in rule.links if i in sources]
        assert_close(
            entry[1:5],
            (
                rule.count / by_target[rule.target_side],
                weight(tables[0], sources, [(i, targets[j]) for i, j in links]),
                rule.count / by_source[rule.source_side],
                weight(tables[1], targets, [(j, sources[i]) for i, j in links]),
            ),
            abs_tol=1e-12,
            rel_tol=1e-4,
        )
    assert ("glue-grammar" in listed(tmp_path)) == (options.get("kind") != "phrase")
    assert ("mbot-glue-grammar" in listed(tmp_path)) == options.get("kind", "mbot").startswith(
        "mbot"
    )


def test_the_most_frequent_alignment_counts(write, tmp_path):
    files = (
        write("s", "a b\n" * 3),
        write("t", "x y\n" * 3),
        write("l", "0-0 1-1\n0-1 1-0\n0-1 1-0\n"),
    )
    train(*files, tmp_path / "model", kind="phrase")
    (entry,) = Model(tmp_path / "model").lookup("a b")
    assert (entry.rule.links, entry.lex_target_given_source) == (
        ((0, 0, 1), (1, 0, 0)),
        pytest.approx(4 / 9),
    )


def test_a_real_gap_needs_a_foreign_word(write, tmp_path):
    files = (
        write("s", "a b\na\n"),
        write("t", "(S (A x) (B y) (C z))\n(S (A x) (B y) (C z) (D w))\n"),
        write("l", "0-0 0-2 1-1\n0-0 0-2\n"),
    )
    train(*files, tmp_path / "model")
    rule = Model(tmp_path / "model").frame("source = 'a [X]' AND fragments = 2").iloc[0]
    assert (rule["count"], rule["gap_count"], rule["gap_penalty"]) == (2, 1, 0.01)


def test_the_word_null_is_not_the_empty_word(write, tmp_path):
    files = write("s", "NULL\na\n"), write("t", "x\nz y\n"), write("l", "0-0\n0-0\n")
    train(*files, tmp_path / "model", kind="phrase")
    assert lines_of(tmp_path / "model/lex.f2e") == [
        "y NULL 1.0000000",
        "x &#78;ULL 1.0000000",
        "z a 1.0000000",
    ]
    tables = {"lex_f2e": tmp_path / "model/lex.f2e", "lex_e2f": tmp_path / "model/lex.e2f"}
    assert train(*files, tmp_path / "again", kind="phrase", **tables)["links_not_in_tables"] == 0


def test_ready_word_tables(cli, write, sample, sample_model, tmp_path):
    flags = *corpus_flags(sample), "--lex-e2f", sample_model / "lex.e2f", "--lex-f2e"
    cli("train", *flags, sample_model / "lex.f2e", "-o", "same")
    assert lines_of(tmp_path / "same/rule-table.gz") == lines_of(sample_model / "rule-table.gz")
    assert (
        "missing from the lexical tables"
        in cli("train", *flags, write("few", "książkę book 0.125\n"), "-o", "other").stderr
    )
    assert Model("other").lookup("book")[0].lex_target_given_source == 0.125
    assert (
        "bad, line 2: expected two words"
        in cli("train", *flags, write("bad", "a b 1\na b\n"), "-o", "no", status=1).stderr
    )
    cli("train", *flags[:-1], "-o", "no", status=2)
    assert not (tmp_path / "no").exists()


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        (
            "mbot",
            [
                "[ttable-file]\n11 0 0 5 {0}/rule-table.gz\n11 0 0 1 {0}/glue-grammar\n",
                "11 0 0 1 {0}/mbot-glue-grammar\n",
                "[lmodel-file]\n0 0 3 /",
            ],
        ),
        (
            "scfg",
            [
                "num-features=4 path={0}/rule-table.gz",
                "num-features=1 path={0}/glue-grammar",
                "order=3",
            ],
        ),
    ],
)
def test_decoder_configuration(cli, write, sample, tmp_path, kind, expected):
    model = write("lm.arpa", "\\data\\\nngram 1=5\nngram 2=4\nngram 3=1\n")
    cli("train", *corpus_flags(sample), "--kind", kind, "--lm", model, "-o", "model")
    cli("filter", "model", "--best", 1, "-o", "filtered")
    for folder in (tmp_path / "model", tmp_path / "filtered"):
        assert all(text.format(folder) in (folder / "moses.ini").read_text() for text in expected)
    cli("train", *corpus_flags(sample), "-o", "model")
    assert "moses.ini" not in listed(tmp_path / "model")


def test_an_empty_corpus_gives_an_empty_model(write, tmp_path):
    train(write("s", ""), write("t", ""), write("l", ""), tmp_path / "model")
    assert list(Model(tmp_path / "model")) == lines_of(tmp_path / "model/rule-table.gz") == []
    assert json.loads((tmp_path / "model/model.json").read_text())["counts"]["rules"] == 0


def test_scores_are_written_as_printf_does():
    random = random_module.Random(1)
    values = [random.random() ** random.choice([1, 9, 90]) for _ in range(40_000)]
    values += [count / total for total in range(1, 201) for count in range(total + 1)]
    values += [
        10.0**-power * factor for power in range(-9, 104) for factor in (1, 0.9999995, 0.99999949)
    ]
    values += [random.random() * 10 ** random.randrange(9) for _ in range(10_000)]
    values += [1.5, 120.0, 1234.565, 99999.95, 2.0**-20, 5e-324, -0.25, 1e300, float("inf")]
    texts = Strings.listing(["a"] * len(values))
    numbers = struct.pack(f"{7 * len(values)}d", *values, *[0] * 6 * len(values))
    lines = bytes(table_lines(texts, texts, texts, numbers, LineFormat.SCFG)).decode().splitlines()
    assert [line.split()[4] for line in lines] == [f"{value:g}" for value in values]
