from dataclasses import FrozenInstanceError, fields
from typing import get_args

import numpy as np
import pytest
from support import sentence

import treeconv
from treeconv import UsageError
from treeconv.analysis import draw_file, gather
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.extract import (
    Model,
    RuleOptions,
    TrainOptions,
    extract_rules,
    filter_model,
    train,
)
from treeconv.extract.engine.extraction import ExtractOptions
from treeconv.extract.engine.kinds import RuleSettings
from treeconv.extract.grammar.formats import OptionalFeature
from treeconv.extract.training.settings import TrainSettings
from treeconv.options import RunSettings

PAIR = "a b", sentence([2, 0]), "0-0 1-1"
# Only training takes these, but they decide what extraction writes for it.
FEATURES = set(get_args(OptionalFeature))


@pytest.mark.parametrize(
    ("settings", "names"),
    [
        (RunSettings, treeconv.RunOptions.__annotations__ | treeconv.RepairOptions.__annotations__),
        (TreeSettings, treeconv.TreeOptions.__annotations__),
        (RuleSettings, [*RuleOptions.__annotations__, *FEATURES]),
        (
            TrainSettings,
            TrainOptions.__annotations__.keys() - ExtractOptions.__annotations__.keys() - FEATURES,
        ),
    ],
)
def test_every_option_becomes_a_frozen_setting(settings, names):
    assert {field.name for field in fields(settings)} == set(names)
    with pytest.raises(FrozenInstanceError):
        setattr(settings(), next(iter(names)), None)


@pytest.mark.parametrize(
    "options",
    [
        {"leading_hole": "no"},
        {"lowercase": "false"},
        {"max_span": "5"},
        {"max_span": 2.5},
        {"max_span": True},
        {"max_ratio": "2"},
        {"max_length": [80]},
        {"jobs": "2"},
        {"kind": 1},
        {"memory": 1.5},
        {"progress": "bar"},
        {"encoding": 1250},
        {"tmp_dir": 7},
    ],
    ids=str,
)
def test_wrong_types_are_refused_by_name(sample, tmp_path, options):
    with pytest.raises(UsageError, match=f"{next(iter(options))} must be"):
        train(*sample, tmp_path / "model", **options)
    assert not (tmp_path / "model").exists()


def test_wrong_types_of_other_arguments(sample, sample_model, tmp_path):
    for call in (
        lambda: treeconv.lift_file(sample[1], tmp_path / "out", keep_original="no"),
        lambda: treeconv.lift_file(3),
        lambda: treeconv.lift_file(sample[1], 3),
        lambda: treeconv.parse(b"1"),
        lambda: filter_model(sample_model, tmp_path / "out", best="1"),
        lambda: gather(sample[1], seed="1"),
        lambda: draw_file(sample[1], "1", tmp_path / "out.svg"),
        lambda: Model(sample_model).lookup(["a"]),
        lambda: extract_rules([1, 2], *PAIR[1:]),
    ):
        with pytest.raises(UsageError, match="must be"):
            call()
    with pytest.raises(TypeError, match="unexpected keyword argument 'shceme'"):
        treeconv.lift(PAIR[1], shceme="head")


def test_numpy_scalars_are_taken(sample, tmp_path):
    limits = {"max_span": np.int64(1), "leading_hole": np.True_, "max_length": np.int32(80)}
    train(*sample, tmp_path, jobs=np.int8(1), max_ratio=np.float32(2), **limits)
    settings = Model(tmp_path).info["settings"]
    assert (settings["limits"]["max_span"], settings["limits"]["leading_hole"]) == (1, True)
    assert (settings["max_length"], settings["max_ratio"]) == (80, 2)
    assert len(extract_rules(*PAIR[:2], np.array([[0, 0], [1, 1]]), max_span=np.uint8(1))) == 2
