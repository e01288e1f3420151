"""A program that ends once a paused player and the named nodes are connected.

replay.launch.py runs it with the names as its argument, and then resumes the player.
"""

import sys
import time
from typing import Any

import rclpy
from rclpy.executors import ExternalShutdownException

from gesture_ros.core.program import INTERRUPTED, run_program
from gesture_ros.core.settings import node_names
from gesture_ros.nodes.runtime.messages import StatusCodec

_SETTLE_S = 0.4  # lets the nodes match the player's topics, and listeners outside the graph too
_REMIND_S = 3.0
_SPIN_S = 0.1


def _wait(node: Any, awaited: set[str]) -> None:
    codec, namespace = StatusCodec(), node.get_namespace().rstrip("/")

    def hear(message: Any) -> None:
        for status in codec.decode(message):
            is_ours = status.name == f"{namespace}/{status.short_name}"
            if is_ours and status.values.get("connected") == "True":
                awaited.discard(status.short_name)

    node.create_subscription(codec.message_type, "/diagnostics", hear, 100)
    inputs = [f"{namespace}/emg", f"{namespace}/imu"]
    waited_until = reminded_at = time.monotonic()
    while True:
        rclpy.spin_once(node, timeout_sec=_SPIN_S)
        now, missing = time.monotonic(), sorted(awaited)
        if not any(map(node.count_publishers, inputs)):
            missing.append(f"a player of {' or '.join(inputs)}")
        if not missing:
            if now - waited_until >= _SETTLE_S:
                return
            continue
        waited_until = now
        if now - reminded_at >= _REMIND_S:
            reminded_at = now
            node.get_logger().info(f"waiting for {', '.join(missing)}")


def main() -> int:
    """Wait for the nodes that the first argument names, and give the exit code."""
    awaited = node_names(sys.argv[1])
    rclpy.init(args=sys.argv)
    try:
        _wait(rclpy.create_node("replay_gate"), awaited)
    except ExternalShutdownException:
        return INTERRUPTED
    finally:
        rclpy.try_shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(run_program(main))
