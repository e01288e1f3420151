import contextlib
import errno
import time
from types import SimpleNamespace

import numpy as np
import pytest
import serial

from emulators import EmgBoard, TrignoEmulator, chords_packet, frame, text_line
from gesture_ros.core.channel_names import Montage
from gesture_ros.core.errors import InputError
from gesture_ros.core.serial_port import open_port
from gesture_ros.core.settings import SensorSettings
from gesture_ros.core.values import Layout
from gesture_ros.recordings.loading import load
from gesture_ros.sensors.playback import RecordingSensor
from gesture_ros.sensors.sources import open_sensor, wiring_for
from support import wait_until


def opened(source, rate=0.0):
    return contextlib.closing(open_sensor(SensorSettings(source=source, rate=rate)))


def collect(sensor, samples):
    blocks = []
    wait_until(
        lambda: (
            blocks.extend(sensor.read(time.monotonic_ns()))
            or sum(b.length for b in blocks) >= samples
        )
    )
    return blocks, {name: np.vstack([b.fields[name] for b in blocks]) for name in blocks[0].fields}


def start_of(part, whole):
    """Where a run of samples stands in the recording. It must stand there unchanged."""
    candidates = np.flatnonzero((whole == part[0]).all(axis=1))
    return next(int(at) for at in candidates if np.array_equal(whole[at : at + len(part)], part))


@pytest.fixture(scope="module")
def arm(data_if_present):
    if not (data := data_if_present):
        return np.random.default_rng(0).integers(0, 1024, (60000, 6))
    return load([str(data / "3dc" / "participant1.mat")]).signals["emg"][5000:, :6] // 2 + 16384


@pytest.mark.parametrize(
    ("encode", "name", "rate", "stated"),
    [(text_line, b"", 1000, 1000), (chords_packet, b"UNO-R4", 500, 0), (frame, b"", 1000, 0)],
    ids=["text", "chords", "frames"],
)
def test_a_serial_board_is_recognised_and_delivers_a_recording(
    tmp_path, arm, encode, name, rate, stated
):
    with (
        EmgBoard(tmp_path / "tty", arm.__getitem__, rate, encode, name),
        opened(f"serial:{tmp_path}/tty", stated) as sensor,
    ):
        blocks, signals = collect(sensor, 400)
        assert (sensor.layout.rate, sensor.layout.channels) == (rate, {"emg": 6})
    assert start_of(signals["emg"], arm) >= 0
    assert np.diff([b.first_sample for b in blocks]).tolist() == [b.length for b in blocks[:-1]]


def test_a_wrong_rate_is_reported_and_an_unplugged_board_comes_back(tmp_path):
    def board():
        return EmgBoard(tmp_path / "tty", lambda number: [number % 99], 500)

    with contextlib.ExitStack() as stack:
        with board():
            sensor = stack.enter_context(opened(f"serial:{tmp_path}/tty", 1000))
            assert "stated as 1000 Hz" in wait_until(sensor.problems)[0]
        wait_until(lambda: "no such port" in sensor.problems()[0])
        sensor.start(0)
        with board():
            collect(sensor, 50)
            assert sensor.counters()["reconnects"] == 1
            assert sensor.counters()["lost_samples"] > 0


def test_port_faults_name_their_fix(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="plug the device in"):
        open_port(str(tmp_path / "tty"), 9600)
    with EmgBoard(tmp_path / "tty", lambda number: [1], 200):
        with (
            open_port(str(tmp_path / "tty"), 9600),
            pytest.raises(InputError, match="serial monitor"),
        ):
            open_port(str(tmp_path / "tty"), 9600)
        with pytest.raises(InputError, match="--rate"):
            opened(f"serial:{tmp_path}/tty")

    def deny(*_, **__):  # root, which CI may be, can open anything
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "Serial", deny)
    with pytest.raises(InputError, match="permission denied"):
        open_port(str(tmp_path), 9600)


