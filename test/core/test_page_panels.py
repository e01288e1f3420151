"""What the live page makes of targets, true labels and warnings."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from gesture_ros.app import panels
from gesture_ros.app.target_view import read_target, target_panel
from gesture_ros.app.true_label import TrueLabel, Truth
from gesture_ros.core.errors import InputError
from gesture_ros.core.status import WARN, Status
from gesture_ros.core.values import Block
from gesture_ros.decoding.fit_monitor import MISFIT_WARNING

TARGET = {
    "name": "pinch",
    "joints": {"index_mcp": 1},
    "seconds_left": 3,
    "on_target": True,
    "trial": 1,
    "trials": 4,
    "message": "",
}
WRONG_FIELDS = [
    {"joints": [1.0]},
    {"joints": {"index_mcp": "1"}},
    {"joints": {"index_mcp": float("nan")}},
    {"joints": {"index_mcp": 10**400}},
    {"seconds_left": float("inf")},
    {"seconds_left": None},
    {"on_target": "false"},
    {"trial": float("nan")},
    {"name": 3},
]


@pytest.mark.parametrize(
    "text",
    ["", "{", "[]", "{}", "[" * 100_000, *(json.dumps(TARGET | wrong) for wrong in WRONG_FIELDS)],
    ids=lambda text: str(len(text)),
)
def test_a_malformed_target_is_refused_in_one_line(text):
    with pytest.raises(InputError) as refusal:
        read_target(text)
    assert "\n" not in str(refusal.value)


def test_a_target_may_have_whole_numbers_further_keys_and_overdue_time():
    target = read_target(json.dumps(TARGET | {"seconds_left": -0.02, "later": 1}))
    assert target.joints == {"index_mcp": 1.0}
    assert ">0.0 s left" in target_panel(target)


def following(class_names, **training):
    model = SimpleNamespace(
        rate=200.0,
        class_ids=(0, 1, 2),
        class_names=("rest", "open", "power"),
        rest_index=0,
        training=training,
    )
    truth = TrueLabel(model)
    truth.hear_stream_info(json.dumps({"version": 1, "rate": 200, "class_names": class_names}), 0)
    return truth


def labelled(label):
    return Block(0, 0, {"label": np.array([[0], [label]], np.float32)})


@pytest.mark.parametrize(
    ("class_names", "training", "label", "expected"),
    [
        ({1: "power", 2: "open"}, {}, 1, Truth("power", 2)),
        ({1: "power", 2: "open"}, {}, 0, Truth("rest", 0)),
        ({0: "open", 5: "rest"}, {}, 5, Truth("rest", 0)),
        ({1: "wave"}, {}, 1, Truth("wave", None)),
        ({1: "wave"}, {"matched_by_number": True}, 1, Truth("open", 1)),
        ({}, {}, 2, Truth("power", 2)),
        ({}, {}, 7, Truth("class_7", None)),
        ({}, {}, -1, None),
    ],
)
def test_true_labels_match_by_name_or_else_by_number(class_names, training, label, expected):
    truth = following(class_names, **training)
    truth.hear_truth(labelled(label), 10.0)
    assert truth.newest(10.1) == expected


def test_a_true_label_goes_when_its_source_falls_silent():
    truth = following({})
    truth.hear_truth(labelled(1), 10.0)
    truth.hear_truth(Block(0, 0, {"angles": np.zeros((2, 3))}), 19.9)
    assert truth.newest(20.0) is None


@pytest.mark.parametrize("label", [np.nan, 1.5, -2])
def test_a_label_that_is_no_class_is_refused(label):
    with pytest.raises(InputError, match="whole numbers"):
        following({}).hear_truth(labelled(label), 0.0)


def test_a_decision_is_marked_as_wrong_only_if_the_model_could_have_been_right():
    assert "&ne; open" in panels.decision("rest", "", Truth("open", 1), 0)
    assert "&ne;" not in panels.decision("rest", "", Truth("wave", None), 0)
    assert "true label" not in panels.decision("rest", "", None, 0)


def test_a_warnings_command_is_set_as_code_and_the_rest_is_escaped():
    status = Status("/window", WARN, f"{MISFIT_WARNING} <b>", {})
    for html in (panels.warning(status), panels.node_states([status])):
        assert "calibrate --from MODEL</code>" in html
        assert "&lt;b&gt;" in html
        assert "`" not in html
