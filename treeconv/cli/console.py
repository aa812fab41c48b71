"""What every command does around its work: progress, the closing summary, and errors."""

import os
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import wraps
from typing import Any, NoReturn

import click

from treeconv.cli.progress import ProgressBar
from treeconv.errors import (
    BadSentenceError,
    DataError,
    Hint,
    TreeconvError,
    TreeconvWarning,
    UsageError,
)
from treeconv.io.live import is_live, is_pipe
from treeconv.io.output.files import is_stream
from treeconv.options import Progress

Command = Callable[..., Any]

# How the summary words each count, with the singular where it differs, in the order shown.
_WORDING = {
    "files": "files",
    "languages": "language(s)",
    "pairs": "pair(s)",
    "sentences": "sentence(s)",
    "dev_sentences": "development sentence(s)",
    "test_sentences": "test sentence(s)",
    "words": "word(s)",
    "classes": "word classes",
    "ngrams": "n-gram(s)",
    "links": "link(s)",
    "examples": "example(s)",
    "examples_left_out": "of them left out for want of memory",
    "lines_dropped": "range(s) or empty node(s) dropped",
    "copies": "word(s) copied for want of a rule",
    "applications": "rule application(s)",
    "sentences_with_gap": "sentence(s) with a real gap",
    "rounds": "round(s)",
    "repaired_sentences": "sentence(s) repaired",
    "repaired_cycles": "cycle(s) cut",
    "repaired_heads": "bad head(s) replaced",
    "repaired_roots": "further root(s) attached",
    "unparsed_sentences": "sentence(s) without any head made flat",
    "nonprojective_edges": "non-projective edge(s)",
    "nonprojective_sentences": "non-projective sentence(s)",
    "lifts": "lift(s)",
    "lifted_edges": "lifted edge(s)",
    "restored_edges": "restored edge(s)",
    "unplaced_marks": "unplaced mark(s)",
    "foreign_marks": "label(s) that need another --scheme or --marks",
    "already_lifted": "label(s) with lift marks, so this was lifted before",
    "labels_like_marks": "label(s) with the character of a mark",
    "other_tags": "tag(s) unknown to the phrase rules",
    "other_relations": "relation(s) unknown to the phrase rules",
    "relations_not_learnt": "relation(s) unknown to the phrase model",
    "sentences_left_out": "sentence(s) left out of the sample",
    "projected": "projected word(s)",
    "different_words": "different word(s)",
    "vectors": "vector(s)",
    "modifiers": "modifier(s)",
    "prototypes": "prototype(s)",
    "compounds": "compound(s) split",
    "traces": "trace(s) removed",
    "raised": "discontinuous constituent(s) made continuous",
    "occurrences": "rule occurrence(s)",
    "rules": "rule(s)",
    "rules_dropped": "dropped",
    "bytes": "bytes compiled",
    "files_up_to_date": "compiled file(s) up to date",
    "spaces_replaced": "word(s) or label(s) with white space replaced by _",
    "empty": "empty line(s) or sentence(s) passed over",
    "empty_lines": "empty line(s) kept in place",
    "failed": "not parsed",
    "broken_trees": "in need of --repair",
    "without_links": "pair(s) without links passed over",
    "dropped_by_empty": "dropped for an empty side",
    "dropped_by_length": "dropped by length",
    "dropped_by_ratio": "dropped by length ratio",
    "dropped_by_overlap": "dropped for standing in the development or test set",
    "dropped_by_parser": "dropped for a failed parse",
    "variants_passed_over": "further variant(s) of a language passed over",
    "too_long_to_align": "too long to align",
    "links_not_in_tables": "link(s) missing from the lexical tables",
    "title_lines": "title line(s) passed over",
    "sgml_lines": "SGML line(s) passed over",
    "files_read_as_utf8": "file(s) read as UTF-8 despite --encoding",
    "shards_resumed": "finished shard(s) resumed",
    "pieces_resumed": "finished piece(s) resumed",
    "rounds_resumed": "finished round(s) resumed",
    "steps_resumed": "finished step(s) kept",
    "stale_work_discarded": "unfinished run(s) with other inputs or settings discarded",
    "skipped": "skipped",
}
_SHOWN_IF_ZERO = ("pairs", "sentences", "nonprojective_edges", "unplaced_marks", "rules")


def summary_line(counts: Mapping[str, int]) -> str:
    if not counts.keys() & {*_SHOWN_IF_ZERO, "bytes", "files_up_to_date"}:
        counts = {**counts, "sentences": 0}
    return ", ".join(
        f"{counts[name]:,} {wording.replace('(s)', '' if counts[name] == 1 else 's')}"
        for name, wording in _WORDING.items()
        if counts.get(name) or (name in counts and name in _SHOWN_IF_ZERO)
    )


