"""The signs of a failed electrode, in raw EMG and in envelopes.

Each kind of signal has a quick test and a thorough one. `suspects` sees every hop's samples, so
that a fault which would move the hand is masked before the decoder acts on it. `faults` sees the
last 0.2 s and names the fault. Limits are relative to the training data, so any unit works.
"""

import enum
from typing import NamedTuple

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.front_end import amplitude
from gesture_ros.decoding.model_info import EmgLevels

SPAN_S = 0.2
_MAINS_HZ = (50, 60)
_SAMPLES_PER_CYCLE = 2.2  # a little over Nyquist's two, where a sine can still be fitted
_ONSET_S = 0.01
_HUM_ONSET_S = 0.04  # two cycles

# Hum, as a share of a channel's power. Working electrodes pick it up too, so it counts only if it
# is very loud, or nearly all that there is.
_HUM_ONSET_SHARE = 0.98
_LOUD_HUM_SHARE = 0.75
_PURE_HUM_SHARE = 0.985

# Shares of the largest value in training.
_LOUD_HUM = 0.15  # working electrodes in real recordings reach 0.09, as a standard deviation
_CENTRED = 0.1  # a mean below this is no offset of the amplifier's own
_RAISED = 0.05  # an envelope below this may be as steady as it likes
_CEILING = 0.9
_BETWEEN_LIMITS = (0.01, 0.5)  # where an envelope never stands exactly still
_WANDER, _WANDER_AT_CEILING = 0.002, 0.005  # a muscle that holds a grip wanders by more
_NOISE_OF_PEAK, _NOISE_OF_LEVEL = 0.003, 0.007  # what a stuck envelope still shows

# A rail.
_OFFSET_OVER_SWING = 10  # muscles swing about the mean, and never stand this far to one side
_RAIL_MARGIN = 0.02  # of the swing
_AT_RAILS = 0.9  # of the samples; the hardest grip spends far more time between the rails

# How many times weaker than in training a signal is.
_QUIET, _QUIET_AT_ONSET = 4, 8  # than at rest; an onset has few samples, so it needs more
_FAINT, _VERY_FAINT = 6, 15  # than at rest; a faint channel must also be weaker than these:
_FAINT_OF_STRONG, _FAINT_OF_PEAK = 60, 500
_FINE_BIT = 400  # than the peak; an 8-bit converter's last bit is larger

_JUMP = 3  # times its level in `_ONSET_S`, which is quicker than any muscle's envelope
_NEAR_REST = 0.1  # of the way from the rest level to the strong one


class ElectrodeFault(enum.Enum):
    """How an electrode has failed. Each value is the word that the user sees."""

    FLAT = "flat"
    RAILED = "railed"
    HUM = "mains hum"
    NOISE = "loud noise"


def span_length(rate: float) -> int:
    """The samples by which an electrode is judged at a time."""
    return max(8, round(SPAN_S * rate))


def visible_mains(rate: float) -> list[int]:
    """The mains frequencies that a sample rate can show."""
    return [hertz for hertz in _MAINS_HZ if rate > _SAMPLES_PER_CYCLE * hertz]


def _outside_idle(levels: EmgLevels, values: Array) -> Array:
    """Envelopes and coarse converters stand still at rest, which is no fault."""
    spans = zip(levels.idle, values.tolist(), strict=True)
    return np.array([not (span and span[0] <= value <= span[1]) for span, value in spans])


class _Hum(NamedTuple):
    """Each channel's power at the louder mains frequency, and its whole power."""

    mains: Array
    total: Array

    def exceeds(self, share: float, deviation: float) -> Array:
        """Which channels vary by more than `deviation`, with over `share` of their power in hum."""
        found: Array = (self.mains > share * self.total) & (self.total > deviation**2)
        return found


