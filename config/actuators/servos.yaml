# A printed hand with one hobby servo a digit, for `--hand firmata:PORT`.
# Pulses are in microseconds: `pulse_min` at `min` and `pulse_max` at `max`, or the other way round
# with `reversed: true`. Copy this file, and fit them to your hand before you tie the tendons.
on_fault: hold
actuators:
  thumb_mcp:
    {min: 0.0, max: 1.1, speed: 2.0, from: {thumb_mcp: 0.5, thumb_ip: 0.5},
     pin: 3, pulse_min: 1000, pulse_max: 2000, reversed: false}
  index_mcp:
    {min: 0.0, max: 1.57, speed: 2.0, from: {index_mcp: 0.5, index_pip: 0.5},
     pin: 4, pulse_min: 1000, pulse_max: 2000, reversed: false}
  middle_mcp:
    {min: 0.0, max: 1.57, speed: 2.0, from: {middle_mcp: 0.5, middle_pip: 0.5},
     pin: 5, pulse_min: 1000, pulse_max: 2000, reversed: false}
  ring_mcp:
    {min: 0.0, max: 1.57, speed: 2.0, from: {ring_mcp: 0.5, ring_pip: 0.5},
     pin: 6, pulse_min: 1000, pulse_max: 2000, reversed: false}
  little_mcp:
    {min: 0.0, max: 1.57, speed: 2.0, from: {little_mcp: 0.5, little_pip: 0.5},
     pin: 7, pulse_min: 1000, pulse_max: 2000, reversed: false}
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
