# Every joint of the hand moves by itself, so decoded angles show in full.
# Angles are in radians and speeds in rad/s. docs/hands.md describes the format.
on_fault: hold
actuators:
  wrist_rotation: {min: -1.57, max: 1.57, speed: 3.0}
  wrist_flexion: {min: -1.1, max: 1.2, speed: 3.0}
  wrist_deviation: {min: -0.55, max: 0.35, speed: 3.0}
  palm_arch: {min: 0.0, max: 0.35, speed: 3.0}
  thumb_rotation: {min: 0.0, max: 1.7, speed: 4.0}
  thumb_abduction: {min: 0.0, max: 1.2, speed: 4.0}
  thumb_mcp: {min: -0.3, max: 1.1, speed: 4.0}
  thumb_ip: {min: -0.35, max: 1.3, speed: 4.0}
  index_mcp: {min: -0.35, max: 1.57, speed: 4.0}
  index_pip: {min: 0.0, max: 1.75, speed: 4.0}
  middle_mcp: {min: -0.35, max: 1.57, speed: 4.0}
  middle_pip: {min: 0.0, max: 1.75, speed: 4.0}
  ring_mcp: {min: -0.35, max: 1.57, speed: 4.0}
  ring_pip: {min: 0.0, max: 1.75, speed: 4.0}
  little_mcp: {min: -0.35, max: 1.57, speed: 4.0}
  little_pip: {min: 0.0, max: 1.75, speed: 4.0}
  index_spread: {min: -0.1, max: 0.35, speed: 3.0}
  ring_spread: {min: -0.1, max: 0.35, speed: 3.0}
  little_spread: {min: -0.1, max: 0.35, speed: 3.0}
# A data glove's DIP sensors hardly follow flexion, so each DIP follows its PIP.
coupled:
  index_dip: {follows: index_pip, ratio: 0.67}
  middle_dip: {follows: middle_pip, ratio: 0.67}
  ring_dip: {follows: ring_pip, ratio: 0.67}
  little_dip: {follows: little_pip, ratio: 0.67}
