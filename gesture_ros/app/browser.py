"""Opens a page in the user's browser."""

import queue
import threading
import webbrowser


class Browser:
    """Opens one page, from a thread that starts now, and so at the priority of this moment.

    On Linux a thread has a niceness of its own, which the programs that it starts inherit.
    """

    def __init__(self) -> None:
        self._urls: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=lambda: webbrowser.open(self._urls.get()), daemon=True).start()

    def open(self, url: str) -> None:
        """Return at once, though the browser may not until it is closed."""
        self._urls.put(url)
