"""Shows calibration cues in the terminal and on the live page."""

import math
import sys
import threading
import time
from collections.abc import Sequence

from gesture_ros.cli.common import note
from gesture_ros.cli.status_line import ERASE_LINE
from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.grips import grip_key, load_grips
from gesture_ros.core.errors import InputError, require
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.settings import DashboardSettings
from gesture_ros.decoding.model_info import REST
from gesture_ros.sensors.cues import Cue

_WARN_EVERY_S = 10.0


class CueDisplay:
    """Tells the wearer which gesture to make, in the terminal and on the live page if asked.

    The page shows each grip on a 3-D hand, since a name alone leaves the pose open to guessing.
    """

    def __init__(self, gestures: Sequence[str], with_page: bool) -> None:
        self._grips, self._hand = load_grips(), load_actuators("full")
        note(
            *(
                f"no bundled grip is named {name!r}; give `run` one with --grips"
                for name in gestures
                if grip_key(name) not in self._grips
            )
        )
        self._stopped = threading.Event()
        self._shown: tuple[str, str] | None = None
        self._warned_at = -math.inf
        self._page = None
        if with_page:
            try:
                require("view")
            except InputError as error:
                note(f"there is no page, since {error}")
                return
            from gesture_ros.dashboard.page import Page

            defaults = DashboardSettings()
            self._page = Page(defaults.host, defaults.port, defaults.side, self._stopped.set)

    def announce(self, title: str, detail: str, pose: str = REST) -> None:
        if self._stopped.is_set():
            raise KeyboardInterrupt
        if (title, detail) == self._shown:
            return
        self._shown = (title, detail)
        start, end = (ERASE_LINE, "") if sys.stderr.isatty() else ("", "\n")
        print(f"{start}{title}: {detail}", end=end, file=sys.stderr, flush=True)
        if self._page:
            from gesture_ros.dashboard.panels import headline

            targets = self._hand.targets(REST_POSE | self._grips.get(grip_key(pose), {}))[0]
            self._page.show_hand(dict(zip(self._hand.names, targets.tolist(), strict=True)))
            self._page.show("headline", headline(title, detail))

    def show(self, cue: Cue, countdown: int) -> None:
        if cue.gesture != REST:
            self.announce(
                f"NOW {cue.gesture}", f"hold for {countdown} (round {cue.repetition})", cue.gesture
            )
        else:
            self.announce("Relax", f"{cue.upcoming or 'done'} in {countdown}", REST)

    def warn(self, problems: Sequence[str]) -> None:
        for problem in problems:
            if time.monotonic() - self._warned_at >= _WARN_EVERY_S:
                self._warned_at = time.monotonic()
                self.finish()
                note(problem)

    def finish(self) -> None:
        if sys.stderr.isatty():
            print(ERASE_LINE, end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._page:
            self._page.close()
