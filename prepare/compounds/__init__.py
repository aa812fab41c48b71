"""Splitting compounds, by the counts of their parts and by analogy (Daiber 2018, chapter 8)."""
