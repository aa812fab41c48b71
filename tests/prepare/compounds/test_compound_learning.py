import gzip
import os
import subprocess
import sys
from collections import Counter

import german
import numpy as np
import pytest
from oracles import compounds as oracle

from treeconv import DataError, TreeconvWarning, UsageError
from treeconv.io.packed import PackedFile
from treeconv.prepare import CompoundSplitter, learn_compounds
from treeconv.prepare.compounds import learning, prototypes
from treeconv.prepare.compounds._cuts import FEATURES
from treeconv.prepare.compounds.methods import COMPOUND_MODEL

LINKERS = ("s", "es")


@pytest.fixture
def learnt(write, tmp_path):
    def learn(vectors=None, text=None, **options):
        vectors = german.vector_file(german.vectors()) if vectors is None else vectors
        files = write("text", text or german.text()), tmp_path / "model"
        learn_compounds(*files, vectors=write("vectors", vectors), **options)
        return files[1]

    return learn


@pytest.mark.parametrize(
    ("seed", "noise", "rank"), [(1, 0.3, 3), (2, 0.6, 4), (3, 1, 12), (4, 2, 25)]
)
def test_prototypes_and_cuts_equal_the_oracles(seed, noise, rank, learnt, monkeypatch):
    monkeypatch.setattr(prototypes, "WORST_RANK", rank)
    monkeypatch.setattr(prototypes, "LEAST_EVIDENCE", 3)
    given = german.vectors(seed, noise)
    splitter = CompoundSplitter(learnt(german.vector_file(given)), method="analogy")
    counts = Counter(german.text().lower().split())
    vectors = {word.lower(): row for word, row in given.items()}
    vectors = dict(sorted(vectors.items(), key=lambda it: (-counts[it[0]], it[0])))
    expected = {it: oracle.prototypes(vectors, it, LINKERS, rank, 3) for it in vectors if it[3:]}
    for modifier, own in expected.items():
        found = [
            ((compound.lower(), head.lower()), {it.lower() for it in (compound, *evidence)})
            for compound, head, evidence in splitter.prototypes(modifier)
        ]
        assert found == [(pair, {word for word, _ in evidence}) for pair, evidence in own]
    cuts = [oracle.cut_by_analogy(vectors, it, expected, LINKERS, rank) for it in vectors]
    assert list(map(splitter._best_cut, vectors)) == cuts
    assert 3 < sum(map(bool, cuts)) <= 27


def test_a_sample_of_rivals_estimates_the_rank(monkeypatch):
    rows = np.random.default_rng(1).normal(size=(8000, 8)).astype(np.float32)
    pairs = [prototypes.Analogy(at, at + 100) for at in range(100)]
    rows[:100] = rows[100:200] + 0.8 * rows[200:300]
    exact = prototypes.VectorSpace(rows, 1).explained(pairs, pairs)[0]
    monkeypatch.setattr(prototypes, "MOST_RIVALS", 1000)
    sampled = prototypes.VectorSpace(rows, 1).explained(pairs, pairs)[0]
    assert 0.3 < exact.mean() < 0.8
    assert (exact == sampled).mean() > 0.9


def test_all_forms_of_the_vectors_give_one_model(learnt):
    plain, binary = (german.vector_file(german.vectors(), it) for it in (False, True))
    forms = plain, plain[:-1], plain.replace(b"\n", b" \r\n"), binary, gzip.compress(binary)
    assert len({learnt(it).read_bytes() for it in forms}) == 1


def test_raw_text_counts_as_tokenized_text_does(learnt):
    raw = german.text().replace(" , .", ",").replace("und", "„und“")
    file = PackedFile(learnt(text=raw), COMPOUND_MODEL)
    counted = dict(
        zip(file.data("forms").decode().split(), file.ints("counts").tolist(), strict=True)
    )
    assert counted == Counter(german.text().replace(" , .", "").split())


def test_a_word_that_only_the_vectors_have_is_split_by_analogy(learnt):
    text = german.text().replace("Hauptziel", "und")
    assert CompoundSplitter(learnt(text=text), method="analogy").parts("Hauptziel") == [
        "Haupt",
        "ziel",
    ]


def test_capitals_count_only_where_they_mark_nouns(learnt, stored):
    small = {word.lower(): row for word, row in german.vectors().items()}
    model = learnt(german.vector_file(small), german.text().lower())
    weights = PackedFile(model, COMPOUND_MODEL).header["weights"]
    assert list(weights) == list(FEATURES)
    assert weights != PackedFile(stored, COMPOUND_MODEL).header["weights"]
    assert CompoundSplitter(model).split("blumengarten") == ["blumen", "garten"]


