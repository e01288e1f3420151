import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulators import AbilityEmulator, chords_packet, frame, text_line
from gesture_ros.hands import ability, inspire
from gesture_ros.sensors.sample_clock import SampleClock
from gesture_ros.sensors.serial_formats import ChordsPackets, FrameParser, TextLines
from support import wait_until

FORMATS = {
    "text": (TextLines, text_line),
    "chords": (lambda: ChordsPackets("NPG-LITE"), chords_packet),
    "frames": (FrameParser, frame),
}


def parse(parser, data, size=10**6):
    found = [s for at in range(0, len(data), size) for s in parser.feed(data[at : at + size])]
    return [row for s in found for row in s.fields["emg"].tolist()], sum(
        s.lost_before for s in found
    )


def rows_and_packets(kind, count=300):
    rows = [[number, 2 * number, 512] for number in range(count)]
    return rows, [FORMATS[kind][1](number, row) for number, row in enumerate(rows)]


@given(st.sampled_from(list(FORMATS)), st.integers(1, 90), st.integers(1, 5))
def test_any_pieces_and_a_partial_start_give_the_same_samples(kind, size, skipped):
    rows, packets = rows_and_packets(kind)
    assert parse(FORMATS[kind][0](), b"".join(packets)[skipped:], size) == (rows[1:], 0)


@given(st.sampled_from(list(FORMATS)), st.binary(max_size=200), st.integers(200, 300))
def test_framing_recovers_from_any_junk(kind, junk, at):
    rows, packets = rows_and_packets(kind, 500)
    data = b"".join(packets)
    assert parse(FORMATS[kind][0](), data[:at] + junk + data[at:], 64)[0][-100:] == rows[-100:]


@pytest.mark.parametrize("kind", ["chords", "frames"])
def test_lost_and_corrupt_packets_are_counted(kind):
    rows, packets = rows_and_packets(kind)
    packets[100] = packets[100][:-1] + bytes([packets[100][-1] ^ 0xFF])
    del packets[254:258]
    parser = FORMATS[kind][0]()
    assert parse(parser, b"".join(packets)) == (rows[:100] + rows[101:254] + rows[258:], 5)
    assert parser.corrupt == 1


def test_text_may_have_banners_and_labels():
    parser = TextLines()
    line = b"millis:12 EMG 1: -1.5, emg2=2e1\tax:0.1 ay:0.2 az:0.3\r\n"
    first, second = parser.feed(
        b"x\nMyoWare v2.0 at 500 Hz\n" + line * 5 + b"Battery low!\n" + line[:20] + b"\n" + line
    )
    assert first.fields["emg"].tolist() == [[-1.5, 20]] * 5
    assert first.fields["acc"][0] == pytest.approx([0.1, 0.2, 0.3])
    assert (second.lost_before, parser.corrupt) == (1, 1)


def test_the_chords_example():
    packet = bytes.fromhex("C7 7C 05 02 00 03 FF 00 00 00 01 01 00 01 2C 01")
    data = b"".join(packet[:2] + bytes([counter]) + packet[3:] for counter in (5, 6, 7))
    assert parse(ChordsPackets("UNO-R3"), data)[0] == [[512, 1023, 0, 1, 256, 300]] * 3


def test_a_frame_holds_its_imu_reading_for_each_sample():
    data = frame(7, [[1, -2], [3, 4]], [10, 20, 30], rate=2000, sensors=1, mask=1)
    parser = FrameParser()
    fields = parser.feed(data)[0].fields
    assert (fields["emg"].tolist(), fields["acc"].tolist()) == (
        [[1, -2], [3, 4]],
        [[10, 20, 30]] * 2,
    )
    assert parser.rate == 2000


def pose(*degrees):
    return dict(zip(ability.JOINTS, map(math.radians, degrees), strict=True))


@pytest.mark.parametrize(
    ("header", "setpoints", "expected"),
    [
        (0x10, pose(10, 20, 30, 40, 50, 60), "7E 50 10 88 08 10 11 99 19 21 22 AA 2A CE CC 8C 7E"),
        (0x10, pose(13, 0, 0, 0, 0, 0), "7E 50 10 17 0B 00 00 00 00 00 00 00 00 00 00 7D 5E 7E"),
        (ability.LEAVE, None, "7E 50 7C 34 7E"),
        (ability.READ_ONLY, None, "7E 50 A2 0E 7E"),
    ],
)
def test_the_ability_hands_commands(header, setpoints, expected):
    assert ability.encode(header, setpoints) == bytes.fromhex(expected)


