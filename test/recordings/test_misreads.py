"""Further forms of the faults in `cases`, in files that the tests write."""

import shutil

import h5py
import numpy as np
import pytest
import scipy.io
from scipy import signal

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.times import steadied
from reading_cases import CASES, NOISE, lines, notes, read, written
from support import write_xdf

edfio, *_ = map(pytest.importorskip, ("edfio", "pyxdf"))


def test_a_dropout_among_jittered_stamps_moves_no_label(tmp_path):
    true = np.delete(np.arange(30_000) / 99.7, range(9000, 9200))
    late = np.random.default_rng(0).exponential(0.004, len(true))
    assert np.abs(steadied(true + late) - true).max() < 0.01
    is_fist = true // 3 % 2 == 1
    cues = ("cues", "Markers", 0, np.arange(0, 306, 3), ["rest", "fist"] * 51)
    write_xdf(
        tmp_path / "a.xdf", [("band", "EMG", 100, true + late, 1.0 * is_fist[:, None], ["a"]), cues]
    )
    assert np.count_nonzero(read(tmp_path, "a.xdf").labels != is_fist) <= 100  # one for each cue


def test_an_edf_annotation_may_be_latin_1(tmp_path):
    events = [edfio.EdfAnnotation(0, None, "rest"), edfio.EdfAnnotation(1, None, "fermX")]
    edf = edfio.Edf([edfio.EdfSignal(NOISE[:200, 0], 100, label="emg")], annotations=events)
    (tmp_path / "a.edf").write_bytes(edf.to_bytes().replace(b"fermX", b"ferm\xe9"))
    recording = read(tmp_path, "a.edf")
    assert recording.classes == {0: "rest", 1: "ferm\xe9"}
    assert recording.labels.tolist() == [0] * 100 + [1] * 100


