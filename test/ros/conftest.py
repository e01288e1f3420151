import contextlib
import itertools
import os

import pytest

_DOMAINS = itertools.count(os.getpid())


class RosModule(pytest.Module):
    """A test file that cannot be imported without ROS, and is then reported as skipped."""

    def collect(self):
        pytest.importorskip("rclpy", reason=f"{self.path.name} needs rclpy, which is not installed")
        return super().collect()


def pytest_pycollect_makemodule(module_path, parent):
    return RosModule.from_parent(parent, path=module_path)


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
