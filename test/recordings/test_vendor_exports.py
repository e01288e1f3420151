"""Vendors' text exports. The files are generated, in the vendors' layouts."""

import contextlib
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gesture_ros import load
from gesture_ros.core.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # notes are checked as `notes`

CASES = Path(__file__).parents[1] / "cases"
EMG = np.random.default_rng(0).integers(-500, 500, (300, 16))
IMU = {"emg": 8, "acc": 3}

# The file, flags that a user may add, its format, length, rate, channels and first EMG sample.
EXPECTED = [
    ("opensignals_bitalino.txt", {"rate": 1000}, "OpenSignals", 1000, 1000, {"emg": 1}, [492]),
    (
        "shimmer_status_column.csv",
        {"rate": 512},
        "Shimmer",
        1000,
        512,
        {"emg": 2},
        [-0.044, -0.009],
    ),
    (
        "shimmer_units_row.csv",
        {"rate": 512, "columns": "emg=3-4"},
        "Shimmer",
        1000,
        512,
        {"emg": 2},
        [-0.044, -0.009],
    ),
    (
        "trigno_discover.csv",
        {"rate": 1259.26, "columns": "emg=1-2"},
        "Trigno",
        1000,
        1259.26,
        {"emg": 2},
        [-0.044, -0.009],
    ),
    (
        "trigno_discover_time_series.csv",
        {"rate": 1259.26, "columns": "emg=2,4"},
        "Trigno",
        1000,
        1259.26,
        {"emg": 2},
        [-0.044, -0.009],
    ),
    ("delsys_api.csv", {}, "Delsys API", 1300, 1925.93, {"emg": 1, "acc": 3}, [0.005]),
    (
        "vicon_nexus.csv",
        {"rate": 2000, "columns": "emg=5-6"},
        "Vicon",
        1000,
        2000,
        {"emg": 2},
        [-0.044, -0.009],
    ),
    ("openbci_v4.txt", {"columns": "emg=2-9"}, "OpenBCI", 500, 250, IMU, [-96.1, 136.4]),
    (
        "BrainFlow-RAW_0.csv",
        {"columns": "time=1,emg=2-9"},
        "BrainFlow",
        500,
        250,
        IMU,
        [102.3, 55.8],
    ),
    ("arduino_serial_monitor.txt", {"rate": 500}, "Arduino", 1000, 500, {"emg": 2}, [524, 516]),
]
NAMES = [case[0] for case in EXPECTED]


def read(folder, lines, **flags):
    path = folder / "export.txt"
    path.write_text("\n".join(lines) + "\n")
    return load(path, **flags)


def joined(*cells, separator=","):
    return separator.join(map(str, cells))


def lines_of(name):
    return (CASES / name).read_text().splitlines()


def suggested_columns(folder, lines, **flags):
    with pytest.raises(InputError) as refusal:
        read(folder, lines, **flags)
    return re.search(r"columns='([^']*)'", str(refusal.value))[1]


@pytest.mark.parametrize("with_flags", [False, True])
@pytest.mark.parametrize("case", EXPECTED, ids=NAMES)
def test_an_export_reads_with_or_without_flags(case, with_flags):
    name, flags, kind, length, rate, channels, first = case
    recording = load(CASES / name, **(flags if with_flags else {}))
    assert (len(recording), recording.rate, recording.layout.channels) == (length, rate, channels)
    assert recording.signals["emg"][0, : len(first)] == pytest.approx(first)
    assert recording.reading.format.startswith(kind)
    assert recording.reading.rate_source
    assert (
        sum(role.startswith("emg") for role in recording.reading.roles.values()) == channels["emg"]
    )


@pytest.mark.parametrize("name", NAMES)
def test_a_rate_that_contradicts_the_export_is_refused(name):
    with pytest.raises(InputError, match="rate argument says 100"):
        load(CASES / name, rate=100)


@pytest.mark.parametrize("case", EXPECTED, ids=NAMES)
def test_exports_are_found_in_a_folder(tmp_path, case):
    for copy in "ab":
        shutil.copy(CASES / case[0], tmp_path / f"{copy}_{case[0]}")
    assert len(load(tmp_path)) == 2 * case[3]


def test_an_openbci_session_is_not_read_twice(tmp_path):
    for name in ("openbci_v4.txt", "BrainFlow-RAW_0.csv"):
        shutil.copy(CASES / name, tmp_path)
    assert len(load(tmp_path)) == 500


