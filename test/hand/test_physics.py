import numpy as np
import pytest

from control_rig import AS_SHIPPED, WORN, Rig
from gesture_ros.control.transitions import State

mujoco = pytest.importorskip("mujoco")


def test_a_worn_hand_holds_a_can_through_dropouts_and_drops_it_on_open(model):
    from gesture_ros.hands.mujoco_hand import MujocoHand, hand_spec

    spec = hand_spec()
    can = spec.worldbody.add_body(name="can", pos=[0.038, 0, 0.268])
    can.add_freejoint()
    can.add_geom(
        type=mujoco.mjtGeom.mjGEOM_CYLINDER, size=[0.024, 0.06, 0], quat=[1, 1, 0, 0], mass=0.25
    )
    hand = MujocoHand(spec.compile(), {"thumb_abduction": 1.2})
    rig = Rig(model.info, device=hand, hand=WORN, actuators="full", **AS_SHIPPED)
    position = hand.data.body("can").xpos

    hand.model.opt.gravity[:] = 0  # as if someone were handing it over
    rig.rest_until_following()
    rig.feed("power", 1.5)
    gripped, squeeze = position.copy(), rig.setpoints
    hand.model.opt.gravity[:] = [9.81 * 0.8, 0, -9.81 * 0.6]  # the palm faces mostly down
    rig.feed("power", 1)
    for _ in range(3):
        rig.silence(0.15)
        assert rig.state is State.HOLDING
        rig.rest_until_following()
    rig.silence(3)
    rig.rest_until_following()
    assert rig.setpoints == squeeze
    assert np.linalg.norm(position - gripped) < 0.01
    rig.feed("open", 1.7)
    assert np.linalg.norm(position - gripped) > 0.5
