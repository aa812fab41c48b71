"""`run` and `experiment`, which use everything else."""
