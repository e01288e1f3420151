"""Smoothing goes by sample counts, so that a replay at any speed repeats it."""

import numpy as np
import pytest

from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.core.values import NS, Gesture
from gesture_ros.decoding.retuning import Retuning, RetuningSchedule, schedule_text
from gesture_ros.decoding.smoothing import GestureSmoother


def smoothed(model, samples, speed=1.0, before=lambda smoother, sample: None):
    smoother, random = GestureSmoother(model.info, SmoothingSettings()), np.random.default_rng(0)
    outputs = []
    for sample in samples:
        scores = random.dirichlet(np.full(len(model.classes), 0.2)).astype(np.float32)
        before(smoother, sample)
        raw = Gesture(round(sample * NS / model.rate / speed), 0.5, scores, int(scores.argmax()))
        gesture = smoother.process(raw, sample)
        outputs.append((gesture.decided, gesture.effort, *gesture.scores.tolist()))
    return outputs


@pytest.mark.parametrize("speed", [0.01, 50])
def test_a_gap_resets_it_and_a_pause_does_not_at_any_speed(model, speed):
    samples = [*range(0, 500, 10), *range(900, 1400, 10)]
    outputs = smoothed(model, samples, speed)
    assert outputs == smoothed(model, samples)
    assert outputs[50][1] == outputs[0][1] < outputs[49][1]  # effort starts again after the gap


def test_a_smoother_that_trails_takes_new_settings_at_the_same_sample(model):
    def told_at(moment):
        def before(smoother, sample):
            if sample == moment:
                smoother.configure_after(300, SmoothingSettings(stillness=1.0))

        return smoothed(model, range(0, 600, 10), before=before)

    untouched = told_at(None)
    assert told_at(100) == told_at(310)
    assert told_at(100)[:31] == untouched[:31]
    assert told_at(100)[31] != untouched[31]


def test_each_change_falls_due_once_and_in_its_own_stream():
    changes = [Retuning(0, 500, {"stillness": 1}), Retuning(1, 100, {"min_lead": 0.1})]
    schedule = RetuningSchedule(schedule_text(changes))
    assert [schedule.take_due(n) for n in (500, 510, 520)] == [{}, {"stillness": 1}, {}]
    schedule.note_restart()
    assert [schedule.take_due(n) for n in (100, 110)] == [{}, {"min_lead": 0.1}]


@pytest.mark.parametrize(
    "text", ["7", "[[0, 1]]", '[[0, 1, {"stillness": 9}]]', '[[0, 1, {"stale_after": 5}]]']
)
def test_a_wrong_schedule_is_refused_at_the_start(text):
    with pytest.raises(InputError, match="retuning"):
        RetuningSchedule(text)
