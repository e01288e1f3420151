"""The dashboard says that a note is marked only if the recorder would get it."""

import time

import pytest

from gesture_ros.app.graph_watch import GraphWatch
from gesture_ros.app.recording import Recorder
from gesture_ros.core.status import OK, Status
from gesture_ros.sessions.run import RunSettings


@pytest.mark.parametrize(("is_heard", "message"), [(False, ""), (True, "Marked: cup")])
def test_a_note_needs_a_recorder_that_hears_the_dashboard(tmp_path, is_heard, message):
    watch = GraphWatch()
    values = {"connected": "True", "state": "recording", "hears_dashboard": str(is_heard)}
    watch.hear_status(Status("/recorder", OK, "recording", values), time.monotonic())
    recorder = Recorder(watch, RunSettings({}), tmp_path)
    recorder.add_note("cup")
    assert recorder.is_recording
    assert (recorder.message, watch.wishes.qsize()) == (message, int(is_heard))
