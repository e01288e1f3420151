"""Shows a calibration on the dashboard, and hears its buttons."""

import functools
import math

import numpy as np

from gesture_ros.app import calibration_panels, panels
from gesture_ros.app.page import Page
from gesture_ros.calibration.sequence import Phase
from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.grips import load_grips, pose_named
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.settings import DashboardSettings
from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import REST
from gesture_ros.sessions.events import Controls, CueState, Report, SignalState, WearerRequest

_SIGNAL_PANELS = ("effort", "electrodes", "traces")
# Each button's request, and when it shows. Redo stays throughout, so that the page does not jump.
_BUTTONS = {
    "Start": (WearerRequest.START, (Phase.WAITING,)),
    "Pause": (WearerRequest.PAUSE, (Phase.RESTING, Phase.HOLDING)),
    "Continue": (WearerRequest.START, (Phase.PAUSED,)),
    "Redo last cue": (WearerRequest.REDO, (Phase.RESTING, Phase.HOLDING, Phase.PAUSED)),
}
_HEADROOM = 1.6  # times the mean swing, since some channels are louder
_REST_HEADROOM = 5  # so that a relaxed arm draws a thin line
_SCALE_DECAY = 0.995  # a frame; one jolt must not flatten the traces for good


class CuePage:
    """The hand takes the cued pose, and a translucent one shows the pose that comes next.

    A gesture's name alone would leave the pose open to guessing.
    """

    def __init__(self, controls: Controls) -> None:
        self._controls, self._grips, self._hand = controls, load_grips(), load_actuators("full")
        defaults, names = DashboardSettings(), ("headline", "progress", *_SIGNAL_PANELS)
        self.page = Page(defaults.host, defaults.port, defaults.side, controls.cancel, panels=names)
        self._buttons = {
            label: self.page.add_button(label, functools.partial(controls.request, request))
            for label, (request, _) in _BUTTONS.items()
        }
        self._quietest, self._full_scale = math.inf, 1e-12
        self._has_asked_to_wait = False
        self._show_cue(CueState(Phase.CONNECTING))

    def __call__(self, report: Report) -> None:
        """Show a report. Once the page is watched, the cues wait for its Start button."""
        if self.page.is_watched and not self._has_asked_to_wait:
            self._has_asked_to_wait = True
            self._controls.request(WearerRequest.WAIT)
        if isinstance(report, CueState):
            self._show_cue(report)
        elif isinstance(report, SignalState) and self.page.is_watched:
            self._show_signal(report)

    def _joints(self, gesture: str) -> dict[str, float]:
        targets = self._hand.targets(REST_POSE | (pose_named(gesture, self._grips) or {}))[0]
        return dict(zip(self._hand.names, targets.tolist(), strict=True))

    def announce(self, title: str, detail: str, cue: CueState) -> None:
        """Show these words, over the cue's notice and its poses."""
        self.page.show(
            "headline", calibration_panels.cue(title, detail, cue.gesture != REST, cue.notice)
        )
        self.page.show_hand(self._joints(cue.gesture))
        has_grip = pose_named(cue.upcoming, self._grips) is not None
        self.page.show_target(self._joints(cue.upcoming) if has_grip else None)

    def _show_cue(self, cue: CueState) -> None:
        title, detail = cue.words("Start")
        if cue.phase is Phase.TRAINING:
            title, detail = "Training", "the result comes in the terminal"
            for panel in _SIGNAL_PANELS:
                self.page.show(panel, "")
        if title:
            self.announce(title, detail, cue)
        for label, (_, phases) in _BUTTONS.items():
            self._buttons[label](cue.phase in phases)
        if cue.total:
            self.page.show(
                "progress", calibration_panels.progress(cue.finished, cue.total, cue.seconds_left)
            )

    def _show_signal(self, signal: SignalState) -> None:
        if effort := signal.effort:
            self.page.show("effort", calibration_panels.effort(effort.level, effort.needed))
        if signal.faults:
            advice = [fault.value if fault else "" for fault in signal.faults]
            self.page.show("electrodes", calibration_panels.electrodes(advice))
        if len(signal.emg) > 1:
            self.page.show("traces", panels.traces(signal.emg, self._scale_for(signal.emg)))

    def _scale_for(self, emg: Array) -> float:
        swing = float(np.ptp(np.nan_to_num(emg, posinf=0, neginf=0), axis=0).mean())
        if swing > 0:
            self._quietest = min(self._quietest, swing)
            floor = _REST_HEADROOM * self._quietest
            self._full_scale = max(_HEADROOM * swing, floor, _SCALE_DECAY * self._full_scale)
        return self._full_scale

    def close(self) -> None:
        """Stop serving the page."""
        self.page.close()
