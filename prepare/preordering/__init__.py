"""Putting parsed source sentences into the target's word order (Daiber 2018, chapter 6)."""