class _HumMeter:
    """Fits a sine at each mains frequency to a fixed number of samples."""

    def __init__(self, rate: float, length: int) -> None:
        self._rate, self.length = rate, length
        self._waves = self._fitted_waves(length)
        self._waves_and_offset = np.vstack([self._waves, np.full(length, length**-0.5)])

    def _fitted_waves(self, length: int) -> Array:
        rate, rows = self._rate, []
        for hertz in visible_mains(rate):
            phase = 2 * np.pi * hertz * np.arange(length) / rate
            waves = np.column_stack([np.ones(length), np.sin(phase), np.cos(phase)])
            rows.append(np.linalg.qr(waves)[0].T[1:])  # orthonormal, and blind to an offset
        return np.reshape(rows, (-1, length))

    def may_reach(self, share: float, emg: Array) -> bool:
        """A quick test that is true whenever hum is `share` of some channel's power, or more."""
        parts = self._waves_and_offset.dot(emg)
        excess = np.add.reduce(parts * parts) - share * np.add.reduce(emg * emg)
        return bool(excess.item(excess.argmax()) > 0)

    def measure(self, emg: Array) -> _Hum:
        waves = self._waves if len(emg) == self.length else self._fitted_waves(len(emg))
        centred = emg - np.add.reduce(emg) / len(emg)
        power = np.einsum("ij,ij->j", centred, centred)
        parts = (waves @ centred) ** 2
        hum = np.maximum.reduce(parts[::2] + parts[1::2], initial=0)
        return _Hum(hum / len(emg), power / len(emg))


class RawSigns:
    """Raw EMG swings about its mean, and has some noise even at rest."""

    def __init__(self, levels: EmgLevels, peak: float, rate: float) -> None:
        self._levels, self._peak = levels, peak
        self._mean = np.array(levels.mean)
        self._far = 0.5 * (peak - np.abs(self._mean))  # half way to the largest value in training
        # A signal with an offset of its own may drift, so there a new offset alone proves nothing.
        self._centred = np.abs(self._mean) < _CENTRED * peak
        self._nearest_far = float(self._far.min())
        self._none = np.zeros(len(self._mean), bool)
        self._onset = max(4, round(_ONSET_S * rate))
        self._hum = _HumMeter(rate, span_length(rate))
        self._hum_onset = _HumMeter(rate, max(16, round(_HUM_ONSET_S * rate)))

    def suspects(self, recent: Array, new: int) -> Array:
        """This runs before every decision, so each test starts with a quick way out."""
        found = self._none
        centred = recent[-self._hum_onset.length :] - self._mean
        offsets = np.abs(centred)
        largest = offsets.item(offsets.argmax())
        may_be_railed = largest > self._nearest_far and len(recent) >= self._onset
        if may_be_railed and np.count_nonzero(offsets[-1] > self._far):
            newest = recent[-self._onset :]
            quiet = amplitude(newest, envelope=False) < self._levels.rest / _QUIET_AT_ONSET
            found = self._at_one_rail(newest[-1], np.ptp(newest, axis=0)) & (self._centred | quiet)
        loud = _LOUD_HUM * self._peak
        if largest > loud and len(recent) >= self._hum_onset.length:
            newest = recent[-self._hum_onset.length :]
            if self._hum_onset.may_reach(_HUM_ONSET_SHARE, centred):
                found = found | self._hum_onset.measure(newest).exceeds(_HUM_ONSET_SHARE, loud)
        return found

    def _at_one_rail(self, newest: Array, swing: Array) -> Array:
        offset = np.abs(newest - self._mean)
        found: Array = (offset > self._far) & (offset > _OFFSET_OVER_SWING * swing)
        return found

    def faults(self, span: Array, elapsed_s: float) -> dict[ElectrodeFault, Array]:
        """Judge each channel of raw EMG by one span of samples."""
        rows = np.ascontiguousarray(span.T)  # NumPy reduces along rows many times more quickly
        rest, low, high = self._levels.rest, rows.min(axis=1), rows.max(axis=1)
        steps = np.abs(rows[:, 1:] - rows[:, :-1])
        level = steps.mean(axis=1)
        bit = np.where(steps > 0, steps, np.inf).min(axis=1)
        only_last_bits = level <= 2 * bit
        quiet = level < rest / _QUIET

        railed = self._at_one_rail(span[-1], high - low) & (self._centred | quiet | only_last_bits)
        swinging = high - low > self._peak
        if swinging.any():
            margin = _RAIL_MARGIN * (high - low)
            at_rails = (span <= low + margin) | (span >= high - margin)
            railed |= swinging & (at_rails.mean(axis=0) >= _AT_RAILS)

        flat = (low == high) & _outside_idle(self._levels, low)
        # An 8-bit converter such as the Myo's shows only its last bit on a relaxed muscle too.
        flat |= only_last_bits & quiet & (bit < self._peak / _FINE_BIT)
        strong, peak = self._levels.strong, self._peak
        faint_below = min(rest / _FAINT, strong / _FAINT_OF_STRONG, peak / _FAINT_OF_PEAK)
        faint = level < max(rest / _VERY_FAINT, faint_below)
        # If every channel is faint, the unit or the gain is wrong, which has a warning of its own.
        flat |= faint & (low < high) & (level < level.max() / _FAINT)

        measured = self._hum.measure(span)
        hum = measured.exceeds(_LOUD_HUM_SHARE, _LOUD_HUM * peak)
        hum |= measured.exceeds(_PURE_HUM_SHARE, 2 * rest)
        return {ElectrodeFault.RAILED: railed, ElectrodeFault.FLAT: flat, ElectrodeFault.HUM: hum}