class Console:
    """A command's terminal. The command tells it what the closing lines should mention."""

    def __init__(self, quiet: bool) -> None:
        self.bar = ProgressBar(hidden=quiet)
        self.progress: Progress = self.bar.show
        self.is_quiet = quiet
        # What a stopped run of the command leaves to go on from.
        self.resumes_from: str | None = None
        self._rejected: str | None = None
        self._page: str | None = None

    def writes_file(self, output: str | None) -> None:
        if not is_stream(output):
            self._rejected = f"{output}.rejected"
        elif sys.stdout.isatty():
            self.bar.close()  # it would draw over the data

    def answers(self, path: str, output: str | None) -> None:
        """The bar would draw over what is typed, or over the program that sends the lines."""
        if is_live(path) and (is_stream(output) or not is_pipe(path)):
            self.bar.close()

    def writes_model(self, folder: str) -> None:
        self._rejected = os.path.join(folder, "pairs.rejected")

    def writes_report(self, folder: str) -> None:
        self._page = os.path.join(folder, "report.html")

    def say(self, text: str) -> None:
        if not self.is_quiet:
            self.bar.print(text)

    def summary(self, counts: Mapping[str, int], seconds: float) -> str:
        text = f"{summary_line(counts)} in {seconds:.1f} s"
        if counts.get("skipped") and self._rejected:
            text += f"; the reasons are in {self._rejected}"
        return f"{text}\nOpen {self._page}" if self._page else text

    def how_to_resume(self) -> str:
        return f"; the same command goes on from {self.resumes_from}" if self.resumes_from else ""


def reported(work: Command) -> Command:
    """Add `--quiet`, give `work` a `Console`, print the counts it returns, and explain errors."""

    @click.option("-q", "--quiet", is_flag=True, help="Show no progress and no summary.")
    @wraps(work)
    def command(quiet: bool, **arguments: Any) -> None:
        started, console = time.monotonic(), Console(quiet)
        with _errors_explained(console), _warnings_shown(console), closing(console.bar):
            counts = work(console, **arguments)
        if counts is not None and not quiet:
            click.echo(console.summary(counts, time.monotonic() - started), err=True)

    return command


def repair_advice(kinds: Iterable[str]) -> str:
    """A line for problems of these kinds, if the command has the flag and it was not given."""
    could_repair = click.get_current_context().params.get("repair") is False
    if could_repair and not {"cycle", "head"}.isdisjoint(kinds):
        return "\nTo make trees of sentences with cycles or bad heads, add --repair."
    return ""


@contextmanager
def _errors_explained(console: Console) -> Iterator[None]:
    try:
        with _unwinding_on_signals():
            yield
    except UsageError as error:
        raise click.UsageError(str(error)) from None
    except BadSentenceError as error:
        advice = repair_advice([error.problem.kind])
        _fail(f"{error}{advice}\nTo go on without such sentences, add --on-error skip.")
    except DataError as error:
        _fail(f"{error}{repair_advice([error.problem.kind])}")
    except TreeconvError as error:
        _fail(str(error))
    except BrokenPipeError:
        # As with `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        _fail((f"{error.filename}: " if error.filename else "") + cause + console.how_to_resume())
    except MemoryError:
        _fail("out of memory")
    except KeyboardInterrupt:
        _fail(f"interrupted{console.how_to_resume()}", 128 + signal.SIGINT)


@contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """A plain `kill` or a closed terminal removes partial outputs, as Ctrl-C does."""

    def leave(number: int, frame: object) -> NoReturn:
        # The terminal and the shell each send a hang-up, and the second must not stop the clean-up.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        sys.exit(128 + number)

    previous = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGHUP)}
    for number, handler in previous.items():
        if handler != signal.SIG_IGN:  # as under nohup
            signal.signal(number, leave)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextmanager
def _warnings_shown(console: Console) -> Iterator[None]:
    """Ours are shown at once and once each, also under `--quiet`, which only hides hints."""
    shown: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if issubclass(category, Hint):
            console.say(f"Hint: {message}")
        elif not issubclass(category, TreeconvWarning):
            show_other(message, category, *place)
        elif str(message) not in shown:
            shown.add(str(message))
            console.bar.print(f"Warning: {message}")

    with warnings.catch_warnings(action="always", category=TreeconvWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _fail(message: str, status: int = 1) -> NoReturn:
    click.echo(f"Error: {message}", err=True)
    sys.exit(status)
