"""The same channels, labels and times give the same recording, or a refusal, in every format."""

import csv
import dataclasses
import warnings

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import example, given, settings
from hypothesis import strategies as st

import gesture_ros
import gesture_training
from gesture_ros.core.errors import InputError
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.matching import as_model_reads
from gesture_ros.recordings.prediction import decode
from gesture_ros.recordings.recording import ReadOptions
from support import write_xdf

c3d, edfio, openpyxl, wfdb, _ = map(
    pytest.importorskip, ("c3d", "edfio", "openpyxl", "wfdb", "pyxdf")
)

RATE, ROWS = 200, 200
TIMES = np.arange(ROWS) / RATE


def noise(name, rows=ROWS):
    """Each name has samples of its own, which all formats store exactly."""
    return np.random.default_rng(list(name.encode())).integers(-900, 900, rows).astype(float)


def columns_of(signals, labels):
    return {"time": TIMES, **signals, **({"label": labels} if len(labels) else {})}


def events_of(labels):
    """Each run's start and text. They are equally long."""
    return [(row / RATE, str(labels[row])) for row in range(0, len(labels), ROWS // 4)]


def write_csv(path, signals, labels):
    columns = columns_of(signals, labels)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])


def write_xlsx(path, signals, labels):
    book, columns = openpyxl.Workbook(), columns_of(signals, [str(x) for x in labels])
    for row in [list(columns), *zip(*columns.values(), strict=True)]:
        book.active.append(row)
    book.save(path)


def write_npz(path, signals, labels):
    np.savez(path, **columns_of(signals, labels))


def write_mat(path, signals, labels):
    is_text = len(labels) and isinstance(labels[0], str)
    scipy.io.savemat(path, columns_of(signals, labels.astype(object) if is_text else labels))


def write_hdf5(path, signals, labels):
    is_text = len(labels) and isinstance(labels[0], str)
    with h5py.File(path, "w", track_order=True) as file:
        file.update(columns_of(signals, labels.astype("S") if is_text else labels))


def write_edf(path, signals, labels, unit=""):
    exact = {"physical_range": (-32768, 32767), "physical_dimension": unit}
    channels = [edfio.EdfSignal(v, RATE, label=name, **exact) for name, v in signals.items()]
    events = [edfio.EdfAnnotation(at, None, text) for at, text in events_of(labels)]
    edfio.Edf(channels, annotations=events).write(path)


