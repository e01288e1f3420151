"""Measures the sample rate from a file's times, and finds where each trial starts."""

import itertools
import re

import numpy as np

from gesture_ros.core.channel_names import folded
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.recordings.channels import Channel, MeasuredRate
from gesture_ros.recordings.labels import run_starts
from gesture_ros.recordings.names import SECONDS, plain_name

_SCALES = (1.0, 1e-3, 1e-6, 1e-9)
_EPOCH_S = (9e8, 4.2e9)  # the years 1998 to 2103
_CLOCK = re.compile(
    r"(?:[\d./-]{8,10}[ T_]+)?(?:(\d\d?):)?(\d\d?):(\d\d)(?:[.,](\d+)|:(\d{3}))?"
    r" ?(?:[AaPp][Mm]|Z|UTC|[+-]\d\d:?\d\d)?"
)
_LIKELY_RATES = (10, 20_000)  # of EMG and IMU, in Hz; they tell the unit of a bare time
_SHORTEST_STEP_S = 1e-5
_JITTER_S = 0.02  # a computer's stamps are late by this much with nothing wrong
_LONGEST_STALL_S = 5.0
_CATCH_UP_S = 1.0
_PAUSE_S = 1.0  # a longer step between a logger's stamps is a pause in the recording
_BLOCK_S = 0.5  # each stretch of this length has a stamp that is not late
_ON_TIME = 0.7  # the share of those stretches for which that must hold
_MIN_HOST_ROWS = 50
_MIN_TRIAL_ROWS = 10
_NEAR_START = 0.05  # a time that falls to within this share of its trial's length starts again
_USUAL_STEPS = 0.99  # the share of steps that are no jumps
_USUAL_DELAYS = 0.75  # the share of a computer's stamps that met no stall
_DURATIONS = (1e-12, 1e30)  # in any unit; beyond these a column is no clock
# A measured rate this near to a round one is that one, as a share of the rate.
_CRYSTAL_ERROR = 1e-4  # by a device's own clock
_BAG_JITTER = 0.003
_LOGGER_JITTER = 0.005


def is_clock(cell: str) -> bool:
    """Whether a cell is a time of day, with or without a date."""
    return _CLOCK.fullmatch(cell) is not None


def _clock_seconds(cells: list[str], indices: Array) -> Array | None:
    """Times like 12:00:00.250 as seconds. None if any is not one."""
    seconds = np.empty(len(cells))
    for row, cell in enumerate(cells):
        if not (found := _CLOCK.fullmatch(cell)):
            return None
        hour, minute, second, fraction, millis = found.groups("")
        seconds[row] = int(hour or 0) * 3600 + int(minute) * 60
        seconds[row] += float(f"{second}.{fraction or millis}")
    seconds = seconds[indices]
    steps = np.diff(seconds, prepend=seconds[:1])
    for turn in (86400, 43200, 3600):  # midnight, a 12-hour clock, and one that shows no hours
        seconds += turn * np.cumsum(np.abs(steps + turn) < _LONGEST_STALL_S)
    return seconds


def _trial_starts(times: Array) -> tuple[int, ...]:
    """The rows at which the time goes back to where it began."""
    falls = np.flatnonzero(times[1:] < times[:-1]) + 1
    starts = falls[np.abs(times[falls] - times[0]) < _NEAR_START * (times[falls - 1] - times[0])]
    if not len(starts) or np.diff([0, *starts]).min() < _MIN_TRIAL_ROWS:
        return ()
    if np.isin(times[starts - 1] + 1, 2 ** np.arange(4, 33)).all():
        return ()  # a counter that overflows
    return tuple(starts.tolist())


def stated_scale(channel: Channel) -> float | None:
    """Seconds for each unit of a time channel, if its unit or its name says."""
    return SECONDS.get(folded(channel.unit) or plain_name(channel.title).rpartition("_")[2])


