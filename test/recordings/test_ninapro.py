import json
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.ninapro_facts import FORCE_CODES
from gesture_ros.recordings.joint_mapping import joint_mapping
from gesture_ros.recordings.loading import load
from gesture_training.split import held_out_repetitions, split
from support import ninapro_variables, write_ninapro

DB1, DB2, DB5 = {"emg": 10, "glove": 22}, {"emg": 12, "acc": 36}, {"emg": 16, "acc": 3, "glove": 22}
DB7 = {"emg": 12, "acc": 36, "gyro": 36, "mag": 36, "glove": 18}
DB8 = {"emg": 16, "acc": 48, "gyro": 48, "mag": 48, "glove": 18}


def read(*paths):
    return load([str(path) for path in paths])


def test_a_real_db1_file(cli, db1):
    facts = json.loads(cli("info", db1, "--json"))
    assert (facts["rate"], facts["samples"], facts["channels"]) == (100, 101014, {"emg": 10})
    assert (facts["classes"]["1"], facts["classes"]["12"]) == ("index_flexion", "thumb_extension")


def test_the_split_keeps_rest_and_shares_no_sample(any_db1):
    recording = read(any_db1)
    training, testing = split(recording, held_out_repetitions(recording))
    rows = [
        np.concatenate([np.arange(t.start, t.stop) for t in side]) for side in (training, testing)
    ]
    assert sorted(np.concatenate(rows)) == list(range(len(recording)))
    assert set(recording.repetitions[rows[1]]) == {0, 2, 5, 7}
    assert 0.4 < np.mean(recording.labels[rows[1]] == 0) < 0.8


@pytest.mark.parametrize(
    ("name", "channels", "label", "rate", "movement", "held_out"),
    [
        ("S1_A1_E2.mat", DB1, 6, 100, "fist", (2, 5)),
        ("S3_E2_A1.mat", DB2, 18, 2000, "large_diameter", (2, 5)),
        ("S3_E3_A1.mat", DB5, 23, 200, "cut", (2, 5)),
        ("S21_E1_A1.mat", DB7, 1, 2000, "thumb_up", (2, 5)),
        ("S1_E1_A1.mat", DB8, 9, 2000, "tripod", (5, 6)),
    ],
)
def test_each_database_is_told_by_name_and_signals(
    tmp_path, name, channels, label, rate, movement, held_out
):
    write_ninapro(tmp_path / name, channels, [label])
    recording = read(tmp_path / name)
    assert (recording.rate, recording.classes) == (rate, {0: "rest", label: movement})
    assert held_out_repetitions(recording) == held_out


def test_an_unknown_file_needs_a_rate(cli, refused, tmp_path):
    write_ninapro(tmp_path / "mine.mat", DB1, [1])
    assert "--rate" in refused("info", tmp_path / "mine.mat")
    assert json.loads(cli("info", tmp_path / "mine.mat", "--rate", 500, "--json"))["rate"] == 500


def test_a_folder_and_its_zip_number_classes_through_and_stay_untouched(tmp_path):
    for exercise in (1, 2, 3):
        write_ninapro(tmp_path / "s1" / f"S1_A1_E{exercise}.mat", DB1, [1])
    before = {path: path.read_bytes() for path in (tmp_path / "s1").iterdir()}
    with zipfile.ZipFile(tmp_path / "s1.zip", "w") as archive:
        for path in before:
            archive.write(path, f"s1/{path.name}")
        archive.writestr("__MACOSX/s1/._S1_A1_E1.mat", "junk")
    expected = {0: "rest", 1: "index_flexion", 13: "thumb_up", 30: "large_diameter"}
    assert read(tmp_path / "s1").classes == read(tmp_path / "s1.zip").classes == expected
    assert {path: path.read_bytes() for path in (tmp_path / "s1").iterdir()} == before


def test_db2s_force_codes_join_on_with_no_glove(tmp_path):
    write_ninapro(tmp_path / "S1_E1_A1.mat", {**DB2, "glove": 22}, [17])
    force = ninapro_variables(DB2, FORCE_CODES)
    force["stimulus"], force["repetition"] = force.pop("restimulus"), force.pop("rerepetition")
    scipy.io.savemat(tmp_path / "S1_E3_A1.mat", {**force, "exercise": 1})
    assert read(tmp_path / "S1_E3_A1.mat").classes[9] == "force_index_little"
    joined = read(tmp_path)
    assert list(joined.classes) == [0, 17, *range(41, 50)]
    assert joined.classes[47] == "force_index_little"
    assert np.isnan(joined.angles[-1]).all()


def test_db8_is_tested_on_its_third_acquisition(tmp_path):
    for acquisition, repetitions in ((1, 10), (2, 10), (3, 2)):
        write_ninapro(tmp_path / f"S1_E1_A{acquisition}.mat", DB8, [1], repetitions=repetitions)
    recording = read(tmp_path)
    testing = split(recording, held_out_repetitions(recording))[1]
    assert (len(testing), testing[-1].stop) == (2, len(recording))


