"""Running an experiment, from its files to its report."""

from collections.abc import Iterable
from pathlib import Path
from typing import Unpack

from treeconv.analysis.report.page import publish_report, report_files
from treeconv.analysis.statistics.comparison import Comparison, Contestant
from treeconv.analysis.statistics.gathering import Statistics
from treeconv.errors import UsageError, warn
from treeconv.extract.engine.kinds import RuleOptions
from treeconv.extract.training.settings import TrainOptions
from treeconv.io.output.folders import Folder, owning
from treeconv.io.reader import files_in, paths_of
from treeconv.options import InputFormat, Json, StrPath, checked
from treeconv.pipelines.experiment.pipes import as_files
from treeconv.pipelines.experiment.plan import ExperimentPlan, Steps
from treeconv.pipelines.experiment.sentences import Sentences
from treeconv.pipelines.experiment.steps import Step, picked, take
from treeconv.pipelines.experiment.systems import DEFAULT_SYSTEMS, ExperimentSystem, systems_of
from treeconv.translate.evaluation.references import read_text
from treeconv.translate.evaluation.scores import evaluation_of
from treeconv.work.runner import Runner
from treeconv.work.schedulers import scheduler_for


def run_experiment(
    source: StrPath,
    target: StrPath,
    align: StrPath,
    output: StrPath,
    *,
    dev_source: StrPath,
    dev_references: StrPath | Iterable[StrPath],
    test_source: StrPath,
    test_references: StrPath | Iterable[StrPath],
    dev_align: StrPath | None = None,
    dev_source_format: InputFormat | None = None,
    dev_reference_format: InputFormat | None = None,
    test_source_format: InputFormat | None = None,
    test_reference_format: InputFormat | None = None,
    systems: str | Iterable[str] = DEFAULT_SYSTEMS,
    seed: int | None = None,
    rounds: int | None = None,
    **options: Unpack[TrainOptions],
) -> Statistics:
    """Train, tune, test and compare systems in the folder `output`. Returns the report's tables.

    Each is tuned on `dev_source` and `dev_references`, and is scored on `test_source` and
    `test_references`. `dev_source_format`, `dev_reference_format`, `test_source_format` and
    `test_reference_format` state their formats, which are otherwise recognised.

    `systems` is a list, or one text with commas, and the first is the baseline. Each is a kind of
    rules, `hiero`, `preordered` or `lattice`, perhaps with a name and options, as in
    `two=mbot:max-fragments=2`. The last two need a parsed source, and their word order is measured
    on the development set if `dev_align` has its links. `seed` and `rounds`
    are those of `treeconv.translate.tune`. `treeconv.extract.TrainOptions` explains the
    other options, but those of `RuleOptions` belong to single systems. Without `lm`, a language
    model is made of the target side. Steps that an earlier call has finished are not done again.
    """
    runner, listed = Runner.of(options, TrainOptions), systems_of(systems)
    if misplaced := options.keys() & {*RuleOptions.__annotations__, "lex_f2e", "lex_e2f"}:
        raise UsageError(f"{min(misplaced)} is no option of a whole experiment")
    if dev_align is not None and all(it.preordering is None for it in listed):
        raise UsageError("--dev-align has no effect without a system preordered or lattice")
    references = {
        "dev": _numbered("dev_references", dev_references),
        "test": _numbered("test_references", test_references),
    }
    formats = {
        "dev": (dev_source_format, dev_reference_format),
        "test": (test_source_format, test_reference_format),
    }
    for stated in (*formats["dev"], *formats["test"]):
        checked("the format", stated, InputFormat | None)
    given = {"source": source, "target": target, "align": align}
    given |= {"dev_source": dev_source, "test_source": test_source}
    given |= references["dev"] | references["test"]
    optional = {"dev_align": dev_align, **picked(options, "lm", "phrase_rules")}
    optional |= {f"{it.stem}.rules": it.training.get("phrase_rules") for it in listed}
    given |= {role: path for role, path in optional.items() if path is not None}
    inputs = files_in([checked(role, path, StrPath) for role, path in given.items()])
    tuning = {name: it for name, it in (("seed", seed), ("rounds", rounds)) if it is not None}
    with (
        owning(output, [], inputs, options.get("force", False)) as folder,
        as_files(given, folder) as files,
    ):
        corpus = files["source"], files["target"], files["align"]
        dev, test = (
            Sentences(it, files[f"{it}_source"], [files[role] for role in roles], *formats[it])
            for it, roles in references.items()
        )
        for system in listed:
            if path := files.get(f"{system.stem}.rules"):
                system.training["phrase_rules"] = path
        common = {**options, **picked(files, "lm", "phrase_rules")}
        plan = ExperimentPlan(folder.path, corpus, dev, test, common, tuning)
        return _conduct(plan, listed, files.get("dev_align"), folder, runner)


