"""The commands with which replay.launch.py plays a bag into the graph."""

from pathlib import Path
from typing import NamedTuple

from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import SIM_TIME, SensorSettings
from gesture_ros.core.spec import parse_options
from gesture_ros.launching.bag_metadata import BLOCK_TYPE, read_metadata
from gesture_ros.launching.launch_arguments import Arguments
from gesture_ros.launching.plan import launch_plan

_INPUTS = ("emg", "imu")  # and no others, so that recorded commands never reach the hand
_HONOURED = ("source", "model", "speed", "start", "loop", "topics", "wait_for", SIM_TIME)
_CLOCK_HZ = "200"
_INSTEAD = "prosthesis.launch.py with source:=BAG"


class Replay(NamedTuple):
    """The player starts paused. Once the `awaited` nodes are connected, `resume` is run."""

    play: list[str]
    awaited: str
    resume: list[str]
    warnings: list[str]
    checked: list[str]  # the model, the bag and one of its played topics, for the gate to compare


def _chosen_topics(text: str) -> dict[str, str]:
    """The bag's topic for each input."""
    chosen = parse_options(text, _INPUTS)
    for topic in chosen.values():
        if not topic or "." in topic or "," in topic:
            raise InputError(
                f"topics:={text}: replay plays one whole topic as emg, and one as imu; "
                f"for fields or several topics, use {_INSTEAD}"
            )
    return {role: f"/{topic.removeprefix('/')}" for role, topic in chosen.items()}


def _playable_topics(bag: Path, settings: SensorSettings) -> dict[str, str]:
    chosen = _chosen_topics(settings.topics)
    usual = {role: f"/{role}" for role in _INPUTS}
    if not bag.exists():
        raise InputError(f"{bag}: no such file or folder")
    if bag.is_file():
        if bag.suffix.lower() not in (".mcap", ".db3"):
            raise InputError(f"{bag}: is no ROS 2 bag; use {_INSTEAD}")
        return chosen or usual  # a bare file has no metadata to check against
    if not (bag / "metadata.yaml").is_file():
        raise InputError(f"{bag}: has no metadata.yaml; run `ros2 bag reindex`, or use {_INSTEAD}")
    seconds, types = read_metadata(bag)
    if settings.start and settings.start >= seconds:
        raise InputError(f"{bag}: lasts {seconds:.1f} s, so start:={settings.start:g} is too late")
    topics = chosen or {role: topic for role, topic in usual.items() if topic in types}
    for topic in topics.values() or ["/emg"]:
        if topic not in types:
            raise InputError(
                f"{bag}: has no messages on {topic}; "
                f"choose with topics:=emg=TOPIC from {', '.join(types) or 'none'}"
            )
        if types[topic] != BLOCK_TYPE:
            raise InputError(
                f"{bag}: {topic} is a {types[topic]}, which only the sensor node can read; "
                f"use {_INSTEAD}"
            )
    return topics


def plan_replay(arguments: Arguments) -> Replay:
    """The player stands in for the sensor node, and so takes that node's parameters."""
    given, namespace = arguments.declared, arguments.declared["namespace"]
    if "sensor" in launch_plan(given, arguments.pairs, warn=lambda text: None):
        raise InputError("replay takes its samples from bag:=, and so takes no source:=")
    if not given["bag"]:
        raise InputError("give the bag to play, as bag:=BAG")
    pairs = [*arguments.pairs, "source=player"]
    values = launch_plan(given, pairs, warn=lambda text: None)["sensor"]
    uses_sim_time = values.pop(SIM_TIME, False)
    settings = SensorSettings(**values)
    bag = Path(given["bag"]).expanduser().absolute()
    topics = _playable_topics(bag, settings)

    play = ["ros2", "bag", "play", str(bag), "--start-paused", "--disable-keyboard-controls"]
    play += ["--rate", str(settings.speed), "--start-offset", str(settings.start)]
    if settings.loop:
        play += ["--loop"]
    if uses_sim_time:
        play += ["--clock", _CLOCK_HZ]
    play += ["--topics", *topics.values(), "--remap", f"__ns:={namespace or '/'}"]
    play += [f"{topic}:={namespace}/{role}" for role, topic in topics.items()]
    service = f"{namespace}/rosbag2_player/resume"
    return Replay(
        play,
        settings.wait_for,
        ["ros2", "service", "call", service, "rosbag2_interfaces/srv/Resume"],
        [
            f"{name}:= has no effect on `ros2 bag play`; {_INSTEAD} honours it"
            for name in values
            if name not in _HONOURED
        ],
        [settings.model, str(bag), next(iter(topics.values()))],
    )
