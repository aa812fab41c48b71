"""The steps around translation: what is done to a source before it, and to a target."""

from typing import TYPE_CHECKING

from treeconv.lazy import loader

__all__ = ["Corpus", "add_preordering", "parse_file", "prepare_corpus"]

if TYPE_CHECKING:
    from treeconv.prepare.corpus.folder import Corpus
    from treeconv.prepare.corpus.preparing import prepare_corpus
    from treeconv.prepare.parsers.parsing import parse_file
    from treeconv.prepare.preordering.step import add_preordering
else:
    __getattr__, __dir__ = loader(
        __name__,
        {
            "Corpus": "corpus.folder",
            "add_preordering": "preordering.step",
            "parse_file": "parsers.parsing",
            "prepare_corpus": "corpus.preparing",
        },
    )
