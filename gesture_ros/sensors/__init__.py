"""Private: one file a source of samples, behind the Sensor interface."""
