"""A plain rclpy node that watches and feeds a graph from outside, as a user's would."""

import array
import contextlib
import faulthandler
import itertools
import json
import sys
import threading
import time
from collections import defaultdict

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState, Joy, PointCloud2, PointField
from std_msgs.msg import String
from std_srvs.srv import SetBool

from gesture_ros.control.actuators import load_actuators
from gesture_ros.core.values import TOPIC_FIELDS
from gesture_ros.nodes.runtime.graph import make_executor
from support import wait_until

TYPES = {
    **dict.fromkeys(("emg", "imu", "windows"), PointCloud2),
    **dict.fromkeys(("gesture/raw", "gesture/joy"), Joy),
    **dict.fromkeys(
        ("joint_angles/raw", "joint_angles", "hand/command", "joint_states"), JointState
    ),
    "gesture": String,
    "hand/state": String,
    "/clock": Clock,
}
ONE_HOP_S = 0.005 + 1e-9
# For tests of exactness, in which a busy machine must not count as a fault.
PATIENT = ["-p", "stale_after=5"]
# For tests in which the samples only have to flow. It leaves the processor to the other tests.
SLOWLY = ["--speed", "0.25"]
# With Probe.report_connected, the sensor waits for the probe as it does for the graph.
WAIT_FOR_PROBE = "wait_for:=window,inference,smoothing,controller,hand,probe"


def node_command(name, *words, **parameters):
    script = f"import sys; from gesture_ros.launching.executables import {name}; sys.exit({name}())"
    pairs = [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
    return [sys.executable, "-c", script, *words, "--ros-args", *pairs]


def stamped(message, stamp_ns):
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp_ns, 10**9)
    return message


