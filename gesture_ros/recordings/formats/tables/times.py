"""What a time column tells: the sample rate, and where each trial starts."""

import itertools
import re
from dataclasses import dataclass, field

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.recordings.formats.tables.body import Body
from gesture_ros.recordings.formats.tables.columns import split_unit

_SECONDS: dict[str, float] = dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0)
_SECONDS |= dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3)
_SECONDS |= dict.fromkeys(("us", "\u03bcs", "usec", "micros", "microseconds"), 1e-6)
_SECONDS |= dict.fromkeys(("ns", "nsec", "nanoseconds"), 1e-9)
_SCALES = (1.0, 1e-3, 1e-6, 1e-9)
_EPOCH_S = (9e8, 4.2e9)  # the years 1998 to 2103
_CLOCK = re.compile(
    r"(?:[\d./-]{8,10}[ T_]+)?(?:(\d\d?):)?(\d\d?):(\d\d)(?:[.,](\d+)|:(\d{3}))?"
    r" ?(?:[AaPp][Mm]|Z|UTC|[+-]\d\d:?\d\d)?"
)
_JITTER_S = 0.02
_LONGEST_STALL_S = 5.0
_BLOCK_S = 0.5
_MIN_HOST_ROWS = 50
_MIN_TRIAL_ROWS = 10


@dataclass(frozen=True)
class Timing:
    """What was learned from a time column.

    Attributes:
        rate: The rate, if the time advances evenly in a known unit.
        doubt: Why the column gives no rate, with advice, unless that is a jump.
        possible_rates: The average rate, for each unit that the column may be in.
        trial_starts: The rows at which the time starts again.
        jump: The row at which the time jumps furthest, if it is uneven, and by how many seconds.
    """

    rate: float | None = None
    doubt: str = ""
    possible_rates: tuple[float, ...] = ()
    trial_starts: list[int] = field(default_factory=list)
    jump: tuple[int, float] | None = None
    notes: tuple[str, ...] = ()


def is_clock(cell: str) -> bool:
    return _CLOCK.fullmatch(cell) is not None


def clock_seconds(cells: list[str]) -> Array | None:
    """Times like 12:00:00.250, with or without a date, as seconds. None if any is not one."""
    seconds = np.empty(len(cells))
    for row, cell in enumerate(cells):
        if not (found := _CLOCK.fullmatch(cell)):
            return None
        hour, minute, second, fraction, millis = found.groups("")
        seconds[row] = int(hour or 0) * 3600 + int(minute) * 60
        seconds[row] += float(f"{second}.{fraction or millis}")
    steps = np.diff(seconds, prepend=seconds[:1])
    for turn in (86400, 43200, 3600):  # midnight, a 12-hour clock, and one that shows no hours
        seconds += turn * np.cumsum(np.abs(steps + turn) < _LONGEST_STALL_S)
    return seconds


def _trial_starts(times: Array) -> list[int]:
    """The rows at which the time goes back to where it began."""
    falls = np.flatnonzero(times[1:] < times[:-1]) + 1
    starts = falls[np.abs(times[falls] - times[0]) < 0.05 * (times[falls - 1] - times[0])]
    if not len(starts) or np.diff([0, *starts]).min() < _MIN_TRIAL_ROWS:
        return []
    if np.isin(times[starts - 1] + 1, 2 ** np.arange(4, 33)).all():
        return []  # a counter that overflows
    return [int(row) for row in starts]


def _scale(header: str, first: float, step: float) -> float | None:
    """Seconds for each unit of the column."""
    name, unit = split_unit(header)
    if scale := _SECONDS.get(unit or name.rpartition("_")[2]):
        return scale
    for scale in _SCALES:
        if _EPOCH_S[0] < first * scale < _EPOCH_S[1] and 1e-5 < step * scale <= 1:
            return scale
    return 1.0 if not unit and step < 0.1 else None


def _rounded(rate: float, uncertainty: float) -> float:
    if abs(round(rate) / rate - 1) <= max(1e-4, uncertainty):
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
    on_time = (late[earliest] <= tolerance).mean() >= 0.7
    # A stall in the first or last block cannot be told from a loss.
    ends_on_time = abs(late[-1] - late[0]) <= max(tolerance, 2 * np.quantile(late, 0.75))
    if not (step > 0 and on_time and ends_on_time):
        return None
    if late.min() < -tolerance or late.max() > _LONGEST_STALL_S:
        return None
    spread = float(np.median(np.abs(late[earliest])))
    return _rounded(1 / step, 2 * (spread + step) / duration), float(late.max())


def _ask_for_rate(column: int, step: float) -> str:
    guesses = [
        f"--rate {1 / (step * _SECONDS[unit]):.0f} if that is in {unit}"
        for unit in ("s", "ms", "us", "ns")
        if 10 <= 1 / (step * _SECONDS[unit]) <= 20_000
    ]
    return (
        f"column {column + 1} counts up by {step:.4g} a row, but its unit cannot be told; "
        f"give {' or '.join(guesses) or '--rate'}"
    )


def read_timing(body: Body, column: int, header: str) -> Timing:
    try:
        times = body.all_numbers(column)
        if times is None and (times := clock_seconds(body.cells(column))) is not None:
            header = "time (s)"
        if times is None:
            times = body.numbers(column)
    except InputError as error:
        return Timing(doubt=f"{error}; to do without the time column, give --rate")
    starts = _trial_starts(times) if np.isfinite(times).all() else []
    trials = np.split(times, starts)
    duration = float(sum(trial[-1] - trial[0] for trial in trials))
    if not (np.isfinite(times).all() and 1e-12 < duration < 1e30):
        return Timing(doubt="the time column does not advance; give --rate")
    step = duration / (len(times) - len(trials))
    scale = _scale(header, times[0], step)
    if scale is None:
        doubt = _ask_for_rate(column, step)
        # Steps of exactly 1 may as well count the samples, which fits any rate.
        possible = () if step == 1 else tuple(1 / (step * scale) for scale in _SCALES)
        return Timing(doubt=doubt, possible_rates=possible, trial_starts=starts)

    seconds = times - times[0]
    for start, end in itertools.pairwise([*starts, len(times)]):  # lay the trials end to end
        seconds[start:end] += seconds[start - 1] + step - seconds[start]
    seconds *= scale
    average: tuple[float, ...] = (1 / (step * scale),)
    if rate := _even_rate(seconds):
        return Timing(rate, possible_rates=average, trial_starts=starts)
    if host := _host_rate(seconds):
        note = f"the time stamps are up to {host[1]:.2g} s late but catch up, so no sample is lost"
        return Timing(host[0], possible_rates=average, trial_starts=starts, notes=(note,))
    steps = np.diff(seconds)
    row = int(np.abs(steps - step * scale).argmax()) + 1
    usual = steps[np.abs(steps) <= np.quantile(np.abs(steps), 0.99)].mean()
    if usual > 0:
        average += (float(1 / usual),)
    jump = (row, float(steps[row - 1]))
    return Timing(possible_rates=average, trial_starts=starts, jump=jump)
