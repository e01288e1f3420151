"""The rules of a calibration: which cue comes next, and which attempts may be trained on."""

import enum
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gesture_ros.calibration.effort import REACTION_S, Effort, EffortGauge, HeldLevels
from gesture_ros.core.values import MODALITIES, Array, Block
from gesture_ros.decoding.model_info import REST
from gesture_ros.recordings.labels import UNLABELLED

MAX_TRIES = 3
_MAX_REACTION_SHARE = 0.7  # of a short hold


def cue_order(gestures: Sequence[str], repetitions: int, seed: int) -> list[tuple[str, int]]:
    """Each gesture with its repetition, shuffled within each repetition."""
    random = np.random.default_rng(seed)
    return [
        (str(gesture), repetition)
        for repetition in range(1, repetitions + 1)
        for gesture in random.permutation(gestures)
    ]


def labelled(block: Block, label: int, repetition: int) -> Block:
    """The block's signals with this truth, in place of any that it had."""
    truth = {"label": label, "repetition": repetition}
    columns = {name: np.full((block.length, 1), value, np.float32) for name, value in truth.items()}
    return block._replace(fields={**block.only(MODALITIES).fields, **columns})


class Phase(enum.Enum):
    """The stages of a calibration. A `CueSequence` goes from waiting to done."""

    CONNECTING = enum.auto()
    CHECKING = enum.auto()  # the electrodes
    WAITING = enum.auto()  # for the wearer to start
    RESTING = enum.auto()
    HOLDING = enum.auto()
    PAUSED = enum.auto()
    DONE = enum.auto()
    TRAINING = enum.auto()


@dataclass(eq=False)
class Task:
    """One repetition of one gesture, and the latest attempt at it."""

    gesture: str
    repetition: int
    misses: int = 0
    stamp_ns: int = 0  # of the attempt's first block
    attempt: HeldLevels | None = None

    def __str__(self) -> str:
        return f"{self.gesture} (round {self.repetition})"


