"""Tables as people publish them: each is read rightly, or stops with a flag that reads it."""

import re
from pathlib import Path

import numpy as np
import pytest

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.tables.csv_file import TableFormat
from gesture_ros.recordings.recording import ReadOptions

CASES = Path(__file__).parents[1] / "cases"
ROWS = 600
NOISE = np.random.default_rng(0).integers(-60, 60, (ROWS, 4))
STEPS = np.arange(ROWS) // 50


def read(path, **options):
    return TableFormat().read(path, ReadOptions(**options))


def write(folder, *columns, above="", separator=",", below=""):
    rows = np.column_stack([np.asarray(column).astype(str) for column in columns])
    lines = [above] * bool(above) + [separator.join(row) for row in rows]
    (path := folder / "table.csv").write_text("\n".join(lines) + "\n" + below)
    return path


def flags_in(message):
    return [flag.strip("'") for flag in re.findall(r"--columns ('.*?'|\S+)", str(message))]


def suggested(path, **options):
    """What each flag in the refusal gives when it is pasted."""
    with pytest.raises(InputError) as raised:
        read(path, **options)
    return [read(path, **options | {"columns": flag}) for flag in flags_in(raised.value)]


def shape(recording):
    return len(recording), recording.rate, recording.layout.channels["emg"]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("paired_stamps_no_header.csv", {"rate": 200}, (600, 200, 8)),
        ("time_kept_when_columns_given.csv", {"rate": 200, "columns": "label=10"}, (1200, 200, 8)),
        ("rate_flag_contradicts_time.csv", {}, (500, 50, 8)),
        ("header_with_numbered_channels.csv", {"rate": 200, "columns": "emg=3-10"}, (400, 200, 8)),
        ("header_with_numbered_channels.csv", {}, (400, 200, 8)),
        ("header_1_to_8.csv", {"rate": 200}, (400, 200, 8)),
        ("last_line_cut.csv", {"rate": 200}, (500, 200, 8)),
        ("myo_data_capture.csv", {}, (600, 200, 8)),
        ("host_clock_stall.csv", {}, (1000, 200, 8)),
        ("clock_time.csv", {}, (1000, 500, 1)),
        ("rate_in_comment.txt", {}, (1000, 1000, 1)),
        ("rostopic_echo.csv", {"columns": "emg=2-9"}, (500, 50, 8)),
        ("uci_zero_is_unmarked.txt", {"rate": 1000}, (1800, 1000, 8)),
        ("shimmer_status_column.csv", {}, (1000, 512, 2)),
        ("shimmer_units_row.csv", {}, (1000, 512, 2)),
    ],
)
def test_a_published_layout_is_read(name, options, expected):
    assert shape(read(CASES / name, **options)) == expected


def test_the_reading_accounts_for_each_column():
    reading = read(CASES / "header_with_numbered_channels.csv").reading
    assert reading.roles == {"timestamp": "time"} | {f"channel_{n}": "emg" for n in range(8)}
    assert (list(reading.left_out), reading.rate_source) == (["index"], "column 2")


def test_a_last_column_of_labels_stops_with_the_flags_that_read_it():
    labelled, without, kept = suggested(CASES / "label_last_column.txt", rate=200)
    assert (shape(labelled), list(labelled.classes)) == ((2400, 200, 8), [0, 1, 2])
    assert labelled.repetitions.max() == 3
    assert (shape(without), without.labels, shape(kept)) == ((2400, 200, 8), None, (2400, 200, 9))


def test_a_time_column_that_contradicts_the_rate_stops():
    path = CASES / "rate_flag_contradicts_time.csv"
    with pytest.raises(InputError, match="gives 50 Hz, but --rate says 200"):
        read(path, rate=200)
    assert [shape(found) for found in suggested(path, rate=200)] == [(500, 200, 8)]


def test_a_time_of_unknown_unit_that_fits_no_unit_is_noted():
    notes = read(CASES / "paired_stamps_no_header.csv", rate=500).notes
    assert any("gives 200" in note and "says 500" in note for note in notes)


def test_a_time_of_unknown_unit_suggests_the_rate():
    with pytest.raises(InputError, match="give --rate 200 if that is in us"):
        read(CASES / "paired_stamps_no_header.csv")


