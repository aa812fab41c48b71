import json
import sys
from itertools import product
from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from inflecting import write_corpus
from support import corpus_flags, random_heads, randoms, sentence

import treeconv
from treeconv import DataError, UsageError
from treeconv.dependency.conll import treebank_of
from treeconv.prepare import MorphologyPredictor, learn_morphology, score_morphology
from treeconv.prepare.morphology import learning, salience
from treeconv.prepare.morphology._decoding import TreeDecoder
from treeconv.prepare.morphology.analyses import analysis_in, analysis_of, as_misc
from treeconv.prepare.morphology.features import SourceWords
from treeconv.prepare.morphology.projection import AnalysedCorpus
from treeconv.prepare.morphology.references import ReferenceProjector

STORED = Path(__file__).parents[2] / "stored/morphology-1.model"


@pytest.fixture
def corpus(tmp_path):
    return write_corpus(tmp_path)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (("NOUN", "subst", "Number=Sing|Case=Acc"), "NOUN:Case=Acc,Number=Sing"),
        (("_", "NN", "Gender=Fem,Neut|Abbr"), "NN:Abbr=Yes,Gender=Fem+Neut"),
        (("verb", "praet", "sg|m1|perf"), "praet:1=sg,2=m1,3=perf"),
        (("subst", "subst:sg:nom:f", "sg:nom:f"), "subst:1=sg,2=nom,3=f"),
        (("V", "V", "Vmip3s-a-e"), "V:1=m,2=i,3=p,4=3,5=s,7=a,9=e"),
        (("N", "Ncfsn", "Ncfsn"), "N:1=c,2=f,3=s,4=n"),
        (("S", "_", "ЕД МУЖ ИМ"), "S:1=ЕД,2=МУЖ,3=ИМ"),
        (("ADV", "adv", "_"), "ADV"),
    ],
)
def test_feats_with_and_without_names(columns, expected):
    analysis = analysis_of(*columns)
    assert str(analysis) == expected
    assert analysis_in(f"SpaceAfter=No|{as_misc(analysis)}") == (
        analysis if analysis.values else None
    )


def test_only_one_to_one_links_project(write):
    source = write("s", sentence([0, 1, 1, 1, 1]).to_conll())
    target = sentence([0, 3, 2, 1], list("abcd"))  # its cycle does not matter
    target = write("t", target.to_conll().replace("T\t_", "T\tCase=X"))
    (piece,) = AnalysedCorpus(source, target, write("a", "0-0 1-0 2-1 2-2 3-3\n"), {})
    assert [it and it.form for it in piece.partners] == [None, None, None, "d", None]


@settings(max_examples=100)
@given(randoms)
def test_decoding_equals_brute_force(random):
    numbers, words = np.random.default_rng(random.getrandbits(32)), random.randint(1, 5)
    analyses = random.sample([[0], [1], [0, 2], [0, 3], [1, 2], [1, 3, 4]], random.randint(1, 4))
    weights, by_head = (numbers.integers(-99, 99, it, np.int8) for it in ((6, 5), (2, 5, 5)))
    biases, features = (
        numbers.normal(size=5).astype("f4"),
        numbers.integers(-1, 6, (words, 3), "i4"),
    )
    labels, heads = (
        numbers.integers(-1, 2, words, "i4"),
        np.array(random_heads(random, words), "i4") - 1,
    )

    def log_probability(chosen):
        total = 0
        for word, head in enumerate(heads):
            scores = biases + 0.02 * weights[[it for it in features[word] if it >= 0]].sum(0, float)
            if head >= 0 and labels[word] >= 0:
                scores += 0.02 * by_head[labels[word], analyses[chosen[head]]].sum(0, float)
            own = np.array([scores[it].sum() for it in analyses])
            total += own[chosen[word]] - np.logaddexp.reduce(own)
        return total

    found = TreeDecoder(weights, by_head, biases, 0.02, analyses, 4).best(features, labels, heads)
    best = max(map(log_probability, product(range(len(analyses)), repeat=words)))
    assert log_probability(found.tolist()) == pytest.approx(best, abs=1e-4)


@settings(max_examples=30)
@given(randoms)
def test_the_relatives_of_a_word_are_those_of_its_tree(random):
    trees = [random_heads(random, random.randint(1, 8)) for _ in range(2)]
    words = SourceWords.joined([SourceWords.of(treebank_of(sentence(it))) for it in trees])
    found, first = dict(words._relatives()), len(trees[0])
    heads = dict(enumerate((first + it - 1 if it else -1 for it in trees[1]), first))
    children = {word: [it for it in heads if heads[it] == word] + [-1] * 3 for word in heads}
    children[-1] = [-1]
    for word, head in heads.items():
        grand = heads.get(head, -1)
        expected = {"": word, "head": head, "grand": grand, "great": heads.get(grand, -1)}
        near = {"previous": word - 1, "before": word - 2, "next": word + 1, "after": word + 2}
        expected |= {name: it if it in heads else -1 for name, it in near.items()}
        expected |= zip(("first", "second", "third"), children[word], strict=False)
        expected |= {"last": max(children[word]), "elder": children[head][0]}
        expected["uncle"] = children[grand][0]
        assert {name: it[word] for name, it in found.items()} == expected


