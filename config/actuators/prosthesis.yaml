# A prosthesis with six actuators and a wrist. Each digit's outer joints follow its knuckle.
on_fault: hold
actuators:
  index_mcp: {min: 0.0, max: 1.57, speed: 3.0, from: {index_mcp: 0.5, index_pip: 0.5}}
  middle_mcp: {min: 0.0, max: 1.57, speed: 3.0, from: {middle_mcp: 0.5, middle_pip: 0.5}}
  ring_mcp: {min: 0.0, max: 1.57, speed: 3.0, from: {ring_mcp: 0.5, ring_pip: 0.5}}
  little_mcp: {min: 0.0, max: 1.57, speed: 3.0, from: {little_mcp: 0.5, little_pip: 0.5}}
  thumb_mcp: {min: 0.0, max: 1.1, speed: 3.0, from: {thumb_mcp: 0.5, thumb_ip: 0.5}}
  thumb_rotation: {min: 0.0, max: 1.7, speed: 3.0}
  wrist_rotation: {min: -1.57, max: 1.57, speed: 2.0}
  wrist_flexion: {min: -1.1, max: 1.2, speed: 2.0}
coupled:
  thumb_ip: {follows: thumb_mcp, ratio: 1.0}
  index_pip: {follows: index_mcp, ratio: 1.0}
  index_dip: {follows: index_mcp, ratio: 0.67}
  middle_pip: {follows: middle_mcp, ratio: 1.0}
  middle_dip: {follows: middle_mcp, ratio: 0.67}
  ring_pip: {follows: ring_mcp, ratio: 1.0}
  ring_dip: {follows: ring_mcp, ratio: 0.67}
  little_pip: {follows: little_mcp, ratio: 1.0}
  little_dip: {follows: little_mcp, ratio: 0.67}
