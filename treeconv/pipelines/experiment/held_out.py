"""The development and test sets as a caller names them: one by one, or by a prepared corpus."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from treeconv.errors import UsageError
from treeconv.io.reader import paths_of
from treeconv.options import InputFormat, StrPath, checked
from treeconv.pipelines.experiment.inputs import InputFile, Sentences
from treeconv.prepare.corpus.folder import Corpus
from treeconv.prepare.training import refuse_beside_corpus


class GivenSet(NamedTuple):
    """The arguments whose names begin with `name`, which is `dev` or `test`."""

    name: str
    source: StrPath | None
    references: StrPath | Iterable[StrPath] | None
    source_format: InputFormat | None
    reference_format: InputFormat | None


class HeldOutSet(NamedTuple):
    """`paths` has the source and then the references, each by its role in the experiment."""

    name: str
    paths: dict[str, StrPath]
    source_format: InputFormat | None
    reference_format: InputFormat | None

    def sentences(self, files: Mapping[str, Path]) -> Sentences:
        """`files` has the file that is read for each role."""
        source, *references = (files[role] for role in self.paths)
        truths = [InputFile.given(it, self.reference_format) for it in references]
        return Sentences(self.name, InputFile.given(source, self.source_format), truths)


def held_out_sets(corpus: Corpus | None, *given: GivenSet) -> list[HeldOutSet]:
    return [_checked(_of_corpus(corpus, it) if corpus else it) for it in given]


def raw_test_set(corpus: Corpus | None) -> Sentences | None:
    """A source that the corpus has parsed is taken as it is, so that no parser need run again."""
    if corpus is None or corpus.test is None:
        return None
    source = corpus.test.source if corpus.source_format == "conll" else corpus.test.raw_source
    references = [InputFile.given(it, "text") for it in corpus.test.raw_references]
    return Sentences("test", InputFile.given(source, corpus.source_format), references)


def _of_corpus(corpus: Corpus, given: GivenSet) -> GivenSet:
    name, *arguments = given
    names = (f"{name}_{field}" for field in GivenSet._fields[1:])
    refuse_beside_corpus(dict(zip(names, arguments, strict=True)))
    prepared = corpus.dev if name == "dev" else corpus.test
    if prepared is None:
        raise UsageError(
            f"the corpus has no {given.name} set; prepare it with --dev and --test, or --hold-out"
        )
    return GivenSet(given.name, prepared.source, prepared.references, corpus.source_format, "text")


def _checked(given: GivenSet) -> HeldOutSet:
    name, source, references, *formats = given
    if source is None or not references:
        raise UsageError(f"give --{name}-source and --{name}-reference, or --corpus")
    numbered = enumerate(paths_of(f"{name}_references", references), 1)
    paths = {f"{name}_source": source} | {f"{name}_references-{at}": it for at, it in numbered}
    return HeldOutSet(
        name, paths, *(checked("the format", it, InputFormat | None) for it in formats)
    )
