"""A tuned model knows its language model and its search, against the same given as flags."""

import json
import shutil
from pathlib import Path

import pytest
from support import lines_of

from treeconv import TreeconvWarning
from treeconv.extract import Model, filter_model, train
from treeconv.translate import Translator, estimate_lm, tune

pytestmark = pytest.mark.filterwarnings("ignore:the text is too small")

STORED = Path(__file__).parents[2] / "stored"
SEARCH = {"pop_limit": 2, "table_limit": 1, "max_chart_span": 3, "glue_all": True}
FLAGS = ["--pop-limit", 2, "--table-limit", 1, "--max-chart-span", 3, "--glue-all"]
DEFAULTS = ["--pop-limit", 200, "--table-limit", 20, "--max-chart-span", 20, "--no-glue-all"]


@pytest.fixture
def model(sample_model, sample, tmp_path):
    folder = shutil.copytree(sample_model, tmp_path / "model")
    estimate_lm(sample[1], folder / "mine.arpa", order=2)
    return folder


def tuned(model, sample, output=None, **options):
    options = {"lm": model / "mine.arpa", **SEARCH} | options
    tune(model, *sample[:2], output, rounds=1, nbest=2, **options)
    return model


def test_a_tuned_model_needs_no_flags_wherever_it_goes(cli, model, sample_model, sample, tmp_path):
    def translated(folder, *flags):
        return cli("translate", folder, sample[0], "--nbest", 2, *flags).stdout

    opened_before = Model(model)
    tuned(model, sample)
    first = str(Translator(opened_before).translate(lines_of(sample[0])[0]))
    model = model.rename(tmp_path / "moved")
    given = ["--lm", model / "mine.arpa", "--weights", model / "weights.json"]
    expected = translated(sample_model, *given, *FLAGS)
    assert translated(model) == expected
    assert expected.startswith(f"0 ||| {first} |||")
    assert translated(model, *DEFAULTS) == translated(sample_model, *given) != expected
    filter_model(model, "filtered", text=sample[0])
    assert translated("filtered") == expected
    tune(model, *sample[:2], rounds=1, nbest=2, pop_limit=3)
    assert Model(model).description.search == SEARCH | {"pop_limit": 3}


def test_a_filtered_model_takes_its_own_copy_of_the_language_model(model, sample, tmp_path):
    (model / "mine.arpa").rename(model / "lm.arpa.gz")
    filter_model(tuned(model, sample, lm=None), tmp_path / "less", min_count=1)
    assert Model(tmp_path / "less").info["language_models"] == [{"path": "lm.arpa.gz"}]


def test_a_language_model_that_is_gone(cli, model, sample):
    (tuned(model, sample) / "mine.arpa").rename(model / "lm.arpa.gz")
    assert "mine.arpa is gone, so" in cli("translate", model, input="book\n").stderr
    (model / "lm.arpa.gz").unlink()
    assert "mine.arpa is gone): give" in cli("translate", model, input="book\n", status=2).stderr


def test_an_output_or_an_edit_leaves_the_description_alone(model, sample, tmp_path):
    before = (model / "model.json").read_text()
    assert (tuned(model, sample, tmp_path / "w") / "model.json").read_text() == before
    (model / "model.json").write_text(before + "\n")
    with pytest.warns(TreeconvWarning, match="does not record the language model"):
        assert (tuned(model, sample) / "model.json").read_text() == before + "\n"
    assert Model(tuned(model, sample, force=True)).description.search == SEARCH


def test_training_again_forgets_the_tuning_and_says_so(model, sample):
    tuned(model, sample)
    with pytest.warns(TreeconvWarning, match="does not know which language model and search"):
        train(*sample, model, kind="phrase")
    assert (Model(model).description.search, Model(model).description.language_models) == ({}, ())


def test_tuning_brings_version_1_up_to_date(cli, model, sample):
    old = shutil.copytree(STORED / "model-1", Path("old"))
    tuned(old, sample, lm=model / "mine.arpa")
    assert Model(old).info["format_version"] == 2
    given = ["--lm", model / "mine.arpa", "--weights", old / "weights.json", *FLAGS]
    expected = cli("translate", STORED / "model-1", sample[0], "--nbest", 2, *given).stdout
    assert cli("translate", old, sample[0], "--nbest", 2).stdout == expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"search": {"beam": 1}}, "the search setting 'beam' needs a newer treeconv"),
        ({"search": {"pop_limit": "many"}}, "damaged in its search settings: pop_limit must be"),
        ({"search": {"distortion_limit": 1}}, "damaged in its search settings"),
    ],
)
def test_a_record_that_cannot_be_followed(cli, model, change, message):
    stored = json.loads((model / "model.json").read_text())
    (model / "model.json").write_text(json.dumps(stored | change))
    assert message in cli("translate", model, input="book\n", status=1).stderr
