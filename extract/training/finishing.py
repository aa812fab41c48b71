"""The last stage of training: a model's glue grammars and its description."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import treeconv
from treeconv.extract.engine.extraction import ExtractSettings
from treeconv.extract.grammar import glue
from treeconv.extract.grammar.rule_table import FORMAT_VERSION
from treeconv.extract.model import model_folder
from treeconv.extract.model.model import finish_model, write_lines
from treeconv.extract.model.moses_ini import check_paths
from treeconv.extract.model.moses_lm import describe_language_model
from treeconv.extract.training.settings import TrainSettings
from treeconv.extract.training.shards import Shard
from treeconv.options import Json, StrPath

_ROLES = ("source", "target", "align", "lex_f2e", "lex_e2f")
_OF_THIS_RUN = ("shards_resumed", "stale_work_discarded")


class Finisher:
    """It examines the language model at once, so that no training ends in a fault of that."""

    def __init__(
        self, corpus: Sequence[StrPath], extraction: ExtractSettings, settings: TrainSettings
    ) -> None:
        self._extraction, self._smoothing = extraction, settings.smoothing
        self._inputs = [*corpus, *settings.lexical_tables]
        self._language_model = None
        if settings.lm is not None:
            mbot = extraction.rules.format == "mbot"
            self._language_model = describe_language_model(settings.lm, mbot)

    def check_paths(self, home: Path) -> None:
        if self._language_model:
            check_paths(home, self._language_model["path"])

    def finish(
        self,
        staging: Path,
        home: Path,
        shards: Sequence[Shard],
        sequences: Collection[str],
        checksums: Sequence[str],
        counts: Mapping[str, int],
    ) -> None:
        """`staging` has the table of the model that is to stand in `home`."""
        top = self._write_glue(shards, staging)
        finish_model(staging, home, self._info(checksums, counts, top), sequences)

    def _write_glue(self, shards: Sequence[Shard], staging: Path) -> str:
        """Returns the label of glued translations."""
        format = self._extraction.rules.format
        labels = {label for shard in shards for label in shard.labels}
        top = glue.top_label(labels, format)
        if format != "phrase":
            roots = {label for shard in shards for label in shard.top_labels}
            write_lines(staging / model_folder.GLUE, glue.glue_rules(top, labels, roots, format))
        return top

    def _info(self, checksums: Sequence[str], counts: Mapping[str, int], top: str) -> Json:
        rules, bitext = self._extraction
        return {
            "format_version": FORMAT_VERSION,
            "treeconv_version": treeconv.__version__,
            "settings": {
                "kind": rules.kind,
                "syntax": rules.syntax,
                "preset": rules.preset,
                "limits": rules.limits,
                **asdict(bitext.trees),
                "max_length": bitext.max_length,
                "max_ratio": bitext.max_ratio,
                "smoothing": self._smoothing,
            },
            "inputs": {
                role: {"name": Path(path).name, "sha256": checksum}
                for role, path, checksum in zip(_ROLES, self._inputs, checksums, strict=False)
            },
            "counts": {
                name: count for name, count in sorted(counts.items()) if name not in _OF_THIS_RUN
            },
            "glue_label": top,
            "language_model": self._language_model,
            "filters": [],
        }
