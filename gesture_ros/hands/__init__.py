"""Private: one file a hand, behind the Hand interface."""
