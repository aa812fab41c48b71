"""The parsers that are Python libraries: spaCy and UDPipe."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable
from typing import Any

from treeconv.errors import TreeconvError
from treeconv.prepare.parsers.sentences import (
    NO_SPACE,
    Failure,
    Line,
    Parsed,
    on_own_words,
    text_of,
)


class _Library(ABC):
    @abstractmethod
    def _trees(self, lines: list[Line]) -> list[str]:
        """One for each line. It may raise anything."""

    def parse(self, batches: Iterable[list[Line]]) -> Generator[Parsed, None, None]:
        for lines in batches:
            yield from self._parsed(lines)

    def _parsed(self, lines: list[Line]) -> list[Parsed]:
        try:
            trees = self._trees(lines)
        except MemoryError:
            raise
        except Exception as error:  # a library's errors are of any type
            if len(lines) > 1:
                half = len(lines) // 2
                return self._parsed(lines[:half]) + self._parsed(lines[half:])
            return [Failure(f"the parser raised {type(error).__name__}", str(error))]
        return [
            on_own_words(line, tree) if line.words else tree
            for line, tree in zip(lines, trees, strict=True)
        ]


class Spacy(_Library):
    def __init__(self, name: str) -> None:
        import spacy

        # spaCy would import any package of that name, and the name may come from a model folder.
        if not (os.path.isabs(name) or name in spacy.util.get_installed_models()):
            raise TreeconvError(
                f"the spaCy pipeline {name} is not installed: run `python -m spacy download "
                f"{name}`. https://spacy.io/models lists them, such as en_core_web_sm"
            )
        try:
            self._nlp = spacy.load(name, exclude=["ner"])
        except (OSError, ValueError, ImportError) as error:
            raise TreeconvError(f"spaCy cannot load the pipeline {name}: {error}") from None
        assigned = (self._nlp.get_pipe_meta(it).assigns for it in self._nlp.pipe_names)
        if not any("token.dep" in it for it in assigned):
            raise TreeconvError(f"the spaCy pipeline {name} has no dependency parser")

    def _trees(self, lines: list[Line]) -> list[str]:
        docs = self._nlp.pipe(map(self._doc, lines))
        return [self._rows(doc, not line.words) for line, doc in zip(lines, docs, strict=True)]

    def _doc(self, line: Line) -> Any:
        from spacy.tokens import Doc

        doc = Doc(self._nlp.vocab, line.forms()) if line.words else self._nlp.make_doc(line.text)
        # All at once, since setting a token's own looks through the whole text.
        starts = doc.to_array("SENT_START").astype("int64")
        starts[0], starts[1:] = 1, -1
        return doc.from_array("SENT_START", starts.astype("uint64"))

    @staticmethod
    def _rows(doc: Any, has_spacing: bool) -> str:
        rows, root = [], None
        for word in doc:
            number, head = word.i + 1, word.head.i + 1
            if head != number:
                edge = str(head), word.dep_ or "dep"
            else:
                edge = (root, "dep") if root else ("0", "root")
                root = root or str(number)
            tags = (it or "_" for it in (word.lemma_, word.pos_, word.tag_, str(word.morph)))
            is_joined = has_spacing and not word.whitespace_ and number < len(doc)
            rows.append([str(number), word.text, *tags, *edge, "_", NO_SPACE if is_joined else "_"])
        return text_of(rows)


class UDPipe(_Library):
    def __init__(self, path: str) -> None:
        from ufal import udpipe

        self._udpipe, self._path = udpipe, path
        self._model = udpipe.Model.load(path)
        if not self._model:
            raise TreeconvError(f"{path} is not a model of UDPipe 1, or is damaged")
        self._tokenizer = self._model.newTokenizer("presegmented;normalized_spaces")
        self._writer = udpipe.OutputFormat.newConlluOutputFormat()

    def _trees(self, lines: list[Line]) -> list[str]:
        return list(map(self._tree, lines))

    def _tree(self, line: Line) -> str:
        sentence, error = self._udpipe.Sentence(), self._udpipe.ProcessingError()
        if line.words:
            for form in line.forms():
                sentence.addWord(form)
        elif not self._tokenizer:
            raise ValueError(f"{self._path} has no tokenizer; give it tokenized text")
        else:
            self._tokenizer.setText(f"{line.text}\n")
            if not self._tokenizer.nextSentence(sentence, error):
                raise ValueError(error.message or "it found no words")
        if not (self._model.tag(sentence, "", error) and self._model.parse(sentence, "", error)):
            raise ValueError(error.message)
        written: str = self._writer.writeSentence(sentence)
        return re.sub(r"\A(#.*\n)+", "", written).removesuffix("\n")
