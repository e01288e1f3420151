# A glove that bends a living hand: one actuator a digit, slow, with narrow limits.
# It opens on a fault, so that it never traps the fingers.
on_fault: open
actuators:
  thumb_mcp: {min: 0.1, max: 0.6, speed: 1.0, from: {thumb_mcp: 0.5, thumb_ip: 0.5}}
  index_mcp: {min: 0.1, max: 0.9, speed: 1.0, from: {index_mcp: 0.5, index_pip: 0.5}}
  middle_mcp: {min: 0.1, max: 0.9, speed: 1.0, from: {middle_mcp: 0.5, middle_pip: 0.5}}
  ring_mcp: {min: 0.1, max: 0.9, speed: 1.0, from: {ring_mcp: 0.5, ring_pip: 0.5}}
  little_mcp: {min: 0.1, max: 0.9, speed: 1.0, from: {little_mcp: 0.5, little_pip: 0.5}}
coupled:
  index_pip: {follows: index_mcp, ratio: 1.0}
  middle_pip: {follows: middle_mcp, ratio: 1.0}
  ring_pip: {follows: ring_mcp, ratio: 1.0}
  little_pip: {follows: little_mcp, ratio: 1.0}
