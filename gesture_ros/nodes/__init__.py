"""Private: the ROS 2 nodes, each a thin shell around one stage."""
