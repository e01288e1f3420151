import array
import itertools
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from sensor_msgs.msg import JointState, Joy, PointCloud2

from gesture_ros.core.settings import CONTROL_PATH
from gesture_ros.core.status import ERROR
from graph_probe import ONE_HOP_S, Player, cloud, node_command, stamp_of
from support import ROOT, Process, wait_until

pytestmark = pytest.mark.fault


def test_each_upstream_node_frozen_and_killed_in_turn(probe, stack):
    """How soon the hand holds is proved on a simulated clock. Here, only that it does."""
    commands, states = probe.listen("hand/command"), probe.listen("joint_states")

    def start(name):
        # At full speed, six processes take both cores of a small machine by themselves.
        return stack.enter_context(Process(node_command(name, mode="angles", speed=0.25)))

    def stands_still():
        probe.await_more("joint_states", 10)
        return len({tuple(state.position) for state in states[-10:]}) == 1

    nodes = {name: start(name) for name in CONTROL_PATH}
    for name, after in itertools.pairwise(CONTROL_PATH):
        for blow in (signal.SIGSTOP, signal.SIGKILL):
            probe.await_more("hand/command", 20)
            probe.await_state("Following")
            nodes[name].send(blow)
            struck_at = time.time_ns()
            probe.await_state("Holding")
            wait_until(lambda after=after: probe.statuses.get(after, {}).get("level") == ERROR)
            wait_until(stands_still)
            # By now, whatever queued up first is far too old to act on.
            wait_until(lambda at=struck_at: stamp_of(states[-1]) > at + 1e9)
            if blow == signal.SIGKILL:
                nodes[name] = start(name)
            else:
                nodes[name].send(signal.SIGCONT)
            wait_until(lambda at=struck_at: stamp_of(commands[-1]) > at + 1e9)
            queued = [c for c in list(commands) if 0.2e9 < stamp_of(c) - struck_at < 0.7e9]
            assert not queued
    probe.assert_within_limits()


def changed(block, where, value, name="emg"):
    if name not in block.fields:
        return [block]
    values = block.fields[name].copy()
    values[where] = value
    return [block._replace(fields={**block.fields, name: values})]


def reorder(held):
    def edit(topic, block):
        if topic == "emg" and block.first_sample % 200 == 0:
            held.append(block)
            return []
        return [block, held.pop()] if held and topic == "emg" else [block]

    return edit


SIGNAL_FAULTS = [
    (lambda _, block: changed(block, np.s_[:], np.nan), "NaN", True),
    (lambda _, block: changed(block, np.s_[:, 0], np.inf, "gyro"), "infinite", True),
    (lambda _, block: changed(block, np.s_[3, 4], 1e30), "huge", False),
    (lambda _, block: [block] * (block.first_sample % 300 > 0), "lost", False),
    (lambda _, block: [block, block], "doubled", False),
    (reorder([]), "out of order", False),
    (lambda topic, block: [block] * (topic == "emg"), "no input on imu", True),
    (lambda _, block: changed(block, np.s_[:, 4], 0), "channel 5 dead or railed: masked", False),
    (lambda _, block: changed(block, np.s_[:, :7], 9), "too many", True),
]


def test_faults_in_the_signal_are_named_and_outlived(probe, run, wearer):
    probe.listen("hand/command")
    graph = run("--source", "none", "--mode", "angles")
    with Player(probe, wearer) as player:
        clean = player.edit
        for edit, cause, holds in SIGNAL_FAULTS:
            probe.await_more("hand/command", 50)
            player.edit = edit
            probe.hears("window", cause)
            if holds:
                probe.hears("hand", "holding")
            else:
                probe.await_more("hand/command", 50)
            player.edit = clean
        origin = []

        def rewind(topic, block):
            """An earlier time, and a count that wraps 50 blocks later."""
            origin.append(block.first_sample + 500)
            return [
                block._replace(
                    first_sample=block.first_sample - origin[0], stamp_ns=block.stamp_ns - 10**12
                )
            ]

        player.edit = rewind
        probe.hears("window", "ran backwards")
        probe.await_more("hand/command", 200)
    graph.interrupt()
    assert probe.assert_within_limits().max() <= ONE_HOP_S


