"""The URDF's hand with physics, in real time: mujoco[:object=NAME][,gui=true]."""

import math
from typing import Any

import numpy as np

from gesture_ros.core.description import hand_urdf
from gesture_ros.core.errors import require
from gesture_ros.core.files import bundled
from gesture_ros.core.joints import REST_POSE
from gesture_ros.hands.base import Hand, HandSetup, Positions
from gesture_ros.hands.simulation.attendant import STAND_SPEED, Attendant, object_figures
from gesture_ros.hands.simulation.drives import Drives
from gesture_ros.hands.simulation.mujoco_scene import HIDDEN_GROUP, add_scene
from gesture_ros.hands.simulation.options import SimulatorOptions, simulator_options
from gesture_ros.hands.simulation.world import World

_STEP_S = 0.002
_MAX_CATCH_UP_S = 0.05
_STIFFNESS_PER_TORQUE = 1.0  # full torque at an error of one radian
_DAMPING_S = 0.04
_ROTOR_INERTIA = 2e-4
_REDRAW_S = 0.03


def hand_spec(side: str = "right") -> Any:
    """The hand with a position servo on each joint. Objects may be added before it is compiled."""
    import mujoco  # here, since the controller imports this file only to read its traits

    compiler = (
        '<mujoco><compiler fusestatic="false" discardvisual="false" strippath="true"/></mujoco>'
    )
    spec = mujoco.MjSpec.from_string(hand_urdf(side).replace("</robot>", f"{compiler}</robot>"))
    spec.meshdir = str(bundled("urdf", "meshes"))
    spec.option.timestep = _STEP_S
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    # A grip must not creep.
    spec.option.cone, spec.option.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, 10
    spec.option.noslip_iterations = 3
    for geom in spec.geoms:
        if geom.contype:  # the hand's own shapes overlap by design, so they touch only objects
            geom.conaffinity, geom.group = 0, HIDDEN_GROUP
    for joint in spec.joints:
        joint.armature = _ROTOR_INERTIA
        stiffness = _STIFFNESS_PER_TORQUE * joint.actfrcrange[1]
        servo = spec.add_actuator(
            name=joint.name, target=joint.name, trntype=mujoco.mjtTrn.mjTRN_JOINT
        )
        servo.set_to_position(kp=stiffness, kv=_DAMPING_S * stiffness)
    return spec


class MujocoHand(Hand):
    """A hand with physics. Each `read` advances the simulation to the present."""

    worn = False
    default_actuators = "full"

    def __init__(self, model: Any, start: Positions) -> None:
        import mujoco

        self._step = mujoco.mj_step
        self.model, self.data = model, mujoco.MjData(model)
        self._addresses = np.array([model.joint(name).qposadr[0] for name in REST_POSE])
        self._servos = {name: model.actuator(name).id for name in REST_POSE}
        pose = [start.get(name, rest) for name, rest in REST_POSE.items()]
        self.data.qpos[self._addresses] = self.data.ctrl[list(self._servos.values())] = pose
        self._simulated_until: float | None = None

    @classmethod
    def from_spec(cls, spec: str, setup: HandSetup) -> Hand:
        """Build the chosen side's hand, at rest. With an object, it has a window by default."""
        options = simulator_options(spec, ("object", "gui"), always_gui=False)
        require("sim")
        scene = hand_spec(setup.side)
        if options.object:
            add_scene(scene, World("", options.object), setup.side)
        return _SceneHand(scene.compile(), setup, options)

    def write(self, setpoints: Positions | None) -> None:
        """Set the position servos' targets."""
        for name, radians in (setpoints or {}).items():
            if name in self._servos:
                self.data.ctrl[self._servos[name]] = radians

    def read(self, now: float) -> Positions:
        """Simulate up to now, skipping what a stall has missed, and give the joints."""
        since = now
        if self._simulated_until is not None:
            since = max(self._simulated_until, now - _MAX_CATCH_UP_S)
        if steps := int((now - since) / _STEP_S):
            self._step(self.model, self.data, steps)
        self._simulated_until = since + steps * _STEP_S
        return dict(zip(REST_POSE, self.data.qpos[self._addresses].tolist(), strict=True))


def _open_viewer(model: Any, data: Any) -> Any:
    from mujoco.viewer import launch_passive

    viewer = launch_passive(model, data, show_left_ui=False, show_right_ui=False)
    camera = viewer.cam
    with viewer.lock():
        camera.lookat = data.body("middle_proximal").xpos
        camera.distance, camera.azimuth, camera.elevation = 0.45, 180, -27
    return viewer


class _SceneObject:
    """The object that is in reach, and its stand."""

    def __init__(self, model: Any, data: Any, name: str) -> None:
        body, stand = model.body(name), model.body(f"{name}_stand")
        self._joint, self._stand = data.joint(body.jntadr[0]), data.mocap_pos[stand.mocapid[0]]
        self._place, self._stand_top = self._joint.qpos.copy(), self._stand[2]
        self._attendant, self._data, self._moved_at = Attendant(self.position), data, data.time

    @property
    def position(self) -> list[float]:
        return list(self._joint.qpos[:3].tolist())

    def attend(self, joints: Positions, targets: Positions) -> None:
        now = self._data.time
        if self._attendant.look(self.position, joints, targets, now):
            self._joint.qpos, self._joint.qvel = self._place, 0
        reach, self._moved_at = STAND_SPEED * (now - self._moved_at), now
        way = self._stand_top + self._attendant.stand_height - self._stand[2]
        self._stand[2] += np.clip(way, -reach, reach)


class _SceneHand(MujocoHand):
    """With drives that keep their grip, and perhaps an object and a window."""

    def __init__(self, model: Any, setup: HandSetup, options: SimulatorOptions) -> None:
        super().__init__(model, setup.rest_pose)
        self._drives = Drives(setup.actuators, setup.rest_pose)
        self._pose: Positions = setup.rest_pose
        self._object = _SceneObject(model, self.data, options.object) if options.object else None
        self._viewer = _open_viewer(model, self.data) if options.gui else None
        self._drawn_at = -math.inf

    def on_new_start(self) -> None:
        self._drives.lock(self._pose)

    def write(self, setpoints: Positions | None) -> None:
        if setpoints:
            self._drives.follow(setpoints, math.inf)
            super().write(self._drives.targets)

    def read(self, now: float) -> Positions:
        self._pose = super().read(now)
        if self._object:
            self._object.attend(self._pose, self._drives.targets)
        if self._viewer and self._viewer.is_running() and now - self._drawn_at >= _REDRAW_S:
            self._drawn_at = now
            self._viewer.sync()
        return self._pose

    def figures(self) -> dict[str, str]:
        return object_figures(self._object.position if self._object else None)

    def close(self) -> None:
        if self._viewer:
            self._viewer.close()
