import json
import math
from collections import Counter
from random import Random

import german
import pytest
from hypothesis import given, settings, strategies
from oracles import compounds as oracle

from treeconv import DataError, UsageError
from treeconv.analysis import draw_compounds
from treeconv.io.lattices import arcs_in
from treeconv.prepare import CompoundSplitter, learn_compounds, score_compounds, split_compounds

METHODS = ("both", "analogy", "frequency")


@pytest.fixture(scope="module")
def splitters(stored):
    return {method: CompoundSplitter(stored, method=method) for method in METHODS}


@pytest.mark.parametrize(
    ("word", "both", "analogy", "frequency"),
    [
        ("Hauptziel", "Haupt Ziel", "Haupt Ziel", "Haupt Ziel"),
        ("Arbeitszimmer", "Arbeit Zimmer", "Arbeit Zimmer", "Arbeit Zimmer"),
        ("Schulziel", "Schul Ziel", "Schulziel", "Schul Ziel"),
        ("KINDERWAGEN", "Kinder Wagen", "KINDERWAGEN", "Kinder Wagen"),
        ("Kindertür", "Kinder Tür", "Kinder Tür", "Kindertür"),
        ("Hauptämter", "Haupt Ämter", "Haupt Ämter", "Haupt Ämter"),
        ("Kindergartenplan", "Kinder Garten Plan", "Kindergartenplan", "Kinder Garten Plan"),
        ("EU-Hauptstadt", "EU Haupt Stadt", "EU-Hauptstadt", "EU-Hauptstadt"),
        ("„Hauptziel“,", "„Haupt Ziel“,", "„Haupt Ziel“,", "„Hauptziel“,"),
        ("Verwaltung", "Verwaltung", "Verwaltung", "Verwaltung"),
    ],
)
def test_a_model_of_version_1_splits_as_it_did(word, both, analogy, frequency, splitters):
    assert [" ".join(it.split(word)) for it in splitters.values()] == [both, analogy, frequency]


PIECES = [*german.HEADS, *german.MODIFIERS.values(), *"s-.,İßǅ0'\\&|\u0301", "es", "&amp;", "Σ"]
WORDS = strategies.lists(strategies.sampled_from(PIECES) | strategies.text(max_size=3), max_size=30)


def paths_of(lattice):
    arcs = arcs_in(lattice)
    paths = {0: [((), 0.0)]}
    for start, end, word, score in arcs:
        longer = [((*words, word), total + score) for words, total in paths[start]]
        paths.setdefault(end, []).extend(longer)
    return {words: math.exp(score) for words, score in paths[max(paths)]}


@settings(max_examples=300)
@given(WORDS.map("".join))
def test_the_parts_of_any_word_spell_it_again(splitters, word):
    for splitter in splitters.values():
        parts = splitter.parts(word)
        assert "".join(parts) == word
        assert len(splitter.split(word)) == len(parts)
        assert not word or all(parts)
        if word.isalpha():
            paths = paths_of(splitter.lattice(word))
            assert sum(paths.values()) == pytest.approx(1, abs=1e-4)
            assert {(word,), tuple(splitter.split(word))} <= paths.keys()


def test_frequency_equals_the_best_of_all_segmentations(write, tmp_path):
    random = Random(1)
    words = {"".join(random.choices("aes", k=random.randint(2, 6))) for _ in range(150)}
    counts = {word: random.randint(1, 60) for word in sorted(words)}
    counts |= {"aaaa": 30, "aaaaaaaa": 1}
    text = "\n".join(" ".join([word] * count) for word, count in counts.items())
    vectors = german.vector_file({word: german.vectors()["und"] for word in counts})
    learn_compounds(write("text", text), tmp_path / "m", vectors=write("vectors", vectors))
    splitter, sizes = CompoundSplitter(tmp_path / "m", method="frequency"), Counter()
    for _ in range(400):
        word = "".join(random.choices(list(counts), k=random.randint(1, 4)))
        ways = [(word,), *oracle.segmentations(word, counts, ("s", "es"))]
        found = tuple(splitter.split(word))
        assert found in ways
        best = max(oracle.mean_count(it, counts) for it in ways)
        assert oracle.mean_count(found, counts) == pytest.approx(best)
        sizes[len(found)] += 1
    assert min(sizes[1], sizes[2], sizes[3]) > 10


