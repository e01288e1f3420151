"""The pretrained `myo` model: fitting it to a wearer, adding to it, and what it refuses."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

import gesture_training
from gesture_ros import StreamDecoder
from gesture_ros.calibration.classes import classes_to_cue
from gesture_ros.control.actuators import load_actuators
from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import HandSettings
from gesture_ros.decoding.model import Model, model_path, read_info
from gesture_ros.hands.choice import check_fitted
from gesture_ros.launching.plan import make_plan
from gesture_ros.recordings.prediction import decode
from gesture_training.fitting.adapt import adapt_model
from gesture_training.fitting.model_file import read_weights
from myo_wearers import GESTURES, RATE, generated_wearer, making, real_wearer
from support import ROOT, write_ninapro

SYNC = ["wrist_extension"]
PLACES = {
    "as worn": np.arange(8),
    "turned": np.roll(np.arange(8), 3),
    "mirrored": np.arange(8)[::-1],
    "both": np.roll(np.arange(8)[::-1], 2),
}


@pytest.fixture(scope="module")
def myo():
    return Model("myo")


@pytest.fixture(scope="module", params=["generated", "real"])
def wearer(request):
    """This replaces the simulated wearer, who has no Myo."""
    if request.param == "real":
        return real_wearer(request.getfixturevalue("data"))
    return generated_wearer()


@pytest.fixture(scope="module")
def first():
    return generated_wearer()[0]


def recalls(model, recording):
    """The share of each class's samples that is decided rightly."""
    decisions = StreamDecoder(model).push(emg=recording.signals["emg"])
    decided = np.array([decision.gesture for decision in decisions])
    truth = np.array([recording.classes[recording.labels[one.sample]] for one in decisions])
    return {str(name): np.mean(decided[truth == name] == name) for name in set(truth)}


def as_table(recording, path):
    names = [recording.classes[label] for label in recording.labels]
    rows = np.column_stack([recording.signals["emg"], names])
    header = ",".join([*(f"emg{k}" for k in range(1, 9)), "label"])
    np.savetxt(path, rows, "%s", ",", header=header, comments="")
    return path


def test_it_is_small_and_opens_the_hand_by_an_extension(myo):
    assert model_path("myo").stat().st_size < 1_000_000
    assert myo.info.class_names == ["rest", *GESTURES]
    assert myo.info.assign == {"wrist_extension": "open"}


@pytest.mark.parametrize("place", PLACES)
def test_one_extension_fits_it_however_the_band_sits(myo, wearer, place):
    synced, adaptation = adapt_model(myo, making(wearer[0], SYNC, PLACES[place]))
    assert adaptation.is_sync_only
    assert not synced.info.needs_wearer
    shares = recalls(synced, making(wearer[1], GESTURES, PLACES[place]))
    assert min(shares.values()) > 0.7, shares


def test_a_sync_takes_the_wearers_strength(myo):
    weak = [{name: emg / 3 for name, emg in part.items()} for part in generated_wearer()]
    later = making(weak[1], GESTURES)
    synced, _ = adapt_model(myo, making(weak[0], SYNC))
    assert min(recalls(myo, later).values()) < 0.5 < 0.8 < min(recalls(synced, later).values())


def test_some_of_its_gestures_only_sync_it(myo, first):
    synced, adaptation = adapt_model(myo, making(first, [*SYNC, "power"]))
    assert (adaptation.is_sync_only, adaptation.left_out) == (True, ["wrist_flexion"])
    assert (read_weights(synced)["heads.weight"] == read_weights(myo)["heads.weight"]).all()


def test_a_second_sync_leaves_nothing_of_the_first(myo, first):
    other = {name: emg * np.linspace(0.5, 2, 8) for name, emg in first.items()}
    yesterday, _ = adapt_model(myo, making(other, SYNC, PLACES["both"]))
    today, later = making(first, SYNC, PLACES["turned"]), making(first, GESTURES, PLACES["turned"])
    once, twice = (decode(adapt_model(old, today)[0], later, None) for old in (myo, yesterday))
    np.testing.assert_allclose(twice.scores, once.scores, atol=1e-3)


@pytest.mark.parametrize("place", ["as worn", "both"])
def test_one_repetition_of_each_gesture_makes_it_the_wearers_own(myo, wearer, place):
    refitted, adaptation = adapt_model(myo, making(wearer[0], GESTURES, PLACES[place]))
    assert (adaptation.is_sync_only, refitted.info.sync_gesture) == (False, "")
    shares = recalls(refitted, making(wearer[1], GESTURES, PLACES[place]))
    assert min(shares.values()) > 0.8, shares


def test_a_gesture_of_the_wearers_own_is_added(myo, wearer, cli, tmp_path):
    table = as_table(making(wearer[0], [*GESTURES, "spread"] * 2), tmp_path / "today.csv")
    output = cli("adapt", "myo", table, "--rate", RATE, "--add=spread", "-o", tmp_path / "me.onnx")
    assert "added     spread" in output
    mine = Model(str(tmp_path / "me.onnx"))
    assert mine.info.class_names == [*myo.info.class_names, "spread"]
    shares = recalls(mine, making(wearer[1], [*GESTURES, "spread"]))
    assert min(shares.values()) > 0.7, shares


