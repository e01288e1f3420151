# Poses in radians, looked up by a class's name. `like` starts from an earlier pose.
# A joint that a pose leaves out stays where it is, so turning the wrist keeps the grip.
# Each DIP follows its PIP. Pinches bend a digit's joints alike, so they meet on a coupled hand too.

relaxed:
  {thumb_rotation: 0.5, thumb_abduction: 0.7, thumb_mcp: 0.2, thumb_ip: 0.2, palm_arch: 0.05,
   index_mcp: 0.3, index_pip: 0.3, middle_mcp: 0.3, middle_pip: 0.3,
   ring_mcp: 0.3, ring_pip: 0.3, little_mcp: 0.3, little_pip: 0.3,
   index_spread: 0.05, ring_spread: 0.05, little_spread: 0.05}

# Everyday grips
open:
  {thumb_rotation: 0.15, thumb_abduction: 0.8, thumb_mcp: 0, thumb_ip: 0, palm_arch: 0,
   index_mcp: 0, index_pip: 0, middle_mcp: 0, middle_pip: 0,
   ring_mcp: 0, ring_pip: 0, little_mcp: 0, little_pip: 0,
   index_spread: 0.1, ring_spread: 0.08, little_spread: 0.2}
power:
  {thumb_rotation: 1.45, thumb_abduction: 0.85, thumb_mcp: 0.55, thumb_ip: 0.7, palm_arch: 0.15,
   index_mcp: 1.25, index_pip: 1.4, middle_mcp: 1.3, middle_pip: 1.4,
   ring_mcp: 1.3, ring_pip: 1.4, little_mcp: 1.25, little_pip: 1.35,
   index_spread: 0, ring_spread: 0, little_spread: 0}
pinch:
  {like: relaxed, thumb_rotation: 1.44, thumb_mcp: 0.27, thumb_ip: 0.27, index_mcp: 0.8, index_pip: 0.8}
tripod:
  {like: relaxed, thumb_rotation: 1.56, thumb_mcp: 0.31, thumb_ip: 0.31, index_spread: -0.1,
   index_mcp: 0.79, index_pip: 0.79, middle_mcp: 0.86, middle_pip: 0.86}
point: {like: power, index_mcp: 0, index_pip: 0, thumb_rotation: 1.6, thumb_abduction: 0.75}
lateral:
  {like: power, thumb_rotation: 0.95, thumb_abduction: 0.7, thumb_mcp: 0.5, thumb_ip: 0.5,
   index_mcp: 1.1, index_pip: 1.3}

# Ninapro exercise A
index_flexion: {like: relaxed, index_mcp: 1.2, index_pip: 1.3}
index_extension: {like: relaxed, index_mcp: -0.3, index_pip: 0}
middle_flexion: {like: relaxed, middle_mcp: 1.2, middle_pip: 1.3}
middle_extension: {like: relaxed, middle_mcp: -0.3, middle_pip: 0}
ring_flexion: {like: relaxed, ring_mcp: 1.2, ring_pip: 1.3}
ring_extension: {like: relaxed, ring_mcp: -0.3, ring_pip: 0}
little_flexion: {like: relaxed, little_mcp: 1.2, little_pip: 1.3}
little_extension: {like: relaxed, little_mcp: -0.3, little_pip: 0}
thumb_adduction: {like: relaxed, thumb_rotation: 0.3, thumb_abduction: 0.15, thumb_mcp: 0.1, thumb_ip: 0.1}
thumb_abduction: {like: relaxed, thumb_rotation: 1.2, thumb_abduction: 1.15, thumb_mcp: 0, thumb_ip: 0}
thumb_flexion: {like: relaxed, thumb_rotation: 1.2, thumb_mcp: 0.9, thumb_ip: 1.1}
thumb_extension: {like: relaxed, thumb_rotation: 0, thumb_abduction: 1.0, thumb_mcp: -0.25, thumb_ip: -0.3}

# Ninapro exercise B
fist:
  {like: power, index_mcp: 1.5, index_pip: 1.7, middle_mcp: 1.5, middle_pip: 1.7, ring_mcp: 1.5,
   ring_pip: 1.7, little_mcp: 1.5, little_pip: 1.7, thumb_abduction: 0.75, thumb_ip: 1.0}
thumb_up: {like: fist, thumb_rotation: 0, thumb_abduction: 1.15, thumb_mcp: -0.1, thumb_ip: -0.25}
index_middle_extension:
  {like: point, middle_mcp: 0, middle_pip: 0, index_spread: 0.2, thumb_rotation: 1.7}
ring_little_flexion: {like: open, ring_mcp: 1.3, ring_pip: 1.5, little_mcp: 1.3, little_pip: 1.5}
thumb_opposition:
  {like: open, thumb_rotation: 1.7, thumb_abduction: 0.6, thumb_mcp: 0.8, thumb_ip: 0.6, palm_arch: 0.3}
