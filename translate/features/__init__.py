"""The feature functions, whose weighted values add up to the score of a translation."""
