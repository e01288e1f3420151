"""The Python API, used as its page in the manual says."""

import csv
import importlib.util
import re
import runpy
import sys

import numpy as np
import pytest

import gesture_training
from gesture_ros import InputError, Recording, StreamDecoder, load, load_model
from support import ROOT, Process, write_db1_like

needs_torch = pytest.mark.skipif(not importlib.util.find_spec("torch"), reason="no train extra")
EMG = np.random.default_rng(0).normal(size=(6, 3))
LABELS = [0, 1, 1, 0, 1, 2]

LIGHT_IMPORT = """
import sys, gesture_ros, gesture_training
assert "numpy" not in sys.modules
for name in gesture_ros.__all__:
    getattr(gesture_ros, name)
gesture_training.evaluate, gesture_training.train
gesture_ros.StreamDecoder(gesture_ros.load_model("simulated"))
assert not {"torch", "rclpy"} & set(sys.modules)
"""


def test_importing_is_light_and_decoding_needs_neither_torch_nor_ros():
    with Process([sys.executable, "-c", LIGHT_IMPORT], cwd=ROOT) as script:
        assert script.wait() == 0


def test_load_takes_paths_lists_and_flags(tmp_path):
    (file := tmp_path / "a.csv").write_text("a,b,c\n1,2,0\n3,5,1\n4,1,1\n")
    flags = {"rate": np.int64(200), "columns": "emg=1-2,label=3"}
    assert load(file, **flags).signals["emg"].tolist() == [[1, 2], [3, 5], [4, 1]]
    assert load([file, str(file)], **flags).labels.tolist() == [0, 1, 1] * 2


def test_arrays_are_copied():
    emg, labels = EMG.astype(np.float32), np.array(LABELS, np.int32)
    recording = Recording.from_arrays(emg=emg, rate=200, labels=labels)
    emg[:], labels[:] = 0, 0
    assert np.allclose(recording.signals["emg"], EMG)
    assert recording.labels.tolist() == LABELS
    assert recording.repetitions.tolist() == [0, 1, 1, 0, 2, 1]


@pytest.mark.parametrize(
    ("labels", "numbers", "last_name"),
    [
        (["Rest", "open", "open", None, np.nan, "fist"], [0, 2, 2, -1, -1, 1], "open"),
        ([b"rest", b"b", b"b", b"", b"a", b"a"], [0, 2, 2, -1, 1, 1], "b"),
        (["0", "2", "2", "10", "10", ""], [0, 2, 2, 10, 10, -1], "class_10"),
        ([[0.0], [1.0], [np.nan], [0.0], [-1.0], [2.0]], [0, 1, -1, 0, -1, 2], "class_2"),
        ([0, 1, None, 0, 1, 1], [0, 1, -1, 0, 1, 1], "class_1"),
    ],
)
def test_labels_come_in_many_forms(labels, numbers, last_name):
    recording = Recording.from_arrays(emg=EMG[:, 0].tolist(), rate=200, labels=labels)
    assert recording.labels.tolist() == numbers
    assert (recording.classes[0], recording.classes[max(numbers)]) == ("rest", last_name)


def test_imu_angles_and_rings_are_kept():
    recording = Recording.from_arrays(
        emg=np.ones((9, 8)),
        gyro=np.ones((9, 3)),
        rate=200,
        rings=[np.arange(1, 9)],
        angles=np.full(9, np.nan),
        joints=["index_mcp"],
        angle_unit="deg",
    )
    assert recording.layout.channels == {"emg": 8, "gyro": 3}
    assert recording.rings == ((1, 2, 3, 4, 5, 6, 7, 8),)
    assert (recording.angles.shape, recording.angle_columns) == ((9, 1), ("index_mcp",))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"emg": EMG.T}, "transpose it"),
        ({"emg": EMG[None]}, "samples, channels"),
        ({"emg": [[1, 2], [3]]}, "not a rectangular array"),
        ({"emg": EMG * 1j}, "real numbers"),
        ({"emg": []}, "empty"),
        ({"emg": None}, "at least one of"),
        ({"acc": EMG[:4]}, "acc has 4 samples"),
        ({"rate": "200"}, "rate must be a number"),
        ({"rate": np.nan}, "outside"),
        ({"labels": [0, 1]}, "labels has 2 samples"),
        ({"labels": np.eye(6)}, "one value for each sample"),
        ({"labels": [0.5] * 6}, "whole numbers"),
        ({"repetitions": [0, 0, 0, 0, 1, 1]}, "count repetitions from 1"),
        ({"class_names": ["rest", "fist"]}, "2 names for the labels"),
        ({"class_names": {1: "a", 2: "a"}}, "distinct"),
        ({"angles": EMG}, "angle_unit"),
        ({"angles": EMG, "angle_unit": "rad", "joints": ["a"]}, "1 names for 3"),
        ({"rings": [1, 2, 3]}, "list of lists"),
        ({"rings": [range(3)]}, "channel 0"),
    ],
)
def test_wrong_arrays_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        Recording.from_arrays(**{"emg": EMG, "rate": 200, "labels": LABELS, **change})


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda *_: load([]), "empty list"),
        (lambda *_: load(EMG), "must be a path"),
        (lambda *_: load("simulated", rates=200), "did you mean 'rate'"),
        (lambda *_: load("simulated", rate=-1), "outside"),
        (lambda *_: load("simulated", columns={"emg": 1}), "must be text"),
        (lambda *_: load_model(None), "must be a path"),
        (lambda *_: StreamDecoder("simulated"), "must be a Model"),
        (lambda model, _: StreamDecoder(model, stillness=2), "-1 to 1"),
        (lambda model, _: StreamDecoder(model).push(), "emg is missing"),
        (lambda model, data: StreamDecoder(model).push(data.signals["emg"].T), "transpose it"),
        (lambda model, _: model.save("/no/folder/m.onnx"), "does not exist"),
        (lambda *_: gesture_training.train(EMG), "must be a Recording"),
        (lambda _, data: gesture_training.train(data, seed=-1), "seed must be"),
        (lambda model, data: gesture_training.adapt(data, model), "must be a Model"),
        (lambda *both: gesture_training.evaluate(*both, test_repetitions=[99]), "no repetition 99"),
        (lambda *both: gesture_training.evaluate(*both, test_repetitions=[]), "no repetition"),
        (lambda *both: gesture_training.evaluate(*both, test_repetitions=2), "list of whole"),
    ],
)
def test_wrong_arguments_raise_the_one_error(model, wearer, call, cause):
    with pytest.raises(InputError, match=cause):
        call(model, wearer)