def test_a_version_73_object_is_no_signal(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w") as file:
        file.update({"emg": NOISE[:100].T, "fs": [[200.0]], "label": np.uint32([[1] * 100])})
        file["label"].attrs["MATLAB_object_decode"] = 3
    recording = read(tmp_path, "a.mat")
    assert (recording.labels, recording.reading.left_out) == (
        None,
        {"label": "it is a MATLAB object"},
    )


def test_gestures_names_are_not_taken_for_the_channels(tmp_path):
    names = np.array(["rest", "wrist_flexion"], object)
    scipy.io.savemat(tmp_path / "a.mat", {"emg": NOISE[:100, :2], "labels": names, "fs": 200})
    assert read(tmp_path, "a.mat").channel_names == {"emg": ("", "")}


@pytest.mark.parametrize("names", [[], ["flexor", "extensor"]])
def test_a_row_for_each_channel_may_be_long(tmp_path, names):
    rows = [[*names[k : k + 1], *NOISE[:, k]] for k in range(2)]
    with pytest.raises(InputError, match="give --columns rows=channels"):
        written(tmp_path, lines(rows), rate=200)
    recording = written(tmp_path, lines(rows, "# a title\n"), rate=200, columns="rows=channels")
    assert np.array_equal(recording.signals["emg"], NOISE[:, :2])
    assert list(filter(None, recording.channel_names["emg"])) == names
    rows[1][8000] = "x"
    with pytest.raises(InputError, match="line 2, column 8001"):
        written(tmp_path, lines(rows), rate=200, columns="rows=channels")


@pytest.mark.parametrize(("word", "first"), [("", 0), ("Var", 1), ("V", 1), ("sample_", 0)])
def test_a_header_that_numbers_the_samples_is_no_channel(tmp_path, word, first):
    rows = [[f"{word}{first + k}" for k in range(300)], *NOISE[:300, :2].T]
    recording = written(tmp_path, lines(rows), rate=200, columns="rows=channels")
    assert np.array_equal(recording.signals["emg"], NOISE[:300, :2])


def test_every_site_of_an_eeg_cap_is_left_out(tmp_path):
    header = "Cz.. (uV),Ft7. (uV),Tp8. (uV),Iz.. (uV),Nz (uV),forearm (uV)\n"
    recording = written(tmp_path, lines(NOISE[:100, :6], header), rate=200)
    assert recording.channel_names == {"emg": ("forearm",)}


@pytest.mark.parametrize(
    ("first", "second", "is_copy", "is_noted"),
    [
        ("raw/a.csv", "filtered/a.csv", False, True),
        ("a.csv", "a_processed.csv", False, True),
        ("x/a.csv", "y/b.csv", True, True),
        ("raw/a.csv", "raw/b.csv", False, False),
    ],
)
def test_copies_of_one_recording_get_a_note(tmp_path, first, second, is_copy, is_noted):
    filtered = signal.filtfilt(*signal.butter(2, 0.2, "high"), NOISE[:500], axis=0) / 1000
    for name, values in ((first, NOISE[:500]), (second, filtered if is_copy else NOISE[500:1000])):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(lines(values))
    assert ("copies of one recording" in notes(read(tmp_path, rate=200))) == is_noted


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.zarr/.zgroup", b"{}", "Zarr"),
        ("a.acq", b"\0\0\0\x84", "AcqKnowledge"),
        ("a.parquet", b"PAR1\x15", "Parquet"),
        ("a.txt", b'{"emg": [1, 2]}\n{"emg": [3, 4]}\n', "JSON"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, kind):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(content)
    for given in ("", name.partition("/")[0]):
        with pytest.raises(InputError, match=f"{kind} is not read; .*Recording.from_arrays"):
            read(tmp_path, given)


def test_a_folder_of_ros_2_bags_asks_for_their_names(tmp_path):
    shutil.copytree(CASES / "bag_nested_imu", tmp_path / "monday")
    with pytest.raises(InputError, match="holds the bags monday; name"):
        read(tmp_path)


@pytest.mark.parametrize("count", [60, 3000])
def test_a_quoted_label_may_hold_a_line_break(tmp_path, count):
    rows = [
        [x, "rest" if k < count - 30 else '"open\nhand"'] for k, x in enumerate(NOISE[:count, 0])
    ]
    recording = written(tmp_path, lines(rows, "emg1,label\n"), rate=200)
    assert (len(recording), recording.classes) == (count, {0: "rest", 1: "open hand"})


@pytest.mark.parametrize("count", [60, 3000])
@pytest.mark.parametrize("cell", ["NaN", "", "NULL"])
def test_a_missing_time_is_named_by_its_line(tmp_path, count, cell):
    rows = [[cell if k == 40 else k / 200, x] for k, x in enumerate(NOISE[:count, 0])]
    with pytest.raises(InputError, match="line 42, column 1: the time is"):
        written(tmp_path, lines(rows, "time,emg1\n"))


@pytest.mark.parametrize("count", [60, 3000])
def test_an_empty_last_cell_is_missing_but_a_short_line_is_damaged(tmp_path, count):
    rows = NOISE[:count, :3].tolist()
    rows[40][2] = ""
    emg = written(tmp_path, lines(rows, "emg1,emg2,emg3\n"), rate=200).signals["emg"]
    assert np.argwhere(np.isnan(emg)).tolist() == [[40, 2]]
    rows[40].pop()
    with pytest.raises(InputError, match="line 42, column 3"):
        written(tmp_path, lines(rows, "emg1,emg2,emg3\n"), rate=200)


@pytest.mark.parametrize(
    "form",
    [
        "[{}, {}]",
        "({}, {})",
        "\"array('h', [{}, {}])\"",
        '"[{} {}]"',
        '"array([{}, {}], dtype=int8)"',
    ],
)
def test_a_list_in_a_cell_has_many_forms(tmp_path, form):
    rows = [[k / 200, form.format(*row)] for k, row in enumerate(NOISE[:1500, :2])]
    recording = written(tmp_path, lines(rows, "time,emg (uV)\n"))
    assert np.array_equal(recording.signals["emg"], NOISE[:1500, :2])
    assert recording.channel_units == {"emg": ("uV", "uV")}


@pytest.mark.parametrize(
    ("cell", "cause"), [("[1, 2, 3]", "lists of"), ("[[1, 2], [3, 4]]", "inside")]
)
def test_an_odd_list_is_named_by_its_line(tmp_path, cell, cause):
    rows = [
        [k / 200, f'"{cell if k == 9 else row}"'] for k, row in enumerate(NOISE[:60, :2].tolist())
    ]
    with pytest.raises(InputError, match=f"line 11 has .*{cause}"):
        written(tmp_path, lines(rows, "time,emg\n"))


def test_two_channels_of_counts_are_no_decimal_fraction(tmp_path):
    counts = (NOISE[:300, :2] + 512).astype(int)
    assert np.array_equal(written(tmp_path, lines(counts), rate=200).signals["emg"], counts)
    split = lines(f"{value / 70:.3f}".split(".") * 2 for value in NOISE[:300, 0])
    assert "one number with a decimal comma" in notes(written(tmp_path, split, rate=200))


@pytest.mark.parametrize(("gain", "count"), [(1, 3), (100, 2), (0, 2)])
def test_a_numbered_input_beside_named_ones_needs_their_level(tmp_path, gain, count):
    text = lines(NOISE[:100, :3] * [1, 1, gain], "emg1,emg2,Channel 3\n")
    assert written(tmp_path, text, rate=200).layout.channels == {"emg": count}


def test_a_class_that_may_be_rest_is_offered(tmp_path):
    rows = [[x, "rest_arm_down" if k < 50 else "fist"] for k, x in enumerate(NOISE[:100, 0])]
    assert "give --rest 2" in notes(written(tmp_path, lines(rows, "emg1,label\n"), rate=200))