@pytest.mark.parametrize("name", [name for name in NAMES if not re.match("trigno|delsys", name)])
def test_a_cut_last_line_is_left_out_with_a_note(tmp_path, name):
    lines = lines_of(name)
    recording = read(tmp_path, [*lines[:-1], lines[-1][:3]])
    assert len(recording) == len(load(CASES / name)) - 1
    assert re.search("cut short|no whole sample", " ".join(recording.notes))


@settings(max_examples=150, deadline=None)
@given(
    st.sampled_from(NAMES),
    st.integers(0, 600),
    st.integers(0, 80),
    st.text(',;\n"\t .-019e', max_size=6),
)
def test_any_damage_is_read_or_refused(tmp_path_factory, name, at, length, junk):
    text = "\n".join(lines_of(name)[:14])
    with contextlib.suppress(InputError):
        assert len(read(tmp_path_factory.getbasetemp(), [text[:at] + junk + text[at + length :]]))


def test_trigno_discover_with_an_imu_events_and_decimal_commas(tmp_path):
    lines = [
        "Application:; Trigno Discover (2.1.0.7)",
        "Date/Time:; 1-1-2026 10:00:00",
        "Collection Length (seconds):; 0,04",
        "EMG left (7)",
        "sensor mode: 65",
        "EMG 1 Time Series (s); EMG 1 (mV); ACC X Time Series (s); ACC X (G)",
        "; 1000 Hz; ; 500,0 Hz",
        "; 0,001 s; ; 0,002 s; ; Type; Name; Label; Time (s)",
        "0; 0,5; 0; 7; ; General; E1; E1; 0,002",
        "0,0010; 1,5; 0,0020; 8",
        *(
            f"0,{i:03}0; {i},5; " + (f"0,{2 * i:03}0; {7 + i}" if i < 20 else "; ")
            for i in range(2, 40)
        ),
    ]
    recording = read(tmp_path, lines)
    assert recording.signals["emg"].ravel().tolist() == [i + 0.5 for i in range(40)]
    assert recording.signals["acc"].ravel().tolist() == [7 + i // 2 for i in range(40)]
    assert "event markers" in recording.notes[-1]


def test_trigno_discover_1_4_rounds_the_rates_in_its_names(tmp_path):
    lines = lines_of("trigno_discover.csv")[:3]
    lines += ["EMG 01 (1), , Analog 12 (2), ", "sensor mode: 55, , sensor mode: 423, "]
    lines += ["EMG 1 (1259Hz), ACC X (148Hz), Analog I (4444Hz), "]
    lines += [joined(i if i < 1700 else "", i if i < 200 else "", 0) for i in range(6000)]
    recording = read(tmp_path, lines)
    assert (recording.rate, len(recording)) == (1259.26, 1700)
    assert np.array_equal(recording.signals["acc"][:, 0], np.arange(1700) * 2 // 17)


@pytest.mark.parametrize("name", NAMES)
def test_a_title_above_an_export_changes_nothing(tmp_path, name):
    titled, plain = read(tmp_path, ["Left forearm", *lines_of(name)]), load(CASES / name)
    assert titled.layout == plain.layout
    assert np.array_equal(titled.signals["emg"], plain.signals["emg"])


def test_an_openbci_5_file_without_column_names(tmp_path):
    lines = ["%OpenBCI Raw EEG Data", "%Number of channels = 8", "%Sample Rate = 250 Hz"]
    lines += ["%Board = OpenBCI_GUI$BoardCytonSerial", joined(*[0.0] * 24)]
    end = [0.1, 0.2, 0.9, *[0.0] * 10, 1557936053329, "12:00:53.329"]
    lines += [joined(i % 256, *row[:8], *end) for i, row in enumerate(EMG)]
    recording = read(tmp_path, lines)
    assert recording.layout.channels == IMU
    assert np.array_equal(recording.signals["emg"][1:], EMG[:, :8])


def test_decimal_commas_are_read_where_one_signal_outlasts_the_rest(tmp_path):
    lines = [line.replace(",", ";").replace(".", ",") for line in lines_of("delsys_api.csv")]
    recording, plain = read(tmp_path, lines), load(CASES / "delsys_api.csv")
    assert recording.layout == plain.layout
    assert np.array_equal(recording.signals["emg"], plain.signals["emg"])


def test_a_gap_in_a_time_series_is_refused(tmp_path):
    lines = lines_of("trigno_discover_time_series.csv")
    with pytest.raises(InputError, match="line 51, column 1: the time does not advance"):
        read(tmp_path, lines[:50] + lines[60:])


def test_delsys_api_with_time_series_notes_a_signal_that_ends_early(tmp_path):
    lines = ["(1)Avanti Sensor,,(2)Avanti Sensor,", "EMG 1 Time Series,EMG 1 (1000.0)," * 2]
    lines += [joined(i / 1000, i, *([i / 1000, -i] if i < 6 else [])) for i in range(10)]
    recording = read(tmp_path, lines)
    assert recording.signals["emg"].tolist() == [[i, -i] for i in range(6)]
    assert "last 4 samples" in recording.notes[-1]


@pytest.mark.parametrize("electrodes", [4, 8, 16])
@pytest.mark.parametrize(
    ("others", "end", "acc"),
    [
        ("", [], 0),
        ("with optional columns at end being unscaled Aux data", [96, 800, 8000], 0),
        ("followed by Accel Data (in G)", [0.1, 0.2, 0.9, "18:51:16.059"], 3),
        ("followed by Accel Data (in G)", [512, 300, 0, "18:51:16.059", 1557936053329], 0),
    ],
)
def test_openbci_files_without_column_names(tmp_path, electrodes, others, end, acc):
    lines = ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz"]
    lines += [f"%Other Columns = EEG data in microvolts {others}"]
    lines += [joined(i % 256, *row[:electrodes], *end, separator=", ") for i, row in enumerate(EMG)]
    recording = read(tmp_path, lines)
    assert np.array_equal(recording.signals["emg"], EMG[:, :electrodes])
    assert (recording.rate, recording.layout.channels.get("acc", 0)) == (250, acc)


def test_openbci_holds_its_accelerometer_and_notes_lost_samples(tmp_path):
    lines = lines_of("openbci_v4.txt")
    recording = read(tmp_path, lines[:100] + lines[103:])
    assert recording.signals["acc"][3] == pytest.approx([0.04, 0.42, 0.238])
    assert "samples were lost" in recording.notes[-1]


def test_openbci_with_decimal_commas_between_commas_is_refused(tmp_path):
    lines = [re.sub(r"(?<=\d)\.(?=\d+,)", ",", line) for line in lines_of("openbci_v4.txt")]
    with pytest.raises(InputError, match="decimal comma"):
        read(tmp_path, lines)


def test_labels_added_to_an_openbci_file_are_read(tmp_path):
    lines = ["%OpenBCI Raw EXG Data", "%Sample Rate = 200 Hz", "Sample Index, EXG Channel 0, label"]
    lines += [joined(i, row[0], "fist" if i >= 100 else "rest") for i, row in enumerate(EMG)]
    assert read(tmp_path, lines).classes == {0: "rest", 1: "fist"}


def brainflow_lines(width, rate):
    table = np.zeros((300, width))
    table[:, 0], table[:, -2] = np.arange(300) % 256, 1.7e9 + np.arange(300) // 10 * 10 / rate
    table[:, 1 : min(17, width - 2)] = EMG[:, : width - 3]
    return ["\t".join(f"{value:f}" for value in row) for row in table]


@pytest.mark.parametrize(("width", "rate", "emg"), [(15, 200, 4), (32, 125, 16), (24, 1000, 8)])
def test_a_brainflow_board_is_told_by_its_columns(tmp_path, width, rate, emg):
    recording = read(tmp_path, brainflow_lines(width, rate * 1.03))
    assert recording.rate == rate
    assert np.array_equal(recording.signals["emg"], EMG[:, :emg])


def test_an_unknown_brainflow_board_reads_with_the_suggested_flag(tmp_path):
    lines = brainflow_lines(7, 500)
    recording = read(tmp_path, lines, columns=suggested_columns(tmp_path, lines))
    assert (recording.rate, recording.layout.channels) == (500, {"emg": 4})


def opensignals_lines(*sensor_lists):
    devices = {
        f"device{position}": {
            "position": position,
            "sampling rate": 1000,
            "sensor": sensors,
            "column": ["nSeq", "DI", *(f"CH{n + 1}" for n in range(len(sensors)))],
        }
        for position, sensors in reversed(list(enumerate(sensor_lists)))
    }
    width = sum(len(device["column"]) for device in devices.values())
    head = [
        "# OpenSignals Text File Format. Version 1",
        f"# {json.dumps(devices)}",
        "# EndOfHeader",
    ]
    return head + [joined(*row[:width], separator="\t") for row in EMG]


def test_opensignals_devices_stand_in_the_order_of_their_positions(tmp_path):
    recording = read(
        tmp_path, opensignals_lines(["ECG", "EMGBITREV"], ["EMG", "XYZ", "XYZ", "XYZ"])
    )
    assert np.array_equal(recording.signals["emg"], EMG[:, [3, 6]])
    assert np.array_equal(recording.signals["acc"], EMG[:, 7:10])
    assert recording.reading.left_out["device0 CH1"] == "its sensor is ECG"


def test_an_export_is_recognised_with_no_break_spaces_in_its_header(tmp_path):
    lines = opensignals_lines(["ECG", "EMG"])
    pasted = [line.replace(" ", "\u00a0") for line in lines[:3]] + lines[3:]
    assert np.array_equal(read(tmp_path, pasted).signals["emg"], EMG[:, 3:4])


def test_a_raw_opensignals_channel_reads_with_the_suggested_flag(tmp_path):
    lines = opensignals_lines(["RAW"])
    recording = read(tmp_path, lines, columns=suggested_columns(tmp_path, lines))
    assert np.array_equal(recording.signals["emg"], EMG[:, 2:3])


def test_vicon_leaves_out_force_plates_and_other_sections(tmp_path):
    markers = [
        "Trajectories",
        "100",
        ",,LASI,,",
        "Frame,Sub Frame,X,Y,Z",
        ",,mm,mm,mm",
        "1,0,1,2,3",
    ]
    devices = ["Devices", "1000", ",,Plate - Moment,,Myon EMG - Voltage,"]
    devices += ["Frame,Sub Frame,Mx,My,Biceps,Triceps", ",,N.mm,N.mm,V,V"]
    devices += [joined(1 + i // 10, i % 10, *row[:4]) for i, row in enumerate(EMG)]
    for lines in ([*devices, "", *markers], [*markers, "", *devices]):
        recording = read(tmp_path, lines)
        assert (recording.rate, recording.layout.channels) == (1000, {"emg": 2})
        assert np.array_equal(recording.signals["emg"], EMG[:, 2:4])
        assert "Trajectories" in recording.notes[-1]
    with pytest.raises(InputError, match="no Devices section"):
        read(tmp_path, markers)


@pytest.mark.parametrize(
    "head",
    [
        ["EMG_Timestamp_Unix_CAL,EMG_Battery_CAL,EMG_EMG_CH1_24BIT_UNCAL,EMG_EMG_CH1_24BIT_CAL"],
        [
            "S,S,S,S",
            "Timestamp,VSenseBatt,EMG CH1,EMG CH1",
            "CAL,CAL,RAW,CAL",
            "mSecs,mV,no units,mV",
        ],
    ],
)
def test_shimmer_takes_calibrated_electrodes_and_notes_lost_samples(tmp_path, head):
    rows = [joined(f"{(i + 9 * (i > 99)) / 1.024:.3f}", *row[:3]) for i, row in enumerate(EMG)]
    recording = read(tmp_path, head + rows)
    assert recording.rate == 1024
    assert np.array_equal(recording.signals["emg"], EMG[:, 2:3])
    assert "samples were lost" in recording.notes[-1]


def test_plotter_lines_need_only_the_rate():
    path = CASES / "arduino_plotter_labels.txt"
    recording = load(path, rate=500)
    assert (len(recording), recording.signals["emg"][0].tolist()) == (1000, [526, 527])
    with pytest.raises(InputError, match="give the rate argument"):
        load(path)


def test_plotter_lines_with_a_banner_a_clock_and_a_guide_line(tmp_path):
    lines = [f"millis:{4 * i} Max:1023 flexor:{row[0]} ax:{row[1]}" for i, row in enumerate(EMG)]
    recording = read(tmp_path, ["Starting up", *lines])
    assert (recording.rate, recording.layout.channels) == (250, {"emg": 1, "acc": 1})


def test_a_log_with_a_counter_and_labels_reads_with_the_suggested_flag(tmp_path):
    lines = [f"12:00:00.{2 * i:03} -> {i},{row[0]},{i // 100}" for i, row in enumerate(EMG)]
    recording = read(tmp_path, lines, columns=suggested_columns(tmp_path, lines))
    assert np.array_equal(recording.signals["emg"], EMG[:, :1])
    assert (recording.rate, list(recording.classes)) == (500, [0, 1, 2])


def test_a_rate_near_a_logs_stamps_wins_with_a_note():
    recording = load(CASES / "arduino_serial_monitor.txt", rate=520)
    assert recording.rate == 520
    assert "stamps give 500 Hz" in recording.notes[-1]


def test_a_log_with_one_channel_a_line_is_refused(tmp_path):
    with pytest.raises(InputError, match="on one line"):
        read(tmp_path, [f">emg{i % 2}:{row[0]}" for i, row in enumerate(EMG)], rate=500)
