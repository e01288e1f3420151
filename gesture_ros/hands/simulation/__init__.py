"""What the hands in Gazebo and MuJoCo are made of: their world, their drives, and Gazebo itself."""
