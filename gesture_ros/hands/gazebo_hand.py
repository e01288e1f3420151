"""The hand in Gazebo: gazebo[:object=NAME][,gui=false][,world=FILE][,camera=true]."""

import math
import os
import tempfile
import time
from pathlib import Path

from gesture_ros.control.timing import Timing
from gesture_ros.core.errors import InputError, require
from gesture_ros.core.joints import HAND_JOINTS
from gesture_ros.core.settings import NETWORK_VARIABLE
from gesture_ros.hands.base import Hand, HandSetup, Positions
from gesture_ros.hands.simulation.attendant import Attendant, object_figures
from gesture_ros.hands.simulation.drives import Drives
from gesture_ros.hands.simulation.gazebo_model import add_hand
from gesture_ros.hands.simulation.gazebo_server import GazeboServer, GazeboState
from gesture_ros.hands.simulation.guarded_process import at_our_end
from gesture_ros.hands.simulation.installation import find_gazebo, gazebo_environment
from gesture_ros.hands.simulation.options import SimulatorOptions, simulator_options
from gesture_ros.hands.simulation.world import World, numbers_in

_START_S = 90.0  # it takes a few seconds, but far longer from a cold disk on a busy machine
_LOOK_S = 0.02
_RESTART_DELAY_S = 1.0
_SETTLE_S = 0.5  # of simulated time, in which the joints swing from zero to where they start


def gazebo_options(spec: str) -> SimulatorOptions:
    """The options of `gazebo:`."""
    return simulator_options(spec, ("object", "gui", "world", "camera"), always_gui=True)


class GazeboHand(Hand):
    """Starts a Gazebo of its own, and starts it again in the same pose if it dies."""

    worn = False
    default_actuators = "full"
    tick_s = 0.01

    def __init__(self, options: SimulatorOptions, setup: HandSetup) -> None:
        self._options, self._setup = options, setup
        world = World(options.world, options.object, options.camera)
        self._object_sdf = "" if world.held is None else world.text(world.held)
        self._attendant = Attendant(numbers_in(world.held, "pose", [0.0] * 3)[:3])
        require("view", "xacro")
        self._gazebo = find_gazebo()
        # Each hand has its own, so that two arms, or two domains, do not hear each other.
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        self._partition = f"gesture_ros_{domain}{setup.namespace.rstrip('/')}"
        self._gazebo.environment["GZ_PARTITION"] = self._partition
        self._gazebo.environment.update(gazebo_environment(os.environ.get(NETWORK_VARIABLE) == "1"))

        self._folder = Path(tempfile.mkdtemp(prefix="gesture_ros_gazebo_"))
        self._cleaner = at_our_end('read -r _; rm -rf "$1"', str(self._folder))
        self._server: GazeboServer | None = None
        self._state: GazeboState | None = None
        self._pose: Positions = setup.rest_pose
        self._is_fresh, self._wants_window = False, options.gui
        self._ending = self._window_problem = ""
        self._restart_at, self._unspent_s = math.inf, 0.0
        try:
            self._start(world)
            self._await_first_state()
        except BaseException:
            self.close()
            raise

    @classmethod
    def from_spec(cls, spec: str, setup: HandSetup) -> Hand:
        """Start Gazebo, and wait until the hand stands at rest in it."""
        return cls(gazebo_options(spec), setup)

    def _start(self, world: World) -> None:
        world.leave_object_out()  # the joints swing into place first, and would knock it over
        self._drives = Drives(self._setup.actuators, self._pose)
        add_hand(world, self._setup.side, self._drives.targets, self._folder)
        self._server = GazeboServer(self._gazebo, world, self._options.object, self._folder)
        self._state, self._restart_at = None, math.inf
        self._has_window = False

    def _lacks_object(self) -> bool:
        return bool(self._object_sdf and self._state and not self._state.object_position)

    def _await_first_state(self) -> None:
        deadline = time.monotonic() + _START_S
        while self.read(now := time.monotonic()) is None or self._lacks_object():
            if cause := self._server.refusal() if self._server else self._ending:
                raise InputError(f"Gazebo did not start: {cause}")
            if now > deadline:
                raise InputError(
                    f"{self._gazebo.gz} was not ready in {_START_S:g} s; check that the world has "
                    "the systems Physics, UserCommands and SceneBroadcaster, and that no firewall "
                    "blocks local multicast"
                )
            time.sleep(_LOOK_S)

    def _watch_processes(self, server: GazeboServer, now: float) -> None:
        for name, cause in server.endings().items():
            if name in ("server", "bridge"):
                self._ending = f"its {name} ended" + (f" with {cause}" if cause else "")
                server.close()
                self._server, self._state, self._restart_at = None, None, now + _RESTART_DELAY_S
            elif name == "window":
                self._wants_window = False
                self._window_problem = (
                    cause and f"Gazebo's window ended with {cause}; give gui=false"
                )

    def _restart(self) -> None:
        try:
            world = World(self._options.world, self._options.object, self._options.camera)
        except InputError as error:  # its file has changed since
            self._ending, self._restart_at = str(error), self._restart_at + _RESTART_DELAY_S
            return
        self._start(world)

    def _take(self, server: GazeboServer, state: GazeboState) -> None:
        if self._state:
            self._unspent_s += max(state.simulated_s - self._state.simulated_s, 0.0)
        self._state, self._ending = state, ""
        self._pose = {name: state.joints[name] for name in HAND_JOINTS}
        if self._wants_window and not self._has_window:
            self._has_window = True
            server.open_window()
        seen = state.object_position, self._pose, self._drives.targets, state.simulated_s
        if self._object_sdf and self._attendant.look(*seen):
            server.replace_object(self._object_sdf)

    def read(self, now: float) -> Positions | None:
        """The measured joints, while simulated time advances."""
        if self._server:
            self._watch_processes(self._server, now)
        elif now >= self._restart_at:
            self._restart()
        state = self._server.newest_state() if self._server else None
        if self._server and state and state.simulated_s >= _SETTLE_S:
            self._take(self._server, state)
        self._is_fresh = bool(self._state and now - self._state.heard_at < Timing.HAND_SILENT_S)
        return self._pose if self._is_fresh else None

    def on_new_start(self) -> None:
        """Keep the grip."""
        self._drives.lock(self._pose)

    def write(self, setpoints: Positions | None) -> None:
        """Targets advance with simulated time alone, so that a pause stores up no jump."""
        seconds, self._unspent_s = min(self._unspent_s, Timing.MAX_STEP_S), 0.0
        if setpoints:
            self._drives.follow(setpoints, seconds)
        if self._server:
            targets = self._drives.targets
            self._server.send([targets[name] for name in HAND_JOINTS], self._attendant.stand_height)

    def problems(self) -> list[str]:
        """Why Gazebo is silent, or has no window."""
        if self._ending:
            return [f"Gazebo has died: {self._ending}; starting it again"]
        if not self._is_fresh:
            return ["Gazebo is paused or frozen; press play in its window"]
        return [self._window_problem] if self._window_problem else []

    def figures(self) -> dict[str, str]:
        """Its partition, which `gz topic` needs, its clock, and where the object is."""
        figures = {"gz_partition": self._partition}
        if self._state:
            figures["simulated_s"] = f"{self._state.simulated_s:.3f}"
            figures |= object_figures(self._state.object_position)
        return figures

    def close(self) -> None:
        """End Gazebo, and remove its files."""
        if self._server:
            self._server.close()
        self._cleaner.communicate()
