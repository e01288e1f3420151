"""What Ninapro's files do not say about themselves."""

from typing import NamedTuple

from gesture_ros.core.joints import FINGERS

EXERCISE_A = (
    *(f"{finger}_{way}" for finger in FINGERS for way in ("flexion", "extension")),
    *("thumb_adduction", "thumb_abduction", "thumb_flexion", "thumb_extension"),
)
EXERCISE_B = (
    *("thumb_up", "index_middle_extension", "ring_little_flexion", "thumb_opposition"),
    *("fingers_spread", "fist", "point", "fingers_together"),
    *("supination", "pronation", "supination_little", "pronation_little"),
    *("wrist_flexion", "wrist_extension", "radial_deviation", "ulnar_deviation"),
    "wrist_extension_fist",
)
EXERCISE_C = (
    *("large_diameter", "small_diameter", "fixed_hook", "index_extension_grasp", "medium_wrap"),
    *("ring_grasp", "prismatic_four_fingers", "stick", "writing_tripod", "power_sphere"),
    *("three_finger_sphere", "precision_sphere", "tripod", "prismatic_pinch", "tip_pinch"),
    *("quadpod", "lateral", "parallel_extension", "extension_type", "power_disk"),
    *("open_bottle", "turn_screw", "cut"),
)
EXERCISE_D = (
    *("force_little", "force_ring", "force_middle", "force_index"),
    *("force_thumb_abduction", "force_thumb_flexion"),
    *("force_index_little", "force_ring_middle", "force_index_thumb"),
)
_DB8 = (
    *("thumb_flexion", "thumb_abduction", "index_flexion", "middle_flexion"),
    *("ring_little_flexion", "point", "power", "lateral", "tripod"),
)
# One release of DB2 labels exercise D with a bit for each digit. These are in its order.
FORCE_CODES = (1, 2, 4, 8, 16, 32, 9, 6, 40)


class Database(NamedTuple):
    """What is known of one Ninapro database, since its files do not describe themselves."""

    name: str
    rate: float
    exercises: tuple[tuple[str, ...], ...]
    labels_restart: bool
    test_repetitions: tuple[int, ...]


DB1 = Database("DB1", 100.0, (EXERCISE_A, EXERCISE_B, EXERCISE_C), True, (2, 5, 7))
DB2 = Database("DB2 or DB3", 2000.0, (EXERCISE_B, EXERCISE_C, EXERCISE_D), False, (2, 5))
DB5 = Database("DB5", 200.0, (EXERCISE_A, EXERCISE_B, EXERCISE_C), True, (2, 5))
# Two Myos. The others' first eight electrodes circle the arm too, but not on a band that can turn.
DB5_RINGS = (tuple(range(1, 9)), tuple(range(9, 17)))
DB7 = Database("DB7", 2000.0, (EXERCISE_B, EXERCISE_C), False, (2, 5))
DB8 = Database("DB8", 2000.0, (_DB8,), False, ())
DB8_REPETITIONS = 10  # in one acquisition, at most; the third acquisition is the test set

# DB9 numbers on through the subjects of its three sources.
DB9_SUBJECT_OFFSETS = {DB1.name: 0, DB2.name: 27, DB5.name: 67}
DB9_JOINTS = {
    "CMC1_F": "thumb_rotation",
    "CMC1_A": "thumb_abduction",
    "MCP1": "thumb_mcp",
    "IP1": "thumb_ip",
    "MCP2_A": "index_spread",
    "MCP4_A": "ring_spread",
    "MCP5_A": "little_spread",
    "CMC5": "palm_arch",
    "WRIST_F": "wrist_flexion",
    "WRIST_A": "wrist_deviation",
    **{f"MCP{digit}_F": f"{finger}_mcp" for digit, finger in enumerate(FINGERS, 2)},
    **{f"PIP{digit}": f"{finger}_pip" for digit, finger in enumerate(FINGERS, 2)},
    **{f"DIP{digit}": f"{finger}_dip" for digit, finger in enumerate(FINGERS, 2)},
}
