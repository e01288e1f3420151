import contextlib
import math
import struct
import time

import pytest

from emulators import SerialEmulator
from gesture_ros.control.actuators import load_actuators
from gesture_ros.core.errors import InputError
from gesture_ros.hands import ability, firmata, inspire
from hand_emulators import FirmataBoard, GraspingAbility, LatchingInspire
from support import wait_until


@pytest.fixture(autouse=True)
def boards_boot_at_once(monkeypatch):
    monkeypatch.setattr(firmata, "ARDUINO_QUIET_S", 0)


def position(hand):
    return wait_until(lambda: hand.read(time.monotonic()))


def drive(hand, setpoints, until):
    def tick():
        hand.write(setpoints if hand.read(time.monotonic()) else None)
        return until()

    wait_until(tick)


def servo_hand(board, options="", actuators="auto"):
    hand = firmata.FirmataHand(f"{board.path}{options}", load_actuators(actuators, "firmata:x"))
    return contextlib.closing(hand)


def one_servo(tmp_path, keys):
    path = tmp_path / "map.yaml"
    path.write_text(f"actuators:\n  index_mcp: {{min: 0, max: 1, speed: 1, {keys}}}\n")
    return str(path)


def test_an_inspire_stall_is_cleared_once_on_arming_and_after_a_new_target(tmp_path):
    with (
        LatchingInspire(tmp_path / "tty", [500] * 6, stalled=True) as device,
        contextlib.closing(inspire.InspireHand(str(device.path))) as hand,
    ):
        drive(hand, {"little_mcp": 1.57}, lambda: device.targets and hand.device_faults)
        assert not device.freed_towards
        hand.write({"little_mcp": 0.0})
        hand.on_arm()
        drive(hand, {"little_mcp": 0.0}, lambda: not hand.device_faults)
        assert device.freed_towards[0] == [1000, *[500] * 5]
        device.stall()
        drive(hand, {"little_mcp": 0.0}, lambda: hand.device_faults)


@pytest.mark.parametrize(("count", "thumb"), [(1000, (0, -0.1)), (0, (0.5, 1.3))])
def test_the_inspire_thumbs_ranges(count, thumb):
    payload = struct.pack("<6h", *[count] * 6)
    radians = inspire.to_radians(payload)
    assert (radians["thumb_mcp"], radians["thumb_rotation"]) == pytest.approx(thumb)
    assert inspire.to_counts(radians) == payload


def test_an_ability_hand_warns_of_a_finger_that_does_not_open_but_not_of_a_grasp(tmp_path):
    with (
        GraspingAbility(tmp_path / "tty", [0] * 6) as device,
        contextlib.closing(ability.AbilityHand(str(device.path))) as hand,
    ):
        device.reach = (0, 45)
        drive(hand, {"index_mcp": 1.5}, lambda: len(device.targets) > 5)
        assert (device.status, hand.device_faults) == (1, [])
        device.reach = (45, 45)
        drive(hand, {"index_mcp": 0.0}, lambda: "index_mcp is limited" in str(hand.problems()))


@pytest.mark.parametrize("address", ["0x51", "81"])
def test_an_ability_hand_at_another_address(tmp_path, address):
    device = SerialEmulator(tmp_path / "tty")
    device.serve = lambda: None
    with device, contextlib.closing(ability.AbilityHand(f"{device.path},address={address}")):
        assert wait_until(device.receive).startswith(bytes.fromhex("7E 51 A2 0D 7E"))


@pytest.mark.parametrize("address", ["0", "256", "left"])
def test_a_wrong_ability_address_is_named(address):
    with pytest.raises(InputError, match="address is 1 to 255"):
        ability.AbilityHand(f"port,address={address}")


def test_the_bytes_are_those_that_pyfirmata2_sends():
    # From its version 2.5.1: servo_config(3, 544, 2400, 1000), a write of 2000, and send_sysex.
    assert firmata.attach(3, 1000).hex(" ") == "f0 70 03 20 04 60 12 f7 e3 68 07"
    assert firmata.set_pulse(3, 2000).hex(" ") == "e3 50 0f"
    assert firmata.set_pulse(44, 1500).hex(" ") == "f0 6f 2c 5c 0b f7"


