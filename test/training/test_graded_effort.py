"""Effort, gentle gestures and inferred angles. The generated data show no accuracy."""

import csv
import json

import numpy as np
import pytest

import gesture_training
from busy_arm import GESTURES, RATE, decided, decoder_after, held, rest, session, trained
from control_rig import Rig
from gesture_ros import InputError, Recording, StreamDecoder
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.core.values import Block
from gesture_ros.decoding.pipeline import StageChain


@pytest.fixture(scope="module")
def model():
    return trained()


@pytest.mark.parametrize(("strength", "expected"), [(0.7, 0.48), (1, 0.7), (1.35, 0.95)])
def test_one_exertion_gives_one_effort_whatever_the_gesture(model, strength, expected):
    for name in GESTURES:
        decisions = decoder_after(model, rest(1)).push(held(name, 3, strength))
        assert np.median([d.effort for d in decisions]) == pytest.approx(expected, abs=0.1), name


def test_gentle_gestures_are_heard_at_the_lowest_stillness_and_rest_still_is_rest(model):
    def heard(name, stillness):
        decoder = decoder_after(model, rest(1), stillness=stillness)
        return np.mean(decided(decoder, held(name, 3, strength=0.35)) == name)

    assert min(heard(name, 0) for name in GESTURES) < 0.6
    assert min(heard(name, -1) for name in ["rest", *GESTURES]) > 0.8


@pytest.mark.parametrize(("name", "sign"), [("wrist_flexion", 1), ("wrist_extension", -1)])
def test_with_no_glove_the_wrist_follows_a_ramp_of_effort(model, name, sign):
    strengths = np.linspace(0.5, 1.4, 30)
    ramp = np.vstack([held(name, 0.1, strength, seed) for seed, strength in enumerate(strengths)])
    decisions = decoder_after(model, rest(1)).push(ramp)
    wrist = [d.angles[model.joints.index("wrist_flexion")] for d in decisions]
    assert np.corrcoef(wrist, sign * strengths.repeat(RATE // 10))[0, 1] > 0.9
    assert sign * wrist[-1] == pytest.approx(0.9, abs=0.15)


def test_inferred_angles_drive_the_hand_and_come_back_to_rest(model):
    rig, emg = Rig(model.info, mode="angles"), np.vstack([rest(1), held("power", 2), rest(2)])
    decisions = StageChain(model, SmoothingSettings()).process([Block(0, 0, {"emg": emg})])
    rig.play(lambda: next(decisions), 2.9)
    assert rig.index == pytest.approx(0.3 + 0.7 * 0.95, abs=0.15)
    rig.play(lambda: next(decisions), 2)
    assert rig.index == pytest.approx(0.3, abs=0.05)


def test_inferred_angles_are_labelled_and_have_no_error(cli, capsys, model, tmp_path):
    model.save(path := tmp_path / "model.onnx")
    assert json.loads(cli("info", path, "--json"))["inferred_angles"]
    np.savez(data := tmp_path / "data.npz", emg=rest(1))
    cli("predict", path, data, "--rate", RATE, "-o", table := tmp_path / "out.csv")
    assert next(csv.reader(table.read_text().splitlines()))[4:] == list(model.joints)
    plain = session()
    angles = np.zeros((len(plain), len(model.joints)))
    gloved = Recording.from_arrays(
        plain.signals["emg"],
        rate=RATE,
        labels=plain.labels,
        angles=angles,
        joints=model.joints,
        angle_unit="rad",
    )
    assert gesture_training.evaluate(model, gloved).angle_error is None


def test_inferred_angles_follow_the_stored_assignments(model):
    assign = {"power": "none", "open": "lock", "wrist_flexion": "pronation"}
    assigned = gesture_training.adapt(model, assign=assign)
    assert assigned.joints == ("wrist_rotation", "wrist_flexion")
    assert StreamDecoder(assigned).push(held("wrist_flexion", 2))[-1].angles[0] > 0.7
    with pytest.raises(InputError, match="did you mean 'power'"):
        gesture_training.adapt(model, assign={"powr": "open"})
