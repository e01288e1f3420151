"""The recorder node: writes inputs, decisions and commands to a bag, and describes the run."""

import functools
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.msg import ParameterEvent
from sensor_msgs.msg import JointState, Joy, PointCloud2
from std_msgs.msg import String

from gesture_ros import __version__
from gesture_ros.core.cloud import stamp_of_bytes
from gesture_ros.core.errors import InputError
from gesture_ros.core.outputs import DESCRIPTION_FILE, MODEL_FILE
from gesture_ros.core.settings import CONTROL_PATH, RecorderSettings, node_names
from gesture_ros.core.status import ERROR, Fault, Problem
from gesture_ros.decoding.model_summary import MODEL_TOPIC, ModelSummary
from gesture_ros.nodes.runtime.base import HISTORY, SETTINGS_TOPIC, STREAM, StageNode
from gesture_ros.nodes.runtime.inputs import LIVE_TOPIC
from gesture_ros.nodes.runtime.messages import BytesCodec
from gesture_ros.nodes.runtime.playback import ProgressReporter
from gesture_ros.recordings.formats.bags import stream_info
from gesture_ros.recordings.formats.bags.recorder import BagRecorder
from gesture_ros.recordings.formats.bags.run_description import (
    NOTE_TOPIC,
    NodeSettings,
    RunWatcher,
    write_beside,
)

_STREAMS = {
    PointCloud2: ("emg", "imu", "truth"),
    Joy: ("gesture/raw", "gesture/joy"),
    JointState: ("joint_angles/raw", "joint_angles", "hand/command", "joint_states"),
}
_LATCHED = ("gesture", "practice/target", "hand/state", stream_info.TOPIC)


def _kind(message_type: Any) -> str:
    return f"{message_type.__module__.partition('.')[0]}/msg/{message_type.__name__}"


