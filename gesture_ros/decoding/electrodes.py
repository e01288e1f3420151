"""Tells from the signal whether the electrodes are working."""

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.front_end import amplitude
from gesture_ros.decoding.model_info import EmgLevels

SPAN_S = 0.2
_RAILED_SHARE = 0.9
_TOO_QUIET, _TOO_LOUD = 30, 10  # times below the rest level, and above the strong one
_LEVEL_CHECKS = 10
_CLIPPED_SHARE, _COARSE_STEPS, _HUM_SHARE = 0.02, 16, 0.5


def span_length(rate: float) -> int:
    return max(8, round(SPAN_S * rate))


class ElectrodeMonitor:
    """Finds channels that are flat or railed, and a signal level unlike the training data's."""

    def __init__(self, levels: EmgLevels, peak: float) -> None:
        self._levels, self._peak = levels, peak
        # Envelopes and coarse converters stand still at rest, which is no fault.
        self._idle = np.array([span or [np.inf, -np.inf] for span in levels.idle]).T
        self._checks_off_level = 0
        self.level_warning = ""

    def dead(self, emg: Array) -> Array:
        low, high = emg.min(axis=0), emg.max(axis=0)
        dead: Array = (low == high) & ~((self._idle[0] <= low) & (low <= self._idle[1]))
        swinging = high - low > self._peak
        if swinging.any():
            dead |= swinging & (((emg == low) | (emg == high)).mean(axis=0) >= _RAILED_SHARE)
        return dead

    def watch_level(self, emg: Array) -> None:
        level = float(np.median(amplitude(emg, self._levels.envelope)))
        rest, strong = self._levels.rest, self._levels.strong
        is_off = 0 < level < rest / _TOO_QUIET or level > strong * _TOO_LOUD
        self._checks_off_level = self._checks_off_level + 1 if is_off else 0
        if not is_off:
            self.level_warning = ""
        elif self._checks_off_level == _LEVEL_CHECKS:
            self.level_warning = (
                f"the EMG level is {level:.2g}, far from the {rest:.2g} to {strong:.2g} that the "
                "model was trained on; check the unit (volts or millivolts) and the gain"
            )


def looks_like_envelope(emg: Array) -> bool:
    """Envelopes are positive and skewed. Raw counts from a converter are positive too."""
    low, middle, high = np.percentile(emg, [1, 50, 99], axis=0)
    return bool(emg.min() >= 0 and (middle - low).sum() <= (high - middle).sum() / 2)


def _hum_share(values: Array, rate: float, mains_hz: float) -> float:
    power = np.abs(np.fft.rfft((values - values.mean()) * np.hanning(len(values)))) ** 2
    hertz = np.fft.rfftfreq(len(values), 1 / rate)
    return float(power[np.abs(hertz - mains_hz) <= 2].sum() / (power[hertz >= 10].sum() + 1e-30))


def resting_fault(values: Array, rate: float) -> str:
    """What a few seconds of one channel at rest show to be wrong, if anything."""
    if not np.isfinite(values).all():
        return "not finite: check the board"
    if values.min() == values.max():
        return "flat: check its contact and cable"
    # A coarse converter has few values at rest, and an envelope lies on its floor.
    rails = [values.max()] if values.min() >= 0 else [values.min(), values.max()]
    is_coarse = np.ptp(values) <= _COARSE_STEPS * min(1, np.diff(np.unique(values)).min())
    if np.isin(values, rails).mean() > _CLIPPED_SHARE and not is_coarse:
        return "clipping: lower the gain, or check the reference electrode"
    for mains_hz in (50, 60):
        if rate > 2.2 * mains_hz and _hum_share(values, rate, mains_hz) > _HUM_SHARE:
            return f"{mains_hz} Hz mains hum: check the reference electrode, and run on a battery"
    return ""
