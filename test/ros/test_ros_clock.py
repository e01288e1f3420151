"""Stamps follow ROS's clock, and nothing else moves them."""

from types import SimpleNamespace

import pytest

from gesture_ros.nodes.runtime import ros_clock

MS = 10**6


class Host:
    """A node and its two clocks. It can be held up on either side of a look at ROS's."""

    ros_time_is_active = False

    def __init__(self):
        self.steady_ns, self.offset_ns, self.held_up_ns = 0, 5000 * MS, (0, 0)

    def get_clock(self):
        return self

    def monotonic_ns(self):
        return self.steady_ns

    def now(self):
        self.steady_ns += self.held_up_ns[0]
        reading = SimpleNamespace(nanoseconds=self.steady_ns + self.offset_ns)
        self.steady_ns += self.held_up_ns[1]
        return reading


@pytest.fixture
def host(monkeypatch):
    monkeypatch.setattr(ros_clock, "time", host := Host())
    return host


@pytest.mark.parametrize("held_up_ns", [(0, 6 * MS), (0, 900 * MS), (900 * MS, 0)])
def test_a_busy_machine_moves_no_stamp(host, held_up_ns):
    clock = ros_clock.RosClock(host)
    host.held_up_ns = held_up_ns
    clock.read(0.0)
    assert clock.stamp_ns(0) == 5000 * MS


@pytest.mark.parametrize("step_ns", [6 * MS, -6 * MS, -3000 * MS])
def test_a_clock_that_is_set_is_followed(host, step_ns):
    clock = ros_clock.RosClock(host)
    host.offset_ns += step_ns
    clock.read(0.0)
    assert clock.stamp_ns(0) == 5000 * MS + step_ns
