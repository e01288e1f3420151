"""The recorder node: writes inputs, decisions and commands to a bag."""

import functools
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import RecorderSettings
from gesture_ros.core.status import Fault, Problem
from gesture_ros.nodes.runtime.base import LATCHED, STREAM, StageNode
from gesture_ros.nodes.runtime.messages import (
    TEXT,
    AnglesCodec,
    BlockCodec,
    BytesCodec,
    GestureCodec,
)
from gesture_ros.recordings.formats.bags import stream_info
from gesture_ros.recordings.formats.bags.recorder import BagRecorder

_TOPICS = {
    BlockCodec().message_type: ("emg", "imu", "truth"),
    GestureCodec().message_type: ("gesture/raw", "gesture/joy"),
    AnglesCodec().message_type: (
        "joint_angles/raw",
        "joint_angles",
        "hand/command",
        "joint_states",
    ),
    TEXT.message_type: ("gesture", "practice/target", stream_info.TOPIC),
}


class RecorderNode(StageNode[RecorderSettings]):
    """Records the graph's topics to a bag, with no need for rosbag2.

    Messages are stored as the bytes that arrive, so that recording costs little.
    """

    NAME = "recorder"

    def __init__(self, overrides: Mapping[str, Any], namespace: str = "") -> None:
        super().__init__(RecorderSettings(), overrides, namespace)
        if not self.settings.bag:
            raise InputError("the recorder needs the parameter bag")
        self._recorder = BagRecorder(Path(self.settings.bag).expanduser())
        for message_type, topics in _TOPICS.items():
            kind = f"{message_type.__module__.partition('.')[0]}/msg/{message_type.__name__}"
            qos = LATCHED if message_type is TEXT.message_type else STREAM
            for topic in topics:
                # Names carry no namespace, so the bag can be played into any.
                keep = functools.partial(self._keep, f"/{topic}", kind)
                self.listen(topic, BytesCodec(message_type), keep, qos)

    def _keep(self, topic: str, kind: str, data: bytes, now: float) -> None:
        time_ns = time.time_ns()
        self._recorder.add(lambda bag: bag.write_bytes(topic, kind, time_ns, data))
        self.handled += 1

    def state(self, now: float) -> str:
        if self._recorder.fault:
            return "not recording"
        return f"recording to {self.settings.bag}"

    def problems(self, now: float) -> list[Problem]:
        if self._recorder.fault:
            return [Problem(Fault.RECORDING, self._recorder.fault)]
        if self._recorder.dropped:
            return [Problem(Fault.DEGRADED, "the disk is too slow, and messages were left out")]
        return []

    def figures(self) -> Mapping[str, object]:
        return {"written_messages": self._recorder.written, "left_out": self._recorder.dropped}

    def close(self) -> None:
        self._recorder.close()
        if self._recorder.fault:  # there will be no more diagnostics to say so
            self.get_logger().error(self._recorder.fault)
