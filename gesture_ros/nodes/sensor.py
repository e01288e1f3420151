"""The sensor node: publishes `emg` and `imu`."""

import time
from collections.abc import Mapping
from typing import Any

from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import SensorSettings
from gesture_ros.core.status import OK, Fault, Problem, Status
from gesture_ros.core.values import TOPIC_FIELDS, Block, block_length
from gesture_ros.decoding.model import read_info
from gesture_ros.nodes.runtime.base import LATCHED, StageNode
from gesture_ros.nodes.runtime.foreign_inputs import feed_topics
from gesture_ros.nodes.runtime.inputs import LIVE_TOPIC
from gesture_ros.nodes.runtime.messages import FLAG, TEXT, BlockCodec
from gesture_ros.nodes.runtime.playback import WAITS_TOPIC, Followers
from gesture_ros.recordings.formats.bags import stream_info
from gesture_ros.sensors.sources import check_device, open_sensor, wiring_for

_SETTLE_S = 0.4  # lets listeners outside the graph find the topics too


class SensorNode(StageNode[SensorSettings]):
    """Publishes a source's blocks. It starts once the graph listens, so that none is lost.

    A recording also waits whenever the nodes that decode and record it fall behind.
    """

    NAME = "sensor"

    def __init__(self, overrides: Mapping[str, Any], namespace: str = "") -> None:
        super().__init__(SensorSettings(), overrides, namespace)
        info = read_info(self.settings.model)
        needs = info.layout
        check_device(self.settings.source, info)
        self.sensor = sensor = open_sensor(self.settings)
        try:
            self._wiring = wiring = wiring_for(sensor, info, self.settings.columns)
            self._refuse_own_topics()
        except BaseException:
            sensor.close()
            raise
        for note in (*(sensor.truth.notes if sensor.truth else ()), *wiring.notes):
            self.log(OK, note)
        sensor.configure(self.settings)
        feed_topics(self, sensor)
        self.samples = 0
        self.started_at: float | None = None
        self._outputs = {topic: self.output(topic, BlockCodec()) for topic in TOPIC_FIELDS}
        self._topics = ["emg", "imu"]
        self._awaited = self.settings.awaited
        self._unconnected = set(self._awaited)
        if self._awaited:
            fed = [t for t in self._topics if set(TOPIC_FIELDS[t]) & set(needs.channels)]
            self.needed = [self._outputs[topic] for topic in fed]
        self._waited_until = time.monotonic()
        self.output(stream_info.TOPIC, TEXT, LATCHED).publish(
            stream_info.stream_info(sensor.rate, sensor.truth, wiring.rings(sensor.rings), wiring)
        )
        # Even a recording is stamped as it is sent, so no delay after this node is ever right.
        self.output(LIVE_TOPIC, FLAG, LATCHED).publish(True)
        self._followers = Followers(self, block_length(info.rate) / info.hop)
        # The simulated wearer stands for a device, unless its run is to be replayed exactly.
        is_recorded = sensor.can_wait and "recorder" in self._awaited
        self._waits = sensor.is_recording or is_recorded
        self.output(WAITS_TOPIC, FLAG, LATCHED).publish(self._waits)
        self._resolved = {topic: self.resolve_topic_name(topic) for topic in TOPIC_FIELDS}
        self._has_streamed = False
        self.hear_neighbours(self._hear_of)
        self._pump = self.every(sensor.poll_s, self._send)
        self._pump.cancel()
        self.every(0.1, self._supervise)

    def reconfigure(self, settings: SensorSettings) -> None:
        """Pass live settings on to the source."""
        self.sensor.configure(settings)
        super().reconfigure(settings)

    def _refuse_own_topics(self) -> None:
        """A topic has one type, so a driver's cannot also carry our blocks."""
        ours = {self.resolve_topic_name(topic) for topic in TOPIC_FIELDS}
        for topic in self.sensor.topics.topics if self.sensor.topics else ():
            if self.resolve_topic_name(topic) in ours:
                raise InputError(
                    f"the graph publishes {topic} itself; "
                    "move the graph with --namespace prosthesis, or remap the driver's topic"
                )

    def _hear_of(self, status: Status, now: float) -> None:
        if status.values.get("connected") == "True":
            self._unconnected.discard(status.short_name)

    def give_up_on(self, node: str) -> None:
        """Wait no longer for a node that has ended for good."""
        self._unconnected.discard(node)
        self._followers.give_up_on(node)

    def _missing(self) -> set[str]:
        """The nodes that the first sample waits for."""
        return self._unconnected | self._followers.missing(self._awaited if self._waits else ())

    def _supervise(self, now: float) -> None:
        self._topics = [t for t, output in self._outputs.items() if t != "truth" or output.is_heard]
        self._followers.look(now)
        if self.started_at is not None:
            return
        if self._missing() or not all(output.is_heard for output in self.needed):
            self._waited_until = now
        elif now - self._waited_until >= _SETTLE_S:
            # In this order, each tick comes just after its block falls due.
            self.started_at, self._has_streamed = now, True
            self.sensor.start(time.monotonic_ns())
            self._pump.reset()

    def _send(self, now: float) -> None:
        if not self.ros_clock.is_running:
            # A recording waits for the clock. A device cannot, and its samples would be late.
            if not self.sensor.can_wait:
                self.sensor.read(time.monotonic_ns())
            return
        backlog = self._followers.backlog
        for block in self.sensor.read(time.monotonic_ns(), backlog.room):
            fields = self._wiring.apply(block.fields)
            self._publish(Block(block.first_sample, self.ros_time_ns(block.stamp_ns), fields), now)
        self.sensor.prepare()
        self.is_ending |= self.sensor.finished
        if self.sensor.finished and backlog.is_empty and not self.finished:
            self.finished = True
            self.log(OK, f"{self.sensor.name} has ended")

    def _publish(self, block: Block, now: float) -> None:
        self.samples += block.length
        self.count(block.stamp_ns)
        sent = []
        for topic in self._topics:
            if (part := block.only(TOPIC_FIELDS[topic])).fields:
                self._outputs[topic].publish(part)
                sent.append(self._resolved[topic])
        if self._waits:
            self._followers.note_block(block.stamp_ns, sent, now)

    def state(self, now: float) -> str:
        """Whom the first sample waits for, or what is being streamed."""
        if self.started_at is None:
            return f"waiting for {', '.join(sorted(self._missing())) or 'the graph'} to connect"
        return "finished" if self.finished else f"streaming {self.sensor.name}"

    def problems(self, now: float) -> list[Problem]:
        """The source's faults, and a node that keeps a recording waiting."""
        fault = Fault.DEGRADED if self.sensor.is_connected else Fault.DEVICE
        problems = [Problem(fault, text) for text in self.sensor.problems()]
        return problems + self._followers.problems(now)

    def check_got_samples(self) -> None:
        """Call this at the end: a source that never gave a sample is a failure."""
        if self._has_streamed and not self.samples:
            causes = [problem.text for problem in self.ros_clock.problems()]
            cause = causes[0] if causes else "check --source, and that its device or driver runs"
            raise InputError(f"no sample ever came from {self.sensor.name}: {cause}")

    def figures(self) -> Mapping[str, object]:
        """The source, whether it is simulated, and its counters."""
        return {
            "source": self.sensor.name,
            "simulated": self.sensor.is_simulated,
            "samples": self.samples,
            **self.sensor.counters(),
        }

    def halt(self) -> None:
        """Send no more samples, nor a first one."""
        self.started_at = self.started_at or time.monotonic()
        self._pump.cancel()

    def close(self) -> None:
        """Release the source."""
        self.sensor.close()
