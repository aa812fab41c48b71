"""Running an experiment, from its files to its report."""

from collections.abc import Iterable
from pathlib import Path
from typing import Unpack

from treeconv.analysis.experiment.plan import Plan, Sentences, Steps, input_of
from treeconv.analysis.experiment.steps import Step, take
from treeconv.analysis.experiment.systems import DEFAULT_SYSTEMS, systems_of
from treeconv.analysis.experiment.word_order import word_order_of
from treeconv.analysis.experiment.work import PREORDERING_MODEL
from treeconv.analysis.report.gallery import drawing_helpers
from treeconv.analysis.report.page import publish_report, report_files
from treeconv.analysis.statistics.comparison import Comparison, Contestant
from treeconv.analysis.statistics.gathering import Statistics
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import UsageError, warn
from treeconv.extract.engine.kinds import RuleOptions
from treeconv.extract.grammar.model_folder import Json
from treeconv.extract.training.schedulers import scheduler_for
from treeconv.extract.training.settings import TrainOptions
from treeconv.io.output.folders import owning
from treeconv.io.reader import files_in
from treeconv.io.runner import Runner
from treeconv.options import StrPath, checked
from treeconv.translate.evaluation import evaluation_of
from treeconv.translate.preordering.settings import BEST
from treeconv.translate.references import read_text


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
    systems: str | Iterable[str] = DEFAULT_SYSTEMS,
    seed: int | None = None,
    rounds: int | None = None,
    **options: Unpack[TrainOptions],
) -> Statistics:
    """Train, tune, test and compare systems in the folder `output`. Returns the report's tables.

    Each is tuned on `dev_source` and `dev_references`, and is scored on `test_source` and
    `test_references`.

    `systems` is a list, or one text with commas, and the first is the baseline. Each is a kind of
    rules, `hiero`, `preordered` or `lattice`, perhaps with a name and options, as in
    `two=mbot:max-fragments=2`. The last two need a parsed source, and their word order is measured
    on the development set if `dev_align` has its links. `seed` and `rounds`
    are those of `treeconv.translate.tune`. `treeconv.extract.TrainOptions` explains the
    other options, but those of `RuleOptions` belong to single systems. Without `lm`, a language
    model is made of the target side. Steps that an earlier call has finished are not done again.
    """
    runner, listed = Runner.of(options, TrainOptions), systems_of(systems)
    for name in sorted(options.keys() & {*RuleOptions.__annotations__, "lex_f2e", "lex_e2f"}):
        raise UsageError(f"{name} is no option of a whole experiment")
    corpus = input_of("source", source), input_of("target", target), input_of("align", align)
    dev = Sentences.of("dev", dev_source, dev_references)
    test = Sentences.of("test", test_source, test_references)
    trees = TreeSettings.of({"lowercase": options.get("lowercase")})
    dev.read(trees, runner.encoding)
    test_text, *references = test.read(trees, runner.encoding)
    tuning = {name: it for name, it in (("seed", seed), ("rounds", rounds)) if it is not None}
    home = Path(checked("output", output, StrPath)).absolute()
    plan = Plan(home, corpus, dev, test, dict(options), tuning)
    steps = plan.steps_for(listed)
    inputs = [*corpus, dev.source, test.source, *dev.references, *test.references]
    inputs += [] if plan.lm_steps else [plan.lm]
    preordering = [step for it in steps for step in it.preordering]
    if dev_align is not None and not preordering:
        raise UsageError("--dev-align has no effect without a system preordered or lattice")
    measured = "training", corpus[0], corpus[2]
    if dev_align is not None:
        measured = "development", dev.source, input_of("dev_align", dev_align)
        inputs.append(measured[2])
    shared = [*plan.lm_steps, *([plan.preordering.learning] if preordering else [])]
    names = _files_of([*shared, *preordering], steps)
    with owning(output, names, files_in(inputs), options.get("force", False)) as folder:
        with scheduler_for(None, 1) as here:
            take(shared, folder, here, runner.counts)
            word_order = None
            if preordering:
                best = max((it.preordering or {}).get("best", 0) for it in listed) or BEST
                model = home / PREORDERING_MODEL
                word_order = word_order_of(model, *measured, test.source, best, dict(options))
            take(preordering, folder, here, runner.counts)
            trained = take([it.training for it in steps], folder, here, runner.counts)
        with scheduler_for(options.get("scheduler"), 1) as anywhere:
            tuned = take([it.tuning for it in steps], folder, anywhere, runner.counts)
            tested = take([it.decoding for it in steps], folder, anywhere, runner.counts)
        for system, *figures in zip(listed, trained, tested, strict=True):
            if skipped := sum(it.get("skipped", 0) for it in figures):
                warn(
                    f"{system.name} skipped {skipped:,} of the training and test sentences; the "
                    "reasons are in the .rejected files beside its model and its translations"
                )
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
        runner.counts["sentences"] = len(test_text.sentences)
        comparison = Comparison(contestants, references, runner.counts, word_order)
        with drawing_helpers(runner.jobs) as helpers:
            publish_report(comparison, folder, helpers)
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
