import dataclasses
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import gesture_ros
from gesture_ros import InputError, Recording
from gesture_ros.core.settings import SensorSettings
from gesture_ros.launching.plan import launch_plan
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.matching import true_classes
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.summary import summary
from gesture_ros.recordings.trials import trials_of
from gesture_ros.sensors.sources import open_sensor
from gesture_training import evaluate
from gesture_training.fitting.describe import describe
from gesture_training.recipe import load_recipe
from gesture_training.rest_check import check_rest
from gesture_training.scoring.subjects import find_subjects
from gesture_training.split import describe_split, held_out_repetitions
from support import ROOT

CASES = ROOT / "test" / "cases"
NO_MOTION, UCI = CASES / "rest_word_no_motion.csv", CASES / "uci_zero_is_unmarked.txt"
LIBEMG, WORDS = CASES / "label_in_file_name", CASES / "word_in_file_name"


def read(*paths, rate=200, **flags):
    return load(list(map(str, paths)), ReadOptions(rate, **flags))


def runs(recording):
    """The class and the repetition of each trial's middle."""
    middles = [(trial.start + trial.stop) // 2 for trial in trials_of(recording)]
    return [(recording.classes[recording.labels[m]], recording.repetitions[m]) for m in middles]


def default_split(recording):
    return describe_split(recording, held_out_repetitions(recording))


def write(folder, *names, rows=60, label=None):
    for name in names:
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        emg = np.random.default_rng(0).integers(-99, 99, (rows, 2))
        tail = "" if label is None else f",{label}"
        header = "emg1,emg2" if label is None else "emg1,emg2,label"
        path.write_text("\n".join([header, *(f"{a},{b}{tail}" for a, b in emg)]) + "\n")
    return folder


def arrays(labels, levels=None, **more):
    labels = np.repeat(labels, 200)
    gains = np.ones(len(labels)) if levels is None else np.repeat(levels, 200)
    emg = np.random.default_rng(0).normal(size=(len(labels), 2)) * gains[:, None]
    return Recording.from_arrays(emg, rate=200, labels=labels, **more)


def test_no_motion_is_rest_and_the_held_out_part_has_every_class(cli):
    facts = json.loads(cli("info", NO_MOTION, "--rate", 200, "--json"))
    assert (facts["samples"], facts["channels"]) == (1200, {"emg": 2})
    assert facts["classes"] == {"1": "hand_close", "2": "hand_open", "3": "rest"}
    assert (facts["rest"], facts["repetitions"]) == (3, [1, 2, 3])
    assert default_split(read(NO_MOTION)) == "holding out repetitions 3, which hold every class"
    assert "rest is label 3 (by its name, no_motion)" in summary(read(NO_MOTION))


@pytest.mark.parametrize("word", ["No Motion", "neutral", "RELAX", "idle", "no-movement"])
def test_the_usual_words_are_rest_in_arrays_too(word):
    recording = arrays([word, "fist", word, "fist", word])
    assert recording.classes[recording.rest_label] == "rest"
    assert recording.repetitions.max() == 2


def test_a_usual_word_beside_rest_itself_is_a_gesture():
    assert arrays(["rest", "relaxed", "fist"]).classes == {0: "rest", 1: "fist", 2: "relaxed"}
    assert arrays([0, 1], class_names={1: "neutral"}).classes == {0: "rest", 1: "neutral"}


def test_rest_and_ignore_keep_the_files_numbers_and_reach_the_model():
    recording = gesture_ros.load(UCI, rate=1000, rest=1, ignore=[0])
    assert recording.classes == {1: "rest", 2: "class_2", 3: "class_3"}
    assert (len(recording), (recording.labels == -1).sum()) == (1800, 900)
    assert [trial.repetition for trial in trials_of(recording)] == [1, 1, 2, 2]
    assert default_split(recording).endswith("2, which hold every class")
    info = describe(recording, trials_of(recording), load_recipe("default"), 0)
    assert (info.class_ids, info.rest_index) == ([1, 2, 3], 0)


def test_class_0_gets_repetitions_when_it_is_not_rest():
    for rest in ("1", "none"):
        recording = read(UCI, rate=1000, rest=rest)
        assert recording.classes[0] == "class_0"
        assert set(recording.repetitions[recording.labels == 0]) == {1, 2, 3, 4, 5, 6}
    assert recording.rest_label is None


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--rest", "calm"], "no label 'calm'; they have 1 (hand_close)"),
        (["--ignore", "9"], "no label '9'"),
        (["--ignore", "1,2,3"], "leaves no label"),
        (["--ignore", "3", "--rest", "No_Motion"], "both name"),
        (["--pattern", "*.csv"], "needs {label}"),
        (["--pattern", "{label}_{.csv"], "braces"),
        (["--pattern", "C_{label}.csv"], "does not match"),
        (["--plot", "signals.txt"], "must end in .png"),
    ],
)
def test_a_wrong_flag_is_refused(refused, flags, reason):
    assert reason in refused("info", NO_MOTION, "--rate", 200, *flags)


