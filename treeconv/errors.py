"""The one family of errors that treeconv raises."""

import warnings
from typing import NamedTuple


class Problem(NamedTuple):
    """What is wrong with the input, and where.

    `line` and `sentence` count from 1, and are `None` where the fault has no such place. `kind`
    is one word by which `check_file` groups problems, and `cause` explains this one.
    """

    path: str
    line: int | None
    sentence: int | None
    kind: str
    cause: str

    def __str__(self) -> str:
        line = "" if self.line is None else f", line {self.line}"
        sentence = "" if self.sentence is None else f", sentence {self.sentence}"
        return f"{self.path}{line}{sentence}: {self.cause}"


class TreeconvError(Exception):
    """The base of all our errors."""


class UsageError(TreeconvError, ValueError):
    """The arguments do not fit, whatever the data."""


class WrongTypeError(UsageError, TypeError):
    """An argument is not of the type, or not one of the choices, that it must be."""


class DataError(TreeconvError):
    """The input is damaged, or is not what it should be. `problem` says where and why."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem


class BadSentenceError(DataError):
    """A sentence that `on_error="skip"` would have set aside."""


class TreeconvWarning(UserWarning):
    """The work goes on, but its result may not be what was meant."""


class Hint(UserWarning):
    """All is well, but there is a better way. It is no `TreeconvWarning`, which may be an error."""


def warn(message: str) -> None:
    warnings.warn(message, TreeconvWarning, stacklevel=2)


def file_error(path: object, kind: str, cause: str, line: int | None = None) -> DataError:
    """An error that concerns a whole file, so that skipping a sentence cannot get past it."""
    return DataError(Problem(str(path), line, None, kind, cause))


def missing_extra(need: str, package: str, extra: str) -> UsageError:
    """`need` is a clause such as "aligning needs eflomal"."""
    return UsageError(
        f"{need}: run `pip install {package}`, or install treeconv with its `{extra}` extra"
    )


def excerpt(text: str, width: int = 60) -> str:
    """Users' text, short and quoted, with control characters made visible."""
    return repr(text if len(text) <= width else text[:width] + "…")
