"""The rules of the launch files, which need no launch to be tested."""

import shutil
from pathlib import Path

import pytest
import yaml

from gesture_ros.core.errors import InputError
from gesture_ros.core.wording import as_started
from gesture_ros.launching.launch_arguments import (
    full_namespace,
    is_launched_directly,
    launch_spelling,
    take_arguments,
)
from gesture_ros.launching.plan import (
    LAUNCH_PARAMETERS,
    LAUNCH_SWITCHES,
    launch_plan,
    uses_sim_time,
)
from gesture_ros.launching.replay import plan_replay
from gesture_ros.launching.supervision import Supervised, Supervisor, launched_processes
from gesture_ros.recordings.formats.bags.storage import STRING
from gesture_ros.recordings.formats.bags.writer import BagWriter
from support import ROOT

DEFAULTS = dict.fromkeys(LAUNCH_PARAMETERS, "") | {k: v.default for k, v in LAUNCH_SWITCHES.items()}
REPLAY = DEFAULTS | {"source": "none", "use_sim_time": "true", "bag": ""}
BAG, DUMP = ROOT / "test/fixtures/bag_v1", ROOT / "test/fixtures/param_dump.yaml"


def take(configurations, command=(), is_direct=True):
    return take_arguments(configurations, DEFAULTS, command, is_direct)


def plan_of(arguments):
    return launch_plan(arguments.declared, arguments.pairs)


def test_parameter_names_are_arguments_and_a_named_node_wins():
    given = {"smoothing.min_confidence": "0.6", "min_confidence": "0.5", "start_state": "disarmed"}
    plan = plan_of(arguments := take(given))
    assert arguments.warnings == []
    assert plan["smoothing"] == {"min_confidence": 0.6}
    assert plan["controller"] == {"min_confidence": 0.5}
    assert plan["hand"] == {"start_state": "disarmed"}


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("modle", "model"), ("ARMED", "armed"), ("hand.startstate", "hand.start_state")],
)
def test_a_near_miss_is_refused_unless_it_may_be_an_including_files(typed, meant):
    with pytest.raises(InputError, match=f"did you mean.* {meant}:="):
        take({typed: "x"})
    (warning,) = take({typed: "x"}, is_direct=False).warnings
    assert f" {meant}:=" in warning.partition("did you mean")[2]


def test_an_including_files_own_arguments_are_left_alone():
    own = {"world": "a.sdf", "ros_namespace": "/robot", "global_params": [("a", 1)]}
    assert take(own, is_direct=False).warnings == []
    assert ["world:=" in warning for warning in take(own).warnings] == [True]
    common = {"port": "/dev/ttyUSB0", "host": "0.0.0.0", "bag": "a", "dashboard": "true"}
    plan = plan_of(take(common, is_direct=False))
    assert (plan["dashboard"], "recorder" in plan) == ({}, False)
    assert plan_of(take({"port": "8123", "dashboard": "true"}))["dashboard"] == {"port": 8123}


def test_an_including_file_of_the_same_name_is_not_taken_for_ours():
    ours = Path("/share/gesture_ros/launch/prosthesis.launch.py")
    assert is_launched_directly(ours, ["ros2", "launch", "gesture_ros", ours.name])
    assert is_launched_directly(ours, ["ros2", "launch", str(ours)])
    assert not is_launched_directly(ours, ["ros2", "launch", "robot", ours.name])


def test_the_second_arm_gets_nothing_that_was_passed_to_the_first():
    configurations = {"model": "a.onnx", "armed": "true", "side": "left", "stillness": "1"}
    first = take(configurations, ["model:=a.onnx"], is_direct=False)
    assert plan_of(first)["hand"]["start_state"] == "armed"
    assert configurations["armed"] == "true"  # the including file may still read it
    configurations["side"] = "".join([configurations["side"]])
    second = take(configurations, ["model:=a.onnx"], is_direct=False)
    assert plan_of(second)["hand"] == {"model": "a.onnx", "side": "left"}
    assert [text.split()[0] for text in second.warnings] == ["armed:=true", "stillness:=1"]


def test_contradictory_arming_is_refused():
    with pytest.raises(InputError, match="contradicts"):
        take({"armed": "false", "start_state": "armed"})


