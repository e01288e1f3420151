import pytest

from gesture_ros.core.overview import FaultJournal, GraphStatus
from gesture_ros.core.status import ERROR, OK, Fault, Problem, Status, why_standing


def told(*looks):
    """What is logged when each of these lists of problems lasts for half a second."""
    journal, lines = FaultJournal(), []
    for tenth in range(5 * len(looks)):
        begun, ended = journal.update(looks[tenth // 5], tenth / 10)
        lines += [f"+{p.text}" for p in begun] + [f"-{p.text}" for p in ended]
    return lines


def test_a_fault_that_flickers_or_whose_figure_drifts_is_told_of_once():
    slow, slower = (Problem(Fault.DEGRADED, f"measured at {hz} Hz") for hz in (190, 189))
    assert told([slow], [], [slower], [], [], [], [slow]) == [
        "+measured at 190 Hz",
        "-measured at 190 Hz",
        "+measured at 190 Hz",
    ]


def test_a_device_that_gives_another_reason_is_not_said_to_be_back():
    silent, gone = Problem(Fault.DEVICE, "silent"), Problem(Fault.DEVICE, "gone")
    assert told([silent], *[[gone]] * 4, [silent]) == ["+silent", "+gone"]
    assert told([silent], [], [], []) == ["+silent", "-silent"]


def test_a_graphs_status_puts_the_cause_first_and_names_silent_nodes():
    statuses = {
        "window": Status("/a/window", ERROR, "no input on emg", {"fault": "NO_INPUT"}),
        "sensor": Status("/a/sensor", ERROR, "unplugged", {"fault": "DEVICE", "source": "myo:"}),
        "smoothing": Status("/a/smoothing", OK, "running", {"tuning": "stillness=0.8"}),
    }
    graph = GraphStatus("/a", statuses, ["hand"])
    assert graph.rows() == [
        ("namespace", "/a"),
        ("source", "myo:"),
        ("settings", "smoothing: stillness=0.8"),
        ("not reporting", "hand"),
        ("ERROR", "sensor: unplugged; check its power and its connection"),
        ("ERROR", "window: no input on emg"),
    ]
    assert (graph.facts()["safety_state"], graph.facts()["not_reporting"]) == (None, ["hand"])


@pytest.mark.parametrize(
    ("fault", "safety_state", "rejecting", "told"),
    [
        (None, "Following", "", None),
        (Fault.DEGRADED, "Following", "activity", "smoothing"),
        (Fault.DEGRADED, "Following", "electrodes", "window"),
        (None, "Following", "electrodes", "smoothing"),
        (Fault.DEGRADED, "Locked", "activity", "hand"),
        (Fault.SIGNAL, "Holding", "activity", "window"),
    ],
)
def test_the_wearer_is_told_the_first_reason_why_the_hand_stands(
    fault, safety_state, rejecting, told
):
    statuses = [
        Status("/window", fault.level if fault else OK, "", {"fault": fault.name if fault else ""}),
        Status("/smoothing", OK, "", {"rejecting": rejecting}),
        Status("/hand", OK, "", {"safety_state": safety_state}),
    ]
    cause = why_standing(statuses)
    assert (cause and cause.short_name) == told