def test_a_second_publisher_is_named_and_ignored(probe, run, wearer):
    probe.listen("hand/command")
    run()
    probe.await_more("hand/command")
    with Player(probe, wearer) as player:
        player.edit = lambda _, block: [block._replace(first_sample=block.first_sample + 10**8)]
        probe.hears("window", "second publisher")
        probe.await_more("hand/command")
    assert probe.assert_within_limits().max() <= ONE_HOP_S


def malformed_clouds():
    def spoiled(**changes):
        message = cloud(0, 1, {"emg": np.ones((10, 12))})
        for name, value in changes.items():
            setattr(message, name, value)
        return message

    wrong_fields = [cloud(0, 1, {name: np.ones((1, 5))}) for name in ("xyz", "emg", "input")]
    changes = [{"is_bigendian": True}, {"width": 11}, {"point_step": 4}, {"data": array.array("B")}]
    return [PointCloud2(), *wrong_fields, *(spoiled(**change) for change in changes)]


def test_malformed_messages_on_any_topic_are_counted_and_dropped(probe, run):
    probe.listen("joint_angles")
    graph = run("--mode", "angles")
    probe.await_more("joint_angles")
    one_hot = [1] + [0] * 6
    joys = [
        Joy(),
        Joy(axes=[0.5] * 3, buttons=[1, 0]),
        Joy(axes=[0.5] * 8, buttons=[1] * 7),
        Joy(axes=[0.5] * 7 + [np.nan], buttons=one_hot),
    ]
    joints = [JointState(name=["index_mcp"]), JointState(name=["index_mcp"], position=[np.inf])]
    foreign = JointState(name=["elbow"], position=[0.1])
    targets = {
        "window": {"emg": malformed_clouds(), "imu": malformed_clouds()},
        "inference": {"windows": malformed_clouds()},
        "smoothing": {"gesture/raw": joys, "joint_angles/raw": [*joints, foreign]},
        "controller": {
            "gesture/joy": joys,
            "joint_angles": [*joints, foreign],
            "joint_states": joints,
        },
        "hand": {"hand/command": [*joints, foreign]},
    }
    for node, topics in targets.items():
        for topic, messages in topics.items():
            publisher = probe.publisher(topic)
            wait_until(
                lambda p=publisher, t=topic: p.get_subscription_count() > (t == "joint_angles")
            )
            for message in messages:
                publisher.publish(message)
        wait_until(
            lambda n=node, t=topics: (
                probe.figure(n, "rejected_messages") >= sum(map(len, t.values()))
            )
        )
    probe.listen("hand/command")
    probe.await_more("hand/command")
    graph.interrupt()
    assert probe.assert_within_limits().max() <= ONE_HOP_S


SLOW_INFERENCE = """
import sys, time
from gesture_ros.decoding.model import Model
from gesture_ros.launching.executables import inference
step = Model.step
Model.step = lambda *arguments: time.sleep(0.02) or step(*arguments)
sys.exit(inference())
"""


def test_slow_inference_drops_old_windows_instead_of_falling_behind(probe, stack):
    blocks, commands = probe.listen("emg"), probe.listen("hand/command")
    stack.enter_context(Process([sys.executable, "-c", SLOW_INFERENCE]))
    stack.enter_context(
        Process(node_command("graph", "sensor", "window", "smoothing", "controller", "hand"))
    )
    probe.hears("inference", "too late")
    probe.await_more("hand/command", 200)
    # With nothing dropped, it would be a full queue, or one second, behind.
    assert stamp_of(blocks[-1]) - stamp_of(commands[-1]) < 0.5e9
    assert probe.assert_within_limits().max() <= ONE_HOP_S


