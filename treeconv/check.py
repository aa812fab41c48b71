"""Checking a file: its non-projective edges, then all its problems by kind."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import IO, NamedTuple, Unpack

from treeconv.constituency.batch import ParsedChunk, trees_of
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.dependency.conll import sentence_at
from treeconv.dependency.repair import repairing, require_treebank
from treeconv.errors import DataError, Problem, UsageError
from treeconv.io.decoding import TextStream
from treeconv.io.output.files import open_output
from treeconv.io.reader import TREES, Chunk, Reader, files_in
from treeconv.options import InputFormat, Paths, StrPath, TreebankOptions
from treeconv.projectivity._lift import Lifting
from treeconv.projectivity.edges import edges_of
from treeconv.work.runner import Outcome, Rejection, Runner, Summary, Task

_MOST_CROSSING = 20
# A check lifts only to find the non-projective edges.
LIFT_COUNTS = ("lifts", "lifted_edges")


class Findings(NamedTuple):
    """The counts of a check, its number of problems of each kind, and the first of them."""

    counts: Summary
    problems: Counter[str]
    first_problem: Problem | None


def check_file(
    path: Paths,
    output: StrPath | None = None,
    *,
    input_format: InputFormat | None = None,
    **options: Unpack[TreebankOptions],
) -> Findings:
    """List the non-projective edges and all problems of a CoNLL or tree file.

    The list goes to `output` or to standard output, and bad data is listed, not raised.
    `path` and `input_format` are as for `read`. `RepairOptions` and
    `RunOptions` explain the options; `on_error` does not apply. Returns the `Findings`.
    """
    runner = Runner.of(options, TreebankOptions)

    def start() -> tuple[Iterable[Chunk], list[TextStream]]:
        reader = Reader(path, TREES, runner.encoding, input_format)
        require_treebank(runner.repairs, reader)
        repairing(runner.repairs, reader)
        return reader, [reader.stream]

    def work(chunk: Chunk) -> Outcome[bytes]:
        parsed = trees_of(chunk, TreeSettings(), escaped=False)
        return listing(chunk, parsed, parsed.problems)

    return report(runner, start, work, files_in(path), output)


def listing(chunk: Chunk, parsed: ParsedChunk, problems: Sequence[Problem]) -> Outcome[bytes]:
    """A chunk's non-projective edges, one to a line."""
    counts = {name: count for name, count in parsed.counts.items() if name not in LIFT_COUNTS}
    lines: Iterable[str] = ()
    if parsed.lifting is not None:
        places = parsed.lifting.lifted_sentences()
        counts["nonprojective_edges"] = parsed.counts["lifted_edges"]
        counts["nonprojective_sentences"] = len(places)
        lines = (line for index in places for line in _edge_lines(chunk, parsed.lifting, index))
    text = "".join(lines).encode(errors="replace")
    return Outcome(text, counts, [Rejection(problems, "")])


def _edge_lines(chunk: Chunk, lifting: Lifting, index: int) -> Iterator[str]:
    sentence = sentence_at(lifting.treebank, index)
    path = chunk.problem(index, "", "").path if chunk.later_files else chunk.path
    names = ["", *(f"{word.form} ({word.id})" for word in sentence.words)]
    for head, dependent, crossing in edges_of(sentence.heads, _MOST_CROSSING + 1):
        crossed = [names[word] for word in crossing]
        if len(crossed) > _MOST_CROSSING:
            crossed[-1] = "…"
        yield (
            f"{path}, sentence {chunk.first_sentence + index}: {names[head]} → "
            f"{names[dependent]}, {sentence.words[dependent - 1].deprel}, "
            f"crosses {' '.join(crossed)}\n"
        )


def report(
    runner: Runner,
    start: Callable[[], tuple[Iterable[Task], list[TextStream]]],
    work: Callable[[Task], Outcome[bytes]],
    inputs: Sequence[StrPath],
    output: StrPath | None,
) -> Findings:
    """Write what `work` lists, then the problems. `start` opens the input, which may fail too."""
    from tempfile import SpooledTemporaryFile

    if runner.on_error != "fail":
        raise UsageError("a check always goes on after a bad sentence; leave on_error out")
    kinds: Counter[str] = Counter()
    firsts: list[Problem] = []
    # A file may have millions of problems, so they wait on disk.
    spools: dict[str, IO[bytes]] = {}
    with open_output(output, inputs) as file, ExitStack() as stack:

        def collect(rejection: Rejection) -> None:
            for problem in rejection.problems:
                if problem.kind not in spools:
                    spools[problem.kind] = stack.enter_context(SpooledTemporaryFile(1 << 20))
                    firsts.append(problem)
                kinds[problem.kind] += 1
                spools[problem.kind].write(f"  {problem}\n".encode(errors="replace"))

        runner.reject = collect
        try:
            file.writelines(runner.map("Checking", work, *start()))
        except DataError as error:
            collect(Rejection([error.problem], ""))
        for kind, count in kinds.most_common():
            file.write(f"\n{kind}: {count:,} problem{'s' * (count > 1)}\n".encode())
            spools[kind].seek(0)
            file.writelines(spools[kind])
    return Findings(runner.counts, kinds, firsts[0] if firsts else None)
