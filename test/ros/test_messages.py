"""Values through their messages and back."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState, Joy, PointCloud2

from gesture_ros.core.values import Angles, Block, Gesture
from gesture_ros.nodes.runtime.messages import AnglesCodec, BlockCodec, GestureCodec
from graph_probe import cloud, stamp_of

STEPS = st.lists(
    st.tuples(st.integers(0, 2 * 10**18), st.integers(0, 2), st.sampled_from([0, 0.25, 1])),
    max_size=12,
)


@given(STEPS)
def test_blocks(steps):
    sender, receiver = BlockCodec(), BlockCodec()
    for stamp_ns, size, value in steps:
        fields = {"emg": np.full((size + 1, 2), value, np.float32)}
        raw, expected = sender.encode(Block(size, stamp_ns, fields)), cloud(size, stamp_ns, fields)
        expected.is_dense = True
        assert deserialize_message(raw, PointCloud2) == expected
        first, stamp, decoded = receiver.decode(raw)
        assert (first, stamp, decoded["emg"].tolist()) == (size, stamp_ns, fields["emg"].tolist())


@given(STEPS)
def test_gestures(steps):
    sender, receiver = GestureCodec(), GestureCodec()
    for stamp_ns, size, value in steps:
        raw = sender.encode(Gesture(stamp_ns, value, np.full(size, value, np.float32), size - 1))
        joy, decoded = deserialize_message(raw, Joy), receiver.decode(raw)
        assert (stamp_of(joy), list(joy.axes), list(joy.buttons)) == (
            stamp_ns,
            [value] * (size + 1),
            [0, 1][2 - size :],
        )
        assert (*decoded[:2], decoded.scores.tolist(), decoded.decided) == (
            stamp_ns,
            value,
            [value] * size,
            size - 1,
        )


@given(STEPS, st.booleans())
def test_angles(steps, with_velocity):
    sender, receiver = AnglesCodec(), AnglesCodec()
    for stamp_ns, size, value in steps:
        names = ("a", "bc")[:size]
        state = deserialize_message(
            sender.encode(Angles(stamp_ns, names, np.full(size, float(value)))), JointState
        )
        assert (stamp_of(state), tuple(state.name), list(state.position)) == (
            stamp_ns,
            names,
            [value] * size,
        )
        state.velocity = [0.25] * size * with_velocity
        decoded = receiver.decode(serialize_message(state))
        assert (*decoded[:2], decoded.radians.tolist()) == (stamp_ns, names, [value] * size)
