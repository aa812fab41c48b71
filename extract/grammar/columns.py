"""The names of a rule table's columns."""

TEXTS = ("source", "target", "links", "hole_links")
SCORES = (
    "p_source_given_target",
    "lex_source_given_target",
    "p_target_given_source",
    "lex_target_given_source",
)
COUNTS = ("target_count", "source_count", "count")
ORIENTATIONS = tuple(
    f"{direction}_{orientation}"
    for direction in ("backward", "forward")
    for orientation in ("monotone", "swap", "discontinuous")
)
LABELS = "labels"
