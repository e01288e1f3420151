"""Scripts written against a release keep importing."""

import importlib
import sys

import pytest

from gesture_ros._moved import MOVED
from gesture_ros.core.values import Block
from support import ROOT, Process

RELEASED_MODULES = (ROOT / "test/fixtures/modules_0.1.0.txt").read_text().split()


@pytest.mark.parametrize("name", RELEASED_MODULES)
def test_a_released_module_path_gives_the_present_module(name):
    if name.endswith(".launching"):  # with no ROS launch, `import launch` finds our launch/ folder
        pytest.importorskip("launch_ros")
    try:
        module = importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name.startswith("gesture_"):
            raise
        pytest.skip(f"{error.name} is not installed")
    assert module is sys.modules[MOVED.get(name, name)]


RELEASED_SCRIPT = """
import gesture_training.metrics
from gesture_ros.core import onnx_scan
from gesture_ros.core.model import Model
from gesture_ros.core.pipeline import Pipeline
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.hands.opening import DEVICES as HANDS
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import Recording
from gesture_ros.sensors.live import Device, Samples
from gesture_ros.sensors.opening import DEVICES

recording = load(["test/fixtures/bag_v1"])
assert isinstance(recording, Recording) and "serial" in DEVICES and "ability" in HANDS
pipeline = Pipeline(Model("test/fixtures/model_v1.onnx"), SmoothingSettings())
assert list(pipeline.process(recording.blocks(256))) and gesture_training.metrics.confusion
"""


def test_a_script_written_for_the_first_release_runs():
    with Process([sys.executable, "-c", RELEASED_SCRIPT], cwd=ROOT) as script:
        assert script.wait() == 0


def test_a_blocks_first_sample_keeps_its_released_name():
    block = Block(first=0, stamp_ns=5, fields={})
    assert block == Block(0, 5, {}) == Block(first_sample=0, stamp_ns=5, fields={})
    moved = block._replace(first=7, stamp_ns=6)
    assert (moved.first, moved.first_sample, moved.stamp_ns) == (7, 7, 6)
    assert moved._replace(first_sample=8).first == 8
    with pytest.raises(TypeError):
        Block(0, 5)
    with pytest.raises(TypeError):
        Block(0, 5, {}, first=1)
