"""Starts and ends a recording of a graph that is running already."""

import dataclasses
from pathlib import Path

from gesture_ros.app.graph_watch import AddNote, GraphWatch
from gesture_ros.app.task import Task
from gesture_ros.core.errors import InputError
from gesture_ros.launching.profiles import dated_path
from gesture_ros.sessions.run import RunSettings, run_part

_NODES = ("recorder",)


class Recorder:
    """Runs a recorder node beside the graph. Each bag gets a dated name in `folder`.

    Attributes:
        message: What became of the last recording or note.
    """

    def __init__(self, watch: GraphWatch, graph: RunSettings, folder: Path) -> None:
        self._watch, self._graph, self.folder = watch, graph, folder
        self._task: Task | None = None
        self.message = ""

    @property
    def is_ours(self) -> bool:
        """Whether the page has a recording under way, which it can also end."""
        return self._task is not None and self._task.is_running

    @property
    def is_recording(self) -> bool:
        """Whether any recorder is writing, such as that of `--record`."""
        status = self._watch.statuses().get("recorder")
        is_connected = status is not None and status.values.get("connected") == "True"
        return is_connected and self._watch.figure("recorder", "state") != "not recording"

    @property
    def takes_notes(self) -> bool:
        """Whether a note would reach the bag. The recorder may discover the dashboard last."""
        return self.is_recording and self._watch.figure("recorder", "hears_dashboard") == "True"

    def start(self) -> None:
        """Begin a new bag, unless one is being written."""
        if self.is_ours or self.is_recording:
            return
        try:
            bag = dated_path(self.folder)
        except InputError as error:
            self.message = f"Nothing is recorded: {error}"
            return
        self.message = ""
        arguments = {**self._graph.arguments, "record": str(bag)}
        settings = dataclasses.replace(self._graph, arguments=arguments, only=_NODES)
        self._watch.expect(_NODES)
        self._task = Task(
            run_part, lambda: settings, then=lambda task: self._tell_of_end(task, bag)
        )

    def _tell_of_end(self, task: Task, bag: Path) -> None:
        self._watch.dismiss(_NODES)
        problems = "; ".join(filter(None, [task.error, *(task.outcome or ())]))
        self.message = f"Saved in `{bag}`" if bag.exists() else "Nothing was recorded"
        self.message += f": {problems}" if problems else "."

    def add_note(self, text: str) -> None:
        """Mark this moment in the bag."""
        if self.takes_notes:
            text = text.encode(errors="replace").decode().replace("\0", "").strip() or "mark"
            self._watch.wishes.put(AddNote(text))
            self.message = f"Marked: {text}"

    def end(self) -> None:
        """Finish the bag, and return at once."""
        if self._task:
            self._task.cancel()

    def close(self) -> None:
        """The same, and wait until it is whole."""
        self.end()
        if self._task:
            self._task.join()
