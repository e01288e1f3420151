"""Runs the named nodes, or the floor, and notes when each command has gone out.

The times are taken in the process, since a listener outside would add its own wake-up.
"""

import array
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sensor_msgs.msg import JointState, Joy, PointCloud2, PointField

from gesture_ros.control.actuators import load_actuators
from gesture_ros.core.cancellation import Cancellation
from gesture_ros.core.declared import Declared
from gesture_ros.decoding.model import read_info
from gesture_ros.launching.plan import make_plan
from gesture_ros.nodes.runtime.base import STREAM, StageNode
from gesture_ros.nodes.runtime.graph import ros_context, spin_until, started
from gesture_ros.nodes.runtime.messages import BytesCodec

HOP_NS = 5_000_000
latencies_ns = array.array("i")
first_command: list[float] = []


def note_command(stamp_ns: int) -> None:
    latencies_ns.append(min(time.time_ns() - stamp_ns, 2**31 - 1))
    if not first_command:
        first_command.append(time.time())
        print("first command", first_command[0], flush=True)


def time_commands(controller: StageNode[Any]) -> None:
    """Note the time as the floor does: once the command is published, if anyone listens."""
    (output,) = [o for o in controller.outputs if o.publisher.topic_name == "/hand/command"]
    send = output.send

    def timed_send(command: Any) -> None:
        send(command)
        note_command(command.stamp_ns)

    output.send = timed_send


def cloud(width: int, columns: list[int]) -> Any:
    fields = [PointField(name=f"field{k}", count=count) for k, count in enumerate([1, *columns])]
    return PointCloud2(
        width=width, fields=fields, data=array.array("B", bytes(4 * width * (1 + sum(columns))))
    )


class Floor(StageNode[Declared]):
    """The same topics with messages of the same sizes, made once and only stamped."""

    NAME = "floor"

    def __init__(self) -> None:
        super().__init__(Declared(), {}, "")
        info, names = read_info("simulated"), list(load_actuators("full").names)
        joy = Joy(axes=[0.0] * (len(info.class_ids) + 1), buttons=[0] * len(info.class_ids))
        joints = JointState(name=names, position=[0.0] * len(names))
        self._messages = {
            "emg": cloud(10, [12]),
            "imu": cloud(10, [36, 36, 36]),
            "windows": cloud(1, [info.input_shape[1], 1]),
            **dict.fromkeys(("gesture/raw", "gesture/joy"), joy),
            **dict.fromkeys(
                ("joint_angles/raw", "joint_angles", "hand/command", "joint_states"), joints
            ),
        }
        self._outputs = {
            t: self.create_publisher(type(m), t, STREAM) for t, m in self._messages.items()
        }
        routes = {
            "imu": ["windows"],
            "windows": ["gesture/raw", "joint_angles/raw"],
            "gesture/raw": ["gesture/joy"],
            "joint_angles/raw": ["joint_angles"],
            "gesture/joy": ["hand/command"],
        }
        for topic, message in self._messages.items():
            if topic != "joint_angles":  # nothing reads it in gesture mode
                self.create_subscription(
                    type(message), topic, self._relay(routes.get(topic, [])), STREAM
                )
        self.create_timer(0.02, lambda: self._send("joint_states", 0, 0))
        self._pump = self.create_timer(HOP_NS / 1e9, self._acquire, clock=self._steady)
        self._origin_ns = time.time_ns()
        self._pump.reset()

    def _send(self, topic: str, sec: int, nanosec: int) -> None:
        stamp = self._messages[topic].header.stamp
        stamp.sec, stamp.nanosec = sec, nanosec
        self._outputs[topic].publish(self._messages[topic])
        if topic == "hand/command":
            note_command(sec * 10**9 + nanosec)

    def _relay(self, topics: list[str]) -> Callable[[Any], None]:
        def relay(message: Any) -> None:
            for topic in topics:
                self._send(topic, message.header.stamp.sec, message.header.stamp.nanosec)

        return relay

    def _acquire(self) -> None:
        now_ns = time.time_ns()
        stamp = divmod(now_ns - (now_ns - self._origin_ns) % HOP_NS, 10**9)
        self._send("emg", *stamp)
        self._send("imu", *stamp)


class Listener(StageNode[Declared]):
    """Listens to the commands from outside, so that each is really published."""

    NAME = "listener"

    def __init__(self) -> None:
        super().__init__(Declared(), {}, "")
        self.listen("hand/command", BytesCodec(JointState), lambda message, now: None)


def spin(nodes: dict) -> None:
    ending = Cancellation()
    ending.watch()
    ending.take_signals()
    spin_until(nodes, lambda now: ending.is_cancelled)


def main() -> None:
    result, parameters, *names = sys.argv[1:]
    plan, lost = make_plan(json.loads(parameters), dashboard=True), 0
    with ros_context():
        if names == ["floor"]:
            spin({"floor": Floor()})
        elif names == ["listener"]:
            spin({"listener": Listener()})
        else:
            with started({name: plan[name] for name in names}) as nodes:
                if "controller" in nodes:
                    time_commands(nodes["controller"])
                spin(nodes)
                lost = nodes["window"].figures()["lost_samples"] if "window" in nodes else 0
    Path(result).write_text(json.dumps({"latencies_ns": latencies_ns.tolist(), "lost": lost}))


if __name__ == "__main__":
    main()
