"""A rosbag2 as a recording: our own blocks, or other drivers' topics."""

import dataclasses
import itertools
from pathlib import Path
from typing import Any

import numpy as np

from gesture_ros.core.alignment import Aligner
from gesture_ros.core.cloud import shape_of_message, unpack_block
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import (
    MODALITIES,
    NS,
    TOPIC_FIELDS,
    Array,
    Block,
    Layout,
    count_difference,
)
from gesture_ros.recordings import stream_info
from gesture_ros.recordings.bag_storage import CLOUD, STRING, Bag, open_bag
from gesture_ros.recordings.foreign_topics import ROLE_TYPES, TopicMerger, parse_topics
from gesture_ros.recordings.onsets import trim_to_onsets
from gesture_ros.recordings.recording import UNLABELLED, ReadOptions, Recording, whole_numbers

_GAP_S = 0.25


def _stamp_ns(message: Any) -> int:
    return int(message.header.stamp.sec * NS + message.header.stamp.nanosec)


def _choose_topics(bag: Bag, choice: str) -> dict[str, str]:
    """Each topic's role. With no choice, ours are taken, or else the only one of each type."""
    present = ", ".join(f"{topic} ({kind.split('/')[-1]})" for topic, kind in bag.types.items())
    roles = {t if t in bag.types else f"/{t}": role for t, role in parse_topics(choice).items()}
    for topic, role in roles.items():
        if bag.types.get(topic) not in (ROLE_TYPES[role], CLOUD):
            wanted = ROLE_TYPES[role].split("/")[-1]
            raise InputError(f"it has no {wanted} topic {topic}; it has {present}")
    if roles:
        return roles
    ours = {t: t.split("/")[-1] for t, kind in bag.types.items() if kind == CLOUD}
    roles = {topic: role for topic, role in ours.items() if role in ("emg", "imu")} or {
        topic: role
        for role, wanted in ROLE_TYPES.items()
        for topic, kind in bag.types.items()
        if kind == wanted and (role != "emg" or "emg" in topic.casefold())
    }
    if not roles or len(set(roles.values())) < len(roles):
        raise InputError(
            f"choose its topics, as in --topics emg=/a,imu=/b; it has {present or 'none'}"
        )
    return roles


def _rounded_rate(samples: float, seconds: float) -> float | None:
    """Stamps jitter, so a rate within 0.3 % of a whole number is taken to be that number."""
    if not samples > 0 < seconds:
        return None
    rate = samples / seconds
    nearest = min((round(rate, -1), round(rate)), key=lambda whole: abs(whole / rate - 1) > 0.003)
    return float(nearest) if abs(nearest / rate - 1) <= 0.003 else round(rate, 2)


def _read_foreign(name: str, bag: Bag, roles: dict[str, str], options: ReadOptions) -> Recording:
    merger, chunks, times = TopicMerger(roles), [], []
    for topic, logged_ns, message in bag.messages(list(roles)):
        if fields := merger.process(topic, message):
            chunks.append(fields)
            times.append((logged_ns, _stamp_ns(message) if hasattr(message, "header") else 0))
    if not chunks:
        raise InputError(f"it holds no samples on all of {', '.join(roles)}")
    logged, stamped = np.array(times).T
    steps = np.diff(stamped if (np.diff(stamped) > 0).all() else logged) / NS
    sizes = np.array([len(next(iter(chunk.values()))) for chunk in chunks[1:]])
    even = steps <= max(_GAP_S, 3 * np.median(steps)) if len(steps) else np.zeros(0, bool)
    rate = options.rate or options.rate_for(_rounded_rate(sizes[even].sum(), steps[even].sum()))
    notes = [f"{name}: read from {', '.join(roles)} at {rate:g} Hz"]
    if not even.all():
        notes.append(f"{name}: {int((~even).sum())} pauses in {merger.leader} are closed up")
    signals = {key: np.vstack([chunk[key] for chunk in chunks]) for key in chunks[0]}
    return Recording(name, rate, signals, notes=tuple(notes))


def _stamped_rate(blocks: list[Block]) -> float | None:
    pairs = [
        (after.length, (after.stamp_ns - before.stamp_ns) / NS)
        for before, after in itertools.pairwise(blocks)
        if count_difference(after.first, before.first) == before.length
        and 0 <= after.stamp_ns - before.stamp_ns < NS
    ]
    return _rounded_rate(*np.sum(pairs, axis=0).tolist()) if pairs else None


