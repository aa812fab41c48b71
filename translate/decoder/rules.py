"""A model's rules as the search reads them: all from a compiled file, or some in memory."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Self

from treeconv.errors import DataError
from treeconv.extract.grammar.formats import format_of, sequence_of
from treeconv.extract.grammar.rule import Rule
from treeconv.extract.model.description import Description
from treeconv.io.compiled import CompiledFile
from treeconv.translate.decoder._trie import RuleTrie
from treeconv.translate.features.catalog import functions_for

KIND = "rule table"
VOCABULARIES = ("source_words", "source_labels", "target_words", "categories")


class Contents(NamedTuple):
    """What is kept of each rule of a model: the columns that its features read."""

    format: str
    columns: list[str]
    text_columns: list[str]

    @classmethod
    def of(cls, description: Description) -> Self:
        functions = functions_for(description.rules)
        return cls(
            format_of(description.rules.kind),
            [name for function in functions for name in function.columns],
            [name for function in functions for name in function.text_columns],
        )


def oov_labels_of(description: Description) -> dict[str, float]:
    """The labels that a copied word may get, with their shares."""
    return dict(description.glue.oov_labels) or {"X": 1.0}


class Rules:
    """A rule is known by its place in the `trie`. `damaged` makes the error for a bad one."""

    def __init__(
        self, file: CompiledFile, description: Description, damaged: Callable[[object], DataError]
    ) -> None:
        self.copy_labels = list(oov_labels_of(description))
        self._format, self.damaged = format_of(description.rules.kind), damaged
        contents = Contents.of(description)
        # Soft labels are no part of a category.
        are_soft = "soft_labels" in description.rules.features
        with file.blamed():
            if file.facts["contents"] != list(contents):
                raise file.error("it was compiled for a model with other features")
            self.trie = RuleTrie(
                file.section("trie"),
                file.facts["root"],
                list(map(file.vocabulary, VOCABULARIES)),
                len(contents.columns),
                len(contents.text_columns),
                [sequence_of(["X" if are_soft else label]) for label in self.copy_labels],
            )

    def __getitem__(self, place: int) -> Rule:
        label, source, fragments, links, count = self.trie.parts(place)
        return Rule(source, fragments, links, label=label, count=count, format=self._format)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """For code that takes the parts of a rule to fit one another."""
        try:
            yield
        except (ValueError, LookupError, StopIteration) as error:
            raise self.damaged(error) from None
