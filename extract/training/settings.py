"""The options of training, beyond those of extraction."""

from dataclasses import dataclass
from typing import Literal

from treeconv.errors import UsageError
from treeconv.extract.engine.extraction import ExtractOptions
from treeconv.options import Settings, StrPath, parse_size

Smoothing = Literal["good-turing", "none"]

# What a task needs however much it spills. Fewer jobs run if the memory allows no more.
_LEAST_PER_JOB = 250_000_000


class TrainOptions(ExtractOptions, total=False):
    """The keyword arguments of training.

    They are those of `RuleOptions`, `CorpusOptions`, `treeconv.TreeOptions`,
    `treeconv.RepairOptions` and `treeconv.RunOptions`, and:

    - `smoothing`: `"good-turing"` (default) discounts counts up to 10, and `"none"` does not.
    - `soft_labels`: rules that differ only in their target labels are one, and a hole takes any
      item with the right number of fragments. Features count how well the labels match.
    - `reordering` (`phrase`): each pair gets the probabilities of a lexicalized reordering model.
    - `rule_counts`: features tell the rules and sides that were seen only a few times.
    - `memory`: bytes, or a size such as `"2GB"` (default), for all jobs together. Work beyond it
      spills to disk.
    - `tmp_dir`: the folder for that, and for the shards. The default is the output folder.
    - `scheduler`: the address of a Dask scheduler, whose workers then extract and score.
    - `lex_f2e`, `lex_e2f`: ready lexical tables, to be used instead of counting them.
    - `lm`: a language model. The folder then also gets a `moses.ini` that names it.
    - `force`: replace files in the output folder that treeconv did not write, or that were edited
      since. Without it, they are an error.
    """

    smoothing: Smoothing
    soft_labels: bool
    reordering: bool
    rule_counts: bool
    memory: int | str
    tmp_dir: StrPath | None
    scheduler: str | None
    lex_f2e: StrPath | None
    lex_e2f: StrPath | None
    lm: StrPath | None
    force: bool


@dataclass(frozen=True)
class TrainSettings(Settings):
    smoothing: Smoothing = "good-turing"
    memory: int | str = "2GB"
    tmp_dir: StrPath | None = None
    scheduler: str | None = None
    lex_f2e: StrPath | None = None
    lex_e2f: StrPath | None = None
    lm: StrPath | None = None
    force: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.lexical_tables) == 1:
            raise UsageError("give both --lex-f2e and --lex-e2f, or neither")

    @property
    def lexical_tables(self) -> list[StrPath]:
        return [path for path in (self.lex_f2e, self.lex_e2f) if path]

    def jobs_within(self, wanted: int) -> int:
        return max(min(wanted, parse_size(self.memory) // _LEAST_PER_JOB), 1)
