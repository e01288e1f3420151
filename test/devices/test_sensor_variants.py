"""Boards, Trigno sensors and ports that differ from the plainest case."""

import contextlib
import errno
import grp
import os
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from serial.tools import list_ports

from emulators import ChordsBoard, TrignoEmulator
from gesture_ros.cli.main import main
from gesture_ros.core.errors import InputError
from gesture_ros.core.serial_port import open_port, permission_fix
from gesture_ros.sensors import serial_device, trigno
from gesture_ros.sensors.live import LiveSensor
from support import wait_until

ACC, GYRO, QUATERNION = ("g",) * 3, ("?/s",) * 3, ("Q",) * 4


def first_fields(device):
    with contextlib.closing(device):
        device.open()
        return {name: v[0].tolist() for name, v in wait_until(device.read)[0].fields.items()}


@pytest.mark.parametrize(
    ("name", "channels", "habits", "rate"),
    [
        (b"MEGA-2560-R3", 16, {"boot_s": 1.2}, 250),
        (b"UNO-R3", 6, {"boot_s": 1.0, "silence_s": 1.0}, 250),
        (b"NPG-LITE", 3, {}, 500),
        (b"NPG-LITE", 6, {}, 500),
        (b"UNO-R4", 6, {"streaming": True}, 500),
        (b"ESP32-S3", 16, {}, 0),
        (b"My_board2", 1, {"streaming": True}, 0),
    ],
)
def test_chords_boards(monkeypatch, name, channels, habits, rate):
    board = ChordsBoard(name, channels, **habits)
    monkeypatch.setattr(serial_device, "time", board)
    monkeypatch.setattr(serial_device, "open_port", lambda *_: board)
    device = serial_device.SerialDevice("tty,baud=115200")
    assert first_fields(device) == {"emg": list(range(channels))}
    assert device.rate == rate
    assert [data for _, data in board.written] == [b"WHORU\n", b"START\n", b"STOP\n"]
    assert board.written[0][0] >= 2


def test_a_board_that_missed_the_question_is_asked_again_after_a_silence(monkeypatch):
    board = ChordsBoard(b"UNO-R3", 6, silence_s=1.0)
    board.write(b"\xff")
    board.now = -1.9  # so that the stray byte and the first question make one command
    monkeypatch.setattr(serial_device, "time", board)
    monkeypatch.setattr(serial_device, "open_port", lambda *_: board)
    device = serial_device.SerialDevice("tty,baud=115200")
    assert len(first_fields(device)["emg"]) == 6
    assert (device.rate, [data for _, data in board.written].count(b"WHORU\n")) == (250, 2)


def trigno_fields(sensors, options="", **habits):
    """The first sample, in which EMG channels count from 1 and an AUX value is its column."""
    emg = np.tile(np.arange(sum(count for _, count, _ in sensors.values())) + 1, (10**5, 1))
    with TrignoEmulator(emg, sensors, **habits) as server:
        return first_fields(trigno.TrignoDevice(f"127.0.0.1,port={server.port}{options}"))


@pytest.mark.parametrize("base", [0, 1])
@pytest.mark.parametrize(
    ("sensors", "options", "expected"),
    [
        ({1: (0, 2, ()), 3: (2, 4, ())}, "", {"emg": [1, 2, 3, 4, 5, 6]}),
        ({1: (0, 2, ()), 2: (2, 4, ACC)}, ",sensors=2", {"emg": [3, 4, 5, 6], "acc": [18, 19, 20]}),
        ({1: (0, 0, ACC), 2: (1, 1, ())}, "", {"emg": [1], "acc": [0, 1, 2]}),
        ({1: (0, 0, ACC + GYRO)}, "", {"acc": [0, 1, 2], "gyro": [3, 4, 5]}),
        ({1: (0, 1, QUATERNION)}, "", {"emg": [1]}),
        (
            {3: (2, 1, GYRO), 4: (3, 1, ACC)},
            "",
            {"emg": [1, 2], "acc": [27, 28, 29], "gyro": [18, 19, 20]},
        ),
        ({1: (0, 1, ("?",) * 3)}, ",imu=none", {"emg": [1]}),
    ],
    ids=["duo-quattro", "chosen", "no-emg", "imu-alone", "orientation", "gyroscope", "no-imu"],
)
def test_trigno_sensors_give_the_channels_that_they_have(sensors, options, expected, base):
    assert trigno_fields(sensors, options, base=base) == expected


def test_trigno_takes_the_users_base_where_the_replies_cannot_tell():
    assert trigno_fields({1: (4, 1, ())}, ",base=0", base=0) == {"emg": [1]}
    assert trigno_fields({2: (0, 1, ())}, ",base=1", base=1) == {"emg": [1]}


