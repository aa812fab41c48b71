"""What the command line needs to know of preordering before any of it is loaded."""

from typing import Literal

Preordered = Literal["text", "conll", "order", "lattice"]

# The orders in a lattice by default. All paths count alike, so many more give worse translations.
BEST = 5
