"""Plays EMG through the stages and the controller, into a prosthesis that is where it is told."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gesture_ros.control.controller import Controller
from gesture_ros.control.grips import load_grips
from gesture_ros.core.settings import ControllerSettings, SmoothingSettings, WindowSettings
from gesture_ros.core.values import NS, Angles, Array, Block, Gesture
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.pipeline import StageChain
from gesture_ros.recordings.prediction import BLOCK
from gesture_ros.recordings.recording import Recording

PROSTHESIS = ControllerSettings(actuators="prosthesis")


class Decoded(NamedTuple):
    gestures: list[Gesture]  # with stamps that count from the first sample
    faulty: set[int]  # the channels that were named, counted from 1


def named(recording: Recording, names: Sequence[str]) -> Recording:
    """The recording with a name for each of its labels, in their order."""
    class_names = dict(zip(recording.classes, names, strict=True))
    return dataclasses.replace(recording, class_names=class_names, renamed=True)


def decode_emg(model: Model, emg: Array, masked: bool = True, block: int = BLOCK) -> Decoded:
    stages = StageChain(model, SmoothingSettings(), WindowSettings(mask_dead=masked))
    decoded = Decoded([], set())
    for row in range(0, len(emg), block):
        part = emg[row : row + block].astype(np.float32)
        end_s = (row + len(part)) / model.rate
        outputs = stages.process([Block(row, round(end_s * NS), {"emg": part})])
        decoded.gestures.extend(gesture for gesture, _ in outputs)
        decoded.faulty.update(stages.windower.electrode_faults())
    return decoded


def hand_from(model: Model, grip: str, settings: ControllerSettings = PROSTHESIS) -> Controller:
    """A controller whose hand stands in this grip."""
    controller = Controller(model.info, settings)
    actuators = controller.actuators
    controller.measure(Angles(0, actuators.names, actuators.targets(load_grips()[grip])[0]), 0)
    return controller


def commands(controller: Controller, gestures: Sequence[Gesture]) -> Array:
    """In degrees, with a row for each decision. The first four columns are the fingers."""
    given = [controller.process(gesture, gesture.stamp_ns / NS) for gesture in gestures]
    return np.degrees([command.radians for command in given if command])
