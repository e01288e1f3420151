"""Turns a --source into a sensor."""

from collections.abc import Iterable
from pathlib import Path

from gesture_ros.core.channel_names import Montage
from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.plugins import SENSORS
from gesture_ros.core.settings import SensorSettings
from gesture_ros.core.values import Layout
from gesture_ros.core.wiring import Wiring
from gesture_ros.decoding.model import read_info
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.choice import Choice
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.matching import (
    as_model_reads,
    check_signals,
    for_other_sensor,
    named_wiring,
)
from gesture_ros.recordings.recording import ReadOptions, Recording
from gesture_ros.recordings.simulated import SIMULATED
from gesture_ros.sensors.base import Sensor
from gesture_ros.sensors.live import LiveSensor
from gesture_ros.sensors.playback import RecordingSensor
from gesture_ros.sensors.simulated_sensor import SimulatedSensor
from gesture_ros.sensors.virtual import VIRTUAL, VirtualSensor

_RELAYS = ("lsl", "topics")  # these may carry any device's samples


def check_device(source: str, info: ModelInfo) -> None:
    """Refuse a device that a pretrained model is not for, before anything is opened."""
    kind = source.partition(":")[0]
    if info.sensor and kind in SENSORS and kind not in (info.sensor, *_RELAYS):
        raise for_other_sensor(info, f"{source} is none")


def open_sensor(settings: SensorSettings) -> Sensor:
    """Open the simulated wearer, a virtual user, a device as NAME:SPEC, or else a recording."""
    if settings.source == SIMULATED:
        return SimulatedSensor(settings.seed, settings.speed)
    kind, _, spec = settings.source.partition(":")
    if kind == VIRTUAL and not Path(settings.source).exists():
        if not spec:
            raise InputError("a virtual user needs a labelled recording, as virtual:DATA")
        return VirtualSensor(_load(spec, settings), read_info(settings.model))
    if kind in SENSORS:
        device = SENSORS.create(kind, spec)
        with SENSORS.blaming(kind):
            if not hasattr(device, "name"):
                device.name = settings.source
            return LiveSensor(device, settings.rate)
    if ":" in settings.source and not Path(settings.source).expanduser().exists():
        advice = unknown("sensor", kind, SENSORS.names())
        raise InputError(f"{settings.source}: no such file or folder, and {advice}")
    recording = _load(settings.source, settings)
    return RecordingSensor(recording, settings.speed, settings.start, settings.loop)


def _load(data: str, settings: SensorSettings) -> Recording:
    options = ReadOptions(
        settings.rate,
        settings.columns,
        settings.topics,
        settings.encoding,
        settings.rest,
        settings.ignore,
        settings.pattern,
    )
    recording = load([data], options)
    if recording.released_order:
        info = read_info(settings.model)
        if "channel_names" not in info.training:
            return as_model_reads(recording, info)
    return recording


def no_emg_note(source: str, modalities: Iterable[str]) -> str:
    """For a source that may be taken to be measuring muscles."""
    return f"{source} gives no EMG, only {', '.join(modalities)}"


def wiring_for(sensor: Sensor, info: ModelInfo, columns: str | None = None) -> Wiring:
    """How this sensor's samples reach the model, or a refusal. `columns` is its --columns."""
    montage = sensor.montage or Montage.of(info.channels)
    if columns and Choice(columns).goes_by_position:
        montage = Montage.of(montage.counts, units=montage.units)
    wiring = named_wiring(sensor.name, montage, info.montage, "the model", columns)
    emg = sensor.truth.signals.get("emg") if sensor.truth else None
    check_signals(info, Layout(sensor.rate, wiring.montage.counts), sensor.name, emg)
    if sensor.layout and "emg" not in sensor.layout.channels:
        wiring.notes.append(no_emg_note(sensor.name, sensor.layout.channels))
    return wiring