def test_unknown_names_that_hold_signals_are_emg_with_a_note():
    recording = read(path := CASES / "rostopic_echo.csv")
    (flag,) = flags_in(" ".join(recording.notes))
    assert shape(recording) == shape(read(path, columns=flag)) == (500, 50, 8)


@pytest.mark.parametrize("columns", ["", "label=65"])
@pytest.mark.parametrize("label", range(4))
def test_rows_that_are_windows_are_unfolded(label, columns):
    path = CASES / "rows_are_windows" / f"{label}.csv"
    unfolded, wide = suggested(path, rate=200, columns=columns)
    assert (shape(unfolded), shape(wide)) == ((800, 200, 8), (100, 200, 64))
    assert unfolded.signals["emg"][1].tolist() == wide.signals["emg"][0, 8:16].tolist()
    assert unfolded.labels.tolist() == [label] * 800


def test_windows_are_told_from_a_grid_by_their_channels_spreads(tmp_path):
    random = np.random.default_rng(1)
    values = random.normal(size=(500, 60))
    with pytest.raises(InputError, match="20 samples of 3 channels"):
        read(write(tmp_path, values * np.tile([1, 2, 4], 20)), rate=200)
    grid = read(write(tmp_path, values * random.uniform(1, 4, 60)), rate=200)
    assert shape(grid) == (500, 200, 60)


def test_a_transposed_table_stops_with_the_flag_that_turns_it(tmp_path):
    turned, as_it_is = suggested(write(tmp_path, NOISE.T), rate=200)
    assert turned.signals["emg"].tolist() == NOISE.tolist()
    assert shape(as_it_is) == (4, 200, ROWS)


def test_labels_that_restart_in_each_exercise_are_numbered_through():
    path = CASES / "ninapro_csv_two_exercises.csv"
    recording = read(path, rate=100)
    assert (shape(recording), recording.repetitions.max()) == ((1600, 100, 10), 2)
    assert recording.labels[100::200].tolist() == [1, 2, 1, 2, 3, 4, 3, 4]
    (flag,) = flags_in(" ".join(recording.notes))
    assert list(read(path, rate=100, columns=flag).classes) == [0, 1, 2]


def test_a_time_that_restarts_tells_the_trials():
    recording = read(CASES / "time_restarts_each_trial.csv")
    assert shape(recording) == (1200, 50, 8)
    assert recording.repetitions[::100].tolist() == [1, 2, 3, 4] * 3
    assert list(recording.jumps) == list(range(100, 1200, 100))


def test_a_counter_that_overflows_tells_no_trials(tmp_path):
    path = write(tmp_path, np.arange(ROWS) % 256, NOISE[:, 0], above="t,emg")
    assert not read(path, rate=200).jumps


