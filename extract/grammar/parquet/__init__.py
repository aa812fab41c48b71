"""Writes Parquet from row groups that are encoded on any thread."""
