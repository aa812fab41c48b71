"""Keys, the records of steps, and the scratch that a stopped run leaves."""

from collections import Counter

import pytest
from support import listed

import treeconv
from treeconv.io.output.folders import owning
from treeconv.options import LiftSettings
from treeconv.work.resuming import StepRecord, clear_stale, key_of, resumable_scratch
from treeconv.work.schedulers import scheduler_for
from treeconv.work.steps import Step, take


def test_a_key_depends_on_the_values_and_on_the_version(monkeypatch):
    key = key_of(LiftSettings(), {"a": 1, "b": 2})
    assert key == key_of(LiftSettings(scheme="path"), {"b": 2, "a": 1})
    assert key != key_of(LiftSettings(scheme="head"), {"a": 1, "b": 2})
    monkeypatch.setattr(treeconv, "__version__", "0")
    assert key != key_of(LiftSettings(), {"a": 1, "b": 2})


@pytest.mark.parametrize("name", ["out", "step.json"])
@pytest.mark.parametrize("content", [None, "", "b", "[]", '{"files": 1}'])
def test_a_record_holds_only_with_its_key_and_its_files(tmp_path, name, content):
    (tmp_path / "out").write_text("a")
    record = StepRecord(tmp_path, "step.json", "key")
    record.write(["out"], {"words": 3})
    assert (record.is_intact(), record.figures()) == (True, {"words": 3})
    assert not record._replace(key="other").is_intact()
    (tmp_path / name).unlink() if content is None else (tmp_path / name).write_text(content)
    assert not record.is_intact()
    assert record.is_intact(spent=["out"]) == (name == "out")


def test_scratch_keeps_the_work_of_one_key_until_a_run_ends(tmp_path):
    place, keys, counts = tmp_path / ".work", [key_of(it) for it in range(3)], Counter()
    with pytest.raises(KeyError), resumable_scratch(place, place):  # noqa: PT012
        (place / keys[0]).mkdir()
        for name in (f"{keys[1]}-1.npz", f"{keys[1]}-1.json", f"{keys[2]}-1.npz", "notes"):
            (place / name).touch()
        raise KeyError
    with resumable_scratch(place, place) as scratch:
        clear_stale(scratch, keys[2], counts)
        assert [it.name for it in scratch.entries()] == [f"{keys[2]}-1.npz"]
    assert counts == {"stale_work_discarded": 2}
    assert listed(place) == [".made-by-treeconv", "notes"]


def test_a_step_is_done_once_and_finds_the_files_of_earlier_ones(tmp_path):
    done = []

    def first(staging):
        done.append("first")
        return {"size": (staging / "a").write_text("a")}

    def second(staging):
        done.append("second")
        return {"size": (staging / "b").write_text((tmp_path / "a").read_text() * 2)}

    for key in ("old", "old", "new"):
        steps = [Step("first", "key", ["a"], first)] * 2 + [Step("second", key, ["b"], second)]
        with owning(tmp_path, [], [], False) as folder, scheduler_for(None, 1) as here:
            take(steps, folder, here, Counter())
    assert done == ["first", "second", "second"]
    assert steps[2].record_in(tmp_path).figures()["size"] == 2
