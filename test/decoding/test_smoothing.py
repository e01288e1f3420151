import dataclasses
import math

import numpy as np
import pytest

from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.core.values import Angles, Gesture
from gesture_ros.decoding.smoothing import AngleSmoother, GestureSmoother

HOP_NS = 5_000_000


def smooth_angles(info, trace, **settings):
    stage = AngleSmoother(info, SmoothingSettings(**settings))
    inputs = (
        Angles(k * HOP_NS, info.joint_names, np.full(23, float(v))) for k, v in enumerate(trace)
    )
    return stage, [stage.process(angles).radians[0] for angles in inputs]


def decide(info, votes, stamps=None, **settings):
    stage, decided = GestureSmoother(info, SmoothingSettings(**settings)), []
    for step, (best, score) in enumerate(votes):
        scores = np.full(7, (1 - score) / 6, np.float32)
        scores[best] = score
        decided.append(
            stage.process(
                Gesture(stamps[step] if stamps else step * HOP_NS, 0, scores, best)
            ).decided
        )
    return decided


def test_the_median_removes_a_spike_and_lags_by_the_delay_it_reports(model):
    stage, output = smooth_angles(
        model.info, [0, 0, 0, 9, 0, 0, 0, 0, 1, 1, 1, 1], angle_filter="median", median_length=5
    )
    assert output == [0] * 10 + [1, 1]
    assert stage.delay_s == pytest.approx(2 * 0.005)


def test_one_euro_follows_its_published_equations(model):
    trace = np.random.default_rng(0).normal(size=50).cumsum() / 20

    def gain(cutoff):
        return 1 / (1 + 1 / (2 * math.pi * cutoff) / 0.005)

    expected, speed = [trace[0]], 0
    for value in trace[1:]:
        speed += gain(1) * ((value - expected[-1]) / 0.005 - speed)
        expected.append(expected[-1] + gain(3 + 2 * abs(speed)) * (value - expected[-1]))
    np.testing.assert_allclose(smooth_angles(model.info, trace)[1], expected)


def test_angles_of_an_egr_model_pass_through(model):
    info = dataclasses.replace(model.info, training={"egr": True})
    assert smooth_angles(info, [0, 1, 0])[1] == [0, 1, 0]


def test_a_rejected_decision_repeats_the_last_accepted_class(model):
    votes = [(3, 0.3), (2, 0.9), (4, 0.45), (4, 0.9)]
    by_confidence = decide(model.info, votes, gesture_filter="none", min_confidence=0.5, min_lead=0)
    by_lead = decide(model.info, votes, gesture_filter="none", min_confidence=0)
    assert by_confidence == by_lead == [0, 2, 2, 4]


@pytest.mark.parametrize("kind", ["vote", "average"])
def test_a_stray_decision_is_outweighed(model, kind):
    votes = [(1, 0.9)] * 5 + [(2, 0.9)] + [(1, 0.9)] * 4 + [(2, 0.9)] * 4
    assert (
        decide(model.info, votes, gesture_filter=kind, gesture_span=0.025, min_lead=0)
        == [1] * 12 + [2] * 2
    )


def test_a_class_from_before_a_pause_is_forgotten(model):
    assert decide(model.info, [(2, 0.9), (3, 0.3)], stamps=[0, 10**9]) == [2, 0]


@pytest.mark.parametrize(("stillness", "expected"), [(-1, [2, 2]), (0, [0, 2]), (1, [0, 0])])
def test_stillness_trades_eagerness_against_rest(model, stillness, expected):
    stage, decided = GestureSmoother(model.info, SmoothingSettings(stillness=stillness)), []
    for score in (0.3, 0.9):
        scores = np.array([1 - score, 0, score, 0, 0, 0, 0], np.float32)
        for _ in range(4):
            gesture = stage.process(Gesture(0, 0.5, scores, int(scores.argmax())))
        decided.append(gesture.decided)
        assert gesture.scores.sum() == pytest.approx(1)
    assert decided == expected


def test_rest_needs_less_of_a_lead_than_a_movement(model):
    stage, decided = GestureSmoother(model.info, SmoothingSettings(gesture_filter="none")), []
    for score in (0.62, 0.9, 0.38):
        scores = np.array([1 - score, 0, score, 0, 0, 0, 0], np.float32)
        decided.append(stage.process(Gesture(0, 0.5, scores, int(scores.argmax()))).decided)
    assert decided == [0, 2, 0]


def test_going_straight_to_another_gesture_needs_more_of_a_lead_than_starting_one(model):
    stage, decided = GestureSmoother(model.info, SmoothingSettings(gesture_filter="none")), []
    for scores in ([0.25, 0, 0.75, 0], [0, 0, 0.25, 0.75], [0, 0, 0.15, 0.85]):
        scores = np.array([*scores, 0, 0, 0], np.float32)
        decided.append(stage.process(Gesture(0, 0.5, scores, int(scores.argmax()))).decided)
    assert decided == [2, 2, 3]
