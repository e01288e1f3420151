"""How closely the Gazebo hand follows the graph: python benchmarks/gazebo.py [FLAGS OF run]

Both `hand/command` and `joint_states` are timed as they reach this process, so the lag is the
whole way through the hand node, Gazebo and back.
"""

import signal
import subprocess
import sys
import time
from typing import Any

import numpy as np
import psutil
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState

from gesture_ros.core.joints import HAND_JOINTS

_SECONDS = 60
_SHIFTS_S = np.arange(0, 0.1, 0.001)


class Listener:
    def __init__(self) -> None:
        self.node = rclpy.create_node("benchmark")
        self.commands: list[list[float]] = []  # the time, and then each joint
        self.states: list[list[float]] = []
        self.clocks: list[tuple[float, float]] = []  # ours and Gazebo's
        for topic, rows in (("hand/command", self.commands), ("joint_states", self.states)):
            self.node.create_subscription(JointState, topic, self._noting(rows), 1000)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_status, 100)

    def _noting(self, rows: list[list[float]]) -> Any:
        def note(message: JointState) -> None:
            angles = dict(zip(message.name, message.position, strict=True))
            rows.append([time.monotonic(), *(angles[name] for name in HAND_JOINTS)])

        return note

    def _on_status(self, message: DiagnosticArray) -> None:
        for pair in (pair for status in message.status for pair in status.values):
            if pair.key == "simulated_s":
                self.clocks.append((time.monotonic(), float(pair.value)))


def errors(commands: np.ndarray, states: np.ndarray, shift_s: float) -> np.ndarray:
    """Each state's joints, less the commands of this much earlier."""
    times = states[:, 0] - shift_s
    commanded = [np.interp(times, commands[:, 0], joint) for joint in commands[:, 1:].T]
    return states[:, 1:] - np.column_stack(commanded)


def rms(values: np.ndarray, axis: int | None = None) -> Any:
    return np.sqrt(np.mean(values**2, axis=axis))


def cpu_seconds(graph: psutil.Process) -> np.ndarray:
    """Of the graph, and of Gazebo with its bridge."""
    own, *others = (sum(each.cpu_times()[:2]) for each in (graph, *graph.children(recursive=True)))
    return np.array([own, sum(others)])


def main() -> None:
    rclpy.init(args=[])
    listener = Listener()
    command = [sys.executable, "-m", "gesture_ros", "run", "--hand", "gazebo:gui=false"]
    graph = psutil.Popen(
        [*command, "--log-level", "warn", *sys.argv[1:]], stdout=subprocess.DEVNULL
    )
    while not listener.commands:
        if graph.poll() is not None:
            sys.exit("the graph did not start")
        rclpy.spin_once(listener.node, timeout_sec=0.1)
    began, used = time.monotonic(), cpu_seconds(graph)
    while time.monotonic() < began + _SECONDS:
        rclpy.spin_once(listener.node, timeout_sec=0.1)
    shares = 100 * (cpu_seconds(graph) - used) / _SECONDS
    graph.send_signal(signal.SIGINT)
    graph.wait()

    commands, states = np.array(listener.commands), np.array(listener.states)
    states = states[states[:, 0] > began]
    unshifted = errors(commands, states, 0.0)
    lag_s = min(_SHIFTS_S, key=lambda shift_s: rms(errors(commands, states, shift_s)))
    wall_s, simulated_s = np.subtract(listener.clocks[-1], listener.clocks[0])
    print(f"error, rad RMS          {rms(unshifted):.4f}")
    print(f"worst joint's, rad RMS  {rms(unshifted, axis=0).max():.4f}")
    print(f"lag, ms                 {1000 * lag_s:.0f}")
    print(f"real-time factor        {simulated_s / wall_s:.3f}")
    print(f"CPU, % of a core        graph {shares[0]:.0f}, Gazebo {shares[1]:.0f}")


if __name__ == "__main__":
    main()
