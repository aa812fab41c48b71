"""Translating sentences that a program holds."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from threading import Event
from typing import TYPE_CHECKING, Unpack

from treeconv.constituency._batch import unescaped
from treeconv.constituency.tree import Tree, parsed_sentence, words_of
from treeconv.dependency.sentence import Sentence, as_sentence
from treeconv.errors import DataError, UsageError, file_error, warn
from treeconv.extract.model import model_folder
from treeconv.extract.model.model import Model
from treeconv.io.formats import Format, is_lattice
from treeconv.io.reader import Chunk
from treeconv.options import RunSettings, StrPath, checked, refuse_unknown, require_at_least
from treeconv.prepare.step import PARSE, SPLIT, TOKENIZE
from treeconv.prepare.steps import SideSteps
from treeconv.translate.decoder.model_files import (
    ModelFiles,
    compiled_language_model_paths,
    language_models_of,
)
from treeconv.translate.decoder.rules import Rules, oov_labels_of
from treeconv.translate.decoder.search import Decoder, Hypothesis
from treeconv.translate.decoder.settings import SearchOptions, SearchSettings
from treeconv.translate.decoder.source import (
    SourceSentence,
    needs_trees,
    reading_of,
    sentence_at,
    source_sentences,
    too_long,
)
from treeconv.translate.derivation import Derivation
from treeconv.translate.features.catalog import Setup
from treeconv.translate.features.weights import (
    Weights,
    read_weights,
    starting_weights,
    weights_from,
)
from treeconv.translate.lm.arpa import LanguageModel
from treeconv.translate.tracing import derivation_of
from treeconv.work.runner import Runner, ordered_map

if TYPE_CHECKING:
    from treeconv.constituency.tree import AnySentence

# Unless a model is compiled, each batch reads through its table, and holds the rules that match.
BATCH_SENTENCES = 2000

LanguageModels = StrPath | LanguageModel | Sequence[StrPath | LanguageModel]


class Translation:
    """A translation: its plain `words`, its `score`, and the values of its `features` by name.

    The score is the sum of each value times its weight. `str` gives ordinary text if the model
    knows how its target was tokenized and cased, and otherwise the words in a line.
    """

    def __init__(
        self,
        hypothesis: Hypothesis,
        source: SourceSentence,
        rules: Rules,
        weights: Weights,
        way_back: SideSteps | None = None,
    ) -> None:
        self.words = tuple(map(unescaped, hypothesis.words))
        self.score = hypothesis.score
        # The weights give the order. A sparse value may have none, and then comes last.
        values = hypothesis.features
        self.features = {name: values[name] for name in weights if name in values} | values
        if not source.is_scored:
            self.features.pop("lattice", None)
        self._hypothesis, self._source, self._rules = hypothesis, source, rules
        self._way_back = way_back

    @cached_property
    def derivation(self) -> Derivation:
        """The rules that gave it."""
        with self._rules.blamed():
            return derivation_of(self._hypothesis, self._source, self._rules)

    def __str__(self) -> str:
        if self._way_back is None:
            return " ".join(self.words)
        has_copies = self._source.uncased and self.features.get("copies")
        written = {
            it.target: self._source.as_written(self.words[it.target], it.source)
            for it in (self.derivation.copies if has_copies else ())
        }
        return self._way_back.restored(self.words, written)

    def __repr__(self) -> str:
        return f"<Translation {str(self)!r}, score {self.score:.2f}>"


class TranslationSystem:
    """A model, its language models and its weights, checked against one another."""

    def __init__(
        self,
        model: Model,
        lm: LanguageModels | None,
        weights: StrPath | Mapping[str, float] | None,
        settings: SearchSettings,
        runner: Runner,
        keep_rules: bool,
        start_afresh: bool = False,
        tokenized: bool = False,
        parser: str | None = None,
    ) -> None:
        """To `start_afresh`, the weights that the model has stored are passed over."""
        self.files = ModelFiles(model, runner, keep_rules)
        self.settings, self.runner = settings, runner
        self.steps = SideSteps(model, "source", tokenized, parser)
        self.trees, self._endings = reading_of(self.steps, model), self.steps.ending_table()
        self.target_steps = SideSteps(model, "target", tokenized)
        self.target_trees = reading_of(self.target_steps, model)
        self._way_back = None if tokenized else self.target_steps
        settings.require_fit(self.files.kind)
        given = language_models_of(model) if lm is None else _listed(lm)
        if weights is None and start_afresh:
            weights = starting_weights(model.description.rules, len(given))
        self.weights = _weights(model, weights, len(given))
        self.language_models = [self._loaded(it) for it in given]
        compiled = self.files.compiled
        self._for_all = self.decoder(compiled, self.weights) if compiled else None

    def _loaded(self, lm: StrPath | LanguageModel) -> LanguageModel:
        if not isinstance(lm, LanguageModel):
            lm = self.files.language_model(lm)
        self.files.require_fit(lm)
        return lm

    @property
    def inputs(self) -> list[StrPath]:
        """The files of the model and the language models, which no output may replace."""
        model = self.files.model
        names = (*model_folder.NEEDED_TO_TRANSLATE, *model.description.step_files)
        return [*(it.path for it in self.language_models), *(model.folder / name for name in names)]

    @property
    def compiled_files(self) -> list[StrPath]:
        """No output may replace these either, but no result depends on them."""
        model = self.files.model
        return [model.folder / model_folder.COMPILED_RULES, *compiled_language_model_paths(model)]

    def decoder(self, rules: Rules, weights: Weights) -> Decoder:
        description = self.files.model.description
        labels = oov_labels_of(description)
        setup = Setup(description.rules, self.language_models, labels, self._endings)
        return Decoder(rules, description.glue, setup, weights, self.settings)

    def translate(
        self, sentences: Sequence[SourceSentence | None], nbest: int
    ) -> Generator[list[Translation], None, None]:
        """The best translations of each sentence of a batch, and none for `None`."""
        if not self.weights.get("lattice") and any(it and it.is_scored for it in sentences):
            warn("the scores on the lattices' arcs are not used, since `lattice` has no weight")
        decoder = self._for_all or self.decoder(
            self.files.rules_for(filter(None, sentences)), self.weights
        )
        stop = Event()

        def work(sentence: SourceSentence | None) -> list[Translation]:
            if sentence is None:
                return []
            found = decoder.best(sentence, nbest, stop)
            rest = sentence, decoder.rules, self.weights, self._way_back
            return [Translation(it, *rest) for it in found]

        # One long sentence should not leave the other threads waiting.
        jobs = min(self.runner.jobs, max(len(sentences), 1))
        yield from ordered_map(work, sentences, jobs, stop, ahead=16)


def _listed(lm: LanguageModels) -> Sequence[StrPath | LanguageModel]:
    given = lm if isinstance(lm, Sequence) and not isinstance(lm, str | bytes) else [lm]
    if not given:
        raise UsageError("lm must name at least one language model")
    return [it if isinstance(it, LanguageModel) else checked("lm", it, StrPath) for it in given]


def search_of(model: Model) -> SearchSettings:
    """Those that the model was tuned with, or else the defaults."""
    description = model.description
    return SearchSettings.load(description.search, description.rules.kind, model.folder)


def _weights(
    model: Model, given: StrPath | Mapping[str, float] | None, language_models: int
) -> Weights:
    rules, stored = model.description.rules, model.folder / model_folder.WEIGHTS
    if isinstance(given, Mapping):
        return weights_from(given, rules, "`weights`", language_models)
    if given is None and not stored.exists():
        return starting_weights(rules, language_models)
    path = stored if given is None else checked("weights", given, StrPath)
    return read_weights(path, rules, language_models)


def model_of(model: StrPath | Model) -> Model:
    """A `Model` is opened again, since tuning may have changed its description since."""
    return Model(model.folder if isinstance(model, Model) else model)


def checked_nbest(nbest: int) -> int:
    nbest = checked("nbest", nbest, int)
    require_at_least("nbest", nbest, 1)
    return min(nbest, 10**9)


class Translator:
    """Loads a model folder and its language models once, and then translates.

    `lm` is a file or a `LanguageModel`, or a list of them, whose features are `lm`, `lm2` and
    so on. `weights` is a JSON file or a dictionary. Without them, those of the model are used, and
    for want of weights, starting values. `jobs` is the number of threads, and `SearchOptions`
    explains the other options. A model that `compile_model` has not seen is slow to load, and slow
    for single sentences.

    A sentence is a string of tokenized words or a list of them. If the model has source syntax, it
    is a `treeconv.Sentence` or a `treeconv.Tree`. A model that preorders takes a `Sentence`, and
    any other form as already reordered. A phrase model also takes a lattice, as a line of PLF.

    A model from a prepared corpus takes a string as raw text, which it tokenizes, cases and, if it
    must, parses. With `tokenized`, strings and translations are tokenized text. `parser` replaces
    the parser that the model records, and a recorded `command:` runs only if it is given here.
    """

    def __init__(
        self,
        model: StrPath | Model,
        *,
        lm: LanguageModels | None = None,
        weights: StrPath | Mapping[str, float] | None = None,
        jobs: int | None = None,
        tokenized: bool = False,
        parser: str | None = None,
        **options: Unpack[SearchOptions],
    ) -> None:
        refuse_unknown(options, SearchOptions)
        runner, model = Runner(RunSettings(jobs=jobs)), model_of(model)
        settings = search_of(model).overridden_by(options)
        self._system = TranslationSystem(
            model,
            lm,
            weights,
            settings,
            runner,
            keep_rules=True,
            tokenized=tokenized,
            parser=parser,
        )

    @property
    def weights(self) -> dict[str, float]:
        """The weight of each feature that the model has."""
        return dict(self._system.weights)

    def translate(self, sentence: AnySentence) -> Translation:
        """Return the best translation of a sentence."""
        return self.nbest(sentence, 1)[0]

    def nbest(self, sentence: AnySentence, n: int) -> list[Translation]:
        """Return up to `n` translations with different words, the best first."""
        (found,) = self._system.translate([self._source(sentence)], checked_nbest(n))
        return found

    def translate_all(self, sentences: Iterable[AnySentence]) -> Iterator[Translation]:
        """Yield the best translation of each sentence, on all threads."""
        if isinstance(sentences, str):
            raise UsageError("translate_all takes several sentences; for one, use translate")
        remaining = iter(sentences)
        while batch := self._sources(islice(remaining, BATCH_SENTENCES)):
            yield from (found[0] for found in self._system.translate(batch, 1))

    def _sources(self, sentences: Iterable[AnySentence]) -> list[SourceSentence]:
        """A parser may be slow to start, so it gets all the strings at once."""
        if not self._system.steps.takes(PARSE):
            return list(map(self._source, sentences))
        batch = list(sentences)
        lines = {at: _line_of(it) for at, it in enumerate(batch) if _is_text(it)}
        parsed = dict(zip(lines, self._read_all("".join(lines.values()), "text"), strict=True))
        return [parsed[at] if at in parsed else self._source(it) for at, it in enumerate(batch)]

    def _source(self, sentence: AnySentence) -> SourceSentence:
        model, steps = self._system.files.model, self._system.steps
        is_parsed = isinstance(sentence, Sentence) or hasattr(sentence, "metadata")
        if is_parsed and steps.needs_conll:
            conll = as_sentence(sentence).to_conll()  # type: ignore[arg-type]
            return self._read(conll, "conll")
        if isinstance(sentence, str) and is_lattice(sentence):
            if self._system.files.kind != "phrase":
                raise UsageError("the source is a lattice, which only a phrase model translates")
            return self._read(" ".join(sentence.split("\n")) + "\n", "lattice")
        if _is_text(sentence) and (steps.takes(TOKENIZE) or steps.takes(PARSE)):
            steps.pass_over("text", "a sentence")
            return self._read(_line_of(sentence), "text")
        is_tree = isinstance(sentence, Tree)
        if steps.takes(SPLIT) or (steps.takes(PARSE) and not is_parsed and not is_tree):
            return self._read(_line_of(sentence), "text", is_tokenized=True)
        steps.pass_over("brackets" if is_tree else "text", "a sentence")
        parsed = parsed_sentence(sentence, "source", self._system.trees, needs_trees(model))
        if parsed.problems:
            raise DataError(parsed.problems[0])
        if cause := too_long(parsed.batch.lengths()[0]):
            raise file_error("<source>", "limit", cause)
        written = words_of(sentence)
        return sentence_at(parsed, 0, model).spelt_as(written).cased_by(steps, written)

    def _read(self, text: str, format: Format, is_tokenized: bool = False) -> SourceSentence:
        if Chunk.of(text, format).size != 1:
            raise UsageError("the source must be exactly one sentence")
        return self._read_all(text, format, is_tokenized)[0]

    def _read_all(
        self, text: str, format: Format, is_tokenized: bool = False
    ) -> list[SourceSentence]:
        if not text:
            return []
        chunk, system = Chunk.of(text, format, "<source>"), self._system
        sources, problems = source_sentences(chunk, system.steps, system.files.model, is_tokenized)
        if None in sources:
            raise DataError(problems[0])
        return list(filter(None, sources))


def _is_text(sentence: AnySentence) -> bool:
    return isinstance(sentence, str) and not is_lattice(sentence)


def _line_of(sentence: AnySentence) -> str:
    """A word of a list stays one word."""
    words = ("_".join(words_of(word)) or "_" for word in words_of(sentence))
    return " ".join(words) + "\n"