def _numbered(name: str, paths: StrPath | Iterable[StrPath]) -> dict[str, StrPath]:
    return {f"{name}-{number}": path for number, path in enumerate(paths_of(name, paths), 1)}


def _conduct(
    plan: ExperimentPlan,
    listed: list[ExperimentSystem],
    dev_align: Path | None,
    folder: Folder,
    runner: Runner,
) -> Comparison:
    steps = plan.steps_for(listed)
    preordering = [step for it in steps for step in it.preordering]
    shared = [*plan.lm_steps, *([plan.preordering.learning] if preordering else [])]
    folder.check(_files_of([*shared, *preordering], steps))
    references = plan.check_inputs()
    if preordering:
        plan.preordering.check_inputs(dev_align)
    with scheduler_for(None, 1) as here:
        take(shared, folder, here, runner.counts)
        word_order = plan.preordering.word_order(listed, dev_align) if preordering else None
        take(preordering, folder, here, runner.counts)
        trained = take([it.training for it in steps], folder, here, runner.counts)
    with scheduler_for(plan.scheduler, 1) as anywhere:
        tuned = take([it.tuning for it in steps], folder, anywhere, runner.counts)
        tested = take([it.decoding for it in steps], folder, anywhere, runner.counts)
    for system, *figures in zip(listed, trained, tested, strict=True):
        if skipped := sum(it.get("skipped", 0) for it in figures):
            warn(
                f"{system.name} skipped {skipped:,} of the training and test sentences; the "
                "reasons are in the .rejected files beside its model and its translations"
            )
    home, trees = folder.path, plan.words
    outputs = [
        read_text(home / it.decoding.outputs[0], trees, None, "text")._replace(name=system.name)
        for it, system in zip(steps, listed, strict=True)
    ]
    scores = evaluation_of(outputs, references, runner.progress)
    contestants = [
        Contestant(score, home / it.decoding.outputs[1], *_figures(*records))
        for score, it, *records in zip(scores, steps, trained, tuned, tested, strict=True)
    ]
    runner.progress("Drawing", None)
    runner.counts["sentences"] = len(references[0].sentences)
    comparison = Comparison(contestants, references, runner.counts, word_order)
    publish_report(comparison, folder, runner.jobs)
    return comparison


def _files_of(preparing: list[Step], steps: list[Steps]) -> list[str]:
    """Those in the experiment's own charge. Each model folder looks after itself."""
    staged = [*preparing, *(it.decoding for it in steps)]
    return [
        *(name for step in staged for name in step.outputs),
        *(step.record for step in preparing),
        *(step.record for it in steps for step in (it.training, it.tuning, it.decoding)),
        *report_files(False, False, of_derivations=True, of_experiment=True),
    ]


def _figures(trained: Json, tuned: Json, tested: Json) -> tuple[int, list[float], list[float]]:
    seconds = [it["seconds"] for it in (trained, tuned, tested)]
    return trained.get("rules", 0), tuned["bleu_by_round"], seconds
