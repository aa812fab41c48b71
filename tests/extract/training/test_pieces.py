"""However many rules a chunk or a source side has, they pass through in pieces."""

import pytest
from support import lines_of

from treeconv import TreeconvError
from treeconv.extract import Model, extract_file, filter_model, iter_rules, train
from treeconv.extract.bitext.pairs import load_pairs
from treeconv.extract.engine import extraction
from treeconv.extract.engine._engine import Engine
from treeconv.extract.grammar import rule_table
from treeconv.extract.training import scoring
from treeconv.io import columns
from treeconv.native._buffers import Bytes
from treeconv.work.runner import Runner


def test_a_piece_ends_once_it_is_large_enough(sample):
    settings = extraction.ExtractSettings.of({})
    pairs = load_pairs(next(iter(settings.bitext.open(*sample, Runner.of({})))), settings.bitext)
    for extract in (Engine.lines, Engine.columns):
        engine = Engine(pairs.cursor, settings.rules.plan())
        extract(engine, 1)
        assert (engine.done, engine.has_more) == (1, True)


@pytest.mark.parametrize(("kind", "most"), [("mbot", 60), ("scfg", 30), ("ghkm", 30)])
def test_pieces_change_nothing(sample, tmp_path, monkeypatch, kind, most):
    options = {"kind": kind, "max_rules": most, "on_error": "skip", "jobs": 2}

    def results(name):
        folder = tmp_path / name
        return (
            train(*sample, folder, **options),
            list(Model(folder)),
            extract_file(*sample, folder / "rules", **options),
            [lines_of(folder / name) for name in ("rules", "rules.rejected", "pairs.rejected")],
            list(iter_rules(*sample, **options)),
        )

    whole = results("whole")
    for module in (extraction, scoring):
        monkeypatch.setattr(module, "PIECE_BYTES", 3000)
    assert results("pieces") == whole


def test_a_source_side_may_fill_many_batches(sample, sample_model, tmp_path, monkeypatch):
    filter_model(sample_model, tmp_path / "best", best=2)
    for module in (columns, rule_table):
        monkeypatch.setattr(module, "BATCH_ROWS", 3)
    train(*sample, tmp_path / "model")
    filter_model(sample_model, tmp_path / "again", best=2)
    monkeypatch.undo()
    assert list(Model(tmp_path / "model")) == list(Model(sample_model))
    assert list(Model(tmp_path / "again")) == list(Model(tmp_path / "best"))


def test_the_limit_of_a_buffer_is_named():
    with pytest.raises(TreeconvError, match="limit of 2 GiB"):
        Bytes().restore(bytes(2**31))  # these pages are never touched
