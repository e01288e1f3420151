"""Plug-ins, each in a package that is laid out in a temporary folder as pip would."""

import contextlib
import dataclasses
import subprocess
import sys

import numpy as np
import pytest

from gesture_ros.cli.main import main
from gesture_ros.control.actuators import is_worn, load_actuators
from gesture_ros.core import plugins
from gesture_ros.core.errors import InputError
from gesture_ros.core.plugins import FORMATS, HANDS, SENSORS
from gesture_ros.core.settings import HandSettings, SensorSettings
from gesture_ros.hands import choice
from gesture_ros.hands.kinematic import KinematicHand
from gesture_ros.recordings.loading import load
from gesture_ros.sensors import sources
from gesture_ros.sensors.serial_device import SerialDevice
from support import ROOT, wait_until

IMPORTS = """
import sys, time
import numpy as np
from gesture_ros import Device, Format, Hand, Recording, Samples
"""
SENSOR = """
class Mine(Device):
    rate = 200.0
    def open(self): pass
    def close(self): pass
    def read(self):
        time.sleep(0.005)
        return [Samples({"emg": np.ones((1, 3))})]
"""
HAND = """
class Mine(Hand):
    def write(self, setpoints): pass
    def read(self, now): return {"index_mcp": 0.5}
"""
FORMAT = """
class Mine(Format):
    suffixes = (".npy",)
    def read(self, path, options):
        return Recording.from_arrays(emg=np.load(path), rate=options.rate_for(250.0))
"""
BREAKAGES = {
    "import a_missing_library": "No module named 'a_missing_library'",
    "sys.exit('no driver')": "SystemExit: no driver",
    "class Mine: pass": "is not a subclass of",
    "class Mine(Mine.__base__): pass": "does not implement",
    "del Mine": "has no attribute 'Mine'",
    "    def __init__(self, *spec): raise KeyError('port')": "KeyError: 'port'",
}
MAP = load_actuators("prosthesis")


@pytest.fixture
def install(tmp_path, monkeypatch):
    site, modules = tmp_path / "site", []
    site.mkdir()

    def install(group, name, code):
        modules.append(module := f"lab{len(modules)}")
        (site / f"{module}.py").write_text(IMPORTS + code)
        (metadata := site / f"{module}-1.dist-info").mkdir()
        (metadata / "METADATA").write_text(f"Name: {module}\nVersion: 1\n")
        (metadata / "entry_points.txt").write_text(f"[{group.name}]\n{name} = {module}:Mine\n")
        monkeypatch.syspath_prepend(site)
        plugins.installed_plugins.cache_clear()
        return metadata

    yield install
    plugins.installed_plugins.cache_clear()
    for module in modules:
        sys.modules.pop(module, None)


@pytest.fixture
def table(tmp_path):
    (path := tmp_path / "table.csv").write_text("time,emg1\n0,3\n0.01,-1\n0.02,2\n")
    return str(path)


def sensor(source):
    return contextlib.closing(sources.open_sensor(SensorSettings(source=source)))


def hand(name):
    return choice.open_hand(HandSettings(hand=name), MAP)


@pytest.mark.parametrize("breakage", BREAKAGES)
def test_a_broken_plug_in_is_named_and_stops_nothing_else(install, table, breakage):
    for group, code in ((SENSORS, SENSOR), (HANDS, HAND), (FORMATS, FORMAT)):
        install(group, "bad", code + breakage)
        install(group, "good", code)
    cause = BREAKAGES[breakage]
    with pytest.raises(InputError, match=f"sensor plug-in 'bad' of lab0: .*{cause}"):
        sensor("bad:x")
    with pytest.raises(InputError, match=f"hand plug-in 'bad' of lab2: .*{cause}"):
        hand("bad:x")
    assert is_worn("bad:x", MAP)
    with sensor("good:x") as good:
        assert (good.name, good.layout.channels) == ("good:x", {"emg": 3})
    assert hand("good").read(0) == {"index_mcp": 0.5}
    recording = load([table])
    assert recording.signals["emg"].ravel().tolist() == [3, -1, 2]
    assert "format plug-in 'bad' of lab4" in recording.notes[-1]
    assert cause in recording.notes[-1]


def test_a_mistyped_sensor_gets_the_nearest_name(install):
    install(SENSORS, "armband", SENSOR)
    with pytest.raises(InputError, match="unknown sensor 'armbnd'; did you mean 'armband'"):
        sensor("armbnd:1")


def test_damaged_metadata_hides_no_other_package(install):
    (install(HANDS, "bad", HAND) / "entry_points.txt").write_text(f"[{HANDS.name}]\nnonsense")
    install(HANDS, "good", HAND)
    assert HANDS.names() == [*HANDS.bundled, "good"]


def test_a_plug_in_cannot_take_a_name_that_is_in_use(install):
    install(SENSORS, "serial", SENSOR)
    for name in ("kinematic", "ability", "twice", "twice"):
        install(HANDS, name, HAND + "    worn = False")
    assert SENSORS.load("serial") is SerialDevice
    assert isinstance(hand("kinematic"), KinematicHand)
    assert is_worn("ability:/dev/x", MAP)
    with pytest.raises(InputError, match="lab3 and lab4 both use that name"):
        hand("twice")