def test_a_bag_keeps_the_choice_of_rest(cli, tmp_path):
    cli("convert", UCI, "--rate", 1000, "--rest", 1, "--ignore", 0, "-o", tmp_path / "bag")
    assert read(tmp_path / "bag", rate=0).classes == {1: "rest", 2: "class_2", 3: "class_3"}


def test_the_flags_reach_the_sensor():
    flags = {"source": str(UCI), "rate": "1000", "rest": "1", "ignore": "0"}
    sensor = open_sensor(SensorSettings(**launch_plan(flags)["sensor"]))
    assert sensor.truth.classes == {1: "rest", 2: "class_2", 3: "class_3"}


@pytest.mark.parametrize(
    ("names", "by_number", "flags"),
    [
        (["hand_close", "hand_open", "no_motion"], False, {}),
        (["fist", "open", "still"], True, {}),
        (["hand_close", "hand_open", "no_motion"], False, {"rest": "hand_open"}),
    ],
)
def test_a_model_that_kept_the_files_words_still_matches_them(names, by_number, flags):
    info = dataclasses.replace(
        gesture_ros.load_model("simulated").info,
        class_ids=[1, 2, 3],
        class_names=names,
        training={"matched_by_number": by_number},
    )
    recording = read(NO_MOTION, **flags)
    truth, foreign = true_classes(recording, info, np.arange(len(recording)))
    assert (truth.tolist(), foreign) == ((recording.labels - 1).tolist(), [])


def test_a_loud_rest_stops_training_and_each_advised_flag_gets_past(tmp_path):
    loud = arrays([0, 1, 0, 2] * 2, [30, 5, 30, 40] * 2)
    table = np.column_stack([loud.signals["emg"], loud.labels])
    np.savetxt(path := tmp_path / "a.csv", table, "%g", ",", header="emg1,emg2,label", comments="")
    with pytest.raises(InputError, match="label 0 is taken for rest") as stop:
        check_rest(read(path))
    advice = re.findall(r"--(rest|ignore) (\w+)", str(stop.value))
    assert advice == [("rest", "1"), ("ignore", "0"), ("rest", "none"), ("rest", "0")]
    assert check_rest(read(path, **dict(advice[:2]))) == []
    assert check_rest(read(path, rest="none")) == []
    assert "taken for rest" in check_rest(read(path, rest="0"))[0]


def test_unmarked_time_taken_for_rest_is_noted_and_stops_training():
    recording = read(UCI, rate=1000)
    assert any("give --rest 1 --ignore 0" in note for note in recording.notes)
    with pytest.raises(InputError, match=r"give --rest 1 .* --ignore 0"):
        check_rest(recording)
    assert check_rest(read(UCI, rate=1000, rest="1", ignore="0")) == []


def test_a_stray_file_of_another_format_does_not_hide_the_tables(tmp_path):
    write(tmp_path, "a.csv", "b.csv")
    np.save(tmp_path / "means.npy", np.zeros(2))
    assert len(read(tmp_path)) == 120


def test_a_quiet_class_is_pointed_out_where_none_is_rest():
    assert "--rest 2" in check_rest(arrays([1, 2, 3], [9, 1, 8]))[0]
    assert check_rest(arrays([1, 2, 3], [9, 7, 8])) == []


@pytest.mark.parametrize("name", ["ninapro_db1/S1_A1_E1.mat", "myo_signs/alphabet.mat"])
def test_real_recordings_pass_the_check_of_rest(data, name):
    assert check_rest(read(data / name, rate=0)) == []


def test_each_class_is_held_out_where_trials_count_through():
    counted = np.repeat(np.arange(1, 10), 200)
    recording = arrays([0, 0, 0, 1, 1, 1, 2, 2, 2], repetitions=counted)
    assert held_out_repetitions(recording) == (3, 6, 9)
    assert describe_split(recording, (7, 8, 9)).endswith(
        "lack rest, class_1; training lacks class_2"
    )


def test_scores_say_which_classes_they_lack():
    whole = read("simulated", rate=0)
    part = Recording(
        "start",
        whole.rate,
        {name: values[:6000] for name, values in whole.signals.items()},
        labels=whole.labels[:6000],
        class_names=whole.class_names,
    )
    scores = evaluate(gesture_ros.load_model("simulated"), part, test_repetitions="all", quiet=True)
    (said,) = [warning for warning in scores.warnings if "lack" in warning]
    assert all((name in said) != (label in part.classes) for label, name in whole.classes.items())


