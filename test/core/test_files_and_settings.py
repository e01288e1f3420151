import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.grips import load_grips
from gesture_ros.core import cloud
from gesture_ros.core.csv_text import as_text
from gesture_ros.core.errors import InputError
from gesture_ros.core.files import whole_file
from gesture_ros.core.spec import number_list, parse_options
from gesture_ros.core.values import Block
from gesture_ros.decoding.model import read_info
from gesture_ros.launching.plan import CONTROL_PATH, launch_plan
from gesture_ros.nodes.runtime.discovery import discovery_environment
from gesture_ros.recordings.formats import ninapro_facts as facts


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (path := tmp_path / "out").write_text("old")
    with contextlib.suppress(KeyboardInterrupt), whole_file(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_bundled_configuration_equals_the_declared_defaults():
    plan = launch_plan({})
    assert plan.pop("sensor") == {"wait_for": ",".join(CONTROL_PATH[1:])}
    assert plan == {node: {} for node in CONTROL_PATH[1:]}


def test_arguments_beat_the_parameter_file_and_reach_every_node(tmp_path):
    (file := tmp_path / "p.yaml").write_text(
        "arm: {controller: {ros__parameters: {model: a.onnx, mode: angles, min_speed: 1}}}"
    )
    plan = launch_plan(
        {"params_file": str(file), "mode": "gesture", "source": "none"}, ["hand.stale_after=0.5"]
    )
    assert "sensor" not in plan
    assert plan["controller"] == {"model": "a.onnx", "mode": "gesture", "min_speed": 1.0}
    assert plan["hand"] == {"model": "a.onnx", "stale_after": 0.5}


@pytest.mark.parametrize(
    ("pair", "reason"),
    [
        ("smoothing.min_confidence=2", "must be 0 to 1"),
        ("smoothing.min_confidence=nan", "must be 0 to 1"),
        ("smoothing.median_length=2.5", "a whole number"),
        ("smoothing.median_lenght=3", "did you mean 'median_length'"),
        ("mode=dance", "auto, gesture, angles"),
        ("smoother.median_length=3", "unknown node"),
    ],
)
def test_a_wrong_parameter_is_refused_with_a_reason(refused, pair, reason):
    assert reason in refused("run", "-p", pair)


@pytest.mark.parametrize(
    ("environment", "network", "expected"),
    [
        ({}, False, "LOCALHOST"),
        ({}, True, "SUBNET"),
        ({"ROS_DISTRO": "jazzy", "RANGE": "SUBNET"}, False, "LOCALHOST"),
        ({"RANGE": "OFF"}, False, None),
    ],
)
def test_discovery_stays_on_this_host_unless_asked(monkeypatch, environment, network, expected):
    name = "ROS_AUTOMATIC_DISCOVERY_RANGE"
    monkeypatch.setenv(name, environment.get("RANGE", ""))
    monkeypatch.setenv("ROS_DISTRO", environment.get("ROS_DISTRO", ""))
    assert discovery_environment(network).get(name) == expected


def test_every_shipped_class_has_a_grip():
    wanted = {*facts.EXERCISE_A, *facts.EXERCISE_B, *facts.EXERCISE_C, *facts.DB8.exercises[0]}
    wanted |= {*read_info("simulated").class_names, *read_info("ninapro_db1_s1").class_names}
    assert wanted - set(load_grips()) == {"rest"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_users_grip_builds_on_the_bundled_ones(tmp_path, encoding):
    (file := tmp_path / "g.yaml").write_text(
        "Café cup: {like: power, index_mcp: 0.5}\r\n", encoding
    )
    assert load_grips(str(file))["café_cup"] == {**load_grips()["power"], "index_mcp": 0.5}


@pytest.mark.parametrize(
    ("load", "text", "reason"),
    [
        (load_grips, "cup: {index_mpc: 1}", "cup: unknown joint 'index_mpc'"),
        (load_grips, "cup: {index_mcp: 90}", "cup.index_mcp: must be a number from -0.35 to 1.57"),
        (load_grips, "cup: {index_mcp: .nan}", "cup.index_mcp"),
        (load_grips, "cup: {index_mcp: 1, index_mcp: 0}", "repeats 'index_mcp'"),
        (load_grips, "café: {index_mcp: 1}", "save it as UTF-8"),
        (load_grips, "cup: {like: , index_mcp: 1}", "cup.like: unknown grip"),
        (load_grips, "- cup", "expected 'key: value'"),
        (load_actuators, "actuators: {index_mcp: {min: 0, max: 1}}", "actuators.index_mcp.speed"),
        (
            load_actuators,
            "actuators: {index_mcp: {min: 0, max: 3, speed: 1}}",
            "outside the joint's",
        ),
        (load_actuators, "actuators: {claw: {min: 0, max: 1, speed: 1}}", "unknown joint 'claw'"),
    ],
)
def test_wrong_yaml_is_refused_with_the_file_and_key(tmp_path, load, text, reason):
    (file := tmp_path / "mine.yaml").write_text(text, "cp1252")
    with pytest.raises(InputError, match=r"mine\.yaml") as raised:
        load(str(file))
    assert reason in str(raised.value)


@pytest.mark.parametrize("name", ["=cmd()", "+1", "-a", "@x", "007", "1/2", "TRUE", "\tx"])
def test_names_stay_text_in_a_spreadsheet(name):
    assert (as_text(name), as_text("power 2")) == (f"'{name}", "power 2")


@given(
    st.integers(0, 2**32 - 1) | st.sampled_from([0x7F800001, 2**32 - 2]),
    st.integers(1, 30),
    st.integers(1, 9),
)
def test_a_block_survives_packing(first, length, channels):
    emg = np.arange(length * channels, dtype=np.float32).reshape(length, channels)
    block = cloud.unpack_block(5, *cloud.pack_block(Block(first, 5, {"emg": emg})))
    assert (block.first_sample, block.fields["emg"].tolist()) == (first, emg.tolist())


SIZES = st.integers(0, 12) | st.integers(0, 2**32 - 1)
FIELDS = st.builds(
    cloud.CloudField, st.sampled_from(["sample", "emg", ""]), SIZES, st.integers(5, 8), SIZES
)


@given(
    st.builds(cloud.CloudShape, st.lists(FIELDS, max_size=3).map(tuple), SIZES, SIZES),
    st.binary(max_size=40),
)
def test_any_cloud_is_read_or_refused(shape, data):
    with contextlib.suppress(InputError):
        assert cloud.unpack_block(0, shape, data).length == shape.width


@given(st.text("ab=,-0129² ", max_size=12))
def test_any_option_text_is_read_or_refused(text):
    with contextlib.suppress(InputError):
        assert set(parse_options(text, ("", "a"))) <= {"", "a"}
    with contextlib.suppress(InputError):
        assert all(1 <= number <= 20 for number in number_list(text, 20))
