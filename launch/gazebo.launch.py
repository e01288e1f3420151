"""The hand in Gazebo: through gz_ros2_control where that is installed, and otherwise directly."""

import shlex

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch import Action, LaunchDescription
from launch.actions import IncludeLaunchDescription, SetEnvironmentVariable
from launch.launch_description_sources import PythonLaunchDescriptionSource

from gesture_ros.core.errors import InputError
from gesture_ros.hands.ros2_control import controller_configuration
from gesture_ros.hands.simulation.installation import gazebo_environment
from gesture_ros.hands.simulation.world import World
from gesture_ros.launching.actions import Launch, describe
from gesture_ros.launching.gazebo_route import (
    ARGUMENTS,
    CONTROL_STEP_S,
    choose_hand,
    scene_options,
)


def _simulator(launch: Launch, world: World, has_gui: bool) -> list[Action]:
    world.set_step(CONTROL_STEP_S)
    words = ["-r", *([] if has_gui else ["-s"]), launch.text_file("world.sdf", world.text())]
    simulator = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(
            f"{get_package_share_directory('ros_gz_sim')}/launch/gz_sim.launch.py"
        ),
        launch_arguments={"gz_args": shlex.join(words)}.items(),
    )
    variables = launch.environment | gazebo_environment(launch.is_on("network")) | world.environment
    return [*(SetEnvironmentVariable(*pair) for pair in variables.items()), simulator]


def _through_ros2_control(launch: Launch) -> list[Action]:
    if launch.namespace:
        raise InputError(
            "under ros2_control Gazebo runs one hand; with a namespace, give hand:=gazebo"
        )
    hand = launch.plan["hand"]
    controller, configuration = controller_configuration(
        hand.get("hand", ""), hand.get("actuators", "auto")
    )
    launch.simulate_hand()
    controllers = launch.yaml_file("controllers.yaml", configuration)
    options = scene_options(launch.arguments)
    world = World(options.world, options.object, options.camera)
    follower = launch.node(
        "controller_manager", "spawner", arguments=[controller, "--param-file", controllers]
    )
    broadcaster = launch.node(
        "controller_manager", "spawner", arguments=["joint_state_broadcaster"], on_exit=[follower]
    )
    words = ["-topic", "robot_description", "-name", "hand"]
    for flag, value in zip("xyzRPY", world.mount(launch.side), strict=True):
        words += [f"-{flag}", str(value)]
    spawn = launch.node("ros_gz_sim", "create", arguments=words, on_exit=[broadcaster])
    clock = launch.node(
        "ros_gz_bridge",
        "parameter_bridge",
        arguments=["/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"],
    )
    simulator = _simulator(launch, world, options.gui)
    return [*simulator, *launch.robot(controllers), spawn, clock, *launch.graph()]


def actions(launch: Launch) -> list[Action]:
    """The graph and Gazebo, which on the direct route the hand node starts."""
    hand = choose_hand(launch.plan, launch.arguments, get_packages_with_prefixes())
    if hand == "gazebo":
        return [*launch.graph(), *launch.robot()]
    return _through_ros2_control(launch)


def generate_launch_description() -> LaunchDescription:
    """The common arguments, and `gui`, `world` and `object`."""
    return describe(actions, {"hand": "auto"}, ARGUMENTS)