def stamp_of(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


def cloud(first, stamp_ns, fields):
    """The layout as the manual gives it, built without the product's code."""
    point = np.dtype(
        [("sample", "<u4"), *((name, "<f4", v.shape[1:]) for name, v in fields.items())]
    )
    points = np.zeros(len(next(iter(fields.values()))), point)
    points["sample"] = (first + np.arange(len(points))) % 2**32
    described = [PointField(name="sample", offset=0, datatype=PointField.UINT32, count=1)]
    for name, values in fields.items():
        points[name] = values
        described.append(
            PointField(
                name=name,
                offset=point.fields[name][1],
                datatype=PointField.FLOAT32,
                count=values.shape[1],
            )
        )
    message = PointCloud2(
        height=1,
        width=len(points),
        fields=described,
        point_step=point.itemsize,
        row_step=points.nbytes,
    )
    message.data = array.array("B", points.tobytes())
    return stamped(message, stamp_ns)


class Probe:
    def __init__(self):
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("probe", context=self._context)
        with contextlib.redirect_stderr(sys.__stderr__):  # it needs a real file for faulthandler
            self._executor = make_executor(self._context)
        self._executor.add_node(self.node)
        self.heard, self.statuses, self.said = defaultdict(list), {}, defaultdict(list)
        self._publishers, self._closing = {}, threading.Event()
        self._reported_setpoints, self._commands_before_reports = [], None
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def _spin(self):
        while not self._closing.is_set():
            self._executor.spin_once(0.05)

    def _on_diagnostics(self, message):
        for status in message.status:
            name = status.name.lstrip("/")
            self.statuses[name] = {
                "message": status.message,
                "level": ord(status.level),
                **{pair.key: pair.value for pair in status.values},
            }
            self.said[name].append(status.message)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        # A deadlocked Fast DDS would hang the run for good: it blocks with the interpreter's lock
        # held, so pytest's timeout cannot act.
        faulthandler.dump_traceback_later(120, exit=True, file=sys.__stderr__)
        try:
            self._closing.set()
            self._thread.join()
            self._executor.shutdown()
            self.node.destroy_node()
            self._context.shutdown()
        finally:
            faulthandler.cancel_dump_traceback_later()

    def listen(self, topic, kind=None):
        """The list that this topic's messages are added to."""
        kind = kind or TYPES[topic]
        qos = QoSProfile(
            depth=5000,
            durability=DurabilityPolicy.TRANSIENT_LOCAL
            if kind is String
            else DurabilityPolicy.VOLATILE,
        )
        heard = self.heard[topic]
        self.node.create_subscription(kind, topic, lambda message: heard.append(message), qos)
        if topic == "hand/command":
            latched = QoSProfile(depth=5000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self.node.create_subscription(String, "hand/state", self._on_hand_state, latched)
        return heard

    def _on_hand_state(self, message):
        if self._commands_before_reports is None:
            self._commands_before_reports = len(self.heard["hand/command"])
        report = json.loads(message.data)
        if report["setpoints"]:
            self._reported_setpoints.append(report["setpoints"])

    def report_connected(self):
        """Say so on /diagnostics whenever every topic that we listen to has a publisher."""
        publisher = self.node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        values = [KeyValue(key="connected", value="True")]
        status = DiagnosticStatus(name="/probe", hardware_id="gesture_ros", values=values)

        def report():
            if all(map(self.node.count_publishers, list(self.heard))):
                publisher.publish(DiagnosticArray(status=[status]))

        self.node.create_timer(0.1, report)

    def publisher(self, topic, kind=None, reliable=True, latched=False):
        if topic not in self._publishers:
            policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
            qos = QoSProfile(depth=2000, reliability=policy)
            if latched:
                qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
            self._publishers[topic] = self.node.create_publisher(kind or TYPES[topic], topic, qos)
            wait_until(self._publishers[topic].get_subscription_count)
        return self._publishers[topic]

    def call(self, kind, service, request):
        client = self.node.create_client(kind, service)
        wait_until(client.service_is_ready)
        for _ in range(10):  # a request sent while the server is still discovering us gets no reply
            future, deadline = client.call_async(request), time.monotonic() + 3
            wait_until(lambda: future.done() or time.monotonic() > deadline)  # noqa: B023
            if future.done():
                return future.result()
        raise AssertionError(f"{service} does not answer")

    def enable(self, armed):
        assert self.call(SetBool, "hand/enable", SetBool.Request(data=armed)).success

    def set_parameter(self, node, name, value):
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return self.call(SetParameters, f"{node}/set_parameters", request).results[0]

    def hears(self, node, text):
        """Wait until the node says this, from now on."""
        since = len(self.said[node])
        wait_until(lambda: any(text in message for message in self.said[node][since:]))

    def await_state(self, state):
        wait_until(lambda: self.statuses.get("hand", {}).get("safety_state") == state)

    def figure(self, node, key):
        return float(self.statuses.get(node, {}).get(key) or 0)

    def await_more(self, topic, count=100):
        wanted = len(self.heard[topic]) + count
        wait_until(lambda: len(self.heard[topic]) >= wanted)

    def assert_within_limits(self, actuators="full"):
        """Give each command's step, in seconds at the speed limit.

        On a busy machine the hand may hold at any moment. The commands then start again from its
        setpoints, which trail them, so such a step counts from there.
        """
        limits = load_actuators(actuators)
        commands = np.array([message.position for message in list(self.heard["hand/command"])])
        assert np.all((limits.lower <= commands) & (commands <= limits.upper))
        commands = commands[self._commands_before_reports :]
        steps = (np.abs(np.diff(commands, axis=0)) / limits.speed).max(axis=1)
        for index in np.flatnonzero(steps > ONE_HOP_S):
            for setpoints in list(self._reported_setpoints):
                start = [setpoints[name] for name in limits.names]
                step = (np.abs(commands[index + 1] - start) / limits.speed).max()
                steps[index] = min(steps[index], step)
        return steps


class Player:
    """Publishes a recording from a thread, with old stamps. `edit` may change each message."""

    def __init__(self, probe, recording, loop=True, reliable=True):
        self._probe, self._recording, self._loop = probe, recording, loop
        self._outputs = {
            topic: probe.publisher(topic, reliable=reliable) for topic in ("emg", "imu")
        }
        self.speed, self.paused, self.clock = 1.0, False, None
        self.edit = lambda topic, block: [block]
        self.is_too_early = lambda block: False
        self._closing = threading.Event()
        self.thread = threading.Thread(target=self._play, daemon=True)

    def _play(self):
        due = time.monotonic()
        for _ in itertools.count() if self._loop else [0]:
            for block in self._recording.blocks(10):
                while True:
                    due = max(due, time.monotonic() - 0.02) + 0.005 / self.speed
                    if self._closing.wait(max(0, due - time.monotonic())):
                        return
                    if self.clock:
                        self.clock.publish(
                            Clock(clock=stamped(Joy(), 10**15 + block.stamp_ns).header.stamp)
                        )
                    if not self.paused and not self.is_too_early(block):
                        break
                for topic, output in self._outputs.items():
                    for part in self.edit(topic, block.only(TOPIC_FIELDS[topic])):
                        output.publish(
                            cloud(part.first_sample, 10**15 + part.stamp_ns, part.fields)
                        )

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self.thread.join()
