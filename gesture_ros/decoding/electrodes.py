"""Tells from the signal whether the electrodes are working."""

import enum

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.electrode_faults import (
    SPAN_S,
    ElectrodeFault,
    EnvelopeSigns,
    RawSigns,
    visible_mains,
)
from gesture_ros.decoding.electrode_noise import NoiseSigns
from gesture_ros.decoding.front_end import amplitude
from gesture_ros.decoding.model_info import EmgLevels
from gesture_ros.decoding.signature import Signature

# Times below the rest level, and above the strong one. A deeply relaxed arm reads as little as a
# fortieth of its usual rest level, and volts taken for millivolts a thousandth.
_TOO_QUIET, _TOO_LOUD = 100, 10
_NORMAL_AGAIN = 4  # times below the rest level; in too small a unit, even a grip stays lower
_LEVEL_CHECKS = 10  # in a row, so that one knock raises no warning
_CLEAN_CHECKS = 3  # until a fault is over, by when the jolt of its end has left the filters
# A gesture drowns these out while they last. Unmasking for it would make the hand wait for rest,
# so they are over only once the channel has fallen to this share of its size with the fault.
_ADDED_FAULTS, _OVER_AT_SHARE = (ElectrodeFault.HUM, ElectrodeFault.NOISE), 0.5
_NOISE_EVERY_S = 0.015  # not at every hop, to keep a decision cheap
_CLIPPED_SHARE = 0.02  # of the samples; noise hardly ever repeats its largest value
_COARSE_STEPS = 16  # a converter that shows fewer at rest does repeat it
_HUM_SHARE = 0.5  # of the power above `_DRIFT_HZ`, within `_HUM_WIDTH_HZ` of the mains
_DRIFT_HZ, _HUM_WIDTH_HZ = 10, 2


class ElectrodeMonitor:
    """Finds failed electrodes, and a signal level unlike the training data's."""

    def __init__(
        self,
        levels: EmgLevels,
        peak: float,
        rate: float = 100.0,
        signature: Signature | None = None,
    ) -> None:
        self._levels = levels
        self._signs = (EnvelopeSigns if levels.envelope else RawSigns)(levels, peak, rate)
        self._noise = NoiseSigns(levels, peak, rate, signature)
        self._noise_every, self._unseen = round(_NOISE_EVERY_S * rate), 0
        self._clean_checks = np.zeros(len(levels.mean), int)
        self._faulty_sizes = np.zeros(len(levels.mean))
        self._checks_off_level = 0
        self.faults: dict[int, ElectrodeFault] = {}  # by channel, counted from 0
        self.level_warning = ""

    def suspects(self, recent: Array, new: int) -> Array:
        """The channels to mask at once. Call every hop; the last `new` samples are the hop's."""
        found = self._signs.suspects(recent, new)
        self._unseen += new
        if self._unseen >= self._noise_every:
            self._noise.watch(recent, self._unseen)
            self._unseen = 0
        if self._noise.suspect is not None:
            found = found.copy()
            found[self._noise.suspect] = True
        return found

    def dead(self, emg: Array, elapsed_s: float = SPAN_S) -> Array:
        """The channels with a fault, given the latest span and the time since the last call."""
        self._clean_checks += 1
        faults = self._signs.faults(emg, elapsed_s)
        faults[ElectrodeFault.NOISE] = self._noise.noisy(emg)  # last, since the others are loud too
        for fault, found in faults.items():
            for channel in np.flatnonzero(found & (self._clean_checks > 0)).tolist():
                self.faults[channel] = fault
                self._clean_checks[channel] = 0
        for channel, fault in self.faults.items():
            if fault in _ADDED_FAULTS:
                self._judge_added_fault(channel, float(emg[:, channel].std()))
        self.faults = {
            channel: fault
            for channel, fault in self.faults.items()
            if self._clean_checks[channel] < _CLEAN_CHECKS
        }
        dead = np.zeros(emg.shape[1], bool)
        dead[list(self.faults)] = True
        return dead

    def _judge_added_fault(self, channel: int, size: float) -> None:
        if self._clean_checks[channel] == 0:  # it has just been found
            self._faulty_sizes[channel] = size
        elif size > _OVER_AT_SHARE * self._faulty_sizes[channel]:
            self._clean_checks[channel] = 0

    def watch_level(self, emg: Array) -> None:
        """Warn if the signal is far weaker or stronger than in training, as in another unit."""
        levels = amplitude(emg, self._levels.envelope)
        rest, strong = self._levels.rest, self._levels.strong
        # Most of an envelope's channels lie on the floor at rest, so their median says little.
        level = float(levels.mean())
        too_loud = np.count_nonzero(levels > strong * _TOO_LOUD) > len(levels) / 2
        is_off = 0 < level < rest / _TOO_QUIET or too_loud
        self._checks_off_level = self._checks_off_level + 1 if is_off else 0
        if self._checks_off_level == _LEVEL_CHECKS:
            self.level_warning = (
                f"the EMG level is {level:.2g}, far from the {rest:.2g} to {strong:.2g} that the "
                "model was trained on; check the unit (volts or millivolts) and the gain"
            )
        elif not is_off and level > rest / _NORMAL_AGAIN:
            self.level_warning = ""


def looks_like_envelope(emg: Array) -> bool:
    """Envelopes are positive and skewed. Raw counts from a converter are positive too."""
    low, middle, high = np.percentile(emg, [1, 50, 99], axis=0)
    return bool(emg.min() >= 0 and (middle - low).sum() <= (high - middle).sum() / 2)


def _hum_share(values: Array, rate: float, mains_hz: float) -> float:
    power = np.abs(np.fft.rfft((values - values.mean()) * np.hanning(len(values)))) ** 2
    hertz = np.fft.rfftfreq(len(values), 1 / rate)
    hum = power[np.abs(hertz - mains_hz) <= _HUM_WIDTH_HZ].sum()
    return float(hum / (power[hertz >= _DRIFT_HZ].sum() + np.finfo(float).tiny))


class RestingFault(enum.Enum):
    """What the check before a calibration can find. Each value is the advice to show."""

    NOT_FINITE = "not finite: check the board"
    FLAT = "flat: check its contact and cable"
    CLIPPING = "clipping: lower the gain, or check the reference electrode"
    HUM_50_HZ = "50 Hz mains hum: check the reference electrode, and run on a battery"
    HUM_60_HZ = "60 Hz mains hum: check the reference electrode, and run on a battery"

    @property
    def gives_no_signal(self) -> bool:
        """Whether nothing at all can be learned from such an electrode."""
        return self in (RestingFault.NOT_FINITE, RestingFault.FLAT)


def check_at_rest(values: Array, rate: float) -> RestingFault | None:
    """What a few seconds of one channel at rest show to be wrong, if anything."""
    if not np.isfinite(values).all():
        return RestingFault.NOT_FINITE
    if values.min() == values.max():
        return RestingFault.FLAT
    # A coarse converter has few values at rest, and an envelope lies on its floor.
    rails = [values.max()] if values.min() >= 0 else [values.min(), values.max()]
    is_coarse = np.ptp(values) <= _COARSE_STEPS * min(1, np.diff(np.unique(values)).min())
    if np.isin(values, rails).mean() > _CLIPPED_SHARE and not is_coarse:
        return RestingFault.CLIPPING
    for mains_hz in visible_mains(rate):
        if _hum_share(values, rate, mains_hz) > _HUM_SHARE:
            return RestingFault.HUM_50_HZ if mains_hz == 50 else RestingFault.HUM_60_HZ
    return None