def _likely_scale(unit: str, first: float, step: float) -> float | None:
    for scale in _SCALES:
        if _EPOCH_S[0] < first * scale < _EPOCH_S[1] and _SHORTEST_STEP_S < step * scale <= 1:
            return scale
    return 1.0 if not unit and step < 1 / _LIKELY_RATES[0] else None


def _rounded(rate: float, uncertainty: float) -> float:
    if abs(round(rate) / rate - 1) <= max(_CRYSTAL_ERROR, uncertainty):
        return float(round(rate))
    return round(rate, 2)


def _even_rate(seconds: Array) -> float | None:
    """The rate of a clock that stays near a straight line."""
    duration = float(seconds[-1] - seconds[0])
    if not duration > 0 or (seconds[1:] < seconds[:-1]).any():
        return None
    step = duration / (len(seconds) - 1)
    early = np.linspace(seconds[0], seconds[-1], len(seconds))
    early -= seconds
    off = float(max(early.max(), -early.min()))
    if off > max(2 * step, _JITTER_S):
        return None
    advances = seconds[1:] > seconds[:-1]
    if _MIN_HOST_ROWS <= np.count_nonzero(advances) < len(advances):
        # Samples that share a stamp would make the two ends seem closer than they are.
        fresh = np.flatnonzero(advances) + 1
        step = float((seconds[fresh[-1]] - seconds[fresh[0]]) / (fresh[-1] - fresh[0]))
    return _rounded(1 / step, 2 * off / duration)