@pytest.mark.parametrize(
    ("line", "worn"), [("pass", True), ("worn = False", False), ("worn = None", True)]
)
def test_a_hand_is_worn_unless_it_says_otherwise(install, line, worn):
    install(HANDS, "mine", f"{HAND}    {line}")
    assert is_worn("mine:port", MAP) is worn
    assert is_worn("mine:port", dataclasses.replace(MAP, worn=True))


def test_additions_to_the_device_tables_work_and_count_as_worn(install, monkeypatch):
    install(HANDS, "mine", HAND + "    worn = False")
    exec(IMPORTS + SENSOR, names := {})
    monkeypatch.setitem(SENSORS.registered, "mine", names["Mine"])
    monkeypatch.setitem(HANDS.registered, "mine", lambda spec: KinematicHand({spec: 1.0}))
    with sensor("mine:") as added:
        assert added.rate == 200
    assert hand("mine:ring_mcp").read(0) == {"ring_mcp": 1.0}
    assert is_worn("mine:ring_mcp", MAP)


@pytest.mark.parametrize(
    ("read", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("sys.exit(3)", "SystemExit: 3"),
        ("[0.5]", "AttributeError"),
        ("{}", "no joint of the actuator map"),
        ("{'index_mcp': np.nan}", "not finite"),
    ],
)
def test_a_hand_that_fails_in_read_is_lost(install, read, cause):
    install(HANDS, "mine", f"{HAND}    def read(self, now): return {read}")
    mine = hand("mine")
    assert mine.read(0) is None
    assert "'mine' failed in read" in mine.problems()[0]
    assert cause in mine.problems()[0]


def test_a_hand_that_fails_in_write_is_lost_for_a_second(install):
    install(HANDS, "mine", HAND + "    def write(self, setpoints): assert setpoints is None")
    mine = hand("mine")
    assert mine.read(10.0)
    mine.write({"index_mcp": 1.0})
    mine.write(None)
    assert mine.read(10.02) is mine.read(10.9) is None
    assert "failed in write" in mine.problems()[0]
    assert mine.read(11.1)
    assert mine.problems() == []


@pytest.mark.parametrize(
    ("read", "cause"),
    [
        ("[np.ones((1, 3))]", "a list of Samples"),
        ("[Samples({'emg': np.ones(3)})]", r"\(samples, channels\)"),
        ("[Samples({'EMG': np.ones((1, 3))})]", "expected some of emg"),
        ("sys.exit(3)", "SystemExit"),
    ],
)
def test_a_sensor_that_gives_no_proper_samples_is_refused(install, read, cause):
    install(SENSORS, "mine", f"{SENSOR}    def read(self): return {read}")
    with pytest.raises(InputError, match=f"plug-in 'mine' of lab0: .*{cause}"):
        sensor("mine")


def test_a_sensor_that_exits_while_streaming_is_reconnected(install):
    install(SENSORS, "mine", SENSOR)
    with sensor("mine") as mine:
        mine.device.read = lambda: sys.exit("gone")
        assert wait_until(mine.problems) == ["reconnecting: gone"]
        del mine.device.read
        wait_until(lambda: mine.is_connected)


def test_a_format_reads_its_files_and_folders_of_them(install, tmp_path):
    install(FORMATS, "angry", FORMAT + "    def claims(self, path): sys.exit('no')")
    install(FORMATS, "npy", FORMAT)
    (folder := tmp_path / "data").mkdir()
    (folder / "README.txt").write_text("Two trials.")
    for number in (1, 2):
        np.save(folder / f"{number}.npy", np.full((2, 1), number))
    recording = load([str(folder)])
    assert (recording.rate, recording.signals["emg"].ravel().tolist()) == (250, [1, 1, 2, 2])
    assert sum("plug-in 'angry'" in note for note in recording.notes) == 1
    (folder / "2.npy").write_text("not an array")
    with pytest.raises(InputError, match=r"2\.npy: the format plug-in 'npy' of lab1: ValueError"):
        load([str(folder)])


@pytest.mark.slow
def test_doctor_lists_what_was_found(install, capsys):
    install(SENSORS, "good", SENSOR)
    install(HANDS, "bad", "sys.exit('no driver')")
    install(HANDS, "ability", HAND)
    assert main(["doctor"]) == 1
    printed = capsys.readouterr().out
    assert "topics, good (from lab0)" in printed
    assert "fault: the hand plug-in 'bad' of lab1: SystemExit: no driver" in printed
    assert "fault: the hand plug-in 'ability' of lab2: it is ignored" in printed


def test_bundled_names_need_no_metadata_and_import_nothing():
    script = """
import sys
from gesture_ros.core.plugins import NETWORKS, SENSORS
assert "serial" in SENSORS and "power_lstm" in NETWORKS
assert not {"importlib.metadata", "numpy", "torch", "rclpy"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-S", "-c", script], check=True, cwd=ROOT)


@pytest.mark.slow
def test_calibrate_records_from_a_plug_in_sensor(install, refused, tmp_path):
    pytest.importorskip("torch")
    install(SENSORS, "mine", SENSOR)  # its samples never change, which the electrode check finds
    words = ["calibrate", "--no-dashboard", "-o", tmp_path / "me.onnx", "--source"]
    assert "no electrode gives a signal" in refused(*words, "mine:")