class RecorderNode(StageNode[RecorderSettings]):
    """Records the graph's topics to a bag, with no need for rosbag2.

    Streams are stored as the bytes that arrive, so that recording costs little. Topics' names carry
    no namespace, so that the bag can be played into any.
    """

    NAME = "recorder"

    def __init__(self, overrides: Mapping[str, Any], namespace: str = "") -> None:
        super().__init__(RecorderSettings(), overrides, namespace)
        if not self.settings.bag:
            raise InputError("the recorder needs the parameter bag")
        self._folder = Path(self.settings.bag).expanduser()
        self._recorder = BagRecorder(self._folder)
        self._started_at = time.monotonic()
        self._run = RunWatcher(__version__)
        self._model: ModelSummary | None = None
        self._model_problem = ""
        streams = [topic for topics in _STREAMS.values() for topic in topics]
        self._progress = ProgressReporter(self, streams, lambda: self._recorder.is_behind)
        for message_type, topics in _STREAMS.items():
            for topic in topics:
                keep = functools.partial(self._on_stream, topic, _kind(message_type))
                self.listen(topic, BytesCodec(message_type), keep)
        for topic in _LATCHED:
            keep = functools.partial(self._keep, topic, _kind(String))
            self.listen(topic, BytesCodec(String), keep, HISTORY)
        self._read(NOTE_TOPIC, String, lambda note: True, STREAM)
        self._read("/diagnostics", DiagnosticArray, self._on_diagnostics, STREAM)
        self._read("/parameter_events", ParameterEvent, self._on_parameter_event, STREAM)
        self._read(MODEL_TOPIC, String, self._on_model, HISTORY)
        # Last, so that a node whose settings have come has discovered all the others too.
        self._read(SETTINGS_TOPIC, String, self._on_settings, HISTORY)

    def _read(self, topic: str, message_type: Any, wants: Callable[[Any], bool], qos: Any) -> None:
        """Record those messages of a topic that `wants` has looked at and taken."""
        codec = BytesCodec(message_type)

        def receive(data: bytes, now: float) -> None:
            if wants(codec.deserialise(data)):
                self._keep(topic.removeprefix("/"), _kind(message_type), data, now)

        self.listen(topic, codec, receive, qos)

    def _keep(self, topic: str, kind: str, data: bytes, now: float) -> None:
        time_ns = time.time_ns()
        self._recorder.add(lambda bag: bag.write_bytes(f"/{topic}", kind, time_ns, data))
        self.handled += 1

    def _on_stream(self, topic: str, kind: str, data: bytes, now: float) -> None:
        self._keep(topic, kind, data, now)
        self._progress.heard(topic, stamp_of_bytes(data))

    def _is_neighbour(self, full_name: str) -> bool:
        """The two topics below are shared with the other arm, and with the rest of a robot."""
        return full_name.rpartition("/")[0] == self.status.namespace

    def _on_diagnostics(self, message: Any) -> bool:
        ours = (status for status in message.status if status.hardware_id == "gesture_ros")
        return any(self._is_neighbour(status.name) for status in ours)

    def _on_parameter_event(self, message: Any) -> bool:
        is_ours = message.node.rpartition("/")[2] in self._run.description.parameters
        return bool(message.changed_parameters) and is_ours and self._is_neighbour(message.node)

    def _on_settings(self, message: Any) -> bool:
        self._run.hear(NodeSettings.from_json(message.data), time.monotonic() - self._started_at)
        content = self._run.description.to_json().encode()
        self._recorder.add(lambda bag: write_beside(self._folder, DESCRIPTION_FILE, content))
        return True

    def _on_model(self, message: Any) -> bool:
        model = ModelSummary.from_json(message.data)
        if self._model is None:
            self._model = model
            self._recorder.add(lambda bag: self._copy_model(model))
        elif model.sha256 != self._model.sha256:
            self._model_problem = "the model has changed, and the bag holds only the first one"
        return True

    def _copy_model(self, model: ModelSummary) -> None:
        """This runs in the writing thread."""
        try:
            write_beside(self._folder, MODEL_FILE, model.content())
        except InputError as error:
            self._model_problem = f"the bag will not hold its model: {error}"

    def is_connected(self) -> bool:
        """Once it has heard from the sensor node and from those that it waits for."""
        heard = self._run.description.parameters
        if "sensor" not in heard:
            has_sensor = self.count_publishers(self.resolve_topic_name(LIVE_TOPIC))
            return not has_sensor and bool(heard.keys() & CONTROL_PATH)
        awaited = node_names(str(heard["sensor"].get("wait_for", "")))
        return awaited.intersection(CONTROL_PATH) <= heard.keys()

    def stop_recording(self, reason: str) -> None:
        """Leave the rest of the disk to something that matters more."""
        self._recorder.stop(reason)

    def state(self, now: float) -> str:
        """Whether it is recording, and where to."""
        if self._recorder.fault:
            return "not recording"
        return f"recording to {self.settings.bag}"

    def problems(self, now: float) -> list[Problem]:
        """What ended the recording, or what is missing from it."""
        if self._recorder.fault:
            return [Problem(Fault.RECORDING, self._recorder.fault)]
        texts = [self._model_problem]
        if self._recorder.dropped:
            texts.append("the disk is too slow, and messages were left out")
        return [Problem(Fault.DEGRADED, text) for text in texts if text]

    def figures(self) -> Mapping[str, object]:
        """The bag, the messages written and left out, and whether a dashboard's note would come."""
        return {
            "bag": self.settings.bag,
            "written_messages": self._recorder.written,
            "left_out": self._recorder.dropped,
            "hears_dashboard": "dashboard" in self._run.description.parameters,
        }

    def close(self) -> None:
        """Finish the bag, and log a failure that nobody has been told of."""
        was_told = self.status.fault is Fault.RECORDING
        self._recorder.close()
        if self._recorder.fault and not was_told:  # there will be no more diagnostics to say so
            self.log(ERROR, self._recorder.fault)
