"""Helpers that several test folders share."""

import os
import signal
import struct
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import scipy.io
import scipy.ndimage

ROOT = Path(__file__).parents[1]
GESTURE_ROS = [sys.executable, "-m", "gesture_ros"]
# Fast DDS logs this now and then, when programs of any domain race for a shared-memory port.
# It is no output of ours, so it must not fail a test that compares the whole output.
_FAST_DDS_PORT_TAKEN = "Failed init_port"
_WITHOUT_TRAIN = """
import sys
sys.modules.update(dict.fromkeys(["torch", "onnx", "onnxscript", "matplotlib"]))
from gesture_ros.cli.main import main
sys.exit(main(sys.argv[1:]))
"""
GESTURE_ROS_WITHOUT_TRAIN = [sys.executable, "-c", _WITHOUT_TRAIN]  # as if that extra were missing


def wait_until(condition, timeout=60):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return result


class Process:
    """A child in a process group of its own, with its output collected as it comes."""

    def __init__(self, command, env=None, on_line=None, **options):
        self.lines = []
        self.popen = subprocess.Popen(
            list(map(str, command)),
            env={**os.environ, "PYTHONUNBUFFERED": "1", **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            **options,
        )
        self._reader = threading.Thread(target=self._collect, args=[on_line], daemon=True)
        self._reader.start()

    def _collect(self, on_line):
        with self.popen.stdout as output:
            for line in output:
                if _FAST_DDS_PORT_TAKEN in line:
                    print(line, end="")
                    continue
                self.lines.append(line)
                if on_line:
                    on_line(line)

    @property
    def output(self):
        return "".join(self.lines)

    def send(self, number):
        os.killpg(self.popen.pid, number)

    def wait(self, timeout=120):
        code = self.popen.wait(timeout)
        self._reader.join(10)
        return code

    def interrupt(self):
        """Ctrl-C, which must end it cleanly."""
        self.send(signal.SIGINT)
        assert self.wait() == 0, self.output
        assert "Traceback" not in self.output, self.output

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.popen.poll() is None:
            self.send(signal.SIGCONT)
            self.send(signal.SIGINT)
            try:
                self.popen.wait(10)
            except subprocess.TimeoutExpired:
                self.send(signal.SIGKILL)
        self.wait()
        print(self.output)  # pytest shows it if the test fails


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def command(*words):
    """Run `gesture-ros` to its end, and give its exit code and its output."""
    with Process([*GESTURE_ROS, *words]) as process:
        return process.wait(), process.output


def summary(output):
    """The rows that `run` or `train` print at the end."""
    rows = (line.partition("  ") for line in output.splitlines() if not line.startswith(" "))
    return {caption: value.strip() for caption, _, value in rows}


def ninapro_variables(channels, labels, repetitions=6, trial=40, seed=0):
    """Generated signals in Ninapro's layout: rest and a movement in turn."""
    random = np.random.default_rng(seed)
    pairs = [(label, number) for label in labels for number in range(1, repetitions + 1)]
    truth = np.array([row for pair in pairs for row in ((0, 0), pair)]).repeat(trial, axis=0)
    variables = {"restimulus": truth[:, :1], "rerepetition": truth[:, 1:]}
    for name, count in channels.items():
        gain = 1 + np.sin(truth[:, :1] * np.arange(1, count + 1)) ** 2
        variables[name] = (gain * random.normal(size=(len(truth), count))).astype(np.float32)
    return variables


def write_db1_like(path):
    """A generated DB1 exercise: envelopes at 100 Hz, and ten repetitions of twelve movements."""
    variables = ninapro_variables({"emg": 10, "glove": 22}, range(1, 13), repetitions=10, trial=100)
    # The movements take turns, so that a short clip holds them all.
    rows = np.arange(len(variables["emg"])).reshape(12, 10, -1).swapaxes(0, 1).ravel()
    variables = {name: values[rows] for name, values in variables.items()}
    labels, random = variables["restimulus"][:, 0], np.random.default_rng(0)
    levels, poses = random.random((13, 10)) ** 3, random.uniform(60, 160, (13, 22))
    levels[0] = 0
    # A real envelope rises over some samples. One that jumps is taken for an electrode's fault.
    envelopes = scipy.ndimage.uniform_filter1d(levels[labels], 10, axis=0).clip(0)
    variables["emg"] = 0.0024 + envelopes * np.exp(0.1 * variables["emg"])
    variables["glove"] += poses[labels]
    scipy.io.savemat(path, variables)


def write_ninapro(path, channels, labels, **options):
    variables = ninapro_variables(channels, labels, **options)
    path.parent.mkdir(parents=True, exist_ok=True)
    scipy.io.savemat(path, variables)
    return variables


def write_xdf(path, streams):
    """Chunks as the XDF specification lays them out, since pyxdf has no writer."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    data = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, kind, rate, times, rows, *labels) in enumerate(streams, 1):
        described = "".join(f"<channel><label>{x}</label></channel>" for own in labels for x in own)
        header = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
            f"<channel_count>{len(rows[0]) if rate else 1}</channel_count>"
            f"<channel_format>{'double64' if rate else 'string'}</channel_format>"
            f"<desc><channels>{described}</channels></desc></info>"
        )
        samples = struct.pack("<IBI", number, 4, len(rows))
        for second, row in zip(times, rows, strict=True):
            samples += struct.pack("<Bd", 8, second)
            samples += row.tobytes() if rate else bytes([1, len(row)]) + row.encode()
        data += chunk(2, struct.pack("<I", number) + header.encode()) + chunk(3, samples)
        data += chunk(4, struct.pack("<Idd", number, times[0], 0))
    path.write_bytes(data)
