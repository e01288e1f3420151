import sys

from gesture_ros.cli.main import main

sys.exit(main())
