"""Any program from CoNLL without heads to CoNLL, as a parser that keeps each line in its place."""

from collections.abc import Generator, Iterable, Iterator, Sequence

from treeconv.prepare.parsers.answers import answers_in, matched
from treeconv.prepare.parsers.process import Process, ending
from treeconv.prepare.parsers.sentences import (
    HEAD,
    Failure,
    Line,
    Parsed,
    is_word,
    on_own_words,
    rows_of,
)


class Command:
    """It is started once for all batches, and again only for lines that it did not answer."""

    def __init__(self, words: Sequence[str]) -> None:
        self._words = words

    def parse(self, batches: Iterable[list[Line]]) -> Generator[Parsed, None, None]:
        return self._parsed([line for batch in batches for line in batch])

    def _parsed(self, lines: list[Line]) -> Generator[Parsed, None, None]:
        if not lines:
            return
        words, due = ["\t".join(line.forms()) + "\t" for line in lines], 0
        with Process(self._words) as process:
            for line in lines:
                process.give(_conll_x(line))
            for index, parsed in matched(words, answers_in(process.paragraphs())):
                yield from self._halved(lines[due:index])
                yield parsed if isinstance(parsed, Failure) else on_own_words(lines[index], parsed)
                due = index + 1
        if len(lines) > 1:
            yield from self._halved(lines[due:])
        elif not due:
            what = ending(process.status) if process.status else "wrote no CoNLL for these words"
            yield Failure(f"the parser {what}", process.log)

    def _halved(self, lines: list[Line]) -> Iterator[Parsed]:
        """A line fails only when it has been tried alone."""
        half = len(lines) // 2
        yield from self._parsed(lines[:half])
        yield from self._parsed(lines[half:])


def _conll_x(line: Line) -> str:
    if line.is_plain:
        return f"{line.words}\n"
    rows = filter(is_word, rows_of(line.words))
    return "".join(["\t".join(row[:HEAD]) + "\t_\t_\t_\t_\n" for row in rows]) + "\n"
