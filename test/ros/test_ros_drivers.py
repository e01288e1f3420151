"""Hands behind another ROS driver. The probe stands in for the driver's node."""

import json
import math
import re
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
import rclpy
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.timing import Timing
from gesture_ros.core.files import bundled, read_yaml
from graph_probe import PATIENT, node_command, stamp_of
from support import Process, wait_until

TOPICS = {
    "forward": ("commands", Float64MultiArray),
    "trajectory": ("joint_trajectory", JointTrajectory),
}
MANUAL = Path(__file__).parents[2] / "docs" / "hands.md"
JOINTS = list(load_actuators("full").names)
START = {name: 0.1 + number / 1000 for number, name in enumerate(JOINTS)}
# From open at 1 rad/s, if a command comes between the arming and the next tick.
FIRST_STEP = Timing.MAX_STEP_S
PRINTING_DRIVER = """
import rclpy
from sensor_msgs.msg import JointState
rclpy.init()
node = rclpy.create_node("gripper_driver")
node.create_subscription(JointState, "/gripper", lambda m: print("to", m.position[0]), 100)
rclpy.spin(node)
"""


class Controller:
    """A node with a controller's name, parameters and subscription."""

    def __init__(self, probe, kind, joints, **parameters):
        self.kind, self.joints, self.commands = kind, joints, []
        self.node = rclpy.create_node(f"hand_{kind}", context=probe.node.context)
        for name, value in {"joints": joints, **parameters}.items():
            self.node.declare_parameter(name, value)
        self._subscribe()
        probe.node.executor.add_node(self.node)

    def _subscribe(self):
        topic, message_type = TOPICS[self.kind]
        self._subscription = self.node.create_subscription(
            message_type, f"~/{topic}", lambda message: self.commands.append(message), 1000
        )

    def configure(self, joints):
        """In the executor's thread, which must not be reading the old subscription."""
        wait_until(self.node.executor.create_task(self._configure, joints).done)

    def _configure(self, joints):
        self.node.destroy_subscription(self._subscription)
        self.node.set_parameters([rclpy.Parameter("joints", value=joints)])
        self.joints, self.commands = joints, []
        self._subscribe()

    def targets(self):
        return [self._accept(message) for message in list(self.commands)]

    def _accept(self, message):
        if self.kind == "forward":
            return dict(zip(self.joints, message.data, strict=True))
        (point,) = message.points
        assert (sorted(message.joint_names), stamp_of(message)) == (sorted(self.joints), 0)
        assert point.time_from_start.nanosec > 0
        assert not any(point.velocities)
        return dict(zip(message.joint_names, point.positions, strict=True))


def keep_publishing(probe, topic, positions, frame=""):
    """Publish this dict as it stands, 50 times a second."""
    publisher = probe.node.create_publisher(JointState, topic, 10)

    def publish():
        message = JointState(name=list(positions), position=list(positions.values()))
        message.header.frame_id = frame
        publisher.publish(message)

    probe.node.create_timer(0.02, publish)


def hand_node(stack, hand, **settings):
    return stack.enter_context(Process(node_command("hand", hand=json.dumps(hand), **settings)))


@pytest.mark.parametrize("kind", TOPICS)
def test_a_controller_gets_its_joints_in_its_own_order(probe, run, kind):
    bundled_joints = read_yaml(bundled("config", "controllers.yaml"))[f"hand_{kind}"]
    controller = Controller(probe, kind, bundled_joints["ros__parameters"]["joints"][::-1])
    graph = run("--hand", f"ros2_control:{kind}")
    probe.hears("hand", "joint state broadcaster")
    assert (probe.node.count_publishers("joint_states"), controller.commands) == (0, [])
    keep_publishing(probe, "joint_states", {"wheel": math.nan, **START})
    wait_until(lambda: any(target["index_mcp"] > 0.6 for target in controller.targets()))
    assert controller.targets()[0] == START
    assert np.isfinite([list(target.values()) for target in controller.targets()]).all()
    assert "dropped a message" not in graph.output


def test_a_controller_is_refused_until_it_is_configured_to_fit(probe, stack):
    controller = Controller(probe, "forward", [*JOINTS, "elbow"])
    positions = dict(START)
    keep_publishing(probe, "joint_states", positions)
    node = hand_node(stack, "ros2_control")
    wait_until(lambda: "/hand_forward also needs elbow" in node.output)
    probe.await_state("Lost")
    assert not controller.commands
    for joints in (JOINTS, JOINTS[::-1]):
        controller.configure(joints)
        wait_until(lambda: START in controller.targets())
    positions["thumb_ip"] = math.nan
    probe.hears("hand", "waiting for thumb_ip on joint_states")


def test_a_subscriber_that_is_no_controller_gets_the_maps_order_and_a_warning(probe, stack):
    commands = probe.listen("/hand_forward/commands", Float64MultiArray)
    keep_publishing(probe, "joint_states", START)
    node = hand_node(stack, "ros2_control")
    wait_until(lambda: commands and "in the actuator map's order, unchecked" in node.output)
    assert list(commands[0].data) == list(START.values())


