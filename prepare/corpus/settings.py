"""What `prepare` is asked to do, checked before any work."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from treeconv.errors import UsageError
from treeconv.extract.model.description import ModelSide
from treeconv.io.output.files import is_stream
from treeconv.options import RunOptions, Settings, StrPath, checked, flag_of, require_at_least
from treeconv.prepare.compounds.settings import StepForm
from treeconv.prepare.text.tokenizer import checked_language

Case = Literal["true", "lower", "keep"]


class PrepareOptions(RunOptions, total=False):
    """The keyword arguments of `prepare_corpus`.

    They are those of `RunOptions` but `on_error`, since every dropped pair is saved, and:

    - `tsv`, `tmx`: one file with both sides, in place of `source` and `target`.
    - `columns`: the numbers of the source's and the target's column in `tsv`, from 1.
    - `header`, `quoted`: whether `tsv` has a header, and cells in quotation marks. They are needed
      only where the file leaves that open.
    - `source_parser`, `target_parser`: a parser as `parse_file` takes it.
    - `case`: `"true"` (default) gives a sentence's first word its usual case, `"lower"` lowercases
      all words, and `"keep"` changes nothing.
    - `compounds`: a file of `learn_compounds`, by which the source's words are split if the corpus
      has them fewer than `max_count` (20) times. If `split_to` is `"lattice"`, the model offers
      the decoder each such word of a new sentence along with its likely splits.
    - `dev`, `test`: a list of raw files, with the source first and then its references.
    - `hold_out`: cut both of those sets from the corpus, with so many pairs each, by `seed`.
    - `max_length`: the most words on either side. The default is 80.
    - `max_ratio`: how many times longer than the other one side may be. The default is 3.
    - `scheduler`: the address of a Dask scheduler, whose workers parse.
    - `force`: replace files in the folder that treeconv did not write, or that were edited.
    """

    tsv: StrPath | None
    tmx: StrPath | None
    columns: Sequence[int] | None
    header: bool | None
    quoted: bool | None
    source_parser: StrPath | None
    target_parser: StrPath | None
    case: Case
    compounds: StrPath | None
    max_count: int | None
    split_to: StepForm | None
    dev: Sequence[StrPath] | None
    test: Sequence[StrPath] | None
    hold_out: int | None
    seed: int | None
    max_length: int | None
    max_ratio: float | None
    scheduler: str | None
    force: bool


@dataclass(frozen=True)
class PrepareSettings(Settings):
    source_language: str
    target_language: str
    source: StrPath | None = None
    target: StrPath | None = None
    tsv: StrPath | None = None
    tmx: StrPath | None = None
    columns: Sequence[int] = ()
    header: bool | None = None
    quoted: bool | None = None
    source_parser: StrPath | None = None
    target_parser: StrPath | None = None
    case: Case = "true"
    compounds: StrPath | None = None
    max_count: int | None = None
    split_to: StepForm | None = None
    dev: Sequence[StrPath] = ()
    test: Sequence[StrPath] = ()
    hold_out: int | None = None
    seed: int | None = None
    max_length: int = 80
    max_ratio: float = 3.0
    scheduler: str | None = None
    force: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for language in self.languages:
            checked_language(language)
        for name in ("max_length", "max_ratio", "hold_out", "max_count"):
            require_at_least(name, getattr(self, name), 1)
        self._check_corpus()
        self._check_sets()
        self._check_compounds()
        if self.scheduler and not (self.source_parser or self.target_parser):
            raise UsageError("--scheduler has no effect without --source-parser or --target-parser")
        if self.files.count("-") > 1:
            raise UsageError("only one input can be standard input")

    def _check_corpus(self) -> None:
        given = [name for name in ("source", "target", "tsv", "tmx") if getattr(self, name)]
        if given not in (["source", "target"], ["tsv"], ["tmx"]):
            raise UsageError("give either --source and --target, or --tsv, or --tmx")
        for name in ("columns", "header", "quoted"):
            if not self.tsv and getattr(self, name) not in (None, ()):
                raise UsageError(f"{flag_of(name)} has no effect without --tsv")
        columns = tuple(checked("a column", it, int) for it in self.columns)
        if columns and (len(columns) != 2 or columns[0] == columns[1] or min(columns) < 1):
            raise UsageError("--columns takes two different numbers, counted from 1")
        self._set("columns", columns)
        if self.tmx and self.source_language.lower() == self.target_language.lower():
            raise UsageError("--tmx needs two different language codes, such as pt-PT and pt-BR")

    def _check_sets(self) -> None:
        for name, files in self.sets.items():
            if isinstance(files, str) or len(files) < 2:
                raise UsageError(f"--{name} takes a source and at least one reference")
            self._set(name, tuple(checked(name, it, StrPath) for it in files))
        if self.hold_out and self.sets:
            raise UsageError("--hold-out cuts both sets, so leave out --dev and --test")
        if self.seed is not None and not self.hold_out:
            raise UsageError("--seed has no effect without --hold-out")
        self._set("seed", 1 if self.hold_out and self.seed is None else self.seed)

    def _check_compounds(self) -> None:
        for name in ("max_count", "split_to"):
            if self.compounds is None and getattr(self, name) is not None:
                raise UsageError(f"{flag_of(name)} has no effect without --compounds")
        if self.compounds is not None and self.source_parser:
            raise UsageError("split compounds have no trees, so leave out --source-parser")
        if self.compounds is not None and is_stream(self.compounds):
            raise UsageError(f"--compounds must be a file, and {self.compounds} is a stream")

    @property
    def languages(self) -> tuple[str, str]:
        return self.source_language, self.target_language

    @property
    def sets(self) -> dict[str, Sequence[StrPath]]:
        """The development and test sets that were given as files."""
        return {name: getattr(self, name) for name in ("dev", "test") if getattr(self, name)}

    @property
    def corpus_files(self) -> list[StrPath]:
        return [it for it in (self.source, self.target, self.tsv, self.tmx) if it]

    @property
    def files(self) -> list[StrPath]:
        return [*self.corpus_files, *self.dev, *self.test, *filter(None, [self.compounds])]

    def language(self, side: ModelSide) -> str:
        return self.source_language if side == "source" else self.target_language

    def parser(self, side: ModelSide) -> StrPath | None:
        return self.source_parser if side == "source" else self.target_parser
