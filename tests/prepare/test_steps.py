"""A model that takes its steps itself, against the same steps taken by hand."""

import json
import shutil
from pathlib import Path

import pytest
from support import lines_of, listed

import treeconv
from treeconv import DataError, TreeconvWarning, UsageError, corpora
from treeconv.extract import Model, filter_model, train
from treeconv.prepare import add_preordering
from treeconv.translate import Translator, estimate_lm, preorder_file, translate_file, tune

pytestmark = pytest.mark.filterwarnings("ignore:the text is too small")

ORDER = Path(__file__).parents[1] / "stored/preordering-1.json.gz"
PARSED = corpora.path("en.conll")
QUICK = {"pop_limit": 20, "distortion_limit": 0}


@pytest.fixture(scope="module")
def plain(sample, tmp_path_factory):
    """Trained on the reordered source, but without the step."""
    folder = tmp_path_factory.mktemp("reordered")
    words, links = folder / "words", folder / "links"
    preorder_file(ORDER, PARSED, words, align=sample[2], align_output=links)
    assert lines_of(words) != lines_of(sample[0])
    train(words, sample[1], links, folder / "model", kind="phrase", lowercase=True)
    estimate_lm(sample[1], folder / "model/lm.arpa.gz", order=2, lowercase=True)
    return folder / "model"


@pytest.fixture
def model(plain, tmp_path):
    add_preordering(shutil.copytree(plain, tmp_path / "model"), ORDER)
    return tmp_path / "model"


@pytest.mark.parametrize("form", [{"to": "text"}, {"to": "lattice", "best": 3}], ids=str)
def test_every_command_reorders_as_preorder_apply_does(plain, model, sample, tmp_path, form):
    add_preordering(model, ORDER, **form)
    model, by_hand = model.rename(tmp_path / "moved"), tmp_path / "by-hand"
    assert [it.name for it in Model(model).description.steps["source"]] == ["preorder", "lowercase"]
    preorder_file(ORDER, PARSED, by_hand, **form)

    def results(folder, source, name):
        counts = filter_model(folder, tmp_path / name, text=source)
        translate_file(tmp_path / name, source, tmp_path / "out", nbest=3, **QUICK)
        tuning = tune(folder, source, sample[1], tmp_path / "w", rounds=1, nbest=2, **QUICK)
        return counts, lines_of(tmp_path / "out"), tuning.bleu

    expected = results(plain, by_hand, "a")
    assert results(model, PARSED, "b") == expected != results(plain, PARSED, "c")
    translate_file(plain, by_hand, tmp_path / "out", **QUICK)
    found = Translator(model, **QUICK).translate_all(treeconv.read(PARSED))
    assert list(map(str, found)) == lines_of(tmp_path / "out")


def test_text_and_lattices_are_taken_as_reordered(cli, plain, model):
    text, lattice = "the report\n", "((('the',1.0,1),),(('report',1.0,1),),)\n"
    expected = cli("translate", plain, input=text).stdout
    for given, flags, warns in [(text, [], 1), (text, ["--from", "text"], 0), (lattice, [], 0)]:
        result = cli("translate", model, *flags, input=given)
        assert (result.stdout, result.stderr.count("already reordered")) == (expected, warns)
    with pytest.warns(TreeconvWarning, match="already reordered"):
        assert f"{Translator(model).translate(text)}\n" == expected


@pytest.mark.parametrize("to", ["text", "lattice"])
def test_bad_sentences_are_found_at_their_own_lines(cli, model, write, to):
    def sentence(*heads):
        rows = (f"{at}\treport\t_\tN\tN\t_\t{it}\tdep\t_\t_\n" for at, it in enumerate(heads, 1))
        return "".join(rows) + "\n"

    add_preordering(model, ORDER, to=to)
    good, cycle, long = sentence(0, 1), sentence(0, 3, 2), sentence(*range(251))
    for bad, place in [(cycle, "line [45]"), (long, "line 4,.*251 words")]:
        with pytest.raises(DataError, match=place):
            translate_file(model, write("in.conll", good + bad))
    source = write("in.conll", good + cycle + long + good)
    cli("translate", model, source, "-o", "out", "--on-error", "skip")
    assert list(map(bool, lines_of(Path("out")))) == [True, False, False, True]
    assert cycle.strip() in Path("out.rejected").read_text()
    counts = filter_model(model, "less", text=write("in", good + cycle), on_error="skip")
    assert (counts["sentences"], counts["skipped"]) == (1, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"name": "split"}, "the step 'split' of its source needs a newer treeconv"),
        ({"options": {"to": "text", "best": 1, "beam": 3}}, "'preorder' is damaged, or needs"),
        ({"files": []}, "must have one file"),
    ],
)
def test_a_step_that_is_not_known(cli, model, change, message):
    stored = json.loads((model / "model.json").read_text())
    stored["steps"]["source"][0] |= change
    (model / "model.json").write_text(json.dumps(stored))
    assert message in cli("translate", model, PARSED, status=1).stderr
    assert message in cli("filter", model, "--input", PARSED, "-o", "less", status=1).stderr
    cli("stats", model)


def test_what_cannot_be_added(sample_model, model, tmp_path):
    before = (model / "model.json").read_bytes()
    with pytest.raises(UsageError, match="cannot translate lattices"):
        add_preordering(sample_model, ORDER, to="lattice")
    with pytest.raises(UsageError, match="no effect"):
        add_preordering(model, ORDER, best=2)
    with pytest.raises(DataError, match="no model of `treeconv preorder learn`"):
        add_preordering(model, PARSED)
    with pytest.raises(DataError, match="no finished model"):
        add_preordering(tmp_path / "nowhere", ORDER)
    assert (model / "model.json").read_bytes() == before


@pytest.mark.filterwarnings("ignore:.*left from the earlier model")
def test_training_again_drops_the_step_and_its_file(model, sample):
    assert "preordering.json" in listed(model)
    train(*sample, model, kind="phrase")
    assert "preordering.json" not in listed(model)
    assert Model(model).description.steps["source"] == ()
