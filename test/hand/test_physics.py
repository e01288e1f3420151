import numpy as np
import pytest

from gesture_ros.control.controller import Controller
from gesture_ros.control.guard import HandGuard
from gesture_ros.core.settings import ControllerSettings
from gesture_ros.core.values import Angles, Gesture

mujoco = pytest.importorskip("mujoco")


def test_a_power_grip_holds_a_can_through_a_silence_and_drops_it_on_open(model):
    from gesture_ros.hands.mujoco_hand import MujocoHand, hand_spec

    spec = hand_spec()
    can = spec.worldbody.add_body(name="can", pos=[0.038, 0, 0.268])
    can.add_freejoint()
    can.add_geom(
        type=mujoco.mjtGeom.mjGEOM_CYLINDER, size=[0.024, 0.06, 0], quat=[1, 1, 0, 0], mass=0.25
    )
    hand = MujocoHand(spec.compile(), {"thumb_abduction": 1.2})
    controller = Controller(model.info, ControllerSettings(hand="mujoco"))
    guard, now = HandGuard(controller.actuators, 0.105, armed=True), 0.0

    def live(gesture, seconds):
        nonlocal now
        for _ in range(round(seconds / 0.005)):
            now += 0.005
            measured = hand.read(now)
            controller.measure(Angles(0, tuple(measured), np.array([*measured.values()])), now)
            decision = gesture and Gesture(
                1, 1.0, np.zeros(7), model.info.class_names.index(gesture)
            )
            if decision and (command := controller.process(decision, now)):
                guard.process(command, now)
            hand.write(guard.step(measured, now))
        return hand.data.body("can").xpos.copy()

    hand.model.opt.gravity[:] = 0  # as if someone were handing it over
    gripped = live("power", 1)
    hand.model.opt.gravity[:] = [9.81 * 0.8, 0, -9.81 * 0.6]  # the palm faces mostly down
    assert np.linalg.norm(live("power", 2) - gripped) < 0.01
    assert np.linalg.norm(live(None, 3) - gripped) < 0.01
    assert np.linalg.norm(live("rest", 1) - gripped) < 0.01
    assert np.linalg.norm(live("open", 1.5) - gripped) > 0.5
