"""Recordings in Python: from and to pandas, in parts, in a notebook, and decoded whole."""

import copy
import pickle

import numpy as np
import pytest

import gesture_ros
from gesture_ros import InputError, Recording
from support import ROOT

pandas = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LABELS = np.repeat(["rest", "fist", "rest", "open"] * 3, 100)
EMG = np.random.default_rng(0).normal(size=(len(LABELS), 2)).astype(np.float32)


@pytest.fixture
def frame():
    frame = pandas.DataFrame(EMG, columns=["biceps (mV)", "triceps (mV)"])
    return frame.assign(label=LABELS, time=np.arange(len(EMG)) / 200)


@pytest.fixture
def recording(frame):
    return gesture_ros.load(frame)


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f,
        lambda f: f.set_index("time"),
        lambda f: f.assign(time=pandas.to_datetime(f.time, unit="s", utc=True)),
        lambda f: f.set_index(pandas.to_timedelta(f.pop("time").rename(None), unit="s")),
        lambda f: f.convert_dtypes(),
        lambda f: f.astype({"label": "category"}),
        lambda f: f.astype(object),
        lambda f: gesture_ros.load(f).to_dataframe(),
    ],
)
def test_a_frame_is_read_as_a_table_is(frame, change):
    recording = gesture_ros.load(change(frame))
    assert (recording.rate, recording.classes) == (200, {0: "rest", 1: "fist", 2: "open"})
    assert recording.channel_names == {"emg": ("biceps", "triceps")}
    assert recording.channel_units == {"emg": ("mV", "mV")}
    assert np.array_equal(recording.signals["emg"], EMG)
    assert [recording.classes[label] for label in recording.labels] == LABELS.tolist()


def test_frames_are_joined_by_name_and_take_the_flags(frame):
    joined = gesture_ros.load([frame, frame.iloc[:, ::-1]])
    assert np.array_equal(joined.signals["emg"], np.vstack([EMG, EMG]))
    bare = pandas.DataFrame(EMG)
    assert gesture_ros.load(bare, rate=50, columns="emg=2").layout.channels == {"emg": 1}
    with pytest.raises(InputError, match=r"^the DataFrame: .*; give the rate argument$"):
        gesture_ros.load(bare)


def test_arrays_may_be_frames(frame):
    emg = frame.iloc[:, :2].convert_dtypes()
    emg.iloc[3, 0] = pandas.NA
    angles = frame[["time"]].set_axis(["index_mcp (deg)"], axis=1)
    recording = Recording.from_arrays(
        emg, rate=200, labels=frame.label, angles=angles, angle_unit="deg"
    )
    assert recording.channel_names == {"emg": ("biceps", "triceps")}
    assert (recording.channel_units, recording.angle_columns) == (
        {"emg": ("mV",) * 2},
        ("index_mcp",),
    )
    assert np.argwhere(np.isnan(recording.signals["emg"])).tolist() == [[3, 0]]
    with pytest.raises(InputError, match="'time', which is no signal"):
        Recording.from_arrays(frame.drop(columns="label"), rate=200)


def test_everything_comes_back_from_a_frame(wearer):
    part = wearer.select(0, 8)
    back = gesture_ros.load(part.to_dataframe())
    assert (back.layout, back.angle_columns, back.angle_unit) == (
        part.layout,
        part.angle_columns,
        "rad",
    )
    assert all(np.array_equal(back.signals[name], values) for name, values in part.signals.items())
    assert np.array_equal(back.angles, part.angles)
    assert np.array_equal(back.repetitions, part.repetitions)


@pytest.mark.parametrize(
    ("choice", "rows"),
    [
        ({"start": 1, "stop": 2}, [*range(200, 400)]),
        ({"start": -0.5}, [*range(1100, 1200)]),
        ({"repetitions": 2}, [*range(450, 850)]),
        ({"classes": "Fist", "repetitions": [1, 3]}, [*range(100, 200), *range(900, 1000)]),
        ({"classes": [0, "open"], "stop": 2}, [*range(100), *range(200, 400)]),
    ],
)
def test_a_part_has_just_its_samples(recording, choice, rows):
    part = recording.select(**choice)
    assert np.array_equal(part.signals["emg"], EMG[rows])
    assert np.array_equal(part.repetitions, recording.repetitions[rows])
    assert part.channel_names == recording.channel_names
    # No block, and so no window, spans a cut.
    assert len(list(part.blocks(10**6))) == 1 + np.count_nonzero(np.diff(rows) > 1)


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"start": 7}, "lasts 6 s"),
        ({"stop": "2"}, "stop must be a number"),
        ({"repetitions": 4}, r"repetitions: .* has no 4; it has \[1, 2, 3\]"),
        ({"classes": "fists"}, "classes: .*did you mean 'fist'"),
    ],
)
def test_a_wrong_choice_names_its_argument(recording, choice, cause):
    with pytest.raises(InputError, match=cause):
        recording.select(**choice)


def test_a_recording_shows_itself(frame):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    recording = gesture_ros.load(frame.replace("open", "<open>"))
    assert "&lt;open&gt; (1)" in recording._repr_html_()
    figure = recording.plot()
    texts = {tick.get_text() for axes in figure.axes for tick in axes.get_yticklabels()}
    pyplot.close(figure)
    assert texts == {"rest (0)", "<open> (1)", "fist (2)", "biceps", "triceps"}


@pytest.mark.parametrize("flags", [[], ["--raw"], ["-p", "stillness=1"]])
def test_predict_gives_what_the_command_writes(cli, tmp_path, flags):
    model, bag = ROOT / "test/fixtures/model_v1.onnx", ROOT / "test/fixtures/bag_v1"
    cli("predict", model, bag, *flags, "-o", tmp_path / "a.csv")
    keywords = {0: {}, 1: {"smoothing": False}, 2: {"stillness": 1}}[len(flags)]
    table = gesture_ros.load_model(model).predict(gesture_ros.load(bag), **keywords)
    written = pandas.read_csv(tmp_path / "a.csv")
    pandas.testing.assert_frame_equal(pandas.DataFrame(table), written, check_dtype=False)


@pytest.mark.parametrize(
    "twin", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
@pytest.mark.parametrize("name", ["simulated", "myo", "ninapro_db1_s1"])
def test_a_copied_decoder_goes_on_as_the_first_does(wearer, twin, name):
    model = twin(gesture_ros.load_model(name))
    length, gain = round(4 * model.rate), {"myo": 200}.get(name, 1)
    signals = {
        kind: gain * wearer.signals[kind][:: round(2000 / model.rate), :count][:length]
        for kind, count in model.channels.items()
    }
    if name == "ninapro_db1_s1":
        signals["emg"] = np.abs(signals["emg"])
    early, late = (
        {k: np.split(v, [length // 2 + 3])[half] for k, v in signals.items()} for half in (0, 1)
    )
    first = gesture_ros.StreamDecoder(model)
    first.push(**early)
    second = twin(first)
    one, other = (
        [(d.sample, d.gesture, *d.scores) for d in x.push(**late)] for x in (first, second)
    )
    assert len(one) > 50
    assert one == other
