# ros2_control's side of `--hand ros2_control`. The joints are those of the full actuator map, in
# its order; gazebo.launch.py puts in those of the chosen map.
controller_manager:
  ros__parameters:
    update_rate: 200
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    hand_forward:
      type: forward_command_controller/ForwardCommandController
    hand_trajectory:
      type: joint_trajectory_controller/JointTrajectoryController

hand_forward:
  ros__parameters:
    interface_name: position
    joints: [
      wrist_rotation, wrist_flexion, wrist_deviation, palm_arch, thumb_rotation,
      thumb_abduction, thumb_mcp, thumb_ip, index_mcp, index_pip, middle_mcp, middle_pip,
      ring_mcp, ring_pip, little_mcp, little_pip, index_spread, ring_spread, little_spread,
      index_dip, middle_dip, ring_dip, little_dip]

hand_trajectory:
  ros__parameters:
    command_interfaces: [position]
    state_interfaces: [position, velocity]
    # Each message replaces the last. Started from the measured position, each would undo most of
    # the way that the last had led, and the hand would crawl.
    interpolate_from_desired_state: true
    joints: [
      wrist_rotation, wrist_flexion, wrist_deviation, palm_arch, thumb_rotation,
      thumb_abduction, thumb_mcp, thumb_ip, index_mcp, index_pip, middle_mcp, middle_pip,
      ring_mcp, ring_pip, little_mcp, little_pip, index_spread, ring_spread, little_spread,
      index_dip, middle_dip, ring_dip, little_dip]