def test_the_ability_hands_reply():
    reply = bytes.fromhex(
        "12 88080000 10110000 99190000 21220000 AA2A0000 CECC0000" + "00" * 12 + "02D8"
    )
    positions, limited = ability.decode(reply)
    assert positions == pytest.approx(pose(10, 20, 30, 40, 50, 60), abs=1e-4)
    assert limited == ["middle_mcp"]
    assert ability.decode(reply[:-1] + b"\0") is None


def test_the_inspire_hands_examples():
    payload = np.array([1000, 750, 500, 250, 0, -1], "<i2").tobytes()
    assert (
        inspire.request(1, inspire.WRITE, inspire.TARGET, payload).hex()
        == "eb90010f12ce05e803ee02f401fa000000ffffbd"
    )
    assert inspire.request(1, inspire.READ, inspire.ANGLE, b"\x0c").hex() == "eb900104110a060c32"
    assert (
        inspire.find_reply(bytes.fromhex("90eb010412ce0501eb"), 1, inspire.WRITE, inspire.TARGET, 1)
        == b"\1"
    )
    reply = bytes.fromhex("0090eb010f110a06e803ee02f401fa000000e803e6")
    positions = inspire.to_radians(inspire.find_reply(reply, 1, inspire.READ, inspire.ANGLE, 12))
    assert (
        positions["little_mcp"],
        positions["index_mcp"],
        positions["thumb_mcp"],
    ) == pytest.approx((0, 0.75 * 1.57, 0.5))


@given(st.lists(st.floats(-1e4, 1e4), min_size=6, max_size=6))
def test_the_drivers_clamp_by_themselves(degrees):
    body = (
        ability.encode(0x12, pose(*degrees))[1:-1]
        .replace(b"\x7d\x5e", b"\x7e")
        .replace(b"\x7d\x5d", b"\x7d")
    )
    sent = np.frombuffer(body[2:14], "<i2") * (150 / 32767) * [1, 1, 1, 1, 1, -1]
    assert sent == pytest.approx(np.clip(degrees, 0, 100), abs=0.01)
    assert all(
        0 <= count <= 1000 for count in np.frombuffer(inspire.to_counts(pose(*degrees)), "<i2")
    )


@given(st.binary(max_size=38))
def test_junk_is_no_reply(junk):
    assert ability.decode(junk) is None
    assert (
        inspire.find_reply(
            b"\x90\xeb\x01\x0f\x11\x0a\x06" + junk[:12], 1, inspire.READ, inspire.ANGLE, 12
        )
        is None
    )


@pytest.mark.parametrize(("true_rate", "seconds"), [(2000.2, 3600), (1999.8, 3600), (1500, 60)])
def test_sample_times_follow_a_drifting_bursty_device(true_rate, seconds):
    counts = np.arange(1, seconds * true_rate // 100) * 100
    truth = 50 + counts / true_rate
    delays = 0.002 + np.random.default_rng(0).exponential(0.005, len(counts))
    delays[::97] += 0.3
    clock = SampleClock(2000)
    arrivals = np.maximum.accumulate(truth + delays)
    times = np.array(
        [clock.time_of(*pair) for pair in zip(counts.tolist(), arrivals.tolist(), strict=True)]
    )
    assert np.abs(times - truth)[600:].max() < 0.01
    assert np.abs(np.diff(times) - 100 / true_rate)[600:].max() < 0.0005
    assert clock.measured_rate == pytest.approx(true_rate, rel=2e-4)


def test_a_serial_hand_gets_its_last_setpoints_before_the_port_closes(tmp_path):
    with AbilityEmulator(tmp_path / "tty", [50] * 5 + [0]) as device:
        hand = ability.AbilityHand(str(device.path))
        hand._answer = lambda now: dict.fromkeys(ability.JOINTS, 0.5)  # however busy the machine
        wait_until(lambda: device.headers)
        hand.write({"index_mcp": 0.0})
        hand.close()
        wait_until(lambda: device.degrees[0] == 0)
