"""A script for Gazebo's own Python, which has its transport's bindings and nothing of ours.

name                          print the bindings' name
relay SOCKET WORLD OBJECT     pass JSON between a datagram socket and the hand's topics
replace WORLD OBJECT SDF      take a model out of the world, and make it anew
"""

import contextlib
import importlib
import json
import socket
import sys
import time
from typing import Any

COMMAND_TOPIC, STATE_TOPIC = "/hand/command", "/hand/joint_states"
MAX_BYTES = 8192

# Jetty's, Ionic's and Harmonic's. The client of one also drives the others' servers.
_BINDINGS = {
    "gz.transport": "gz.msgs",
    "gz.transport14": "gz.msgs11",
    "gz.transport13": "gz.msgs10",
}
_REQUEST_MS = 3000
_REMOVAL_S = 0.1  # a model leaves at the end of the next step


class _Bindings:
    def __init__(self) -> None:
        for self.name, self._messages in _BINDINGS.items():
            with contextlib.suppress(ImportError):
                self.transport = importlib.import_module(self.name)
                self.message("model", "Model")
                return
        sys.exit("Gazebo's transport has no Python bindings here")

    def message(self, file: str, name: str) -> Any:
        return getattr(importlib.import_module(f"{self._messages}.{file}_pb2"), name)


def _relay(gz: _Bindings, descriptor: str, world: str, held: str) -> None:
    link, node = socket.socket(fileno=int(descriptor)), gz.transport.Node()
    stamp_s, position = None, None

    def on_poses(message: Any) -> None:
        nonlocal position
        points = (pose.position for pose in message.pose if pose.name == held)
        position = next(([point.x, point.y, point.z] for point in points), None)

    def on_joints(message: Any) -> None:
        nonlocal stamp_s
        previous_s, stamp_s = stamp_s, message.header.stamp.sec + message.header.stamp.nsec / 1e9
        if stamp_s == previous_s:  # a paused server goes on sending its last step
            return
        joints = {joint.name: joint.axis1.position for joint in message.joint}
        state = [time.monotonic(), stamp_s, joints, position]
        with contextlib.suppress(OSError):  # the hand node is not reading
            link.send(json.dumps(state).encode(), socket.MSG_DONTWAIT)

    actuators = gz.message("actuators", "Actuators")
    publisher = node.advertise(COMMAND_TOPIC, actuators)
    node.subscribe(gz.message("model", "Model"), STATE_TOPIC, on_joints)
    if held:
        node.subscribe(
            gz.message("pose_v", "Pose_V"), f"/world/{world}/dynamic_pose/info", on_poses
        )
    double = gz.message("double", "Double")
    stand = node.advertise(f"/{held}_stand/height", double)
    while True:
        targets, stand_height = json.loads(link.recv(MAX_BYTES))
        publisher.publish(actuators(position=targets))
        stand.publish(double(data=stand_height))


def _replace(gz: _Bindings, world: str, held: str, sdf: str) -> None:
    """Merely moving it would leave it its speed."""
    node, boolean = gz.transport.Node(), gz.message("boolean", "Boolean")

    def ask(service: str, request: Any) -> None:
        node.request(f"/world/{world}/{service}", request, type(request), boolean, _REQUEST_MS)

    entity = gz.message("entity", "Entity")
    ask("remove", entity(name=held, type=entity.MODEL))
    time.sleep(_REMOVAL_S)
    ask("create", gz.message("entity_factory", "EntityFactory")(sdf=sdf))


def _main(command: str, *words: str) -> None:
    gz = _Bindings()
    if command == "relay":
        _relay(gz, *words)
    elif command == "replace":
        _replace(gz, *words)
    else:
        print(gz.name)


if __name__ == "__main__":
    _main(*sys.argv[1:])