def test_the_three_outputs(stored, cli):
    def applied(*flags):
        return cli(
            "compounds", "apply", stored, *flags, input="das  Arbeitszimmer\n\n10\xa0000 &\n"
        )

    assert applied().stdout == "das Arbeit Zimmer\n\n10\xa0000 &\n"
    assert "3 sentences, 4 words, 1 compound split" in applied().stderr
    assert applied("--to", "parts").stdout == "das\nArbeits\tzimmer\n10\xa0000\n&\n"
    first, empty, last = map(paths_of, applied("--to", "lattice").stdout.splitlines())
    assert first["das", "Arbeit", "Zimmer"] > first["das", "Arbeitszimmer"] > 0
    assert (empty, last) == ({(): 1}, {("10_000", "&amp;"): 1})
    assert applied("--max-count", 2).stdout.startswith("das Arbeitszimmer")
    assert applied("--max-count", 3).stdout.startswith("das Arbeit Zimmer")


def test_a_treebank_is_split_too(stored, write, tmp_path):
    path = write("a.conll", "1\tHauptziel\t_\tN\tN\t_\t0\troot\t_\t_\n\n")
    assert split_compounds(CompoundSplitter(stored), path, tmp_path / "out")["compounds"] == 1
    assert (tmp_path / "out").read_text() == "Haupt Ziel\n"
    with pytest.raises(UsageError, match="has its method"):
        split_compounds(CompoundSplitter(stored), path, method="both")


def test_scores(stored, cli, write):
    lines = ["Hauptziel\tHaupt\tZiel", "Schulziel\tSchule\tZiel|Ziele", "Kinderplan\tKind\tErplan"]
    gold = write("gold", "\n".join([*lines, "Xyzabc\tXyz\tAbc", "", "Verwaltung", "Kinderbuch"]))
    found = json.loads(
        cli("compounds", "score", stored, gold, "--method", "analogy", "--json").stdout
    )
    expected = {"accuracy": 25, "coverage": 50, "kept_whole": 50, "compounds": 4, "single_words": 2}
    assert found == {"format_version": 1, **expected}
    assert "accuracy     50.00  of 4 compounds" in cli("compounds", "score", stored, gold).stdout
    assert score_compounds(stored, write("gold", lines[0])).kept_whole is None
    assert (
        score_compounds(stored, write("gold", "Kindertu\u0308r\tKind\tTu\u0308r")).accuracy == 100
    )
    for bad in (
        "Hauptziel Haupt Ziel",
        "Hauptziel,Haupt,Ziel",
        "Hauptziel\tZiel",
        "a\t\tb",
        '"a"\t"b"\t"c"',
        "```",
    ):
        with pytest.raises(DataError, match=r"gold, line 2.*expected a word alone"):
            score_compounds(stored, write("gold", f"Ziel\n{bad}\n"))


def test_prototypes_are_shown_and_drawn(stored, cli, tmp_path):
    first, second, third = cli("compounds", "show", stored, "Arbeit-", "Schul").stdout.splitlines()
    assert (first, third) == ("Arbeit-: 1 prototype", "Schul: no prototypes")
    assert second.startswith("  Buch → Arbeitsbuch: Arbeitsgarten, Arbeitsplan")
    figure = draw_compounds(stored, modifiers=["Haupt", "Arbeits"], heads="-ziel")
    assert [[len(it.get_offsets()) for it in axes.collections] for axes in figure.axes] == [
        [8, 8],
        [4],
    ]
    cli("compounds", "show", stored, "Kinder", "--plot", "a.svg")
    assert (tmp_path / "a.svg").read_text().count("<svg") == 1
    message = cli("compounds", "show", stored, "Maus", "--plot", "a.svg", status=2).stderr
    assert "no compounds with the modifier 'Maus'" in message


def test_a_damaged_model_is_an_error_or_does_no_harm(stored, write):
    data, random, errors = stored.read_bytes(), Random(1), 0
    for _ in range(200):
        at = random.randrange(len(data))
        rest = random.choice([b"", bytes([data[at] ^ 1 << random.randrange(8)]) + data[at + 1 :]])
        try:
            splitter = CompoundSplitter(write("m", data[:at] + rest), method=random.choice(METHODS))
            assert splitter.split("Hauptziel") == ["Haupt", "Ziel"]
            assert splitter.prototypes("Haupt")
        except DataError:
            errors += 1
    assert errors > 100
    with pytest.raises(DataError, match="format version 2 needs a newer treeconv"):
        CompoundSplitter(write("m", data.replace(b'"format_version": 1', b'"format_version": 2')))
    with pytest.raises(DataError, match="this is no compound model"):
        CompoundSplitter(write("m", german.text()))
