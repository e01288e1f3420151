"""Starts and ends a recording, and marks it with notes."""

from nicegui import ui

from gesture_ros.app.page import Frame
from gesture_ros.app.panels import prose
from gesture_ros.app.recording import Recorder
from gesture_ros.app.widgets import block, button, card, slot

_LONGEST_NOTE = 200


class RecordingControls:
    """A recording that `--record` has started can be marked too, but not ended."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        explanation = "Keeps the signal, the decisions and the hand's movements, to be replayed."
        with card("Recording", explanation) as self._card:
            self._switch = button("Start recording", self._toggle)
            with block("wrap") as self._marking:
                self._note = ui.input("Note").props(f"outlined maxlength={_LONGEST_NOTE}")
                self._note.on("keydown.enter", self._mark)
                button("Mark", self._mark)
            slot("recording").props("role=status")

    def _toggle(self) -> None:
        if self._recorder.is_ours:
            self._recorder.end()
        else:
            self._recorder.start()

    def _mark(self) -> None:
        self._recorder.add_note(str(self._note.value or "")[:_LONGEST_NOTE])
        self._note.value = ""

    def draw(self, frame: Frame, is_shown: bool) -> None:
        """Say whether the recorder node is writing, and not only that it was asked to."""
        recorder = self._recorder
        is_ours, is_recording = recorder.is_ours, recorder.is_recording
        self._card.visible, self._marking.visible = is_shown, recorder.takes_notes
        self._switch.visible = is_ours or not is_recording
        self._switch.text = "End the recording" if is_ours else "Start recording"
        state = '<b class="good">&#9679; Recording.</b> ' if is_recording else ""
        if is_ours and not is_recording:
            state = "Not recording yet, or no longer. "
        frame.panels["recording"] = state + prose(recorder.message)