def _with_truth(recording: Recording, runs: list[Block], truths: dict[int, Block]) -> Recording:
    """A block's truth has the same stamp."""
    found: dict[str, Array] = {}
    end = 0
    for run in runs:
        end += run.length
        truth = truths.get(run.stamp_ns)
        for key, values in truth.fields.items() if truth and truth.length == run.length else ():
            if key not in found:
                blank = {"label": UNLABELLED, "repetition": 0}.get(key, np.nan)
                found[key] = np.full((len(recording), values.shape[1]), blank, np.float32)
            found[key][end - run.length : end] = values
    labels, repetitions = (
        whole_numbers(found[key][:, 0], key) if key in found else None
        for key in ("label", "repetition")
    )
    angles = found.get("angles")
    if angles is None or angles.shape[1] != len(recording.angle_columns):
        recording, angles = dataclasses.replace(recording, angle_columns=(), angle_unit=""), None
    return dataclasses.replace(recording, labels=labels, repetitions=repetitions, angles=angles)


def _read_blocks(name: str, bag: Bag, roles: dict[str, str], options: ReadOptions) -> Recording:
    namespace = next(iter(roles)).rpartition("/")[0]
    extras = {f"{namespace}/truth": CLOUD, f"{namespace}/{stream_info.TOPIC}": STRING}
    topics = [*roles, *(topic for topic, kind in extras.items() if bag.types.get(topic) == kind)]
    facts: dict[str, Any] = {}
    arrivals: list[tuple[str, Block]] = []
    truths, skipped = {}, 0
    for topic, _, message in bag.messages(topics):
        if bag.types[topic] == STRING:
            facts = stream_info.parse_stream_info(message.data)
            continue
        try:
            block = unpack_block(_stamp_ns(message), shape_of_message(message), message.data.data)
        except InputError:
            skipped += 1
            continue
        if topic not in roles:
            truths[block.stamp_ns] = block
        elif (signal := block.only(TOPIC_FIELDS.get(roles[topic], ()))).fields:
            arrivals.append((roles[topic], signal))
    if not arrivals:
        raise InputError(f"it holds no blocks of samples on {', '.join(roles)}")
    widths = {k: v.shape[1] for _, block in reversed(arrivals) for k, v in block.fields.items()}
    channels = {key: widths[key] for key in MODALITIES if key in widths}
    if "rate" in facts:
        rate = options.rate_for(facts.pop("rate"))
    else:
        leading = [block for role, block in arrivals if role == arrivals[0][0]]
        rate = options.rate or options.rate_for(_stamped_rate(leading))
    # The live aligner drops and joins blocks here too, so a replay sees what the run saw.
    aligner, runs = Aligner(Layout(rate, channels)), []
    arrivals.reverse()
    while arrivals:
        try:
            joined = aligner.process(*arrivals.pop())
        except InputError:
            skipped += 1
        else:
            runs += [Block(first, stamp, {"all": samples}) for first, stamp, samples in joined]
    if not runs:
        raise InputError("its emg and imu blocks share no samples")
    jumps, row, expected = {}, 0, 0
    for run in runs:
        if count_difference(run.first, expected):
            jumps[row] = run.first
        row, expected = row + run.length, run.first + run.length
    columns = np.hsplit(
        np.vstack([run.fields["all"] for run in runs]), np.cumsum([*channels.values()])
    )
    notes = [f"{name}: {skipped} malformed messages are left out"] if skipped else []
    notes += [f"{name}: {aligner.lost} samples are missing from it"] if aligner.lost else []
    notes += (
        [f"{name}: {topic} stops early, and so does the recording"]
        if (topic := aligner.lagging() or "")
        else []
    )
    signals = dict(zip(channels, columns, strict=False))
    is_cued = facts.pop("cued", False)
    recording = _with_truth(
        Recording(name, rate, signals, jumps=jumps, notes=tuple(notes), **facts), runs, truths
    )
    return trim_to_onsets(recording) if is_cued else recording


def read_bag(path: Path, options: ReadOptions) -> Recording:
    with open_bag(path) as bag:
        roles = _choose_topics(bag, options.topics)
        are_blocks = {bag.types[topic] == CLOUD for topic in roles}
        if len(are_blocks) > 1:
            raise InputError("PointCloud2 topics cannot be mixed with those of other types")
        read = _read_blocks if are_blocks.pop() else _read_foreign
        recording = read(path.resolve().name, bag, roles, options)
    if not bag.recovered:
        return recording
    note = f"{recording.name}: the bag was not closed; it is read as far as it was written"
    return dataclasses.replace(recording, notes=(*recording.notes, note))
