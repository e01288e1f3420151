"""Plays a bag's `emg` and `imu` into the graph with `ros2 bag play`, and ends when it does."""

from launch import Action, LaunchDescription
from launch.actions import ExecuteProcess, Shutdown

from gesture_ros.nodes.plumbing.launching import Launch, describe


def actions(launch: Launch) -> list[Action]:
    arguments, prefix = launch.arguments, f"/{launch.namespace.strip('/')}".rstrip("/")
    command = ["ros2", "bag", "play", arguments["bag"], "--clock", "200", "--delay", "3"]
    command += ["--rate", arguments["speed"] or "1", *["--loop"] * launch.is_on("loop")]
    # Only the inputs, so that recorded commands never reach the hand.
    command += ["--topics", "/emg", "/imu", "--remap", f"/emg:={prefix}/emg", f"/imu:={prefix}/imu"]
    player = ExecuteProcess(
        cmd=command, additional_env=launch.environment, output="screen", on_exit=Shutdown()
    )
    return [*launch.graph(), *launch.robot(), player]


def generate_launch_description() -> LaunchDescription:
    defaults = {"source": "none", "use_sim_time": "true"}
    return describe(actions, defaults, {"bag": (None, "The bag to play.")})