class EnvelopeSigns:
    """An envelope may lie on its floor at rest, and on its ceiling in a hard grip.

    What tells a fault from a grip is that a muscle takes time to get there, brings its neighbours
    along, and lets go again.
    """

    _ALONE_S, _MAX_GRIP_S = 1.0, 10.0

    def __init__(self, levels: EmgLevels, peak: float, rate: float) -> None:
        self._levels, self._peak, self._span = levels, peak, span_length(rate)
        count = len(levels.mean)
        # Starting from zero makes a channel that is railed from the first sample a jump too.
        self._before = np.zeros((max(1, round(_ONSET_S * rate)), count))
        self._landing = np.full(count, np.nan)  # where a channel jumped to, while it stays there
        self._samples_landed = np.zeros(count, int)
        self._steady_level = np.zeros(count)
        self._steady_s, self._alone_s = np.zeros(count), np.zeros(count)

    def suspects(self, recent: Array, new: int) -> Array:
        """The channels whose newest samples look like the start of a fault."""
        sizes = np.abs(recent[-new:])
        joined = np.concatenate([self._before, sizes])
        before, self._before = joined[: len(sizes)], joined[len(sizes) :]
        jumped = (sizes > np.maximum(_JUMP * before, before + _RAISED * self._peak)).any(axis=0)
        noise = _NOISE_OF_PEAK * self._peak + _NOISE_OF_LEVEL * self._landing
        stayed = (np.abs(sizes - self._landing) <= noise).all(axis=0)
        self._landing = np.where(jumped, sizes[-1], np.where(stayed, self._landing, np.nan))
        self._samples_landed = (self._samples_landed + new) * stayed
        found: Array = self._landing > _RAISED * self._peak
        return found

    def faults(self, span: Array, elapsed_s: float) -> dict[ElectrodeFault, Array]:
        """Judge each channel of envelopes by one span of samples."""
        low, high = span.min(axis=0), span.max(axis=0)
        level = np.abs(span.mean(axis=0))
        stuck = (self._samples_landed >= self._span) & (level > _RAISED * self._peak)
        if stuck.any():
            # A stream may begin in a steady grip. That drifts smoothly, whereas noise jitters.
            drifts = high - low > 2 * np.abs(np.diff(span, axis=0)).max(axis=0)
            just_landed = self._samples_landed < 2 * self._span
            cleared = stuck & drifts & just_landed & (level < _CEILING * self._peak)
            self._landing[cleared] = np.nan
            stuck &= ~cleared
        stuck |= self._steady_too_long(low, high, level, elapsed_s)
        floor, ceiling = (share * self._peak for share in _BETWEEN_LIMITS)
        between_floor_and_ceiling = (level > floor) & (low < ceiling)
        stuck |= (low == high) & between_floor_and_ceiling & _outside_idle(self._levels, low)
        railed = stuck & (level >= _CEILING * self._peak)
        return {ElectrodeFault.RAILED: railed, ElectrodeFault.FLAT: stuck}

    def _steady_too_long(self, low: Array, high: Array, level: Array, elapsed_s: float) -> Array:
        """Channels that rose as a muscle does, but then stay put as no muscle does."""
        rest, strong = self._levels.rest, self._levels.strong
        wander = np.maximum(high - self._steady_level, self._steady_level - low)
        allowed = np.where(level >= _CEILING * self._peak, _WANDER_AT_CEILING, _WANDER) * self._peak
        steady = (wander <= allowed) & (level > _RAISED * self._peak)
        self._steady_level = np.where(steady, self._steady_level, (low + high) / 2)
        self._steady_s = (self._steady_s + elapsed_s) * steady
        # Of a pair of electrodes on opposed muscles, one rests in any grip.
        others = level[~steady]
        others_rest = len(others) >= 2 and others.mean() < rest + _NEAR_REST * (strong - rest)
        self._alone_s = (self._alone_s + elapsed_s * others_rest) * steady
        found: Array = (self._alone_s >= self._ALONE_S) | (self._steady_s >= self._MAX_GRIP_S)
        return found
