"""What `practice` prints while it runs."""

import os
import select
import sys
from collections.abc import Callable, Mapping
from typing import Any

from gesture_ros.cli.common import note
from gesture_ros.cli.status_line import StatusLine
from gesture_ros.core.console import Console
from gesture_ros.core.errors import InputError
from gesture_ros.practice import prompts

_REDRAW_S = 0.04  # the wearer steers by this line


def person_can_press_enter() -> bool:
    """False in a pipe, and in a background job, which reading the terminal would stop."""
    try:
        return sys.stdin.isatty() and os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except (AttributeError, OSError, ValueError):
        return False


class PracticeLine(StatusLine):
    """The target and a gauge, which are enough to practise by, and a line for each finished trial.

    It calls `save` after each trial.
    """

    def __init__(
        self, nodes: Mapping[str, Any], console: Console, save: Callable[[], None]
    ) -> None:
        super().__init__(nodes, console, shown=True, redraw_s=_REDRAW_S)
        self._node, self._save = nodes["practice"], save
        self._reported = 0

    def update(self, now: float) -> float:
        test = self._node.test
        if not test.may_begin and select.select([sys.stdin], [], [], 0)[0]:
            sys.stdin.readline()
            test.may_begin = True
        while self._reported < len(test.results):
            result = test.results[self._reported]
            self._reported += 1
            name = f"part-way to {result.target}" if result.start else result.target
            print(f"trial {self._reported}: {name}: {prompts.outcome(result)}", file=sys.stderr)
            try:
                self._save()
            except InputError as error:  # a full disk is no reason to take the hand away
                note(str(error))
        return super().update(now)

    def text(self, problem: str) -> str:
        node, test = self._node, self._node.test
        parts = [f"{min(len(test.results) + 1, test.settings.trials)}/{test.settings.trials}"]
        if attempt := test.attempt:
            parts += [
                f"{attempt.seconds_left:4.1f} s",
                prompts.gauge(attempt, node.pose, node.movements, test.settings.tolerance_rad),
                problem or f"({attempt.target.name})",
            ]
        else:
            parts.append(problem if test.hand_state is None else prompts.message(test))
            if problem and not problem.startswith("hand:") and problem not in parts:
                parts.append(problem)
        return "  ".join(parts)