def test_trigno_gives_the_chosen_sensors_with_the_imu_held(wearer):
    emg = wearer.signals["emg"][:, :4]
    with (
        TrignoEmulator(emg) as base,
        opened(f"trigno:127.0.0.1,port={base.port},sensors=2,4") as sensor,
    ):
        signals = collect(sensor, 600)[1]
        rows = start_of(signals["emg"], emg[:, [1, 3]]) + np.arange(len(signals["emg"]))
        assert np.array_equal(
            signals["gyro"], 1000 * (rows * 2 // 27)[:, None] + [30, 31, 32, 66, 67, 68]
        )
        assert base.commands[:3] == ["ENDIAN LITTLE", "BACKWARDS COMPATIBILITY ON", "UPSAMPLE ON"]
        base.hang_up()
        wait_until(lambda: sensor.counters()["reconnects"] and not sensor.problems())


def test_trigno_faults_name_their_fix():
    with (
        TrignoEmulator(None) as base,
        pytest.raises(InputError, match=r"paired are \[1, 2, 3, 4\]"),
    ):
        opened(f"trigno:127.0.0.1,port={base.port},sensors=9")
    with pytest.raises(InputError, match="start the Trigno Control Utility"):
        opened(f"trigno:127.0.0.1,port={base.port}")


def test_brainflows_synthetic_board():
    pytest.importorskip("brainflow")
    with opened("brainflow:synthetic") as sensor:
        signals = collect(sensor, 300)[1]
        assert (sensor.rate, sensor.layout.channels) == (250, {"emg": 16, "acc": 3, "gyro": 3})
        assert sensor.counters()["lost_samples"] == 0
    assert signals["emg"].std(axis=0).all()


def test_brainflows_playback_board_carries_a_recording(tmp_path, arm):
    data_filter = pytest.importorskip("brainflow.data_filter")
    table = np.zeros((24, 3000))
    table[0], table[1:7], table[22] = np.arange(3000) % 256, arm[:3000].T, np.arange(3000) / 250
    kept = np.ascontiguousarray(np.delete(table, [200, 201, 202], axis=1))
    data_filter.DataFilter.write_file(kept, str(tmp_path / "cyton.tsv"), "w")
    with opened(f"brainflow:playback,file={tmp_path}/cyton.tsv,master_board=cyton") as sensor:
        signals = collect(sensor, 250)[1]
        assert sensor.counters()["lost_samples"] == 3
    assert start_of(signals["emg"], kept[1:9].T) < 200


def played(board, tmp_path):
    """Each row of the board's table holds its own number."""
    library = pytest.importorskip("brainflow")
    facts = library.BoardShim.get_board_descr(library.BoardIds[f"{board.upper()}_BOARD"])
    table = np.repeat(np.arange(facts["num_rows"], dtype=float)[:, None], 3000, axis=1)
    table[facts["timestamp_channel"]] = np.arange(3000) / facts["sampling_rate"]
    library.DataFilter.write_file(table, str(tmp_path / "board.tsv"), "w")
    return opened(f"brainflow:playback,file={tmp_path}/board.tsv,master_board={board}")


def test_a_shimmers_ecg_inputs_are_its_emg(tmp_path):
    if not hasattr(pytest.importorskip("brainflow").BoardIds, "SHIMMER3_BOARD"):
        pytest.skip("this BrainFlow does not know the Shimmer3")
    with played("shimmer3", tmp_path) as sensor:
        assert collect(sensor, 10)[1]["emg"][0].tolist() == [10, 11, 12, 13]


def test_a_source_with_no_emg_says_so(tmp_path, model):
    with played("emotibit", tmp_path) as sensor:
        layout = Layout(sensor.rate, {"acc": 3})
        wanted = SimpleNamespace(montage=Montage.of(layout.channels), layout=layout, sensor="")
        assert wiring_for(sensor, wanted).notes == [
            "brainflow:playback gives no EMG, only acc, gyro, mag"
        ]
        with pytest.raises(InputError, match="emg"):
            wiring_for(sensor, model.info)


def test_a_recording_keeps_to_its_clock_through_loops_and_loses_nothing_in_a_stall(wearer):
    sensor = RecordingSensor(wearer, speed=2, start_s=len(wearer) / 2000 - 0.5, loop=True)
    sensor.start(0)
    ticks = np.arange(1, 4001) * 2_500_000 + np.random.default_rng(0).integers(0, 2_000_000, 4000)
    blocks = [block for now in ticks.tolist() for block in sensor.read(now)]
    assert [block.stamp_ns for block in blocks] == list(range(2_500_000, 10**10 + 1, 2_500_000))
    assert np.array_equal(blocks[100].fields["emg"], wearer.signals["emg"][-1000:-990])
    (late,) = sensor.read(15 * 10**9)
    assert (late.first_sample, late.stamp_ns) == (blocks[-1].first_sample + 10, 15 * 10**9)