def test_an_argument_for_a_node_that_does_not_run_is_warned_of():
    arguments = take({"source": "none", "speed": "2", "port": "8123", "stillness": "1"})
    warnings = arguments.without_effect(plan_of(arguments))
    assert [text.split()[0] for text in warnings] == ["speed:=", "port:="]


@pytest.mark.parametrize(
    ("pushed", "given", "full"),
    [("", "", ""), ("/", "a/", "/a"), ("/robot", "a", "/robot/a"), ("/robot", "/a", "/a")],
)
def test_a_pushed_namespace_comes_first(pushed, given, full):
    assert full_namespace(pushed, given) == full


def test_a_dump_of_every_node_is_taken_without_what_belonged_to_its_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("08").mkdir()
    other = "/rviz: {ros__parameters: {use_sim_time: false, qos_overrides: {/tf: {depth: 1}}}}\n"
    Path("dump.yaml").write_text(DUMP.read_text() + other)
    warnings = []
    plan = launch_plan({"params_file": "dump.yaml", "use_sim_time": "true"}, warn=warnings.append)
    assert plan["smoothing"] == {"min_confidence": 0.6, "use_sim_time": True}
    assert plan["hand"] == {"start_state": "disarmed", "use_sim_time": True}
    assert "recorder" not in plan
    assert "recorder" not in plan["sensor"]["wait_for"]
    assert ["08 exists" in warnings[0], "rviz" in warnings[1]] == [True, True]


@pytest.mark.parametrize("other", ["/right", ""])
def test_each_arm_takes_its_own_part_of_a_file(tmp_path, other):
    (file := tmp_path / "arms.yaml").write_text(
        f"{other}/hand: {{ros__parameters: {{stale_after: 1}}}}\n"
        "/left/hand: {ros__parameters: {start_state: armed}}"
    )
    given = {"params_file": str(file)}
    assert launch_plan(given | {"namespace": "left"})["hand"] == {"start_state": "armed"}
    assert launch_plan(given | {"namespace": other})["hand"] == {"stale_after": 1.0}
    with pytest.raises(InputError, match="not for /third"):
        launch_plan(given | {"namespace": "third"})


@pytest.mark.parametrize(
    ("text", "reworded"),
    [
        ("give --rate", "give rate:="),
        ("give --rest 1 --ignore 0", "give rest:=1 ignore:=0"),
        ("as in --columns emg=1-8, or --topics 'a b'", "as in columns:=emg=1-8, or topics:='a b'"),
        ("give --loop, or --use-sim-time", "give loop:=true, or use_sim_time:=true"),
        ("launch has no --epochs 3", None),
        ("give --network to look", "give network:=true to look"),
        ("with --namespace prosthesis, or", "with namespace:=prosthesis, or"),
        ("`gesture-ros arm` arms", "`ros2 run gesture_ros gesture-ros arm --namespace /a` arms"),
        ("with: gesture-ros arm", "with: ros2 run gesture_ros gesture-ros arm --namespace /a"),
        ("`calibrate --from M`:", "`ros2 run gesture_ros gesture-ros calibrate --from M`:"),
        ("/gesture-ros data/a--rate.csv: in Docker, --group-add", None),
    ],
)
def test_advice_is_worded_for_launch(text, reworded, monkeypatch):
    assert as_started(text) == text
    for name, value in launch_spelling("/a").environment.items():
        monkeypatch.setenv(name, value)
    assert as_started(text) == (reworded or text)
    assert as_started(reworded or text) == (reworded or text)


@pytest.fixture
def supervisor(tmp_path):
    plan = launch_plan({"record": str(tmp_path / "bag")})
    return Supervisor(plan, tmp_path, launched_processes(plan, composed=True))


@pytest.fixture
def start(supervisor, monkeypatch):
    def start(name):
        for variable, value in supervisor.environment(name).items():
            monkeypatch.setenv(variable, value)
        (process := Supervised()).report_started()
        return process

    return start


@pytest.mark.parametrize("name", ["graph", "recorder"])
@pytest.mark.parametrize(("code", "cause"), [(2, "refused"), (1, "crashed"), (-11, "crashed")])
def test_a_failed_first_start_fails_the_launch(supervisor, name, code, cause):
    with pytest.raises(InputError, match=f"the {name} node {cause}"):
        supervisor.is_over(name, code, 0)