def test_libemg_folders_need_only_the_rate(tmp_path):
    zipped = shutil.make_archive(str(tmp_path / "all"), "zip", LIBEMG)
    for data in ([LIBEMG], [zipped], sorted(LIBEMG.glob("trial*")), sorted(LIBEMG.glob("*/R_*"))):
        recording = read(*data)
        assert (len(recording), recording.layout.channels) == (3600, {"emg": 8})
        assert recording.classes == {0: "hand_close", 1: "hand_open", 2: "rest"}
        assert runs(recording) == [(n, r) for r in (1, 2, 3, 4) for n in recording.classes.values()]
    assert any("stream/raw_emg.csv" in note for note in read(LIBEMG).notes)
    assert list(find_subjects([str(LIBEMG)])) == [LIBEMG.name]


def test_the_later_libemg_layout_leaves_other_signals_out(tmp_path):
    write(
        tmp_path, *(f"C_{c}_R_{r}_{s}.csv" for c in (0, 1) for r in (0, 1) for s in ("emg", "imu"))
    )
    details = tmp_path / "collection_details.json"
    details.write_text(json.dumps({"class_map": {0: "Hand_Open", 1: "No_Motion"}}))
    assert runs(read(tmp_path)) == [("hand_open", 1), ("hand_open", 2), ("rest", 1), ("rest", 2)]
    details.write_text("{")
    with pytest.raises(InputError, match="class names cannot be read"):
        read(tmp_path)


def test_words_in_file_names_are_labels():
    recording = read(WORDS)
    assert (len(recording), recording.layout.channels) == (2700, {"emg": 8})
    assert runs(recording) == [(n, r) for n in ("paper", "rest", "rock") for r in (1, 2, 3)]
    assert np.array_equal(
        read(WORDS, pattern="*-{label}-{repetition}-emg.csv").labels, recording.labels
    )


@pytest.mark.parametrize(
    ("names", "classes"),
    [
        (["emg_hand_open_1", "emg_no_motion_1", "emg_key_1"], {"hand_open", "rest", "key"}),
        (["fist/1", "idle/1"], {"fist", "rest"}),
        (["fist/fist_1", "rest/rest_1"], {"fist", "rest"}),
        (["rock", "paper", "scissors"], {"rock", "paper", "scissors"}),
        (["alice_1", "bob_1"], set()),
        (["open_day_1", "open_day_2"], set()),
    ],
)
def test_which_names_are_taken_for_labels(tmp_path, names, classes):
    recording = read(write(tmp_path, *(f"{name}.csv" for name in names)))
    assert (set(recording.classes.values()), len(recording)) == (classes, 60 * len(names))


def test_a_files_own_labels_beat_its_name_and_its_files_are_repetitions(tmp_path):
    write(tmp_path, "fist_1.csv", "fist_2.csv", label=5)
    write(tmp_path, "rest_1.csv", "rest_2.csv", label=0)
    assert runs(read(tmp_path)) == [("class_5", 1), ("class_5", 2), ("rest", 1), ("rest", 2)]


def test_a_pattern_takes_folders_and_names_what_it_leaves_out(tmp_path):
    write(tmp_path, *(f"take{r}/g{c}/x.csv" for r in (2, 5) for c in (1, 7)), "people.csv")
    recording = read(tmp_path, pattern="take{repetition}/g{label}/*.csv", rest="7")
    assert runs(recording) == [("class_1", 2), ("rest", 2), ("class_1", 5), ("rest", 5)]
    assert [Path(name).name for name in recording.reading.left_out] == ["people.csv"]
    with pytest.raises(InputError, match="no file matches"):
        read(tmp_path, pattern="{label}.dat")


def test_one_long_file_of_rest_is_shared_among_the_repetitions(tmp_path):
    write(tmp_path, "fist_1.csv", "fist_2.csv", "fist_3.csv", "rest_1.csv")
    assert runs(read(tmp_path)) == [(name, r) for name in ("fist", "rest") for r in (1, 2, 3)]


def test_info_tells_the_reading_and_draws_it(cli, tmp_path):
    pytest.importorskip("matplotlib")
    printed = cli("info", LIBEMG, "--rate", 200, "--plot", tmp_path / "signals.png")
    assert re.search(r"rest is +label 2 \(by its name, no_motion\)", printed)
    assert re.search(r"left out .*raw_emg.csv", printed)
    assert (tmp_path / "signals.png").read_bytes().startswith(b"\x89PNG")
