"""Running an experiment, from its files to its report."""

from collections.abc import Iterable
from itertools import product
from typing import Any, Unpack

from treeconv.analysis.report.page import publish_report, report_files
from treeconv.analysis.statistics.comparison import Comparison
from treeconv.analysis.statistics.gathering import Statistics
from treeconv.constituency.styles.settings import PHRASE_FILES, TreeSettings
from treeconv.errors import UsageError
from treeconv.extract.bitext.links import LinkSettings
from treeconv.extract.engine.kinds import RuleOptions
from treeconv.extract.training.settings import TrainOptions, TrainSettings
from treeconv.extract.training.stages import Training
from treeconv.io.output.folders import Folder, owning
from treeconv.io.reader import files_in
from treeconv.options import InputFormat, RunSettings, StrPath, checked, require_at_least
from treeconv.pipelines.experiment import DEFAULT_SYSTEMS, SYSTEMS_WITHOUT_TREES
from treeconv.pipelines.experiment.checks import check_inputs
from treeconv.pipelines.experiment.held_out import GivenSet, held_out_sets, raw_test_set
from treeconv.pipelines.experiment.inputs import InputFile, Inputs, TrainingSet
from treeconv.pipelines.experiment.morphology import morphology_findings
from treeconv.pipelines.experiment.pipes import as_files
from treeconv.pipelines.experiment.plan import ExperimentPlan, Steps
from treeconv.pipelines.experiment.preordering import BestOrder
from treeconv.pipelines.experiment.results import contestants_of, raw_scorer_for
from treeconv.pipelines.experiment.settings import ExperimentSettings, SystemSettings
from treeconv.pipelines.experiment.systems import SYSTEM_FILES, blaming, settings_of, systems_of
from treeconv.pipelines.experiment.training import trained_search
from treeconv.pipelines.experiment.word_order import word_order_of
from treeconv.pipelines.experiment.work import tune_model
from treeconv.prepare.corpus.folder import Corpus
from treeconv.prepare.training import CorpusChoice, checked_output
from treeconv.translate.decoder.settings import SearchOptions
from treeconv.translate.lm.estimation import Classes
from treeconv.translate.tuning.rounds import Optimizer, TuneSettings
from treeconv.work.runner import Runner
from treeconv.work.schedulers import scheduler_for
from treeconv.work.steps import Step, take


class ExperimentOptions(TrainOptions, SearchOptions, total=False):
    """Those of training and of the search."""


