"""The live page's server. Its buttons only ask; `stop_buttons.py` decides what follows."""

import contextlib
import io
import socket
from collections.abc import Callable, Mapping, Sequence

import viser
from viser import _messages

from gesture_ros.app.hand_scene import HandScene
from gesture_ros.app.panels import stop_notice
from gesture_ros.app.stop_buttons import Notice
from gesture_ros.core.description import hand_urdf
from gesture_ros.core.errors import InputError

_PANELS = ("headline", "scores", "traces", "nodes")


def _check_address(host: str) -> None:
    """viser takes any failure to bind for a busy port, and would try on and on."""
    try:
        family = socket.getaddrinfo(host, 0)[0][0]
        socket.create_server((host, 0), family=family).close()
    except OSError as error:
        raise InputError(f"the page cannot bind {host}: {error.strerror}") from error


class Page:
    """The web server of the live page: a 3-D hand, panels, and the Stop and Resume buttons.

    It knows nothing of ROS, so that `calibrate` can show its cues on it too.
    """

    def __init__(
        self,
        host: str,
        port: int,
        side: str,
        on_stop: Callable[[], None],
        on_resume: Callable[[], None] = lambda: None,
        panels: Sequence[str] = _PANELS,
    ) -> None:
        _check_address(host)
        with contextlib.redirect_stdout(
            io.StringIO()
        ):  # its banner; we print the address ourselves
            self._server = server = viser.ViserServer(
                host, port, label="gesture_ros", verbose=False
            )
        self.url = f"http://{host}:{server.get_port()}"
        # Hiding the share button leaves its handler, which would open a public tunnel.
        server._websock_server.unregister_handler(_messages.ShareUrlRequest)
        server.gui.configure_theme(
            control_layout="fixed",
            control_width="large",
            dark_mode=True,
            show_logo=False,
            show_share_button=False,
        )
        server.gui.add_button("Stop", color="red").on_click(lambda _: on_stop())
        self._notice, self._notice_panel = Notice.NONE, server.gui.add_html("")
        self._resume = server.gui.add_button("Resume", visible=False)
        self._resume.on_click(lambda _: on_resume())
        self._next_button_order = self._resume.order
        self._panels = {name: server.gui.add_html("") for name in panels}
        self._hand = HandScene(server.scene, hand_urdf(side))
        self._hand.aim(server.initial_camera)

    @property
    def is_watched(self) -> bool:
        """Whether a browser is connected. Without one, drawing is wasted."""
        return bool(self._server.get_clients())

    def show_hand(self, joints: Mapping[str, float]) -> None:
        """Pose the live hand."""

        def update() -> None:
            with self._server.atomic():
                self._hand.show(joints)

        self._in_server_thread(update)

    def show_target(self, joints: Mapping[str, float] | None, is_reached: bool = False) -> None:
        """Draw a translucent hand over the live one, or with None take it away."""

        def update() -> None:
            with self._server.atomic():
                self._hand.show_target(joints, is_reached)

        self._in_server_thread(update)

    def add_button(self, label: str, on_click: Callable[[], None]) -> Callable[[bool], None]:
        """Add a button above the panels, and return the function that shows or hides it.

        `on_click` is called from one of the web server's threads.
        """
        self._next_button_order += 0.01  # viser numbers the panels in whole steps
        button = self._server.gui.add_button(label, order=self._next_button_order)
        button.on_click(lambda _: on_click())

        def set_visible(is_visible: bool) -> None:
            self._in_server_thread(lambda: setattr(button, "visible", is_visible))

        return set_visible

    def show_stop(self, notice: Notice, may_resume: bool) -> None:
        """Say what became of a Stop, and offer Resume where that is allowed."""

        def update() -> None:
            if notice is not self._notice:
                self._notice, self._notice_panel.content = notice, stop_notice(notice)
            if may_resume != self._resume.visible:
                self._resume.visible = may_resume

        self._in_server_thread(update)

    def show(self, panel: str, html: str) -> None:
        """Replace a panel's content."""
        handle = self._panels[panel]

        def update() -> None:
            # JSON can spell half of a character, which the connection could not send.
            handle.content = html.encode(errors="replace").decode()

        self._in_server_thread(update)

    def _in_server_thread(self, update: Callable[[], None]) -> None:
        # On a busy machine an update from our own thread can end the page, and with it the Stop
        # button, because viser then sets an asyncio event that is not thread-safe.
        self._server.get_event_loop().call_soon_threadsafe(update)

    def close(self) -> None:
        """Stop the server."""
        with contextlib.redirect_stdout(io.StringIO()):
            self._server.stop()
