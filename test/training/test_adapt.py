"""Adapting, on generated data whose electrodes pick up differently on the second day."""

import dataclasses

import numpy as np
import pytest
import scipy.io
from scipy.optimize import minimize
from scipy.special import log_softmax

import gesture_training
from gesture_ros import StreamDecoder
from gesture_ros.core.errors import InputError
from gesture_ros.decoding.armband import Placement
from gesture_ros.decoding.model import Model, read_info
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import fingerprints, trials_of
from gesture_training.fitting import refit
from gesture_training.fitting.adapt import adapt_model
from gesture_training.fitting.describe import measured_anew
from gesture_training.fitting.model_file import read_weights, with_weights
from gesture_training.fitting.turning import turn_to
from support import GESTURE_ROS_WITHOUT_TRAIN, ROOT, Process

FIXTURES = ROOT / "test" / "fixtures"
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


def outputs(model, recording):
    """A row of scores and the angle for each decision, and its true label."""
    decisions = StreamDecoder(model, smoothing=False).push(emg=recording.signals["emg"])
    labels = recording.labels[[decision.sample for decision in decisions]]
    return np.array([[*d.scores, *d.angles] for d in decisions]), labels


def worst_recall(model, recording):
    values, labels = outputs(model, recording)
    decided = np.array(list(NAMES))[values[:, : len(NAMES)].argmax(1)]
    return min(np.mean(decided[labels == label] == label) for label in NAMES)


def angle_error(model, recording):
    values, labels = outputs(model, recording)
    return np.abs(values[:, -1] - labels / 7).mean()


def adapt(model, recording, updates=UPDATES):
    return adapt_model(model, recording, updates=updates)


def changed(model, weights=None, **changes):
    info = dataclasses.replace(model.info, **changes)
    content = with_weights(model.content, weights or read_weights(model), info)
    return Model.from_bytes(content, "changed")


def save(recording, path):
    fields = {"emg": recording.signals["emg"], "stimulus": recording.labels[:, None]}
    scipy.io.savemat(path, {**fields, "frequency": RATE})
    return path


# The default network is refitted in NumPy, and any other is trained further in torch.
@pytest.fixture(scope="module", params=["default", "power-lstm"])
def old_file(request, tmp_path_factory):
    pytest.importorskip("torch")
    recording, path = day(0, repetitions=3), tmp_path_factory.mktemp("adapt") / "old.onnx"
    settings = {"updates": 80, "hidden": 24, "batch": 8, "sequence_s": 1.5, "learning_rate": 0.03}
    gesture_training.train(
        recording, request.param, test_repetitions=[], quiet=True, rest_bias=1, **settings
    ).save(path)
    return path


@pytest.fixture
def old(old_file):
    return Model(str(old_file))


@pytest.mark.parametrize("angles", [True, False])
def test_one_repetition_mends_gestures_and_angles(old, angles):
    later = day(2, channels=SWAPPED)
    new, adaptation = adapt(old, day(1, channels=SWAPPED, angles=angles))
    assert worst_recall(old, later) < 0.3 < 0.7 < worst_recall(new, later)
    assert angle_error(new, later) < 0.75 * angle_error(old, later)
    assert adaptation.used_angles == angles


def test_a_gesture_left_out_day_after_day_is_named_and_not_forgotten(old):
    model = old
    for seed in (1, 2, 3):
        model, adaptation = adapt(model, day(seed, gestures=(2, 7), angles=False))
        assert adaptation.left_out == ["power"]
    assert worst_recall(model, day(4)) > 0.7
    assert angle_error(model, day(4)) < angle_error(old, day(4)) + 0.05


def test_the_bias_towards_rest_is_kept_and_does_not_grow(old):
    new, _ = adapt(old, day(1), updates=1)
    before, after = (read_weights(model)["heads.bias"] for model in (old, new))
    np.testing.assert_allclose(after, before, atol=0.1)


def test_a_refit_exchanges_the_old_bias_for_one_that_suits_its_data():
    model, today = Model(str(FIXTURES / "model_v3.onnx")), numbered_day(1)
    recipe = model.info.training["recipe"] | {"rest_bias": 3.0, "rest_bias_minutes": 32.0}
    weights = read_weights(model)
    weights["heads.bias"][0] += 3
    biased = changed(
        model, weights, training=model.info.training | {"recipe": recipe, "rest_bias": 3}
    )
    plain, new = (read_weights(adapt(one, today)[0])["heads.bias"] for one in (model, biased))
    np.testing.assert_allclose(new - plain, [1.5, 0, 0, 0, 0], atol=1e-3)


