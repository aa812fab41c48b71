"""The names of the files in a corpus's folder. A `part` is `train`, `dev` or `test`."""

from typing import NamedTuple

from treeconv.extract.model.description import ModelSide
from treeconv.prepare.corpus.folder import SideFormat
from treeconv.prepare.corpus.settings import PrepareSettings

ALIGN = "train.align"
SPLIT_SOURCE = "train.source.split.txt"
DROPPED = "dropped.tsv"
# The pairs that pass the filters, as a line's number and the two raw sides, and those that do not.
PASSED = "interim/passed.tsv"
FILTERED = "interim/filtered.tsv"


class CorpusText(NamedTuple):
    """A side of a part, or one of its references, in each state that it goes through."""

    stem: str
    side: ModelSide
    is_parsed: bool

    @property
    def format(self) -> SideFormat:
        return "conll" if self.is_parsed else "text"

    @property
    def raw(self) -> str:
        return f"{self.stem}.raw.txt"

    @property
    def as_read(self) -> str:
        return f"interim/{self.raw}"

    @property
    def tokenized(self) -> str:
        return f"interim/{self.stem}.txt"

    @property
    def uncased(self) -> str:
        return f"interim/{self.prepared}"

    @property
    def prepared(self) -> str:
        return f"{self.stem}.{'conll' if self.is_parsed else 'txt'}"


def training_texts(settings: PrepareSettings) -> tuple[CorpusText, CorpusText]:
    return (
        CorpusText("train.source", "source", bool(settings.source_parser)),
        CorpusText("train.target", "target", bool(settings.target_parser)),
    )


def set_texts(settings: PrepareSettings) -> dict[str, list[CorpusText]]:
    """The source and then the references of each set, whether it is given or held out."""
    sizes = {part: len(files) for part, files in settings.sets.items()}
    return {
        part: [
            CorpusText(f"{part}.source", "source", bool(settings.source_parser)),
            *(CorpusText(f"{part}.reference-{at}", "target", False) for at in range(1, size)),
        ]
        for part, size in ({"dev": 2, "test": 2} if settings.hold_out else sizes).items()
    }


def learnt_files(side: ModelSide, settings: PrepareSettings) -> list[str]:
    """The spacing, and the casing if there is one."""
    return [f"{side}-spacing.json", *[f"{side}-casing.json"] * (settings.case != "keep")]
