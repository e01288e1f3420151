"""What a network remembers of each class, so that `adapt` needs none of the old recordings."""

import numpy as np
import torch
from torch import Tensor, nn

from gesture_ros.decoding.model_info import ModelInfo
from gesture_training.frames import Frames

_SAMPLED_FRAMES = 1000


class ClassMemory(nn.Module):
    """For each class: the mean and spread of each input column, and the mean joint angles."""

    mean: Tensor
    spread: Tensor
    angles: Tensor  # NaN where unknown

    def __init__(self, info: ModelInfo) -> None:
        super().__init__()
        classes, columns = len(info.class_ids), info.input_shape[1]
        self.register_buffer("mean", torch.zeros(classes, columns))
        self.register_buffer("spread", torch.ones(classes, columns))
        self.register_buffer("angles", torch.full((classes, len(info.joints)), torch.nan))

    def fit(self, frames: Frames) -> None:
        """Replace what the frames show, and keep the rest."""
        for index in range(len(self.mean)):
            own = np.flatnonzero(frames.classes == index)
            if not len(own):
                continue
            own = own[:: len(own) // _SAMPLED_FRAMES + 1]
            rows = torch.from_numpy(frames.inputs(own)).flatten(0, 1).double()
            self.mean[index], self.spread[index] = rows.mean(0), rows.std(0, correction=0)
            if frames.angles.shape[1]:
                angles = torch.from_numpy(frames.angles[own]).nanmean(0)
                self.angles[index] = torch.where(angles.isfinite(), angles, self.angles[index])