def write_c3d(path, signals, labels):
    writer, table = c3d.Writer(point_rate=100, analog_rate=RATE), np.array([*signals.values()])
    writer.add_frames([(np.ones((1, 5), np.float32), f) for f in np.hsplit(table, ROWS // 2)])
    writer.set_point_labels(["wrist"])
    writer.set_analog_labels(list(signals))
    if events := events_of(labels):
        group, times = writer.get_create("EVENT"), [[0, at] for at, _ in events]
        group.add_str("LABELS", "", "".join(f"{text:8}" for _, text in events), 8, len(events))
        group.add("TIMES", "", 4, "", np.array(times, "<f4").tobytes(), 2, len(events))
    with path.open("wb") as file:
        writer.write(file)


def write_wfdb(path, signals, labels):
    count, folder = len(signals), str(path.parent)
    exact = {"fmt": ["16"] * count, "adc_gain": [1] * count, "baseline": [0] * count}
    table = np.column_stack([*signals.values()])
    wfdb.wrsamp(path.stem, RATE, ["NU"] * count, list(signals), table, write_dir=folder, **exact)
    if events := events_of(labels):
        rows, texts = np.array([round(at * RATE) for at, _ in events]), [t for _, t in events]
        wfdb.wrann(path.stem, "atr", rows, ["+"] * len(rows), aux_note=texts, write_dir=folder)


def write_streams(path, signals, labels):
    streams = [("band", "", RATE, TIMES, np.column_stack([*signals.values()]), list(signals))]
    if events := events_of(labels):
        streams.append(("cues", "Markers", 0, *zip(*events, strict=True)))
    write_xdf(path, streams)


WRITERS = {
    "csv": write_csv,
    "xlsx": write_xlsx,
    "npz": write_npz,
    "mat": write_mat,
    "h5": write_hdf5,
    "edf": write_edf,
    "c3d": write_c3d,
    "hea": write_wfdb,
    "xdf": write_streams,
}


def saved(folder, suffix, names, runs=()):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # c3d's writer warns of each parameter that it lacks
        signals, labels = {name: noise(name) for name in names}, np.repeat(runs, ROWS // 4)
        WRITERS[suffix](path := folder / f"a.{suffix}", signals, labels)
    return str(path)


def outcome(path, rate=0):
    """What was read: the names in their order, each checked by its samples, and the classes."""
    try:
        recording = load([path], ReadOptions(rate))
    except InputError:
        return "refused"
    names = {
        k: [n.removeprefix("band/") for n in own] for k, own in recording.channel_names.items()
    }
    for kind, values in recording.signals.items():
        assert values.T.tolist() == [noise(name).tolist() for name in names[kind]]
    labels = [] if recording.labels is None else recording.labels[:: ROWS // 4].tolist()
    return recording.rate, names, [(label, recording.classes.get(label)) for label in labels]


NAMES = [
    *("emg1", "emg2", "emg10", "EMG_left", "emg", "ch2", "ch3", "emg_force", "status"),
    *("biceps", "triceps", "left", "right", "acc_x", "acc_y", "gyro_z", "mx"),
]
WORDS = ["rest", "Rest", "Fist", "fist", "open", "None", "nan", "idle"]
RUNS = st.one_of(
    st.just([]),
    st.lists(st.sampled_from(WORDS), min_size=4, max_size=4),
    st.lists(st.sampled_from([0.0, 1.0, 2.0, np.nan]), min_size=4, max_size=4),
).filter(lambda runs: not runs or len({str(x).casefold() for x in runs} - {"nan", "none"}) > 1)


@pytest.mark.slow
@settings(max_examples=40)
@given(
    st.lists(st.sampled_from(NAMES), min_size=2, max_size=5, unique=True),
    RUNS,
    st.sampled_from([0, 0, RATE, 1000]),
)
@example(["emg2", "emg1"], ["Fist", "fist", "rest", "None"], 0)
@example(["emg1", "ch2"], [1.0, np.nan, 0.0, 2.0], 0)
@example(["emg1", "emg_force"], ["None", "fist", "open", "nan"], 0)
@example(["biceps", "triceps"], [], 0)
@example(["emg1", "emg2"], [], 1000)
def test_every_format_gives_the_same_recording_or_refuses(tmp_path_factory, names, runs, rate):
    folder = tmp_path_factory.mktemp("formats")
    found = {suffix: outcome(saved(folder, suffix, names, runs), rate) for suffix in WRITERS}
    assert found == dict.fromkeys(WRITERS, found["csv"])


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["emg2", "emg10", "emg1"], {"emg": ["emg1", "emg2", "emg10"]}),
        (["ch2", "emg1"], {"emg": ["emg1", "ch2"]}),
        (["emg1", "emg_force"], {"emg": ["emg1"]}),
        (["triceps", "biceps"], {"emg": ["triceps", "biceps"]}),
        (["left", "right", "status"], {"emg": ["left", "right"]}),
        (["left", "biceps", "acc_x"], {"emg": ["biceps"], "acc": ["acc_x"]}),
        (["emg1", "biceps", "mx"], {"emg": ["emg1"], "mag": ["mx"]}),
        (["emg1", "Fx", "Mx", "Mz"], {"emg": ["emg1"]}),
    ],
)
def test_what_the_names_come_to(tmp_path, names, expected):
    assert outcome(saved(tmp_path, "csv", names)) == (RATE, expected, [])


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        (["Fist", "fist", "rest", "None"], [(1, "fist"), (1, "fist"), (0, "rest"), (-1, None)]),
        (["None", "fist", "nan", "open"], [(2, "rest"), (1, "fist"), (-1, None), (3, "open")]),
        ([1, np.nan, 0, 2], [(1, "class_1"), (-1, None), (0, "rest"), (2, "class_2")]),
        (["1", "", "0", "2"], [(1, "class_1"), (-1, None), (0, "rest"), (2, "class_2")]),
    ],
)
def test_what_the_labels_come_to(tmp_path, runs, expected):
    assert outcome(saved(tmp_path, "csv", ["emg1"], runs))[2] == expected


def test_a_rate_far_from_the_times_is_refused_with_a_flag_that_works(tmp_path):
    path = saved(tmp_path, "npz", ["emg1", "emg2"])
    with pytest.raises(InputError, match=r"gives 200 Hz, but --rate says 1000.* --columns time=$"):
        load([path], ReadOptions(1000))
    assert load([path], ReadOptions(1000, "time=")).rate == 1000


