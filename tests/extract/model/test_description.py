"""`model.json`: its versions, and one with a field missing or mistyped."""

import json
import shutil
from copy import deepcopy
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest

from treeconv import DataError
from treeconv.extract import Model, filter_model, train
from treeconv.extract.model.description import write_description
from treeconv.translate import Translator, estimate_lm

MISSING = object()
STORED = Path(__file__).parents[2] / "stored"


def stored_in(folder):
    return json.loads((folder / "model.json").read_bytes())


def fields_of(info, above=()):
    for name, value in info.items() if isinstance(info, dict) else enumerate(info):
        yield (*above, name)
        if isinstance(value, dict | list):
            yield from fields_of(value, (*above, name))


def changed(info, field, value):
    info = deepcopy(info)
    holder = reduce(getitem, field[:-1], info)
    holder[field[-1]] = value
    if value is MISSING:
        del holder[field[-1]]
    return json.dumps(info)


def as_version_1(info):
    new = ("steps", "language_models", "search", "moses_lm", "glue")
    return {name: it for name, it in info.items() if name not in new} | {"format_version": 1}


@pytest.mark.filterwarnings("ignore:the text is too small")
@pytest.mark.parametrize(
    ("version", "checked"), [(1, {"lowercase"}), (2, {"name", "roots", "sequences", "search"})]
)
def test_any_fault_is_refused_or_does_no_harm(tmp_path, write, version, checked):
    text, folder = write("text", "(S (A a) (B b))\n"), tmp_path / "model"
    estimate_lm(text, tmp_path / "lm.arpa", order=2)
    train(text, text, write("links", "0-0 1-1\n"), folder, lm=tmp_path / "lm.arpa", lowercase=True)
    info, refused = as_version_1(Model(folder).info) if version == 1 else stored_in(folder), set()
    for value in (MISSING, [1]):
        for field in fields_of(info):
            if value is MISSING and isinstance(field[-1], int):
                continue  # a shorter list is no fault
            (folder / "model.json").write_text(changed(info, field, value))
            name = next(it for it in reversed(field) if isinstance(it, str))
            try:
                model = Model(folder)
            except DataError as error:
                assert name in error.problem.cause  # noqa: PT017 (only some are refused)
                refused.add(name)
                continue
            assert model.lookup("a")
            assert str(Translator(model, jobs=1).translate("a b")) == "a b"
            assert filter_model(folder, tmp_path / "less", best=1, jobs=1)["rules"]
    assert {"kind", "syntax", "scheme", "rules", "path", "order", *checked} < refused


STEP = {"name": "lowercase", "options": {}, "files": []}


@pytest.mark.parametrize(
    ("version", "field", "value", "message"),
    [
        (1, "settings.kind", MISSING, "it has no field settings.kind"),
        (1, "settings.lowercase", "no", "settings.lowercase must be True or False, not 'no'"),
        (2, "settings.kind", "mbto", "settings.kind must be one of mbot, mbot-minimal,"),
        (2, "settings.scheme", "pth", "scheme must be one of"),
        (2, "counts.rules", -1, "counts.rules must not be negative"),
        (2, "format_version", "1", "format_version must be a whole number"),
        (2, "glue.oov_labels", {"A": 0}, "glue.oov_labels.A must be above 0"),
        (2, "steps.source", [STEP | {"files": ["../a"]}], "steps.source.0.files must name files"),
    ],
)
def test_the_message_names_the_field(cli, sample_model, tmp_path, version, field, value, message):
    copy = shutil.copytree(sample_model, tmp_path / "copy")
    info = as_version_1(Model(copy).info) if version == 1 else stored_in(copy)
    (copy / "model.json").write_text(changed(info, field.split("."), value))
    for command in ("stats", "translate"):
        assert f"model.json: the file is damaged: {message}" in cli(command, copy, status=1).stderr


@pytest.mark.parametrize("kind", ["mbot", "scfg", "phrase"])
def test_info_has_all_that_version_1_had(sample, tmp_path, kind):
    old = stored_in(STORED / "config-1" / kind)
    train(*sample, tmp_path, kind=kind)
    info = Model(tmp_path).info
    assert set(fields_of(old | {"language_model": None})) <= set(fields_of(info))
    assert old["settings"].items() <= info["settings"].items()
    assert (info["glue_label"], info["language_model"]) == (old["glue_label"], None)
    assert Model(STORED / "config-1" / kind).info == old


@pytest.mark.parametrize("kind", ["mbot", "ghkm", "phrase"])
def test_version_1_is_migrated_to_what_training_now_writes(sample, tmp_path, kind):
    new, old = tmp_path / "new", tmp_path / "old"
    steps = {"lowercase": True} if kind == "phrase" else {"normalize": "thesis", "lowercase": True}
    train(*sample, new, kind=kind, **steps)
    shutil.copytree(new, old)
    (old / "model.json").write_text(json.dumps(as_version_1(Model(new).info)))
    write_description(Model(old).description, old, old)
    assert (old / "model.json").read_bytes() == (new / "model.json").read_bytes()
    assert [it["name"] for it in stored_in(old)["steps"]["target"]] == list(steps)


def test_a_folder_of_format_version_2(tmp_path):
    model = Model(STORED / "model-2")
    assert (model.info["settings"]["lowercase"], model.info["glue_label"]) == (True, "Q")
    assert model.description.language_models == (STORED / "model-2/target.arpa",)
    assert model.description.search["pop_limit"] == 50
    assert str(Translator(model).translate("What book did you BUY ?")) == "jaką książkę kupiłeś ?"
    write_description(model.description, tmp_path, model.folder)
    assert stored_in(tmp_path) == stored_in(model.folder)


@pytest.mark.parametrize("text", [b"", b"[]", b"null", b"\xff{", b"[" * 100_000], ids=len)
def test_what_is_no_object(tmp_path, write, text):
    write("model.json", text)
    with pytest.raises(DataError, match=r"model\.json.*: the file is damaged"):
        Model(tmp_path)
