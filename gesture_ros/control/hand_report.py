"""What the hand node tells the controller and the page, as JSON on `hand/state`."""

import json
from typing import NamedTuple

import numpy as np

from gesture_ros.control.transitions import State
from gesture_ros.core.documents import MALFORMED, parse_json
from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.values import plausible


class HandReport(NamedTuple):
    """The hand's safety state, whether it is worn, and its setpoints.

    One message carries all three, so that a state is never paired with another's setpoints.
    """

    state: State
    worn: bool
    setpoints: dict[str, float]  # empty while the hand is not driven

    @property
    def is_ready(self) -> bool:
        """Whether the hand is armed, and knows where it is."""
        return self.state is not State.DISARMED and bool(self.setpoints)

    def to_json(self) -> str:
        """The text on `hand/state`."""
        return json.dumps({**self._asdict(), "state": self.state.value})

    @classmethod
    def from_json(cls, text: str) -> "HandReport":
        """Parse a message on `hand/state`, or raise an InputError."""
        try:
            facts = parse_json(text)
            setpoints = {name: float(value) for name, value in facts["setpoints"].items()}
            report = cls(State(facts["state"]), facts["worn"] is not False, setpoints)
        except (*MALFORMED, InputError) as error:
            raise InputError(f"expected state, worn and setpoints: {one_line(error)}") from error
        if not plausible(np.array(list(setpoints.values()))):
            raise InputError("a setpoint is not finite, or huge")
        return report
