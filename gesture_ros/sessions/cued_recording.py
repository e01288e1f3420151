"""Runs a calibration's cues on a sensor: checks the electrodes, cues, and writes the bag."""

import functools
import math
import shlex
import shutil
import time
from collections.abc import Mapping
from pathlib import Path

from gesture_ros.calibration.sequence import CueSequence, Phase
from gesture_ros.calibration.signal_watch import CHECK_S, RECHECK_S
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array, Block
from gesture_ros.decoding.model_info import REST, ModelInfo
from gesture_ros.recordings.formats.bags import stream_info
from gesture_ros.recordings.formats.bags.recorder import BagRecorder
from gesture_ros.recordings.formats.bags.storage import STRING
from gesture_ros.recordings.formats.bags.writer import BagWriter
from gesture_ros.sensors.base import Sensor
from gesture_ros.sensors.sources import no_emg_note, wiring_for
from gesture_ros.sessions.events import (
    Controls,
    CueState,
    Kept,
    Note,
    Rows,
    View,
    WearerRequest,
)
from gesture_ros.sessions.signal_check import SignalReader

_ANSWERS = {
    WearerRequest.WAIT: CueSequence.wait_for_start,
    WearerRequest.START: CueSequence.start,
    WearerRequest.PAUSE: CueSequence.pause,
    WearerRequest.REDO: CueSequence.redo,
}


class _CuedBag:
    """The labelled blocks, and before each one any change in the cues to leave out."""

    def __init__(self, path: Path, sensor: Sensor, cues: CueSequence) -> None:
        self.recorder = BagRecorder(path)
        self._sensor, self._cues = sensor, cues
        self.has_samples = False
        self._written: list[int] | None = None

    def write_facts(self) -> None:
        if self._cues.discarded == self._written:
            return
        self._written, sensor = list(self._cues.discarded), self._sensor
        facts = stream_info.cued_stream_info(
            sensor.rate,
            self._cues.classes,
            sensor.is_simulated,
            sensor.rings,
            self._written,
            sensor.montage,
        )
        now_ns = time.time_ns()
        self.recorder.add(lambda bag: bag.write(f"/{stream_info.TOPIC}", STRING, now_ns, facts))

    def write(self, block: Block) -> None:
        self.has_samples = True
        self.write_facts()
        self.recorder.add(functools.partial(BagWriter.write_block, block=block))


