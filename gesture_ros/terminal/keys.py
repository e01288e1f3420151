"""Reads single key presses from the terminal, without waiting and without echo."""

import contextlib
import os
import select
import sys


def is_in_front() -> bool:
    """False in a pipe, and in a background job, which reading the terminal would stop."""
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except (AttributeError, OSError, ValueError):  # no terminal, no stdin, or Windows
        return False


class Keys:
    """Without a terminal that someone can both read and type at, no key is ever pressed."""

    def __init__(self) -> None:
        self._restore = contextlib.ExitStack()
        self.is_attended = sys.stderr.isatty() and is_in_front()
        if self.is_attended:
            import termios
            import tty

            before = termios.tcgetattr(sys.stdin)
            self._restore.enter_context(contextlib.suppress(termios.error))  # it may have hung up
            self._restore.callback(termios.tcsetattr, sys.stdin, termios.TCSAFLUSH, before)
            tty.setcbreak(sys.stdin)

    def pressed(self) -> str:
        """The keys since the last call, in lower case."""
        if not (self.is_attended and is_in_front() and select.select([sys.stdin], [], [], 0)[0]):
            return ""
        typed = os.read(sys.stdin.fileno(), 64).decode(errors="ignore")
        return typed.partition("\x1b")[0].lower()  # arrow and function keys send letters too

    def close(self) -> None:
        """Put the terminal back as it was."""
        self.is_attended = False
        self._restore.close()
