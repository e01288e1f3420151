"""An arm never overrides a later Stop, whatever the delays and the two clocks."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gesture_ros.control import requests
from gesture_ros.control.requests import Reply, Request
from gesture_ros.core.errors import InputError

SECONDS = st.integers(0, 40).map(lambda eighths: eighths / 8)  # exact as floats


def is_armed(stop_at, sent_at, delays, hand_clock):
    """The user asks at time 10. The three delays are those of the ASK, its reply and the ARM."""
    read_at = sent_at + delays[0]
    heard_at = read_at + delays[1]
    taken_at = heard_at + delays[2]

    def last_stop(time):
        return hand_clock + stop_at if stop_at <= time else requests.NEVER

    reply = Reply("me", 0, requests.ASK, "hand", True, "", hand_clock + read_at, last_stop(read_at))
    if requests.order_of_stop(reply, 10, sent_at, heard_at) != "before":
        return False
    is_valid = requests.is_valid_ticket(reply.clock, last_stop(taken_at), hand_clock + taken_at)
    return is_valid and stop_at <= taken_at  # a Stop that comes later still disarms it


@given(SECONDS, SECONDS, st.tuples(SECONDS, SECONDS, SECONDS), st.integers(-(10**6), 10**6))
def test_a_stop_after_the_arm_was_asked_for_always_wins(later_s, sent_after_s, delays, clock):
    assert not is_armed(10 + later_s, 10 + sent_after_s, delays, clock)


@given(SECONDS, SECONDS, st.integers(-(10**6), 10**6))
def test_an_earlier_stop_does_not_keep_the_hand_from_being_armed(earlier_s, sent_after_s, clock):
    assert is_armed(9.5 - earlier_s, 10 + sent_after_s, (0.125, 0.125, 0.125), clock)


def test_an_arm_that_waited_in_a_queue_does_nothing():
    assert not is_armed(0, 10, (0, 0, requests.TICKET_S), 0)


@pytest.mark.parametrize("change", [{"ticket": float("nan")}, {"number": "1"}, {"hand": None}])
def test_a_malformed_request_is_refused(change):
    request = Request("me", 1, requests.ARM, "hand", 2.0)
    assert requests.from_json(Request, requests.to_json(request)) == request
    with pytest.raises(InputError, match=next(iter(change))):
        requests.from_json(Request, requests.to_json(request._replace(**change)))
