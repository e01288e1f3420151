"""A rosbag2 as a recording: our own blocks, or other drivers' topics."""

import dataclasses
from pathlib import Path

import numpy as np

from gesture_ros.core.cloud import stamp_of
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import (
    NS,
)
from gesture_ros.recordings.formats.bags.blocks import read_blocks
from gesture_ros.recordings.formats.bags.foreign_topics import ROLE_TYPES, TopicMerger, parse_topics
from gesture_ros.recordings.formats.bags.storage import CLOUD, Bag, open_bag, rounded_rate
from gesture_ros.recordings.recording import ReadOptions, Recording

_GAP_S = 0.25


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


def _read_foreign(name: str, bag: Bag, roles: dict[str, str], options: ReadOptions) -> Recording:
    merger, chunks, times = TopicMerger(roles), [], []
    for topic, logged_ns, message in bag.messages(list(roles)):
        if fields := merger.process(topic, message):
            chunks.append(fields)
            times.append((logged_ns, stamp_of(message) if hasattr(message, "header") else 0))
    if not chunks:
        raise InputError(f"it holds no samples on all of {', '.join(roles)}")
    logged, stamped = np.array(times).T
    steps = np.diff(stamped if (np.diff(stamped) > 0).all() else logged) / NS
    sizes = np.array([len(next(iter(chunk.values()))) for chunk in chunks[1:]])
    even = steps <= max(_GAP_S, 3 * np.median(steps)) if len(steps) else np.zeros(0, bool)
    rate = options.rate or options.rate_for(rounded_rate(sizes[even].sum(), steps[even].sum()))
    notes = [f"{name}: read from {', '.join(roles)} at {rate:g} Hz"]
    if not even.all():
        notes.append(f"{name}: {int((~even).sum())} pauses in {merger.leader} are closed up")
    signals = {key: np.vstack([chunk[key] for chunk in chunks]) for key in chunks[0]}
    return Recording(name, rate, signals, notes=tuple(notes))


def read_bag(path: Path, options: ReadOptions) -> Recording:
    with open_bag(path) as bag:
        roles = _choose_topics(bag, options.topics)
        are_blocks = {bag.types[topic] == CLOUD for topic in roles}
        if len(are_blocks) > 1:
            raise InputError("PointCloud2 topics cannot be mixed with those of other types")
        read = read_blocks if are_blocks.pop() else _read_foreign
        recording = read(path.resolve().name, bag, roles, options)
    if not bag.recovered:
        return recording
    note = f"{recording.name}: the bag was not closed; it is read as far as it was written"
    return dataclasses.replace(recording, notes=(*recording.notes, note))
