"""Files that were once read wrongly with no warning, or refused for the wrong cause."""

import re
import shlex
import shutil
import subprocess

import h5py
import numpy as np
import pytest
import scipy.io
from scipy import signal

from gesture_ros.cli.main import main
from gesture_ros.core.errors import InputError
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.times import steadied
from support import ROOT, write_xdf

edfio, *_ = map(pytest.importorskip, ("edfio", "c3d", "pyxdf"))

CASES = ROOT / "test" / "cases"
NOISE = np.round(40 * np.random.default_rng(0).normal(size=(9000, 8)))


def read(folder, *names, **options):
    return load([str(CASES / folder / name) for name in names or [""]], ReadOptions(**options))


def written(tmp_path, text, name="a.csv", **options):
    (tmp_path / name).write_text(text)
    return read(tmp_path, name, **options)


def lines(rows, header=""):
    return header + "".join(",".join(map(str, row)) + "\n" for row in rows)


def notes(recording):
    return "\n".join(recording.notes)


# The folder, its files, the flags, and the samples, rate and EMG channels that are right.
RIGHT = [
    ("join_order", "day1.csv day2.csv", {"rate": 200}, 200, 200, 2),
    ("join_order", "day1.xdf day2.xdf", {}, 120, 200, 2),
    ("join_units", "micro.csv milli.csv", {"rate": 100}, 200, 100, 2),
    ("join_units", "micro.edf milli.edf", {}, 200, 100, 2),
    ("xdf_times", "lost_packets.xdf", {}, 560, 50, 1),
    ("xdf_times", "cues_with_a_rate.xdf", {}, 600, 50, 1),
    ("xdf_times", "cues_on_another_clock.xdf", {}, 600, 50, 1),
    ("xdf_times", "one_channel_no_rate.xdf", {"rate": 50}, 200, 50, 1),
    ("xdf_times", "one_channel_no_rate.xdf", {}, 200, 50, 1),
    ("bag_packets", "packets.bag", {"columns": "channels=4"}, 200, 500, 4),
    ("bag_rates", "", {"pattern": "{label}1.bag"}, 80, 400, 4),
    ("bag_rates", "", {}, 80, 400, 4),
    ("mat_object", "workspace.mat", {}, 200, 200, 4),
    ("list_cell", "from_bag.csv", {}, 60, 200, 8),
    ("list_cell", "from_pandas.csv", {}, 60, 200, 8),
    ("missing_cells", "null.csv", {}, 100, 1000, 2),
    ("missing_cells", "empty.csv", {}, 100, 1000, 2),
    ("missing_cells", "nan.csv", {}, 100, 1000, 2),
    (
        "two_separators",
        "windows.csv",
        {"rate": 200, "columns": "emg=1-16,label=17,channels=8"},
        *(120, 200, 8),
    ),
    ("rest_prefix", "", {"rate": 200}, 240, 200, 4),
    ("marker_pulses", "pulses.csv", {"rate": 200, "columns": "label=marker"}, 300, 200, 2),
    ("ragged_rows", "sd_card.csv", {"rate": 250, "columns": "emg=2-9"}, 60, 250, 8),
    ("ragged_rows", "sd_card.csv", {"rate": 250}, 60, 250, 8),
    ("raw_binary", "take_0.dat", {"rate": 200, "columns": "type=int16,channels=8"}, 200, 200, 8),
    ("dead_channel", "loose.mat", {}, 1600, 200, 3),
    ("lone_decimal_comma", "one.txt", {"rate": 2000}, 200, 2000, 1),
    ("lone_decimal_comma", "with_zero.txt", {"rate": 2000}, 200, 2000, 1),
    ("count_row", "tabs.txt", {}, 100, 2000, 1),
    ("count_row", "commas.csv", {}, 100, 2000, 1),
    ("spare_inputs", "board.c3d", {}, 200, 200, 2),
    ("mat_descriptions", "grid.mat", {}, 100, 2048, 3),
    ("mat_descriptions", "isi.mat", {}, 100, 2000, 1),
    ("mat_one_cell", "grid.mat", {}, 100, 2048, 3),
    ("mat_one_cell", "grid.mat", {"columns": "emg=Data"}, 100, 2048, 3),
    ("angle_variable", "degrees.mat", {"columns": "angles=angles,angle_unit=deg"}, 100, 200, 4),
    ("minus_one", "signed.csv", {"rate": 200, "ignore": "-1"}, 240, 200, 2),
    ("shuffled_rows", "mixed.csv", {"rate": 200}, 720, 200, 2),
]
READ = {(folder, names): options for folder, names, options, *_ in reversed(RIGHT)}


