"""The hand's joints. Flexion, spread, opposition, pronation and radial deviation are positive."""

from typing import NamedTuple


class JointRange(NamedTuple):
    """A joint's limits, and its angle in a relaxed hand, in radians."""

    lower: float
    upper: float
    rest: float


FINGERS = ("index", "middle", "ring", "little")
_FINGER_JOINTS = {
    "mcp": JointRange(-0.35, 1.57, 0.3),
    "pip": JointRange(0.0, 1.75, 0.3),
    "dip": JointRange(0.0, 1.2, 0.2),
}

HAND_JOINTS = {
    "wrist_rotation": JointRange(-1.57, 1.57, 0.0),
    "wrist_flexion": JointRange(-1.1, 1.2, 0.0),
    "wrist_deviation": JointRange(-0.55, 0.35, 0.0),
    "palm_arch": JointRange(0.0, 0.35, 0.05),
    "thumb_rotation": JointRange(0.0, 1.7, 0.5),
    "thumb_abduction": JointRange(0.0, 1.2, 0.7),
    "thumb_mcp": JointRange(-0.3, 1.1, 0.2),
    "thumb_ip": JointRange(-0.35, 1.3, 0.2),
    **{f"{finger}_{name}": span for finger in FINGERS for name, span in _FINGER_JOINTS.items()},
    **{f"{finger}_spread": JointRange(-0.1, 0.35, 0.05) for finger in ("index", "ring", "little")},
}

REST_POSE = {name: joint.rest for name, joint in HAND_JOINTS.items()}

# The joint that each sensor of a CyberGlove measures, for either of its two sizes.
_GLOVE = (
    *("thumb_rotation", "thumb_mcp", "thumb_ip", "thumb_abduction"),
    *("index_mcp", "index_pip", "index_dip", "middle_mcp", "middle_pip", "middle_dip"),
    *("index_spread", "ring_mcp", "ring_pip", "ring_dip", "ring_spread"),
    *("little_mcp", "little_pip", "little_dip", "little_spread"),
    *("palm_arch", "wrist_flexion", "wrist_deviation"),
)
GLOVE_JOINTS = {22: _GLOVE, 18: tuple(name for name in _GLOVE if not name.endswith("_dip"))}