@pytest.fixture
def two_hosts(stack):
    """Two network namespaces with one link between them, and none to anywhere else."""
    if not shutil.which("ip") or not shutil.which("nft"):
        pytest.skip("iproute2 and nftables are not installed")
    hosts = [f"gesture-{side}-{os.getpid()}" for side in ("arm", "hand")]
    for host in hosts:
        if subprocess.run(["ip", "netns", "add", host]).returncode:
            pytest.skip("network namespaces cannot be made here")
        stack.callback(subprocess.run, ["ip", "netns", "delete", host])
    steps = [f"-n {hosts[0]} link add wire type veth peer name wire netns {hosts[1]}"]
    for number, host in enumerate(hosts, 1):
        steps += [
            f"-n {host} {step}"
            for step in (
                f"address add 192.0.2.{number}/24 dev wire",
                "link set lo up",
                "link set wire up",
                "route add 224.0.0.0/4 dev wire",
            )
        ]
    for step in steps:
        subprocess.run(["ip", *step.split()], check=True)
    return [["ip", "netns", "exec", host] for host in hosts]


# A busy machine may take longer to discover the other host than a start is willing to wait.
PATIENT_LOOKOUT = """
import sys
from gesture_ros.cli.main import main
from gesture_ros.nodes.runtime import rivals
rivals.DISCOVERY_S = 60
sys.exit(main())
"""


def test_a_graph_is_refused_where_another_host_runs_a_hand(two_hosts, stack):
    env = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    stack.enter_context(Process([*two_hosts[0], *node_command("hand")], env))
    words = [*two_hosts[1], sys.executable, "-c", PATIENT_LOOKOUT, "run", "--network"]
    second = stack.enter_context(Process(words, env))
    assert second.wait() == 2
    assert "a hand node already runs in the namespace / on the network" in second.output


WRONG_CLOCK = """
import sys
from gesture_ros.nodes.runtime.base import StageNode
from gesture_ros.launching.executables import sensor
right = StageNode.ros_time_ns
StageNode.ros_time_ns = lambda node, steady_ns: right(node, steady_ns) - 3600 * 10**9
sys.exit(sensor())
"""
WATCHER = """
import time
from graph_probe import ONE_HOP_S, Probe
probe = Probe()
commands = probe.listen("hand/command")
while True:
    time.sleep(0.1)
    # The newest commands are left for later, since the report that explains one may trail it.
    step = probe.assert_within_limits()[:-50].max(initial=0) if len(commands) > 1 else 0
    print(len(commands), step, probe.statuses.get("hand", {}).get("message"), sep="|")
"""


def test_two_hosts_with_wrong_clocks_packet_loss_and_a_cut_link(two_hosts, stack):
    arm, hand = two_hosts
    # Shared memory would go round the link.
    env = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
        "PYTHONPATH": str(ROOT / "test"),
    }
    stack.enter_context(Process([*arm, sys.executable, "-c", WRONG_CLOCK, "--network"], env))
    stack.enter_context(
        Process([*hand, *node_command("graph", "--network", *CONTROL_PATH[1:])], env)
    )
    watcher = stack.enter_context(Process([*hand, sys.executable, "-c", WATCHER], env))

    def newest():
        count, step, state = watcher.lines[-1].strip().split("|") if watcher.lines else (0, 0, "")
        assert float(step) <= ONE_HOP_S
        return int(count), state

    def commands_flow():
        before = newest()[0]
        wait_until(lambda: newest()[0] > before + 400)

    def drop(rule):
        chain = f"chain c {{ type filter hook input priority 0; iif wire {rule}; }}"
        script = f"flush ruleset; table ip t {{ {chain}; }}"
        for host in two_hosts:
            subprocess.run([*host, "nft", script], check=True)

    commands_flow()
    drop("numgen random mod 100 < 3 drop")
    commands_flow()
    drop("drop")
    wait_until(lambda: "holding" in newest()[1])
    drop("accept")
    commands_flow()
