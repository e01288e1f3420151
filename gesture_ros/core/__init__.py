"""Private: the stages and their value types. Nothing here knows of ROS."""
