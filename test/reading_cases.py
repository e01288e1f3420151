"""The files in `cases` with their right readings, and helpers that write and read others."""

import numpy as np

from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import ReadOptions
from support import ROOT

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
