"""Turns the graph's messages into arrays and back, for other people's ROS nodes.

The graph uses standard message types in ways that nobody would guess: samples travel in a
PointCloud2, and decisions in a Joy. ROS is imported only when a message is built, and the readers
also take the messages of the rosbags library.
"""

import array
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gesture_ros.core import cloud
from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.values import COUNT_RANGE, MAX_SCORE, NS, Array, Block, Gesture


def cloud_to_arrays(message: Any) -> dict[str, Array]:
    """Read a block of samples from `emg`, `imu` or `truth`.

    Args:
        message: A sensor_msgs/PointCloud2.

    Returns:
        A float32 array of (samples, channels) for each field, such as "emg" or "acc", and under
        "sample" the running count of each row. A jump in that count means lost samples.

    Example:
        emg = gesture_ros.cloud_to_arrays(message)["emg"]
    """
    try:
        shape, data = cloud.shape_of_message(message), bytes(message.data)
    except AttributeError:
        raise InputError(f"expected a PointCloud2, not {type(message).__name__}") from None
    first_sample, _, fields = cloud.unpack_block(cloud.stamp_of(message), shape, data)
    counts = (first_sample + np.arange(shape.width, dtype=np.int64)) % COUNT_RANGE
    return {"sample": counts, **{name: values.copy() for name, values in fields.items()}}


def arrays_to_cloud(fields: Mapping[str, ArrayLike], *, first_sample: int, stamp_ns: int) -> Any:
    """Build a sensor_msgs/PointCloud2 for `emg` or `imu`.

    Args:
        fields: An array of (samples, channels) for each field, all of the same length. A "sample"
            entry, as `cloud_to_arrays` gives, is left out in favour of `first_sample`.
        first_sample: How many samples came before this block.
        stamp_ns: When the last sample was acquired, in nanoseconds on the ROS clock.

    Example:
        now = node.get_clock().now().nanoseconds
        publisher.publish(gesture_ros.arrays_to_cloud({"emg": emg}, first_sample=n, stamp_ns=now))
    """
    arrays = {name: _floats(name, values) for name, values in fields.items() if name != "sample"}
    shapes = {name: values.shape for name, values in arrays.items()}
    are_tables = all(len(shape) == 2 and 0 not in shape for shape in shapes.values())
    if not are_tables or len({shape[0] for shape in shapes.values()}) != 1:
        raise InputError(f"expected arrays of (samples, channels), equally long; got {shapes}")
    shape, data = cloud.pack_block(Block(first_sample % COUNT_RANGE, stamp_ns, arrays))
    return stamped(build_cloud(shape, data), stamp_ns)


def build_cloud(shape: cloud.CloudShape, data: bytes) -> Any:
    """The PointCloud2 of a packed block, with no stamp."""
    from sensor_msgs.msg import PointCloud2, PointField

    fields = [
        PointField(name=name, offset=offset, datatype=datatype, count=count)
        for name, offset, datatype, count in shape.fields
    ]
    return PointCloud2(
        height=1,
        width=shape.width,
        fields=fields,
        point_step=shape.point_step,
        row_step=len(data),
        data=array.array("B", data),
        is_dense=True,
    )


def joy_to_arrays(message: Any) -> Gesture:
    """Read a decision from `gesture/joy` or `gesture/raw`.

    Args:
        message: A sensor_msgs/Joy.

    Returns:
        A named tuple of `stamp_ns`, `effort` (0 to 1), `scores` (one for each of the model's
        classes) and `decided` (a position in that list, or -1 if the model has no classes).

    Example:
        decision = gesture_ros.joy_to_arrays(message)
        confidence = decision.scores[decision.decided]
    """
    try:
        axes, buttons = np.array(message.axes, np.float32), list(message.buttons)
    except AttributeError:
        raise InputError(f"expected a Joy, not {type(message).__name__}") from None
    if len(axes) != len(buttons) + 1:
        raise InputError("expected the effort, and a score for each button")
    _check_range(axes)
    if buttons and (buttons.count(1) != 1 or buttons.count(0) != len(buttons) - 1):
        raise InputError("expected exactly one button to be pressed")
    decided = buttons.index(1) if buttons else -1
    return Gesture(cloud.stamp_of(message), float(axes[0]), axes[1:], decided)


def arrays_to_joy(scores: ArrayLike, *, decided: int, effort: float, stamp_ns: int) -> Any:
    """Build a sensor_msgs/Joy that holds a decision.

    Args:
        scores: From 0 to 1, one for each of the model's classes, in its order.
        decided: The position of the chosen class, or -1 if there are no scores.
        effort: How hard the wearer contracts, from 0 to 1.
        stamp_ns: When the newest sample behind it was acquired, in nanoseconds on the ROS clock.

    Example:
        message = gesture_ros.arrays_to_joy([0.1, 0.9], decided=1, effort=0.5, stamp_ns=now)
    """
    values = _floats("scores", scores)
    if values.ndim != 1:
        raise InputError(f"expected one score for each class, not an array of {values.shape}")
    positions = range(len(values))
    if decided not in (positions or [-1]):
        raise InputError(f"decided is {decided!r}, but there are {len(values)} scores")
    axes = np.append(_floats("effort", effort), values)
    _check_range(axes)
    return build_joy(Gesture(stamp_ns, float(axes[0]), values, decided))


def build_joy(gesture: Gesture) -> Any:
    """The Joy of a decision that needs no checking."""
    from sensor_msgs.msg import Joy

    axes = array.array("f", [gesture.effort, *gesture.scores.tolist()])
    buttons = array.array(
        "i", [int(index == gesture.decided) for index in range(len(gesture.scores))]
    )
    return stamped(Joy(axes=axes, buttons=buttons), gesture.stamp_ns)


def _floats(name: str, values: ArrayLike) -> Array:
    try:
        return np.asarray(values, np.float32)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {one_line(error)}") from error


def _check_range(axes: Array) -> None:
    if not ((axes >= 0) & (axes <= MAX_SCORE)).all():
        raise InputError("expected an effort and scores from 0 to 1")


def stamped(message: Any, stamp_ns: int) -> Any:
    """The same message, with this stamp in its header."""
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(max(int(stamp_ns), 0), NS)
    return message