def test_nothing_is_sent_while_the_board_boots(tmp_path, monkeypatch):
    monkeypatch.setattr(firmata, "ARDUINO_QUIET_S", math.inf)
    with FirmataBoard(tmp_path / "tty") as board:
        with servo_hand(board) as hand:
            wait_until(lambda: hand._port)
        assert board.receive() + board.heard == b""


def test_a_servo_is_attached_by_its_first_setpoint_and_keeps_to_its_pulses(tmp_path):
    actuators = one_servo(tmp_path, "pin: 9, pulse_min: 1200, pulse_max: 1700, reversed: true")
    with FirmataBoard(tmp_path / "tty") as board, servo_hand(board, "", actuators) as hand:
        assert (position(hand), board.pulses) == ({"index_mcp": 0}, {})
        drive(hand, {"index_mcp": 0.0}, lambda: board.pulses == {9: 1700})
        assert firmata.attach(9, 1700) in board.heard
        drive(hand, {"index_mcp": 5.0}, lambda: board.pulses == {9: 1200})
        assert board.heard.count(b"\xf0\x70") == 1


def test_servos_that_are_still_running_start_from_their_pulses(tmp_path):
    with FirmataBoard(tmp_path / "tty", {4: 1800}) as board, servo_hand(board) as hand:
        start = position(hand)
        assert start["index_mcp"] == pytest.approx(0.8 * 1.57)
        drive(hand, start, lambda: 4 in board.history)
        assert set(board.history[4]) == {1800}


@pytest.mark.parametrize(("actuators", "resumes_at"), [("servos", 0.5), ("exoskeleton", 0.1)])
def test_a_reset_board_is_lost_and_not_driven_by_old_setpoints(tmp_path, actuators, resumes_at):
    with FirmataBoard(tmp_path / "tty") as board, servo_hand(board, ",pins=3-7", actuators) as hand:
        drive(hand, {"index_mcp": 0.5}, lambda: board.pulses)
        board.must_reset = True
        wait_until(lambda: "as after a reset" in str(hand.problems()))
        assert hand.read(time.monotonic()) is None
        assert position(hand)["index_mcp"] == pytest.approx(resumes_at, abs=0.002)
        assert not board.pulses


def test_an_unplugged_board_is_lost_and_found(tmp_path):
    with contextlib.ExitStack() as plugged:
        board = plugged.enter_context(FirmataBoard(tmp_path / "tty"))
        with servo_hand(board) as hand:
            drive(hand, {"index_mcp": 0.5}, lambda: board.pulses)
            plugged.close()
            wait_until(lambda: "reconnecting" in str(hand.problems()))
            with FirmataBoard(board.path) as board:
                assert position(hand)["index_mcp"] == pytest.approx(0.5, abs=0.002)
                assert not board.pulses


def test_a_board_that_stays_in_its_bootloader_is_opened_again(tmp_path, monkeypatch):
    monkeypatch.setattr(firmata, "_MAX_UNANSWERED", 2)
    with FirmataBoard(tmp_path / "tty") as board, servo_hand(board) as hand:
        position(hand)
        port, board.is_booting = hand._port, True
        wait_until(lambda: hand._port is not port and "StandardFirmata" in str(hand.problems()))


def test_a_pin_that_the_board_lacks_is_named(tmp_path):
    with FirmataBoard(tmp_path / "tty") as board, servo_hand(board, ",pins=3-6,40") as hand:
        wait_until(lambda: "the board has no pin 40" in str(hand.problems()))
        assert hand.read(time.monotonic()) is None


@pytest.mark.parametrize(
    ("pins", "cause"),
    [("3-5", "a pin for each of"), ("1-5", "serial line"), ("3-6,3", "more than one")],
)
def test_wrong_pins_are_named(pins, cause):
    with pytest.raises(InputError, match=cause):
        firmata.FirmataHand(f"port,pins={pins}")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("pin: 3.5", "pin: must be a whole number"),
        ("pulse_min: 90", "from 544 to 2400"),
        ("pulse_min: 2000, pulse_max: 1000", "must be below pulse_max"),
        ("reversed: 1", "true or false"),
    ],
)
def test_a_wrong_servo_in_the_map_is_named(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        load_actuators(one_servo(tmp_path, keys))
