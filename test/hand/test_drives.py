"""A simulated hand's drives, and the attendant of its object."""

import pytest

from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.grips import load_grips
from gesture_ros.core.joints import REST_POSE
from gesture_ros.hands.simulation.attendant import Attendant
from gesture_ros.hands.simulation.drives import Drives

PLACE, FLOOR = [0, 0, 0.15], [0, 0, 0.03]
POWER = REST_POSE | load_grips()["power"]
ON_A_CAN = POWER | {"index_mcp": 0.9, "middle_mcp": 0.9}


def test_targets_move_with_simulated_time_alone():
    drives = Drives(load_actuators("full"), REST_POSE)
    drives.follow(POWER, 0.0)
    assert drives.targets == pytest.approx(REST_POSE, abs=0.002)
    drives.follow(POWER, 0.1)
    assert drives.targets["index_mcp"] == pytest.approx(0.3 + 4 * 0.1)


@pytest.fixture
def rearmed():
    """A blocked finger, whose setpoints have started again from where it is."""
    drives = Drives(load_actuators("prosthesis"), REST_POSE)
    drives.follow({"index_mcp": 1.3, "index_pip": 1.3}, 1)
    for knuckle in (0.9, 0.87):  # the object shifts, and then comes a second fault
        drives.lock(measured := {"index_mcp": knuckle, "index_pip": 1.1})
        drives.follow(measured, 1)
    return drives


@pytest.mark.parametrize(("asked", "target"), [(0.87, 1.3), (1.0, 1.3), (1.4, 1.4), (0.8, 0.8)])
def test_a_grip_is_kept_until_it_is_asked_to_open_or_close_further(rearmed, asked, target):
    rearmed.follow({"index_mcp": asked, "index_pip": asked}, 1)
    assert rearmed.targets["index_mcp"] == rearmed.targets["index_pip"] == pytest.approx(target)


def test_a_grip_can_be_loosened_little_by_little():
    drives = Drives(load_actuators("full"), REST_POSE)
    for asked in (1.3, 1.25, 1.2):
        drives.follow({"index_mcp": asked}, 1)
        assert drives.targets["index_mcp"] == pytest.approx(asked)


def test_the_stand_sinks_under_a_grip_and_the_object_returns_only_to_an_open_hand():
    attendant = Attendant(PLACE)
    assert not any(attendant.look(PLACE, ON_A_CAN, POWER, now) for now in (0, 1))
    assert attendant.stand_height < -0.1
    bent = REST_POSE | {"wrist_flexion": 0.5}
    assert not any(attendant.look(FLOOR, bent, bent, now) for now in range(2, 9))
    assert not any(attendant.look(FLOOR, REST_POSE, REST_POSE, now) for now in (10, 11.6))
    assert attendant.stand_height == 0
    assert attendant.look(FLOOR, REST_POSE, REST_POSE, 12)


def test_an_object_that_settles_by_itself_is_left_alone_and_a_missing_one_is_made():
    attendant = Attendant(PLACE)
    assert attendant.look(None, REST_POSE, REST_POSE, 0)
    assert not any(attendant.look(FLOOR, REST_POSE, REST_POSE, now) for now in range(1, 9))
    assert [attendant.look(None, REST_POSE, REST_POSE, now) for now in (9, 11)] == [False, True]
