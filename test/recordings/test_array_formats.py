import importlib.util
import re
import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.io.wavfile

import gesture_ros
from gesture_ros.core.errors import InputError
from support import write_xdf

pytestmark = pytest.mark.filterwarnings("ignore")  # `load` warns of each note

CASES = Path(__file__).parents[1] / "cases"
EMG = np.random.default_rng(0).integers(-900, 900, (1200, 3)).astype(float)
LABELS = np.repeat([0, 1, 0, 2, 0, 1], 200)


def refusal(path, **flags):
    with pytest.raises(InputError) as caught:
        gesture_ros.load(path, **flags)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def suggested(message):
    return re.search(r"columns='([^']*)'", message)[1]


@pytest.mark.parametrize(
    ("name", "flags", "samples", "rate", "channels", "classes"),
    [
        ("mat_other_label_name.mat", {"rate": 500, "columns": "label=relabel"}, 3600, 500, 4, 3),
        ("mat_channels_by_samples.mat", {"rate": 200}, 1000, 200, 8, 0),
        ("biopatrec_recsession.mat", {}, 6000, 500, 4, 3),
        ("two_channels.edf", {}, 2000, 1000, 2, 0),
        ("spikerbox.wav", {}, 10000, 10000, 1, 0),
        ("arrays.npz", {"rate": 200}, 2400, 200, 8, 3),
        ("arrays.h5", {}, 2400, 200, 8, 3),
    ],
)
def test_published_layouts(name, flags, samples, rate, channels, classes):
    if name.endswith(".edf"):
        pytest.importorskip("edfio")
    recording = gesture_ros.load(CASES / name, **flags)
    assert (len(recording), recording.rate, len(recording.classes)) == (samples, rate, classes)
    assert recording.layout.channels == {"emg": channels}


def test_a_mat_files_other_variables_are_listed():
    path = CASES / "mat_other_label_name.mat"
    recording = gesture_ros.load(path, rate=500, columns="label=relabel")
    assert recording.reading.roles == {"emg": "emg", "relabel": "label"}
    assert "variables not used: label, gestureCounter" in recording.notes[0]
    assert "did you mean 'relabel'" in refusal(path, rate=500, columns="label=relabl")


def test_biopatrec_is_labelled_by_its_cues():
    recording = gesture_ros.load(CASES / "biopatrec_recsession.mat")
    assert recording.classes == {0: "rest", 1: "Open Hand", 2: "Close Hand"}
    assert recording.labels[[0, 499, 500, 1000, 3000]].tolist() == [1, 1, 0, 1, 2]
    assert recording.repetitions[::1000].tolist() == [1, 2, 3, 1, 2, 3]
    emg = recording.signals["emg"]
    assert emg[recording.labels > 0].std() > 2 * emg[recording.labels == 0].std()


def write_hdf5(path, variables):
    with h5py.File(path, "w") as file:
        file.update(variables)


WRITERS = {".mat": scipy.io.savemat, ".npz": lambda p, v: np.savez(p, **v), ".h5": write_hdf5}


@pytest.mark.parametrize("suffix", WRITERS)
def test_suggested_flags_lead_to_the_electrodes(tmp_path, suffix):
    data = np.column_stack([np.arange(1200), EMG])
    variables = {"my data": data.T, "force": EMG[:, :2], "labels": LABELS, "Fs": 500}
    WRITERS[suffix](path := tmp_path / f"a{suffix}", variables)
    second = refusal(path, columns=suggested(refusal(path)))
    recording = gesture_ros.load(path, columns=suggested(second))
    assert np.array_equal(recording.signals["emg"], EMG)
    assert (recording.rate, recording.labels.tolist()) == (500, LABELS.tolist())
    assert list(recording.reading.left_out) == ["force", "my data:1"]


def test_labels_that_are_no_classes_can_be_left_out(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"emg": EMG, "label": LABELS / 3, "fs": 200})
    assert gesture_ros.load(path, columns=suggested(refusal(path))).labels is None


def test_a_time_among_the_emg_is_no_electrode(tmp_path):
    emg = np.column_stack([np.arange(1200) / 200, EMG])
    scipy.io.savemat(path := tmp_path / "a.mat", {"emg": emg, "stimulus": LABELS, "fs": 200})
    recording = gesture_ros.load(path, columns=suggested(refusal(path)))
    assert np.array_equal(recording.signals["emg"], EMG)
    assert "variables not used: emg:1" in recording.notes[0]


