# This workflow has not been run on GitHub, and the workspace job has not been run anywhere.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-24.04
    # Debian's chromium is an ordinary package, whereas Ubuntu's is a snap.
    container:
      image: python:3.12-bookworm
      options: --privileged  # for the network namespaces
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
      - run: .ci/run

  workspace:
    runs-on: ubuntu-24.04
    container: ros:jazzy
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/gesture_ros
      - name: Build as docs/install.md says
        env:
          DEBIAN_FRONTEND: noninteractive
        run: |
          apt-get update && apt-get install -y python3-venv
          source /opt/ros/jazzy/setup.bash
          rosdep update --rosdistro jazzy
          rosdep install -y --from-paths src --ignore-src --skip-keys "python3-onnxruntime-pip python3-rosbags-pip"
          python3 -m venv --system-site-packages .venv && source .venv/bin/activate
          pip install 'numpy<2' 'onnxruntime>=1.16' 'protobuf>=4.25' 'rosbags>=0.11.9,<0.12'
          python -m colcon build
      - name: Launch, and wait for a command to the hand
        env:
          ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
        run: |
          source .venv/bin/activate && source install/setup.bash
          ros2 run gesture_ros gesture-ros doctor
          timeout 90 ros2 launch gesture_ros prosthesis.launch.py &
          timeout 60 ros2 topic echo --once /hand/command sensor_msgs/msg/JointState
