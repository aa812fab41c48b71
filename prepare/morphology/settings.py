"""The choices of a model that uses morphology, apart from the code that is slow to load."""

from typing import Literal

# Where the values of new sentences come from.
Origin = Literal["predicted", "projected"]
# Which features pair them with endings.
Endings = Literal["both", "sparse", "counts"]
