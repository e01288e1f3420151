import contextlib
import math
import struct
import time

import pytest

from emulators import SerialEmulator
from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.timing import Timing
from gesture_ros.core.errors import InputError
from gesture_ros.hands import ability, firmata, inspire
from hand_emulators import FirmataBoard, GraspingAbility, LatchingInspire
from support import wait_until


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


def test_an_uno_is_opened_once_and_hears_nothing_while_it_boots(tmp_path):
    with (
        FirmataBoard(tmp_path / "tty", boot_s=FirmataBoard.UNO_BOOT_S) as board,
        servo_hand(board) as hand,
    ):
        assert hand.problems() == [f"waiting for the board on {board.path} to boot"]
        position(hand)
        assert (board.openings, board.heard_while_booting) == (1, b"")


def test_the_greeting_ends_the_wait(tmp_path, monkeypatch):
    monkeypatch.setattr(firmata, "_BOOT_S", math.inf)
    with FirmataBoard(tmp_path / "tty", boot_s=0.1) as board, servo_hand(board) as hand:
        assert position(hand)["index_mcp"] == 0


def test_servos_that_the_board_has_no_room_for_are_faults_and_get_no_pulse(tmp_path):
    names = load_actuators("full").servos
    rows = "".join(f"  {name}: {{min: 0, max: 0.3, speed: 1}}\n" for name in list(names)[:14])
    (tmp_path / "map.yaml").write_text(f"actuators:\n{rows}")
    closed = dict.fromkeys(list(names)[:14], 0.3)
    with (
        FirmataBoard(tmp_path / "tty") as board,
        servo_hand(board, ",pins=2-15", str(tmp_path / "map.yaml")) as hand,
    ):
        drive(hand, closed, lambda: len(board.refused) == len(hand.problems()) == 2)
        hand.on_arm()
        written = len(board.history[2])
        drive(hand, closed, lambda: len(board.history[2]) > written + 20)
        assert board.refused == {14: [], 15: []}
        assert board.heard.count(b"\xf0\x70") == 14
        assert list(position(hand).values()) == pytest.approx([0.3] * 12 + [0, 0])
        assert 'on pin 14 does not move: the board says "Max servos' in str(hand.problems())


@pytest.mark.parametrize(
    ("board_has", "cause"),
    [({"room": 4}, "Max servos attached"), ({"without_servo_mode": [7]}, "no servo mode")],
)
def test_a_refused_pin_gets_no_more_writes(tmp_path, board_has, cause):
    with FirmataBoard(tmp_path / "tty", **board_has) as board, servo_hand(board) as hand:
        drive(hand, {"little_mcp": 1.0}, lambda: cause in str(hand.problems()))
        written = len(board.history[3])
        drive(hand, {"little_mcp": 1.0}, lambda: len(board.history[3]) > written + 10)
        assert board.heard.count(b"\xe7") == 1  # the one that went with the attempt
        assert position(hand)["little_mcp"] == 0


def test_the_boards_messages_are_shown_until_the_next_arming(tmp_path):
    with FirmataBoard(tmp_path / "tty") as board, servo_hand(board) as hand:
        position(hand)
        board.to_say.append("Low \x1bbattery")
        wait_until(lambda: hand.problems() == ['the board says "Low battery"'])
        hand.on_arm()
        assert "says" not in str(hand.problems())


def test_a_servo_is_attached_by_its_first_setpoint_and_keeps_to_its_pulses(tmp_path):
    actuators = one_servo(tmp_path, "pin: 9, pulse_min: 1200, pulse_max: 1700, reversed: true")
    with FirmataBoard(tmp_path / "tty") as board, servo_hand(board, "", actuators) as hand:
        assert (position(hand), board.pulses) == ({"index_mcp": 0}, {})
        drive(hand, {"index_mcp": 0.0}, lambda: board.pulses == {9: 1700})
        assert firmata.attach(9, 1700) in board.heard
        drive(hand, {"index_mcp": 5.0}, lambda: board.pulses == {9: 1200})
        assert board.heard.count(b"\xf0\x70") == 1


def test_every_servo_gets_the_setpoints_that_came_just_before_the_end(tmp_path, monkeypatch):
    monkeypatch.setattr(Timing, "HAND_SILENT_S", 60)  # a busy machine must not lose the hand
    monkeypatch.setattr(firmata, "_REPLY_WAIT_S", 60)
    with FirmataBoard(tmp_path / "tty") as board:
        with servo_hand(board) as hand:
            hand.write(position(hand))
        wait_until(lambda: board.pulses == dict.fromkeys(range(3, 8), 1000))


def test_servos_that_are_still_running_start_from_their_pulses(tmp_path, monkeypatch):
    monkeypatch.setattr(firmata, "_BOOT_S", 0.1)  # a board that is not reset does not greet
    with FirmataBoard(tmp_path / "tty", {4: 1800}, None) as board, servo_hand(board) as hand:
        start = position(hand)
        assert start["index_mcp"] == pytest.approx(0.8 * 1.57)
        drive(hand, start, lambda: 4 in board.history)
        assert set(board.history[4]) == {1800}


@pytest.mark.parametrize(("actuators", "resumes_at"), [("servos", 0.5), ("exoskeleton", 0.1)])
def test_a_reset_board_is_lost_and_not_driven_by_old_setpoints(tmp_path, actuators, resumes_at):
    with FirmataBoard(tmp_path / "tty") as board, servo_hand(board, ",pins=3-7", actuators) as hand:
        drive(hand, {"index_mcp": 0.5}, lambda: len(hand._pulses) == 5)
        board.must_reset = True
        wait_until(lambda: "as after a reset" in str(hand.problems()))
        assert hand.read(time.monotonic()) is None
        assert position(hand)["index_mcp"] == pytest.approx(resumes_at, abs=0.002)
        assert not board.pulses


def test_an_unplugged_board_is_lost_and_found(tmp_path):
    with contextlib.ExitStack() as plugged:
        board = plugged.enter_context(FirmataBoard(tmp_path / "tty"))
        with servo_hand(board) as hand:
            drive(hand, {"index_mcp": 0.5}, lambda: len(board.pulses) == 5)
            plugged.close()
            wait_until(lambda: "reconnecting" in str(hand.problems()))
            with FirmataBoard(board.path) as board:
                assert position(hand)["index_mcp"] == pytest.approx(0.5, abs=0.002)
                assert not board.pulses


def test_a_board_that_stays_in_its_bootloader_is_opened_again(tmp_path, monkeypatch):
    monkeypatch.setattr(firmata, "_MAX_UNANSWERED", 2)
    monkeypatch.setattr(firmata, "_BOOT_S", 0.1)
    with FirmataBoard(tmp_path / "tty") as board, servo_hand(board) as hand:
        position(hand)
        openings, board.is_stuck = board.openings, True
        wait_until(lambda: board.openings > openings and "StandardFirmata" in str(hand.problems()))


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
