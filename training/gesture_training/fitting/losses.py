"""The training objective."""

import torch
from torch import Tensor, nn

from gesture_ros.recordings.labels import UNLABELLED, run_starts
from gesture_training.frames import Frames
from gesture_training.recipe import Recipe

_BRIEF_S = 0.7


def gesture_loss(
    logits: Tensor, classes: Tensor, weights: Tensor, recipe: Recipe, emphasis: Tensor | None = None
) -> Tensor:
    """The weighted cross-entropy of the labelled steps, and the penalty on unsteadiness.

    `weights` has a weight for each class, and `emphasis` one for each step.
    """
    if recipe.loss_on == "last":
        logits, classes, emphasis = logits[:, -1:], classes[:, -1:], None
    each = nn.functional.cross_entropy(
        logits.flatten(0, 1), classes.flatten(), weights, ignore_index=UNLABELLED, reduction="none"
    )
    loss = each.mean() if emphasis is None else (each * emphasis.flatten()).mean()
    if recipe.steadiness and logits.shape[1] > 1:
        loss = loss + recipe.steadiness * logits.softmax(-1).diff(dim=1).abs().sum(-1).mean()
    return loss


def steadiness_for(frames: Frames, recipe: Recipe) -> float:
    """The recipe's penalty, or less if the label changes more often than a wearer's does.

    A true change pays it too. With too few steps between two to earn that back, the network would
    stay unsure of every gesture, and the hand would never move.
    """
    stays_s = frames.duration_s / len(run_starts(frames.classes))
    return recipe.steadiness * min(1.0, stays_s / _BRIEF_S) ** 2


def angle_loss(predicted: Tensor, true: Tensor, recipe: Recipe) -> Tensor:
    """Huber loss where the truth is known, plus EGR: the size of the central difference."""
    first = -1 if recipe.loss_on == "last" else 0
    error = torch.where(true.isfinite(), predicted - true.nan_to_num(0, 0, 0), 0)[:, first:]
    loss = nn.functional.huber_loss(error, torch.zeros_like(error), delta=recipe.huber_delta)
    if recipe.egr:
        loss = (
            loss + recipe.egr * (predicted[:, 2:] - predicted[:, :-2]).abs().sum() / error.numel()
        )
    return recipe.angle_weight * loss
