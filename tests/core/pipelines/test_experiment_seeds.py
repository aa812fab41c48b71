"""Experiments with several seeds, and systems that share a training."""

import csv
import gzip
import json
import os
import random
import shutil
from dataclasses import replace

import numpy as np
import pytest
from support import lines_of

from treeconv import UsageError, convert_file
from treeconv.analysis import gather, run_experiment
from treeconv.analysis.statistics.table import Table
from treeconv.extract import Model
from treeconv.extract.model.amending import amending
from treeconv.extract.model.description import write_description
from treeconv.extract.training.stages import Training
from treeconv.io.output.folders import owning
from treeconv.pipelines.experiment.systems import settings_of, systems_of
from treeconv.translate import Translator, estimate_lm, evaluate, tune
from treeconv.translate.tuning.checkpoints import Checkpoints

pytestmark = pytest.mark.filterwarnings("ignore:the text is too small")

SYSTEMS = "phrase,narrow=phrase:table-limit=2:optimizer=mert"


@pytest.fixture(scope="module")
def files(sample, tmp_path_factory):
    """Sentences of the training set leave tuning nothing to do, unless they are shuffled."""
    folder, rng = tmp_path_factory.mktemp("sets"), random.Random(1)
    convert_file(sample[1], folder / "pl.txt", to="text")
    sets = dict(zip(("source", "target", "align"), sample, strict=True))
    for side, path in (("source", sample[0]), ("references", folder / "pl.txt")):
        for name, lines in (("dev", lines_of(path)[:8]), ("test", lines_of(path)[8:16])):
            if side == "source":
                lines = [" ".join(rng.sample(it.split(), len(it.split()))) for it in lines]
            sets[f"{name}_{side}"] = folder / f"{name}.{side}"
            sets[f"{name}_{side}"].write_text("\n".join(lines) + "\n", "utf-8")
    return sets


def experiment(files, output, **options):
    usual = {"systems": SYSTEMS, "rounds": 3, "seed": 4, "seeds": 2}
    return run_experiment(output=output, **{**files, **usual, "pop_limit": 20, **options})


@pytest.fixture(scope="module")
def finished(files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("seeds") / "out"
    return folder, experiment(files, folder)


@pytest.fixture
def trainings(monkeypatch, unreported):
    """The names of the models that get trained."""
    names, write = [], Training.write
    monkeypatch.setattr(Training, "write", lambda it, at: names.append(at.name) or write(it, at))
    return names


def test_the_results_are_the_means_of_what_the_single_commands_give(finished, files, tmp_path):
    folder, model = finished[0], finished[0] / "models/narrow"
    baseline, row = csv.DictReader(lines_of(folder / "tables/results.csv"))
    texts = [folder / f"translations/narrow{it}.txt" for it in ("", ".seed-5")]
    stored, tuned = [model / "weights.json", folder / "weights/narrow.seed-5.json"], []
    for seed, weights, text in zip((4, 5), stored, texts, strict=True):
        dev = files["dev_source"], files["dev_references"]
        tuned.append(tune(model, *dev, tmp_path / "w", seed=seed, rounds=3, optimizer="mert"))
        assert json.loads(weights.read_bytes()) == json.loads((tmp_path / "w").read_bytes())
        translator = Translator(model, weights=tuned[-1].weights)
        found = translator.translate_all(lines_of(files["test_source"]))
        assert list(map(str, found)) == lines_of(text)
    scores = np.array([it[1:4] for it in evaluate(texts, files["test_references"])])
    scores = np.column_stack([scores, [it.bleu for it in tuned]])
    means = [float(row[it]) for it in ("BLEU", "chrF", "TER", "development BLEU")]
    spreads = [float(row[f"{it} spread"]) for it in ("BLEU", "chrF", "TER", "development")]
    assert means == pytest.approx(scores.mean(axis=0))
    assert spreads == pytest.approx(scores.std(axis=0, ddof=1))
    assert any(spreads)
    assert baseline["p-value"] == ""
    assert 0 < float(row["p-value"]) < 1
    assert list(finished[1].tables()["seeds"]["BLEU"][2:]) == list(scores[:, 0])
    assert "the mean of 2 seeds" in (folder / "report.html").read_text("utf-8")


def test_more_seeds_and_a_stop_cost_only_what_is_new(
    finished, files, tmp_path, trainings, monkeypatch
):
    single = experiment(files, tmp_path, seeds=1).tables()
    assert "seeds" not in single
    assert single["results"].columns[-1] == "rules"
    saved, save = [], Checkpoints.save

    def stopping(checkpoints, number, decoded):
        save(checkpoints, number, decoded)
        saved.append(number)
        if len(saved) == 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoints, "save", stopping)
    with pytest.raises(KeyboardInterrupt):
        experiment(files, tmp_path)
    # A kill would also have left the file that was open for the weights.
    (tmp_path / "models/phrase/.partial-0123abcd-.phrase.seed-5.json").touch()
    statistics = experiment(files, tmp_path)
    assert saved[:2] == [1, 2]
    assert statistics.counts["steps_resumed"] == 7
    assert statistics.tables()["results"].equals(finished[1].tables()["results"])
    assert trainings == ["phrase"]
    assert [it.name for it in tmp_path.glob("models/*/.*")] == [".treeconv.json"] * 2
    (tmp_path / "weights/phrase.seed-5.json").write_text("mine")
    with pytest.raises(UsageError, match=r"phrase\.seed-5\.json has been edited"):
        experiment(files, tmp_path)