def test_one_label_serves_a_whole_file(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"data": EMG[:60].T, "gesture": 3, "trial": 2})
    assert "not used: gesture" in gesture_ros.load(path, rate=200).notes[-1]
    recording = gesture_ros.load(path, rate=200, columns="label=gesture,repetition=trial")
    assert (recording.labels.tolist(), set(recording.repetitions)) == ([3] * 60, {2})


def test_trials_in_rows_are_not_taken_for_channels(tmp_path):
    np.savez(tmp_path / "a.npz", emg=EMG.T, label=[0, 1, 2])
    assert "trials" in refusal(tmp_path / "a.npz", rate=200, columns="label=label")
    assert "trials" in refusal(tmp_path / "a.npz", rate=200)
    np.savez(tmp_path / "b.npz", fist_ch1=EMG.T)
    assert "trials" in refusal(tmp_path / "b.npz", rate=200)


def test_a_struct_with_words_for_labels_and_a_time(tmp_path):
    words = np.array(["rest", "fist", "point"], object)[LABELS]
    session = {"EMG": EMG, "gesture": words, "time": np.arange(1200) / 400}
    scipy.io.savemat(tmp_path / "a.mat", {"session": session})
    recording = gesture_ros.load(tmp_path / "a.mat")
    assert (recording.rate, recording.classes) == (400, {0: "rest", 1: "fist", 2: "point"})


def test_a_bare_arrays_label_column_is_no_electrode(tmp_path):
    np.save(path := tmp_path / "a.npy", np.column_stack([EMG, LABELS]))
    recording = gesture_ros.load(path, rate=200, columns=suggested(refusal(path, rate=200)))
    assert np.array_equal(recording.signals["emg"], EMG)
    assert np.array_equal(recording.labels, LABELS)


