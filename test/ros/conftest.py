import contextlib
import importlib.util
import itertools
import os

import pytest

collect_ignore_glob = [] if importlib.util.find_spec("rclpy") else ["*"]
_DOMAINS = itertools.count(os.getpid())


@pytest.fixture(autouse=True)
def _own_domain(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(20 + next(_DOMAINS) % 80))


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def probe(stack):
    from graph_probe import Probe

    return stack.enter_context(Probe())


@pytest.fixture
def run(stack):
    """Starts `gesture-ros run`, and ends it with the test."""
    from support import GESTURE_ROS, Process

    return lambda *words, **options: stack.enter_context(
        Process([*GESTURE_ROS, "run", *words], **options)
    )