def test_rewiring_for_a_turned_band_gives_the_old_outputs(old):
    turned = day(1)
    turned = dataclasses.replace(turned, signals={"emg": np.roll(turned.signals["emg"], 2, axis=1)})
    today = measured_anew(old.info, turned, trials_of(turned)).signature
    weights = read_weights(old)
    info, found = turn_to(dataclasses.replace(old.info, rings=[[1, 2, 3, 4, 5, 6]]), weights, today)
    assert found == [Placement(2)]
    rewired = changed(old, weights)
    np.testing.assert_allclose(outputs(rewired, turned)[0], outputs(old, day(1))[0], atol=1e-3)
    assert turn_to(info, weights, today)[1] == [Placement(0)]


def test_a_gesture_left_out_turns_with_the_band(old):
    turned = np.roll(range(6), 2)
    banded = changed(old, rings=[[1, 2, 3, 4, 5, 6]])
    new, adaptation = adapt(banded, day(1, gestures=(2, 7), channels=turned))
    assert adaptation.placements == [Placement(2)]
    assert worst_recall(new, day(2, channels=turned)) > 0.7


def test_a_mirrored_band_is_rewired_from_two_gestures_and_refused_from_one(old):
    mirrored = np.roll(range(6)[::-1], 1)
    banded = changed(old, rings=[[1, 2, 3, 4, 5, 6]])
    new, adaptation = adapt(banded, day(1, gestures=(2, 7), channels=mirrored))
    assert adaptation.placements == [Placement(1, is_mirrored=True)]
    assert worst_recall(new, day(2, channels=mirrored)) > 0.7
    with pytest.raises(InputError, match=r"upside down.*record a second gesture"):
        adapt(banded, day(1, gestures=(2,), channels=mirrored))


def test_a_gesture_is_added_to_the_default_network_alone(old):
    def with_wave(seed):  # `wave` is `open` on the far side of the arm
        usual = day(seed, gestures=(2, 5, 7), angles=False)
        wave = day(seed, gestures=(2, 2, 2), channels=np.roll(range(6), 3), angles=False)
        emg = np.vstack([usual.signals["emg"], wave.signals["emg"]])
        labels = np.concatenate([usual.labels, np.where(wave.labels, 9, 0)])
        return Recording("today", RATE, {"emg": emg}, labels, class_names=NAMES | {9: "wave"})

    if not old.info.gives_features:
        with pytest.raises(InputError, match="only be added to a model of the default network"):
            adapt_model(old, with_wave(1), add=["wave"])
        return
    new, _ = adapt_model(old, with_wave(1), add=["wave"])
    assert dict(zip(new.info.class_ids, new.info.class_names, strict=True)) == NAMES | {9: "wave"}
    values, labels = outputs(new, with_wave(2))
    decided = np.array(new.info.class_ids)[values[:, :5].argmax(1)]
    assert min(np.mean(decided[labels == label] == label) for label in new.info.class_ids) > 0.7
    assert angle_error(new, day(2)) < angle_error(old, day(2)) + 0.05


@pytest.mark.parametrize("gestures", [(2, 5, 7), (2, 7)])
def test_an_undeclared_band_is_turned_only_where_every_gesture_is_refitted(old, gestures):
    new, adaptation = adapt(old, day(1, gestures, channels=np.roll(range(6), 2)), updates=1)
    is_turned = old.info.gives_features and len(gestures) == 3
    masks = read_weights(old)["dense.0.weight"][:, -6:]  # a column for each electrode's flag
    unturned = np.roll(read_weights(new)["dense.0.weight"][:, -6:], -2 * is_turned, axis=1)
    np.testing.assert_allclose(unturned, masks, atol=0.05)
    assert adaptation.placements == new.info.rings == []


def test_classes_are_matched_by_name_where_the_numbers_differ(old):
    today = day(1)
    labels = np.select([today.labels == 2, today.labels == 5], [5, 2], today.labels)
    today = dataclasses.replace(today, labels=labels, class_names=NAMES | {5: "open", 2: "power"})
    assert worst_recall(adapt(old, today)[0], day(2)) > 0.7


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
        (dataclasses.replace(day(1), signals={"emg": np.nan * day(1).signals["emg"]}), "missing"),
    ],
)
def test_unfit_data_are_refused(old, recording, cause):
    with pytest.raises(InputError, match=cause):
        adapt(old, recording)


def test_the_command_names_what_was_left_out(cli, old_file, tmp_path):
    save(day(1, gestures=(2, 7)), tmp_path / "today.mat")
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
    released = FIXTURES / "model_v1.onnx"
    assert "gesture-ros train " in attempt(released, tmp_path / "new.onnx")


def test_calibrate_refuses_another_sensor_before_the_first_cue(refused, old_file, tmp_path):
    words = ["--source", "simulated", "--no-dashboard", "-o", tmp_path / "new.onnx"]
    assert "needs 200 Hz with 6 emg" in refused("calibrate", "--from", old_file, *words)
    assert "no gesture wave" in refused("calibrate", "--from", old_file, "--gestures=wave", *words)
    assert not list(tmp_path.iterdir())


def numbered_day(seed, **options):
    """For the fixtures, whose classes are 0 to 3."""
    recording = day(seed, angles=False, class_names={}, **options)
    return dataclasses.replace(recording, labels=np.searchsorted(list(NAMES), recording.labels))


