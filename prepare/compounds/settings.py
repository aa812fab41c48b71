"""The choices in splitting, apart from the code, so that `--help` need not load that."""

from typing import Literal

Method = Literal["both", "analogy", "frequency"]
SplitForm = Literal["text", "lattice", "parts"]
StepForm = Literal["text", "lattice"]

# Those of German, as the thesis and Moses have them.
LINKERS = ("s", "es")
# A model splits the words that its training corpus has less often than this.
RARE = 20
