"""The steps around translation: what is done to a source before it, and to a target."""
