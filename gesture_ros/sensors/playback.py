"""A recording as a sensor."""

from collections.abc import Iterator

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import COUNT_RANGE, NS, Block, block_length
from gesture_ros.recordings.recording import Recording
from gesture_ros.sensors.paced import PacedSensor


def _played(recording: Recording, first_row: int, loop: bool) -> Iterator[Block]:
    """Counts and stamps run on through each loop."""
    count_shift = stamp_shift = 0
    length = block_length(recording.rate)
    first = next(recording.blocks(length, first_row))
    while True:
        for block in recording.blocks(length, first_row):
            count = (block.first_sample + count_shift) % COUNT_RANGE
            yield Block(count, block.stamp_ns + stamp_shift, block.fields)
        if not loop:
            return
        count_shift += block.first_sample + block.length - first.first_sample
        stamp_shift += block.stamp_ns - first.stamp_ns + round(first.length * NS / recording.rate)


class RecordingSensor(PacedSensor):
    """Plays a recording at its own rate times `speed`, from `start_s`, once or in a loop."""

    is_recording = True

    def __init__(self, recording: Recording, speed: float, start_s: float, loop: bool) -> None:
        first_row = round(start_s * recording.rate)
        if first_row >= len(recording):
            seconds = len(recording) / recording.rate
            raise InputError(f"start is {start_s:g} s, but {recording.name} lasts {seconds:g} s")
        super().__init__(
            recording.name, recording.layout, _played(recording, first_row, loop), speed
        )
        self.truth, self.rings = recording, recording.rings