def share_right(model, recording):
    values, labels = outputs(model, recording)
    return np.mean(values[:, :4].argmax(1) == labels)


def without_the_train_extra(*words):
    with Process([*GESTURE_ROS_WITHOUT_TRAIN, *words]) as command:
        return command.wait(), command.output


def test_format_3_adapts_without_the_train_extra(tmp_path):
    data, new = save(numbered_day(1, channels=SWAPPED), tmp_path / "today.mat"), tmp_path / "n.onnx"
    code, output = without_the_train_extra("adapt", FIXTURES / "model_v3.onnx", data, "-o", new)
    assert code == 0, output
    later = numbered_day(2, channels=SWAPPED)
    assert share_right(Model(str(FIXTURES / "model_v3.onnx")), later) < 0.75
    assert share_right(Model(str(new)), later) > 0.85


def test_calibrate_adapts_without_the_train_extra(tmp_path):
    words = ["--source", "simulated", "--speed", 20, "--no-dashboard", "-o", tmp_path / "new.onnx"]
    code, output = without_the_train_extra("calibrate", "--from", "simulated", *words)
    assert code == 0, output
    assert Model(str(tmp_path / "new.onnx")).info.training["adapted_on"]


@pytest.mark.parametrize(
    "words", [("adapt", "{}", "{}"), ("calibrate", "--from", "{}", "--source", "simulated")]
)
def test_format_2_asks_for_torch_before_any_work(tmp_path, words):
    files = iter([FIXTURES / "model_v2.onnx", save(numbered_day(1), tmp_path / "today.mat")])
    words = [next(files) if word == "{}" else word for word in words]
    code, output = without_the_train_extra(*words, "-o", tmp_path / "new.onnx")
    assert code == 2
    assert "adapts without PyTorch, and torch is not installed" in output
    assert [path.name for path in tmp_path.iterdir()] == ["today.mat"]


def test_format_2_still_adapts_with_torch():
    pytest.importorskip("torch")
    released, later = Model(str(FIXTURES / "model_v2.onnx")), numbered_day(2)
    new, _ = adapt(released, numbered_day(1))
    assert share_right(released, later) < 0.75 < 0.85 < share_right(new, later)
    assert not new.info.gives_features


def test_the_class_head_reaches_the_optimum_that_a_general_solver_finds():
    random = np.random.default_rng(0)
    classes, weights = random.integers(3, size=200), random.uniform(0.5, 2, 200)
    inputs = random.normal(size=(200, 5)) + np.eye(5)[classes]
    old = random.normal(size=(5, 3))

    def loss(head):
        right = log_softmax(inputs @ head.reshape(5, 3), axis=1)[np.arange(200), classes]
        pull = refit._CLASS_PULL / 2 * np.sum((head - old.ravel()) ** 2)
        return pull - np.average(right, weights=weights)

    expected = minimize(loss, old.ravel(), tol=1e-9).x.reshape(5, 3)
    np.testing.assert_allclose(
        refit.fit_classes(inputs, classes, weights, old, 200), expected, atol=2e-3
    )


def test_the_angle_head_ignores_outliers_and_keeps_a_joint_with_no_targets():
    random = np.random.default_rng(0)
    inputs, true = random.normal(size=(2000, 4)), random.normal(size=(4, 2))
    targets = inputs @ true
    targets[::20, 0], targets[:, 1] = 100 * inputs[::20, 0], np.nan
    head = refit.fit_angles(inputs, targets, old := np.ones((4, 2)))
    np.testing.assert_allclose(head[:, 0], true[:, 0], atol=0.15)
    assert (head[:, 1] == old[:, 1]).all()


def test_a_file_that_lacks_what_it_remembers_is_refused():
    model = Model(str(FIXTURES / "model_v3.onnx"))
    weights = {name: v for name, v in read_weights(model).items() if name != "memory.spread"}
    with pytest.raises(InputError, match=r"do not fit its description: memory\.spread"):
        adapt(changed(model, weights), numbered_day(1))


def test_a_refit_follows_each_electrodes_gain():
    model, _ = adapt(Model(str(FIXTURES / "model_v3.onnx")), numbered_day(0))
    gains = np.array([4, 1, 0.5, 1, 2, 1], np.float32)

    def on_a_day_with(gains):
        today, later = (
            dataclasses.replace(one, signals={"emg": gains * one.signals["emg"]})
            for one in (numbered_day(1), numbered_day(2))
        )
        return read_weights(new := adapt(model, today)[0]), share_right(new, later)

    (usual, _), (weights, right) = on_a_day_with(np.float32(1)), on_a_day_with(gains)
    moved = (weights["standardise.mean"] - usual["standardise.mean"])[:6]
    np.testing.assert_allclose(np.exp(moved / 2), gains, rtol=0.35)
    assert right > 0.85