def test_the_manuals_rohand_follows_in_degrees_from_where_it_stands(probe, run, tmp_path):
    manual = MANUAL.read_text()
    (tmp_path / "map.yaml").write_text(re.search(r"# rohand.yaml[^`]*", manual)[0])
    start = {"thumb": 30.0, "index": 170.0, "middle": 160.0, "ring": 150.0, "little": 140.0}
    start |= {"thumb_rotation": 10.0}
    keep_publishing(probe, "/rohand_node/current_joint_states", start, "rohand_2")
    keep_publishing(probe, "/rohand_node/current_joint_states", {"index": 120.0}, "rohand_3")
    commands = probe.listen("/rohand_node/target_joint_states", JointState)
    states = probe.listen("joint_states")
    hand = re.search(r"--hand (joint_state:/rohand\S*)", manual)[1]
    run("--hand", hand, "--actuators", tmp_path / "map.yaml", *PATIENT)
    probe.hears("hand", "disarmed")
    wait_until(lambda: states)
    shown = dict(zip(states[-1].name, states[-1].position, strict=True))
    assert (shown["index_mcp"], commands) == (pytest.approx(math.radians(4), abs=0.01), [])
    probe.enable(True)
    wait_until(lambda: commands and commands[-1].position[1] < 120)
    first = commands[0]
    assert dict(zip(first.name, first.position, strict=True)) == pytest.approx(start)
    assert (first.name, first.header.frame_id) == (list(start), "rohand_2")
    assert (list(first.velocity), stamp_of(first) > 0) == ([65535] * 6, True)
    assert min(command.position[1] for command in commands) >= 100


def test_a_driver_with_no_feedback_starts_open_and_keeps_joint_states(probe, stack, tmp_path):
    (tmp_path / "map.yaml").write_text(
        "worn: false\nactuators:\n  jaw: {min: 0.1, max: 1, speed: 1, from: {index_mcp: 1}}\n"
    )
    keep_publishing(probe, "joint_states", {"elbow": 1.0})
    states = probe.listen("joint_states")
    hand_node(stack, "joint_state:/gripper", actuators=tmp_path / "map.yaml")
    probe.hears("hand", "driver to subscribe to /gripper")
    commands = probe.listen("/gripper", JointState)
    wait_until(lambda: len(commands) > 200)  # longer than it looks for other publishers
    assert (commands[0].name, list(commands[0].position)) == (["jaw"], [0.1])
    assert {tuple(state.name) for state in list(states)} == {("elbow",)}


def run_a_gripper(run, tmp_path):
    (tmp_path / "map.yaml").write_text(
        "worn: false\nactuators: {index_mcp: {min: 0, max: 1, speed: 1}}"
    )
    return run("--hand", "joint_state:/gripper", "--actuators", tmp_path / "map.yaml", *PATIENT)


def test_a_driver_with_no_feedback_gets_no_old_setpoints_when_it_returns(probe, run, tmp_path):
    commands = []
    driver = probe.node.create_subscription(
        JointState, "/gripper", lambda m: commands.append(m), 10
    )
    graph = run_a_gripper(run, tmp_path)
    wait_until(lambda: commands and commands[-1].position[0] > 0.5)
    wait_until(probe.node.executor.create_task(probe.node.destroy_subscription, driver).done)
    probe.await_state("Disarmed")
    wait_until(lambda: "open the hand before you arm it again" in graph.output)
    commands = probe.listen("/gripper", JointState)
    probe.listen("joint_states")
    probe.await_more("joint_states", 10)  # the hand node has found the driver again
    assert not commands
    probe.enable(True)
    wait_until(lambda: commands)
    assert 0 <= commands[0].position[0] <= FIRST_STEP


def positions_of(driver):
    return [float(line.split()[1]) for line in list(driver.lines) if line.startswith("to ")]


def test_a_killed_driver_with_no_feedback_is_known_when_it_starts_again(
    probe, run, stack, tmp_path
):
    driver = stack.enter_context(Process([sys.executable, "-c", PRINTING_DRIVER]))
    graph = run_a_gripper(run, tmp_path)
    wait_until(lambda: max(positions_of(driver), default=0) > 0.5)
    # An onlooker is no reason to stop, and must not hide that the driver starts again.
    commands = probe.listen("/gripper", JointState)
    wait_until(lambda: len(commands) > 10)
    assert "open the hand" not in graph.output
    driver.send(signal.SIGKILL)
    driver = stack.enter_context(Process([sys.executable, "-c", PRINTING_DRIVER]))
    wait_until(lambda: "may be the hand's driver starting again" in graph.output)
    probe.await_state("Disarmed")
    probe.listen("joint_states")
    probe.await_more("joint_states", 10)  # the hand node takes the hand to be open again
    # It may be discovered between the last check and the publishing, but only for one command.
    slipped = len(positions_of(driver))
    assert slipped <= 1
    probe.enable(True)
    assert 0 <= wait_until(lambda: positions_of(driver)[slipped:])[0] <= FIRST_STEP


@pytest.mark.parametrize(
    ("hand", "cause"),
    [("joint_state:/a b", "no name for a topic"), ("joint_state:a,feedback=/a", "the commands")],
)
def test_wrong_topics_are_named(stack, hand, cause):
    node = hand_node(stack, hand)
    assert node.wait() == 2
    assert cause in node.output
