"""Splitting as a step of a model. `Kinderwagen` and `Gartentisch` are never seen in training."""

import sys
from types import SimpleNamespace

import pytest
from support import sentence

from treeconv import UsageError
from treeconv.analysis import run_experiment
from treeconv.extract import filter_model, train
from treeconv.prepare import Corpus, prepare_corpus
from treeconv.prepare.compounds.corpus import links_of_parts
from treeconv.translate import Translator, estimate_lm

PAIRS = [
    ("das Kinderzimmer ist da", "the children room is there", "0-0 1-1 1-2 2-3 3-4"),
    ("das Zimmer ist da", "the room is there", "0-0 1-1 2-2 3-3"),
    ("der Wagen ist da", "the car is there", "0-0 1-1 2-2 3-3"),
    ("der Garten ist da", "the garden is there", "0-0 1-1 2-2 3-3"),
    ("der Tisch ist da", "the table is there", "0-0 1-1 2-2 3-3"),
    *[("die Hauptstadt ist da", "the capital is there", "0-0 1-1 2-2 3-3")] * 3,
]
NEW = [
    ("der Kinderwagen ist da", "the children car is there"),
    ("der Gartentisch ist da", "the garden table is there"),
    ("die Hauptstadt ist da", "the capital is there"),
]

pytestmark = pytest.mark.filterwarnings("ignore::treeconv.TreeconvWarning")


def written(write, name, rows):
    return [
        write(f"{name}.{at}", "\n".join([*it, ""])) for at, it in enumerate(zip(*rows, strict=True))
    ]


@pytest.fixture
def experiment(write, tmp_path, unreported):
    def run(systems):
        source, reference = written(write, "new", NEW)
        sets = {"dev_source": source, "dev_references": reference}
        sets |= {"test_source": source, "test_references": reference}
        files = *written(write, "train", PAIRS), tmp_path / "e"
        return run_experiment(*files, systems=systems, rounds=1, **sets)

    return run


def test_links_go_to_the_parts_that_have_them_elsewhere():
    words, target = (
        [["das"], ["Kinder", "Zimmer"], ["Haupt", "Stadt"]],
        ["the", "room", "kids", "city"],
    )
    together = {"zimmer": 9, "zimmer room": 8, "zimmer kids": 1, "kinder": 2, "kinder room": 1}
    together |= {"kinder kids": 1}
    links = [(0, 0), (1, 1), (1, 2), (2, 3)]
    expected = [(0, 0), (1, 2), (2, 1), (3, 3), (4, 3)]
    assert links_of_parts(words, target, links, together) == expected
    assert links_of_parts(words, target, [(3, 0), (1, 4)], together) == [(1, 4), (5, 0)]


def test_systems_split_rare_words_as_text_or_as_a_lattice(experiment, stored, tmp_path):
    split = f"phrase:nbest=5:compounds={stored}:max-count=3"
    systems = f"phrase:nbest=5,text={split},lattice={split}:split-to=lattice"
    systems += f",all=hiero:nbest=5:compounds={stored}:max-count=no:split-method=frequency"
    experiment(systems)
    home, expected = tmp_path / "e", [target for _, target in NEW]
    assert "Kinderwagen" in (home / "translations/phrase_nbest_5.txt").read_text()
    assert (home / "translations/text.txt").read_text().splitlines() == expected
    assert (home / "compounds/text/train.align").read_text().startswith("0-0 1-1 2-2 3-3 4-4\n")
    assert "Hauptstadt" in (home / "compounds/text/train.txt").read_text()
    assert "Haupt Stadt" in (home / "compounds/all/train.txt").read_text()
    assert experiment(systems).counts["steps_resumed"] == 16
    (tmp_path / "e/models/lattice").rename(tmp_path / "moved")
    filter_model(tmp_path / "moved", tmp_path / "less", text=tmp_path / "new.0")
    words = NEW[1][0].split()
    for model in (home / "models/text", tmp_path / "less"):
        for given in (NEW[1][0], words, sentence([0, 1, 1, 1], words)):
            assert str(Translator(model).translate(given)) == expected[1]


@pytest.mark.parametrize(
    ("system", "message"),
    [
        ("phrase:compounds", "must name a file, as in compounds=FILE"),
        ("phrase:max-count=3", "cannot have an option 'max-count'"),
        ("phrase:compounds={}:max-count", "max_count must be a whole number"),
        ("hiero:compounds={}:split-to=lattice", "cannot translate lattices"),
        ("preordered:compounds={}", "has steps of its own"),
    ],
)
def test_systems_that_cannot_be(system, message, experiment, stored):
    with pytest.raises(UsageError, match=message):
        experiment(system.format(stored))


@pytest.mark.parametrize("to", ["text", "lattice"])
def test_prepare_splits_before_it_aligns(to, stored, write, tmp_path, monkeypatch):
    def align(sources, targets, *outputs):
        sizes = [min(len(a.split()), len(b.split())) for a, b in zip(sources, targets, strict=True)]
        for output in outputs:
            with open(output, "w") as file:
                file.writelines(" ".join(f"{i}-{i}" for i in range(n)) + "\n" for n in sizes)

    aligner = SimpleNamespace(Aligner=lambda **_: SimpleNamespace(align=align))
    monkeypatch.setitem(sys.modules, "eflomal", aligner)
    files = written(write, "raw", [(f"{a}.", f"{b}.") for a, b, _ in PAIRS])
    options = {"source_language": "de", "target_language": "en", "output": tmp_path / "c"}
    with pytest.raises(UsageError, match="no effect without --compounds"):
        prepare_corpus(*files, max_count=3, **options)
    prepare_corpus(*files, **options)
    counts = prepare_corpus(*files, compounds=stored, max_count=3, split_to=to, **options)
    corpus = Corpus(tmp_path / "c")
    assert counts["compounds"] == 1
    assert corpus.source.read_text().startswith("das Kinder Zimmer ist da .\n")
    assert corpus.align.read_text().startswith("0-0 1-1 2-2 3-3 4-4 5-5\n")
    train(corpus=corpus, output=tmp_path / "m", kind="phrase")
    estimate_lm(corpus.target, tmp_path / "m/lm.arpa.gz", order=2)
    found = Translator(tmp_path / "m").translate("der Kinderwagen ist da.")
    assert str(found) == "The children car is there."
