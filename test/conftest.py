import os
from pathlib import Path

import pytest
from hypothesis import settings

from browser import why_no_browser
from gazebo_tools import why_no_gazebo
from gesture_ros.cli.main import main
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.simulated import simulated_recording
from support import write_db1_like

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "data" in item.fixturenames:  # reading real recordings takes seconds
            item.add_marker(pytest.mark.slow)


def pytest_runtest_setup(item):
    if item.get_closest_marker("package") and item.config.getoption("markexpr") != "package":
        pytest.skip("it installs from the package index, so only `make test-packages` runs it")
    for marker, why_not in (("gazebo", why_no_gazebo), ("browser", why_no_browser)):
        if item.get_closest_marker(marker) and (reason := why_not()):
            if item.config.getoption("markexpr") == marker:  # a run for them alone must not pass
                pytest.fail(reason)
            pytest.skip(reason)


@pytest.fixture(autouse=True)
def _own_data_folder(tmp_path_factory, monkeypatch):
    """No test may see or change the profiles of whoever runs it."""
    folder = tmp_path_factory.getbasetemp() / "user_data" / os.urandom(6).hex()
    monkeypatch.setenv("XDG_DATA_HOME", str(folder))


@pytest.fixture(scope="session")
def data_if_present():
    """The folder of real recordings, or None."""
    folder = Path(os.environ.get("GESTURE_ROS_DATA", "unset"))
    return folder.resolve() if (folder / "ninapro_db1").is_dir() else None


@pytest.fixture(scope="session")
def data(data_if_present):
    if not data_if_present:
        pytest.skip("GESTURE_ROS_DATA does not name the folder of real recordings")
    return data_if_present


@pytest.fixture(scope="session")
def db1(data):
    return data / "ninapro_db1" / "S1_A1_E1.mat"


@pytest.fixture(scope="session", params=["generated", "real"])
def any_db1(request, tmp_path_factory):
    """Runs a test on a generated file in DB1's layout, and on the real one where it is present."""
    if request.param == "real":
        return request.getfixturevalue("db1")
    write_db1_like(path := tmp_path_factory.mktemp("generated") / "S1_A1_E1.mat")
    return path


@pytest.fixture(scope="session")
def wearer():
    return simulated_recording()


@pytest.fixture(scope="session")
def model():
    return Model("simulated")


@pytest.fixture
def cli(capsys):
    """Runs a command that must succeed, and gives its standard output."""

    def run(*words):
        code, printed = main(list(map(str, words))), capsys.readouterr()
        assert code == 0, printed.err
        return printed.out

    return run


@pytest.fixture
def refused(capsys):
    """Runs a command that must exit 2, and gives its one line."""

    def run(*words):
        code, printed = main(list(map(str, words))), capsys.readouterr()
        assert code == 2, printed
        assert printed.err.count("gesture-ros: ") == 1
        line = printed.err.splitlines()[-1]
        assert line.startswith("gesture-ros: ")
        return line

    return run
