"""A tiny experiment on the sample."""

import csv
import json
import os
import re
import shutil
import signal
import subprocess
import sys

import pytest
from support import lines_of

from treeconv import DataError, TreeconvWarning, UsageError
from treeconv.analysis import gather, run_experiment
from treeconv.extract import Model
from treeconv.extract.engine.kinds import RuleSettings
from treeconv.pipelines.experiment import run
from treeconv.pipelines.experiment.systems import settings_of, systems_of
from treeconv.translate import evaluate, preorder_file, score_preordering
from treeconv.translate.tuning.rounds import TuneSettings

pytestmark = pytest.mark.filterwarnings("ignore:the text is too small")

SYSTEMS = "scfg,<two>=mbot:max-fragments=2:glue-all,phrase:rounds=1"
NAMES = ["scfg", "<two>", "phrase:rounds=1"]


def flags_for(sample, output):
    source, target, align = map(str, sample)
    return [
        *("experiment", "--source", source, "--target", target, "--align", align),
        *("--dev-source", source, "--dev-reference", target),
        *("--test-source", source, "--test-reference", target),
        *("--systems", SYSTEMS, "--rounds", "3", "-o", str(output)),
    ]


def experiment(sample, output, **options):
    sets = {"dev_source": sample[0], "dev_references": sample[1]}
    sets |= {"test_source": sample[0], "test_references": [sample[1]]}
    return run_experiment(*sample, output, **{**sets, "systems": SYSTEMS, "rounds": 3, **options})


def results(statistics):
    return statistics.tables()["results"].to_csv()


@pytest.fixture(scope="module")
def finished(sample, tmp_path_factory):
    folder = tmp_path_factory.mktemp("experiment") / "out"
    return folder, experiment(sample, folder)


def test_the_report_has_what_the_single_commands_give(finished, sample, cli):
    folder, statistics = finished
    rows = list(csv.DictReader(lines_of(folder / "tables/results.csv")))
    assert [row["system"] for row in rows] == NAMES
    stems = ["scfg", "_two_", "phrase_rounds_1"]
    scores = evaluate([folder / f"translations/{stem}.txt" for stem in stems], sample[1])
    for row, stem, score in zip(rows, stems, scores, strict=True):
        model = folder / "models" / stem
        assert [float(row[it] or "inf") for it in ("BLEU", "chrF", "TER", "p-value")] == [
            *score[1:4],
            score.p_value or float("inf"),
        ]
        assert int(row["rules"]) == len(Model(model))
        tuned = json.loads((model / "weights.json").read_bytes())["tuning"]
        assert float(row["development BLEU"]) == tuned["bleu"] == pytest.approx(score.bleu)
    assert max(it.rule.rank for it in Model(folder / "models/_two_")) == 2
    assert list(statistics.tables()["tuning"]["system"]).count(NAMES[2]) == 1
    page = (folder / "report.html").read_text("utf-8")
    assert "<two>" not in page
    assert page.count('<figure class="attempt">') == 12
    assert {"applications.tex", "complete.tex", "glue_and_gaps.tex"} < set(
        os.listdir(folder / "tables")
    )


def test_the_models_of_a_moved_folder_need_no_flags(sample, tmp_path, cli, unreported):
    parsed = [sample[0].with_suffix(".conll"), *sample[1:]]
    systems = "few=mbot:glue-all:pop-limit=1:table-limit=1,preordered,lattice"
    experiment(parsed, tmp_path / "out", systems=systems, rounds=1, max_length=9, lowercase=True)
    folder = (tmp_path / "out").rename(tmp_path / "moved")
    for name in ("few", "preordered", "lattice"):
        found = cli("translate", folder / "models" / name, parsed[0], "--derivations", "found")
        assert found.stdout == (folder / f"translations/{name}.txt").read_text("utf-8")
        assert lines_of(tmp_path / "found") == lines_of(folder / f"derivations/{name}.jsonl")
    search = Model(folder / "models/few").description.search
    assert (search["pop_limit"], search["glue_all"]) == (1, True)
    with pytest.raises(UsageError, match="--lm is a file of the model few"):
        experiment(parsed, folder, systems=systems, lm=folder / "models/few/lm.arpa.gz")


