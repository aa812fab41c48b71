"""Predicting the target's morphology on the source's trees (Daiber 2018, chapter 7)."""