def case(folder, names=""):
    return read(folder, *names.split(), **READ[folder, names])


@pytest.mark.parametrize("row", RIGHT, ids=[f"{row[0]} {row[1]}" for row in RIGHT])
def test_a_case_has_its_size(row):
    folder, names, options, samples, rate, channels = row
    recording = read(folder, *names.split(), **options)
    assert (len(recording), recording.rate) == (samples, rate)
    assert recording.layout.channels == {"emg": channels}


@pytest.mark.parametrize(
    ("folder", "names", "deviation"),
    [
        ("join_order", "day1.csv day2.csv", 1.8),
        ("join_order", "day1.xdf day2.xdf", 1.8),
        ("join_units", "micro.csv milli.csv", 47.3),
        ("join_units", "micro.edf milli.edf", 47.3),
    ],
)
def test_joined_files_agree_in_order_and_unit(folder, names, deviation):
    halves = np.split(case(folder, names).signals["emg"][:, 0], 2)
    assert [half.std() for half in halves] == pytest.approx([deviation] * 2, abs=0.1)


@pytest.mark.parametrize(
    ("folder", "names", "first"),
    [
        ("list_cell", "from_bag.csv", [20, 22, 0, -27, -28, 27, 14, 2]),
        ("list_cell", "from_pandas.csv", [20, 22, 0, -27, -28, 27, 14, 2]),
        ("lone_decimal_comma", "one.txt", [35.349]),
        ("lone_decimal_comma", "with_zero.txt", [35.349]),
        ("count_row", "tabs.txt", [-0.0832]),
        ("count_row", "commas.csv", [-0.0832]),
        ("two_separators", "windows.csv", [7, -3, 3, -2, 0, 0, 5, -3]),
    ],
)
def test_the_first_sample(folder, names, first):
    assert case(folder, names).signals["emg"][0].tolist() == pytest.approx(first)


@pytest.mark.parametrize(
    ("folder", "names", "text"),
    [
        ("xdf_times", "lost_packets.xdf", "lost, and the gaps are closed up: 0.8 s"),
        ("xdf_times", "cues_on_another_clock.xdf", "before the signals"),
        ("mat_object", "workspace.mat", "not used: started"),
        *(
            ("missing_cells", f"{n}.csv", "50-52 of emg1 are missing")
            for n in ("null", "empty", "nan")
        ),
        ("dead_channel", "loose.mat", "emg:3 never changes"),
        ("count_row", "tabs.txt", "not used: sec, Grip"),
        ("spare_inputs", "board.c3d", "not used: Channel_03, Channel_04"),
        ("minus_one", "signed.csv", "60 rows have no label, since -1"),
        ("shuffled_rows", "mixed.csv", "look shuffled"),
    ],
)
def test_a_case_has_its_note(folder, names, text):
    assert text in notes(case(folder, names))


@pytest.mark.parametrize(
    ("folder", "names", "counts"),
    [
        ("xdf_times", "cues_on_another_clock.xdf", {}),
        ("bag_rates", "", {"rest": 40, "fist": 40}),
        ("two_separators", "windows.csv", {"rest": 40, "class_1": 40, "class_2": 40}),
        ("rest_prefix", "", {"hand_close": 80, "hand_open": 80, "rest": 80}),
        ("marker_pulses", "pulses.csv", {"class_1": 150, "class_2": 150}),
        ("minus_one", "signed.csv", {"rest": 120, "class_1": 60}),
    ],
)
def test_a_case_has_its_labels(folder, names, counts):
    recording = case(folder, names)
    assert {name: (recording.labels == k).sum() for k, name in recording.classes.items()} == counts


