"""The steps that change words and their tags."""