class CueSequence:
    """Cues each gesture once a repetition, with rest between them, and labels the samples.

    Time is counted in samples, so the sequence waits while a device is silent.

    Args:
        classes: The name of each label, with rest first.

    Attributes:
        discarded: The first stamp of each attempt that must not be trained on. An attempt stands
            here until it has been judged, so one that a crash cuts short is left out too.
        dropped: The tasks that were missed `MAX_TRIES` times, and are not cued again.
        notices: What the wearer should be told, oldest first.
    """

    def __init__(
        self,
        classes: dict[int, str],
        repetitions: int,
        hold_s: float,
        rest_s: float,
        rate: float,
        seed: int,
    ) -> None:
        self.classes = classes
        self._labels = {name: label for label, name in classes.items()}
        self._rest_label, *_ = classes
        order = cue_order(list(classes.values())[1:], repetitions, seed)
        self._to_do = deque(Task(gesture, repetition) for gesture, repetition in order)
        self._hold_s, self._rest_s, self._rate = hold_s, rest_s, rate
        self._last: Task | None = None  # what `redo` takes back
        self._round = 1
        self.gauge = EffortGauge(rate)
        self.total = len(order)
        self.kept: list[Task] = []
        self.dropped: list[Task] = []
        self.discarded: list[int] = []
        self.notices: list[str] = []
        self.has_begun = False  # a gesture has been cued, or the wearer has asked to start
        self._enter(Phase.RESTING)

    @classmethod
    def of_activity(cls, seconds: float, rate: float) -> "CueSequence":
        """One long rest, in which the wearer is asked to use the arm and make no gesture."""
        return cls({0: REST}, 0, 0.0, seconds, rate, 0)

    @property
    def is_activity(self) -> bool:
        """Whether it is such a sequence."""
        return not self.total

    def _enter(self, phase: Phase) -> None:
        self.phase, self._samples = phase, 0
        self._settled: list[Array] = []  # the EMG since the wearer has had time to react

    @property
    def task(self) -> Task | None:
        """The one being held, or else the next."""
        return self._to_do[0] if self._to_do else None

    @property
    def gesture(self) -> str:
        """What the wearer is asked to do now."""
        return self._to_do[0].gesture if self.phase is Phase.HOLDING else REST

    @property
    def finished(self) -> int:
        """How many cues were kept or dropped."""
        return self.total - len(self._to_do)

    @property
    def _phase_s(self) -> float:
        return self._hold_s if self.phase is Phase.HOLDING else self._rest_s

    @property
    def countdown(self) -> int:
        """The whole seconds until this hold or rest ends."""
        return math.ceil(self._phase_s - self._samples / self._rate - 1e-9)

    @property
    def seconds_left(self) -> float:
        """Until the end, if nothing is repeated."""
        left = len(self._to_do) * (self._rest_s + self._hold_s) + self._rest_s
        if self.phase is Phase.HOLDING:
            left -= self._rest_s
        return left - self._samples / self._rate

    def effort(self, emg: Array) -> Effort | None:
        """The meter's readings for these samples, once rest is known."""
        return self.gauge.effort(emg, self._attempts())

    def wait_for_start(self) -> None:
        """Someone is there to press Start. Once the cues have begun, this changes nothing."""
        if not self.has_begun:
            self._enter(Phase.WAITING)

    def start(self) -> None:
        """Start, or go on after a pause. Either begins with a whole rest."""
        if self.phase in (Phase.WAITING, Phase.PAUSED):
            self.has_begun = True
            self._enter(Phase.RESTING)

    def pause(self) -> None:
        """Stop cueing. A gesture that is being held is discarded, and comes again."""
        if self.phase is Phase.HOLDING:
            self.notices.append(f"{self.task} was cut short, and comes again")
        if self.phase in (Phase.RESTING, Phase.HOLDING):
            self.has_begun = True
            self._enter(Phase.PAUSED)

    def redo(self) -> None:
        """Discard the cue being held, or else the last one, and give it again."""
        if self.phase is not Phase.HOLDING and self._last is None:
            return
        if self._last:
            self._take_back(self._last)
            self._last.misses = 0
            self._to_do.appendleft(self._last)
            self._last = None
        self.notices.append(f"{self.task} is discarded, and comes again")
        if self.phase is not Phase.PAUSED:
            self._enter(Phase.RESTING)

    def process(self, block: Block) -> Block:
        """Give a block the label of the present cue, and move the sequence on."""
        if self.phase is Phase.RESTING:
            result = labelled(block, self._rest_label, 0)
            self._count(block, REACTION_S)
        elif self.phase is Phase.HOLDING:
            task = self._to_do[0]
            if not self._samples:
                task.stamp_ns, self._round = block.stamp_ns, task.repetition
                self.discarded.append(block.stamp_ns)
            result = labelled(block, self._labels[task.gesture], task.repetition)
            self._count(block, min(REACTION_S, _MAX_REACTION_SHARE * self._hold_s))
        else:
            # With a repetition, a pause is a trial of its own, and no part of its neighbours.
            return labelled(block, UNLABELLED, self._round)
        if self.countdown <= 0:
            emg = np.vstack(self._settled) if self._settled else np.empty((0, 0))
            if self.phase is Phase.HOLDING:
                self._end_hold(emg)
            else:
                self._end_rest(emg)
        return result

    def _count(self, block: Block, reaction_s: float) -> None:
        self._samples += block.length
        if "emg" in block.fields and self._samples > reaction_s * self._rate and self.total:
            self._settled.append(block.fields["emg"])

    def _end_rest(self, emg: Array) -> None:
        self.gauge.hear_rest(emg)
        self.has_begun, self._last = True, None
        self._enter(Phase.HOLDING if self._to_do else Phase.DONE)

    def _end_hold(self, emg: Array) -> None:
        task = self._last = self._to_do.popleft()
        task.attempt = self.gauge.measure(emg)
        self.discarded.remove(task.stamp_ns)
        self.kept.append(task)
        self._judge(task)
        if not self._to_do:  # the first cues were judged before the wearer's strength was known
            for earlier in self.kept[::-1]:
                self._judge(earlier)
        self._enter(Phase.RESTING)

    def _attempts(self) -> list[HeldLevels]:
        return [task.attempt for task in self.kept if task.attempt]

    def _judge(self, task: Task) -> None:
        if task.attempt is None or not self.gauge.is_missed(task.attempt, self._attempts()):
            return
        self._take_back(task)
        task.misses += 1
        if task.misses < MAX_TRIES:
            self._to_do.appendleft(task)
            self.notices.append(f"{task} was missed or not held, and comes again")
            if task is self._last:
                self._last = None
        else:
            self.dropped.append(task)
            self.notices.append(f"{task} was missed {MAX_TRIES} times, and is dropped")

    def _take_back(self, task: Task) -> None:
        if task in self.kept:
            self.kept.remove(task)
            self.discarded.append(task.stamp_ns)
        else:
            self.dropped.remove(task)