@pytest.mark.parametrize("name", ["lost_packets.xdf", "cues_with_a_rate.xdf"])
def test_xdf_labels_follow_the_stamps(name):
    recording = case("xdf_times", name)
    assert np.array_equal(recording.labels == 1, np.abs(recording.signals["emg"][:, 0]) == 100)


def test_the_packets_channels_and_the_angles():
    means = case("bag_packets", "packets.bag").signals["emg"].mean(axis=0)
    assert means == pytest.approx([1000, 2000, 3000, 4000], abs=20)
    recording = case("angle_variable", "degrees.mat")
    assert (recording.angles.shape, recording.angle_unit) == ((100, 2), "deg")


REFUSED = [
    ("two_separators", "windows.csv", {"rate": 200}, "17 values .* header has fewer"),
    ("trial_rows", "", {"rate": 200}, "one electrode each.*from_arrays"),
    ("json_trials", "", {}, "JSON is not read.*from_arrays"),
    ("json_trials", "fist/1.json", {}, "JSON is not read.*from_arrays"),
    ("raw_binary", "take_0.dat", {"rate": 200}, "raw binary.*type=int16,channels=8.*from_arrays"),
    ("raw_binary", "take_0.dat", {"rate": 200, "columns": "type=int16"}, "channel count"),
    ("raw_binary", "take_0.dat", {"columns": "type=int16,channels=7"}, "not whole samples"),
    ("angle_variable", "degrees.mat", {"columns": "angles=angles"}, "unit cannot be told"),
]


@pytest.mark.parametrize(("folder", "name", "options", "cause"), REFUSED)
def test_a_case_is_refused_for_its_cause(folder, name, options, cause):
    with pytest.raises(InputError, match=cause):
        read(folder, name, **options)


_ADVICE = re.compile(
    r"(?<!but )--(?:(?:rate|rest|ignore) \d+|(?:columns|topics|pattern) (?:'[^']*'|\"'\"|[^\s;'])+)"
)


def as_a_shell_splits(text):
    printed = subprocess.run(
        ["sh", "-c", f"printf '%s\\0' {text}"], capture_output=True, check=True
    )
    return printed.stdout.decode().split("\0")[:-1]


def follow_advice(words, capsys, depth=0):
    """Paste each flag that `info` advises. A refusal must lead on to a reading. Gives the flags."""
    code, told = main(["info", *words]), capsys.readouterr().err
    flags = [
        flag.rstrip(",.") for flag in _ADVICE.findall(told) if "=" in flag or flag[-1].isdigit()
    ]
    if not depth:
        for flag in flags:
            follow_advice([*words, *as_a_shell_splits(flag)], capsys, 1)
    elif code:
        next_flags = flags or ["--rate 200"] * ("give --rate" in told)
        assert next_flags, f"{shlex.join(words)}: {told}"
        assert depth < 3, told
        follow_advice([*words, *as_a_shell_splits(next_flags[0])], capsys, depth + 1)
    return flags


def every_case():
    for path in sorted(CASES.iterdir()):
        yield path
        if path.name in {row[0] for row in RIGHT + REFUSED}:
            yield from sorted(file for file in path.iterdir() if file.is_file())


@pytest.mark.slow
def test_every_advised_flag_works_when_it_is_pasted(capsys):
    advised = {}
    for path in every_case():
        if path.is_file() or path.name not in {row[0] for row in RIGHT} - {"bag_rates"}:
            advised[path.name] = follow_advice([str(path)], capsys)
    assert advised["packets.bag"] == ["--columns channels=4"]
    assert sum(map(len, advised.values())) >= 19


def test_advice_quotes_a_name_that_a_shell_would_misread(tmp_path, capsys):
    rows = [[*row[:2], "a" if k < 50 else "b", 90 * (k % 2)] for k, row in enumerate(NOISE[:100])]
    (path := tmp_path / "a.csv").write_text(lines(rows, "emg1,emg2,wearer's cue,angle\n"))
    words = [str(path), "--rate", "200", "--columns", "label=wearer's cue"]
    flags = follow_advice(words, capsys)
    assert as_a_shell_splits(flags[0]) == ["--columns", "label=wearer's cue,angle_unit=deg"]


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
