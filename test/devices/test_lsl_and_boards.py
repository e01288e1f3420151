"""LSL against real outlets, and BrainFlow and MindRove on their libraries' own boards."""

import contextlib
import importlib.util
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import isolated_devices
from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import NETWORK_VARIABLE
from gesture_ros.nodes.runtime.discovery import discovery_environment
from gesture_ros.sensors import lsl_scope
from isolated_devices import next_blocks, opened

SCRIPT = [sys.executable, isolated_devices.__file__]


def needs(module):
    """Unlike importorskip, this does not load the library outside a namespace."""
    if importlib.util.find_spec(module) is None:
        pytest.skip(f"{module} is not installed")


@pytest.fixture
def new_host(tmp_path, monkeypatch):
    """Makes network namespaces that have no link to anywhere, and no LSL settings of the user's."""
    if not shutil.which("ip"):
        pytest.skip("iproute2 is not installed")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("LSLAPICFG", raising=False)
    monkeypatch.delenv(NETWORK_VARIABLE, raising=False)
    with contextlib.ExitStack() as stack:

        def make(side):
            host = f"gesture-{side}-{os.getpid()}"
            if subprocess.run(["ip", "netns", "add", host]).returncode:
                pytest.skip("network namespaces cannot be made here")
            stack.callback(subprocess.run, ["ip", "netns", "delete", host])
            subprocess.run(["ip", "-n", host, "link", "set", "lo", "up"], check=True)
            return host

        yield make


def run_on(host, check, environment=()):
    result = subprocess.run(
        ["ip", "netns", "exec", host, *SCRIPT, check],
        env={**os.environ, **dict(environment)},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.mark.parametrize("check", ["choice", "reconnection", "backlog", "names"])
def test_lsl_against_real_outlets(new_host, check):
    needs("pylsl")
    run_on(new_host("lsl"), check)


def test_mindroves_synthetic_board_streams_and_its_armband_is_a_ring(new_host):
    needs("mindrove")
    run_on(new_host("mindrove"), "mindrove")


def test_another_hosts_stream_is_found_only_with_network(new_host, tmp_path):
    needs("pylsl")
    far, near = new_host("far"), new_host("near")
    steps = [f"-n {far} link add wire type veth peer name wire netns {near}"]
    for number, host in enumerate((far, near), 1):
        steps += [
            f"-n {host} address add 192.0.2.{number}/24 dev wire",
            f"-n {host} link set wire up",
            f"-n {host} route add 224.0.0.0/4 dev wire",
        ]
    for step in steps:
        subprocess.run(["ip", *step.split()], check=True)
    wide, narrow = tmp_path / "wide.cfg", tmp_path / "narrow.cfg"
    wide.write_text("[lab]\nKnownPeers = {192.0.2.1}\n[multicast]\nResolveScope = site\n")
    narrow.write_text("[multicast]\nResolveScope = machine\n")
    command = ["ip", "netns", "exec", far, *SCRIPT, "serve"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdout.readline() == b"ready\n"
        local, network = discovery_environment(False), discovery_environment(True)
        assert "found [1.0, 2.0, 3.0, 4.0]" in run_on(near, "search", network)
        assert "give --network" in run_on(near, "search", {**local, "LSLAPICFG": str(wide)})
        assert f"{narrow} sets" in run_on(near, "search", {**network, "LSLAPICFG": str(narrow)})


def test_a_users_lsl_session_and_ports_are_kept_on_this_host(tmp_path, monkeypatch):
    path = tmp_path / "lsl_api.cfg"
    path.write_bytes(
        b"[lab]\r\n; SessionID = old\r\nSessionID = room 2\r\nKnownPeers = {192.0.2.1}\r\n"
        b"[ports]\r\nBasePort=17000\r\nPortRange =\r\nIPv6 = wrong\r\n"
    )
    monkeypatch.setenv("LSLAPICFG", str(path))
    text = lsl_scope.configuration(network=False)
    assert "[lab]\nSessionID = room 2\n" in text
    assert "[ports]\nBasePort = 17000\n" in text
    assert not any(word in text for word in ("192.0.2.1", "PortRange", "IPv6"))
    assert lsl_scope.configuration(network=True) is None


@pytest.mark.parametrize(
    ("source", "cause"),
    [("lsl:", "no LSL stream is named"), ("lsl:arm,stamps=no", "check or ignore")],
)
def test_a_wrong_lsl_source_is_refused_before_any_search(source, cause):
    with pytest.raises(InputError, match=cause):
        opened(source)


@pytest.mark.parametrize("board", ["pieeg", "unicorn"])
def test_a_board_that_lists_only_eeg_gives_it_as_emg(tmp_path, board):
    api = pytest.importorskip("brainflow.board_shim")
    facts = api.BoardShim.get_board_descr(api.BoardIds[f"{board.upper()}_BOARD"])
    table = np.tile(np.arange(facts["num_rows"], dtype=float), (5000, 1))
    table[:, facts["timestamp_channel"]] = np.arange(5000) / 250
    np.savetxt(tmp_path / "board.tsv", table, "%.3f", "\t")
    with opened(f"brainflow:playback,file={tmp_path}/board.tsv,master_board={board}") as sensor:
        assert next_blocks(sensor)[0].fields["emg"][0].tolist() == facts["eeg_channels"]


def test_a_board_with_no_usable_channels_is_refused(monkeypatch):
    shim = pytest.importorskip("brainflow").BoardShim
    monkeypatch.setattr(shim, "get_board_descr", lambda board: {"eda_channels": [1]})
    with pytest.raises(InputError, match="has no EMG, EEG, ECG or inertial channels"):
        opened("brainflow:synthetic")


def test_a_boards_port_must_exist_but_need_not_be_a_tty(tmp_path):
    pytest.importorskip("brainflow")
    source = f"brainflow:synthetic,serial_port={tmp_path}/spidev0.0"
    with pytest.raises(InputError, match="no such port"):
        opened(source)
    (tmp_path / "spidev0.0").touch()
    with opened(source) as sensor:
        assert sensor.layout.channels["emg"] == 16