fingers_spread: {like: open, thumb_abduction: 1.1, index_spread: 0.25, ring_spread: 0.17, little_spread: 0.35}
fingers_together:
  {like: open, thumb_abduction: 0.15, thumb_mcp: 0.25, index_spread: -0.04, ring_spread: -0.04,
   little_spread: -0.08}
supination: {wrist_rotation: -1.4}
pronation: {wrist_rotation: 1.4}
supination_little: {like: supination}
pronation_little: {like: pronation}
wrist_flexion: {wrist_flexion: 1.0}
wrist_extension: {wrist_flexion: -0.9}
radial_deviation: {wrist_deviation: 0.33}
ulnar_deviation: {wrist_deviation: -0.5}
wrist_extension_fist: {like: fist, wrist_flexion: -0.9}

# Ninapro exercise C
large_diameter:
  {like: power, thumb_rotation: 1.55, thumb_abduction: 1.15, thumb_mcp: 0.3, thumb_ip: 0.4,
   index_mcp: 0.5, index_pip: 0.7, middle_mcp: 0.5, middle_pip: 0.7,
   ring_mcp: 0.5, ring_pip: 0.7, little_mcp: 0.45, little_pip: 0.6}
small_diameter: {like: power}
fixed_hook:
  {like: fingers_together, index_mcp: 0.3, index_pip: 1.6, middle_mcp: 0.3, middle_pip: 1.6,
   ring_mcp: 0.3, ring_pip: 1.6, little_mcp: 0.3, little_pip: 1.6}
index_extension_grasp: {like: lateral, index_mcp: 0.5, index_pip: 0.15}
medium_wrap:
  {like: large_diameter, thumb_abduction: 1.0, thumb_mcp: 0.45, thumb_ip: 0.6,
   index_mcp: 0.85, index_pip: 1.05, middle_mcp: 0.85, middle_pip: 1.05,
   ring_mcp: 0.85, ring_pip: 1.05, little_mcp: 0.8, little_pip: 0.95}
ring_grasp:
  {like: relaxed, thumb_rotation: 1.4, thumb_abduction: 1.1, thumb_mcp: 0.45, thumb_ip: 0.6,
   index_mcp: 0.55, index_pip: 0.9}
quadpod: {like: tripod, thumb_rotation: 1.66, ring_mcp: 0.86, ring_pip: 0.86, ring_spread: -0.1}
prismatic_four_fingers: {like: quadpod, thumb_mcp: 0.2, thumb_ip: 0.2, little_mcp: 0.75, little_pip: 0.6}
stick: {like: power, thumb_rotation: 0.8, thumb_abduction: 0.45, thumb_mcp: 0.1, thumb_ip: 0}
writing_tripod: {like: tripod, ring_mcp: 1.2, ring_pip: 1.3, little_mcp: 1.25, little_pip: 1.3}
power_sphere: {like: large_diameter, index_spread: 0.25, ring_spread: 0.15, little_spread: 0.35, palm_arch: 0.3}
three_finger_sphere: {like: power_sphere, ring_mcp: 1.3, ring_pip: 1.4, little_mcp: 1.3, little_pip: 1.4}
precision_sphere:
  {like: power_sphere, thumb_abduction: 0.95, thumb_mcp: 0.2, thumb_ip: 0.25,
   index_pip: 0.5, middle_pip: 0.5, ring_pip: 0.5, little_pip: 0.45}
prismatic_pinch: {like: pinch, thumb_mcp: 0.12, thumb_ip: 0, index_mcp: 1.05, index_pip: 0.3}
tip_pinch: {like: pinch}
parallel_extension:
  {like: fingers_together, thumb_rotation: 1.55, thumb_abduction: 0.7, thumb_mcp: 0.15,
   index_mcp: 1.1, middle_mcp: 1.1, ring_mcp: 1.1, little_mcp: 1.1}
extension_type: {like: parallel_extension, index_pip: 0.25, middle_pip: 0.25, ring_pip: 0.25, thumb_ip: -0.2}
power_disk:
  {like: power_sphere, thumb_rotation: 1.0, thumb_ip: 0.8, index_mcp: 0.1, index_pip: 1.0, middle_mcp: 0.1,
   middle_pip: 1.0, ring_mcp: 0.1, ring_pip: 1.0, little_mcp: 0.1, little_pip: 0.9}
open_bottle: {like: writing_tripod, thumb_abduction: 0.9, wrist_deviation: 0.2}
turn_screw: {like: stick, wrist_rotation: -0.8}
cut: {like: index_extension_grasp, wrist_deviation: -0.3}

# Other names: those of the 3DC and BioPatRec data sets
power_grip: {like: power}
open_hand: {like: open}
chuck_grip: {like: tripod}
pinch_grip: {like: pinch}
close: {like: power}
flex: {like: wrist_flexion}
extend: {like: wrist_extension}
pronate: {like: pronation}
supinate: {like: supination}
side_grip: {like: lateral}
fine_grip: {like: pinch}
agree: {like: thumb_up}