def test_later_deaths_are_restarted_unless_they_are_crashes_in_a_row(supervisor, start):
    start("graph")
    assert not any(supervisor.is_over("graph", 2, 1e9 + second) for second in range(20))
    assert not any(supervisor.is_over("graph", -9, 2e9 + 60 * minute) for minute in range(20))
    assert not any(supervisor.is_over("graph", 1, 3e9 + second) for second in range(4))
    with pytest.raises(InputError, match="5 times"):
        supervisor.is_over("graph", 1, 3e9 + 4)
    assert supervisor.is_over("graph", 0, 4e9)


def test_no_sensor_waits_for_a_dead_recorder(supervisor, start):
    def awaited():
        parameters = yaml.safe_load(supervisor.parameter_file.read_text())
        return parameters["/**/sensor"]["ros__parameters"]["wait_for"]

    graph, before = start("graph"), awaited()
    start("recorder")
    assert not graph.waits_in_vain(before)
    assert not supervisor.is_over("recorder", -9, 0)
    assert before == f"{awaited()},recorder"
    assert graph.waits_in_vain(before)
    assert not graph.waits_in_vain(awaited())


def test_the_recorder_starts_only_after_the_others(supervisor, start, monkeypatch):
    for variable, value in supervisor.environment("recorder").items():
        monkeypatch.setenv(variable, value)
    recorder, pauses = Supervised(), []
    monkeypatch.setattr("time.sleep", lambda _: pauses.append(start("graph")))
    assert recorder.await_others()
    assert len(pauses) == 1


def test_a_failed_launch_removes_only_its_own_empty_bag(supervisor, start, tmp_path):
    writer = BagWriter(bag := tmp_path / "bag")
    writer.write("/stream_info", STRING, 0, "{}")
    writer.close()
    supervisor.clear_up_failure()
    assert bag.exists()
    start("recorder")
    supervisor.clear_up_failure()
    assert not bag.exists()
    shutil.copytree(BAG, bag)
    supervisor.clear_up_failure()
    assert bag.exists()


def replay(**given):
    return plan_replay(take_arguments({"bag": str(BAG), **given}, REPLAY, (), is_direct=True))


def test_replay_passes_its_arguments_to_a_paused_player(monkeypatch):
    monkeypatch.setenv("HOME", str(BAG.parent))
    planned = replay(
        bag="~/bag_v1", start="1", speed="2", loop="true", topics="imu=emg", namespace="/a"
    )
    assert planned.play[:4] == ["ros2", "bag", "play", str(BAG)]
    assert " ".join(planned.play[4:]) == (
        "--start-paused --disable-keyboard-controls --rate 2.0 --start-offset 1.0 --loop "
        "--clock 200 --topics /emg --remap __ns:=/a /emg:=/a/imu"
    )
    assert planned.resume[3] == "/a/rosbag2_player/resume"
    assert planned.warnings == []
    assert uses_sim_time(launch_plan(REPLAY))
    assert "--clock" not in replay(use_sim_time="false").play
    assert replay(record="new").awaited.endswith("hand,recorder")


def test_replay_warns_of_what_a_player_cannot_do():
    warnings = replay(rate="200", columns="emg=1", seed="3").warnings
    assert [text.split()[0] for text in warnings] == ["rate:=", "columns:=", "seed:="]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"source": "simulated"}, "takes no source"),
        ({"bag": "missing"}, "no such file"),
        ({"bag": str(DUMP)}, "no ROS 2 bag"),
        ({"bag": str(BAG.parent)}, "reindex"),
        ({"start": "99"}, "too late"),
        ({"speed": "fast"}, "must be a number"),
        ({"topics": "emg=/myo"}, "no messages on /myo"),
        ({"topics": "emg=/emg.data"}, "whole topic"),
        ({"topics": "emg=/stream_info"}, "source:=BAG"),
    ],
)
def test_replay_refuses_what_it_cannot_play(given, cause):
    with pytest.raises(InputError, match=cause):
        replay(**given)
