"""Puts the hand into a Gazebo world, with a servo on each joint."""

from pathlib import Path
from xml.etree.ElementTree import SubElement

from gesture_ros.core.description import hand_urdf
from gesture_ros.core.joints import HAND_JOINTS
from gesture_ros.hands.base import Positions
from gesture_ros.hands.simulation.gazebo_bridge import COMMAND_TOPIC, STATE_TOPIC
from gesture_ros.hands.simulation.world import World, add_values

_STEP_S = 0.004  # the servos below are unstable with a longer one
# In Nm for each radian of error, and Nm. An integral would wind up against an object.
_FINGER_SERVO = {"p_gain": 2, "cmd_min": -2, "cmd_max": 2}
_WRIST_SERVO = {"p_gain": 25, "cmd_min": -10, "cmd_max": 10}


def add_hand(world: World, side: str, start: Positions, folder: Path) -> None:
    """Its URDF is written into the folder. A command holds the joints of `HAND_JOINTS` in turn."""
    (urdf := folder / "hand.urdf").write_text(hand_urdf(side, gazebo=True), encoding="utf-8")
    world.set_step(_STEP_S)
    hand = SubElement(world.element, "include")
    add_values(hand, {"uri": urdf, "name": "hand", "pose": " ".join(map(str, world.mount(side)))})
    for number, joint in enumerate(HAND_JOINTS):
        servo = SubElement(
            hand,
            "plugin",
            filename="gz-sim-joint-position-controller-system",
            name="gz::sim::systems::JointPositionController",
        )
        add_values(servo, {"joint_name": joint, "initial_position": start[joint]})
        add_values(servo, {"topic": COMMAND_TOPIC, "use_actuator_msg": "true"})
        add_values(servo, {"actuator_number": number, "i_gain": 0, "d_gain": 0})
        add_values(servo, _WRIST_SERVO if joint.startswith("wrist") else _FINGER_SERVO)
    publisher = SubElement(
        hand,
        "plugin",
        filename="gz-sim-joint-state-publisher-system",
        name="gz::sim::systems::JointStatePublisher",
    )
    add_values(publisher, {"topic": STATE_TOPIC})