def test_compiled_files_are_shared(finished):
    for name in ("rules.compiled", "lm.compiled"):
        assert (finished[0] / "models/phrase" / name).samefile(finished[0] / "models/narrow" / name)


def test_a_training_is_shared_with_any_model_in_the_folder(finished, files, tmp_path, trainings):
    folder = shutil.copytree(finished[0], tmp_path / "out")
    options = {"systems": "new=phrase,other=phrase:smoothing=none", "seeds": 1}
    experiment(files, folder, **options)
    new = folder / "models/new"
    (new / "lex.f2e").unlink()
    experiment(files, folder, **options)
    assert trainings == ["other"]
    for name in ("rule-table.gz", "rules.parquet", "lex.f2e"):
        assert (new / name).samefile(folder / "models/narrow" / name)
    # Nothing of the tuning of `narrow` came along.
    for name in ("model.json", "weights.json"):
        assert lines_of(new / name) == lines_of(folder / "models/phrase" / name)


def test_without_links_the_files_are_copied(finished, files, tmp_path, trainings, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    results = experiment(files, tmp_path).tables()["results"]
    assert results.equals(finished[1].tables()["results"])
    assert trainings == ["phrase"]


def test_the_search_starts_from_that_of_the_trained_model(files, tmp_path, trainings, monkeypatch):
    write = Training.write

    def with_own_search(training, model):
        counts = write(training, model)
        description = replace(Model(model).description, search={"pop_limit": 7})
        with owning(model, [], [], False) as folder, amending(folder) as staging:
            write_description(description, staging, model)
        return counts

    monkeypatch.setattr(Training, "write", with_own_search)
    options = {"systems": "own=phrase:pop-limit=9,phrase", "seeds": 1, "rounds": 1}
    for shared, expected, resumed in ((None, 7, 0), (7, 7, 7), (8, 8, 5), (None, 7, 5)):
        counts = experiment(files, tmp_path, pop_limit=shared, **options).counts
        searches = [Model(tmp_path / "models" / it).description.search for it in ("own", "phrase")]
        assert [it["pop_limit"] for it in searches] == [9, expected]
        assert counts["steps_resumed"] == resumed


def test_shared_options_reach_the_systems_that_can_use_them():
    shared = {"glue_all": True, "max_chart_span": 9, "distortion_limit": None, "optimizer": "mert"}
    systems = settings_of(systems_of("mbot-soft,scfg:optimizer=mira,lattice"), shared)
    assert [(it.search, it.tuning.optimizer) for it in systems] == [
        ({"glue_all": True, "max_chart_span": 9}, "mert"),
        ({"max_chart_span": 9}, "mira"),
        ({"distortion_limit": 0}, "mert"),
    ]


def test_a_small_p_value_is_not_shown_as_zero():
    rows = [("a", 1 / 10_001), ("b", 1 / 1001)]
    table = Table("results", "", "", ("system", "p-value"), rows, finer=("p-value",))
    assert table.grid()[0][1:] == [["a", "<0.001"], ["b", "0.001"]]


def test_the_report_covers_the_optional_features(files, tmp_path, without_plots):
    systems = "mbot-soft,scfg:soft-labels,phrase:reordering:rule-counts"
    sets = {"test_source": files["source"], "test_references": files["target"]}
    tables = experiment(files | sets, tmp_path, systems=systems, seeds=1, rounds=2).tables()
    assert list(tables["results"]["system"]) == systems.split(",")
    gaps = gather(tmp_path / "derivations/mbot-soft.jsonl").tables()["glue_and_gaps"]["real gap"]
    assert list(tables["glue_and_gaps"]["real gap"]) == [gaps[0], 0, 0]
    assert "The real gaps of mbot-soft" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("gives_lm", [False, True])
def test_classes_give_a_second_language_model(files, tmp_path, trainings, gives_lm):
    options = {"systems": "a=phrase,b=phrase:classes=tags,c=phrase:classes=no", "rounds": 2}
    if gives_lm:
        estimate_lm(files["target"], tmp_path / "given", order=2)
        options["lm"] = tmp_path / "given"
    experiment(files, tmp_path / "out", classes=5, **options)
    folder = (tmp_path / "out").rename(tmp_path / "moved")
    for name, classes in (("a", 5), ("b", "tags")):
        model = folder / "models" / name
        estimate_lm(files["target"], tmp_path / "alone", classes=classes)
        stored = gzip.decompress((model / "lm.classes.arpa.gz").read_bytes())
        assert stored == (tmp_path / "alone").read_bytes()
        for weights, text in (
            (None, name),
            (folder / f"weights/{name}.seed-5.json", f"{name}.seed-5"),
        ):
            translator = Translator(model, weights=weights)
            assert translator.weights["lm2"]
            found = translator.translate_all(lines_of(files["test_source"]))
            assert list(map(str, found)) == lines_of(folder / f"translations/{text}.txt")
    assert "lm2" not in Translator(folder / "models/c").weights
    # Only the tuning and testing of `a` are done again.
    assert (
        experiment(files, folder, classes="tags", **options).counts["steps_resumed"]
        == 13 - gives_lm
    )
    assert trainings == ["a"]
