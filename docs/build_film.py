"""Films the grasp in Gazebo for the manual: python docs/build_film.py RECORDING

RECORDING is a first session of `myo_shift` (see results.md). A model is trained on it, and its
held-out trials are played through the graph in a new order. It needs Gazebo and the `dev` extra.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

import gesture_ros
import gesture_training
from gesture_ros.hands.simulation.installation import find_gazebo, gazebo_environment

_GESTURES = ("rest", "power", "open", "wrist_extension", "wrist_flexion")
_HELD_OUT = 5
# Each gesture with its seconds. The first rest gives the camera time to start.
_SCRIPT = [
    *[("rest", 3), ("open", 0.7), ("rest", 0.3), ("power", 1.6), ("rest", 0.4)],
    *[("wrist_flexion", 0.8), ("rest", 0.4), ("wrist_extension", 1.1), ("rest", 0.6)],
    *[("open", 2.0), ("rest", 0.5)],
]
_SIZE, _FRAME_MS = (640, 480), 67  # as the world's camera has them
_SPEED = "0.3"  # drawing without a GPU slows Gazebo, so the recording is slowed to match
_FIRST_FRAME = 40
_SAVE_FRAMES = """
import itertools, pathlib, sys, time
from gz.msgs.image_pb2 import Image
from gz.transport import Node

paths = (pathlib.Path(sys.argv[1], f"{number:05}.rgb") for number in itertools.count())
node = Node()
node.subscribe(Image, "/camera", lambda image: next(paths).write_bytes(image.data))
time.sleep(3600)
"""


def prepare(recording: str, folder: Path) -> list[str]:
    arm = gesture_ros.load(recording)
    emg, labels, repetitions = arm.signals["emg"], arm.labels, arm.repetitions
    named = gesture_ros.Recording.from_arrays(
        emg, rate=arm.rate, labels=labels, repetitions=repetitions, class_names=_GESTURES
    )
    gesture_training.train(named, test_repetitions=[_HELD_OUT]).save(folder / "arm.onnx")
    clips = []
    for gesture, seconds in _SCRIPT:
        trial = emg[(labels == _GESTURES.index(gesture)) & (repetitions == _HELD_OUT)]
        steady = trial[len(trial) // 3 :]  # the muscles start some time after the cue
        clips.append(np.resize(steady, (round(seconds * arm.rate), emg.shape[1])))
    np.savez(folder / "played.npz", emg=np.concatenate(clips), fs=arm.rate)
    return ["--source", str(folder / "played.npz"), "--model", str(folder / "arm.onnx")]


def film(flags: list[str], folder: Path) -> list[Image.Image]:
    gazebo = find_gazebo()
    partition = {"GZ_PARTITION": f"gesture_ros_{os.environ.get('ROS_DOMAIN_ID', 0)}"}
    environment = gazebo.environment | gazebo_environment(False) | partition
    camera = subprocess.Popen([gazebo.python, "-c", _SAVE_FRAMES, folder], env=environment)
    flags += ["--hand", "gazebo:object=can,camera=true,gui=false", "--speed", _SPEED]
    try:
        run = [sys.executable, "-m", "gesture_ros", "run", "-p", "stale_after=5", *flags]
        subprocess.run(run, check=True)
    finally:
        camera.kill()
    paths = sorted(folder.glob("*.rgb"))[_FIRST_FRAME:-1]
    return [Image.frombytes("RGB", _SIZE, path.read_bytes()) for path in paths]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        first, *others = film(prepare(sys.argv[1], Path(scratch)), Path(scratch))
    output = Path(__file__).with_name("gazebo.webp")
    first.save(output, save_all=True, append_images=others, duration=_FRAME_MS, quality=60)
