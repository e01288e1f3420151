"""Private: the training behind `gesture-ros train`, `evaluate` and `benchmark`."""
