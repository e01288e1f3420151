"""The app's second tab: the ways to calibrate, the sitting, and the wearer's models."""

import functools

from nicegui import ui

from gesture_ros.app.calibrations import Way, is_possible
from gesture_ros.app.page import Frame
from gesture_ros.app.panels import spoken
from gesture_ros.app.station import Station
from gesture_ros.app.views.cues import CueView
from gesture_ros.app.widgets import block, button, card
from gesture_ros.calibration.classes import GESTURES, REPETITIONS
from gesture_ros.core.errors import InputError
from gesture_ros.launching.profiles import StoredModel

_WAYS = {
    Way.ONE_GESTURE: "Fits the pretrained model to you, in about ten seconds. Start here.",
    Way.REFIT: "Each gesture once, in under a minute. Do this whenever you put the sensor on.",
    Way.FULL: "Learns the gestures that you choose, from nothing. It takes about three minutes.",
    Way.ACTIVITY: "Use your arm as usual for a minute, so that the hand learns to ignore that.",
}
_USUAL_GESTURES = GESTURES.split(",")
_WRIST_GESTURES = ("wrist_flexion", "wrist_extension", "pronation", "supination")
_ROUNDS = (2, 3, REPETITIONS, 8)


def _summary(model: StoredModel) -> str:
    score = "no score" if model.f1 is None else f"score {model.f1:.0f}"
    if model.f1 is not None and not model.is_held_out:
        score += " on what it learnt from"
    return f"{model.date}: {model.kind}, {score}{', simulated' if model.is_simulated else ''}"


class CalibrateView:
    """While a sitting lasts it shows nothing else."""

    def __init__(self, station: Station) -> None:
        self._station, self._changes = station, -1
        with block("stack") as self.box:
            self._cues = CueView(lambda: station.sitting)
            with block("stack") as self._choosing:
                with block("wrap") as self._next:
                    self._redo = button("", self._redo_weak, is_main=True)
                    self._use = button("Use the hand", station.use, is_main=True)
                self._ways = {way: self._add_way(way) for way in _WAYS}
                with card(
                    "Your models", "Every calibration is kept, so you can go back."
                ) as self._kept:
                    self._models = block("stack")

    def _add_way(self, way: Way) -> ui.element:
        begin = functools.partial(self._station.calibrate, way)
        with card(way.value, _WAYS[way]) as section:
            if way is Way.FULL:
                with block("wrap"):
                    self._gestures = {
                        name: ui.checkbox(spoken(name), value=name in _USUAL_GESTURES)
                        for name in (*_USUAL_GESTURES, *_WRIST_GESTURES)
                    }
                self._rounds = ui.radio({k: f"{k} rounds" for k in _ROUNDS}, value=REPETITIONS)
                self._rounds.props("inline aria-label=Rounds")
            button(f"Begin: {way.value.lower()}", self._begin_full if way is Way.FULL else begin)
        return section

    def _begin_full(self) -> None:
        gestures = [name for name, box in self._gestures.items() if box.value]
        self._station.calibrate(Way.FULL, gestures, self._rounds.value)

    def _redo_weak(self) -> None:
        if last := self._station.calibrated:
            self._station.calibrate(Way.REDO, last.done.weak_gestures)

    def _list_models(self) -> None:
        station = self._station
        self._models.clear()
        with self._models:
            try:
                models = station.profile.models() if station.profile else []
            except InputError as error:
                ui.label(str(error)).classes("warn")
                models = []
            for model in models:
                with block("model-row"):
                    ui.label(_summary(model))
                    if station.model and station.model.name == str(model.path):
                        ui.label("in use").classes("good text-bold")
                    elif model.is_simulated == station.is_simulated:
                        button("Use this model", functools.partial(station.choose_model, model))
        self._kept.visible = any(self._models.descendants())

    def draw(self, frame: Frame) -> None:
        """Only the ways that this sensor and this model allow are offered."""
        station, last = self._station, self._station.calibrated
        self._cues.draw(frame)
        self._choosing.visible = not station.is_busy
        if self._changes != station.changes:
            self._changes = station.changes
            self._list_models()
        source, info = station.devices.get("source", ""), station.model and station.model.info
        for way, section in self._ways.items():
            section.visible = is_possible(way, source, info)
        weak = last.done.weak_gestures if last else []
        self._next.visible = last is not None
        self._use.visible = last is not None and not last.done.is_poor
        self._redo.text, self._redo.visible = f"Redo {', '.join(map(spoken, weak))}", bool(weak)
