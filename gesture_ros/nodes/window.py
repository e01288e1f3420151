"""The window node: `emg` and `imu` in, `windows` out."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from gesture_ros.core.settings import STALE_AFTER_S, WindowSettings
from gesture_ros.core.values import Block
from gesture_ros.decoding.model import read_info
from gesture_ros.decoding.windowing import Windower
from gesture_ros.nodes.plumbing.base import StageNode
from gesture_ros.nodes.plumbing.messages import BlockCodec, WindowCodec

_FAULTS = {
    "lost_samples": "samples were lost",
    "stray_blocks": "blocks were doubled, out of order or from a second publisher, and dropped",
    "restarts": "the sample count ran backwards",
    "invalid_values": "values were NaN, infinite or huge, and were masked",
}


class WindowNode(StageNode[WindowSettings]):
    NAME = "window"

    def __init__(self, overrides: Mapping[str, Any], namespace: str = "") -> None:
        super().__init__(WindowSettings(), overrides, namespace)
        info = read_info(self.settings.model)
        self._stage = Windower(info, self.settings)
        self._silence_s = 2 * (info.hop_s + STALE_AFTER_S)
        self._windows = self.output("windows", WindowCodec())
        self.needed = [self._windows]
        self._heard_at = dict.fromkeys(self._stage.aligner.sequencers, -math.inf)
        self._fault_counts = self._faults()
        for topic in self._heard_at:
            self.listen(topic, BlockCodec(), functools.partial(self._on_block, topic))

    def _on_block(self, topic: str, block: Block, now: float) -> None:
        self._heard_at[topic] = now
        for window in self._stage.process(topic, block):
            self._windows.publish(window)
            self.count(window.stamp_ns)

    def _faults(self) -> dict[str, int]:
        sequencers = self._stage.aligner.sequencers.values()
        return {
            "lost_samples": self._stage.aligner.lost,
            "stray_blocks": sum(sequencer.stray for sequencer in sequencers),
            "restarts": max(sequencer.restarts for sequencer in sequencers),
            "invalid_values": self._stage.invalid_values,
        }

    def _dead_channels(self) -> str:
        return ", ".join(map(str, np.flatnonzero(self._stage.dead) + 1))

    def problems(self, now: float) -> list[str]:
        before, self._fault_counts = self._fault_counts, self._faults()
        for name, text in _FAULTS.items():
            if self._fault_counts[name] > before[name]:
                self.event(name, text)
        silent = [topic for topic, at in self._heard_at.items() if now - at > self._silence_s]
        problems = [f"no input on {' or '.join(silent)}"] if silent else []
        if not silent and (lagging := self._stage.aligner.lagging()):
            problems.append(f"the sample count on {lagging} lags behind the other's")
        if dead := self._dead_channels():
            outcome = "too many, so the hand holds" if self._stage.too_many_dead else "masked"
            problems.append(f"EMG channel {dead} dead or railed: {outcome}")
        return [*problems, *filter(None, [self._stage.level_warning])]

    def figures(self) -> Mapping[str, object]:
        return {**self._faults(), "dead_channels": self._dead_channels()}
