"""The blocks that our own nodes and `convert` put in a bag, as a recording."""

import bisect
import dataclasses
import itertools
from typing import Any

import numpy as np

from gesture_ros.core.cloud import shape_of_message, stamp_of, unpack_block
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
from gesture_ros.decoding.alignment import Aligner
from gesture_ros.recordings.building import build
from gesture_ros.recordings.channels import Contents
from gesture_ros.recordings.formats.bags import stream_info
from gesture_ros.recordings.formats.bags.storage import CLOUD, STRING, Bag
from gesture_ros.recordings.labels import UNLABELLED, whole_numbers
from gesture_ros.recordings.onsets import trim_to_onsets, without_cues
from gesture_ros.recordings.recording import ReadOptions, Recording
from gesture_ros.recordings.times import rounded_rate


class _Blocks:
    """The signal blocks in their order of arrival, the truth by stamp, and the stream's facts."""

    def __init__(self, bag: Bag, roles: dict[str, str]) -> None:
        self.arrivals: list[tuple[str, Block]] = []
        self.truths: dict[int, Block] = {}
        self.facts: dict[str, Any] = {}
        self.malformed = 0
        self._roles = roles
        self._namespace = namespace = next(iter(roles)).rpartition("/")[0]
        extras = {f"{namespace}/truth": CLOUD, f"{namespace}/{stream_info.TOPIC}": STRING}
        topics = [
            *roles,
            *(topic for topic, kind in extras.items() if bag.types.get(topic) == kind),
        ]
        for topic, _, message in bag.messages(topics):
            if bag.types[topic] == STRING:
                self.facts = stream_info.parse_stream_info(message.data)
            else:
                self._add(roles.get(topic), message)
        if not self.arrivals:
            raise InputError(f"it holds no blocks of samples on {', '.join(roles)}")

    def _add(self, role: str | None, message: Any) -> None:
        try:
            block = unpack_block(stamp_of(message), shape_of_message(message), message.data.data)
        except InputError:
            self.malformed += 1
            return
        if role is None:
            self.truths[block.stamp_ns] = block
        elif (signal := block.only(TOPIC_FIELDS.get(role, ()))).fields:
            self.arrivals.append((role, signal))

    def layout(self, options: ReadOptions) -> Layout:
        """The rate and the channel counts, as the first block on each topic has them."""
        widths = {
            k: v.shape[1] for _, block in reversed(self.arrivals) for k, v in block.fields.items()
        }
        if "rate" in self.facts:
            rate = options.rate_for(self.facts["rate"])
        else:
            leading = [block for role, block in self.arrivals if role == self.arrivals[0][0]]
            rate = options.rate or options.rate_for(_stamped_rate(leading))
        return Layout(rate, {key: widths[key] for key in MODALITIES if key in widths})

    def account(self) -> tuple[dict[str, str], str]:
        """What each topic holds, and where the rate comes from."""
        roles = {
            topic: ", ".join(block.fields)
            for topic, role in self._roles.items()
            if (block := next((b for its, b in self.arrivals if its == role), None)) is not None
        }
        if self.truths:
            roles[f"{self._namespace}/truth"] = ", ".join(next(iter(self.truths.values())).fields)
        rate_source = "the blocks' stamps"
        if self.facts:
            rate_source = f"{self._namespace}/{stream_info.TOPIC}"
            roles[rate_source] = "rate and names"
        return roles, rate_source

    def drain(self, aligner: Aligner) -> list[Block]:
        """The live aligner drops and joins blocks here too, so a replay sees what the run saw."""
        runs = []
        self.arrivals.reverse()
        while self.arrivals:
            try:
                joined = aligner.process(*self.arrivals.pop())
            except InputError:
                self.malformed += 1
            else:
                runs += [Block(first, stamp, {"all": samples}) for first, stamp, samples in joined]
        if not runs:
            raise InputError("its emg and imu blocks share no samples")
        return runs


