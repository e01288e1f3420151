"""Forearm EMG and inertial signals to hand movement, for ROS 2.

The public surface is the commands, topics, parameters, launch arguments and file formats in the
manual. Every Python module below this one is private and may change in any release.
"""

from gesture_ros._moved import keep_old_paths_importable

__version__ = "0.1.0"
__all__ = ["__version__"]

keep_old_paths_importable()
