"""Private: the rules of a guided calibration, with no clock, terminal or page."""
