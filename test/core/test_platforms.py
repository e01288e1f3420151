"""Installs that are not ours: other distributions, missing extras and broken libraries."""

import importlib.metadata
import os
import subprocess
import sys

import numpy as np
import pytest
import scipy.io

import gesture_ros
from gesture_ros.cli import doctor
from gesture_ros.core.errors import EXTRAS, InputError, import_problem, install_command
from gesture_ros.hands.simulation.installation import gazebo_environment
from gesture_ros.nodes.runtime.discovery import discovery_environment
from support import GESTURE_ROS, ROOT

# What SciPy 1.11 and h5py 3.10 raise under NumPy 2.
CLASH = "raise ValueError('numpy.dtype size changed, may indicate binary incompatibility')"
COLLECT_WITHOUT = """
import sys, pytest
from importlib.machinery import PathFinder

find = PathFinder.find_spec
PathFinder.find_spec = lambda name, *rest: None if name in sys.argv else find(name, *rest)
sys.exit(pytest.main(["--collect-only", "-qq", "--assert=plain", "-p", "no:cacheprovider"]))
"""


@pytest.fixture
def numpy_version(monkeypatch):
    def pretend(version):
        real = importlib.metadata.version
        monkeypatch.setattr(
            importlib.metadata, "version", lambda name: version if name == "numpy" else real(name)
        )

    return pretend


@pytest.fixture
def break_library(monkeypatch, tmp_path):
    def replace(library, source):
        (folder := tmp_path / "site" / library).mkdir(parents=True)
        (folder / "__init__.py").write_text(source)
        monkeypatch.syspath_prepend(folder.parent)
        for name in [name for name in sys.modules if name.partition(".")[0] == library]:
            monkeypatch.delitem(sys.modules, name)

    return replace


@pytest.mark.parametrize(
    ("source", "fix"),
    [
        (CLASH, "pip install 'numpy<2'"),
        ("raise ImportError('numpy.core.multiarray failed to import')", "pip install 'numpy<2'"),
        ("raise OSError('libz.so.1: cannot open shared object file')", "reinstall it"),
        ("import its_dependency", "its_dependency is not installed"),
    ],
    ids=["dtype", "multiarray", "shared_object", "dependency"],
)
@pytest.mark.parametrize(
    ("name", "library"),
    [
        ("mat_other_label_name.mat", "scipy"),
        ("biopatrec_recsession.mat", "scipy"),
        ("spikerbox.wav", "scipy"),
        ("arrays.h5", "h5py"),
        ("two_channels.edf", "edfio"),
        ("a.c3d", "c3d"),
        ("a.hea", "wfdb"),
        ("a.xdf", "pyxdf"),
    ],
)
def test_a_library_that_does_not_import_is_no_damaged_file(
    break_library, numpy_version, tmp_path, name, library, source, fix
):
    if not (path := ROOT / "test" / "cases" / name).exists():
        (path := tmp_path / name).write_bytes(b"XDF:")
    break_library(library, source)
    numpy_version("2.4.6")
    with pytest.raises(InputError) as refusal:
        gesture_ros.load(path)
    assert fix in str(refusal.value)
    assert "damaged" not in str(refusal.value)


def test_a_damaged_file_is_still_called_so(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"emg": np.ones((99, 2))}, do_compression=True)
    path.write_bytes(path.read_bytes()[:136].ljust(path.stat().st_size, b"x"))
    with pytest.raises(InputError, match="damaged"):
        gesture_ros.load(path)


def test_our_own_import_error_is_not_blamed_on_a_library():
    with pytest.raises(ImportError) as raised:
        from gesture_ros.core.errors import nothing  # noqa: F401
    assert import_problem(raised.value) == ""


@pytest.mark.parametrize(("version", "is_pinned"), [("1.26.4", True), ("2.4.6", False)])
def test_advice_to_install_an_extra_keeps_numpy_1(numpy_version, version, is_pinned):
    numpy_version(version)
    assert ("'numpy<2'" in install_command("formats")) == is_pinned


@pytest.mark.slow
def test_doctor_names_the_numpy_clash_and_no_rebuild(tmp_path):
    (tmp_path / "scipy").mkdir()
    (tmp_path / "scipy" / "__init__.py").touch()
    (tmp_path / "scipy" / "io.py").write_text(CLASH)
    (numpy := tmp_path / "numpy-2.4.6.dist-info").mkdir()
    (numpy / "METADATA").write_text("Name: numpy\nVersion: 2.4.6\n")
    (executables := tmp_path / "lib" / "gesture_ros").mkdir(parents=True)
    (executables / "graph_node").write_text(f"#!{sys.executable}\n")
    paths = {
        "PYTHONPATH": f"{tmp_path}{os.pathsep}{os.environ.get('PYTHONPATH', '')}",
        "AMENT_PREFIX_PATH": f"{tmp_path}{os.pathsep}{os.environ.get('AMENT_PREFIX_PATH', '')}",
    }
    report = subprocess.run(
        [*GESTURE_ROS, "doctor"], env=os.environ | paths, capture_output=True, text=True
    )
    assert report.returncode == 1
    assert report.stdout.count("fault: scipy was built for NumPy 1") == 1
    assert "pip install 'numpy<2'" in report.stdout
    assert "colcon" not in report.stdout.replace(sys.executable, "")


@pytest.mark.parametrize(("rmw", "warns"), [("rmw_zenoh_cpp", True), ("rmw_fastrtps_cpp", False)])
def test_doctor_says_that_zenoh_ignores_the_discovery_range(monkeypatch, cli, rmw, warns):
    monkeypatch.delenv("RMW_IMPLEMENTATION", raising=False)
    monkeypatch.setattr(doctor, "_ros", lambda: ("jazzy", rmw, []))
    monkeypatch.setattr(doctor, "_ask", lambda python, script: (True, ""))
    assert ("Zenoh ignores the discovery range" in cli("doctor")) == warns


@pytest.mark.parametrize(
    ("distribution", "before", "network", "after"),
    [
        ("humble", "0", False, "1"),  # sourcing Humble sets 0
        ("humble", "1", True, "0"),
        ("jazzy", "", False, None),
        ("jazzy", "", True, None),
        ("jazzy", "1", True, "0"),
        ("", "", False, None),
    ],
)
def test_localhost_only_is_set_only_where_it_is_needed(
    monkeypatch, distribution, before, network, after
):
    monkeypatch.setenv("ROS_DISTRO", distribution)
    monkeypatch.setenv("ROS_LOCALHOST_ONLY", before)
    assert discovery_environment(network).get("ROS_LOCALHOST_ONLY") == after


def test_gazebo_stays_on_this_host_unless_asked():
    local = gazebo_environment(network=False)
    assert (local["GZ_IP"], local["GZ_RELAY"]) == ("127.0.0.1", "")
    assert gazebo_environment(network=True) == {}


@pytest.mark.slow
def test_the_tests_are_collected_with_only_what_package_xml_declares():
    """One import that fails in collection stops `colcon test` from running any test."""
    extras = {module for modules in EXTRAS.values() for module in modules} - {"xacro"}
    undeclared = sorted({*extras, "mcap", "mcap_ros2", "playwright", "colcon_ros"})
    command = [sys.executable, "-c", COLLECT_WITHOUT, *undeclared]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "could not import 'torch'" in done.stdout
