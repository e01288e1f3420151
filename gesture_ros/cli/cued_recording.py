"""Runs a calibration's session on a sensor: checks the electrodes, cues, and writes the bag."""

import functools
import shlex
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from gesture_ros.calibration.session import Phase, Session
from gesture_ros.calibration.signal_watch import CHECK_S, SignalWatch
from gesture_ros.cli import common
from gesture_ros.cli.cue_display import CueDisplay
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import MODALITIES, Block, Layout
from gesture_ros.decoding.model_info import REST, ModelInfo
from gesture_ros.recordings.formats.bags import stream_info
from gesture_ros.recordings.formats.bags.recorder import BagRecorder
from gesture_ros.recordings.formats.bags.storage import STRING
from gesture_ros.recordings.formats.bags.writer import BagWriter
from gesture_ros.sensors.base import Sensor
from gesture_ros.sensors.simulated_sensor import SimulatedSensor

_SILENCE_S = 30.0


def _reads(sensor: Sensor, display: CueDisplay) -> Iterator[list[Block]]:
    """Empty reads are given too, so that the buttons work while a device is silent."""
    sensor.start(time.monotonic_ns())
    epoch_ns, heard_at = time.time_ns() - time.monotonic_ns(), time.monotonic()
    while True:
        time.sleep(sensor.poll_s)
        display.check_stop()
        display.warn(sensor.problems())
        if blocks := sensor.read(time.monotonic_ns()):
            heard_at = time.monotonic()
        elif time.monotonic() - heard_at > _SILENCE_S:
            raise InputError(f"{sensor.name} has sent no samples for {_SILENCE_S:g} s")
        yield [block._replace(stamp_ns=block.stamp_ns + epoch_ns) for block in blocks]


def _check_layout(block: Block, sensor: Sensor, old: ModelInfo) -> None:
    channels = {name: values.shape[1] for name, values in block.only(MODALITIES).fields.items()}
    old.layout.check_fed_by(sensor.layout or Layout(sensor.rate, channels), sensor.name)


def _check_electrodes(
    reads: Iterator[list[Block]], watch: SignalWatch, display: CueDisplay
) -> None:
    while not watch.faults:
        for block in next(reads):
            watch.hear(block.fields["emg"], is_at_rest=True)
        display.show_signal(watch)
    display.finish()
    common.print_rows(
        (f"channel {number}", fault.value if fault else "good")
        for number, fault in enumerate(watch.faults, 1)
    )
    if all(fault and fault.gives_no_signal for fault in watch.faults):
        raise InputError("no electrode gives a signal; check the power and the cables")


class _CuedBag:
    """The session's blocks, and before each one any change in the cues to leave out."""

    def __init__(self, path: Path, sensor: Sensor, session: Session) -> None:
        self.recorder = BagRecorder(path)
        self._sensor, self._session = sensor, session
        self.has_samples = False
        self._written: list[int] | None = None

    def write_facts(self) -> None:
        if self._session.discarded == self._written:
            return
        self._written, sensor = list(self._session.discarded), self._sensor
        is_simulated = isinstance(sensor, SimulatedSensor)
        facts = stream_info.cued_stream_info(
            sensor.rate, self._session.classes, is_simulated, sensor.rings, self._written
        )
        now_ns = time.time_ns()
        self.recorder.add(lambda bag: bag.write(f"/{stream_info.TOPIC}", STRING, now_ns, facts))

    def write(self, block: Block) -> None:
        self.has_samples = True
        self.write_facts()
        self.recorder.add(functools.partial(BagWriter.write_block, block=block))


def _follow_cues(
    reads: Iterator[list[Block]],
    sensor: Sensor,
    session: Session,
    watch: SignalWatch,
    display: CueDisplay,
    bag: _CuedBag,
) -> None:
    cued = REST
    while session.phase is not Phase.DONE and not bag.recorder.fault:
        blocks = next(reads)
        display.pass_requests(session)
        bag.write_facts()
        display.show_session(session)
        for block in blocks:
            if "emg" in block.fields:
                watch.hear(block.fields["emg"], is_at_rest=session.gesture == REST)
            if session.phase not in (Phase.WAITING, Phase.DONE):
                bag.write(session.process(block))
            display.show_session(session)
        if isinstance(sensor, SimulatedSensor) and session.gesture != cued:
            sensor.wearer.cue(cued := session.gesture)
        display.show_signal(watch, session)


def record(
    sensor: Sensor, session: Session, path: Path, display: CueDisplay, old: ModelInfo | None
) -> None:
    """Guide the wearer through the session. `old` is the model to be adapted, if there is one."""
    if isinstance(sensor, SimulatedSensor):
        sensor.wearer.cue(REST)
    reads, watch = _reads(sensor, display), SignalWatch(sensor.rate)
    first = next(block for blocks in reads for block in blocks)
    if old:
        _check_layout(first, sensor, old)
    if "emg" in first.fields:
        display.announce("Relax", "checking the electrodes")
        _check_electrodes(reads, watch, display)
        session.gauge.hear_rest(watch.latest(CHECK_S))
    display.begin()
    bag = _CuedBag(path, sensor, session)
    try:
        _follow_cues(reads, sensor, session, watch, display, bag)
    finally:
        bag.write_facts()
        bag.recorder.close()
        display.finish()
        name = shlex.quote(str(path))
        command = f"adapt MODEL {name} -o NEW_MODEL" if old else f"train {name} -o MODEL"
        if session.kept:
            common.note(f"the recording is in {path}; `gesture-ros {command}` trains on it")
        elif bag.has_samples:
            common.note(f"the recording is in {path}, but it holds no gesture")
        else:
            shutil.rmtree(path, ignore_errors=True)  # the empty bag would block the next try
    if bag.recorder.fault:
        raise InputError(f"{path}: {bag.recorder.fault}")