def _host_rate(seconds: Array) -> tuple[float, float] | None:
    """The rate of samples that were stamped on arrival, and the longest delay.

    Such stamps are late but never early, so the earliest of each half second lie on a line.
    They come back to it after a stall, and do not after a loss of samples.
    """
    duration = float(seconds[-1] - seconds[0])
    if len(seconds) < _MIN_HOST_ROWS or not duration > 0:
        return None
    rows = np.arange(len(seconds))
    blocks = np.array_split(rows, int(np.clip(duration / _BLOCK_S, 5, len(rows) // 10)))
    step = duration / (len(rows) - 1)
    for _ in range(2):  # the second pass picks the earliest stamps by a better line
        late = seconds - step * rows
        earliest = np.array([block[late[block].argmin()] for block in blocks])
        first, last = earliest[0], earliest[-1]
        step = float((seconds[last] - seconds[first]) / (last - first))
    late = seconds - seconds[first] - step * (rows - first)
    tolerance = max(2 * step, _JITTER_S)
    on_time = (late[earliest] <= tolerance).mean() >= _ON_TIME
    # A stall in the first or last block cannot be told from a loss.
    ends_on_time = abs(late[-1] - late[0]) <= max(tolerance, 2 * np.quantile(late, _USUAL_DELAYS))
    if not (step > 0 and on_time and ends_on_time):
        return None
    if late.min() < -tolerance or late.max() > _LONGEST_STALL_S:
        return None
    spread = float(np.median(np.abs(late[earliest])))
    return _rounded(1 / step, 2 * (spread + step) / duration), float(late.max())


def steadied(seconds: Array) -> Array:
    """Stamps without their jitter, and with every gap that lost samples have left.

    A stamp may be late, but the next few catch up, which they never do after a loss.
    """
    from scipy.ndimage import minimum_filter1d  # late, since few files need it

    if len(seconds) < _MIN_HOST_ROWS or not np.isfinite(seconds).all():
        return seconds
    apart = min(len(seconds) // 8, max(1, int(np.searchsorted(seconds, seconds[0] + _BLOCK_S))))
    if not (step := float(np.median(seconds[apart:] - seconds[:-apart])) / apart) > 0:
        return seconds
    even, ahead = step * np.arange(len(seconds)), min(len(seconds), int(_CATCH_UP_S / step) + 1)
    delays = minimum_filter1d(seconds - even, ahead, mode="nearest", origin=-(ahead // 2))
    steady: Array = np.maximum.accumulate(even + delays)
    return steady


def stamped_rate(seconds: Array) -> float | None:
    """The rough rate by a logger's stamps, which come in batches. Pauses do not count."""
    rows = run_starts(seconds) if len(seconds) else np.zeros(0, int)
    steps = np.diff(seconds[rows])
    running = np.abs(steps) < _PAUSE_S
    if not (elapsed := steps[running].sum()) > 0:
        return None
    rate = float(np.diff(rows)[running].sum() / elapsed)
    round_rate = float(f"{rate:.2g}")
    return round_rate if abs(round_rate / rate - 1) < _LOGGER_JITTER else float(f"{rate:.4g}")


def rounded_rate(samples: float, seconds: float) -> float | None:
    """A bag's stamps jitter, so a rate near a whole number is taken to be that."""
    if not samples > 0 < seconds:
        return None
    rate = samples / seconds
    for whole in (round(rate, -1), round(rate)):
        if abs(whole / rate - 1) <= _BAG_JITTER:
            return float(whole)
    return round(rate, 2)


def _ask_for_rate(source: str, step: float) -> str:
    rates = {unit: 1 / (step * SECONDS[unit]) for unit in ("s", "ms", "us", "ns")}
    guesses = [
        f"--rate {rate:.0f} if that is in {unit}"
        for unit, rate in rates.items()
        if _LIKELY_RATES[0] <= rate <= _LIKELY_RATES[1]
    ]
    return (
        f"{source} counts up by {step:.4g} a row, but its unit cannot be told; "
        f"give {' or '.join(guesses) or '--rate'}"
    )


def measure_rate(channel: Channel, source: str) -> MeasuredRate:
    """What a time channel tells. `source` is what messages call it."""
    times, scale = channel.all_numbers, stated_scale(channel)
    if times is None and (times := _clock_seconds(*channel.words())) is not None:
        scale = 1.0
    try:
        times = np.asarray(channel.numbers() if times is None else times, float)
    except InputError as error:
        return MeasuredRate(doubt=f"{error}; to do without the time column, give --rate")
    if not (is_finite := np.isfinite(times)).all():
        row = int(is_finite.argmin())
        cause = f"{channel.place(row)}: the time is {times[row]}"
        return MeasuredRate(doubt=f"{cause}; to do without the time column, give --rate")
    starts = _trial_starts(times)
    trials = np.split(times, starts)
    duration = float(sum(trial[-1] - trial[0] for trial in trials))
    if not _DURATIONS[0] < duration < _DURATIONS[1]:
        return MeasuredRate(doubt="the time column does not advance; give --rate")
    step = duration / (len(times) - len(trials))
    if not (scale := scale or _likely_scale(channel.unit, times[0], step)):
        # Steps of exactly 1 may as well count the samples, which fits any rate.
        possible = () if step == 1 else tuple(1 / (step * scale) for scale in _SCALES)
        return MeasuredRate(None, source, _ask_for_rate(source, step), possible, starts)

    seconds = times - times[0]
    for start, end in itertools.pairwise([*starts, len(times)]):  # lay the trials end to end
        seconds[start:end] += seconds[start - 1] + step - seconds[start]
    seconds *= scale
    if rate := _even_rate(seconds):
        return MeasuredRate(rate, source, trial_starts=starts)
    if host := _host_rate(seconds):
        note = f"the time stamps are up to {host[1]:.2g} s late but catch up, so no sample is lost"
        return MeasuredRate(host[0], source, trial_starts=starts, notes=(note,))

    steps = np.diff(seconds)
    row = int(np.abs(steps - step * scale).argmax()) + 1
    usual = float(steps[np.abs(steps) <= np.quantile(np.abs(steps), _USUAL_STEPS)].mean())
    possible = tuple(1 / mean for mean in (step * scale, usual) if mean > 0)
    note = (
        f"the time is uneven, and jumps by {steps[row - 1]:.3g} s at sample {row + 1}; "
        "the rows are read as if none were missing"
    )
    return MeasuredRate(None, source, "", possible, starts, (note,), jump_row=row)
