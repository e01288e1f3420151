"""A movement starts slowly, keeps its shape on the way, and stops at once."""

import math

import numpy as np
import pytest

from control_rig import AS_SHIPPED, TICK_S, WORN, Rig


def following(model, **options):
    rig = Rig(model.info, **AS_SHIPPED | options)
    rig.rest_until_following()
    return rig


def moved_deg(rig, since):
    return math.degrees(np.ptp(rig.trace(since)))


@pytest.mark.parametrize(("gesture", "effort"), [("power", 0.4), ("open", 1)])
def test_a_gentle_grasp_or_any_opening_as_short_as_a_reaction_is_a_small_step(
    model, gesture, effort
):
    rig = following(model)
    rig.feed(gesture, 0.25, effort)
    rig.feed("rest", 0.1, effort=0)
    assert 0 < moved_deg(rig, 0) < 2


@pytest.mark.parametrize(
    ("effort", "soonest_s", "latest_s"), [(1, 0.4, 0.5), (0.7, 0.6, 0.8), (0.4, 1.2, 1.6)]
)
def test_the_firmer_a_grasp_the_sooner_an_open_prosthesis_is_closed(
    model, effort, soonest_s, latest_s
):
    rig = following(model, actuators="prosthesis")
    rig.feed("open", 2)
    began = rig.now
    rig.feed("power", 2, effort)
    assert soonest_s < TICK_S * np.argmax(rig.trace(began) > 0.9 * rig.index) < latest_s


def gripping(model, **options):
    rig = following(model, **options)
    rig.feed("power", 1)
    rig.feed("rest", 0.5, effort=0)
    return rig, rig.now


def test_flickers_of_open_leave_a_closed_grip_as_it_is(model):
    rig, began = gripping(model)
    for _ in range(20):
        rig.feed("open", 0.2, 0.7)
        rig.feed("rest", 0.15, effort=0)
    assert moved_deg(rig, began) == 0


@pytest.mark.parametrize(
    ("effort", "score", "delay_s"), [(1, 1, 0.1), (0.7, 1, 0.25), (0.3, 1, 1.25), (0.7, 0.7, 1.25)]
)
def test_letting_go_waits_longer_for_a_weak_or_doubtful_gesture_but_not_for_ever(
    model, effort, score, delay_s
):
    rig, began = gripping(model)
    rig.feed("open", delay_s - 0.02, effort, open=score, rest=1 - score)
    assert moved_deg(rig, began) == 0
    rig.feed("open", 0.1, effort, open=score, rest=1 - score)
    assert moved_deg(rig, began) > 0


def test_another_grip_that_opens_some_fingers_is_letting_go_too(model):
    rig, began = gripping(model)
    rig.feed("point", 0.2, 0.7)
    assert moved_deg(rig, began) == 0


def test_rest_stops_the_hand_at_once(model):
    rig = following(model)
    rig.feed("power", 0.5)
    rig.feed("rest", 0.5, effort=0)
    assert np.ptp(rig.trace(rig.now - 0.48)) == 0


def test_a_stray_decision_does_not_inherit_the_speed_nor_take_it_away(model):
    rig = following(model, let_go=0)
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
    rig, poses = following(model, let_go=0), []
    for gesture, seconds in (("open", 2), ("power", 0.25), ("open", 0.6), ("power", 2)):
        rig.feed(gesture, seconds)
        rig.feed("rest", 0.1, effort=0)
        poses.append(np.array([*rig.setpoints.values()]))
    opened, beyond, back, closed = poses
    shares = [np.linalg.norm(pose - opened) / np.linalg.norm(closed - opened) for pose in poses]
    assert 0 < shares[2] < shares[1] < 1
    assert beyond == pytest.approx(opened + shares[1] * (closed - opened))
    assert back == pytest.approx(opened + shares[2] * (closed - opened))
