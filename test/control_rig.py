"""The controller and the safety machine on a simulated clock, wired as their nodes wire them."""

import heapq
import itertools
import math

import numpy as np

from gesture_ros.control.controller import Controller
from gesture_ros.control.freshness import Freshness
from gesture_ros.control.hand_report import HandReport
from gesture_ros.control.safety import SafetyMachine
from gesture_ros.control.transitions import State
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.settings import ControllerSettings
from gesture_ros.core.values import NS, Angles, Gesture

WORN = "ability:port"
TICK_S = 0.01
# Unless a test says otherwise, each joint moves as fast as it may, which shows any fault soonest.
FULL_SPEED = {"ramp": 0.0, "together": False, "let_go": 0.0}
AS_SHIPPED = {name: getattr(ControllerSettings(), name) for name in FULL_SPEED}
_WATCH_S = _REPORT_S = 0.1
_TRANSPORT_S = 0.001
_EPOCH_S = 1000.0  # the source's clock is not the steady clock


class FakeHand:
    """Is at its setpoints at once, unless an object is in the way."""

    def __init__(self):
        self.position = dict(REST_POSE)
        self.blocked_at = {}
        self.answers = True

    def read(self, now):
        return dict(self.position) if self.answers else None

    def write(self, setpoints):
        for name, angle in (setpoints or {}).items():
            self.position[name] = min(angle, self.blocked_at.get(name, math.inf))


def batches(batch_s, jitter=0.0, seed=0):
    """A link that delivers once in `batch_s`, each time up to `jitter` batches late."""
    delays = np.random.default_rng(seed).uniform(0, jitter * batch_s, 10_000)

    def arrival(sampled_at):
        number = math.ceil(sampled_at / batch_s - 1e-6)
        return number * batch_s + delays[number]

    return arrival


def backlog(began, stall_s, drain_speed):
    """A link that stalls, loses nothing, and then catches up."""

    def arrival(sampled_at):
        if sampled_at < began:
            return sampled_at
        return max(sampled_at, began + stall_s + (sampled_at - began) / drain_speed)

    return arrival