def test_what_decides_the_endings_is_chosen_and_noise_is_dropped(corpus, cli, tmp_path):
    lines = cli("morphology", "learn", *corpus_flags(corpus), "-o", "m").stdout.splitlines()
    rows = [["tag", "chosen", "dropped"], ["NOUN", "Case", "Mood"], ["ADJ", "Case", "Mood"]]
    assert list(map(str.split, lines[:-1])) == [*rows, ["VERB", "-", "Mood"]]
    assert lines[-1].startswith("F1 on held-out sentences: 100.00, against 5")
    new = corpus_flags(write_corpus(tmp_path, 50, 2, "new"))
    found = json.loads(cli("morphology", "score", "m", *new, "--json").stdout)
    assert (found["f1"], found["by_attribute"]["NOUN:Case"]["projected"]) == (100, 100)
    assert 40 < found["baseline_f1"] < 70
    assert cli("morphology", "score", "m", *new).stdout.splitlines()[1].split()[:2] == [
        "all",
        "100.00",
    ]


@pytest.mark.parametrize(("length", "stride"), [(30, 1), (50, 2)])
def test_the_choice_sees_all_pairs_unless_they_are_very_long(length, stride, monkeypatch):
    """Mood decides in odd pairs, as the held-out ones are. Every second pair shows only Case."""
    random, pairs = np.random.default_rng(1), 200
    is_odd = np.arange(pairs * length) // length % 2
    source = random.integers(99, size=len(is_odd))
    case, mood = random.integers(2, size=(2, len(source)))
    target, lengths = 2 * source + np.where(is_odd, mood, case), np.full(pairs, length)
    bitext = salience.Bitext(source, lengths, 2 * case + mood, target, target, lengths)
    analyses = [analysis_of("N", "_", f"Case={c}|Mood={m}") for c in "AB" for m in "AB"]
    found = salience.salient_attributes(bitext, analyses, lambda _: None)
    assert list(found) == ["N:Mood" if stride == 1 else "N:Case"]
    monkeypatch.setattr(salience, "_CELLS_AT_ONCE", 5000)
    assert salience.salient_attributes(bitext, analyses, lambda _: None) == found


def test_held_out_predictions_are_no_better_than_those_for_new_text(tmp_path):
    """Each word is unique, so a model could get its own training set right, and nothing else."""
    source, target, align = write_corpus(tmp_path, 100)
    names = iter(range(10**6))
    unique = (
        it.with_edges(it.heads, [f"l{next(names) % 90}" for _ in it.words])
        for it in treeconv.read(source)
    )
    source.write_text("".join(it.to_conll() for it in list(unique)))
    choice = learn_morphology(source, target, align, tmp_path / "m", attributes="Mood")
    assert choice.scores.f1 < 58 < 70 < score_morphology(tmp_path / "m", source, target, align).f1


def test_a_value_follows_the_head_whose_word_tells_nothing(write, tmp_path):
    """Only the great-great-grandparent's form shows the value, which no template reaches."""
    heads, random = [0, 1, 2, 3, 4, 5, 6], Random(1)
    kinds = random.choices("AB", k=200)
    sources = [sentence(heads, [it, *"xxxxxx"], ["l"] * 7).to_conll() for it in kinds]
    targets = [sentence(heads).to_conll().replace("T\t_", f"T\tKind={it}") for it in kinds]
    links = write("a", (" ".join(f"{at}-{at}" for at in heads) + "\n") * 200)
    files = write("s", "".join(sources)), write("t", "".join(targets)), links
    assert learn_morphology(*files, tmp_path / "m", attributes="all").scores.f1 == 100


def test_scores_count_pairs_of_attribute_and_value(write):
    source = write("s", next(iter(treeconv.parse(ONE))).to_conll())
    rows = [("NOUN", "Case=Nom"), ("ADJ", "Case=Nom"), ("ADJ", "Mood=A"), ("NOUN", "Case=Nom")]
    target = "".join(
        f"{at}\tw\t_\t{tag}\t_\t{feats}\t0\tx\t_\t_\n" for at, (tag, feats) in enumerate(rows, 1)
    )
    found = score_morphology(STORED, source, write("t", target), write("a", "0-0 1-1 3-3\n"))
    assert found[:3] == pytest.approx((50, 100 / 3, 40))
    assert found.by_attribute["ADJ:Case"][:3] == (0, 0, 0)