@pytest.mark.parametrize(
    "column",
    [np.arange(ROWS), np.arange(ROWS) % 16, np.arange(ROWS) // 2 * 10, np.arange(ROWS) // 20 * 0.1],
    ids=["index", "wrapping", "doubled", "batched"],
)
def test_a_counter_is_no_electrode(tmp_path, column):
    recording = read(write(tmp_path, NOISE, column), rate=200)
    assert recording.signals["emg"].tolist() == NOISE.tolist()


@pytest.mark.parametrize(
    "column",
    [STEPS % 2, 192 + STEPS % 2, STEPS % 2 * 4096, np.where(STEPS % 2, "fist", "rest")],
    ids=["pin", "status", "high bit", "words"],
)
@pytest.mark.parametrize("columns", ["", "time=1"])
def test_a_column_of_steps_stops_and_each_flag_works(tmp_path, column, columns):
    path = write(tmp_path, np.arange(ROWS) * 5, NOISE, column)
    found = suggested(path, rate=200, columns=columns)
    assert found[0].signals["emg"].tolist() == NOISE.tolist()


ENVELOPE = np.abs(np.sin(np.arange(ROWS) / 60))
ELECTRODES = {
    "flat": np.zeros(ROWS, int),
    "flat at mid-scale": np.full(ROWS, 512),
    "railing": STEPS % 2 * 1023,
    "coarse": NOISE[:, 0] // 40,
    "flickering": (NOISE[:, 0] > 50).astype(int),
    "envelope": ENVELOPE.round(4),
    "coarse envelope": (3 * ENVELOPE).round().astype(int),
    "8-bit envelope": (200 * ENVELOPE).round().astype(int),
    "held": NOISE[::10, 0].repeat(10) * 1e-5,
    "slow rise and quick fall": np.interp(np.arange(ROWS) % 200, [0, 180, 200], [0, 1, 0]),
}


@pytest.mark.parametrize("name", ELECTRODES)
def test_an_odd_electrode_is_still_one(tmp_path, name):
    path = write(tmp_path, NOISE, ELECTRODES[name])
    recording = read(path, rate=200)
    assert shape(recording) == (ROWS, 200, 5)
    for flag in flags_in(" ".join(recording.notes)):
        assert shape(read(path, rate=200, columns=flag)) == (ROWS, 200, 4)


def test_the_quietest_of_several_coarse_envelopes_is_no_switch(tmp_path):
    path = write(tmp_path, *((gain * ENVELOPE).round().astype(int) for gain in (20, 9, 1)))
    assert shape(read(path, rate=100)) == (ROWS, 100, 3)


@pytest.mark.parametrize("decimals", [1, 6, 12])
@pytest.mark.usefixtures("_each_parser")
def test_a_long_table_gives_each_number_exactly(tmp_path, decimals):
    values = np.random.default_rng(3).uniform(1, 900, (2000, 3)).round(decimals) * [1, -1, 1]
    recording = read(write(tmp_path, values), rate=100)
    np.testing.assert_array_equal(recording.signals["emg"], values.astype(np.float32))


@pytest.mark.parametrize("late", ["0.5", "5e-1", "1.5e2", "nan", "-.25", "3.", "2.5 ", "1e22"])
def test_a_long_table_of_whole_numbers_may_hold_others_later(tmp_path, late):
    path = write(tmp_path, np.tile(NOISE[:, :2], (3, 1)), below=f"{late},1\n2,3\n")
    np.testing.assert_equal(
        read(path, rate=100).signals["emg"][-2:], [[np.float32(late), 1], [2, 3]]
    )


@pytest.mark.parametrize(
    "above",
    [
        "# Sampling Rate (Hz):= 2000.00",
        "% fs = 2 kHz",
        "Sampling frequency,2000",
        "# Notch frequency: 50 Hz\n# Baud rate: 9600\n# Rate: 2000 Hz",
        "# ACC sample rate: 100 Hz\n# EMG sample rate: 2,000 Hz",
    ],
)
def test_a_rate_above_the_table_is_used(tmp_path, above):
    assert shape(read(write(tmp_path, NOISE, above=above))) == (ROWS, 2000, 4)


TICKS = np.arange(ROWS) * 5
TIMES = {
    "epoch s": 1.7e9 + TICKS / 1000,
    "epoch ms": 1_700_000_000_000 + TICKS,
    "over midnight": np.datetime64("2024-05-01T23:59:59.000") + TICKS,
    "jitter": TICKS / 1000 + np.random.default_rng(2).exponential(0.008, ROWS),
    "batches": (TICKS // 100 + 1) / 10,
}


@pytest.mark.parametrize("name", TIMES)
def test_a_time_column_gives_the_rate(tmp_path, name):
    assert read(write(tmp_path, TIMES[name], NOISE[:, 0], above="time,emg")).rate == 200


@pytest.mark.parametrize("row", [20, 300, 580])
def test_lost_samples_are_not_taken_for_a_stall(tmp_path, row):
    times = (TICKS + 200 * (np.arange(ROWS) >= row)) / 1000
    path = write(tmp_path, times, NOISE[:, 0], above="time,emg")
    with pytest.raises(InputError, match=f"line {row + 2}, column 1: the time jumps"):
        read(path)
    assert "jumps by 0.205 s" in read(path, rate=200).notes[0]


def test_a_row_of_units_gives_the_time_its_unit(tmp_path):
    recording = read(write(tmp_path, TICKS, NOISE[:, 0], above="Time,EMG\nms,mV"))
    assert shape(recording) == (ROWS, 200, 1)
    assert recording.reading.roles == {"Time (ms)": "time (ms)", "EMG (mV)": "emg (mV)"}


@pytest.mark.parametrize("filled", [slice(0, ROWS // 4), slice(0, None, 4)])
def test_a_slower_channel_is_held(tmp_path, filled):
    slow = np.full(ROWS, "", "U4")
    slow[filled] = NOISE[: ROWS // 4, 1]
    recording = read(write(tmp_path, NOISE[:, 0], slow, above="emg,acc_x"), rate=200)
    assert recording.signals["acc"][:, 0].tolist() == NOISE[: ROWS // 4, 1].repeat(4).tolist()
    assert "150 values in 600 rows" in recording.notes[0]


def test_a_slower_channel_follows_its_own_time(tmp_path):
    slow = np.full((ROWS, 2), "", "U8")
    slow[:100] = np.column_stack([TICKS[:400:4] / 1000, NOISE[:100, 1]])
    path = write(tmp_path, TICKS / 1000, NOISE[:, 0], slow, above="time,emg,acc_time,acc_x")
    assert read(path).signals["acc"][:400].tolist() == NOISE[:100, 1:2].repeat(4, 0).tolist()


@pytest.mark.parametrize("repeats", [1, 5], ids=["short", "long"])
@pytest.mark.parametrize("last", ["3", "3,", "3,-", "3,4,fi"])
def test_a_cut_last_line_is_left_out(tmp_path, last, repeats):
    values = np.tile(NOISE[:, :2], (repeats, 1))
    path = write(tmp_path, values, ["fist"] * len(values), above="emg1,emg2,label", below=last)
    recording = read(path, rate=200)
    assert recording.signals["emg"].tolist() == values.tolist()
    assert recording.notes == ("table.csv: the last line is cut short, and is left out",)


LONG = "time,emg1,emg2,label\n" + "".join(
    f"{row / 500:.4f},{row % 7 - 3.25},{row % 5},{'rest' if row % 400 < 200 else 'open hand'}\n"
    for row in range(3000)
)
SAVED = {
    "plain": LONG,
    "windows": LONG.replace("\n", "\r\n"),
    "decimal comma": LONG.replace(",", ";").replace(".", ","),
    "closing separator": LONG.replace("\n", ",\n"),
    "empty lines": LONG.replace("\n", "\n\n"),
    "quoted": LONG.replace("open hand", '"open hand"'),
    "padded": LONG.replace(",", " , "),
    "empty row": LONG.replace("\n5.0000", "\n,,,\n5.0000"),
}


@pytest.fixture(params=["NumPy", "Arrow"])
def _each_parser(request, monkeypatch):
    if request.param == "Arrow":
        pytest.importorskip("pyarrow")
        monkeypatch.setattr("gesture_ros.recordings.formats.tables.long_table._ARROW_FROM_BYTES", 0)


@pytest.mark.usefixtures("_each_parser")
@pytest.mark.parametrize("name", SAVED)
def test_a_long_table_reads_alike_however_it_was_saved(tmp_path, monkeypatch, name):
    monkeypatch.setattr("gesture_ros.recordings.formats.tables.long_table._PIECE_CHARACTERS", 999)
    (path := tmp_path / "long.csv").write_bytes(SAVED[name].encode())
    recording = read(path)
    assert (recording.rate, recording.classes) == (500, {0: "rest", 1: "open hand"})
    assert recording.signals["emg"].tolist() == [[r % 7 - 3.25, r % 5] for r in range(3000)]
    assert recording.labels.tolist() == [row % 400 // 200 for row in range(3000)]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (LONG.replace("\n5.0000,", "\n5.0000,x"), "line 2502, column 2"),
        (LONG.replace("\n5.0000,", "\n5.00.00,"), "line 2502, column 1"),
        (LONG.replace("\n5.0000,", "\n5.0000,1,"), "line 2502 has 5 values"),
        ("emg1;emg2\n" + "998;1\n" * 2000 + "1.002;2\n" * 3, "thousands"),
    ],
    ids=["word", "two points", "extra cell", "thousands"],
)
@pytest.mark.usefixtures("_each_parser")
def test_a_fault_deep_in_a_long_table_is_named(tmp_path, text, reason):
    (path := tmp_path / "long.csv").write_text(text)
    with pytest.raises(InputError, match=reason):
        read(path)
