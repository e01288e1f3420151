import re
import shutil
import socket

import pytest

from support import wait_until

pytest.importorskip("viser")
playwright = pytest.importorskip("playwright.sync_api")
OFFLINE = [
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-unsafe-swiftshader",
]


def test_the_page_shows_the_hand_and_stops_it(probe, run, stack):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    busy = stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
    commands = probe.listen("hand/command")
    graph = run("--dashboard", "-p", f"port={busy}")
    address = wait_until(lambda: re.search(r"http://(127.0.0.1:(\d+))", graph.output))
    assert int(address[2]) > busy
    browser = stack.enter_context(playwright.sync_playwright()).chromium.launch(
        executable_path=chromium, args=OFFLINE
    )
    page, outside = browser.new_page(viewport={"width": 800, "height": 600}), []
    page.set_default_timeout(120_000)
    page.route(
        lambda url: url.startswith("http") and address[1] not in url,
        lambda route: (outside.append(route.request.url), route.abort()),
    )
    page.goto(address[0])
    gestures, pictures = set(), set()
    wait_until(lambda: gestures.add(page.inner_text("#gesture")) or len(gestures - {"-"}) >= 2, 120)
    hand_area = {"x": 80, "y": 180, "width": 260, "height": 300}
    wait_until(lambda: pictures.add(page.screenshot(clip=hand_area)) or len(pictures) >= 4, 120)
    assert page.locator("#traces polyline").count() == 12
    assert "simulated" in page.inner_text("#headline")
    assert not page.locator(".tabler-icon-share").count()
    page.get_by_role("button", name="Stop").click()
    wait_until(lambda: "disarmed" in page.inner_text("#nodes"))
    probe.hears("controller", "stopped")
    count = len(commands)
    probe.hears("controller", "stopped")
    assert len(commands) == count > 0
    assert "Stopped" in page.inner_text("#stop")
    page.get_by_role("button", name="Resume").click()
    probe.await_more("hand/command")
    assert not outside
    graph.interrupt()
