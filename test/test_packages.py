"""The wheel, the source archive and a git URL, each installed and run outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import urllib.request

import pytest

from support import ROOT, Process, summary, wait_until

pytestmark = pytest.mark.package
SHARED = ("config", "launch", "models", "urdf", "worlds")
ENVIRONMENT = {"ROS_DOMAIN_ID": "18", "PYTHONPATH": "", "_ROS_WHEELS_BOOTSTRAP_COMPLETE": ""}


def call(*words, cwd=None):
    subprocess.run(list(map(str, words)), cwd=cwd, check=True)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A repository of the working tree, with its two packages built in `dist`."""
    clone = tmp_path_factory.mktemp("source") / "gesture_ros"
    ignored = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "test")
    shutil.copytree(ROOT, clone, ignore=ignored)
    call("git", "init", "-q", cwd=clone)
    call("git", "add", ".", cwd=clone)
    author = ("-c", "user.name=test", "-c", "user.email=test@gesture-ros.invalid")
    call("git", *author, "commit", "-qm", "The working tree", cwd=clone)
    call(sys.executable, "-m", "build", cwd=clone)
    return clone


@pytest.fixture(scope="module")
def prefix(clone, tmp_path_factory):
    """A new environment with the demo's dependencies."""
    prefix = tmp_path_factory.mktemp("venv")
    call(sys.executable, "-m", "venv", prefix)
    (wheel,) = clone.glob("dist/*.whl")
    call(prefix / "bin/pip", "install", "-c", ROOT / "constraints.txt", f"{wheel}[ros,view,sim]")
    return prefix


@pytest.mark.timeout(900)  # the first installs ROS
@pytest.mark.parametrize("kind", ["whl", "tar.gz", "git"])
def test_the_demo_runs_from_each_package(clone, prefix, tmp_path, kind):
    package = f"git+{clone.as_uri()}" if kind == "git" else next(clone.glob(f"dist/*.{kind}"))
    call(prefix / "bin/pip", "uninstall", "-y", "gesture_ros")
    call(prefix / "bin/pip", "install", "--no-deps", package)
    for folder in SHARED:
        for path in (ROOT / folder).rglob("*.*"):
            is_script = path.suffix in (".py", ".pyc", ".sh") and ".launch" not in path.suffixes
            assert is_script or (prefix / "share/gesture_ros" / path.relative_to(ROOT)).is_file()

    command = [prefix / "bin/gesture-ros", "demo", "--hand", "mujoco:object=can,gui=false"]
    environment = {**ENVIRONMENT, "HOME": os.fspath(tmp_path)}
    with Process(command, environment, cwd=tmp_path) as demo:
        address = wait_until(lambda: re.search(r"http://[\w.]+:\d+", demo.output))[0]
        wait_until(lambda: "safety state Following" in demo.output)
        with urllib.request.urlopen(address) as page:
            assert "hand.js" in page.read().decode()
        demo.interrupt()
    assert f"model: {prefix}/share/gesture_ros/models/simulated.onnx" in demo.output
    assert int(summary(demo.output)["commands"]) > 0
