"""What a model is given beside its weights: activity to ignore, and what its gestures do."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from gesture_ros.control.assignment import actions_of, parse_assign
from gesture_ros.control.grips import load_grips
from gesture_ros.core.joints import REST_POSE
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.recording import Recording
from gesture_training.fitting.activity import with_activity
from gesture_training.fitting.model_file import read_weights, stored_recipe, with_weights


def _inferred_poses(info: ModelInfo) -> dict[str, list[float]]:
    """For a model with no angle head: each joint that a grip sets, and its angle in each class."""
    if info.joints or not info.can_ignore_activity or stored_recipe(info).heads == "gestures":
        return {}
    poses = [action.pose or {} for action in actions_of(info, load_grips())]
    return {
        joint: [pose.get(joint, rest) for pose in poses]
        for joint, rest in REST_POSE.items()
        if any(joint in pose for pose in poses)
    }


class Teaching(NamedTuple):
    """The values of --activity and --assign. Both add to what a model has."""

    activity: Sequence[Recording] = ()
    assign: str = ""

    @property
    def is_empty(self) -> bool:
        """Whether neither was given."""
        return not self.activity and not self.assign

    def description(self, info: ModelInfo) -> ModelInfo:
        """The description with both, or a refusal. It is quick, so it can be tried beforehand."""
        if self.activity:
            info = with_activity(info, self.activity)
        assign = parse_assign(self.assign, info.class_names, load_grips())
        info = dataclasses.replace(info, assign=info.assign | assign)
        return dataclasses.replace(info, inferred_poses=_inferred_poses(info))

    def given_to(self, model: Model) -> Model:
        """A model with the same weights and that description."""
        weights, info = read_weights(model), self.description(model.info)
        if info == model.info:
            return model
        return Model.from_bytes(with_weights(model.content, weights, info), model.name)


NO_TEACHING = Teaching()
