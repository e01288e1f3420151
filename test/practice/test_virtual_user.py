"""The virtual user plays only what the model has not seen, and sees only the hand, late."""

import dataclasses
import itertools

import numpy as np
import pytest

from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import ControllerSettings, SensorSettings, SmoothingSettings
from gesture_ros.practice.movements import Movements
from gesture_ros.practice.settings import PracticeSettings
from gesture_ros.practice.simulation import simulate
from gesture_ros.practice.virtual_user import REACTION_S, VirtualUser
from gesture_ros.recordings.trials import fingerprints, trials_of
from gesture_ros.sensors.sources import open_sensor
from gesture_ros.sensors.virtual import VirtualArm

TOLERANCE = PracticeSettings().tolerance_rad


def trained(model, **training):
    return dataclasses.replace(model.info, training=training)


def rows_played(wearer, info, gesture, seconds):
    """Where in the recording the samples come from, once the change of gesture has faded."""
    arm = VirtualArm(wearer, info)
    arm.make(gesture)
    blocks = itertools.islice(arm.blocks(), 21, round(200 * seconds))
    played = {block.fields["emg"][0].tobytes() for block in blocks}
    rows = [row for row, sample in enumerate(wearer.signals["emg"]) if sample.tobytes() in played]
    assert len(rows) == len(played)
    return rows


@pytest.mark.parametrize("gesture", ["pinch", None])
def test_only_held_out_samples_of_the_gesture_are_played(model, wearer, gesture):
    trials = trials_of(wearer)
    seen = [trial for trial in trials if trial.repetition not in (2, 6)]
    info = trained(model, fingerprints=fingerprints(wearer, seen))
    rows = rows_played(wearer, info, gesture, seconds=16)
    assert {wearer.classes[label] for label in wearer.labels[rows]} == {gesture or "rest"}
    assert {t.repetition for t in trials for row in rows if t.start <= row < t.stop} == {2, 6}


def test_a_model_with_no_fingerprints_is_trusted_by_repetition_and_says_so(model, wearer):
    info = trained(model, data="another name", repetitions=[1, 2, 3, 5, 6])
    assert set(wearer.repetitions[rows_played(wearer, info, "open", seconds=5)]) == {4}
    assert "by number alone" in VirtualArm(wearer, info).note


def test_data_that_cannot_give_a_fair_user_are_refused(model, wearer):
    all_seen = trained(model, fingerprints=fingerprints(wearer, trials_of(wearer)))
    with pytest.raises(InputError, match="trained on all"):
        VirtualArm(wearer, all_seen)
    with pytest.raises(InputError, match="needs labels"):
        VirtualArm(dataclasses.replace(wearer, labels=None), model.info)
    no_pinch = dataclasses.replace(wearer, labels=np.where(wearer.labels == 3, -1, wearer.labels))
    with pytest.raises(InputError, match=r"lacks pinch$"):
        VirtualArm(no_pinch, model.info)
    with pytest.raises(InputError, match="virtual:DATA"):
        open_sensor(SensorSettings(source="virtual:"))


def choices(user, pose, goal, start, seconds):
    return [user.choose(pose, goal, start + step / 100) for step in range(round(100 * seconds))]


def test_it_answers_a_target_only_after_its_reaction_time(model):
    movements = Movements(model.info, ControllerSettings())
    user, pose = VirtualUser(movements, TOLERANCE), movements.rest_pose
    goal = movements.grips["power"].over(pose)
    assert set(choices(user, pose, None, 0, 1)) == {None}
    assert choices(user, pose, goal, 1, 1).index("power") == pytest.approx(100 * REACTION_S, abs=1)
    assert choices(user, goal, goal, 2, 1).index(None) == pytest.approx(100 * REACTION_S, abs=1)


def test_it_undoes_an_overshoot_with_the_opposite_gesture(model):
    names = ["rest", "open", "power", "pronation", "supination", "a", "b"]
    movements = Movements(dataclasses.replace(model.info, class_names=names), ControllerSettings())
    goal, beyond = movements.path(movements.rest_pose, "pronation", np.array([0.5, 0.7]))
    assert choices(VirtualUser(movements, TOLERANCE), beyond, goal, 0, 1)[-1] == "supination"


@pytest.mark.slow
@pytest.mark.parametrize(("mode", "trials"), [("gesture", 2), ("angles", 1)])
def test_it_reaches_targets_through_the_decoder_and_the_controller(model, wearer, mode, trials):
    rules = PracticeSettings(trials=trials, pause=0.3, dwell=0.5, tolerance=8)
    results = simulate(model, wearer, rules, SmoothingSettings(), ControllerSettings(mode=mode))
    assert [result.completed for result in results] == [True] * trials
    assert all(result.seconds > REACTION_S for result in results)
