import io
import json
import re
import socket

import numpy as np
from std_msgs.msg import String

from browser import need_browser, open_page
from support import wait_until

PATIENCE_S = 120
SCENE = {"x": 0, "y": 0, "width": 400, "height": 600}
TARGET = {
    "name": "wrist <b>flexion</b>",
    "joints": {"wrist_flexion": 0.8},
    "seconds_left": 12.34,
    "on_target": False,
    "trial": 2,
    "trials": 9,
    "message": "",
}


def scene_colours(page):
    """Which of the hand's white, the target's orange and the reached target's green are drawn."""
    from PIL import Image

    picture = Image.open(io.BytesIO(page.screenshot(clip=SCENE))).convert("RGB")
    red, green, blue = np.asarray(picture).astype(int).transpose(2, 0, 1)
    areas = {
        "white": np.minimum(red, np.minimum(green, blue)) > 110,
        "orange": (red > green + 12) & (green > blue + 12),
        "green": (green > red + 25) & (green > blue + 12),
    }
    return {name for name, area in areas.items() if area.sum() > 1500}


def await_text(page, selector, text):
    page.locator(selector, has_text=text).wait_for()


def check_decisions(page):
    gestures, pictures = set(), set()
    wait_until(
        lambda: gestures.add(page.inner_text("#gesture")) or len(gestures - {"-"}) >= 2, PATIENCE_S
    )
    wait_until(lambda: pictures.add(page.screenshot(clip=SCENE)) or len(pictures) >= 4, PATIENCE_S)
    assert page.locator("#traces polyline").count() == 12
    assert "simulated" in page.inner_text("#headline")
    assert not page.locator(".tabler-icon-share").count()
    # In one piece of text, the true label is the decision, and is marked as such.
    agreeing = re.compile(r"^(\w+)\s+true label\s+= \1\s")
    wait_until(lambda: agreeing.search(page.inner_text("#headline")), PATIENCE_S)


def check_stop(page, probe, commands):
    page.get_by_role("button", name="Stop").click()
    await_text(page, "#nodes", "disarmed")
    probe.hears("controller", "stopped")
    count = len(commands)
    probe.hears("controller", "stopped")
    assert len(commands) == count > 0
    await_text(page, "#stop", "Stopped")


def check_targets(page, probe):
    publisher = probe.publisher("practice/target", String, latched=True)

    def send(**changes):
        publisher.publish(String(data=json.dumps(TARGET | changes)))

    wait_until(lambda: scene_colours(page) == {"white"}, PATIENCE_S)
    send()
    await_text(page, "#time-left", "12.3 s left")
    assert page.inner_text("#target-name") == TARGET["name"]
    assert "Target 2 of 9" in page.inner_text("#target")
    assert "ON TARGET" not in page.inner_text("#target-sign")
    wait_until(lambda: "orange" in scene_colours(page), PATIENCE_S)

    rejected = probe.figure("dashboard", "rejected_messages")
    publisher.publish(String(data="{"))
    wait_until(lambda: probe.figure("dashboard", "rejected_messages") == rejected + 1)
    assert page.inner_text("#time-left") == "12.3 s left"

    send(on_target=True, message="half of a character: \ud800")
    await_text(page, "#target-sign", "ON TARGET")
    wait_until(lambda: scene_colours(page) - {"white"} == {"green"}, PATIENCE_S)

    send(joints={}, message="Relax")
    await_text(page, "#target", "Relax")
    assert not page.locator("#target-sign").count()
    wait_until(lambda: scene_colours(page) == {"white"}, PATIENCE_S)

    probe.node.destroy_publisher(publisher)
    page.wait_for_selector("#target", state="detached")


def test_the_page_shows_the_hand_its_labels_and_targets_and_stops_it(probe, run, stack):
    need_browser()
    busy = stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
    commands = probe.listen("hand/command")
    graph = run("--dashboard", "-p", f"port={busy}")
    address = wait_until(lambda: re.search(r"http://127.0.0.1:(\d+)", graph.output))
    assert int(address[1]) > busy
    with open_page(address[0]) as page:
        # The notice about drawing without a GPU is orange too.
        page.add_style_tag(content=".mantine-Notification-root {display: none}")
        check_decisions(page)
        check_stop(page, probe, commands)
        check_targets(page, probe)
        page.get_by_role("button", name="Resume").click()
        probe.await_more("hand/command")
    graph.interrupt()
