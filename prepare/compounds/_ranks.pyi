from treeconv.io.columns import Numbers

def mark_hits(
    of_heads: Numbers,
    of_directions: Numbers,
    of_compounds: Numbers,
    most_better: int,
    hits: Numbers,
) -> None: ...
