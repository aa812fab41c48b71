"""One model for all languages, on made-up ones whose order follows a made-up atlas."""

import gzip
import json
import shutil
from itertools import product
from pathlib import Path
from random import Random

import pytest
from support import sentence

import treeconv
from treeconv import DataError, UsageError
from treeconv.analysis import run_experiment
from treeconv.prepare.preordering.typology.targets import values_of
from treeconv.prepare.preordering.typology.wals import read_wals
from treeconv.translate import Preorderer, Translator, learn_preordering, preorder_file

STORED = Path(__file__).parents[2] / "stored/preordering-2.json.gz"

VALUES = {
    "81A": ["SOV", "SVO", "VSO"],
    "82A": ["SV", "VS"],
    "83A": ["OV", "VO"],
    "84A": ["VOX", "XVO", "XOV"],
    "85A": ["Postpositions", "Prepositions"],
    "87A": ["Adjective-Noun", "Noun-Adjective"],
}
# By their ISO codes: the numbers of their values.
TRAINED = {
    f"q{at:02}": (clause, 1 + (clause == 3), 1 + (clause > 1), 1 + 2 * (clause == 1), *others)
    for at, (clause, *others) in enumerate(product((1, 2, 3), (1, 2), (1, 2)))
    if (clause, *others) != (1, 1, 2)
}
OTHERS = [
    ("bas", "Basque", "eus", "", (1, 1, 1, 3, 1, 2)),
    ("bso", "Basque (Souletin)", "eus", "", (2,)),
    ("family-basque", "Basque", "", "", ()),
    ("mal", "Malagasy", "plt", "Austronesian", (3,)),
    ("mym", "Malayalam", "mal", "Dravidian", (1,)),
    ("ams", "Arabic (Standard)", "arb", "Afro-Asiatic", (3,)),
    ("aeg", "Arabic (Egyptian)", "arz", "Afro-Asiatic", (2,)),
    ("kaz", "Kazakh", "kaz", "Altaic", ()),
    ("tur", "Turkish", "tur", "Altaic", (1,)),
    ("fur", "Fur", "fvr", "", (1,)),
    ("fri", "Friulian", "fur", "", (2,)),
]
TAGS = ["NOUN", "VERB", "ADJ", "NOUN", "ADP", "NOUN"]
WORDS = ["cats", "eat", "red", "fish", "in", "town"]
SCHEMES = {
    "spaCy": ([2, 0, 4, 2, 2, 5], ["nsubj", "ROOT", "amod", "dobj", "prep", "pobj"]),
    "UD": ([2, 0, 4, 2, 6, 2], ["nsubj", "root", "amod", "obj", "case", "obl"]),
}


def clause(scheme="spaCy", words=WORDS):
    heads, labels = SCHEMES[scheme]
    return sentence(heads, words, labels, TAGS)


def order_for(values):
    object, oblique = [[2, 3], [3, 2]][values[5] - 1], [[5, 4], [4, 5]][values[4] - 1]
    orders = [0, *oblique, *object, 1], [0, 1, *object, *oblique], [1, 0, *object, *oblique]
    return orders[values[0] - 1]


def links_for(values):
    return " ".join(f"{old}-{new}" for new, old in enumerate(order_for(values))) + "\n"


def write_wals(folder):
    languages = [(it, f"Language {it}", it, "Made-up", own) for it, own in TRAINED.items()] + OTHERS
    tables = {
        "languages": ["ID,Name,ISO639P3code,Family,Genus"]
        + [",".join([*it[:4], it[3]]) for it in languages],
        "codes": ["ID,Parameter_ID,Name,Number"]
        + [f"{f}-{n},{f},{it},{n}" for f in VALUES for n, it in enumerate(VALUES[f], 1)],
        "values": ["Language_ID,Parameter_ID,Code_ID"]
        + [f"{it[0]},{f},{f}-{n}" for it in languages for f, n in zip(VALUES, it[4], strict=False)],
    }
    folder.mkdir()
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    return folder


