"""Declares a node's settings as ROS parameters."""

from collections.abc import Callable
from typing import Any, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node

from gesture_ros.core.declared import Declaration, Declared
from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import NODE_SETTINGS, ROS_OWN, SIM_TIME

_Settings = TypeVar("_Settings", bound=Declared)


def _descriptor(declaration: Declaration) -> Any:
    descriptor = ParameterDescriptor(
        description=declaration.description,
        additional_constraints=", ".join(declaration.choices),
        read_only=not declaration.live,
        # So that `ros2 param set ... 1` is taken for 1.0. The settings check every type anyway.
        dynamic_typing=declaration.live,
    )
    if declaration.bounds:
        lower, upper = map(type(declaration.default), declaration.bounds)
        if isinstance(lower, float):
            descriptor.floating_point_range = [FloatingPointRange(from_value=lower, to_value=upper)]
        else:
            descriptor.integer_range = [IntegerRange(from_value=lower, to_value=upper, step=1)]
    return descriptor


def declare(node: Node, defaults: _Settings, on_change: Callable[[_Settings], None]) -> _Settings:
    """Check and declare the parameters of a node that took in its overrides undeclared.

    `on_change` may refuse new settings with an InputError.
    """
    own = defaults.declarations()
    others = {name for kind in NODE_SETTINGS.values() for name in kind.declarations()} - set(own)
    given = {
        name: parameter.value
        for name, parameter in node.get_parameters_by_prefix("").items()
        if not name.startswith((SIM_TIME, *ROS_OWN))
    }
    for name in given:
        node.undeclare_parameter(name)
    # A wildcard in a parameter file reaches nodes that it was not meant for.
    values = {name: value for name, value in given.items() if name not in others}
    settings = defaults.changed(values, f"{node.get_name()} node")
    for name, declaration in own.items():
        node.declare_parameter(
            name, getattr(settings, name), _descriptor(declaration), ignore_override=True
        )

    def check(parameters: list[Any]) -> Any:
        nonlocal settings
        try:
            wanted = settings.changed({p.name: p.value for p in parameters if p.name in own})
            on_change(wanted)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        settings = wanted
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(check)
    return settings