@pytest.mark.parametrize("extra", [-272, -1, 7])
def test_labels_of_another_length_are_cut_with_a_note(tmp_path, extra):
    variables = ninapro_variables(DB1, [1, 2])
    variables["restimulus"] = np.resize(variables["restimulus"], (960 + extra, 1))
    scipy.io.savemat(tmp_path / "S1_A1_E1.mat", variables)
    recording = read(tmp_path)
    assert len(recording) == len(recording.labels) == min(960, 960 + extra)
    assert "left out" in recording.notes[0]


def write_v73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in variables.items():
            if name == "order_of_angles":
                texts = [
                    file.create_dataset(f"#refs#/{k}", data=[[ord(c)] for c in text])
                    for k, text in enumerate(values)
                ]
                file.create_dataset(name, data=[[text.ref for text in texts]], dtype=h5py.ref_dtype)
            else:
                file[name] = values.T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


@pytest.mark.parametrize("write", [scipy.io.savemat, write_v73])
def test_db9s_angles_join_on_by_name(tmp_path, write):
    signals = ninapro_variables({**DB2, "glove": 22}, [1])
    write(tmp_path / "S1_E1_A1.mat", signals)
    angles = np.tile([10.0, np.nan, 30.0], (480, 1))
    angles[5, 0] = -322
    order = np.array(["1:PIP2", "2:MCP2_a", "3:WRIST_F"], object)
    write(tmp_path / "S28_E2_A1.mat", {"angles": angles, "order_of_angles": order})
    recording = read(tmp_path)
    assert np.array_equal(recording.signals["emg"], signals["emg"])
    assert (recording.angle_columns, recording.angle_unit) == (
        ("index_pip", "wrist_flexion"),
        "deg",
    )
    assert np.array_equal(recording.angles[4:6], [[10, 30], [np.nan, 30]], equal_nan=True)
    with pytest.raises(InputError, match="DB9's angles and no signals"):
        read(tmp_path / "S28_E2_A1.mat")


def test_bad_files_get_one_line(refused, tmp_path):
    path = tmp_path / "S1_A1_E1.mat"
    assert "no such file" in refused("info", path)
    write_ninapro(path, DB1, [1])
    whole = path.read_bytes()
    for content, reason in (
        (b"", "empty"),
        (whole[:-900], "cut short"),
        (b"<html>" * 99, "not a MAT file"),
    ):
        path.write_bytes(content)
        assert reason in refused("info", path)
    scipy.io.savemat(path, {"x": np.ones((5, 5))})
    assert "none of the variables" in refused("info", path)
    scipy.io.savemat(path, {"emg": np.ones((5000, 4097), np.int8), "frequency": 100})
    assert "limit of 4096" in refused("info", path)
    assert "outside 1 to 50000" in refused("info", path, "--rate", 1e9)


def test_hapt_gives_hars_signals_and_split(data):
    recording = read(data / "hapt" / "HAPT.zip")
    assert (recording.layout.channels, len(recording.classes)) == ({"acc": 6, "gyro": 3}, 6)
    assert held_out_repetitions(recording) == (2, 4, 9, 10, 12, 13, 18, 20, 24)
    assert recording.labels[[248, 249, 1231, 1232]].tolist() == [-1, 5, 5, -1]


def test_hars_windows_become_one_trial_each(tmp_path):
    for part, person in (("train", 1), ("test", 2)):
        (folder := tmp_path / part / "Inertial Signals").mkdir(parents=True)
        for level, kind in enumerate(("total_acc", "body_acc", "body_gyro")):
            for axis in "xyz":
                np.savetxt(folder / f"{kind}_{axis}_{part}.txt", np.full((3, 128), level), "%16.7e")
        np.savetxt(tmp_path / part / f"y_{part}.txt", [1, 1, 6], "%d")
        np.savetxt(tmp_path / part / f"subject_{part}.txt", [person] * 3, "%d")
    recording = read(tmp_path)
    assert recording.signals["acc"][0].tolist() == [0, 0, 0, 1, 1, 1]
    assert [t.stop - t.start for t in split(recording, held_out_repetitions(recording))[1]] == [
        128
    ] * 3


def test_each_dip_of_db1_bends_as_its_finger_flexes(db1):
    recording = read(db1)
    joints = joint_mapping(recording, np.arange(len(recording)))
    for finger, column in enumerate((6, 9, 13, 17)):
        counts = recording.angles[:, column]
        flexed, extended = (counts[recording.labels == 2 * finger + k].mean() for k in (1, 2))
        assert joints[column].scale * (flexed - extended) > 0
    at_rest = joint_mapping(recording, np.flatnonzero(recording.labels == 0))
    assert [at_rest[column].scale > 0 for column in (6, 9, 13, 17)] == [True, False, False, True]
