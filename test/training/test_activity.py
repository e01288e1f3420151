"""Everyday activity is ignored, and gestures are still heard. Generated data show no accuracy."""

import dataclasses
import json

import numpy as np
import pytest
import scipy.io

import gesture_ros
import gesture_training
from busy_arm import GESTURES, RATE, busy, decided, decoder_after, held, rest, session, trained
from gesture_ros import InputError, Recording, StreamDecoder
from gesture_ros.core.evidence import Evidence
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.core.values import Gesture
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.smoothing import GestureSmoother
from support import ROOT, summary


def activity(emg, name="typing", rate=RATE):
    return Recording.from_arrays(emg, rate=rate, name=name)


@pytest.fixture(scope="module")
def untaught():
    return trained()


@pytest.fixture(scope="module")
def taught(untaught):
    return gesture_training.adapt(untaught, activity=activity(busy(40, seed=1)))


def moving(model, emg, **settings):
    return np.mean(decided(StreamDecoder(model, **settings), emg) != "rest")


def test_activity_that_the_network_takes_for_gestures_is_ignored(untaught):
    emg = busy(20)
    assert moving(untaught, emg, smoothing=False) > 0.5
    assert moving(untaught, emg, stillness=-1) > 0.5
    decoder = decoder_after(untaught, busy(5, seed=2))
    assert decoder.is_ignoring_activity
    decisions = decoder.push(emg)
    assert np.mean([decision.gesture != "rest" for decision in decisions]) < 0.03
    assert {decision.effort for decision in decisions if decision.gesture == "rest"} == {0}


def test_taught_activity_is_ignored_from_its_start(untaught, taught):
    def at_first(model):
        return np.mean(
            [moving(model, np.vstack([rest(0.5), busy(2, seed)])) for seed in range(2, 8)]
        )

    assert at_first(taught) < at_first(untaught) / 2


@pytest.mark.parametrize("name", GESTURES)
def test_a_gesture_is_heard_a_second_after_activity_and_for_as_long_as_it_is_held(taught, name):
    decoder = decoder_after(taught, busy(8), rest(1), held(name, 0.4))
    assert np.mean(decided(decoder, held(name, 20, seed=1)) == name) > 0.99


def test_one_clear_gesture_ends_the_ignoring_so_that_quick_weak_ones_are_heard(untaught):
    decoder = decoder_after(untaught, busy(8), rest(1), held("wrist_extension", 0.6))
    assert not decoder.is_ignoring_activity
    for name in GESTURES:
        decoder.push(rest(0.2))
        assert np.mean(decided(decoder, held(name, 0.6, strength=0.8)) == name) > 0.6


def test_a_pause_ends_the_ignoring(untaught):
    assert decoder_after(untaught, busy(8), rest(0.5)).is_ignoring_activity
    assert not decoder_after(untaught, busy(8), rest(2.5)).is_ignoring_activity


def test_a_gesture_that_was_taught_as_activity_by_mistake_is_still_heard(untaught):
    misled = gesture_training.adapt(untaught, activity=activity(held("open", 20, seed=5)))
    assert np.mean(decided(decoder_after(misled, rest(1)), held("open", 3)) == "open") > 0.8


def test_a_steady_gesture_outweighs_its_likeness_to_taught_activity(taught):
    smoother, power = (
        GestureSmoother(taught.info, SmoothingSettings()),
        np.eye(5)[1] * 0.995 + 0.001,
    )
    gesture = Gesture(0, taught.info.usual_efforts[1], power, 1)
    decisions = [
        smoother.process(gesture, evidence=Evidence(blend=-4, taught=7)) for _ in range(1000)
    ]
    assert {decision.decided for decision in decisions[100:]} == {1}
    assert smoother.rejection is None


def test_chunking_does_not_change_what_is_ignored(taught):
    emg = np.vstack([busy(4), rest(1), held("power", 1)])
    decoder = StreamDecoder(taught)
    pieces = np.concatenate([decided(decoder, part) for part in np.array_split(emg, 173)])
    assert pieces.tolist() == decided(StreamDecoder(taught), emg).tolist()