ONE = """# text
1 cat _ NOUN _ _ 2 nsubj _ SpaceAfter=No
2 sees _ VERB _ _ 0 root _ _
3-4 bigdog _ _ _ _ _ _ _ _
3 big _ ADJ _ _ 4 amod _ _
4 zebra _ NOUN _ _ 2 obj _ TargetTag=X|TargetOld=1
"""


def test_a_model_of_version_1_writes_into_misc_and_keeps_the_rest(cli):
    (given,) = treeconv.parse(ONE)
    text = given.to_conll()
    result = cli("morphology", "apply", STORED, "-", input=text).stdout
    (found,) = treeconv.parse(result)
    misc = ["SpaceAfter=No|TargetTag=NOUN|TargetCase=Nom", "_", "TargetTag=ADJ|TargetCase=Acc"]
    assert [it.misc for it in found.words] == [*misc, "TargetTag=NOUN|TargetCase=Acc"]
    assert [it[:9] for it in found.words] == [it[:9] for it in given.words]
    assert found.other_lines == given.other_lines
    assert cli("morphology", "apply", STORED, "-", input=result).stdout == result
    assert MorphologyPredictor(STORED).predict(given)[:2] == [{"NOUN:Case": "Nom"}, {}]
    spaced = text.replace("\t_\n", "\t_ \n")
    assert "\tTargetTag=ADJ" in cli("morphology", "apply", STORED, "-", input=spaced).stdout
    bad = text + sentence([2, 1]).to_conll() + text
    skipped = cli("morphology", "apply", STORED, "-", "--on-error", "skip", input=bad).stdout
    assert skipped == result * 2


def test_named_attributes(corpus, tmp_path):
    assert learn_morphology(*corpus, tmp_path / "m", attributes="ADJ:Case, Mood").dropped == [
        "NOUN:Case"
    ]
    with pytest.raises(
        UsageError, match="no attribute 'Noun:Case', or too rarely; is NOUN:Case meant"
    ):
        learn_morphology(*corpus, tmp_path / "m", attributes=["Noun:Case"])


def test_the_seed_decides_the_sample_and_the_jobs_do_not(tmp_path, monkeypatch):
    monkeypatch.setattr(learning, "_LEAST_WORDS", 1000)
    corpus = write_corpus(tmp_path, 700)
    for name, options in {"a": {"jobs": 1}, "b": {"jobs": 2}, "c": {"seed": 2}}.items():
        choice = learn_morphology(*corpus, tmp_path / name, memory="100MB", **options)
        assert choice.counts["sentences_left_out"] == 500
    a, b, c = ((tmp_path / name).read_bytes().partition(b"\n")[2] for name in "abc")
    assert a == b != c


def test_a_corpus_that_cannot_teach_is_named(corpus, write, tmp_path, monkeypatch, cli):
    source, target, align = corpus
    with pytest.raises(DataError, match=r"train\.source.*no morphology in FEATS"):
        learn_morphology(source, source, align, tmp_path / "m")
    with pytest.raises(DataError, match=r"none.*no word has a one-to-one link"):
        learn_morphology(
            source, target, write("none", "0-0 0-1\n" * 300), tmp_path / "m", trust_links=True
        )
    with pytest.raises(DataError, match="needs 10 pairs, and there are 4"):
        learn_morphology(*write_corpus(tmp_path, 4, name="few"), tmp_path / "m")
    assert not (tmp_path / "m").exists()
    monkeypatch.setitem(sys.modules, "sklearn.linear_model", None)
    assert (
        "`morphology` extra"
        in cli("morphology", "learn", *corpus_flags(corpus), "-o", "m", status=2).stderr
    )


def test_references_are_projected_by_what_the_corpus_says(corpus):
    projector = ReferenceProjector(AnalysedCorpus(*corpus, {}), {"NOUN:Case", "ADJ:Case"})
    found = projector.project(
        ["the", "Big", "fox", "sees", "big", "cat"], ["wielk", "lis", "widzi", "wielkego", "kotego"]
    )
    expected = ["None", "ADJ:Case=Nom", "NOUN:Case=Nom", "VERB", "ADJ:Case=Acc", "NOUN:Case=Acc"]
    assert list(map(str, found)) == expected


def test_a_damaged_model_is_an_error_or_does_no_harm(write):
    data, random, errors, (given,) = STORED.read_bytes(), Random(1), 0, treeconv.parse(ONE)
    for _ in range(100):
        at = random.randrange(random.choice([len(data), data.index(b"\n")]))
        rest = random.choice([b"", bytes([data[at] ^ 1 << random.randrange(8)]) + data[at + 1 :]])
        try:
            assert len(MorphologyPredictor(write("m", data[:at] + rest)).predict(given)) == 4
        except DataError:
            errors += 1
    assert errors > 70