class Rig:
    """A source, both stages and a hand. `link` says when a sample arrives."""

    def __init__(self, info, *, device=None, armed=True, is_live=True, **settings):
        self.info, self.is_live = info, is_live
        self.device = device or FakeHand()
        self.controller = Controller(info, ControllerSettings(**FULL_SPEED | settings))
        self.actuators = self.controller.actuators
        self.now = self._sampled_at = self._delivered_at = 0.0
        self.link = lambda sampled_at: sampled_at
        self.setpoints = None
        self.ticks = []  # the time, state and setpoints of each
        self.command_ages = []  # of the commands that reached the machine
        self._queue, self._order = [], itertools.count()
        self._decisions = {kind: Freshness(self.controller.timing) for kind in (Gesture, Angles)}
        self._main = self._decisions[Angles if self.controller.mode == "angles" else Gesture]
        self._timing = self.controller.timing
        self._has_rested = False
        self.start_hand_node(armed=armed)
        self._at(0.0025, self._tick)
        self._at(_WATCH_S, self._watch)

    @property
    def state(self):
        return self.machine.state

    @property
    def index(self):
        """The index finger's setpoint, which stands for the grip."""
        return self.setpoints["index_mcp"]

    def gesture(self, name, effort=1.0, **scores):
        """A decision for this class, with all of the score unless others are given."""
        scores = scores or {name: 1.0}
        names = self.info.class_names
        return Gesture(0, effort, np.array([scores.get(n, 0.0) for n in names]), names.index(name))

    def pose(self, radians):
        names = self.info.joint_names
        return Angles(0, names, np.zeros(len(names)) + radians)

    def feed(self, name, seconds, effort=1.0, **scores):
        gesture = self.gesture(name, effort, **scores)
        self.play(lambda: [gesture], seconds)

    def rest_until_following(self):
        self.feed("rest", 0.7, effort=0)
        assert self.state is State.FOLLOWING

    def play(self, decide, seconds):
        """Each hop, send the decisions that `decide` gives."""
        for _ in range(round(seconds / self.info.hop_s)):
            self._sampled_at += self.info.hop_s
            self._delivered_at = max(self._delivered_at, self.link(self._sampled_at))
            stamp_ns = round((_EPOCH_S + self._sampled_at) * NS)
            for decision in decide():
                self._at(
                    self._delivered_at, self._on_decision, decision._replace(stamp_ns=stamp_ns)
                )
            self._run_until(self._sampled_at)

    def silence(self, seconds):
        """The samples of this time are lost."""
        self.play(list, seconds)

    def trace(self, since):
        """The index finger's setpoint at each tick."""
        return np.array([setpoints["index_mcp"] for at, _, setpoints in self.ticks if at > since])

    def states(self, since):
        return {state for at, state, _ in self.ticks if at > since}

    def start_hand_node(self, *, armed, was_driven=False, lock=None):
        self.machine = SafetyMachine(
            self.actuators,
            self._timing,
            worn=self.controller.is_real,
            armed=armed,
            was_driven=was_driven,
            lock=lock,
        )
        self.machine.wearer_rested = self._has_rested  # the topic is latched
        self.commands = Freshness(self._timing)
        self._last_report, self._reported_at = None, -math.inf

    def enable(self, armed):
        self.machine.enable(armed)
        self._announce()

    def lock(self, locked):
        holds = self.machine.set_lock(locked)
        self._announce()
        return holds

    def _at(self, time, action, *arguments):
        heapq.heappush(self._queue, (time, next(self._order), action, arguments))

    def _send(self, action, message):
        self._at(self.now + _TRANSPORT_S, action, message)

    def _run_until(self, time):
        while self._queue[0][0] <= time:
            self.now, _, action, arguments = heapq.heappop(self._queue)
            action(*arguments)
        self.now = time

    def _is_fresh(self, freshness, message):
        # Work takes no simulated time, so all of it was spent waiting.
        return freshness.accept(message.stamp_ns, self.now, self.now, self.is_live)

    def _on_decision(self, decision):
        if not self._is_fresh(self._decisions[type(decision)], decision):
            return
        self.controller.timing = self._main.timing
        if command := self.controller.process(decision, self.now):
            self._send(self._on_command, command)
        self._tell_of_rest()
        if (wish := self.controller.take_lock_wish()) is not None:
            self._send(self.lock, wish)

    def _tell_of_rest(self):
        if self.controller.has_rested(self.now) != self._has_rested:
            self._has_rested = not self._has_rested
            self._send(self._on_rested, self._has_rested)

    def _watch(self):
        self.controller.watch(self.now)
        self._tell_of_rest()
        self._at(self.now + _WATCH_S, self._watch)

    def _on_rested(self, has_rested):
        self.machine.wearer_rested = has_rested

    def _on_command(self, command):
        if self._is_fresh(self.commands, command):
            self.machine.timing = self.commands.timing
            self.machine.process(command, self.now)
            self.command_ages.append(self.now + _EPOCH_S - command.stamp_ns / NS)
            if self._last_report and self._last_report.state is not self.state:
                self._announce()

    def _announce(self):
        last = self._last_report
        if last and last.state is self.state and self.now - self._reported_at < _REPORT_S:
            return
        self._last_report, self._reported_at = self.machine.report(), self.now
        if self._last_report != last:
            self._send(self.controller.hear_hand, HandReport.from_json(self._last_report.to_json()))

    def _tick(self):
        measured = self.device.read(self.now)
        joints = None if measured is None else self.actuators.whole_hand(measured)
        self.setpoints = self.machine.step(joints, self.now)
        self.device.write(self.setpoints)
        self.ticks.append((self.now, self.state, self.setpoints))
        self._announce()
        self._at(self.now + TICK_S, self._tick)
