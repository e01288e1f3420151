import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import ReadOptions

CLEAN = """time,emg1,emg2,acc_x,acc_y,acc_z,label,index_mcp (deg)
0.000,0.5,-1.25,0,1,2,rest,10
0.002,1.5,-2.25,0,1,2,power grip,20.5
0.004,2.5,-3.25,0,1,2,rest,30
0.006,3.5,-4.25,0,1,2,power grip,40
0.008,4.5,-5.25,0,1,2,open,50
"""


def read(folder, content, **options):
    (path := folder / "table.csv").write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    return load([str(path)], ReadOptions(**options))


VARIANTS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.replace("(deg)", "(°)").encode("cp1252"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "upper case": CLEAN.upper(),
    "mixed case": CLEAN.replace("rest", "Rest ", 1),
    "full width": CLEAN.replace("rest", "\uff52est", 1).replace("(deg)", "\uff08deg\uff09"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,,,,,\n\n"),
    "title": "Session 3, left arm,,,\nSubject,12\n\n" + CLEAN,
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_table_reads_alike_however_it_was_saved(tmp_path, variant):
    recording = read(tmp_path, VARIANTS[variant])
    assert recording.rate == 500
    assert recording.signals["emg"].T.tolist() == [
        [0.5, 1.5, 2.5, 3.5, 4.5],
        [-1.25, -2.25, -3.25, -4.25, -5.25],
    ]
    assert recording.signals["acc"][4].tolist() == [0, 1, 2]
    assert recording.classes == {0: "rest", 1: "open", 2: "power grip"}
    assert (recording.labels.tolist(), recording.repetitions.tolist()) == (
        [0, 2, 0, 2, 1],
        [0, 1, 0, 2, 1],
    )
    assert (recording.angles[1, 0], recording.angle_columns, recording.angle_unit) == (
        20.5,
        ("index_mcp",),
        "deg",
    )


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (CLEAN.replace("1.5,", ","), "line 3, column 2: the cell is empty"),
        (CLEAN.replace("0.5,", "n/a,", 1), "line 2, column 2: 'n/a'"),
        (CLEAN.replace("0.000", "#N/A"), "line 2, column 1: '#N/A'"),
        ("emg1,emg2\n0,5,1,5\n2,5,3,5\n", "decimal comma"),
        (CLEAN.replace("0.008", "0.2"), "the time jumps"),
        (CLEAN.replace("emg2", "EMG1"), "cannot be told apart"),
        (CLEAN.replace(" (deg)", ""), "unit cannot be told"),
        (CLEAN.replace("open", "7"), "a number among words"),
        (CLEAN.replace("open", "öffnen").encode("cp1252"), "--encoding"),
        (CLEAN.replace("rest", "rest.", 1), "look like one"),
        ("n/a,1,2\n3,4,5\n6,7,8\n", "line 1, column 1"),
        (CLEAN + CLEAN, "line 7"),
        ("emg1;emg2\n998;1\n1,002;2\n", "thousands"),
        ("time,emg\n0,1\n2,1\n4,1\n", "unit cannot be told"),
        ("a,b\n1,2\n3,4\n", "--columns"),
        ("1,2\n3,4\n", "--rate"),
        ("".join(f"{n},{n % 3}\n" for n in range(50)), "counts up"),
        ("1," * 2**20, "line 1 is over"),
        ("1," * 9000 + "1\n", "limit"),
        ("just words\n", "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "bytes",
)
def test_an_ambiguous_or_damaged_table_names_the_cause(tmp_path, content, reason):
    with pytest.raises(InputError) as raised:
        read(tmp_path, content)
    assert reason in str(raised.value)


def test_columns_are_chosen_by_name_or_number(tmp_path):
    recording = read(
        tmp_path, "a,b,c,what\n1,2,3,x\n4,5,6,y\n", columns="emg=C,1,label=what", rate=10
    )
    assert recording.signals["emg"].tolist() == [[3, 1], [6, 4]]
    assert recording.notes == ("table.csv: columns not used: b",)


def test_channels_go_by_sensor_and_then_axis(tmp_path):
    text = "emg10,emg2,acc_x1,acc_x2,acc_y1,acc_y2,acc_z1,acc_z2\n10,2,1,4,2,5,3,6\n"
    signals = read(tmp_path, text, rate=10).signals
    assert (signals["emg"].tolist(), signals["acc"].tolist()) == ([[2, 10]], [[1, 2, 3, 4, 5, 6]])


def test_tables_with_different_words_join_by_name(tmp_path):
    (tmp_path / "a.csv").write_text("emg,label\n1,rest\n2,power\n")
    (tmp_path / "b.csv").write_text("emg,label\n1,open\n2,power\n")
    recording = load([str(tmp_path)], ReadOptions(rate=10))
    assert [recording.classes[label] for label in recording.labels] == [
        "rest",
        "power",
        "open",
        "power",
    ]


def test_a_delsys_export_holds_its_slow_signals(data):
    path = data / "formats" / "delsys_trigno_export.csv"
    recording = load([str(path)])
    assert (recording.rate, recording.layout.channels) == (1259.26, {"emg": 2, "acc": 6, "gyro": 6})
    table = np.genfromtxt(path, delimiter=",", skip_header=18, encoding="latin-1")
    np.testing.assert_allclose(
        recording.signals["emg"], table[: len(recording), [1, 15]], rtol=1e-6
    )
    np.testing.assert_allclose(
        recording.signals["acc"][:2500, 0], table[np.arange(2500) * 2 // 17, 3], rtol=1e-6
    )


def test_an_openbci_file_states_its_rate(data):
    recording = load([str(data / "formats" / "openbci_gui_v6.txt")])
    assert (recording.rate, len(recording), recording.layout.channels) == (
        250,
        2000,
        {"emg": 8, "acc": 3},
    )
    assert recording.signals["emg"][0, 0] == pytest.approx(61379.36)


@given(
    st.lists(st.tuples(*[st.floats(-1e6, 1e6, width=32)] * 3), min_size=1, max_size=15),
    st.sampled_from([",", ";", "\t", " ", ", "]),
    st.booleans(),
)
def test_numbers_come_back_as_they_were_written(tmp_path_factory, rows, separator, with_header):
    lines = [["emg1", "emg2", "emg3"]] * with_header + [list(map(repr, row)) for row in rows]
    recording = read(tmp_path_factory.getbasetemp(), "\n".join(map(separator.join, lines)), rate=10)
    assert recording.signals["emg"].tolist() == [list(row) for row in rows]


DELSYS = "X[s],EMG 1,X[s],ACC.X 1\n0,1,0,5\n0.001,2,0.002,6\n0.002,3,,\n0.003,4,,\n"


@given(
    st.sampled_from([CLEAN, DELSYS]),
    st.integers(0, 200),
    st.integers(0, 60),
    st.text(',;\n"\t .-019eé', max_size=6),
)
def test_any_damage_is_read_or_refused(tmp_path_factory, text, at, length, junk):
    with contextlib.suppress(InputError):
        assert len(read(tmp_path_factory.getbasetemp(), text[:at] + junk + text[at + length :])) > 0