def test_a_gesture_is_added_later_without_the_others(myo):
    first, later = generated_wearer()
    mine = gesture_training.adapt(myo, making(first, GESTURES))
    with pytest.warns(UserWarning, match="lacks power, wrist_extension, wrist_flexion"):
        mine = gesture_training.adapt(mine, making(first, ["spread"] * 2), add="spread")
    shares = recalls(mine, making(later, [*GESTURES, "spread"]))
    assert min(shares.values()) > 0.7, shares


@pytest.mark.parametrize(
    ("gestures", "add", "cause"),
    [
        (["power"], [], "fitted to a wearer by wrist_extension"),
        ([*SYNC, "spread"], [], "no class for spread.*--add"),
        (SYNC, ["spread"], "has no spread to add"),
        ([*SYNC, "spread"], ["spread"], "own gestures too, and it lacks power, wrist_flexion"),
        (SYNC, ["Power"], "has it already"),
        ([*SYNC, "spread"], ["spread", "spread"], "repeated name"),
    ],
)
def test_a_recording_that_cannot_fit_it_is_refused(myo, first, gestures, add, cause):
    with pytest.raises(InputError, match=cause):
        adapt_model(myo, making(first, gestures), add=add)


def test_an_extension_that_was_not_made_is_refused(myo, first):
    with pytest.raises(InputError, match="hardly stronger than its rest"):
        adapt_model(myo, making(first | {"wrist_extension": 1.2 * first["rest"]}, SYNC))


def test_another_sensor_is_refused_in_one_line(refused, tmp_path):
    write_ninapro(other := tmp_path / "S1_A1_E1.mat", {"emg": 10, "glove": 22}, [1])
    calibrate = ["calibrate", "--from", "myo", "--no-dashboard", "-o", tmp_path / "me.onnx"]
    for words in (
        ["predict", "myo", other, "-o", tmp_path / "out.csv"],
        ["adapt", "myo", other, "-o", tmp_path / "me.onnx"],
        [*calibrate, "--source", "simulated"],
        [*calibrate, "--source", f"serial:{tmp_path / 'absent'}"],
    ):
        assert "made for the Myo armband" in refused(*words)
    assert list(tmp_path.iterdir()) == [other]


def test_a_myo_gets_it_unless_another_model_is_chosen():
    assert make_plan({"source": "myo:"})["inference"]["model"] == "myo"
    chosen = make_plan({"source": "myo:", "model": "simulated"})
    assert chosen["inference"].get("model", "simulated") == "simulated"


@pytest.mark.parametrize(
    ("hand", "is_real"),
    [
        ("kinematic", False),
        ("mujoco", False),
        ("gazebo", False),
        ("ability:/dev/absent", True),
        ("firmata:/dev/absent", True),
        ("ros2_control", True),
    ],
)
def test_only_a_fitted_model_or_a_flag_drives_a_real_hand(myo, first, hand, is_real):
    settings = HandSettings(hand=hand)
    actuators = load_actuators(settings.actuators, hand)
    check_fitted(adapt_model(myo, making(first, SYNC))[0].info, settings, actuators)
    check_fitted(myo.info, dataclasses.replace(settings, allow_unfitted=True), actuators)
    if not is_real:
        check_fitted(myo.info, settings, actuators)
        return
    with pytest.raises(InputError, match=r"not fitted to the wearer.*--from myo"):
        check_fitted(myo.info, settings, actuators)


def test_an_assignment_or_activity_does_not_count_as_fitting(myo, first):
    activity = dataclasses.replace(making(first, ["spread"] * 4), labels=None, class_names={})
    taught = gesture_training.adapt(myo, activity=activity, assign={"wrist_flexion": "pinch"})
    assert taught.info.needs_wearer


def test_calibrate_cues_what_the_fit_needs(myo, first):
    def cued(model, gestures=None, added=()):
        return list(classes_to_cue(gestures, model.info, added).values())[1:]

    synced, refitted = (adapt_model(myo, making(first, made))[0] for made in (SYNC, GESTURES))
    assert cued(myo) == cued(synced, "wrist_extension") == SYNC
    assert cued(myo, "power") == list(GESTURES)
    assert cued(myo, added=["pinch"]) == [*GESTURES, "pinch"]
    assert cued(synced) == cued(refitted) == list(GESTURES)
    assert len(cued(refitted, "power")) == 2


def test_the_builder_makes_a_model_like_the_bundled_one(data, first, monkeypatch):
    pytest.importorskip("torch")
    monkeypatch.syspath_prepend(ROOT / "models")
    from build_myo import build
    from myo_people import files_in, read_person

    files = files_in(Path(data))
    assert {file.parent.name for file in files} == {"myo_pairs", "myo_crowd"}
    people = [read_person(file) for file in (files[0], files[-1])]
    built, again = (build(people, seed=0, updates=3) for _ in range(2))
    assert built.content == again.content
    assert built.info.training["recipe"].keys() == read_info("myo").training["recipe"].keys()
    assert adapt_model(built, making(first, SYNC))[1].is_sync_only