def test_taught_activity_turns_and_scales_with_a_later_day(taught):
    def later(emg):
        return 1.5 * np.roll(emg, 2, axis=1)

    today = dataclasses.replace(session(1), signals={"emg": later(session(1).signals["emg"])})
    before, after = (
        np.array(m.info.signature.activity_means)
        for m in (taught, gesture_training.adapt(taught, today, updates=5))
    )
    np.testing.assert_allclose(after, np.roll(before, 2, axis=1) + np.log(1.5), atol=0.1)


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        (activity(busy(2)), "needs 5 s, and it has 2.0"),
        (activity(busy(10)[:, :4]), "needs 200 Hz with 6 emg, but typing has 200 Hz with 4 emg"),
        (activity(busy(10), rate=100), "but typing has 100 Hz"),
        (activity(1000 * busy(10)), "check the unit"),
        (activity(np.nan * busy(10)), "too little of its EMG is finite"),
        ("typing.mat", "activity must be a Recording"),
    ],
)
def test_an_activity_that_does_not_suit_is_refused_before_training(monkeypatch, given, reason):
    pytest.importorskip("torch")
    monkeypatch.delattr("gesture_training.fitting.pipeline.train")
    with pytest.raises(InputError, match=reason):
        gesture_training.train(session(), activity=[given], quiet=True)


def test_a_released_model_can_be_taught_unless_it_is_of_the_first_format(refused, tmp_path):
    fixtures = ROOT / "test" / "fixtures"
    old = Model(str(fixtures / "model_v2.onnx"))
    emg = gesture_ros.load(fixtures / "turned_band.csv", rate=RATE).signals["emg"]
    new = gesture_training.adapt(old, activity=activity(np.vstack([emg, emg])))
    assert new.info.signature.activity_means
    before, after = (StreamDecoder(m, smoothing=False).push(emg)[-1].scores for m in (old, new))
    assert before.tolist() == after.tolist()
    words = ["--activity", "simulated", "-o", tmp_path / "new.onnx"]
    assert "train it again" in refused("adapt", fixtures / "model_v1.onnx", *words)


def test_the_commands_teach_and_score_unlabelled_tables(cli, capsys, refused, untaught, tmp_path):
    def table(name, rows, header=""):
        header = ",".join(f"e{k}" for k in range(6)) + header
        np.savetxt(path := tmp_path / name, rows, "%g", ",", header=header, comments="")
        return path

    old, new, report = (tmp_path / name for name in ("old.onnx", "new.onnx", "report.html"))
    untaught.save(old)
    data = table("day.csv", np.c_[session().signals["emg"], session().labels], ",cue")
    walk, write = (table(f"{name}.csv", busy(8, k)) for k, name in enumerate(["walk", "write"]))
    reading = ["--rate", RATE, "--columns", "emg=1-6,label=cue"]
    cli("adapt", old, "-o", new, data, "--activity", walk, "--assign", "open=lock", *reading)
    facts = json.loads(cli("info", new, "--json"))
    assert (facts["training"]["activity"], facts["assign"]) == (["walk.csv"], {"open": "lock"})
    output = cli(
        "evaluate", new, data, "--activity", walk, "--activity", write, "--report", report, *reading
    )
    share = np.mean([moving(Model(str(new)), busy(8, seed)) for seed in (0, 1)])
    assert float(summary(output)["false activations in activity, %"]) == pytest.approx(
        100 * share, abs=1
    )
    assert "write.csv" in output
    page = report.read_text()
    assert "<td>write.csv</td>" in page
    assert "was taught walk.csv" in page
    assert "was taught write.csv" not in page
    assert "needs DATA, --activity or --assign" in refused("adapt", old, "-o", new)
    assert "walk.csv" in refused("adapt", old, "--activity", walk, "-o", walk, "--rate", RATE)


def test_a_real_persons_typing_and_writing_move_little(data):
    """Only what tuning has seen is used: ten repetitions, and the first minute of each activity."""
    pytest.importorskip("torch")
    person = data / "myo_day" / "person2"
    if not person.is_dir():
        pytest.skip("GESTURE_ROS_DATA lacks myo_day")
    recording = gesture_ros.load(person / "session1.mat")
    model = gesture_training.train(recording, test_repetitions=range(8, 21), quiet=True)
    for name in ("type", "write"):
        emg = scipy.io.loadmat(person / f"{name}.mat")["emg"][: 60 * RATE]
        assert moving(model, emg) < 0.08 < 0.2 < moving(model, emg, smoothing=False)
    assert gesture_training.evaluate(model, recording, test_repetitions=[8, 9, 10]).f1 > 80
