"""How work gets done: on threads over chunks, on a Dask cluster, and again after a stop."""