def _stamped_rate(blocks: list[Block]) -> float | None:
    """The rate that the stamps imply, leaving out gaps and pauses."""
    pairs = [
        (after.length, (after.stamp_ns - before.stamp_ns) / NS)
        for before, after in itertools.pairwise(blocks)
        if count_difference(after.first_sample, before.first_sample) == before.length
        and 0 <= after.stamp_ns - before.stamp_ns < NS
    ]
    return rounded_rate(*np.sum(pairs, axis=0).tolist()) if pairs else None


def _with_truth(recording: Recording, runs: list[Block], truths: dict[int, Block]) -> Recording:
    """Add labels, repetitions and angles. Each block's are in the truth block of its stamp."""
    found: dict[str, Array] = {}
    end = 0
    for run in runs:
        end += run.length
        truth = truths.get(run.stamp_ns)
        if truth is None or truth.length != run.length:
            continue
        for key, values in truth.fields.items():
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


def _jumps(runs: list[Block]) -> dict[int, int]:
    """The rows at which the sample count jumps, each with its new count."""
    jumps, row, expected = {}, 0, 0
    for run in runs:
        if count_difference(run.first_sample, expected):
            jumps[row] = run.first_sample
        row, expected = row + run.length, run.first_sample + run.length
    return jumps


def _first_rows(runs: list[Block], stamps_ns: tuple[int, ...]) -> list[int]:
    """The row at which the block of each stamp starts, or else the next block."""
    rows = [0, *itertools.accumulate(run.length for run in runs)]
    return [rows[bisect.bisect_left(runs, ns, key=lambda run: run.stamp_ns)] for ns in stamps_ns]


def block_ends(bag: Bag, roles: dict[str, str], options: ReadOptions) -> tuple[Array, Array]:
    """For each block that `read_blocks` takes, the row of its last sample and its stamp."""
    blocks = _Blocks(bag, roles)
    runs = blocks.drain(Aligner(blocks.layout(options)))
    return np.cumsum([run.length for run in runs]) - 1, np.array([run.stamp_ns for run in runs])


def read_blocks(name: str, bag: Bag, roles: dict[str, str], options: ReadOptions) -> Recording:
    """The samples on these topics, with the truth and the facts that go with them."""
    blocks = _Blocks(bag, roles)
    layout, (held, rate_source) = blocks.layout(options), blocks.account()
    aligner = Aligner(layout)
    runs = blocks.drain(aligner)
    table = np.vstack([run.fields["all"] for run in runs])
    columns = np.hsplit(table, np.cumsum([*layout.channels.values()])[:-1])
    faults = []
    if blocks.malformed:
        faults.append(f"{blocks.malformed} malformed messages are left out")
    if aligner.lost:
        faults.append(f"{aligner.lost} samples are missing from it")
    if aligner.lagging():
        faults.append(f"{aligner.lagging()} stops early, and so does the recording")
    facts: dict[str, Any] = blocks.facts | {"rate": layout.rate, "jumps": _jumps(runs)}
    is_cued, discarded = facts.pop("cued", False), facts.pop("discarded", ())
    if is_cued:  # its classes have the names that the user, or the model to adapt, gave them
        facts |= {"renamed": True, "source_names": facts["class_names"]}
    if "emg" not in layout.channels:  # --topics may have left it out
        facts.pop("rings", None)
    signals = dict(zip(layout.channels, columns, strict=True))
    titles = {key: next(topic for topic in roles if key in held.get(topic, "")) for key in signals}
    contents = Contents.of_signals(
        "",
        signals,
        titles,
        notes=faults,
        rate=layout.rate,
        rate_source=rate_source,
        facts=facts,
        roles=held,
    )
    recording = _with_truth(build(name, contents, ReadOptions(options.rate)), runs, blocks.truths)
    recording = without_cues(recording, _first_rows(runs, discarded))
    return trim_to_onsets(recording) if is_cued else recording
