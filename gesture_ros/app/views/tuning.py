"""The settings that a wearer can change while the hand is in use."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from nicegui import ui

from gesture_ros.app.graph_watch import GraphWatch, SetParameter
from gesture_ros.app.panels import spoken
from gesture_ros.app.widgets import block, card, slider
from gesture_ros.control.assignment import LOCK, NOTHING, parse_assign, target_of
from gesture_ros.control.grips import grip_key, load_grips
from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import NODE_SETTINGS
from gesture_ros.decoding.model_info import ModelInfo

_SLIDERS = {
    ("smoothing", "stillness"): ("Stillness", ("more sensitive", "fewer false activations")),
    ("controller", "hand_speed"): ("Speed", ("slow", "full speed")),
}


class _Row(NamedTuple):
    is_on: ui.switch
    does: ui.select


class TuningControls:
    """They show what the nodes have confirmed, so a change that is refused springs back."""

    def __init__(self, watch: GraphWatch) -> None:
        self._watch, self._changes = watch, -1
        self._rows: dict[str, _Row] = {}
        self._rows_for: tuple[ModelInfo, str] | None = None  # the model and the file of grips
        self._is_following_nodes = False
        with card("Settings") as self._card:
            self._refusal = ui.label().classes("bad").props("role=alert")
            self._sliders = {key: self._add_slider(*key) for key in _SLIDERS}
            self._gestures = block("stack")

    def _add_slider(self, node: str, name: str) -> ui.slider:
        bounds = NODE_SETTINGS[node].declarations()[name].bounds
        assert bounds is not None
        return slider(
            *_SLIDERS[node, name],
            bounds,
            lambda value: self._watch.wishes.put(SetParameter(node, name, float(value))),
        )

    def _add_rows(self, info: ModelInfo, grips: Mapping[str, Any]) -> None:
        self._gestures.clear()
        self._rows = {}
        options = {LOCK: "lock or unlock the hand", **{name: spoken(name) for name in grips}}
        with self._gestures:
            ui.label("What each gesture does").classes("text-bold")
            for name in info.gestures:
                with block("gesture-row"):
                    is_on = ui.switch(spoken(name), on_change=lambda: self._assign(info))
                    does = ui.select(dict(options), on_change=lambda: self._assign(info))
                    does.props("outlined").props["aria-label"] = f"What {spoken(name)} does"
                self._rows[name] = _Row(is_on, does)

    def _assign(self, info: ModelInfo) -> None:
        """All rows are sent at once, so that one change cannot undo another that is on its way."""
        if self._is_following_nodes:
            return
        assigned: dict[str, str] = {}
        for name in sorted(self._rows, key=lambda name: "+" in name):  # a pair follows its parts
            row = self._rows[name]
            wanted = (row.does.value or name) if row.is_on.value else NOTHING
            if grip_key(wanted) != grip_key(target_of(name, info.assign | assigned)):
                assigned[name] = wanted
        text = ",".join(f"{name}={target}" for name, target in assigned.items())
        self._watch.wishes.put(SetParameter("controller", "assign", text))

    def draw(self, is_shown: bool) -> None:
        """Follow the nodes, unless a change is on its way to them."""
        watch, settings = self._watch, dict(self._watch.settings)
        has_nodes = watch.decoding is not None and all(node in settings for node, _ in _SLIDERS)
        self._card.visible = is_shown and has_nodes
        if not has_nodes or watch.is_changing or self._changes == watch.changes:
            return
        self._changes = watch.changes
        self._refusal.text, self._refusal.visible = (
            f"Not changed: {watch.refusal}",
            bool(watch.refusal),
        )
        for (node, name), control in self._sliders.items():
            control.value = settings[node][name]
        self._is_following_nodes = True
        try:
            assert watch.decoding is not None
            self._follow_assignments(watch.decoding.info, settings["controller"])
        except InputError:  # the controller has another model or another computer's grips
            self._gestures.visible = False
        finally:
            self._is_following_nodes = False

    def _follow_assignments(self, info: ModelInfo, controller: Mapping[str, Any]) -> None:
        grips = load_grips(controller["grips"])
        if self._rows_for != (info, controller["grips"]):
            self._rows_for = info, controller["grips"]
            self._add_rows(info, grips)
        self._gestures.visible = bool(self._rows) and controller["mode"] != "angles"
        assigned = info.assign | parse_assign(controller["assign"], info.class_names, grips)
        for name, row in self._rows.items():
            target = grip_key(target_of(name, assigned))
            row.is_on.value = target != NOTHING
            if target == NOTHING:  # it keeps what it did, for when it is turned on again
                target = row.does.value or grip_key(target_of(name, info.assign))
            if (
                target != NOTHING and target not in row.does.options
            ):  # a pair, or a name with no grip
                row.does.set_options(dict(row.does.options) | {target: spoken(target)})
            row.does.value = None if target == NOTHING else target
