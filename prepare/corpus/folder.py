"""A prepared corpus, and the one reader and the one writer of its `corpus.json`."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import treeconv
from treeconv.errors import UsageError, file_error
from treeconv.extract.model.description import ModelSide, StepEntry
from treeconv.extract.model.json_fields import field_of, places_in, strings_in
from treeconv.io.output.folders import RECORD
from treeconv.options import Json, StrPath, checked
from treeconv.prepare.step import ModelStep
from treeconv.prepare.steps import STEPS, step_class

INFO = "corpus.json"
FORMAT_VERSION = 1
SIDES: tuple[ModelSide, ...] = ("source", "target")

SideFormat = Literal["text", "conll"]

_VERSION_KEY = "corpus_format_version"
_UNFINISHED = "the corpus is unfinished: give the same `treeconv prepare` command again"


class EvaluationSet(NamedTuple):
    """A development or test set. `source` and `references` are prepared, and the others raw."""

    source: Path
    references: tuple[Path, ...]
    raw_source: Path
    raw_references: tuple[Path, ...]


class Corpus:
    """A folder that `prepare_corpus` has written.

    `source`, `target` and `align` are the training files. `source_format` and `target_format` are
    `"conll"` for a parsed side, and else `"text"`. `dev` and `test` are `None`, or have a `source`
    in the source's format, `references` as text, and the `raw_source` and `raw_references` from
    which those were made. `counts` has the figures of preparing.
    """

    def __init__(self, folder: StrPath) -> None:
        self.folder = Path(checked("the corpus", folder, StrPath))
        stored = self._stored()
        try:
            self._read(stored)
        except UsageError as error:
            raise file_error(self.folder / INFO, "corpus", f"it is damaged: {error}") from None

    def __repr__(self) -> str:
        return f"Corpus({str(self.folder)!r})"

    def steps(self, side: ModelSide) -> list[ModelStep]:
        """What was done to the `"source"` or the `"target"`, in order."""
        return [self._loaded(it) for it in self._entries[checked("side", side, ModelSide)]]

    def _stored(self) -> Json:
        path = self.folder / INFO
        if not path.is_file():
            if (self.folder / RECORD).exists() and (self.folder / "interim").exists():
                raise file_error(self.folder, "corpus", _UNFINISHED)
            lack = f"it has no {INFO}" if self.folder.is_dir() else "there is no such folder"
            raise file_error(self.folder, "corpus", f"this is not a prepared corpus: {lack}")
        try:
            stored: Json = json.loads(path.read_bytes())
            version = field_of(stored, _VERSION_KEY, int)
            is_finished = version > FORMAT_VERSION or field_of(stored, "finished", bool)
        except (ValueError, RecursionError) as error:
            raise file_error(path, "corpus", f"it is damaged: {error}") from None
        if version > FORMAT_VERSION:
            cause = f"its format {version} needs a newer treeconv: this one reads {FORMAT_VERSION}"
            raise file_error(path, "corpus", cause)
        if not is_finished:
            raise file_error(self.folder, "corpus", _UNFINISHED)
        return stored

    def _read(self, stored: Json) -> None:
        self.source = self._file(field_of(stored, "source.file", str))
        self.target = self._file(field_of(stored, "target.file", str))
        self.align = self._file(field_of(stored, "align", str))
        self.source_format: SideFormat = field_of(stored, "source.format", SideFormat)
        self.target_format: SideFormat = field_of(stored, "target.format", SideFormat)
        self.dev, self.test = self._set(stored, "dev"), self._set(stored, "test")
        self.counts: dict[str, int] = field_of(stored, "counts", dict)
        self._entries = {
            side: [self._entry(stored, place) for place in places_in(stored, f"{side}.steps")]
            for side in SIDES
        }

    def _set(self, stored: Json, name: str) -> EvaluationSet | None:
        if field_of(stored, name, dict | None) is None:
            return None
        references, raw = (strings_in(stored, f"{name}.{it}references") for it in ("", "raw_"))
        if not references or len(references) != len(raw):
            raise UsageError(f"{name} must have references, and as many raw ones")
        return EvaluationSet(
            self._file(field_of(stored, f"{name}.source", str)),
            tuple(map(self._file, references)),
            self._file(field_of(stored, f"{name}.raw_source", str)),
            tuple(map(self._file, raw)),
        )

    def _entry(self, stored: Json, place: str) -> StepEntry:
        files = strings_in(stored, f"{place}.files")
        for name in files:
            self._file(name)
        options = field_of(stored, f"{place}.options", dict)
        return StepEntry(field_of(stored, f"{place}.name", str), options, files)

    def _file(self, name: str) -> Path:
        if Path(name).is_absolute() or ".." in Path(name).parts:
            raise UsageError(f"the file {name!r} lies outside the folder")
        if not (self.folder / name).is_file():
            cause = "this file of the corpus is missing: run `treeconv prepare` again"
            raise file_error(self.folder / name, "corpus", cause)
        return self.folder / name

    def _loaded(self, entry: StepEntry) -> ModelStep:
        cause = f"the step {entry.name!r} is damaged, or needs a newer treeconv"
        if entry.name not in STEPS:
            raise file_error(self.folder / INFO, "corpus", cause)
        try:
            return step_class(entry.name).load(entry, self.folder)
        except (UsageError, TypeError) as error:
            raise file_error(self.folder / INFO, "corpus", f"{cause}: {error}") from None


def described_side(file: str, format: SideFormat, steps: Sequence[StepEntry]) -> Json:
    return {"file": file, "format": format, "steps": [step._asdict() for step in steps]}


def write_info(folder: Path, content: Mapping[str, object] | None) -> None:
    """Without `content`, it says that the files beside it do not belong together yet."""
    stored = {
        _VERSION_KEY: FORMAT_VERSION,
        "treeconv_version": treeconv.__version__,
        "finished": content is not None,
        **(content or {}),
    }
    (folder / INFO).write_text(f"{json.dumps(stored, indent=1)}\n", "utf-8")
