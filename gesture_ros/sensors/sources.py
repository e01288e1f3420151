"""Turns a --source into a sensor."""

from collections.abc import Callable

from gesture_ros.core.settings import SensorSettings
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.simulated import SIMULATED
from gesture_ros.sensors.base import Sensor
from gesture_ros.sensors.brainflow_device import BrainFlowDevice
from gesture_ros.sensors.live import Device, LiveSensor
from gesture_ros.sensors.playback import RecordingSensor
from gesture_ros.sensors.serial_device import SerialDevice
from gesture_ros.sensors.simulated_sensor import SimulatedSensor
from gesture_ros.sensors.topics import TopicsDevice
from gesture_ros.sensors.trigno import TrignoDevice

DEVICES: dict[str, Callable[[str], Device]] = {
    "serial": SerialDevice,
    "trigno": TrignoDevice,
    "brainflow": BrainFlowDevice,
    "topics": TopicsDevice,
}


def open_sensor(settings: SensorSettings) -> Sensor:
    kind, _, spec = settings.source.partition(":")
    if kind in DEVICES:
        return LiveSensor(DEVICES[kind](spec), settings.rate)
    if settings.source == SIMULATED:
        return SimulatedSensor(settings.seed, settings.speed)
    options = ReadOptions(settings.rate, settings.columns, settings.topics, settings.encoding)
    recording = load([settings.source], options)
    return RecordingSensor(recording, settings.speed, settings.start, settings.loop)
