"""A `model.json` with a field missing or mistyped."""

import json
import shutil
from copy import deepcopy
from functools import reduce
from operator import getitem

import pytest

from treeconv import DataError
from treeconv.extract import Model, filter_model, train
from treeconv.translate import Translator, estimate_lm

MISSING = object()


def fields_of(info, above=()):
    for name, value in info.items():
        yield (*above, name)
        if isinstance(value, dict):
            yield from fields_of(value, (*above, name))


def changed(info, field, value):
    info = deepcopy(info)
    holder = reduce(getitem, field[:-1], info)
    holder[field[-1]] = value
    if value is MISSING:
        del holder[field[-1]]
    return json.dumps(info)


@pytest.mark.filterwarnings("ignore:the text is too small")
def test_any_fault_is_refused_or_does_no_harm(tmp_path, write):
    text, folder = write("text", "(S (A a) (B b))\n"), tmp_path / "model"
    estimate_lm(text, tmp_path / "lm.arpa", order=2)
    train(text, text, write("links", "0-0 1-1\n"), folder, lm=tmp_path / "lm.arpa")
    info, refused = Model(folder).info, set()
    for value in (MISSING, [1]):
        for field in fields_of(info):
            (folder / "model.json").write_text(changed(info, field, value))
            try:
                model = Model(folder)
            except DataError as error:
                assert field[-1] in error.problem.cause  # noqa: PT017 (only some are refused)
                refused.add(field[-1])
                continue
            assert model.lookup("a")
            assert str(Translator(model, jobs=1).translate("a b")) == "a b"
            assert filter_model(folder, tmp_path / "less", best=1, jobs=1)["rules"]
    assert {"kind", "syntax", "lowercase", "scheme", "rules", "path", "order"} < refused


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("settings.kind", MISSING, "it has no field settings.kind"),
        ("settings.kind", "mbto", "settings.kind must be one of mbot, mbot-minimal,"),
        ("settings.lowercase", "no", "settings.lowercase must be True or False, not 'no'"),
        ("settings.scheme", "pth", "scheme must be one of"),
        ("counts.rules", -1, "counts.rules must not be negative"),
        ("format_version", "1", "format_version must be a whole number"),
    ],
)
def test_the_message_names_the_field(cli, sample_model, tmp_path, field, value, message):
    copy = shutil.copytree(sample_model, tmp_path / "copy")
    (copy / "model.json").write_text(changed(Model(copy).info, field.split("."), value))
    for command in ("stats", "translate"):
        assert f"model.json: the file is damaged: {message}" in cli(command, copy, status=1).stderr


@pytest.mark.parametrize("text", [b"", b"[]", b"null", b"\xff{", b"[" * 100_000], ids=len)
def test_what_is_no_object(tmp_path, write, text):
    write("model.json", text)
    with pytest.raises(DataError, match=r"model\.json.*: the file is damaged"):
        Model(tmp_path)
