import numpy as np
import pytest

from gesture_ros.core.channel_names import Montage
from gesture_ros.core.python_wording import in_python
from gesture_ros.core.wiring import MissingChannelError, wire


def wiring(source, wanted, modality="emg"):
    montages = (Montage.of_titles({modality: titles.split(",")}) for titles in (source, wanted))
    return wire(*montages, "the model")


def columns(source, wanted):
    found = wiring(source, wanted)
    return found.apply({"emg": np.arange(source.count(",") + 1)[None]})["emg"][0].tolist()


@pytest.mark.parametrize(
    ("source", "wanted", "expected", "note"),
    [
        ("a,b", "a,b", [0, 1], ""),
        ("b,a", "a,b", [1, 0], "put in the order"),
        ("EMG 02,emg_1", "emg1,emg2", [1, 0], "put in the order"),
        ("a,spare,b", "a,b", [0, 2], "no such channel: spare"),
        ("FCR-,FCR+", "FCR+,FCR-", [1, 0], "put in the order"),
        ("emg 12,emg 1.2", "emg1_2,emg12", [1, 0], "put in the order"),
        ("b,a", "band/a,band/b", [1, 0], "put in the order"),
        ("Right/1,Right/2", "Left/1,Left/2", [0, 1], "are taken for"),
        ("ch0,ch1", "emg1,emg2", [0, 1], "are taken for"),
        ("flexor,extensor", "emg1,emg2", [0, 1], "are taken for"),
        ("ax,ay,az", "acc_x,acc_y,acc_z", [0, 1, 2], "are taken for"),
        (",", "a,b", [0, 1], ""),
        ("b,a", ",", [0, 1], ""),
        ("EMG,EMG", "a,b", [0, 1], ""),
    ],
)
def test_channels_go_by_name_where_both_sides_have_them(source, wanted, expected, note):
    assert columns(source, wanted) == expected
    notes = wiring(source, wanted).notes
    assert [note in text for text in notes] == [True] * bool(note)


@pytest.mark.parametrize(
    ("source", "wanted", "missing"),
    [
        ("a,c", "a,b", "b"),
        ("a", "a,b", "b"),
        ("biceps", "triceps", "triceps"),
        ("emg3,emg4", "emg1,emg2", "emg1, emg2"),
        ("ch0,ch1", "ch1,ch2", "ch2"),
        ("Left/1,Other/1", "Left/1,Right/1", "Right/1"),
    ],
)
def test_a_missing_channel_is_refused_by_name(source, wanted, missing):
    with pytest.raises(
        MissingChannelError, match=f"lacks the emg channels? {missing} of the model"
    ):
        wiring(source, wanted)


@pytest.mark.parametrize(
    ("modality", "unit", "wanted", "factor"),
    [
        ("emg", "mV", "\xb5V", 1000),
        ("emg", "microvolts", "V", 1e-6),
        ("emg", "", "mV", 1),
        ("emg", "counts", "mV", 1),
        ("acc", "g", "m/s^2", 9.80665),
        ("acc", "m/(s^2)", "m/s\xb2", 1),
        ("gyro", "rad/s", "deg/s", 180 / np.pi),
        ("mag", "G", "uT", 100),
    ],
)
def test_known_units_are_converted(modality, unit, wanted, factor):
    found = wiring(f"a [{unit}]", f"a [{wanted}]", modality)
    assert found.apply({modality: np.ones((1, 1))})[modality].item() == pytest.approx(factor)
    assert bool(found.notes) == (factor != 1 or unit == "counts")


def test_a_ring_follows_its_channels_unless_one_is_left_out():
    assert wiring("c,a,b,x", "a,b,c").rings([(1, 2, 3), (2, 3, 4)]) == ((3, 1, 2),)


@pytest.mark.parametrize(
    ("text", "spelled"),
    [
        ("give --rate 200.", "give rate=200."),
        (
            "but --rate says 5; leave out --rate",
            "but the rate argument says 5; leave out the rate argument",
        ),
        (
            "give --columns emg=1-3,7 or --columns time=",
            "give columns='emg=1-3,7' or columns='time='",
        ),
        ("--columns 'label=a'\"'\"'s cue', then", 'columns="label=a\'s cue", then'),
        ("--rest none if so", "rest='none' if so"),
        ("choose with --set modalities=emg", "choose with modalities='emg'"),
        ("a lower --set learning_rate", "a lower learning_rate"),
        ("run `gesture-ros calibrate --add x`", "run `gesture-ros calibrate --add x`"),
        ("day--rate.csv and --rate.csv", "day--rate.csv and --rate.csv"),
    ],
)
def test_a_flag_is_spelled_as_an_argument(text, spelled):
    assert in_python(text, is_loading=True) == spelled
