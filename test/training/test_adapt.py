"""Adapting, on generated data whose electrodes pick up differently on the second day."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
import scipy.io

pytest.importorskip("torch")

import torch

from gesture_ros.core.errors import InputError
from gesture_ros.decoding.model import Model, read_info
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial, fingerprints, trials_of
from gesture_training.fitting.adapt import adapt, adapt_model
from gesture_training.fitting.describe import describe
from gesture_training.fitting.export import export
from gesture_training.fitting.trainer import train
from gesture_training.fitting.turning import turn_to
from gesture_training.fitting.weights import read_network, stored_recipe
from gesture_training.frames import Frames
from gesture_training.recipe import load_recipe

RATE, UPDATES = 200, 40
NAMES = {0: "rest", 2: "open", 5: "power", 7: "pinch"}
PATTERNS = {
    0: [1, 1, 1, 1, 1, 1],
    2: [12, 6, 1, 1, 1, 1],
    5: [1, 12, 6, 1, 1, 1],
    7: [1, 1, 2, 1, 12, 12],
}
SWAPPED = [1, 2, 0, 3, 4, 5]  # `power` now looks as `open` did


def day(seed, gestures=(2, 5, 7), channels=range(6), repetitions=1, angles=True, **fields):
    labels = np.repeat([k for gesture in gestures * repetitions for k in (0, gesture)] + [0], RATE)
    levels = np.array([PATTERNS[label] for label in labels])[:, list(channels)]
    emg = levels * np.random.default_rng(seed).normal(size=levels.shape)
    if angles:
        fields |= {"angles": labels[:, None] / 7, "angle_columns": ("index_mcp",)}
        fields |= {"angle_unit": "rad"}
    fields = {"class_names": NAMES, **fields}
    return Recording(f"day{seed}", RATE, {"emg": emg.astype(np.float32)}, labels, **fields)


def outputs(network, recording):
    whole = [Trial(0, len(recording), 1)]
    frames = Frames(recording, whole, network.info, network.info.window)
    with torch.no_grad():
        logits, angles, _ = network(torch.from_numpy(frames.inputs(np.arange(len(frames))))[None])
    return logits[0].numpy(), angles[0].numpy(), frames


def worst_recall(network, recording):
    logits, _, frames = outputs(network, recording)
    return min(np.mean(logits.argmax(1)[frames.classes == k] == k) for k in range(len(NAMES)))


def angle_error(network, recording):
    _, angles, frames = outputs(network, recording)
    return np.abs(angles - frames.angles).mean()


def with_info(network, **changes):
    network.info = dataclasses.replace(network.info, **changes)
    return network


@pytest.fixture(scope="module")
def old_file(tmp_path_factory):
    recording, path = day(0, repetitions=3), tmp_path_factory.mktemp("adapt") / "old.onnx"
    settings = {"updates": 80, "hidden": 24, "batch": 8, "sequence_s": 1.5, "learning_rate": 0.03}
    recipe = load_recipe("default", {**settings, "rest_bias": 1})
    trials = trials_of(recording)
    export(train(recording, trials, recipe, quiet=True), path, recording, trials)
    return path


@pytest.fixture
def old(old_file):
    return read_network(str(old_file))[0]


@pytest.mark.parametrize("angles", [True, False])
def test_one_repetition_mends_gestures_and_angles(old, angles):
    later = day(2, channels=SWAPPED)
    new = adapt(old, day(1, channels=SWAPPED, angles=angles), updates=UPDATES)
    assert worst_recall(old, later) < 0.3 < 0.7 < worst_recall(new.network, later)
    assert angle_error(new.network, later) < 0.75 * angle_error(old, later)
    assert new.used_angles == angles


def test_a_gesture_left_out_day_after_day_is_named_and_not_forgotten(old):
    for seed in (1, 2, 3):
        old, left_out, _, _ = adapt(old, day(seed, gestures=(2, 7)), updates=UPDATES)
        assert left_out == ["power"]
    assert worst_recall(old, day(4)) > 0.7


def test_the_lean_towards_rest_is_kept_and_does_not_grow(old):
    new = adapt(old, day(1), updates=1).network
    torch.testing.assert_close(new.heads.bias, old.heads.bias, atol=0.1, rtol=0)


def test_rewiring_for_a_turned_band_gives_the_old_outputs(old):
    expected = outputs(with_info(old, rings=[[1, 2, 3, 4, 5, 6]]), day(1))[0]
    turned = day(1)
    turned = dataclasses.replace(turned, signals={"emg": np.roll(turned.signals["emg"], 2, axis=1)})
    today = describe(turned, trials_of(turned), stored_recipe(old.info), 0)
    assert turn_to(old, today.signature) == [2]
    np.testing.assert_allclose(outputs(old, turned)[0], expected, atol=1e-3)
    assert turn_to(old, today.signature) == [0]


def test_classes_are_matched_by_name_where_the_numbers_differ(old):
    today = day(1)
    labels = np.select([today.labels == 2, today.labels == 5], [5, 2], today.labels)
    today = dataclasses.replace(today, labels=labels, class_names=NAMES | {5: "open", 2: "power"})
    assert worst_recall(adapt(old, today, updates=UPDATES).network, day(2)) > 0.7


def test_the_new_file_keeps_the_classes_and_describes_today(old_file, tmp_path):
    before, today = old_file.read_bytes(), day(1)
    today = dataclasses.replace(today, signals={"emg": 2 * today.signals["emg"]})
    adapt_model(Model(str(old_file)), today, updates=2, seed=0)[0].save(tmp_path / "new.onnx")
    old, new = read_info(str(old_file)), Model(str(tmp_path / "new.onnx")).info
    assert old_file.read_bytes() == before
    assert dict(zip(new.class_ids, new.class_names, strict=True)) == NAMES
    assert new.emg.rest == pytest.approx(2 * old.emg.rest, rel=0.2)
    assert new.peaks["emg"] > old.peaks["emg"]
    assert np.mean(new.signature.means) > np.mean(old.signature.means) + 0.4
    added = fingerprints(today, trials_of(today))
    assert new.training["fingerprints"] == old.training["fingerprints"] + added


@pytest.mark.parametrize(
    ("recording", "cause"),
    [
        (day(1, class_names=NAMES | {5: "wave"}), "no class for wave"),
        (day(1, channels=range(5)), "needs 200 Hz with 6 emg"),
        (day(1, gestures=()), "rest and at least one gesture"),
        (dataclasses.replace(day(1), labels=None), "no labels"),
        (dataclasses.replace(day(1), signals={"emg": 1e3 * day(1).signals["emg"]}), "as strong"),
        (dataclasses.replace(day(1), signals={"emg": np.nan * day(1).signals["emg"]}), "finite"),
    ],
)
def test_unfit_data_are_refused(old, recording, cause):
    with pytest.raises(InputError, match=cause):
        adapt(old, recording)


def test_the_command_names_what_was_left_out(cli, old_file, tmp_path):
    today = day(1, gestures=(2, 7))
    fields = {"emg": today.signals["emg"], "stimulus": today.labels[:, None], "frequency": RATE}
    scipy.io.savemat(tmp_path / "today.mat", fields)
    (tmp_path / "new.onnx").write_bytes(old_file.read_bytes())
    output = cli("adapt", old_file, tmp_path / "today.mat", "-o", tmp_path / "new.onnx")
    assert f"the model that it replaces is kept as {tmp_path / 'new.1.onnx'}" in output
    assert "power: kept from the old model" in output


@pytest.mark.parametrize(
    "words", [("adapt", "{}", "simulated"), ("calibrate", "--source", "simulated", "--from", "{}")]
)
def test_the_old_file_and_format_1_are_refused(refused, old_file, tmp_path, words):
    def attempt(model, output):
        return refused(*(word.format(model) for word in words), "-o", output)

    assert "also an input" in attempt(old_file, old_file)
    released = Path(__file__).parents[1] / "fixtures" / "model_v1.onnx"
    assert "gesture-ros train " in attempt(released, tmp_path / "new.onnx")


def test_calibrate_refuses_another_sensor_before_the_first_cue(refused, old_file, tmp_path):
    words = ["--source", "simulated", "--no-dashboard", "-o", tmp_path / "new.onnx"]
    assert "needs 200 Hz with 6 emg" in refused("calibrate", "--from", old_file, *words)
    assert "no gesture wave" in refused("calibrate", "--from", old_file, "--gestures=wave", *words)
    assert not list(tmp_path.iterdir())
