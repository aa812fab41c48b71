"""`run`: from a parsed corpus to a model and its report, reading each input once."""

from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Unpack, get_args

from treeconv.analysis.report.page import publish_report, report_files
from treeconv.analysis.statistics.gathering import Statistics
from treeconv.analysis.statistics.rule_queries import count_model
from treeconv.analysis.statistics.table import printable
from treeconv.analysis.statistics.treebank_counts import Side, TreebankCounter, distinct_names
from treeconv.constituency.batch import converted
from treeconv.errors import DataError
from treeconv.extract.bitext.pairs import BitextSettings, Pairs
from treeconv.extract.model.model import Model
from treeconv.extract.model.model_folder import LANGUAGE_MODEL
from treeconv.extract.training.settings import TrainOptions
from treeconv.extract.training.shards import Chunks, Observer
from treeconv.extract.training.stages import Training
from treeconv.io.output.folders import Folder
from treeconv.io.output.packing import packed, packing_of
from treeconv.options import StrPath, parse_size
from treeconv.prepare.corpus.folder import Corpus
from treeconv.prepare.training import CorpusChoice, checked_output, training_of
from treeconv.translate.compiling import compile_unasked
from treeconv.translate.lm.arpa import promised_ngrams
from treeconv.translate.lm.estimation import LmSettings
from treeconv.translate.lm.kneser_ney import Estimator
from treeconv.work.runner import Summary

_BYTES_PER_NGRAM = 22


def run(
    source: StrPath | None = None,
    target: StrPath | None = None,
    align: StrPath | None = None,
    output: StrPath | None = None,
    *,
    corpus: StrPath | Corpus | None = None,
    **options: Unpack[TrainOptions],
) -> Summary:
    """Lift, convert, train and report into the folder `output`, which is also the model's.

    `source`, `target` and `align`, or else `corpus`, are as for `treeconv.extract.train`.
    Unless `lm` names a language model, the folder also gets one of the target side. The model is
    compiled.
    `treeconv.extract.TrainOptions` explains the options. Returns the counts of the training.
    """
    choice = CorpusChoice.of(source, target, align, corpus, options)
    training = training_of(choice, options)
    readers = zip(get_args(Side), training.corpus.readers, strict=False)
    parsed = {side: reader.stream.path for side, reader in readers if reader.format == "conll"}
    others = [name for side in parsed for name in _names_for(side)]
    others += report_files(of_treebanks=bool(parsed), of_grammars=True)
    needs_lm = training.settings.lm is None
    others += [LANGUAGE_MODEL] * needs_lm
    with training.owning(checked_output(output), others) as folder:
        *names, model_name = map(printable, distinct_names([*parsed.values(), folder.path]))
        counters = {
            side: TreebankCounter(name, distinct_names([choice.files.align]), side)
            for side, name in zip(parsed, names, strict=True)
        }
        with (
            training.publishing(folder) as write,
            folder.publishing("treebanks") as staging,
            ExitStack() as files,
        ):
            observer = _Treebanks(counters, training.extraction.bitext, staging, files).observe
            if needs_lm:
                _train_with_lm(training, write, observer, staging)
            else:
                write(observer)
        _compile(folder, training)
        grammar = count_model(model_name, Model(folder.path), training.runner)
        training.runner.progress("Drawing", None)
        treebanks = (counter.result() for counter in counters.values())
        publish_report(Statistics([*treebanks, grammar], Counter()), folder)
    return training.runner.counts


def _compile(folder: Folder, training: Training) -> None:
    """A language model that was given may be for Moses alone, and larger than `--memory`."""
    compile_unasked(folder, [], training.runner)
    lm = Path(training.settings.lm or folder.path / LANGUAGE_MODEL)
    most_ngrams = parse_size(training.settings.memory) // _BYTES_PER_NGRAM
    with suppress(DataError):
        if lm.exists() and 0 < promised_ngrams(lm) <= most_ngrams:
            compile_unasked(folder, [lm], training.runner)


def _train_with_lm(
    training: Training, write: Callable[[Observer], Path], observer: Observer, scratch: Path
) -> None:
    """Training's one pass over the corpus also gives the sentences of the language model."""
    settings, runner = training.settings, training.runner
    # The process keeps some of the memory that training has used.
    memory, spills = parse_size(settings.memory) // 2, Path(settings.tmp_dir or scratch)
    estimator = Estimator(LmSettings.order, memory, runner.jobs, spills, runner.progress)

    def observe(chunks: Chunks, pairs: Pairs) -> Callable[[], None]:
        conclude_other, sentences = observer(chunks, pairs), pairs.target.batch

        def conclude() -> None:
            conclude_other()
            estimator.add(sentences)

        return conclude

    with closing(estimator):
        path = write(observe) / LANGUAGE_MODEL
        if not estimator.is_empty:
            with open(path, "wb") as file, packed(file, packing_of(path)) as output:
                # Fallback discounts get no warning here, since nobody asked for this model.
                estimator.write(output)


class _Treebanks:
    """Saves and counts the parsed sides of the corpus, from what training has made of them."""

    def __init__(
        self,
        counters: dict[Side, TreebankCounter],
        bitext: BitextSettings,
        folder: Path,
        files: ExitStack,
    ):
        self._counters, self._bitext = counters, bitext
        self._files = {
            side: [files.enter_context(open(folder / name, "wb")) for name in _names_for(side)]  # noqa: SIM115
            for side in counters
        }

    def observe(self, chunks: Chunks, pairs: Pairs) -> Callable[[], None]:
        results = []
        for side, chunk, parsed in zip(
            get_args(Side), chunks, (pairs.source, pairs.target), strict=False
        ):
            if parsed.lifting is not None:
                alignment = chunks[2], pairs.links
                counted = self._counters[side].count(chunk, parsed.lifting.treebank, [alignment])
                batch, trees = parsed.batch, self._bitext.trees
                if self._bitext.trees_for(side) != trees:
                    batch, _ = converted(parsed.lifting, trees, escaped=True)
                texts = parsed.lifting.to_conll(), batch.write("moses")
                results.append((side, counted, texts))

        def conclude() -> None:
            for side, counted, texts in results:
                self._counters[side].add(counted)
                for file, text in zip(self._files[side], texts, strict=True):
                    file.write(text)

        return conclude


def _names_for(side: Side) -> tuple[str, str]:
    prefix = "source-" if side == "source" else ""
    return f"{prefix}lifted.conll", f"{prefix}trees.xml"
