"""A movement starts slowly, keeps its shape on the way, and stops at once."""

import math

import numpy as np
import pytest

from control_rig import AS_SHIPPED, WORN, Rig


def following(model, **options):
    rig = Rig(model.info, **AS_SHIPPED, **options)
    rig.rest_until_following()
    return rig


def test_a_contraction_as_short_as_a_reaction_is_a_step_of_under_two_degrees(model):
    rig = following(model)
    rig.feed("power", 0.25)
    rig.feed("rest", 0.1, effort=0)
    assert 0 < math.degrees(np.ptp(rig.trace(0))) < 2


def test_a_lasting_gesture_closes_the_hand_in_about_a_second(model):
    rig = following(model)
    rig.feed("power", 1.1)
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
    rig.feed("open", 0.7)
    rig.feed("rest", 0.02)
    rig.feed("open", 0.05)
    assert np.diff(rig.trace(rig.now - 0.03)).max() < -0.4 * 4 * 0.01


def test_a_worn_hand_earns_no_speed_while_it_is_stopped(model):
    rig = following(model, hand=WORN)
    rig.enable(False)
    rig.feed("power", 2, effort=0.1)
    rig.enable(True)
    rig.feed("power", 1, effort=0.1)
    rig.feed("rest", 0.35, effort=0)  # just long enough for the hand to follow again
    rig.feed("power", 0.2, effort=0.1)
    assert 0 < np.ptp(rig.trace(0)) < 0.03


def test_going_back_retraces_the_way(model):
    rig, poses = following(model), []
    for gesture, seconds in (("open", 2), ("power", 0.9), ("open", 0.6), ("power", 2)):
        rig.feed(gesture, seconds)
        rig.feed("rest", 0.1, effort=0)
        poses.append(np.array([*rig.setpoints.values()]))
    opened, beyond, back, closed = poses
    shares = [np.linalg.norm(pose - opened) / np.linalg.norm(closed - opened) for pose in poses]
    assert 0 < shares[2] < shares[1] < 1
    assert beyond == pytest.approx(opened + shares[1] * (closed - opened))
    assert back == pytest.approx(opened + shares[2] * (closed - opened))
