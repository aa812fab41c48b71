from collections.abc import Sequence

from treeconv.extract.training._totals import Totals
from treeconv.native._buffers import Bytes, Strings

def scores_of(
    source: Strings,
    target: Strings,
    numbers: Bytes,
    targets: Totals,
    factors: Sequence[float],
    before: int,
    after: int,
) -> dict[str, Bytes]: ...
