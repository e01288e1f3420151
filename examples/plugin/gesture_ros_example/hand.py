"""A hand: `--hand logged:FILE`."""

import json
from collections.abc import Mapping
from pathlib import Path

from gesture_ros import Hand, InputError

FINGERS = ("index_mcp", "middle_mcp", "ring_mcp", "little_mcp")


class LoggedHand(Hand):
    """Four fingers that go where they are told, and add each move to a file as a line of JSON.

    It leaves `worn` alone, so like a prosthesis it starts disarmed.
    """

    def __init__(self, spec: str) -> None:
        if not spec:
            raise InputError("give the file, as in logged:moves.jsonl")
        self._log = Path(spec).open("a")  # noqa: SIM115 - `close` closes it
        self._positions = dict.fromkeys(FINGERS, 0.0)

    def write(self, setpoints: Mapping[str, float] | None) -> None:
        if setpoints is None:
            return
        positions = {finger: setpoints[finger] for finger in FINGERS}
        if positions != self._positions:
            print(json.dumps(positions), file=self._log, flush=True)
            self._positions = positions

    def read(self, now: float) -> Mapping[str, float]:
        return self._positions

    def close(self) -> None:
        self._log.close()