@pytest.mark.parametrize(
    ("sensor", "options", "message"),
    [
        ((0, 0, QUATERNION), "", "no EMG and no IMU"),
        ((0, 1, ("?",) * 3), "", "unknown unit '.'.*imu=none"),
        ((15, 2, ()), "", "out of range"),
    ],
)
def test_trigno_refuses_what_it_cannot_read(sensor, options, message):
    with pytest.raises(InputError, match=message):
        trigno_fields({1: sensor}, options)


def test_trigno_waits_longer_for_start_than_for_other_replies(monkeypatch):
    send, allowed = trigno.TrignoDevice._send, {}

    def noting(device, command):
        allowed[command] = device._commands.gettimeout()
        send(device, command)

    monkeypatch.setattr(trigno.TrignoDevice, "_send", noting)
    assert trigno_fields({1: (0, 1, ())}, start_s=0.2) == {"emg": [1]}
    assert allowed["START"] > 10 > allowed["UPSAMPLE ON"]


def test_trigno_is_stopped_when_start_times_out(monkeypatch):
    monkeypatch.setattr(trigno, "_START_TIMEOUT_S", 0.05)
    with TrignoEmulator(None, ignored=["START"]) as server:
        with pytest.raises(InputError, match="no reply to START; check"):
            first_fields(trigno.TrignoDevice(f"127.0.0.1,port={server.port}"))
        wait_until(lambda: server.commands[-2:] == ["START", "STOP"])


def test_trigno_is_stopped_when_the_program_ends_during_a_slow_reconnect(monkeypatch):
    monkeypatch.setattr(trigno, "_START_TIMEOUT_S", 600)
    with TrignoEmulator(np.zeros((10**6, 4))) as server:
        sensor = LiveSensor(trigno.TrignoDevice(f"127.0.0.1,port={server.port}"), 0)
        server.ignored = ["START", "STOP"]
        server.hang_up()
        wait_until(lambda: server.commands.count("START") == 2)
        sensor.close()
        wait_until(lambda: server.commands[-2:] == ["START", "STOP"])


def test_trigno_is_not_started_once_the_program_is_ending():
    with TrignoEmulator(None) as server:
        device = trigno.TrignoDevice(f"127.0.0.1,port={server.port}")
        device._cut_short()
        with contextlib.closing(device), pytest.raises(InputError, match="program is ending"):
            device.open()
        assert "START" not in server.commands


def test_a_silent_trigno_server_says_what_to_check(monkeypatch):
    monkeypatch.setattr(trigno, "_TIMEOUT_S", 0.3)
    with pytest.raises(InputError, match=r"no greeting; check that port \d+ is the Trigno"):
        trigno_fields({1: (0, 1, ())}, ignored=["greeting"])


@pytest.fixture
def locked_port(tmp_path, monkeypatch):
    def deny(*_, **__):  # root, which CI may be, can open anything
        raise serial.SerialException(errno.EACCES, "could not open port")

    (path := tmp_path / "tty").touch()
    path.chmod(0o660)
    groups = {path.stat().st_gid: SimpleNamespace(gr_name="uucp")}
    monkeypatch.setattr(grp, "getgrgid", groups.__getitem__)
    monkeypatch.setattr(serial, "Serial", deny)
    return path


def test_a_locked_port_names_the_group_that_owns_it(locked_port, monkeypatch):
    with pytest.raises(InputError, match="usermod -aG uucp"):
        open_port(str(locked_port), 9600)
    locked_port.chmod(0o600)
    assert "udev rule" in permission_fix(str(locked_port))
    monkeypatch.setattr(grp, "getgrgid", {}.__getitem__)
    assert f"join group {locked_port.stat().st_gid} " in permission_fix(str(locked_port))


@pytest.mark.parametrize(
    ("vid", "pid", "description", "expected"),
    [
        (0x2458, 0x0001, "Low Energy Dongle", "--source myo:PORT\n"),
        (0x2341, 0x0042, "Mega 2560", "--hand firmata:PORT,pins=3-7\n"),
        (0x1A86, 0x7523, "USB Serial", "--source serial:PORT\n"),
        (0x0403, 0x6015, "FT231X USB UART", "--source brainflow:cyton,serial_port=PORT\n"),
        (0x0403, 0x6001, "USB-RS485 Cable", "appears to be an RS-485 adapter"),
        (None, None, "n/a", "PORT: not recognised\n"),
    ],
)
def test_devices_lists_ports_unopened(
    locked_port, monkeypatch, capsys, vid, pid, description, expected
):
    port = SimpleNamespace(
        device=str(locked_port), vid=vid, pid=pid, manufacturer=None, description=description
    )
    monkeypatch.setattr(list_ports, "comports", lambda: [port])
    monkeypatch.setattr(os, "access", lambda *_: vid != 0x2458)
    assert main(["devices"]) == 0
    printed = capsys.readouterr().out.replace(port.device, "PORT")
    assert expected in printed
    assert ("usermod -aG uucp" in printed) == (vid == 0x2458)
    assert ("No USB serial port" in printed) == (vid is None)