def test_pickles_other_files_and_huge_arrays_are_not_opened(tmp_path):
    np.save(tmp_path / "a.npy", {"emg": EMG})
    assert "pickled" in refusal(tmp_path / "a.npy", rate=200)
    with (tmp_path / "b.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**10, 8)}
        np.lib.format.write_array_header_1_0(file, header)
    assert "declares 80,000,000,000 values" in refusal(tmp_path / "b.npy", rate=200)
    write_hdf5(tmp_path / "real.h5", {"emg": EMG})
    write_hdf5(tmp_path / "link.h5", {"emg": h5py.ExternalLink(str(tmp_path / "real.h5"), "emg")})
    assert "another file" in refusal(tmp_path / "link.h5", rate=200)
    for name in ("huge.h5", "huge.mat"):
        with h5py.File(tmp_path / name, "w") as file:
            file.create_dataset("emg", (10**10, 8), "f4", chunks=(100, 8))
        assert "declares" in refusal(tmp_path / name, rate=200)


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
def test_edf_and_bdf(tmp_path, kind):
    edfio = pytest.importorskip("edfio")
    signal = getattr(edfio, f"{kind}Signal")
    signals = [
        signal(EMG[:, 0], 200, label="Biceps", physical_dimension="uV"),
        signal(EMG[:, 1], 200, label="EEG Cz", physical_dimension="uV"),
        signal(EMG[:, 2], 200, label="Grip", physical_dimension="N"),
        signal(EMG[::4, 2], 50, label="Acc X", physical_dimension="g"),
    ]
    events = [edfio.EdfAnnotation(1, 1, "Fist"), edfio.EdfAnnotation(3, 1, "Point")]
    getattr(edfio, kind)(signals, annotations=events).write(path := tmp_path / f"a.{kind.lower()}")
    recording = gesture_ros.load(path)
    assert np.allclose(recording.signals["emg"], EMG[:, :1], atol=0.1)
    assert np.allclose(recording.signals["acc"][:, 0], EMG[::4, 2].repeat(4), atol=0.1)
    assert recording.labels[[199, 200, 399, 400, 600, 800]].tolist() == [-1, 1, 1, 0, 2, -1]
    assert recording.reading.roles["Biceps"] == "emg (uV)"
    assert list(recording.reading.left_out) == ["EEG Cz", "Grip"]
    assert gesture_ros.load(path, columns="emg=Biceps,2").layout.channels["emg"] == 2


def test_c3d(tmp_path):
    c3d = pytest.importorskip("c3d")
    writer = c3d.Writer(point_rate=100, analog_rate=1000)
    writer.add_frames([(np.ones((1, 5), np.float32), frame.T) for frame in np.split(EMG, 120)])
    writer.set_point_labels(["wrist"])
    writer.set_analog_labels(["Force.Fx1", "Voltage.FCR", "Voltage.ECR"])
    group = writer.get_create("EVENT")
    group.add_str("LABELS", "", "restfist", 4, 2)
    group.add("TIMES", "", 4, "", struct.pack("<4f", 0, 0, 0, 0.5), 2, 2)
    with (tmp_path / "a.c3d").open("wb") as file:
        writer.write(file)
    recording = gesture_ros.load(tmp_path / "a.c3d")
    assert np.array_equal(recording.signals["emg"], EMG[:, 1:])
    assert (recording.rate, recording.labels[[499, 500]].tolist()) == (1000, [0, 1])


def test_wfdb(tmp_path):
    wfdb = pytest.importorskip("wfdb")
    folder = str(tmp_path)
    wfdb.wrsamp("a", 2048, ["mV"] * 3, ["F1", "U1", "W1"], EMG, fmt=["16"] * 3, write_dir=folder)
    wfdb.wrann(
        "a", "atr", np.array([1, 600]), ["+"] * 2, aux_note=["(rest", "(fist"], write_dir=folder
    )
    for path in (tmp_path, tmp_path / "a.hea", tmp_path / "a.dat"):
        recording = gesture_ros.load(path)
        assert np.allclose(recording.signals["emg"], EMG[:, ::2], atol=0.1)
        assert (recording.rate, recording.labels[[599, 600]].tolist()) == (2048, [0, 1])


def test_xdf(tmp_path):
    pytest.importorskip("pyxdf")
    times = 50 + np.arange(1200) / 200
    streams = [
        ("cap", "EEG", 200, times, EMG + 1),
        ("band", "EMG", 200, times, EMG),
        ("keys", "Markers", 0, [50], ["space"]),
        ("my cues", "Markers", 0, [51, 52, 53], ["fist_start", "fist_end", "point_start"]),
    ]
    write_xdf(path := tmp_path / "a.xdf", streams)
    note = next(note for note in gesture_ros.load(path).notes if "my cues" in note)
    recording = gesture_ros.load(path, columns=suggested(note))
    assert np.array_equal(recording.signals["emg"], EMG)
    assert recording.labels[[199, 200, 400, 600]].tolist() == [-1, 1, 0, 2]


def test_wav(tmp_path):
    scipy.io.wavfile.write(tmp_path / "a.wav", 8000, EMG.astype(np.int16))
    recording = gesture_ros.load(tmp_path / "a.wav", columns="emg=2-3")
    assert np.array_equal(recording.signals["emg"], EMG[:, 1:])


def test_xlsx(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Subject", 1])
    sheet = book.create_sheet("Signals")
    sheet.append(["time", "emg1", "emg2", "emg3"])
    for number, row in enumerate(EMG[:100] / 8):
        sheet.append([number / 200, *row])
    book.save(tmp_path / "a.xlsx")
    recording = gesture_ros.load(tmp_path / "a.xlsx")
    assert (recording.rate, recording.name) == (200, "a.xlsx")
    assert np.array_equal(recording.signals["emg"], EMG[:100] / 8)
    assert "read the sheet Signals, and not Sheet" in recording.notes[-1]


@pytest.mark.parametrize("suffix", ["edf", "c3d", "xdf", "hea", "xlsx", "wav", "npy", "npz", "h5"])
def test_a_damaged_file_gets_one_line(tmp_path, suffix):
    (path := tmp_path / f"a.{suffix}").write_bytes(bytes(range(256)) * 4)
    assert re.search("damaged|formats extra", refusal(path, rate=200))


@pytest.mark.parametrize(
    ("suffix", "name"),
    [("edf", "EDF"), ("c3d", "C3D"), ("xdf", "XDF"), ("hea", "WFDB"), ("xlsx", "xlsx")],
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, suffix, name):
    (path := tmp_path / f"a.{suffix}").write_text("0")
    monkeypatch.setattr(importlib.util, "find_spec", lambda module: None)
    assert re.search(rf"{name} files need .* pip install '.\[formats\]'", refusal(path))
