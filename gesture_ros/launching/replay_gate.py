"""A program that ends once a paused player and the named nodes are connected.

replay.launch.py runs it with the names as its argument, and then resumes the player. Further
arguments name a model, a bag and a topic, whose channels must be the model's as they are.
"""

import sys
import time
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import ExternalShutdownException

from gesture_ros.core.channel_names import Montage
from gesture_ros.core.errors import InputError
from gesture_ros.core.program import INTERRUPTED, run_program
from gesture_ros.core.settings import node_names
from gesture_ros.decoding.model import read_info
from gesture_ros.nodes.runtime.messages import StatusCodec
from gesture_ros.recordings.formats.bags import stream_info
from gesture_ros.recordings.matching import named_wiring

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


def _stream_infos(path: Path, topic: str) -> list[str]:
    from gesture_ros.recordings.formats.bags.storage import STRING, open_bag

    with open_bag(path) as bag:
        topics = [topic] if bag.types.get(topic) == STRING else []
        return [message.data for _, _, message in bag.messages(topics)]


def _check_channels(model: str, bag_path: str, topic: str) -> None:
    """`ros2 bag play` can neither rearrange channels nor convert them."""
    try:
        texts = _stream_infos(Path(bag_path), f"{topic.rpartition('/')[0]}/{stream_info.TOPIC}")
    except (ImportError, InputError) as error:  # the player may read what this Python cannot
        print(f"the bag's channels are not checked against the model's: {error}", file=sys.stderr)
        return
    info = read_info(model)
    for facts in map(stream_info.parse_stream_info, texts[-1:]):
        names, units = facts["channel_names"], facts["channel_units"]
        montage = Montage.of({k: len(own) for k, own in (units | names).items()}, names, units)
        wiring = named_wiring(bag_path, montage, info.montage, "the model", None)
        if wiring.changes_samples:
            raise InputError(
                f"{bag_path}: its channels differ from the model's in order, number or unit; "
                "prosthesis.launch.py with source:=BAG matches them"
            )


def main() -> int:
    """Wait for the nodes that the first argument names, and give the exit code."""
    awaited = node_names(sys.argv[1])
    if len(sys.argv) > 2 and sys.argv[2] != "--ros-args":
        _check_channels(*sys.argv[2:5])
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