# What release c3163b7 gave for these files.
@pytest.mark.parametrize(
    ("suffix", "names", "released"),
    [
        ("edf", ["emg2", "emg1"], ["emg2", "emg1"]),
        ("edf", ["emg1", "ch2"], ["emg1"]),
        ("npz", ["emg1", "ch2"], ["ch2", "emg1"]),
        ("npz", ["emg_b", "emg"], ["emg"]),
        ("csv", ["ch2", "biceps", "ch1"], ["ch1", "ch2"]),
        ("csv", ["emg2", "emg1"], ["emg1", "emg2"]),
    ],
)
@pytest.mark.parametrize("is_converted", [False, True], ids=["file", "bag"])
def test_a_released_model_gets_the_channels_that_it_was_trained_on(
    cli, model, tmp_path, suffix, names, released, is_converted
):
    path = saved(tmp_path, suffix, names)
    if is_converted:
        cli("convert", path, "-o", tmp_path / "bag")
    recording = load([str(tmp_path / "bag") if is_converted else path])
    count = len(released)
    levels = dataclasses.replace(model.info.emg, mean=[0.0] * count, idle=[[]] * count)
    changes = {"rate": RATE, "channels": {"emg": count}, "peaks": {"emg": 1.0}, "emg": levels}
    info = dataclasses.replace(model.info, signature=None, training={}, **changes)  # no names
    for read in (once := as_model_reads(recording, info), as_model_reads(once, info)):
        assert read.signals["emg"].T.tolist() == [noise(name).tolist() for name in released]
        assert list(read.channel_names["emg"]) == released


@pytest.mark.slow
def test_predict_gives_a_released_model_the_files_order_and_a_new_one_the_sorted(tmp_path, wearer):
    pytest.importorskip("torch")
    emg = np.round(2000 * wearer.signals["emg"][: 40_000 * 3 : 10, :3])
    write_edf(path := tmp_path / "a.edf", {f"emg{3 - k}": emg[:, k] for k in range(3)}, [])
    from_file = load([str(path)])
    labels = wearer.labels[: 40_000 * 3 : 10]
    new = gesture_training.train(
        dataclasses.replace(from_file, labels=labels), updates=2, hidden=8, quiet=True
    )
    assert new.info.training["channel_names"] == {"emg": ["emg1", "emg2", "emg3"]}

    def scores(model, recording):
        return decode(model, recording, None).scores

    as_sorted, as_stored = (
        gesture_ros.Recording.from_arrays(e, rate=RATE) for e in (emg[:, ::-1], emg)
    )
    assert np.array_equal(scores(new, from_file), scores(new, as_sorted))
    del new.info.training["channel_names"]
    assert np.array_equal(scores(new, from_file), scores(new, as_stored))
    assert not np.array_equal(scores(new, as_sorted), scores(new, as_stored))


def test_names_and_units_are_kept_through_a_bag_and_a_join(cli, tmp_path):
    write_edf(edf := tmp_path / "a.edf", {"Biceps": noise("a"), "Triceps": noise("b")}, [], "uV")
    write_csv(
        table := tmp_path / "b.csv", {"Biceps (uV)": noise("a"), "Triceps (mV)": noise("b")}, []
    )
    cli("convert", edf, "-o", tmp_path / "bag")
    recording = load([str(tmp_path / "bag")])
    assert recording.channel_names == {"emg": ("Biceps", "Triceps")}
    assert recording.channel_units == {"emg": ("uV", "uV")}
    joined = load([str(edf), str(table)])
    assert joined.channel_names == recording.channel_names
    assert joined.channel_units == recording.channel_units


@pytest.mark.parametrize(("suffix", "place"), [("csv", "line 7, column 1"), ("npz", "time, row 6")])
def test_a_time_that_is_no_number_is_named(tmp_path, suffix, place):
    columns = {"time": np.arange(ROWS) / RATE, "emg1": noise("a")}
    columns["time"][5] = np.nan
    np.savez(tmp_path / "a.npz", **columns)
    table = np.column_stack([*columns.values()])
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="time,emg1", comments="")
    path = tmp_path / f"a.{suffix}"
    with pytest.raises(InputError, match=f"{place}: the time is nan; .* give the rate arg"):
        gesture_ros.load(path)
    assert gesture_ros.load(path, rate=RATE).rate == RATE
