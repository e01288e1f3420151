"""Any order of decisions, gaps, faults, bad commands, Stop, arm and lock keeps the safety rules.

The rules are stated here from what the test itself did, and not from the machine's table.
"""

import math

import numpy as np
import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from control_rig import TICK_S, WORN, FakeHand, Rig
from gesture_ros.control.lock import Lock
from gesture_ros.control.transitions import State
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Angles

STALE_S = 0.115  # the limit, a hop, and the way from one stage to the next
SECONDS = st.sampled_from([0.005, 0.02, 0.09, 0.15, 0.4])


class WatchedHand(FakeHand):
    def __init__(self, check):
        super().__init__()
        self._check = check

    def read(self, now):
        self.last_read = super().read(now)
        return self.last_read

    def write(self, setpoints):
        self._check(setpoints)
        super().write(setpoints)


class AnyOrder(RuleBasedStateMachine):
    def __init__(self, info, hand, actuators):
        super().__init__()
        self.hand = WatchedHand(self.check_tick)
        self.rig = Rig(info, device=self.hand, hand=hand, actuators=actuators)
        self.limits, self.is_worn = self.rig.actuators, hand == WORN
        self.previous = None  # the last tick's setpoints, or None if they must start afresh
        self.is_stopped = self.is_locked = self.was_interfered_with = False
        self.input_at = self.meant_at = self.fault_at = 0.0
        self.resting_since, self.must_rest = math.inf, True

    @initialize()
    def begin_in_a_movement(self):
        self.rest(0.7)
        self.decide("power", 1, False, 0.15)

    def note_input(self, seconds, is_resting):
        now = self.rig.now
        if not is_resting:
            self.resting_since = math.inf
        elif self.resting_since == math.inf or now - self.input_at > STALE_S:
            self.resting_since = now
        self.input_at = now + seconds

    @rule(seconds=st.sampled_from([0.1, 0.7]))
    def rest(self, seconds):
        self.decide("rest", 0, False, seconds)

    @rule(
        name=st.sampled_from(["power", "open"]),
        effort=st.sampled_from([1, 0.3, 0.05, 0.01]),
        in_doubt=st.booleans(),
        seconds=SECONDS,
    )
    def decide(self, name, effort, in_doubt, seconds):
        self.note_input(seconds, is_resting=effort < 0.15)
        if effort > 0.02 and not in_doubt:
            self.meant_at = self.input_at
        scores = {name: 0.35, "rest": 0.65} if in_doubt else {}
        self.rig.feed(name, seconds, effort, **scores)

    @rule(seconds=SECONDS)
    def gap(self, seconds):
        self.rig.silence(seconds)

    @rule(seconds=SECONDS, moved_to=st.floats(0.1, 0.9))
    def lose_the_hand(self, seconds, moved_to):
        self.hand.answers = False
        self.decide("power", 1, False, TICK_S + seconds)
        self.hand.position["index_mcp"] = moved_to
        self.hand.answers = True
        self.rig.silence(TICK_S)

    @rule(angle=st.floats(0.2, 1.5))
    def meet_an_object(self, angle):
        self.hand.blocked_at["index_mcp"] = angle
        self.rig.silence(2 * TICK_S)

    @rule(angle=st.sampled_from([-900, -3, 0.5, 3, 900]), seconds=SECONDS)
    def send_wild_commands(self, angle, seconds):
        """Behind the controller's back. What they moved, the controller may then move back."""
        self.input_at = self.rig.now + seconds
        self.was_interfered_with = True
        for _ in range(round(seconds / 0.005)):
            self.rig.machine.process(Angles(0, ("index_mcp",), np.array([angle])), self.rig.now)
            self.rig.silence(0.005)

    @rule(
        command=st.sampled_from(
            [
                (("index_mcp",), [math.nan]),
                (("index_mcp",), [-math.inf]),
                (("index_mcp",), [1e30]),
                (("index_mcp", "elbow"), [1.0, 1.0]),
                (("index_mcp", "ring_mcp"), [1.0]),
                ((), []),
            ]
        )
    )
    def send_a_bad_command(self, command):
        names, radians = command
        before = self.rig.machine.report()
        with pytest.raises(InputError):
            self.rig.machine.process(Angles(0, names, np.array(radians)), self.rig.now)
        assert self.rig.machine.report() == before

    @rule()
    def stop(self):
        self.rig.enable(False)
        self.is_stopped, self.is_locked = True, False

    @rule(locked=st.booleans())
    def lock(self, locked):
        if self.rig.lock(locked):
            self.is_locked = locked

    @rule()
    def arm(self):
        self.rig.silence(2 * TICK_S)
        self.rig.enable(True)
        if self.is_stopped:
            self.is_stopped = False
            self.start_afresh()
            self.previous = self.limits.pick(self.hand.last_read, self.limits.opened)

    @rule()
    def restart(self):
        # With its force, the first setpoints would not be the measured position.
        lock = self.rig.machine.lock and Lock({}, {})
        self.rig.start_hand_node(armed=not self.is_stopped, was_driven=True, lock=lock)
        self.start_afresh()
        self.rig.silence(TICK_S)

    def start_afresh(self):
        self.previous = None
        self.is_locked &= not self.limits.opens_on_fault
        self.must_rest, self.fault_at = True, self.rig.now

    def check_tick(self, setpoints):
        now, limits = self.rig.now, self.limits
        assert self.rig.machine.armed != self.is_stopped
        if not self.hand.answers:
            assert setpoints is None
            self.start_afresh()
            return
        if setpoints is None:
            assert self.is_stopped
            assert not limits.opens_on_fault
            return
        position = np.array([*setpoints.values()])
        is_first = self.previous is None
        previous = limits.pick(self.hand.position, position) if is_first else self.previous
        self.previous = position
        if is_first and self.is_locked:  # it may take up its grip's force again
            return
        assert np.all((limits.lower <= position) & (position <= limits.upper))
        assert np.all(np.abs(position - previous) <= limits.speed * TICK_S + 1e-9)

        is_stale = now - self.input_at > STALE_S
        if is_stale:
            self.must_rest, self.fault_at = True, now
        if limits.opens_on_fault and self.rig.machine.state is State.RELEASING:
            self.is_locked = False
        if not is_stale and now - max(self.resting_since, self.fault_at) >= 0.28:
            self.must_rest = False
        opening = limits.approach(previous, limits.opened, TICK_S)
        is_opening = limits.opens_on_fault and np.allclose(position, opening)
        is_still = np.array_equal(position, previous)
        is_unasked = now - self.meant_at > 0.05 and not self.was_interfered_with
        if self.is_stopped or is_stale:
            if limits.opens_on_fault:
                assert is_opening or (is_first and is_still)
            else:
                assert is_still
        elif self.is_locked:
            assert is_still
        elif (self.is_worn and self.must_rest) or is_unasked:
            assert is_still or is_opening

    def teardown(self):
        """Whatever has happened, the wearer can get the hand back."""
        self.arm()
        self.lock(False)
        self.rest(1.3 if self.limits.opens_on_fault else 0.5)
        assert self.rig.state is State.FOLLOWING


@pytest.mark.parametrize("actuators", ["prosthesis", "exoskeleton"])
@pytest.mark.parametrize("hand", ["kinematic", WORN])
def test_any_order_of_events_keeps_the_rules(model, hand, actuators):
    run_state_machine_as_test(
        lambda: AnyOrder(model.info, hand, actuators),
        # Shrinking a failure would take minutes.
        settings=settings(max_examples=12, stateful_step_count=30, phases=[Phase.generate]),
    )
