"""The hand in Gazebo, through gz_ros2_control."""

from ament_index_python.packages import get_package_share_directory
from launch import Action, LaunchDescription
from launch.actions import IncludeLaunchDescription, SetEnvironmentVariable
from launch.launch_description_sources import PythonLaunchDescriptionSource

from gesture_ros.core.errors import InputError
from gesture_ros.hands.ros2_control import controller_configuration
from gesture_ros.launching.actions import Launch, describe
from gesture_ros.nodes.runtime.discovery import gazebo_environment


def actions(launch: Launch) -> list[Action]:
    """Gazebo, the hand in it, its controllers, and the graph."""
    if launch.namespace:
        raise InputError("gazebo.launch.py runs one hand, and takes no namespace")
    hand = launch.plan["hand"]
    controller, configuration = controller_configuration(
        hand.get("hand", ""), hand.get("actuators", "auto")
    )
    launch.simulate_hand()
    controllers = launch.yaml_file("controllers.yaml", configuration)
    simulator = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(
            f"{get_package_share_directory('ros_gz_sim')}/launch/gz_sim.launch.py"
        ),
        launch_arguments={"gz_args": "-r empty.sdf"}.items(),
    )
    follower = launch.node(
        "controller_manager", "spawner", arguments=[controller, "--param-file", controllers]
    )
    broadcaster = launch.node(
        "controller_manager", "spawner", arguments=["joint_state_broadcaster"], on_exit=[follower]
    )
    spawn = launch.node(
        "ros_gz_sim",
        "create",
        arguments=["-topic", "robot_description", "-name", "hand"],
        on_exit=[broadcaster],
    )
    clock = launch.node(
        "ros_gz_bridge",
        "parameter_bridge",
        arguments=["/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"],
    )
    variables = launch.environment | gazebo_environment(launch.is_on("network"))
    environment = [SetEnvironmentVariable(*pair) for pair in variables.items()]
    return [*environment, simulator, *launch.robot(controllers), spawn, clock, *launch.graph()]


def generate_launch_description() -> LaunchDescription:
    """The common arguments, with ros2_control for the hand."""
    return describe(actions, {"hand": "ros2_control"})
