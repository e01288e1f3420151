"""Feeds a `topics:` source outside the graph, for calibration."""

import contextlib
import threading
from collections.abc import Iterator

from rclpy.executors import SingleThreadedExecutor

from gesture_ros.core.declared import Declared
from gesture_ros.nodes.runtime.base import StageNode
from gesture_ros.nodes.runtime.foreign_inputs import feed_topics
from gesture_ros.nodes.runtime.graph import ros_context
from gesture_ros.sensors.base import Sensor


class _Listener(StageNode[Declared]):
    NAME = "calibration"


@contextlib.contextmanager
def listening(sensor: Sensor, network: bool = False) -> Iterator[None]:
    """Feed the sensor its topics from a thread, for one block."""
    with ros_context(network=network):
        node, executor, done = (
            _Listener(Declared(), {}, ""),
            SingleThreadedExecutor(),
            threading.Event(),
        )
        feed_topics(node, sensor)
        executor.add_node(node)

        def spin() -> None:
            while not done.is_set():
                executor.spin_once(0.1)

        thread = threading.Thread(target=spin, name="topics", daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
            node.destroy_node()