class _Sitting:
    """The wearer at the sensor, and what the view has been told so far."""

    def __init__(self, sensor: Sensor, cues: CueSequence, view: View, controls: Controls) -> None:
        self._sensor, self._cues, self._view, self._controls = sensor, cues, view, controls
        view(CueState(Phase.CONNECTING))
        self._reader = SignalReader(sensor, view, controls)
        self._shown: CueState | None = None
        self._is_attended = False  # someone is there to press Start

    def _show_cue(self) -> None:
        cues = self._cues
        if cues.phase is Phase.HOLDING:
            self._reader.notice = ""
        while cues.notices:
            self._reader.notice = cues.notices.pop(0)
            self._view(Note(self._reader.notice))
        repetition, upcoming = (cues.task.repetition, cues.task.gesture) if cues.task else (0, "")
        state = CueState(
            cues.phase,
            cues.gesture,
            repetition,
            "" if cues.phase is Phase.HOLDING else upcoming,
            cues.countdown,
            cues.finished,
            cues.total,
            0 if cues.phase is Phase.DONE else math.ceil(cues.seconds_left),
            self._reader.notice,
            cues.is_activity,
        )
        if state != self._shown:
            self._shown = state
            self._view(state)

    def prepare(self, old: ModelInfo | None, needs_emg: bool) -> None:
        """Wait for the first samples, and check them against the model and for bad electrodes."""
        sensor, watch = self._sensor, self._reader.watch
        while not (blocks := self._reader.read()):
            pass
        first = blocks[0]
        if old:
            wiring_for(sensor, old)
        if "emg" not in first.fields:
            if needs_emg:
                raise InputError(f"--activity needs EMG, and {sensor.name} gives none")
            self._view(Note(no_emg_note(sensor.name, first.fields)))
            return
        self._view(CueState(Phase.CHECKING))
        while not watch.faults:
            self._reader.hear_rest()
            self._reader.show()
        sensor.check_rate()
        verdicts = [fault.value if fault else "good" for fault in watch.faults]
        self._view(Rows([(f"channel {number}", text) for number, text in enumerate(verdicts, 1)]))
        if all(fault and fault.gives_no_signal for fault in watch.faults):
            raise InputError("no electrode gives a signal; check the power and the cables")
        self._cues.gauge.hear_rest(watch.latest(CHECK_S))

    def go_on_with(self, cues: CueSequence) -> None:
        """Take up further cues, which wait for Start if the first ones did."""
        cues.gauge, self._cues = self._cues.gauge, cues
        if self._is_attended:
            cues.wait_for_start()

    def _hear(self, emg: Array, is_at_rest: bool) -> None:
        watch = self._reader.watch
        if changed := watch.hear(emg, is_at_rest):
            self._cues.gauge.hear_rest_again(watch.latest(RECHECK_S), changed)

    def follow_cues(self, bag: _CuedBag) -> None:
        cues, cued = self._cues, REST
        while cues.phase is not Phase.DONE and not bag.recorder.fault:
            blocks = self._reader.read()
            if not cues.finished:  # later, a slow link is likelier, and the wearer's work counts
                self._sensor.check_rate()
            for request in self._controls.requests():
                self._is_attended |= request is WearerRequest.WAIT
                _ANSWERS[request](cues)
            bag.write_facts()
            self._show_cue()
            for block in blocks:
                if "emg" in block.fields:
                    is_at_rest = cues.gesture == REST and not cues.is_activity
                    self._hear(block.fields["emg"], is_at_rest)
                if cues.phase not in (Phase.WAITING, Phase.DONE):
                    bag.write(cues.process(block))
                self._show_cue()
            if cues.gesture != cued:
                self._sensor.cue(cued := cues.gesture)
            self._reader.show(cues.effort)


def _tell_where(
    bag: _CuedBag, cues: CueSequence, path: Path, is_adapting: bool, view: View
) -> None:
    name = shlex.quote(str(path))
    if not bag.has_samples:
        shutil.rmtree(path, ignore_errors=True)  # the empty bag would block the next try
    elif cues.is_activity:
        view(Kept(f"the activity is in {path}; `train` and `adapt` take it as --activity {name}"))
    elif cues.kept:
        command = f"adapt MODEL {name} -o NEW_MODEL" if is_adapting else f"train {name} -o MODEL"
        view(Kept(f"the recording is in {path}; `gesture-ros {command}` trains on it"))
    else:
        view(Kept(f"the recording is in {path}, but it holds no gesture"))


def record(
    sensor: Sensor,
    parts: Mapping[Path, CueSequence],
    view: View,
    controls: Controls,
    old: ModelInfo | None = None,
) -> None:
    """Guide the wearer through each part, into a bag of its own.

    `old` is the model to be adapted, if there is one.
    """
    first = next(iter(parts.values()))
    sitting = _Sitting(sensor, first, view, controls)
    sitting.prepare(old, needs_emg=any(cues.is_activity for cues in parts.values()))
    for path, cues in parts.items():
        if cues is not first:
            if not first.kept:  # there will be no model to teach
                return
            sitting.go_on_with(cues)
        bag = _CuedBag(path, sensor, cues)
        try:
            sitting.follow_cues(bag)
        finally:
            bag.write_facts()
            bag.recorder.close()
            _tell_where(bag, cues, path, old is not None, view)
        if bag.recorder.fault:
            raise InputError(f"{path}: {bag.recorder.fault}")