def test_only_what_has_changed_is_done_again(finished, sample, tmp_path, write, unreported):
    folder = shutil.copytree(finished[0], tmp_path / "moved")

    def redone(**options):
        before = {path.stem: path.read_bytes() for path in (folder / "steps").iterdir()}
        statistics = experiment(sample, folder, **options)
        found = {it for it in before if (folder / f"steps/{it}.json").read_bytes() != before[it]}
        assert statistics.counts["steps_resumed"] == 10 - len(found)
        return found

    assert redone(jobs=1, memory="1GB", scheme="path", seed=1) == set()
    for name in ("model.json", "lex.f2e"):
        (folder / "models/scfg" / name).unlink()
        assert redone() == {"scfg.train", "scfg.tune"}
    (folder / "translations/scfg.txt").unlink()
    assert redone() == {"scfg.test"}
    (folder / "translations/scfg.txt").write_text("mine")
    with pytest.raises(UsageError, match=r"scfg\.txt has been edited"):
        redone()
    assert redone(force=True) == {"scfg.test"}
    other = write("other", sample[0].read_text("utf-8").replace("book", "report"))
    assert redone(test_source=other) == {"scfg.test", "_two_.test", "phrase_rounds_1.test"}
    assert {it.split(".")[1] for it in redone(dev_source=other)} == {"tune", "test"}
    assert {it.split(".")[0] for it in redone(dev_source=other, scheme="head")} == {"scfg", "_two_"}


KILLED = """
import os, sys
from treeconv.cli import main

left, replace = int(sys.argv[1]), os.replace

def counted(*arguments, **options):
    global left
    left -= 1
    if not left:
        os.kill(os.getpid(), 9)
    replace(*arguments, **options)

os.replace = counted
main(sys.argv[2:])
"""


def test_kills_at_any_step_give_the_same_table(finished, sample, tmp_path, unreported):
    """Each run is killed just before it would put one more file in its place."""
    reached = set()
    for files in (24, 70, 70):
        command = [sys.executable, "-P", "-c", KILLED, str(files), *flags_for(sample, tmp_path)]
        assert subprocess.run(command, capture_output=True).returncode == -signal.SIGKILL
        reached.add(len(list(tmp_path.glob("steps/*.json"))))
    assert len(reached) > 1
    assert results(experiment(sample, tmp_path)) == results(finished[1])


def test_a_cluster_gives_the_same_table(finished, sample, tmp_path, unreported):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **local) as cluster:
        statistics = experiment(
            sample, tmp_path, scheduler=cluster.scheduler_address, progress=print
        )
        assert cluster.scheduler.n_tasks > 6
    assert results(statistics) == results(finished[1])


def test_the_command_prints_the_table(cli, sample, unreported):
    result = cli(
        *flags_for(sample, "out"), "--systems", "phrase", "--test-reference", *[sample[1]] * 2
    )
    assert re.search(r"(?m)^phrase +\d+\.\d\d .* – ", result.stdout)


def test_skipped_sentences_are_named(sample, tmp_path, write, unreported):
    source = write("source", "\n".join(["book " * 251, *lines_of(sample[0])[1:]]) + "\n")
    with pytest.warns(TreeconvWarning, match="phrase skipped 1 of"):
        experiment(sample, tmp_path, systems="phrase", test_source=source, on_error="skip")
    assert "limit of 250" in (tmp_path / "translations/phrase.txt.rejected").read_text()


