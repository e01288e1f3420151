"""Every node's parameters. The ROS declarations and the manual's reference come from here."""

from dataclasses import dataclass

from gesture_ros.core.declared import Declared, setting

SIM_TIME = "use_sim_time"
ROS_OWN = ("start_type_description_service", "qos_overrides")  # ROS declares these by itself
CONTROL_PATH = ("sensor", "window", "inference", "smoothing", "controller", "hand")
STALE_AFTER_S = 0.1
SIMULATED_GESTURES = ("rest", "open", "power", "pinch", "tripod", "point", "lateral")
# --network sets this to 1. It is how a driver that searches for its device learns of the flag.
NETWORK_VARIABLE = "GESTURE_ROS_NETWORK"


def node_names(text: str) -> set[str]:
    """The names in a list such as `wait_for`."""
    return set(filter(None, text.replace(" ", "").split(",")))


@dataclass(frozen=True)
class _UsesModel(Declared):
    model: str = setting("simulated", "The model: an .onnx file, or the name of a bundled one.")


@dataclass(frozen=True)
class _Watches(_UsesModel):
    stale_after: float = setting(
        STALE_AFTER_S, "Seconds past one hop and one batch after which input is stale.", (0.02, 5.0)
    )


@dataclass(frozen=True)
class _Drives(_Watches):
    hand: str = setting(
        "kinematic",
        "The hand: kinematic, gazebo, mujoco, ros2_control, joint_state:TOPIC, ability:PORT, "
        "inspire:PORT or firmata:PORT.",
    )
    actuators: str = setting(
        "auto",
        "The actuator map: a YAML file, or full, prosthesis, exoskeleton or servos. "
        "auto is servos for firmata, prosthesis for another hand on a port and full otherwise.",
    )


@dataclass(frozen=True)
class SensorSettings(_UsesModel):
    """The sensor node's parameters: which source to read, and how."""

    source: str = setting(
        "simulated",
        "A recording, a bag, simulated, a device such as serial:PORT, virtual:DATA, or none.",
    )
    rate: float = setting(0.0, "Sample rate in Hz, where the source states none.", (0.0, 5e4))
    columns: str = setting("", "A table's columns by role, as emg=1-8,label=gesture.")
    topics: str = setting("", "A bag's topics by role, as emg=/myo/emg,imu=/myo/imu.")
    encoding: str = setting("", "A table's text encoding, where it is not UTF-8 or UTF-16.")
    speed: float = setting(1.0, "Playback speed of a recording.", (0.05, 50.0))
    start: float = setting(0.0, "Seconds to skip at the start of a recording.", (0.0, 1e6))
    loop: bool = setting(False, "Play a recording again when it ends.")
    seed: int = setting(1, "Seed of the simulated wearer.", (0, 2**31 - 1))
    wait_for: str = setting(
        "window,inference,smoothing,controller",
        "The nodes that must be connected before the first sample is sent.",
    )
    rest: str = setting(
        "", "A recording's label for rest, or none, if it is not 0 or a usual word."
    )
    ignore: str = setting("", "A recording's labels that mark unlabelled samples, as 0,7.")
    pattern: str = setting("", "Labels from a folder's paths, as R_{repetition}_C_{label}.csv.")
    simulated_gesture: str = setting(
        "auto",
        "What the simulated wearer does. auto goes through its grips by itself.",
        choices=("auto", "typing", *SIMULATED_GESTURES),
        live=True,
    )
    simulated_effort: float = setting(
        0.8, "How strongly it makes a gesture that was chosen.", (0.0, 1.0), live=True
    )
    simulated_loose: bool = setting(False, "Its third electrode has come loose.", live=True)

    @property
    def awaited(self) -> set[str]:
        """The names in `wait_for`."""
        return node_names(self.wait_for)


@dataclass(frozen=True)
class WindowSettings(_UsesModel):
    """The window node's parameters: how to treat failed electrodes."""

    mask_dead: bool = setting(
        True, "Mask electrodes that are flat, railed, or full of mains hum or noise."
    )
    max_dead: float = setting(
        0.34, "The fraction of dead electrodes above which the hand holds.", (0.0, 0.9)
    )


@dataclass(frozen=True)
class InferenceSettings(_Watches):
    """The inference node's parameters: the model, and when a window is too old to decode."""

    drop_late: bool = setting(
        True, "Skip late windows, so as not to fall behind. Those of a played recording are kept."
    )


