"""A model finds its channels and its classes by name, and ignores what was dead in training."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest

import gesture_ros
import gesture_training
from gesture_ros.cli.main import main
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.matching import true_classes
from support import ROOT, summary

pandas = pytest.importorskip("pandas")
pytest.importorskip("torch")

CASES = ROOT / "test" / "cases"
RATE, QUICK = 200, ("--set", "updates=60", "--set", "hidden=24")
LOUDNESS = {"rest": [1, 1, 0], "open": [30, 3, 0], "power": [3, 30, 0]}


def table(words=("open", "power"), seed=0, third=0):
    labels = np.repeat([label for word in words for label in ("rest", word)] * 4, RATE)
    noise = np.random.default_rng(seed).normal(size=(len(labels), 3))
    emg = noise * ([LOUDNESS[label] for label in labels] + np.array([0, 0, third]))
    frame = pandas.DataFrame(emg.round(2), columns=["extensor (uV)", "flexor (uV)", "biceps (uV)"])
    return frame.assign(label=labels)


def loaded(frame, **flags):
    return gesture_ros.load(frame, rate=RATE, **flags)


pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With a model of a table that has a flat channel, missing samples and other class names."""
    folder, frame = tmp_path_factory.mktemp("named"), table()
    frame.iloc[[300, 301, 900], 0] = np.nan
    frame.to_csv(folder / "day1.csv", index=False)
    words = ["train", folder / "day1.csv", "--rate", RATE, "--names", "rest,open,fist", *QUICK]
    assert main([*map(str, words), "-o", str(folder / "named.onnx")]) == 0
    return folder


@pytest.fixture(scope="module")
def named(folder):
    return Model(str(folder / "named.onnx"))


def test_channels_are_found_in_any_order_unit_and_company(named):
    frame = table(seed=1)
    expected = named.predict(loaded(frame))
    other = frame.iloc[:, [3, 1, 2, 0]].assign(**{"triceps (uV)": frame.iloc[::-1, 0].to_numpy()})
    other["flexor (mV)"] = other.pop("flexor (uV)") / 1000
    with pytest.warns(UserWarning, match="the model") as told:
        table_of_other = named.predict(loaded(other))
    assert np.array_equal(table_of_other.gesture, expected.gesture)
    assert table_of_other.confidence == pytest.approx(expected.confidence, abs=1e-3)
    assert all(any(x in str(w.message) for w in told) for x in ("triceps", "order", "converted"))
    pushed = gesture_ros.StreamDecoder(named).push(other.drop(columns="label"))
    assert [decision.gesture for decision in pushed] == expected.gesture.tolist()


def test_a_missing_channel_is_refused_with_a_flag_that_works(named, folder, cli, refused, tmp_path):
    frame = table(seed=1).rename(columns={"flexor (uV)": "FCR (uV)"})
    frame.to_csv(path := tmp_path / "a.csv", index=False)
    words = ["evaluate", folder / "named.onnx", path, "--rate", RATE, "--columns", "emg=1-3"]
    line = refused(*words)
    assert "lacks the emg channel flexor" in line
    assert float(summary(cli(*words, *line.split()[-2:]))["macro F1, %"]) > 75
    with pytest.raises(gesture_ros.InputError, match=r"load\(\.\.\., columns='match=position'\)$"):
        named.predict(loaded(frame))


def test_a_repaired_electrode_changes_no_decision(named, cli, folder):
    assert "emg channel 3 (biceps)" in cli("info", folder / "named.onnx")
    still, repaired = table(seed=1), table(seed=1, third=30)
    assert np.array_equal(named.predict(loaded(repaired)), named.predict(loaded(still)))
    pushed = gesture_ros.StreamDecoder(named).push(repaired.iloc[:, :3].to_numpy())
    assert [d.confidence for d in pushed] == named.predict(loaded(still)).confidence.tolist()


def test_an_electrode_that_is_flat_in_adapting_is_ignored_too(named):
    today = table(seed=2)
    today["extensor (uV)"] = 0.0
    with pytest.warns(UserWarning, match=r"channel 1 \(extensor\) is flat"):
        adapted = gesture_training.adapt(named, loaded(today), updates=5)
    assert [one.column for one in adapted.info.flat_channels] == [2, 0]


