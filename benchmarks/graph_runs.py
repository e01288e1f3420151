"""Starts a graph, and measures its latency, CPU and memory."""

import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from gesture_ros.core.settings import CONTROL_PATH

_WARM_UP_S = 1.5
_START_S = 30
_ROUNDS = 3
_PAGE_PORT = 8391
# Counts the frames in which the browser draws a trace that it has not drawn before.
_COUNT_FRAMES = """() => {
  let last = "";
  window.drawnFrames = 0;
  (function look() {
    const points = document.querySelector("#traces polyline")?.getAttribute("points");
    if (points !== last) window.drawnFrames += 1;
    last = points;
    requestAnimationFrame(look);
  })();
}"""


@dataclass(frozen=True)
class Setup:
    parameters: dict[str, Any] = field(default_factory=dict)
    floor: bool = False
    composed: bool = True
    page: bool = False
    browser: bool = False
    recorder: bool = False  # in a process of its own, as under `ros2 launch`
    command_listener: bool = False
    hand_apart: bool = False  # in a process of its own, as under `gesture-ros start`


@dataclass(frozen=True)
class Run:
    latencies_ms: list[float]
    cpu: float  # percent of one core
    memory_mb: list[float]
    start_s: float
    lost: int
    opening_s: float = 0.0  # of the page, until it has drawn the signal and the hand
    frames_per_s: float = 0.0

    @property
    def median_ms(self) -> float:
        return float(np.median(self.latencies_ms))

    @property
    def p99_ms(self) -> float:
        return float(np.percentile(self.latencies_ms, 99))


def _open_page(stack: contextlib.ExitStack) -> tuple[Any, float]:
    """Give the page, and the seconds in which it opened with an empty cache.

    Without a GPU the browser draws in software, on the cores that the graph runs on.
    """
    from playwright.sync_api import sync_playwright

    flags = [
        "--disable-background-networking",
        "--disable-component-update",
        "--enable-unsafe-swiftshader",
    ]
    browser = stack.enter_context(sync_playwright()).chromium.launch(
        executable_path=shutil.which("chromium"), args=flags
    )
    page = browser.new_page(viewport={"width": 900, "height": 600})
    began = time.monotonic()
    page.goto(f"http://127.0.0.1:{_PAGE_PORT}")
    for part in ("#traces polyline", "canvas"):
        page.wait_for_selector(part, state="attached", timeout=120_000)
    return page, time.monotonic() - began


def _await_line(child: psutil.Popen, text: str) -> str:
    """A graph that waits for a node which has failed would otherwise wait for ever."""
    give_up = threading.Timer(_START_S, child.terminate)
    give_up.start()
    lines = []
    try:
        for line in child.stdout:
            if text in line:
                return str(line)
            lines.append(line)
    finally:
        give_up.cancel()
    raise SystemExit(f"no {text!r} within {_START_S} s; the nodes said:\n{''.join(lines)}")


def measure(setup: Setup, seconds: float) -> Run:
    groups = [["floor"]] if setup.floor else [list(CONTROL_PATH)]
    groups = groups if setup.composed else [[name] for name in CONTROL_PATH]
    if setup.hand_apart:
        groups = [list(CONTROL_PATH[:-1]), ["hand"]]
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:

        def start(names: list[str]) -> psutil.Popen:
            script = Path(__file__).with_name("timed_nodes.py")
            parameters = {**setup.parameters, "port": _PAGE_PORT}
            if setup.recorder:
                parameters["bag"] = str(Path(folder, "bag"))
            command = [
                sys.executable,
                script,
                Path(folder, names[0]),
                json.dumps(parameters),
                *names,
            ]
            child = stack.enter_context(
                psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
            )
            stack.callback(child.terminate)
            return child

        if setup.page:
            _await_line(start(["dashboard"]), "dashboard: http")
        if setup.recorder:
            start(["recorder"])
        if setup.command_listener:
            start(["listener"])
        began = time.time()
        children = [start(names) for names in groups]
        speaker = children[0 if setup.composed else CONTROL_PATH.index("controller")]
        first_at = float(_await_line(speaker, "first command").split()[-1])
        page, opening_s = _open_page(stack) if setup.browser else (None, 0.0)
        time.sleep(_WARM_UP_S)
        if page:
            page.evaluate(_COUNT_FRAMES)
        cpu_s, since, memory = -sum(sum(c.cpu_times()[:2]) for c in children), time.time(), []
        while time.time() - since < seconds:
            time.sleep(1)
            memory.append(sum(child.memory_info().rss for child in children) / 1e6)
        cpu = 100 * (cpu_s + sum(sum(c.cpu_times()[:2]) for c in children)) / (time.time() - since)
        frames_per_s = page.evaluate("drawnFrames") / (time.time() - since) if page else 0.0
        stack.close()
        results = [json.loads(Path(folder, names[0]).read_text()) for names in groups]
    latencies = [ns / 1e6 for result in results for ns in result["latencies_ns"]]
    return Run(
        latencies[-round(200 * seconds) :],
        cpu,
        memory,
        first_at - began,
        sum(r["lost"] for r in results),
        opening_s,
        frames_per_s,
    )


def compare(setups: dict[str, Setup], seconds: float) -> dict[str, Run]:
    """The setups take turns, so that a change in the machine's load hits all alike."""
    rounds = [
        {name: measure(setup, seconds / _ROUNDS) for name, setup in setups.items()}
        for _ in range(_ROUNDS)
    ]
    return {
        name: Run(
            [latency for runs in rounds for latency in runs[name].latencies_ms],
            float(np.mean([runs[name].cpu for runs in rounds])),
            [max(max(runs[name].memory_mb) for runs in rounds)],
            max(runs[name].start_s for runs in rounds),
            sum(runs[name].lost for runs in rounds),
            max(runs[name].opening_s for runs in rounds),
            min(runs[name].frames_per_s for runs in rounds),
        )
        for name in setups
    }
