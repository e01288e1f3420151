"""A movement starts slowly, so that small steps are possible, and stops at once."""

import math

import numpy as np
import pytest

from control_rig import WORN, Rig
from gesture_ros.core.settings import ControllerSettings


def following(model, **options):
    rig = Rig(model.info, ramp=ControllerSettings().ramp, **options)
    rig.rest_until_following()
    return rig


def test_a_contraction_as_short_as_a_reaction_is_a_step_of_under_ten_degrees(model):
    rig = following(model)
    rig.feed("power", 0.25)
    rig.feed("rest", 0.1, effort=0)
    assert 0 < math.degrees(np.ptp(rig.trace(0))) < 10


def test_a_lasting_gesture_closes_the_hand_within_a_second(model):
    rig = following(model)
    rig.feed("power", 1)
    assert rig.index == pytest.approx(1.25)


def test_rest_stops_the_hand_at_once(model):
    rig = following(model)
    rig.feed("power", 0.5)
    rig.feed("rest", 0.5, effort=0)
    assert np.ptp(rig.trace(rig.now - 0.48)) == 0


def test_a_stray_decision_does_not_inherit_the_speed_nor_take_it_away(model):
    rig = following(model)
    rig.feed("power", 2)
    rig.feed("open", 0.05)
    assert 1.25 - rig.index < 0.01
    rig.feed("open", 0.5)
    rig.feed("rest", 0.02)
    rig.feed("open", 0.05)
    assert np.diff(rig.trace(rig.now - 0.03)).max() < -0.5 * 4 * 0.01


def test_a_worn_hand_earns_no_speed_while_it_is_stopped(model):
    rig = following(model, hand=WORN)
    rig.enable(False)
    rig.feed("power", 2, effort=0.1)
    rig.enable(True)
    rig.feed("power", 0.5, effort=0.1)  # weak enough to count as rest, so the hand follows again
    assert 0 < np.ptp(rig.trace(0)) < 0.03
