"""The steps of a system with the option `morphology`, and what the report says of them."""

import json
import os
import re
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

from treeconv.analysis.statistics.morphology_tables import MorphologyFindings
from treeconv.dependency.conll import parse_chunk
from treeconv.dependency.repair import repairing
from treeconv.errors import UsageError
from treeconv.extract.model.model_folder import WEIGHTS
from treeconv.io.reader import CONLL
from treeconv.options import Json, parse_size
from treeconv.pipelines.experiment.checks import require_conll
from treeconv.pipelines.experiment.inputs import InputFile, Inputs, Sentences, TrainingSet
from treeconv.pipelines.experiment.settings import (
    ExperimentSettings,
    Preparation,
    Prepared,
    SystemSettings,
    treebank_options,
)
from treeconv.pipelines.experiment.training import folder_of
from treeconv.prepare.morphology.analyses import ProjectedSentence
from treeconv.prepare.morphology.applying import with_analyses, with_one_blank_line
from treeconv.prepare.morphology.learning import learn_morphology
from treeconv.prepare.morphology.model import MorphologyPredictor
from treeconv.prepare.morphology.projection import WITH_FEATS, AnalysedCorpus, MorphologyOptions
from treeconv.prepare.morphology.references import ReferenceProjector
from treeconv.prepare.morphology.scoring import AttributeScores
from treeconv.prepare.morphology.settings import Endings, Origin
from treeconv.prepare.morphology.step import FILE, MorphologyStep
from treeconv.work.runner import Runner
from treeconv.work.steps import Step


@dataclass(frozen=True)
class TargetMorphology(Preparation):
    """The rules stay as they are. Systems with the same `attributes` share what is learnt."""

    morphology: Origin | bool = True
    attributes: str = "auto"
    endings: Endings = "both"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.morphology is False:
            raise UsageError("for a system without morphology, leave that option out")

    @property
    def name(self) -> str:
        return "morphology-" + re.sub(r"[^\w+-]", "_", self.attributes)

    def plan(self, system: SystemSettings, given: Inputs, shared: ExperimentSettings) -> Prepared:
        corpus, encoding = given.corpus, shared.run.encoding
        sources = corpus.source, given.dev.source, given.test.source
        require_conll(sources, f"The system {system.name} needs a parsed source", encoding)
        need = f"The system {system.name} needs its FEATS"
        require_conll([corpus.target], need, encoding, WITH_FEATS)
        files = corpus.source.key, corpus.target.key, corpus.align.key, corpus.links
        memory, output = parse_size(shared.resources.memory), f"{self.name}/{FILE}"
        key = shared.key_of(files, self.attributes, shared.seed, memory)
        steps = [Step(self.name, key, [output], partial(self._learn, corpus, shared))]
        origin: Origin = "projected" if self.morphology == "projected" else "predicted"
        if origin == "projected":
            step, given = self._projection(given, key, shared)
            steps.append(step)
        model_step = MorphologyStep(shared.home / output, origin, self.endings)
        return Prepared(steps, given, model_step, [FILE], key)

    def _learn(self, corpus: TrainingSet, shared: ExperimentSettings, staging: Path) -> Json:
        (staging / self.name).mkdir()
        choice = learn_morphology(
            *corpus.files,
            staging / self.name / FILE,
            attributes=self.attributes.split("+"),
            seed=shared.seed,
            memory=shared.resources.memory,
            **_reading(corpus, shared),
        )
        scores = {"all": choice.scores[:5], **choice.scores.by_attribute}
        return {"dropped": choice.dropped, "scores": scores, "example": choice._example}

    def _projection(
        self, given: Inputs, learnt: str, shared: ExperimentSettings
    ) -> tuple[Step, Inputs]:
        sets = given.dev, given.test
        key = shared.key_of(learnt, [(it.source.key, it.references[0].key) for it in sets])
        outputs = [f"{self.name}/{it.name}.projected.conll" for it in sets]
        dev, test = (
            it._replace(source=InputFile(shared.home / output, key, "conll"))
            for it, output in zip(sets, outputs, strict=True)
        )
        raw = given.raw and given.raw._replace(source=test.source)

        def work(staging: Path) -> Json:
            corpus = AnalysedCorpus(*given.corpus.files, _reading(given.corpus, shared))
            attributes = MorphologyPredictor(shared.home / self.name / FILE).attributes
            with corpus.runner.saving_rejected(os.devnull):  # learning has saved them
                projector = ReferenceProjector(corpus, set(attributes))
            (staging / self.name).mkdir()
            for sentences, output in zip(sets, outputs, strict=True):
                _write_projected(projector, sentences, staging / output, shared)
            return {}

        step = Step(f"{self.name}.project", key, outputs, work)
        return step, given._replace(dev=dev, test=test, raw=raw)


def _reading(corpus: TrainingSet, shared: ExperimentSettings) -> MorphologyOptions:
    """The experiment has judged already whether the links fit."""
    formats = {"source_format": corpus.source.format, "target_format": corpus.target.format}
    options = {**treebank_options(shared.run), **formats, **asdict(corpus.links)}
    return MorphologyOptions(**options, trust_links=True)  # type: ignore[typeddict-item, no-any-return]


def _write_projected(
    projector: ReferenceProjector, sentences: Sentences, path: Path, shared: ExperimentSettings
) -> None:
    references = iter(sentences.read_references(shared.words, shared.run.encoding)[0].sentences)
    with sentences.reading_source(CONLL, shared.run.encoding) as reader, open(path, "wb") as file:
        repairing(Runner(shared.run).repairs, reader)
        for chunk in reader:
            treebank, _ = parse_chunk(chunk)
            pairs = zip(map(treebank.forms, range(treebank.size)), references, strict=False)
            analyses = (
                it for words, line in pairs for it in projector.project(words, line.split())
            )
            file.writelines(map(with_one_blank_line, with_analyses(treebank, analyses)))


def morphology_findings(
    systems: list[SystemSettings], steps: dict[str, Step], home: Path
) -> MorphologyFindings | None:
    """Those of the first system's attributes, and the sparse weights of each system."""
    users = {it.name: it for it in systems if isinstance(it.preparation, TargetMorphology)}
    first = next((it.preparation for it in users.values()), None)
    if not isinstance(first, TargetMorphology):
        return None
    figures = steps[first.name].record_in(home).figures()
    scores = {name: AttributeScores(*it) for name, it in figures["scores"].items()}
    weights = {
        name: json.loads((home / folder_of(it.stem) / WEIGHTS).read_bytes())
        for name, it in users.items()
    }
    example = ProjectedSentence(*figures["example"])
    return MorphologyFindings(scores, figures["dropped"], weights, example)
