"""The last stage of training: a model's glue grammars and its description."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import treeconv
from treeconv.errors import warn
from treeconv.extract.engine.extraction import ExtractSettings
from treeconv.extract.grammar import glue
from treeconv.extract.model import model_folder
from treeconv.extract.model.description import (
    LOWERCASE,
    NORMALIZE,
    SINGLE_ROOT,
    Description,
    ModelSide,
    Provenance,
    RuleDescription,
    StepEntry,
)
from treeconv.extract.model.model import describe_model, write_lines
from treeconv.extract.model.moses_ini import check_paths
from treeconv.extract.model.moses_lm import describe_language_model
from treeconv.extract.training.settings import TrainSettings
from treeconv.extract.training.shards import Shard
from treeconv.options import StrPath, flag_of

_ROLES = ("source", "target", "align", "lex_f2e", "lex_e2f")
# Its many rules fill any beam, and a wider one costs time without gaining BLEU.
_SOFT_SEARCH = {"pop_limit": 100}
_OF_THIS_RUN = ("shards_resumed", "stale_work_discarded")


class EarlierSteps(Protocol):
    """What was done to the corpus before training, and which `files` a model keeps of it."""

    @property
    def files(self) -> list[str]: ...

    def save(self, folder: Path) -> Mapping[ModelSide, tuple[StepEntry, ...]]: ...


class Finisher:
    """It examines the language model at once, so that no training ends in a fault of that."""

    def __init__(
        self,
        corpus: Sequence[StrPath],
        extraction: ExtractSettings,
        settings: TrainSettings,
        earlier: EarlierSteps | None,
    ) -> None:
        self._earlier = earlier
        self._extraction, self._smoothing = extraction, settings.smoothing
        self._inputs = [*corpus, *settings.lexical_tables]
        self._language_model = None
        if settings.lm is not None:
            mbot = extraction.rules.format == "mbot"
            self._language_model = describe_language_model(settings.lm, mbot)
            if ours := [it for it in extraction.rules.features if it != "reordering"]:
                warn(f"Moses has no features for {flag_of(ours[0])}, so moses.ini leaves them out")

    def check_paths(self, home: Path) -> None:
        if self._language_model:
            check_paths(home, self._language_model.path)

    def finish(
        self,
        staging: Path,
        home: Path,
        shards: Sequence[Shard],
        sequences: Collection[str],
        checksums: Sequence[str],
        counts: Mapping[str, int],
        single_root: bool,
    ) -> None:
        """`staging` has the table of the model that is to stand in `home`.

        `single_root` says that the source was read so, which matters if the rules have its trees.
        """
        has_trees = self._extraction.bitext.has_trees("source")
        rooting = [StepEntry(SINGLE_ROOT, {})] if single_root and has_trees else []
        labels, named = self._write_glue(shards, sequences, staging), self._language_model
        earlier = self._earlier.save(staging) if self._earlier else {}
        description = Description(
            rules=self._rules(),
            steps={
                "source": _each_once(*earlier.get("source", ()), *rooting, *self._steps()),
                "target": _each_once(*earlier.get("target", ()), *self._steps()),
            },
            language_models=(Path(named.path),) if named else (),
            search=_SOFT_SEARCH if self._extraction.rules.preset == "soft" else {},
            moses_lm=named,
            provenance=self._provenance(checksums, counts),
            read_glue=lambda: labels,
        )
        describe_model(staging, home, description)

    def _write_glue(
        self, shards: Sequence[Shard], sequences: Collection[str], staging: Path
    ) -> glue.GlueLabels:
        format = self._extraction.rules.format
        labels = {label for shard in shards for label in shard.labels}
        roots = {label for shard in shards for label in shard.top_labels}
        if self._extraction.rules.soft_labels:  # only copies still have other labels
            labels, roots = labels | {"X"}, {"X"}
        top = glue.top_label(labels, format)
        if format != "phrase":
            write_lines(staging / model_folder.GLUE, glue.glue_rules(top, labels, roots, format))
        if format == "mbot":
            write_lines(staging / model_folder.MBOT_GLUE, glue.mbot_glue_rules(top, sequences))
        # Rounded as they are for Moses, so that both decoders have the same shares.
        shares = glue.read_oov_labels(staging / model_folder.UNKNOWN_LABELS)
        return glue.GlueLabels.of(top, () if format == "phrase" else roots, sequences, shares)

    def _rules(self) -> RuleDescription:
        rules, bitext = self._extraction
        return RuleDescription(
            rules.kind,
            bitext.syntax,
            rules.preset,
            rules.limits,
            replace(bitext.trees, lowercase=False, normalize="none"),
            bitext.max_length,
            bitext.max_ratio,
            self._smoothing,
            rules.features,
        )

    def _steps(self) -> tuple[StepEntry, ...]:
        trees, steps = self._extraction.bitext.trees, []
        if trees.normalize != "none":
            steps.append(StepEntry(NORMALIZE, {"style": trees.normalize}))
        if trees.lowercase:
            steps.append(StepEntry(LOWERCASE, {}))
        return tuple(steps)

    def _provenance(self, checksums: Sequence[str], counts: Mapping[str, int]) -> Provenance:
        inputs = {
            role: {"name": Path(path).name, "sha256": checksum}
            for role, path, checksum in zip(_ROLES, self._inputs, checksums, strict=False)
        }
        kept = {name: count for name, count in sorted(counts.items()) if name not in _OF_THIS_RUN}
        return Provenance(treeconv.__version__, inputs, kept)


def _each_once(*steps: StepEntry) -> tuple[StepEntry, ...]:
    return tuple({step.name: step for step in steps}.values())