@pytest.mark.parametrize("smoothing", [True, False])
@pytest.mark.parametrize("name", ["ninapro_db1_s1", "format 1"])
def test_a_stream_gives_what_predict_writes(cli, tmp_path, name, smoothing):
    data = ROOT / "test/fixtures/bag_v1"
    if name == "format 1":
        name = ROOT / "test/fixtures/model_v1.onnx"
    else:  # its angles are a glove's counts, not radians
        write_db1_like(data := tmp_path / "S1_A1_E1.mat")
    cli("predict", name, data, "-o", tmp_path / "out.csv", *([] if smoothing else ["--raw"]))
    with (tmp_path / "out.csv").open() as file:
        _, *written = csv.reader(file)
    signals, decoder = load(data).signals, StreamDecoder(load_model(name), smoothing=smoothing)
    rows, start = [], 0
    for length in [0, 1, 1, 7, 0, 300, 2, 1500]:
        for d in decoder.push(**{k: v[start : start + length] for k, v in signals.items()}):
            row = [str(d.sample), str(d.gesture_id), d.gesture, f"{d.confidence:.6f}"]
            rows.append(row + [f"{angle:.8g}" for angle in d.angles.tolist()])
        start += length
    assert len(rows) > 100
    assert rows == [row for row in written if int(row[0]) < start]


def test_a_stream_says_why_it_is_silent_and_starts_afresh(model, wearer):
    decoder = StreamDecoder(model)
    signals = {name: values[:400] for name, values in wearer.signals.items()}
    first = decoder.push(**signals)
    dead = {**signals, "emg": np.zeros_like(signals["emg"])}
    for _ in range(3):
        last = decoder.push(**dead)
    assert not last
    assert any("too many electrodes" in warning for warning in decoder.warnings)
    decoder.reset()
    again = decoder.push(**signals)
    assert [(d.sample, d.confidence) for d in again] == [(d.sample, d.confidence) for d in first]


@needs_torch
def test_the_manual_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/api.md").read_text().partition("\n## Plug-ins")[0]
    script = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    exec(re.sub(r"updates=\d+", "updates=2", script), {"__name__": "manual"})
    assert {path.name for path in tmp_path.iterdir()} == {"me.onnx", "today.onnx"}


@needs_torch
def test_the_example_gives_a_model_and_its_plots(tmp_path):
    runpy.run_path(str(ROOT / "examples/train_from_arrays.py"))["main"](tmp_path, updates=2)
    assert load_model(tmp_path / "model.onnx").classes[1] == "fist"
    assert "Confusion matrix" in (tmp_path / "report.html").read_text()
    assert (tmp_path / "decisions.png").read_bytes().startswith(b"\x89PNG")


def test_the_example_cross_validates_in_other_processes(tmp_path):
    for module in ("torch", "joblib", "pandas"):
        pytest.importorskip(module)
    labels = np.repeat([0, 1, 0, 2] * 2, 2000)
    # Over 1 MB, so that joblib hands it to the folds as a read-only map.
    emg = np.random.default_rng(0).normal(size=(len(labels), 17)) * (1 + 5 * labels[:, None] ** 2)
    np.savez(path := tmp_path / "a.npz", emg=emg, label=labels, fs=1000)
    script = ROOT / "examples" / "cross_validate.py"
    with Process([sys.executable, script, path, "--updates", "5"]) as example:
        assert example.wait(240) == 0
    assert re.search(r"\n1 +\d.*\n2 +\d.*\nmacro F1: \d", example.output)