def write_corpus(folder, scheme="spaCy", size=60):
    random = Random(1)
    clauses = (clause(scheme, [f"w{random.randrange(9)}" for _ in WORDS]) for _ in range(size))
    (folder / "source").write_text("".join(it.to_conll() for it in clauses))
    for code, values in TRAINED.items():
        (folder / code).write_text(links_for(values) * size)
    return folder / "source", {code: folder / code for code in TRAINED}


def words_by(model, scheme="spaCy", **target):
    return " ".join(WORDS[at] for at in Preorderer(model, **target).orders(clause(scheme))[0])


@pytest.fixture
def wals(tmp_path):
    return write_wals(tmp_path / "wals")


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_typology_alone_moves_verbs_and_adpositions(scheme, wals, tmp_path):
    model = tmp_path / "model"
    learn_preordering(*write_corpus(tmp_path, scheme), model, wals=wals)
    shutil.rmtree(wals)
    for language in ("q06", None):
        svo, sov = "81A=SVO,85A=Prepositions,87A=1", "81A=SOV,85A=Postpositions,87A=1"
        found = (words_by(model, scheme, language=language, typology=it) for it in (svo, sov))
        assert list(found) == ["cats eat red fish in town", "cats town in red fish eat"]
    # No language of the corpus has all of its values.
    assert words_by(model, scheme, language="eus") == "cats town in fish red eat"


def test_other_values_do_not_outvote_a_changed_one(wals, write, tmp_path):
    """The changes give it all values of a language whose links miss its postpositions."""
    source, links = write_corpus(tmp_path)
    links["eus"] = write("eus", links_for((1, 1, 1, 3, 2, 2)) * 60)
    learn_preordering(source, links, tmp_path / "model", wals=wals)
    found = words_by(tmp_path / "model", language="q07", typology="81A=SOV,85A=Postpositions")
    assert found == "cats town in fish red eat"


def test_the_commands(cli, wals, write, tmp_path):
    source, links = write_corpus(tmp_path)
    named = [f"{code}={path}" for code, path in links.items()]
    learn = "preorder", "learn", "--wals", wals, "--align", *named[1:], f"--align={named[0]}"
    assert "11 languages" in cli(*learn, "--source", source, "-o", "one").stderr
    cli(*learn, "--source", *(f"Language {it}={source}" for it in links), "-j", 1, "-o", "each")
    assert Path("one").read_bytes() == Path("each").read_bytes()
    given = "one", write("in", clause().to_conll()), "--language", "Basque"
    assert cli("preorder", "apply", *given).stdout == "cats town in fish red eat\n"
    changed = cli("preorder", "apply", *given, "--typology", "87a=adjective noun")
    assert changed.stdout == "cats town in red fish eat\n"
    basque = write("links", links_for(OTHERS[0][4]))
    scores = json.loads(cli("preorder", "score", *given, "--align", basque, "--json").stdout)
    assert (scores["original"], scores["model"]) == pytest.approx((100 / 3, 100))
    mixed = cli(*learn, "--align", source, "--source", source, "-o", "bad", status=2)
    assert "one for each language" in mixed.stderr


def test_without_typology_it_knows_only_the_names(wals, tmp_path):
    model = tmp_path / "model"
    learn_preordering(*write_corpus(tmp_path), model, wals=wals, without_typology=True)
    for code, values in TRAINED.items():
        assert Preorderer(model, language=code).orders(clause())[0] == order_for(values)
    assert len({words_by(model, language=it) for it in ("eus", "arb", "kaz")}) == 1
    with pytest.raises(UsageError, match="without typology, so give it only --language"):
        Preorderer(model, language="eus", typology="81A=SOV")


