"""`python -m gesture_ros` is `gesture-ros`, for when that is not on the path."""

import sys

from gesture_ros.cli.main import main

sys.exit(main())