def test_trials_with_missing_samples_are_known_as_trained_on(named, folder):
    recording = gesture_ros.load(folder / "day1.csv", rate=RATE)
    assert gesture_training.evaluate(named, recording).repetitions == [4]
    emg = recording.signals["emg"].copy()
    emg[::20, 1] = np.nan
    with pytest.raises(gesture_ros.InputError, match=r"channel 2 \(flexor\) lacks 160 of 3200"):
        gesture_training.train(dataclasses.replace(recording, signals={"emg": emg}))


def test_a_class_is_found_by_the_label_that_it_came_from(named, cli, folder, tmp_path):
    table(["power"], seed=3).to_csv(path := tmp_path / "a.csv", index=False)
    told = summary(
        cli("adapt", folder / "named.onnx", path, "--rate", RATE, "-o", tmp_path / "b.onnx")
    )
    assert (told["refitted"], told["left out"].partition(":")[0]) == ("rest, fist", "open")
    adapted = Model(str(tmp_path / "b.onnx"))
    assert gesture_training.evaluate(adapted, loaded(table(seed=4)), test_repetitions="all").f1 > 75


@pytest.mark.parametrize(
    ("training", "words", "expected"),
    [
        (None, ["rest", "fist"], [0, 2]),
        (None, ["rest", "pinch"], [0, -1]),
        ({"class_labels": {"open": "fist", "fist": "open"}}, ["rest", "open"], [0, 2]),
        ({"class_labels": {}, "matched_by_number": True}, ["rest", "a", "b"], [0, -1, -1]),
        ({"matched_by_number": True}, ["rest", "a", "b"], [0, 1, 2]),  # as a release renamed them
        ({"matched_by_number": True}, ["rest", "b"], [0, -1]),
        ({"matched_by_number": True}, ["rest", "open", "fist"], [0, 1, 2]),
    ],
)
def test_words_are_never_matched_by_their_fresh_numbers(named, training, words, expected):
    info = dataclasses.replace(named.info, training=training or named.info.training)
    recording = gesture_ros.Recording.from_arrays(np.arange(len(words)), rate=RATE, labels=words)
    assert true_classes(recording, info, np.arange(len(words)))[0].tolist() == expected


def test_adapting_refuses_a_word_that_it_cannot_match_and_doubts_numbers(named):
    frame = table(["power"])
    with pytest.raises(
        gesture_ros.InputError, match=r"for grip; .*fist \(labelled power\).*add arg"
    ):
        gesture_training.adapt(named, loaded(frame.replace("power", "grip")))
    numbered = frame.assign(label=2 * (frame.label == "power"))
    scores = gesture_training.evaluate(named, loaded(numbered), test_repetitions="all")
    assert any("0 for rest, 2 for fist" in warning for warning in scores.warnings)


def test_scores_pickle_and_show_themselves(named):
    scores = gesture_training.evaluate(named, loaded(table(seed=1)), test_repetitions="all")
    for twin in (pickle.loads(pickle.dumps(scores)), copy.deepcopy(scores)):
        assert (twin.figures, repr(twin)) == (scores.figures, repr(scores))
    assert f"{scores.f1:.2f}" in scores._repr_html_()
    assert "3 channels in uV: extensor, flexor, biceps" in named._repr_html_()


@pytest.mark.parametrize(
    ("case", "trained", "alike", "flags"),
    [
        ("model_order", "day1.csv", ["day2.csv", "day2_swapped.csv"], ["--rate", 200]),
        ("dead_channel", "loose.mat", ["still_loose.mat", "mended.mat"], []),
    ],
)
def test_a_case_scores_alike(cli, tmp_path, case, trained, alike, flags):
    cli("train", CASES / case / trained, *flags, *QUICK, "-o", model := tmp_path / "a.onnx")
    first, second = (
        summary(cli("evaluate", model, CASES / case / name, *flags, "--test-reps", "all"))
        for name in alike
    )
    assert first["macro F1, %"] == second["macro F1, %"]
    assert float(first["macro F1, %"]) > 75


def test_shuffled_rows_are_refused_as_such(refused, tmp_path):
    path = CASES / "shuffled_rows" / "mixed.csv"
    assert "look shuffled" in refused("train", path, "--rate", 200, "-o", tmp_path / "a.onnx")
