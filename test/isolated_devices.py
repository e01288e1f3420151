"""Checks of the drivers whose libraries search the network, and the LSL outlets that they read.

test_lsl_and_boards.py runs each as `python isolated_devices.py NAME`, in a network namespace.
"""

import contextlib
import sys
import threading
import time

import numpy as np
import pytest

from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import SensorSettings
from gesture_ros.sensors import lsl_device
from gesture_ros.sensors.sources import open_sensor

RATE = 200


def opened(source):
    return contextlib.closing(open_sensor(SensorSettings(source=source)))


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


def next_blocks(sensor):
    return wait_until(lambda: sensor.read(time.monotonic_ns()))


@contextlib.contextmanager
def outlet(name, source_id="a", kind="EMG", width=4, age=0.0, labels=()):
    """Sends channel N as the value N, with stamps that are `age` seconds old."""
    import pylsl

    info = pylsl.StreamInfo(name, kind, width, RATE, "int16", source_id)
    if labels:
        info.set_channel_labels(list(labels))
        info.set_channel_units("microvolts")
    streams = [pylsl.StreamOutlet(info)]
    done = threading.Event()

    def send():
        while not done.wait(2 / RATE):
            streams[0].push_chunk([list(range(1, width + 1))] * 2, pylsl.local_clock() - age)

    thread = threading.Thread(target=send, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        streams.clear()


def configure():
    """The outlets share this process, and the driver must be the first to use liblsl."""
    lsl_device.LslDevice("any")
    lsl_device._SEARCH_S = 0.3


def names():
    configure()
    with outlet("band", width=3, labels="abc"):
        sensor = wait_until(lambda: found("lsl:band,emg=3,1"))
        assert sensor.montage == ({"emg": ("c", "a")}, {"emg": ("microvolts",) * 2})
    with contextlib.closing(sensor), outlet("band", width=3, labels="cba"):
        wait_until(lambda: "other channels" in "".join(sensor.problems()))


def found(source):
    with contextlib.suppress(InputError):
        return open_sensor(SensorSettings(source=source))


def refused(source, cause):
    """A busy machine may miss a stream in the shortened search, so try until it is seen."""

    def gives_cause():
        try:
            with opened(source):
                return False
        except InputError as error:
            print(error)
            return cause in str(error)

    wait_until(gives_cause)


def connected(device):
    def opens():
        with contextlib.suppress(InputError):
            device.open()
            return True

    wait_until(opens)
    return device


def choice():
    configure()
    import pylsl

    others = [
        pylsl.StreamOutlet(pylsl.StreamInfo("cues", "Markers", 1, 0, "string", "c")),
        pylsl.StreamOutlet(pylsl.StreamInfo("beats", "RR", 1, 0, "float32", "d")),
    ]
    with outlet("left arm"), outlet("right arm", "b", width=6):
        device = connected(lsl_device.LslDevice("type=EMG,id=b,emg=6,1-2,acc=3-5"))
        fields = wait_until(device.read)[0].fields
        assert device.rate == RATE
        assert (fields["emg"] == [6, 1, 2]).all()
        assert (fields["acc"] == [3, 4, 5]).all()
        refused("lsl:type=EMG", "matches 2 streams: left arm (type=EMG,id=a,")
        refused("lsl:cues", "carries text")
        refused("lsl:beats", "is irregular")
        refused("lsl:left arm,emg=1-5", "has 4 channels")
        refused("lsl:left arm,emg=1-2,acc=2-4", "names a channel twice")
    others.clear()


def reconnection():
    lsl_device.LslDevice("any")
    with contextlib.ExitStack() as stack:
        with outlet("arm"):
            sensor = stack.enter_context(opened("lsl:arm"))
            lsl_device._SEARCH_S = 0.3
            assert (next_blocks(sensor)[0].fields["emg"] == [1, 2, 3, 4]).all()
        with outlet("arm", "someone else's"):
            wait_until(lambda: "id=someone else's" in "".join(sensor.problems()))
            assert not sensor.is_connected
        sensor.start(0)
        with outlet("arm"):
            next_blocks(sensor)
            assert sensor.counters()["reconnects"] >= 1
            assert sensor.counters()["lost_samples"]


def backlog():
    configure()
    import pylsl

    stream = pylsl.StreamOutlet(pylsl.StreamInfo("arm", "EMG", 1, RATE, "float32", "a"))
    device = connected(lsl_device.LslDevice("arm"))
    lsl_device._MAX_AGE_S = 20  # so that a busy machine cannot age the fresh samples
    for value, age in ((1, 0), (2, 30), (3, 0)):
        stream.push_chunk([[value]] * 10, pylsl.local_clock() - age)
        chunks = []
        while sum(chunk.length + chunk.lost_before for chunk in chunks) < 10:
            chunks += wait_until(device.read)
        values = np.vstack([chunk.fields["emg"] for chunk in chunks]).ravel().tolist()
        assert values == ([] if age else [value] * 10)
    lsl_device._MAX_BEHIND_S = 0.05
    with outlet("late", age=30):
        refused("lsl:late", "s old; if its time stamps")
        assert wait_until(connected(lsl_device.LslDevice("late,stamps=ignore")).read)[0].length


def mindrove():
    from gesture_ros.sensors.mindrove_device import MindRoveDevice

    with opened("mindrove:synthetic") as sensor:
        assert (sensor.rate, sensor.layout.channels) == (250, {"emg": 16, "acc": 3, "gyro": 3})
        assert next_blocks(sensor)[-1].fields["emg"].any()
        assert (sensor.rings, sensor.counters()["lost_samples"]) == ((), 0)
    armband = MindRoveDevice("")  # never opened
    assert (armband.name, armband.rings) == ("mindrove:wifi", ((1, 2, 3, 4, 5, 6, 7, 8),))
    with pytest.raises(InputError, match="unknown MindRove board 'cyton'"):
        MindRoveDevice("cyton")


def serve():
    with outlet("arm"):
        print("ready", flush=True)
        sys.stdin.read()


def search():
    try:
        with opened("lsl:arm") as sensor:
            print("found", next_blocks(sensor)[0].fields["emg"][0].tolist())
    except InputError as error:
        print(error)


if __name__ == "__main__":
    globals()[sys.argv[1]]()
