"""`experiment`: training, tuning and comparing several systems on one corpus."""
