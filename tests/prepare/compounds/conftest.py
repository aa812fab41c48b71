from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def stored():
    """Learnt from the words of `german.py`, in the first format."""
    return Path(__file__).parents[2] / "stored/compounds-1.model"