@dataclass(frozen=True)
class SmoothingSettings(_Watches):
    """The smoothing stage's parameters, which trade a quick response against a steady one."""

    stillness: float = setting(
        0.0,
        "Higher gives fewer false activations; lower responds sooner and to less effort. "
        "Below -0.5 gentle gestures are recognised too, and at -1 no activity is ignored.",
        (-1.0, 1.0),
        live=True,
    )
    gesture_filter: str = setting(
        "average",
        "Average the scores, take a vote, or do neither.",
        choices=("average", "vote", "none"),
        live=True,
    )
    gesture_span: float = setting(
        0.02, "Seconds of decisions in the average or vote.", (0.0, 2.0), live=True
    )
    min_confidence: float = setting(
        0.4, "Below this score the last accepted class is repeated.", (0.0, 1.0), live=True
    )
    min_lead: float = setting(
        0.4, "A new class must score this much above the last accepted one.", (0.0, 1.0), live=True
    )
    rest_lead: float = setting(
        0.15, "The lead that rest needs, if less: stopping is never harder.", (0.0, 1.0), live=True
    )
    angle_filter: str = setting(
        "auto",
        "auto passes an EGR-trained model's angles through and is one_euro for others.",
        choices=("auto", "median", "one_euro", "none"),
        live=True,
    )
    median_length: int = setting(9, "Windows in the causal median.", (1, 501), live=True)
    one_euro_cutoff: float = setting(
        3.0, "One Euro's cutoff at standstill, in Hz.", (0.01, 100.0), live=True
    )
    one_euro_beta: float = setting(
        2.0, "One Euro's rise in cutoff, in Hz for each rad/s.", (0.0, 100.0), live=True
    )


@dataclass(frozen=True)
class SmoothingNodeSettings(SmoothingSettings):
    """The smoothing node's parameters."""

    retuning: str = setting("", "The changes that a bag recorded, which its replay makes again.")


@dataclass(frozen=True)
class ControllerSettings(_Drives):
    """The controller's parameters: what the hand follows, and how sure a decision must be."""

    mode: str = setting(
        "auto",
        "Follow gestures or joint angles. auto is gesture if the model has classes.",
        choices=("auto", "gesture", "angles"),
    )
    grips: str = setting("", "A YAML file of grips that add to or replace the bundled ones.")
    on_rest: str = setting("hold", "At rest, keep the grip or relax it.", choices=("hold", "relax"))
    min_speed: float = setting(
        0.2, "A grip's speed at the least effort, as a fraction of the speed limit.", (0.0, 1.0)
    )
    ramp: float = setting(
        1.0,
        "Seconds in which a gesture reaches its speed, or fewer for a firm grasp. "
        "Longer makes small steps easier.",
        (0.0, 5.0),
        live=True,
    )
    together: bool = setting(
        True, "A grip's joints arrive together, so that going back retraces the way."
    )
    dead_band: float = setting(
        0.03, "Effort up to this is rest, and moves nothing.", (0.0, 1.0), live=True
    )
    min_confidence: float = setting(
        0.4, "The hand holds while its class scores below this.", (0.0, 1.0), live=True
    )
    min_margin: float = setting(
        0.2, "It also holds unless its class leads all others by this.", (0.0, 1.0), live=True
    )
    rest_effort: float = setting(
        0.15, "A worn hand resumes only once effort is below this.", (0.01, 1.0)
    )
    let_go: float = setting(
        0.25,
        "Seconds of a sure gesture before a closed grip opens. "
        "A weak or doubtful one needs up to five times as long.",
        (0.0, 2.0),
        live=True,
    )
    assign: str = setting(
        "",
        "What gestures do, as wrist_extension=open,snap=lock: a grip, lock or none. "
        "It overrides the model's own.",
        live=True,
    )
    speeds: str = setting(
        "", "Gestures that move at a fraction of the usual speed, as pronation=0.5.", live=True
    )
    hand_speed: float = setting(
        1.0, "The speed of every movement, as a fraction of the usual one.", (0.1, 1.0), live=True
    )


@dataclass(frozen=True)
class HandSettings(_Drives):
    """The hand node's parameters: which hand to drive, and how it starts."""

    start_state: str = setting(
        "auto",
        "auto starts a worn hand disarmed and a simulated one armed.",
        choices=("auto", "armed", "disarmed"),
    )
    allow_unfitted: bool = setting(
        False, "Let a pretrained model drive a real hand, though it was not fitted to the wearer."
    )
    side: str = setting("right", "Which hand is simulated.", choices=("right", "left"))
    stop_marker: str = setting(
        "", "A file that keeps a Stop or a lock in force when the node restarts."
    )


@dataclass(frozen=True)
class RecorderSettings(Declared):
    """The recorder node's parameters."""

    bag: str = setting("", "The folder to record into. It must not exist.")


@dataclass(frozen=True)
class DashboardSettings(_UsesModel):
    """The dashboard's parameters. By default only this host can reach it."""

    host: str = setting(
        "127.0.0.1", "The address that the dashboard binds. Any but this computer's needs a token."
    )
    port: int = setting(8080, "The first port to try.", (1024, 65535))
    open_browser: bool = setting(False, "Open the dashboard in the default browser.")
    side: str = setting("right", "Which hand is shown.", choices=("right", "left"))
    stop_marker: str = setting(
        "", "The hand node's, so that Stop reaches it even while it is down."
    )


NODE_SETTINGS: dict[str, type[Declared]] = {
    "sensor": SensorSettings,
    "window": WindowSettings,
    "inference": InferenceSettings,
    "smoothing": SmoothingNodeSettings,
    "controller": ControllerSettings,
    "hand": HandSettings,
    "recorder": RecorderSettings,
    "dashboard": DashboardSettings,
}
