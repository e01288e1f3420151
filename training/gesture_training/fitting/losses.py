"""The training objective."""

import torch
from torch import Tensor, nn

from gesture_ros.recordings.labels import UNLABELLED
from gesture_training.recipe import Recipe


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