def test_systems_have_names_and_options():
    listed = systems_of("small=hiero:min-hole-source=1:leading-hole=no:seed=2:pop-limit=5")
    (system,) = settings_of(listed, {"seed": 3, "rounds": 4})
    rules = RuleSettings("scfg", "none", min_hole_source=1, leading_hole=False)
    assert (system.name, system.extraction.rules) == ("small", rules)
    assert (system.tuning, system.search) == (TuneSettings(2, 4), {"pop_limit": 5})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"systems": "scfg,mbto"}, "no system 'mbto'"),
        ({"systems": []}, "at least one"),
        ({"systems": "mbot,Mbot=scfg"}, "two systems"),
        ({"systems": "mbot:max-fragment=2"}, "is max-fragments meant"),
        ({"systems": "mbot:lowercase"}, "cannot have an option"),
        ({"systems": "hiero:syntax=both"}, "has its syntax already"),
        ({"systems": "mbot,phrase:max-holes=1"}, "the system phrase:max-holes=1: --max-holes"),
        ({"systems": "mbot:max-holes=few"}, "must be a whole number"),
        ({"systems": "scfg:glue-all"}, "--glue-all means nothing"),
        ({"systems": "phrase", "scheme": "head"}, "--scheme has no effect"),
        ({"rounds": 0}, "--rounds"),
        ({"systems": "phrase:classes=0"}, "--classes must be tags, or from 2"),
        ({"systems": "phrase:classes"}, "classes must be"),
        ({"seeds": 0}, "--seeds must be at least 1"),
        ({"optimizer": "pro"}, "mert"),
        ({"systems": "scfg,mbot", "distortion_limit": 3}, "--distortion-limit means nothing"),
        ({"max_span": 3}, "no option of a whole experiment"),
        ({"test_source": "-", "dev_source": "-"}, "only one input can be standard input"),
    ],
)
def test_mistakes_are_found_before_any_work(sample, tmp_path, options, message):
    with pytest.raises(UsageError, match=message):
        experiment(sample, tmp_path / "out", **options)
    assert os.listdir(tmp_path) == []


def test_sets_that_do_not_fit_are_found_before_any_work(sample, tmp_path, write):
    with pytest.raises(DataError, match="short: its number of sentences is 1,"):
        experiment(sample, tmp_path / "out", test_references=write("short", "Nic .\n"))
    assert not (tmp_path / "out").exists()


def test_preordered_systems(sample, tmp_path, monkeypatch, without_plots):
    parsed = [sample[0].with_suffix(".conll"), *sample[1:]]
    options = {"systems": "preordered,lattice_best_5=lattice:best=5:silver", "rounds": 1}
    options["dev_align"] = sample[2]
    table = experiment(parsed, tmp_path, **options).tables()["preordering"]
    model = tmp_path / "preordering/model.json"
    scores = score_preordering(model, parsed[0], parsed[2], best=5)
    assert list(table.iloc[0, :6]) == ["development", 40, *scores[:4]]
    entropies = gather(parsed[0], align=parsed[2]).tables()["word_order"]["estimate"]
    assert list(table.iloc[0, 6:]) == list(entropies)
    assert "The lattice of the 6 best orders" in (tmp_path / "report.html").read_text("utf-8")
    for system, name, flags in (
        ("preordered", "train.txt", {}),
        ("lattice_best_5", "train.txt", {"best": 5, "align": parsed[2]}),
        ("lattice_best_5", "test.plf", {"best": 5, "to": "lattice"}),
    ):
        preorder_file(model, parsed[0], tmp_path / "alone", **flags)
        assert lines_of(tmp_path / "preordering" / system / name) == lines_of(tmp_path / "alone")
    monkeypatch.setattr(run, "publish_report", lambda *_: None)
    changed = options | {"systems": "preordered,lattice_best_5=lattice:best=2"}
    # The language model, the word order, and the six steps of the first system.
    assert experiment(parsed, tmp_path, **changed).counts["steps_resumed"] == 8
    trained_on = (lines_of(it) for it in tmp_path.glob("preordering/*/train.txt"))
    assert next(trained_on) == next(trained_on)
    with pytest.raises(DataError, match="The system lattice needs a parsed source"):
        experiment(sample, tmp_path / "other", systems="lattice")
