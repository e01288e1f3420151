"""Shows a calibration on the live page, and hears its buttons."""

import functools
import math
import sys
from collections.abc import Callable

import numpy as np

from gesture_ros.calibration.effort import Effort
from gesture_ros.calibration.session import Phase, Session
from gesture_ros.calibration.signal_watch import CHECK_S, SignalWatch
from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.grips import grip_key, load_grips
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.settings import DashboardSettings
from gesture_ros.core.values import Array
from gesture_ros.dashboard import calibration_panels, panels
from gesture_ros.dashboard.page import Page
from gesture_ros.decoding.model_info import REST

_PANELS = ("headline", "progress", "effort", "electrodes", "traces")
_BUTTONS = {
    "Start": Session.start,
    "Pause": Session.pause,
    "Continue": Session.start,
    "Redo last cue": Session.redo,
}
_HEADROOM = 1.6  # times the mean swing, since some channels are louder
_REST_HEADROOM = 5  # so that a relaxed arm draws a thin line
_SCALE_DECAY = 0.995  # a frame; one jolt must not flatten the traces for good


class CuePage:
    """The hand takes the cued pose, and a translucent one shows the pose that comes next."""

    def __init__(
        self, on_stop: Callable[[], None], on_request: Callable[[Callable[[Session], None]], None]
    ) -> None:
        self._grips, self._hand = load_grips(), load_actuators("full")
        defaults = DashboardSettings()
        self._page = Page(defaults.host, defaults.port, defaults.side, on_stop, panels=_PANELS)
        self.url = self._page.url
        print(f"the live page is at {self.url}", file=sys.stderr, flush=True)
        self._buttons = {
            label: self._page.add_button(label, functools.partial(on_request, request))
            for label, request in _BUTTONS.items()
        }
        self._quietest, self._full_scale = math.inf, 1e-12
        self.show_buttons(None)

    @property
    def is_watched(self) -> bool:
        return self._page.is_watched

    def _joints(self, gesture: str) -> dict[str, float]:
        targets = self._hand.targets(REST_POSE | self._grips.get(grip_key(gesture), {}))[0]
        return dict(zip(self._hand.names, targets.tolist(), strict=True))

    def show_cue(self, title: str, detail: str, notice: str, pose: str, upcoming: str) -> None:
        self._page.show("headline", calibration_panels.cue(title, detail, pose != REST, notice))
        self._page.show_hand(self._joints(pose))
        has_grip = grip_key(upcoming) in self._grips
        self._page.show_target(self._joints(upcoming) if has_grip else None)

    def show_buttons(self, session: Session | None) -> None:
        """Redo stays in place while there is nothing to redo, so that the page does not jump."""
        phase = session.phase if session else Phase.DONE
        is_running = phase in (Phase.RESTING, Phase.HOLDING)
        self._buttons["Start"](phase is Phase.WAITING)
        self._buttons["Pause"](is_running)
        self._buttons["Continue"](phase is Phase.PAUSED)
        self._buttons["Redo last cue"](is_running or phase is Phase.PAUSED)

    def show_progress(self, session: Session) -> None:
        left_s = 0.0 if session.phase is Phase.DONE else session.seconds_left
        html = calibration_panels.progress(session.finished, session.total, left_s)
        self._page.show("progress", html)

    def show_signal(self, watch: SignalWatch, effort: Effort | None) -> None:
        if effort:
            self._page.show("effort", calibration_panels.effort(effort.level, effort.needed))
        if watch.faults:
            advice = [fault.value if fault else "" for fault in watch.faults]
            self._page.show("electrodes", calibration_panels.electrodes(advice))
        if len(emg := watch.latest(CHECK_S)) > 1:
            self._page.show("traces", panels.traces(emg, self._scale_for(emg)))

    def hide_signal(self) -> None:
        for panel in ("effort", "electrodes", "traces"):
            self._page.show(panel, "")

    def _scale_for(self, emg: Array) -> float:
        swing = float(np.ptp(np.nan_to_num(emg, posinf=0, neginf=0), axis=0).mean())
        if swing > 0:
            self._quietest = min(self._quietest, swing)
            floor = _REST_HEADROOM * self._quietest
            self._full_scale = max(_HEADROOM * swing, floor, _SCALE_DECAY * self._full_scale)
        return self._full_scale

    def close(self) -> None:
        self._page.close()
