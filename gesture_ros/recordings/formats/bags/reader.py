"""A bag as a recording: our own blocks, or other drivers' topics."""

import dataclasses
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.choice import Choice
from gesture_ros.recordings.formats.bags.blocks import read_blocks
from gesture_ros.recordings.formats.bags.foreign_bag import read_foreign
from gesture_ros.recordings.formats.bags.foreign_topics import Source, TopicMerger, topic_of
from gesture_ros.recordings.formats.bags.storage import CLOUD, open_bag
from gesture_ros.recordings.formats.bags.topic_choice import TopicChoice
from gesture_ros.recordings.recording import ReadOptions, Recording


def read_bag(path: Path, options: ReadOptions) -> Recording:
    """Read the chosen topics, and account for the others."""
    name = path.resolve().name
    with open_bag(path) as bag:
        choice = TopicChoice(bag)
        roles = choice.roles(options.topics)
        are_blocks = {bag.types[topic_of(source)] == CLOUD for source in roles}
        if len(are_blocks) > 1:
            raise InputError("PointCloud2 topics cannot be mixed with those of other types")
        unused = set(Choice(options.columns).given)
        if are_blocks.pop():
            recording = read_blocks(name, bag, roles, options)
            used = [Source(role, topic, "") for topic, role in recording.reading.roles.items()]
        else:
            merger = TopicMerger(roles)
            recording = read_foreign(name, bag, merger, options)
            used, unused = merger.sources, unused - {"channels"}
    left_out, notes = choice.left_out(roles, used)
    if unused:
        notes.append("--columns does not apply to a bag, whose signals --topics chooses")
    if bag.recovered:
        notes.append("the bag was not closed; it is read as far as it was written")
    kind = "ROS 1 bag" if bag.is_ros1 else "ROS 2 bag"
    return dataclasses.replace(
        recording,
        notes=(*recording.notes, *(f"{name}: {note}" for note in notes)),
        reading=dataclasses.replace(recording.reading, format=kind, left_out=left_out),
    )
