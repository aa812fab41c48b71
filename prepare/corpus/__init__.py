"""From raw parallel text to a folder that is ready for training."""
