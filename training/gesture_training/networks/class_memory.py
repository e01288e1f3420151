"""What a network remembers of each class, so that `adapt` needs none of the old recordings."""

import torch
from torch import Tensor, nn

from gesture_ros.decoding.model_info import ModelInfo
from gesture_training.class_statistics import ClassMemories
from gesture_training.frames import Frames


class ClassMemory(nn.Module):
    """Holds `ClassMemories` among the weights, so that the model file keeps them."""

    mean: Tensor
    spread: Tensor
    angles: Tensor

    def __init__(self, info: ModelInfo) -> None:
        super().__init__()
        classes, columns = len(info.class_ids), info.input_shape[1]
        self.register_buffer("mean", torch.zeros(classes, columns))
        self.register_buffer("spread", torch.ones(classes, columns))
        self.register_buffer("angles", torch.full((classes, len(info.joints)), torch.nan))

    def fit(self, frames: Frames) -> None:
        """Replace what the frames show, and keep the rest."""
        ClassMemories(self.mean.numpy(), self.spread.numpy(), self.angles.numpy()).update(frames)
