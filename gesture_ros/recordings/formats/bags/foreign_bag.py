"""Other drivers' topics in a bag, as a recording."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gesture_ros.core.cloud import stamp_of
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import NS, Array
from gesture_ros.recordings.building import build
from gesture_ros.recordings.channels import Contents, MeasuredRate
from gesture_ros.recordings.choice import Choice
from gesture_ros.recordings.formats.bags.foreign_topics import TopicMerger
from gesture_ros.recordings.formats.bags.message_fields import (
    source_name,
    stated_channels,
    type_of,
)
from gesture_ros.recordings.formats.bags.storage import Bag
from gesture_ros.recordings.kinds import channels_in_window
from gesture_ros.recordings.recording import ReadOptions, Recording
from gesture_ros.recordings.times import rounded_rate

_GAP_S = 0.25
_LONG_HOLD_S = 1.0
_SLOWEST_EMG_HZ = 40  # envelopes come at 50 Hz or more
_SIGNALS = {"emg": "emg", "imu": "acc, gyro", "mag": "mag"}


def _leading_messages(bag: Bag, merger: TopicMerger, notes: list[str]) -> Iterator[tuple[int, Any]]:
    """The leader's log times and messages, while the merger is fed the other topics.

    No two topics start at the same instant, so the leader's messages from just before the last
    topic starts are kept, and get that topic's first values.
    """
    waiting: list[tuple[int, Any]] = []
    heard_ns: dict[str, int] = {}
    longest_hold_ns = dict.fromkeys(merger.topics[1:], 0)
    for topic, logged_ns, message in bag.messages(merger.topics):
        heard_ns[topic] = logged_ns
        if topic == merger.leader:
            waiting.append((logged_ns, message))
        else:
            merger.process(topic, message)
        if len(heard_ns) < len(merger.topics) or not waiting:
            continue
        recent = [pair for pair in waiting if logged_ns - pair[0] <= _GAP_S * NS]
        if early := len(waiting) - len(recent):
            notes.append(
                f"{early} messages on {merger.leader} are left out, as {topic} starts late"
            )
        yield from recent
        waiting.clear()
        for held, longest in longest_hold_ns.items():
            longest_hold_ns[held] = max(longest, logged_ns - heard_ns[held])
    for held, longest in longest_hold_ns.items():
        if longest > _LONG_HOLD_S * NS:
            notes.append(
                f"{held} is silent for up to {longest / NS:.1f} s, and its values are held"
            )


def _stamp(message: Any) -> int:
    has_header = type_of(getattr(message, "header", None)) == "std_msgs/msg/Header"
    return stamp_of(message) if has_header else 0


def _doubts_on_blocks(
    merger: TopicMerger, message: Any, emg: Array, samples: int, rate: float
) -> list[str]:
    """A flat array does not say how a block of samples lies in it."""
    source, channels = merger.sources[0], emg.shape[1]
    name = source_name(source.topic, source.path)
    if samples > 1 and stated_channels(message, source.path):
        return [f"each {name} is taken as {samples} samples in turn, each of all its channels"]
    count = channels_in_window(list(emg.T), False) if samples == 1 else None
    if count or (samples == 1 and rate < _SLOWEST_EMG_HZ and channels > rate):
        note = f"each {name} is taken as one sample of {channels} channels, but may be a block"
        count = count or next((n for n in (8, 4, 2) if channels > n and not channels % n), 1)
        return [f"{note}; for samples of {count} channels, give --columns channels={count}"]
    return []


def _as_blocks(fields: dict[str, Array], channels: int) -> dict[str, Array]:
    """A message's EMG as several samples of this many channels, beside which the rest is held."""
    width = fields["emg"].shape[1] if "emg" in fields else 0
    if not width or width % channels:
        raise InputError(f"its {width} EMG values a message are not whole samples of {channels}")
    held = {name: values.repeat(width // channels, axis=0) for name, values in fields.items()}
    return held | {"emg": fields["emg"].reshape(-1, channels)}


def read_foreign(name: str, bag: Bag, merger: TopicMerger, options: ReadOptions) -> Recording:
    """The merged topics, at the rate of the first."""
    chunks, times, per_sample = [], [], Choice(options.columns).per_sample
    message: Any = None
    notes: list[str] = []
    for logged_ns, message in _leading_messages(bag, merger, notes):
        if fields := merger.process(merger.leader, message):
            chunks.append(_as_blocks(fields, per_sample) if per_sample else fields)
            times.append((logged_ns, _stamp(message)))
    if not chunks:
        raise InputError(f"it holds no samples on all of {', '.join(merger.topics)}")
    logged, stamped = np.array(times).T
    use_stamps = (np.diff(stamped) > 0).all()
    clock = f"the {'stamps' if use_stamps else 'log times'} of {merger.leader}"
    steps = np.diff(stamped if use_stamps else logged) / NS
    sizes = np.array([len(next(iter(chunk.values()))) for chunk in chunks[1:]])
    even = steps <= max(_GAP_S, 3 * np.median(steps)) if len(steps) else np.zeros(0, bool)
    measured = rounded_rate(sizes[even].sum(), steps[even].sum())
    rate = options.rate or options.rate_for(measured)
    notes.insert(0, f"read from {', '.join(merger.topics)} at {rate:g} Hz")
    if not even.all():
        notes.append(f"{int((~even).sum())} pauses in {merger.leader} are closed up")
    roles = {source_name(s.topic, s.path): _SIGNALS[s.role] for s in merger.sources}
    signals = {key: np.vstack([chunk[key] for chunk in chunks]) for key in chunks[0]}
    if "emg" in signals and not per_sample:
        notes += _doubts_on_blocks(merger, message, signals["emg"], len(chunks[-1]["emg"]), rate)
    titles = {key: next(n for n, own in roles.items() if key in own) for key in signals}
    # A bag may have been recorded from a playback at another speed.
    timed = MeasuredRate(measured, clock, may_be_overruled=True)
    contents = Contents.of_signals(
        "", signals, titles, notes=notes, roles=roles, measure=lambda _: timed
    )
    return build(name, contents, ReadOptions(options.rate))