def run_experiment(
    source: StrPath | None = None,
    target: StrPath | None = None,
    align: StrPath | None = None,
    output: StrPath | None = None,
    *,
    corpus: StrPath | Corpus | None = None,
    dev_source: StrPath | None = None,
    dev_references: StrPath | Iterable[StrPath] | None = None,
    test_source: StrPath | None = None,
    test_references: StrPath | Iterable[StrPath] | None = None,
    dev_align: StrPath | None = None,
    dev_source_format: InputFormat | None = None,
    dev_reference_format: InputFormat | None = None,
    test_source_format: InputFormat | None = None,
    test_reference_format: InputFormat | None = None,
    systems: str | Iterable[str] | None = None,
    seed: int | None = None,
    seeds: int | None = None,
    rounds: int | None = None,
    optimizer: Optimizer | None = None,
    classes: Classes | None = None,
    **options: Unpack[ExperimentOptions],
) -> Statistics:
    """Train, tune, test and compare systems in the folder `output`. Returns the report's tables.

    Each is tuned on `dev_source` and `dev_references`, and is scored on `test_source` and
    `test_references`. `dev_source_format`, `dev_reference_format`, `test_source_format` and
    `test_reference_format` state their formats, which are otherwise recognised. A `corpus` from
    `treeconv.prepare.prepare_corpus` takes the place of all these files. Its models take and give
    ordinary text, and the results also have the BLEU of that.

    `systems` is a list, or one text with commas, and the first is the baseline. Each is a kind of
    rules, `hiero`, `preordered` or `lattice`, perhaps with a name and options, as in
    `two=mbot:max-fragments=2`. The last two need a parsed source, and their word order is measured
    on the development set if `dev_align` has its links.

    `seed`, `rounds` and `optimizer` are those of `treeconv.translate.tune`. With several `seeds`,
    each system is tuned and tested so many times, from `seed` upwards. The results are then means,
    with their spread and a p-value that covers the luck of tuning.

    `treeconv.extract.TrainOptions` and `treeconv.translate.SearchOptions` explain the other
    options, but those of `RuleOptions` belong to single systems. Without `lm`, a language model is
    made of the target side. `classes`, as in `treeconv.translate.estimate_lm`, adds a second one
    over word classes. Steps that an earlier call has finished are not done again.
    """
    runner = Runner.of(options, ExperimentOptions)
    choice = CorpusChoice.of(source, target, align, corpus, options)
    dev_set, test_set = held_out_sets(
        choice.prepared,
        GivenSet("dev", dev_source, dev_references, dev_source_format, dev_reference_format),
        GivenSet("test", test_source, test_references, test_source_format, test_reference_format),
    )
    options.update(choice.options)  # type: ignore[typeddict-item]
    has_trees = options.get("target_format") != "text" or not choice.prepared
    default_systems = DEFAULT_SYSTEMS if has_trees else SYSTEMS_WITHOUT_TREES
    listed = systems_of(default_systems if systems is None else systems)
    if misplaced := options.keys() & {*RuleOptions.__annotations__, "lex_f2e", "lex_e2f"}:
        raise UsageError(f"{min(misplaced)} is no option of a whole experiment")
    seeds = 1 if seeds is None else checked("seeds", seeds, int)
    require_at_least("seeds", seeds, 1)
    preorders = any(issubclass(it.base.preparation, BestOrder) for it in listed)
    if dev_align is not None and not preorders:
        raise UsageError("--dev-align has no effect without a system preordered or lattice")
    paths = {**choice.files._asdict(), **dev_set.paths, **test_set.paths}
    optional: dict[str, Any] = {"dev_align": dev_align, "lm": options.get("lm")}
    for name in SYSTEM_FILES:
        optional[name] = options.get(name)
        optional |= {f"{it.stem}.{name}": it.options.get(name) for it in listed}
    paths |= {role: path for role, path in optional.items() if path is not None}
    inputs = files_in([checked(role, path, StrPath) for role, path in paths.items()])
    with (
        owning(checked_output(output), [], inputs, options.get("force", False)) as folder,
        as_files(paths, folder) as files,
    ):
        for system, name in product(listed, SYSTEM_FILES):
            if path := files.get(f"{system.stem}.{name}"):
                system.options[name] = path
        # The language model is given to tuning, and not to training.
        common = {**options, "lm": None, **{name: files.get(name) for name in PHRASE_FILES}}
        tuning = {"seed": seed, "rounds": rounds, "optimizer": optimizer, "classes": classes}
        settings = settings_of(listed, common | tuning)
        for it in settings:
            with blaming(it.name):
                choice.require_trees(it.extraction.bitext)
        shared = ExperimentSettings(
            folder.path,
            RunSettings.of(common),
            TreeSettings.of({"lowercase": options.get("lowercase")}),
            TrainSettings.of(common),
            TuneSettings.of({"seed": seed}).seed,
            seeds,
        )

        def given(role: str, format: InputFormat | None = None) -> InputFile:
            return InputFile.given(files[role], format)

        training = TrainingSet(
            given("source", options.get("source_format")),
            given("target", options.get("target_format")),
            given("align"),
            LinkSettings.of(common),
        )
        sets = Inputs(
            training,
            dev_set.sentences(files),
            test_set.sentences(files),
            files.get("dev_align"),
            given("lm") if "lm" in files else None,
            choice.steps,
            raw_test_set(choice.prepared),
        )
        return _conduct(settings, sets, shared, folder, runner)


def _conduct(
    systems: list[SystemSettings],
    given: Inputs,
    shared: ExperimentSettings,
    folder: Folder,
    runner: Runner,
) -> Comparison:
    for system in systems:
        # Only the files can show that an option for trees or links has no effect.
        with blaming(system.name):
            Training(given.corpus.files, system.extraction, system.training, Runner(shared.run))
    plan, home = ExperimentPlan(given, shared), folder.path
    steps = [plan.steps_of(it, {}) for it in systems]
    preparing = [step for it in steps for step in it.preparing]
    folder.check(_files_of(preparing, steps))
    references = check_inputs(systems, given, shared)
    with scheduler_for(None, 1) as here:
        take(preparing, folder, here, runner.counts)
        word_order = word_order_of(systems, given, shared)
        take([it.training for it in steps], folder, here, runner.counts)
    # Only now is it known which limits of the search each model brings along.
    searches = [trained_search(it.training.record_in(home).figures()) for it in steps]
    named = {it.name: plan.steps_of(it, own) for it, own in zip(systems, searches, strict=True)}
    seeds = [seed for it in named.values() for seed in it.seeds]
    with scheduler_for(shared.resources.scheduler, 1, tune_model) as anywhere:
        take([it.tuning for it in seeds], folder, anywhere, runner.counts)
        take([step for it in seeds for step in it.decodings], folder, anywhere, runner.counts)
    contestants = contestants_of(named, references, raw_scorer_for(given), shared, runner.progress)
    runner.progress("Drawing", None)
    runner.counts["sentences"] = len(references[0].sentences)
    morphology = morphology_findings(systems, {it.name: it for it in preparing}, home)
    comparison = Comparison(contestants, references, runner.counts, word_order, morphology)
    publish_report(comparison, folder)
    return comparison


def _files_of(preparing: list[Step], steps: list[Steps]) -> list[str]:
    """Those in the experiment's own charge. Each model folder looks after itself."""
    seeds = [seed for it in steps for seed in it.seeds]
    staged = [*preparing, *(step for it in seeds for step in it.decodings)]
    staged += [seed.tuning for it in steps for seed in it.seeds[1:]]
    in_models = [step for it in steps for step in (it.training, it.seeds[0].tuning)]
    return [
        *(name for step in staged for name in step.outputs),
        *(step.record_name for step in (*staged, *in_models)),
        *report_files(False, False, of_derivations=True, of_experiment=True),
    ]
