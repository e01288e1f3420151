"""The URDF's hand with physics, in real time."""

from typing import Any

import numpy as np

from gesture_ros.core.description import hand_urdf
from gesture_ros.core.errors import require
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.spec import parse_options
from gesture_ros.hands.base import Hand, HandSetup, Positions

_STEP_S = 0.002
_MAX_CATCH_UP_S = 0.05
_STIFFNESS_PER_TORQUE = 1.0  # full torque at an error of one radian
_DAMPING_S = 0.04
_ROTOR_INERTIA = 2e-4


def hand_spec(side: str = "right") -> Any:
    """The hand with a position servo on each joint. Objects may be added before it is compiled."""
    import mujoco  # here, since the controller imports this file only to read its traits

    keep_links = '<mujoco><compiler fusestatic="false"/></mujoco></robot>'
    spec = mujoco.MjSpec.from_string(hand_urdf(side).replace("</robot>", keep_links))
    spec.option.timestep = _STEP_S
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    # A grip must not creep.
    spec.option.cone, spec.option.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, 10
    spec.option.noslip_iterations = 3
    for geom in spec.geoms:
        if geom.contype:  # the hand's own shapes overlap by design, so they touch only objects
            geom.conaffinity = 0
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
        """Build the chosen side's hand, at rest."""
        parse_options(spec, ())
        require("sim")
        return cls(hand_spec(setup.side).compile(), setup.rest_pose)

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
