"""The dashboard of `run` and `practice`, in Chromium."""

import io
import json
import re
import signal

import numpy as np
import psutil
import pytest
from std_msgs.msg import Bool, String

from browser import PORT, address_of, check_fits_a_phone, open_page, press, shows
from gesture_ros.launching.profiles import data_folder
from graph_probe import PATIENT
from support import GESTURE_ROS, Process, command, wait_until

PATIENCE_S = 120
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

    picture = Image.open(io.BytesIO(page.locator("#hand canvas").screenshot())).convert("RGB")
    red, green, blue = np.asarray(picture).astype(int).transpose(2, 0, 1)
    areas = {
        "white": np.minimum(red, np.minimum(green, blue)) > 110,
        "orange": (red > green + 12) & (green > blue + 12),
        "green": (green > red + 25) & (green > blue + 12),
    }
    return {name for name, area in areas.items() if area.sum() > 500}


def check_playing(page, probe, states):
    def index_finger():
        return states[-1].position[states[-1].name.index("index_mcp")]

    shows(page, "#headline", "simulated")
    assert page.title() == "gesture_ros"
    press(page, "open")
    shows(page, "#truth", "= open")
    wait_until(lambda: index_finger() < 0.1)
    opened = page.locator("#hand canvas").screenshot()
    page.keyboard.press("2")
    shows(page, "#gesture", "power")
    wait_until(lambda: index_finger() > 1)
    wait_until(lambda: page.locator("#hand canvas").screenshot() != opened)
    shows(page, "#live-pattern")
    assert page.locator("#traces polyline").count() == 12
    page.keyboard.press("t")
    shows(page, "#warning", "Ignoring activity")
    page.keyboard.press("0")
    page.keyboard.press("l")
    shows(page, "#warning", "channel 3")
    page.keyboard.press("l")
    wait_until(lambda: probe.statuses["window"]["dead_channels"] == "")


def check_tuning(page, probe):
    def tuning(node):
        return probe.statuses[node]["tuning"]

    page.get_by_role("slider", name="Speed").press("PageDown")
    wait_until(lambda: tuning("controller") == "hand_speed=0.5")
    press(page, "pinch", "switch")
    page.get_by_label("What point does").first.click()
    press(page, "lock or unlock the hand", "option")
    wait_until(lambda: "assign=pinch=none,point=lock," in tuning("controller"))
    assert command("set", "stillness", "-0.5") == (0, "smoothing: stillness=-0.5\n")
    page.locator("[aria-label=Stillness][aria-valuenow='-0.5']").wait_for()
    code, output = command("set", "assign", "pinch=powder")
    assert (code, "did you mean 'power'" in output) == (1, True)
    press(page, "pinch", "switch")
    wait_until(lambda: "assign=point=lock," in tuning("controller"))


def check_recording(page):
    press(page, "Start recording")
    page.get_by_label("Note").fill("cup <b>slipped</b>")
    page.keyboard.press("Enter")
    shows(page, "#recording", "Marked: cup <b>slipped</b>")
    (bag,) = (data_folder() / "recordings").iterdir()
    wait_until(lambda: next(bag.glob("*.mcap")).stat().st_size > 500_000)
    press(page, "End the recording")
    shows(page, "#recording", f"Saved in {bag}")
    code, output = command("info", bag)
    assert code == 0
    assert re.search(r"note +cup <b>slipped</b>, after [\d.]+ s", output)
    assert re.search("parameters +smoothing: .*stillness=-0.5", output)
    assert "changed" not in output  # all that was before the recording


def check_targets(page, probe):
    publisher = probe.publisher("practice/target", String, latched=True)
    starts = probe.listen("practice/start", Bool)

    def send(**changes):
        publisher.publish(String(data=json.dumps(TARGET | changes)))

    wait_until(lambda: scene_colours(page) == {"white"}, PATIENCE_S)
    send()
    shows(page, "#time-left", "12.3 s left")
    shows(page, "#cue", TARGET["name"])
    shows(page, "#notice", "Target 2 of 9")
    assert "ON TARGET" not in page.inner_text("#target-sign")
    wait_until(lambda: "orange" in scene_colours(page), PATIENCE_S)

    rejected = probe.figure("dashboard", "rejected_messages")
    publisher.publish(String(data="{"))
    wait_until(lambda: probe.figure("dashboard", "rejected_messages") == rejected + 1)
    shows(page, "#time-left", "12.3 s left")

    send(waits_for_start=True)
    press(page, "Start")
    wait_until(lambda: len(starts) > 1)  # one alone is lost on a node that has just started

    send(on_target=True, message="half of a character: \ud800")
    shows(page, "#target-sign", "ON TARGET")
    wait_until(lambda: scene_colours(page) - {"white"} == {"green"}, PATIENCE_S)

    probe.node.destroy_publisher(publisher)
    page.wait_for_selector("#cue", state="detached")


@pytest.mark.browser
def test_the_demo_can_be_played_tuned_and_recorded(probe, run):
    states = probe.listen("joint_states")
    graph = run("--dashboard", "-p", f"port={PORT}", *PATIENT)
    with open_page(address_of(graph)) as page:
        check_playing(page, probe, states)
        check_fits_a_phone(page)
        check_tuning(page, probe)
        check_recording(page)
        check_targets(page, probe)
    graph.interrupt()


@pytest.mark.fault
@pytest.mark.browser
def test_the_browser_says_when_the_page_is_not_live_and_no_stop_is_lost(probe, run):
    graph = run("--dashboard", "-p", f"port={PORT}", "--speed", "0.25", *PATIENT)

    def follows_again():
        shows(page, "#stop", "Stopped")
        probe.await_state("Disarmed")
        press(page, "Resume")
        shows(page, "#warning", "The hand follows")

    with open_page(address_of(graph)) as page:
        shows(page, "#warning", "The hand follows")
        page.keyboard.press("Escape")
        follows_again()
        (dashboard,) = psutil.Process(graph.popen.pid).children()
        for ending in (signal.SIGCONT, signal.SIGKILL):
            dashboard.suspend()
            shows(page, "#not-live", "gesture-ros stop")
            press(page, "Stop")
            shows(page, "#stop-pending", "unconfirmed")
            assert "follows" not in page.inner_text("body")
            dashboard.send_signal(ending)
            follows_again()
        graph.interrupt()
        shows(page, "#not-live", "no longer live")
        assert "follows" not in page.inner_text("body")


@pytest.mark.browser
def test_practice_waits_for_start_and_ends_with_its_score(probe, stack, tmp_path):
    rules = ["--trials", 2, "--pause", 0.1, "--dwell", 0.2, "--timeout", 1, "-o", tmp_path / "day"]
    words = ["--source", "virtual:simulated", "--armed", "false", "-p", f"port={PORT}", *PATIENT]
    practice = stack.enter_context(Process([*GESTURE_ROS, "practice", *rules, *words]))
    with open_page(address_of(practice)) as page:
        shows(page, "#cue", "Ready")
        press(page, "Resume")
        shows(page, "#standing", "The hand follows")
        shows(page, "#cue", "Ready")
        press(page, "Start")
        shows(page, "#outcome", "of 2 targets")
        assert practice.wait() == 0
        shows(page, "#not-live", "no longer live")
        shows(page, "#outcome", "Target 2: ")
        shows(page, "#next-step", "report.html")
        page.goto((tmp_path / "day" / "report.html").as_uri())
        check_fits_a_phone(page)
