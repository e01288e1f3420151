"""Shows a calibration in the terminal, and hears the wearer's keys."""

import math
import shutil
import sys

from gesture_ros.calibration.sequence import Phase
from gesture_ros.sessions.events import Controls, CueState, Report, SignalState, WearerRequest
from gesture_ros.terminal.keys import Keys
from gesture_ros.terminal.printing import Printer

ERASE_LINE = "\r\x1b[K"
_CUE_WIDTH, _METER_WIDTH = 38, 10
_KEYS = "Space starts and pauses, R redoes the last cue, and Ctrl-C stops."
_STANDING, _RUNNING = (Phase.WAITING, Phase.PAUSED), (Phase.RESTING, Phase.HOLDING)


def _meters(signal: SignalState) -> str:
    """The effort, and then a bar for each channel, or a ! where its electrode has a fault."""
    if not (effort := signal.effort):
        return ""
    steps = "▁▂▃▄▅▆▇█" if "utf" in (sys.stderr.encoding or "").lower() else "_.-=+*#"
    channels = "".join(
        "!" if fault else steps[round(level * (len(steps) - 1))]
        for level, fault in zip(effort.channels, signal.faults, strict=True)
    )
    filled = math.ceil(effort.level * _METER_WIDTH) if effort.level >= effort.needed else 0
    return f"effort [{'#' * filled:<{_METER_WIDTH}}] {channels}"


class CueLine(Printer):
    """One updating line in a terminal, and a line for each cue in a pipe."""

    def __init__(self, controls: Controls, has_page: bool = False) -> None:
        super().__init__()
        self._controls, self._keys = controls, Keys()
        self._start_key = "Space" if self._keys.is_attended and not has_page else "Start"
        self._cue, self._words, self._gauges = CueState(Phase.CONNECTING), "", ""
        if self._keys.is_attended:
            controls.request(WearerRequest.WAIT)

    def __call__(self, report: Report) -> None:
        """Show a report, and pass on any key that was pressed."""
        self._hear_keys()
        if isinstance(report, CueState):
            self._show_cue(report)
        elif isinstance(report, SignalState):
            if self._cue.total:
                self._gauges = f"{self._cue.finished}/{self._cue.total}  {_meters(report)}"
                self._redraw()
        else:
            if self._words:
                self.erase()
            super().__call__(report)

    def _hear_keys(self) -> None:
        """Those that are pressed before there is anything to start are forgotten."""
        for key in self._keys.pressed():
            if key in " \n" and self._cue.phase in _STANDING:
                self._controls.request(WearerRequest.START)
            elif key in " \n" and self._cue.phase in _RUNNING:
                self._controls.request(WearerRequest.PAUSE)
            elif key == "r" and self._cue.phase in (*_STANDING, *_RUNNING):
                self._controls.request(WearerRequest.REDO)

    def _show_cue(self, cue: CueState) -> None:
        if cue.total and not self._cue.total and self._keys.is_attended:
            self.erase()
            print(_KEYS, file=sys.stderr)
        if cue.phase is Phase.TRAINING:
            self._keys.close()
        self._cue = cue
        self.announce(*cue.words(self._start_key))

    def announce(self, title: str, detail: str) -> None:
        """Show these words as the cue, or none if the title is empty."""
        before, self._words = self._words, title and f"{title}: {detail}"
        if sys.stderr.isatty():
            self._redraw()
        elif self._words not in ("", before):
            print(self._words, file=sys.stderr, flush=True)

    def _redraw(self) -> None:
        if sys.stderr.isatty():
            line = self._words and f"{self._words:<{_CUE_WIDTH}} {self._gauges}"
            line = line[: shutil.get_terminal_size().columns - 1]
            print(f"{ERASE_LINE}{line}", end="", file=sys.stderr, flush=True)

    def erase(self) -> None:
        """Clear the line for other output."""
        if sys.stderr.isatty():
            print(ERASE_LINE, end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        """Give the terminal its echo back too."""
        self._keys.close()
        super().close()