def test_each_language_counts_equally(wals, write, tmp_path):
    """Two small corpora outvote a large one."""
    sizes = {"q00": 10, "q02": 10, "q06": 300}
    sources = {it: write(f"{it}.conll", clause().to_conll() * n) for it, n in sizes.items()}
    links = {it: write(it, links_for(TRAINED[it]) * n) for it, n in sizes.items()}
    learn_preordering(sources, links, tmp_path / "model", wals=wals, without_typology=True)
    assert words_by(tmp_path / "model", language="eus").endswith("fish eat")


@pytest.mark.parametrize(
    ("wanted", "name"),
    [
        ("mal", "Malayalam"),
        ("eus", "Basque"),
        ("EUS", "Basque"),
        ("basque (souletin)", "Basque (Souletin)"),
        ("Fur", "Fur"),
        ("fur", "Friulian"),
    ],
)
def test_a_language_is_an_iso_code_or_a_name(wals, wanted, name):
    assert read_wals(wals).language(wanted).name == name


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ({}, "give --language or --typology"),
        ({"language": "xyz"}, "no language 'xyz'; give its name"),
        ({"language": "bas"}, r"its own code for Basque \(eus\)"),
        ({"language": "Turkisch"}, r"is Turkish \(tur\) meant"),
        ({"language": "Arabic"}, r"Arabic \(Standard\) \(arb\) or Arabic \(Egyptian\) \(arz\)"),
        ({"language": "kaz"}, r"no values .* Kazakh .* take a relative: Turkish \(tur\)"),
        ({"typology": "80A=SOV"}, "no feature '80A'"),
        ({"typology": ""}, "no feature ''"),
        ({"typology": "81A"}, "81A has no value ''"),
        ({"typology": {"81A": "OVO"}}, "81A has no value 'OVO'; it has 1 or 'SOV', 2 or 'SVO'"),
        ({"typology": "81A=1,81A=2"}, "81A twice"),
        ({"typology": 7}, "typology"),
    ],
    ids=str,
)
def test_a_target_that_cannot_be(target, message):
    with pytest.raises(UsageError, match=message):
        Preorderer(STORED, **target)


def test_a_stored_model_of_format_2_gives_the_same_orders():
    assert words_by(STORED, language="eus") == "cats town in fish red eat"
    assert words_by(STORED, language="kaz", typology={"81A": 3, "85A": 2, "87A": 2}) == (
        "eat cats fish red in town"
    )


def test_options_that_would_do_nothing(wals, tmp_path):
    (source, links), model = write_corpus(tmp_path), tmp_path / "model"
    for arguments, options, message in [
        ((source, links), {}, "needs --wals"),
        ((source, links["q00"]), {"wals": wals}, "name the language of the links"),
        (({"q00": source}, links), {"wals": wals}, "Language q02 has no source"),
        (
            (source, {"eus": source, "Basque": source}),
            {"wals": wals},
            r"Basque \(eus\) is given twice",
        ),
        (("-", links), {"wals": wals}, "cannot be a pipe"),
    ]:
        with pytest.raises(UsageError, match=message):
            learn_preordering(*arguments, model, **options)
    with pytest.raises(UsageError, match="has learnt from one target"):
        Preorderer(STORED.with_name("preordering-1.json.gz"), language="eus")
    with pytest.raises(UsageError, match="has its language and its typology already"):
        preorder_file(Preorderer(STORED, language="eus"), source, language="tur")


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("values", None, None, "wals: it is no folder of WALS in CLDF, as it has no values.csv"),
        ("languages", "ISO639P3code", "iso", "languages.csv, line 1: .* no column ISO639P3code"),
        ("codes", "A,", "Z,", "none of WALS's features"),
        ("codes", "SVO,2", "SVO,two", "line 3: expected the number of a value, not 'two'"),
        ("values", "q00,82A,82A-1", "q00,82A", "values.csv, line 3: expected 3 cells, not 2"),
        ("values", "q00,82A,82A-1", "q00,82A,83A-1", "line 3: the value '83A-1' is not in"),
        ("values", "q00,82A,82A-1", "q00,81A,81A-2", "line 3: 'q00' has another value for 81A"),
        ("languages", "fri,Fri", "x,Fri", "the language 'fri' is not in"),
        ("languages", "Basque,", '"Basque,', "damaged CSV"),
    ],
)
def test_a_folder_that_is_not_wals(wals, table, old, new, message):
    path = wals / f"{table}.csv"
    path.write_text(path.read_text().replace(old, new)) if old else path.unlink()
    with pytest.raises(DataError, match=message):
        read_wals(wals)


