"""The Recording type, its labels and repetitions, and joining."""
