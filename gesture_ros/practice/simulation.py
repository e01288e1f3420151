"""A virtual user's test on a simulated clock, for comparing many decoders or settings quickly."""

from gesture_ros.control.controller import Controller
from gesture_ros.control.transitions import State
from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import ControllerSettings, SmoothingSettings
from gesture_ros.core.values import NS
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.pipeline import StageChain
from gesture_ros.practice.movements import Movements
from gesture_ros.practice.protocol import TargetTest
from gesture_ros.practice.results import TrialResult
from gesture_ros.practice.settings import PracticeSettings
from gesture_ros.practice.targets import TargetSequence
from gesture_ros.practice.virtual_user import VirtualUser
from gesture_ros.recordings.recording import Recording
from gesture_ros.sensors.virtual import VirtualArm

_LOOK_S = 0.0099  # every second block


def simulate(
    model: Model,
    recording: Recording,
    settings: PracticeSettings,
    smoothing: SmoothingSettings,
    control: ControllerSettings,
) -> list[TrialResult]:
    """The graph's stages up to the controller, and a hand that is wherever it was commanded."""
    arm = VirtualArm(recording, model.info)
    stages, controller = StageChain(model, smoothing), Controller(model.info, control)
    if controller.is_real:
        raise InputError("a simulated clock cannot drive a worn hand")
    movements = Movements(model.info, control, arm.gestures)
    test = TargetTest(TargetSequence(movements, settings), settings)
    test.hear_hand(State.FOLLOWING)
    user = VirtualUser(movements, settings.tolerance_rad)
    command, looked_at = None, 0.0
    for block in arm.blocks():
        now = block.stamp_ns / NS
        for gesture, angles in stages.process([block]):
            command = controller.process(gesture, now) or command
            if angles:
                command = controller.process(angles, now) or command
        if now - looked_at < _LOOK_S:
            continue
        looked_at = now
        pose = movements.pose_of(command.by_name()) if command else movements.rest_pose
        assert pose is not None
        test.see(pose, now)
        if test.is_over:
            break
        arm.make(user.choose(pose, test.attempt.goal if test.attempt else None, now))
    return test.results
