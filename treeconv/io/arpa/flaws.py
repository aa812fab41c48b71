"""What can be wrong with an ARPA file that is read all the same."""

from typing import NamedTuple

from treeconv.io.arpa._lines import LineFlaw


class Flaw(NamedTuple):
    """`mending` says what is done about it, and is empty if no value changes."""

    fault: str
    mending: str = ""
    stops_kenlm: bool = True


class Finding(NamedTuple):
    """A flaw, the first line that has it with an excerpt of that, and how many lines have it."""

    flaw: Flaw
    line: int
    text: str = ""
    lines: int = 1

    def __str__(self) -> str:
        others = f" and {self.lines - 1:,} more" if self.lines > 1 else ""
        return f"line {self.line}{others}: {self.flaw.fault}{self.text and f' ({self.text})'}"


LINE_FLAWS = {
    LineFlaw.POSITIVE_PROBABILITY: Flaw(
        "the logarithm of a probability is above 0", "it is taken as 0"
    ),
    LineFlaw.UNDEFINED_PROBABILITY: Flaw("a probability is not a number", "it is taken as -99"),
    LineFlaw.UNDEFINED_BACKOFF: Flaw("a back-off weight is not finite", "it is taken as 0"),
    LineFlaw.NEEDLESS_BACKOFF: Flaw(
        "an n-gram of the highest order has a back-off weight", "the weight is ignored"
    ),
    LineFlaw.ODD_INFINITY: Flaw("the logarithm of 0 is not written as -99"),
    LineFlaw.UNLISTED_WORD: Flaw("a word is not among the 1-grams", "the n-gram is left out"),
    LineFlaw.REPEATED: Flaw("an n-gram is listed again", "the last line counts", stops_kenlm=False),
    LineFlaw.NOT_UTF8: Flaw(
        "a word is not UTF-8",
        "it matches no text, so give --encoding if the file is in a legacy code page",
        stops_kenlm=False,
    ),
    LineFlaw.SPACING: Flaw("the line has a space for a tab, or white space at its end"),
    LineFlaw.COMMENT: Flaw("a comment stands below \\data\\"),
    LineFlaw.NO_CONTEXT: Flaw("an n-gram is not listed without its last word"),
}
PREAMBLE = Flaw(
    "the file does not begin with a plain \\data\\, but has a remark without #, a byte-order mark "
    "or CR line ends"
)
HEADER = Flaw("the header is not the lines `ngram 1=N`, `ngram 2=N` and so on, then an empty one")
HEADING = Flaw("a heading is repeated, or is not written plainly")
TRAILING_TEXT = Flaw("text follows \\end\\", "it is ignored")
