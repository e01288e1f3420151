"""Each plug-in has a module of its own, so that the sensor and the hand need no torch."""
