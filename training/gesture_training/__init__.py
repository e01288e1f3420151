"""Private: the training behind `gesture-ros train`, `evaluate` and `benchmark`."""

import gesture_ros  # noqa: F401 - it keeps this package's old module paths importable too