def test_an_edited_value_is_not_passed_over(wals):
    lines = " Language_ID, Parameter_ID,Value,Code_ID\n \n,,,\ntur ,81A,{},81A-1\n"
    (wals / "values.csv").write_text(lines.format(1))
    assert read_wals(wals).language("tur").values == {"81A": 1}
    (wals / "values.csv").write_text(lines.format(2))
    with pytest.raises(DataError, match="line 4: its Value is 2, but its Code_ID says 1"):
        read_wals(wals)


def test_the_real_atlas(shared):
    atlas = read_wals(shared / "data/wals")
    names = {"mal": "Malayalam", "eus": "Basque", "Bari": "Bari", "Barí": "Barí"}
    assert {it: atlas.language(it).name for it in names} == names
    with pytest.raises(UsageError, match=r"is Mandarin \(cmn\), Cantonese"):
        atlas.language("Chinese")
    values = values_of(atlas, "pol", "81A=SOV,85A=Postpositions")
    # The object follows 81A, the relative clause stays Polish, and 95A and 96A follow from those.
    assert [values[it] for it in ("82A", "83A", "90A", "95A", "96A")] == [1, 1, 1, 1, 2]
    # WALS lacks these for Bengali, which has postpositions, and genitives and adjectives first.
    assert [values_of(atlas, "ben", None)[it] for it in ("85A", "86A", "87A")] == [1, 1, 1]


def test_a_damaged_model_is_an_error_or_does_no_harm(write):
    saved, random, errors = json.loads(gzip.decompress(STORED.read_bytes())), Random(1), 0
    text = json.dumps(saved["wals"])
    for _ in range(25):
        at = random.randrange(len(text))
        damaged = text[:at] + random.choice(["", "7", "[]"]) + text[at + 1 :]
        model = write("model", json.dumps(saved).replace(text, damaged))
        try:
            assert sorted(words_by(model, typology="81A=1").split()) == sorted(WORDS)
        except (DataError, UsageError):
            errors += 1
    assert errors > 5


@pytest.mark.filterwarnings("ignore::treeconv.TreeconvWarning")
@pytest.mark.usefixtures("without_plots")
def test_a_system_of_an_experiment_keeps_its_language(write, tmp_path):
    (source, _), basque = write_corpus(tmp_path), OTHERS[0][4]
    lines = (" ".join(it.forms[at] for at in order_for(basque)) for it in treeconv.read(source))
    target, links = write("target", "\n".join(lines) + "\n"), write("a", links_for(basque) * 60)
    base = f"preordered:max-span=1:distortion-limit=0:preordering={STORED}:language=eus"
    sets = {f"{it}_source": source for it in ("dev", "test")}
    sets |= {f"{it}_references": target for it in ("dev", "test")}
    systems = f"own={base},other={base}:typology=81A=VSO+85A=2"
    found = run_experiment(source, target, links, tmp_path / "e", systems=systems, rounds=1, **sets)
    own, other = found.tables()["results"]["BLEU"]
    assert other < 20 < 99 < own
    given = clause(words=[f"w{it}" for it in range(6)])
    assert str(Translator(tmp_path / "e/models/own").translate(given)) == "w0 w5 w4 w3 w2 w1"
    with pytest.raises(UsageError, match="need a model of all languages"):
        run_experiment(
            source, target, links, tmp_path / "f", systems="lattice:language=eus", **sets
        )
