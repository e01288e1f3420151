"""How a long piece of work is asked to end, from any thread or by a signal."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Cancelled(KeyboardInterrupt):
    """The work was cancelled before it had a result. It unwinds as Ctrl-C does."""


class Cancellation:
    """A request to end. Only the main thread's own program turns signals into one."""

    def __init__(self) -> None:
        self.is_cancelled = False  # a plain flag, since a signal handler may take no lock
        self._is_watched = False

    def cancel(self) -> None:
        """Ask the work to end. It may take a moment, as when an exoskeleton has to open."""
        self.is_cancelled = True

    def check(self) -> None:
        """Raise `Cancelled` if the work should end."""
        if self.is_cancelled:
            raise Cancelled

    def watch(self) -> None:
        """From now on the work looks at `is_cancelled` by itself, and no signal interrupts it.

        So a second Ctrl-C cannot cut short the closing of a bag, or the opening of an exoskeleton.
        """
        self._is_watched = True

    def take_signals(self) -> None:
        """Let Ctrl-C, SIGTERM and SIGHUP cancel, for as long as the program runs."""

        def handle(number: int, frame: object) -> None:
            self.cancel()
            if not self._is_watched:
                raise Cancelled

        for number in _ENDING_SIGNALS:
            signal.signal(number, handle)

    @contextmanager
    def on_signals(self) -> Iterator[None]:
        """The same for one block."""
        before = {number: signal.getsignal(number) for number in _ENDING_SIGNALS}
        try:
            self.take_signals()
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler or signal.SIG_DFL)
