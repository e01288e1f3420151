"""Carries a recorded run's decisions, joint states and description over into a converted bag.

The new bag's samples are stamped afresh at their own rate. So each other message is moved to the
new time of the samples that it was recorded beside.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gesture_ros.core.cloud import stamp_of_bytes, with_stamp
from gesture_ros.core.outputs import DESCRIPTION_FILE, MODEL_FILE
from gesture_ros.core.values import NS, Array, block_length
from gesture_ros.recordings.formats.bags.blocks import block_ends
from gesture_ros.recordings.formats.bags.run_description import file_beside
from gesture_ros.recordings.formats.bags.run_outputs import RunOutputs
from gesture_ros.recordings.formats.bags.storage import CLOUD, Bag
from gesture_ros.recordings.formats.bags.topic_choice import TopicChoice
from gesture_ros.recordings.formats.bags.writer import Extras, RawMessage
from gesture_ros.recordings.recording import ReadOptions, Recording

_STAMPED = (
    *("gesture/raw", "gesture/joy", "joint_angles/raw", "joint_angles"),
    *("hand/command", "joint_states", "diagnostics", "parameter_events"),
)
_UNSTAMPED = ("gesture", "practice/target", "hand/state", "model_info", "node_settings")


def _stamps_of(recording: Recording, rows: Array) -> Array:
    """The stamps, from 0, that the new bag gives to blocks that end on these rows."""
    blocks = recording.blocks(block_length(recording.rate))
    lengths, stamps_ns = np.array([(block.length, block.stamp_ns) for block in blocks]).T
    ends = np.cumsum(lengths) - 1
    within = np.searchsorted(ends, rows)
    early_ns = np.rint((ends[within] - rows) * NS / recording.rate).astype(np.int64)
    stamps: Array = stamps_ns[within] - early_ns
    return stamps


def _new_stamp(stamp_ns: int, old_ns: Array, new_ns: Array) -> int:
    """Between two blocks in proportion, and before or after them all at the same distance."""
    after = int(np.searchsorted(old_ns, stamp_ns))
    if after in (0, len(old_ns)):
        nearest = min(after, len(old_ns) - 1)
        return int(new_ns[nearest]) + stamp_ns - int(old_ns[nearest])
    share = (stamp_ns - int(old_ns[after - 1])) / int(old_ns[after] - old_ns[after - 1])
    return int(new_ns[after - 1]) + round(share * int(new_ns[after] - new_ns[after - 1]))


def carried_over(path: Path, bag: Bag, recording: Recording, options: ReadOptions) -> Extras | None:
    """What the bag holds beside the `recording` that was read from it. None if it has no run."""
    outputs = RunOutputs(bag)
    if len(outputs.namespaces) != 1:
        return None
    roles = TopicChoice(bag).roles(options.topics)
    if any(bag.types.get(topic) != CLOUD for topic in roles):  # the run did not decode these
        return None
    rows, old_ns = block_ends(bag, roles, options)
    old_ns, new_ns = np.maximum.accumulate(old_ns), _stamps_of(recording, rows)
    names = {f"{outputs.namespace}/{name}": name for name in (*_STAMPED, *_UNSTAMPED)}

    def messages(start_ns: int) -> Iterator[RawMessage]:
        time_ns = start_ns  # a message with no stamp goes with the one before it
        for topic, data in bag.serialised(list(names)):
            if names[topic] in _STAMPED and (stamp_ns := stamp_of_bytes(data)):
                time_ns = max(0, start_ns + _new_stamp(stamp_ns, old_ns, new_ns))
                data = with_stamp(data, time_ns)
            yield RawMessage(f"/{names[topic]}", bag.types[topic], time_ns, data)

    files = (file_beside(path, name) for name in (DESCRIPTION_FILE, MODEL_FILE))
    return Extras(messages, [file for file in files if file])
