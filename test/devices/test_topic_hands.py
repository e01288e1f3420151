"""What hands behind a ROS driver decide, with no ROS."""

import math

import pytest

from gesture_ros.control.actuators import is_worn, load_actuators
from gesture_ros.control.hand_traits import traits_of
from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import HandSettings
from gesture_ros.hands.choice import open_hand
from gesture_ros.hands.ros2_control import Ros2ControlHand

ACTUATOR = "min: 0, max: 1, speed: 1"


def a_map(tmp_path, text):
    (tmp_path / "map.yaml").write_text(text)
    return load_actuators(str(tmp_path / "map.yaml"))


def sent_to(kind, **parameters):
    hand, sent = Ros2ControlHand(kind, ("a", "b", "follower"), ["follower"]), []
    hand.send = sent.append
    hand.measure({"a": 0.1, "b": 0.2}, 0.0)
    hand.fit_to("/c", parameters)
    if hand.read(0.0) is None:
        return hand.problems()
    hand.write({"a": 0.1, "b": 0.2, "follower": 0.3})
    return list(sent[0].values())


def test_a_controller_need_not_have_the_coupled_joints():
    assert sent_to("forward", joints=["b", "a"], interface_name="position") == [0.2, 0.1]


def test_a_trajectory_controller_may_have_more_joints_if_it_allows_that():
    joints = ["elbow", "follower", "a", "b"]
    assert sent_to("trajectory", joints=joints, allow_partial_joints_goal=True) == [0.3, 0.1, 0.2]
    assert "or set its allow_partial_joints_goal" in sent_to("trajectory", joints=joints)[0]


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({}, "/c lists no `joints`"),
        ({"joints": "a"}, "/c lists no `joints`"),
        ({"joints": ["a", "c"]}, "/c lacks b; give --actuators a map with its joints, which are a"),
        ({"joints": ["a", "b", "c"]}, "/c also needs c"),
        ({"joints": ["a", "b"], "interface_name": "effort"}, "/c commands effort"),
    ],
)
def test_a_forward_controller_that_does_not_fit_is_refused(parameters, cause):
    assert cause in sent_to("forward", **parameters)[0]


def test_one_joint_that_falls_silent_loses_the_hand():
    hand = Ros2ControlHand("", ("a", "b"))
    hand.measure({"a": 0.1, "b": 0.2, "wheel": math.nan}, 0.0)
    assert hand.read(0.0) == {"a": 0.1, "b": 0.2}
    hand.measure({"a": 0.1, "b": math.nan}, 1.0)
    assert hand.read(1.0) is None
    assert "waiting for b" in hand.problems()[0]


@pytest.mark.parametrize(("says", "worn"), [("", True), ("worn: true", True), ("worn: no", False)])
def test_a_joint_state_hand_is_worn_unless_its_map_says_otherwise(tmp_path, says, worn):
    actuators = a_map(tmp_path, f"{says}\nactuators: {{index_mcp: {{{ACTUATOR}}}}}")
    assert is_worn("joint_state:/a", actuators) is worn
    assert is_worn("ability:/dev/ttyUSB0", actuators)


def test_a_joint_state_hand_knows_its_position_only_with_feedback():
    assert not traits_of("joint_state:/a").knows_position
    assert traits_of("joint_state:/a,feedback=/b").knows_position


def test_a_paused_hand_sends_nothing_and_is_lost_only_after_a_while(tmp_path):
    actuators = a_map(tmp_path, f"actuators: {{index_mcp: {{{ACTUATOR}}}}}")
    hand, sent = open_hand(HandSettings(hand="joint_state:/a"), actuators), []
    hand.send = sent.append
    hand.write({"index_mcp": 0.5})
    hand.read(0.0)
    hand.is_paused = True
    hand.write({"index_mcp": 0.6})
    assert (hand.read(0.1), hand.problems()) == ({"index_mcp": 0.5}, [])
    assert hand.read(1.0) is None
    assert hand.problems() == ["/a has a new subscriber; waiting for its node's name"]
    hand.is_paused = False
    assert (hand.read(1.1), sent) == ({"index_mcp": 0.5}, [{"index_mcp": 0.5}])


@pytest.mark.parametrize(
    ("hand", "sent_as", "cause"),
    [
        ("joint_state", "{}", "needs the driver's topic"),
        ("joint_state:/a", "{min: 3}", "sent_as.max: must be a number"),
        ("joint_state:/a", "{min: 3, max: 3}", "min and max must differ"),
        ("joint_state:/a", "{name: ring_mcp}", "more than one joint is sent as ring_mcp"),
        ("ros2_control", "{name: index}", "can have no `sent_as`"),
    ],
)
def test_a_wrong_hand_or_map_is_named(tmp_path, hand, sent_as, cause):
    text = f"actuators: {{index_mcp: {{{ACTUATOR}, sent_as: {sent_as}}}, ring_mcp: {{{ACTUATOR}}}}}"
    with pytest.raises(InputError, match=cause):
        open_hand(HandSettings(hand=hand), a_map(tmp_path, text))
