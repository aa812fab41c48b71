"""The steps that parse a text of the corpus, and repair its trees."""

from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from treeconv.dependency.repair import repaired
from treeconv.errors import TreeconvError, UsageError
from treeconv.io.output.scratch import Scratch
from treeconv.io.reader import CONLL, Reader
from treeconv.options import Json, StrPath
from treeconv.prepare.corpus.names import CorpusText
from treeconv.prepare.parsers.parsing import parse_file
from treeconv.work.runner import Runner

_TRIAL = "This is a test .\n"


def parsing_scratch(home: Path) -> Scratch:
    """It has a folder for each text, which outlasts a stopped run as a step's own does not."""
    return Scratch(home / ".parses", r"(train|dev|test)\.(source|target)")


def try_parser(flag: str, parser: StrPath, scheduler: str | None, staging: Path) -> Json:
    """One parser's fault must not wait for the hours that the other takes."""
    with TemporaryDirectory(dir=staging) as folder:
        text, output = Path(folder, "trial"), Path(folder, "parsed")
        text.write_text(_TRIAL, "utf-8")
        try:
            parse_file(text, output, parser=parser, tokenized=True, scheduler=scheduler, jobs=1)
        except UsageError:
            raise
        except TreeconvError as error:
            raise TreeconvError(f"{flag} fails on a trial sentence: {error}") from error
    return {}


def parse_text(
    text: CorpusText,
    key: str,
    parser: StrPath,
    scheduler: str | None,
    scratch: Scratch,
    runner: Runner,
    staging: Path,
) -> Json:
    """Writes `text.uncased`. The parser's own output waits in `scratch`, named after `key`."""
    scratch.make()
    work = scratch.path / text.stem
    work.mkdir(exist_ok=True)
    output = work / f"{key}.conll"
    if not output.exists():
        parse_file(
            scratch.path.parent / text.tokenized,
            output,
            parser=parser,
            tokenized=True,
            input_format="text",
            scheduler=scheduler,
            work=work,
            jobs=runner.jobs,
            progress=lambda stage, share: runner.progress(f"{stage} {text.stem}", share),
        )
    counts: Counter[str] = Counter()
    (staging / text.uncased).parent.mkdir()
    with open(staging / text.uncased, "wb") as file:
        for chunk in Reader(output, CONLL, None, "conll"):
            trees, repairs = repaired(chunk)
            file.write(trees.data)
            counts.update(repairs)
    return {"counts": +counts}
