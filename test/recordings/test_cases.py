"""Each file in `cases` is read rightly, or refused for its cause."""

import numpy as np
import pytest

from gesture_ros.core.errors import InputError
from reading_cases import REFUSED, RIGHT, notes, read

for library in ("edfio", "c3d", "pyxdf"):
    pytest.importorskip(library)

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


@pytest.mark.parametrize(("folder", "name", "options", "cause"), REFUSED)
def test_a_case_is_refused_for_its_cause(folder, name, options, cause):
    with pytest.raises(InputError, match=cause):
        read(folder, name, **options)
