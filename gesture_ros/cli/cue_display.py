"""Shows a calibration in the terminal and on the live page, and hears the wearer's requests."""

import _thread
import math
import queue
import shutil
import sys
import threading
import time
from collections.abc import Callable, Sequence

from gesture_ros.calibration.effort import Effort
from gesture_ros.calibration.session import Phase, Session
from gesture_ros.calibration.signal_watch import SignalWatch
from gesture_ros.cli.common import note
from gesture_ros.cli.keys import Keys
from gesture_ros.cli.status_line import ERASE_LINE
from gesture_ros.control.grips import grip_key, load_grips
from gesture_ros.core.errors import InputError, require
from gesture_ros.decoding.model_info import REST
from gesture_ros.sensors.cues import Cue

_WARN_EVERY_S = 10.0
_FRAME_S = 0.1
_EFFORT_S = 0.3
_CUE_WIDTH, _METER_WIDTH = 38, 10
_KEYS = "Space starts and pauses, R redoes the last cue, and Ctrl-C stops."


def _start_or_pause(session: Session) -> None:
    if session.phase in (Phase.WAITING, Phase.PAUSED):
        session.start()
    else:
        session.pause()


def _meters(effort: Effort, watch: SignalWatch) -> str:
    """The effort, and then a bar for each channel, or a ! where its electrode has a fault."""
    steps = "▁▂▃▄▅▆▇█" if "utf" in (sys.stderr.encoding or "").lower() else "_.-=+*#"
    channels = "".join(
        "!" if fault else steps[round(level * (len(steps) - 1))]
        for level, fault in zip(effort.channels, watch.faults, strict=True)
    )
    filled = math.ceil(effort.level * _METER_WIDTH) if effort.level >= effort.needed else 0
    return f"effort [{'#' * filled:<{_METER_WIDTH}}] {channels}"


class CueDisplay:
    """Tells the wearer which gesture to make, in the terminal and on the live page if asked.

    The page shows each grip on a 3-D hand, since a name alone leaves the pose open to guessing.
    """

    def __init__(self, gestures: Sequence[str], with_page: bool) -> None:
        grips = load_grips()
        note(
            *(
                f"no bundled grip is named {name!r}; give `run` one with --grips"
                for name in gestures
                if grip_key(name) not in grips
            )
        )
        self._stopped, self._is_training = threading.Event(), False
        self._requests: queue.SimpleQueue[Callable[[Session], None]] = queue.SimpleQueue()
        self._shown: tuple[str, str, str] | None = None
        self._notice = ""
        self._warned_at = self._drawn_at = -math.inf
        self.page = None
        if with_page:
            try:
                require("view")
            except InputError as error:
                note(f"there is no page, since {error}")
            else:
                from gesture_ros.cli.cue_page import CuePage

                self.page = CuePage(self._stop, self._requests.put)
        self._keys = Keys()

    def _stop(self) -> None:
        self._stopped.set()
        if self._is_training:  # nothing polls any more
            _thread.interrupt_main()

    def check_stop(self) -> None:
        if self._stopped.is_set():
            raise KeyboardInterrupt

    def begin(self) -> None:
        """Forget the keys that were pressed before there was anything to start."""
        self._keys.pressed()
        if self._keys.is_attended:
            print(_KEYS, file=sys.stderr)

    def pass_requests(self, session: Session) -> None:
        if not session.has_begun and (
            self._keys.is_attended or (self.page and self.page.is_watched)
        ):
            session.wait_for_start()
        for key in self._keys.pressed():
            if key in " \n":
                _start_or_pause(session)
            elif key == "r":
                session.redo()
        while not self._requests.empty():
            self._requests.get()(session)

    def announce(self, title: str, detail: str, pose: str = REST, upcoming: str = "") -> None:
        self.check_stop()
        if (title, detail, self._notice) == self._shown:
            return
        self._shown, self._drawn_at = (title, detail, self._notice), -math.inf
        if sys.stderr.isatty():
            self._write_line("")
        else:
            print(f"{title}: {detail}", file=sys.stderr, flush=True)
        if self.page:
            self.page.show_cue(title, detail, self._notice, pose, upcoming)

    def show(self, cue: Cue, countdown: int) -> None:
        if cue.gesture != REST:
            self.announce(
                f"NOW {cue.gesture}", f"hold for {countdown} (round {cue.repetition})", cue.gesture
            )
        else:
            self.announce("Relax", f"{cue.upcoming or 'done'} in {countdown}", REST, cue.upcoming)

    def show_session(self, session: Session) -> None:
        if session.phase is Phase.HOLDING:
            self._notice = ""
        while session.notices:
            self._notice = session.notices.pop(0)
            self.finish()
            note(self._notice)
        upcoming, repetition = "", 0
        if session.task:
            upcoming, repetition = session.task.gesture, session.task.repetition
        if session.phase is Phase.WAITING:
            press = "Space" if self._keys.is_attended and not self.page else "Start"
            self.announce("Ready", f"press {press}; {upcoming} is first", REST, upcoming)
        elif session.phase is Phase.PAUSED:
            detail = f"{upcoming} is next" if upcoming else "only a rest is left"
            self.announce("Paused", detail, REST, upcoming)
        elif session.phase is not Phase.DONE:
            self.show(Cue(session.gesture, repetition, 0.0, upcoming), session.countdown)

    def show_signal(self, watch: SignalWatch, session: Session | None = None) -> None:
        """Draw what changes all the time, but only as often as an eye needs it."""
        if time.monotonic() - self._drawn_at < _FRAME_S:
            return
        self._drawn_at = time.monotonic()
        is_watched = self.page is not None and self.page.is_watched
        if not (is_watched or sys.stderr.isatty()):
            return
        effort = session.effort(watch.latest(_EFFORT_S)) if session else None
        if session and sys.stderr.isatty():
            meters = _meters(effort, watch) if effort else ""
            self._write_line(f"{session.finished}/{session.total}  {meters}")
        if self.page and is_watched:
            self.page.show_signal(watch, effort)
            self.page.show_buttons(session)
            if session:
                self.page.show_progress(session)

    def show_training(self, session: Session) -> None:
        self._keys.close()
        self._is_training = True
        self.check_stop()
        if self.page:
            self.page.show_cue("Training", "the result comes in the terminal", "", REST, "")
            self.page.show_buttons(None)
            self.page.show_progress(session)
            self.page.hide_signal()

    def _write_line(self, meters: str) -> None:
        cue = ": ".join(self._shown[:2]) if self._shown else ""
        line = f"{cue:<{_CUE_WIDTH}} {meters}"[: shutil.get_terminal_size().columns - 1]
        print(f"{ERASE_LINE}{line}", end="", file=sys.stderr, flush=True)

    def warn(self, problems: Sequence[str]) -> None:
        for problem in problems:
            if time.monotonic() - self._warned_at >= _WARN_EVERY_S:
                self._warned_at, self._notice = time.monotonic(), problem
                self.finish()
                note(problem)

    def finish(self) -> None:
        if sys.stderr.isatty():
            print(ERASE_LINE, end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        self._is_training = False
        self._keys.close()
        if self.page:
            self.page.close()
