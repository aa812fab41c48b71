"""Running other people's parsers, so that each line of a text becomes one sentence."""