def test_other_linkers(learnt):
    splitter = CompoundSplitter(learnt(linkers="n, EN"), method="frequency")
    assert splitter.split("Blumentisch") == ["Blume", "Tisch"]
    assert splitter.split("Arbeitstisch") == ["Arbeitstisch"]
    with pytest.raises(UsageError, match="--linkers takes letters"):
        learnt(linkers="s:es")


PLAIN, BINARY = (german.vector_file(german.vectors(), it) for it in (False, True))


def renamed(change):
    return german.vector_file({change(word): row for word, row in german.vectors().items()})


@pytest.mark.parametrize(
    ("vectors", "message"),
    [
        (b"", "line 1.*expected the numbers of words"),
        (PLAIN.partition(b"\n")[2], "line 1.*expected the numbers of words"),
        (PLAIN[:-50], "line 53.*values, and not 16"),
        (PLAIN[: PLAIN.rindex(b"Schulzimmer")], "cut short: it has 51 vectors, but announces 52"),
        (PLAIN.replace(b"52 16", b"50 16"), "damaged: it has 52 vectors"),
        (PLAIN.replace(b"\nder ", b"\nder x"), "line 3.*'der' has a value that is no number"),
        (german.vector_file({"a": np.full(16, np.nan)}), "line 2.*no usable number"),
        (BINARY[:-9], "cut short after 51 vectors"),
        (BINARY.replace(b"52 16", b"52 15"), "damaged|no usable number"),
        ((793712314).to_bytes(4, "little") + BINARY, r"give the \.vec file"),
        (renamed(lambda it: it[::-1]), "is it for another language"),
        (renamed(str.lower), "in another case, such as 'Arbeit'"),
        (renamed(str.upper), "in another case"),
    ],
    ids=range(13),
)
def test_bad_vectors_are_named(vectors, message, learnt, tmp_path):
    with pytest.raises(DataError, match=rf"vectors.*({message})"):
        learnt(vectors)
    assert not (tmp_path / "model").exists()


def test_words_in_another_encoding_are_warned_of(learnt):
    with pytest.warns(TreeconvWarning, match="words that are not UTF-8"):
        learnt(PLAIN.decode().encode("cp1252"))


def test_a_text_that_is_too_small_is_named(learnt, write, tmp_path):
    with pytest.raises(DataError, match=r"few.*too small to learn from: it has 5,054 words"):
        learn_compounds(write("few", german.text()), tmp_path / "m")
    plain = {word: german.vectors()[word] for word in german.OTHERS}
    with pytest.raises(DataError, match=r"text.*too small to learn from: none of its words"):
        learnt(german.vector_file(plain), " ".join(german.OTHERS))


def test_memory_bounds_the_words_and_the_vectors(learnt, monkeypatch):
    with pytest.raises(UsageError, match="at least 500MB"):
        learnt(memory="100MB")
    monkeypatch.setattr(learning, "_FIXED_MEMORY", 500_000_000 - 90_000)
    text = german.text() + " ".join(f"x{'a' * at}" for at in range(80))
    counts = PackedFile(learnt(text=text, memory="500MB"), COMPOUND_MODEL).header["counts"]
    assert counts["vectors"] == 90_000 // 3 // (8 * 16 + 500)
    assert counts["different_words"] < 90


def test_trained_vectors_depend_on_the_seed_alone(write, tmp_path):
    pytest.importorskip("gensim")
    text, stages = write("text", german.text() * 3), set()
    learn_compounds(text, tmp_path / "a", progress=lambda stage, _: stages.add(stage))
    learn_compounds(text, tmp_path / "c", seed=2)
    command = [
        sys.executable,
        "-m",
        "treeconv",
        "compounds",
        "learn",
        "-",
        "-q",
        "-o",
        tmp_path / "b",
    ]
    subprocess.run(
        command, input=text.read_bytes(), check=True, env=os.environ | {"PYTHONHASHSEED": "7"}
    )
    a, b, c = (PackedFile(tmp_path / it, COMPOUND_MODEL).data("plotted vectors") for it in "abc")
    assert a == b != c
    assert {"Counting", "Training vectors", "Finding prototypes"} <= stages


def test_a_text_that_fails_while_vectors_are_trained_is_an_error(write, tmp_path):
    pytest.importorskip("gensim")
    text = write("text", german.text() * 3)
    with pytest.raises(FileNotFoundError):
        learn_compounds(text, tmp_path / "m", progress=lambda *_: text.unlink(missing_ok=True))


def test_only_training_vectors_needs_gensim(learnt, cli, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "gensim.models", None)
    assert CompoundSplitter(learnt()).parts("Hauptziel") == ["Haupt", "ziel"]
    message = cli("compounds", "learn", write("text", "a"), "-o", "m", status=2).stderr
    assert "`compounds` extra, or give --vectors" in message
