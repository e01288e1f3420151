import contextlib
import itertools
import os

import pytest

# 19 belongs to test_docs.py. Above 101, DDS would use ports that Linux hands out to anyone.
_DOMAINS = range(20, 100)
# Starting from the process id makes it unlikely that two runs of the suite meet.
_TEST_NUMBERS = itertools.count(os.getpid())


def _domains_of_this_worker():
    """Parallel workers share no domain, or one test's nodes would hear another's."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1"))
    return _DOMAINS[worker::workers]


class RosModule(pytest.Module):
    """A test file that cannot be imported without ROS, and is then reported as skipped."""

    def collect(self):
        pytest.importorskip("rclpy", reason=f"{self.path.name} needs rclpy, which is not installed")
        return super().collect()


def pytest_pycollect_makemodule(module_path, parent):
    return RosModule.from_parent(parent, path=module_path)


@pytest.fixture(autouse=True)
def _own_domain(monkeypatch):
    domains = _domains_of_this_worker()
    monkeypatch.setenv("ROS_DOMAIN_ID", str(domains[next(_TEST_NUMBERS) % len(domains)]))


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
