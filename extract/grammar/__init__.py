"""Rules: as objects, in their formats and in a table, and the glue that joins them."""
