"""The training loop."""

import contextlib
import dataclasses
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np
import torch
from torch.optim import lr_scheduler, swa_utils

from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.progress import ProgressBar, TrainingProgress
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial
from gesture_training.fitting.batches import Batches
from gesture_training.fitting.describe import describe
from gesture_training.fitting.early_stopping import EarlyStopping, validation_split
from gesture_training.fitting.losses import angle_loss, gesture_loss
from gesture_training.frames import Frames
from gesture_training.networks import build_network
from gesture_training.networks.base import Network
from gesture_training.recipe import Recipe

Report = Callable[[TrainingProgress], None]

_AVERAGED_SHARE = 1 / 8
_SHORTEST_CYCLE = 20
_MAX_IMBALANCE = 10


def ignore(progress: TrainingProgress) -> None:
    """The report of a quiet training."""


def frame_stride(info: ModelInfo, recipe: Recipe) -> int:
    """Samples between the windows that the network is trained on."""
    if recipe.network_class.sees_one_window:
        return max(1, info.window // 2)
    return info.window if info.front_end == "power" else info.hop


def _device(name: str) -> torch.device:
    try:
        return torch.ones(1, device=name).cpu().to(name).device
    except Exception as error:  # torch raises several kinds for a backend that it lacks
        raise InputError(f"the device {name!r} cannot be used: {one_line(error)[:120]}") from error


def _has_bfloat16(device: torch.device) -> bool:
    """Without the instructions, bfloat16 is slower than float32."""
    probe = getattr(torch.cpu, "_is_avx512_bf16_supported", None)
    return device.type == "cpu" and probe is not None and bool(probe())


def _class_weights(frames: Frames, count: int, balance: float) -> torch.Tensor:
    sizes = np.maximum(np.bincount(frames.classes[frames.classes >= 0], minlength=count), 1)
    # Rest may be twenty times as common as a movement. Weighed down that far, it is often missed.
    weights = np.minimum(sizes, _MAX_IMBALANCE * np.median(sizes if count else 1)) ** -balance
    return torch.tensor(weights * sizes.sum() / max(weights @ sizes, 1e-12), dtype=torch.float32)


def optimise(
    network: Network,
    frames: Frames,
    recipe: Recipe,
    seed: int,
    device: torch.device,
    report: Report,
    stopping: EarlyStopping | None = None,
) -> Network:
    """Run the recipe's updates on a network. Training and adapting share this loop."""
    info = network.info
    batches = Batches(frames, recipe, info.rest_index, seed)
    weights = _class_weights(frames, len(info.class_ids), recipe.class_balance).to(device)
    optimiser = torch.optim.AdamW(
        network.to(device).parameters(), recipe.learning_rate, weight_decay=recipe.weight_decay
    )
    schedule = average = None
    if recipe.one_cycle and len(batches) >= _SHORTEST_CYCLE:
        schedule = lr_scheduler.OneCycleLR(
            optimiser, recipe.learning_rate, len(batches), pct_start=0.1, final_div_factor=1
        )
        decay = 1 - 1 / (_AVERAGED_SHARE * len(batches))
        average = swa_utils.AveragedModel(network, avg_fn=lambda old, new, _: new.lerp(old, decay))
    unit = network.angle_spread if recipe.scaled_angles else 1.0
    lower_precision = recipe.bfloat16 and _has_bfloat16(device)
    total, update = None if stopping else len(batches), 0
    for update, chosen in enumerate(batches, 1):
        report(TrainingProgress("training", update - 1, total))
        windows, classes, angles = (
            torch.from_numpy(values).to(device)
            for values in (frames.inputs(chosen), frames.classes[chosen], frames.angles[chosen])
        )
        with torch.autocast("cpu", torch.bfloat16, enabled=lower_precision):
            logits, predicted, _ = network(windows)
        loss = recipe.kernel_l2 * network.kernel_norm() + windows.new_zeros(())
        if info.class_ids:
            loss = loss + gesture_loss(logits, classes, weights, recipe)
        if info.joints:
            loss = loss + angle_loss(predicted / unit, angles / unit, recipe)
        if not loss.isfinite():
            raise InputError("training diverged; try a lower --set learning_rate")
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        if recipe.clip:
            torch.nn.utils.clip_grad_norm_(network.parameters(), recipe.clip)
        optimiser.step()
        if schedule and average:
            if update < len(batches):  # past the cycle's end, its last rate stays
                schedule.step()
            average.update_parameters(network)
        candidate = cast(Network, average.module) if average else network
        if stopping and update % batches.per_epoch == 0 and stopping.should_stop(candidate):
            break
    report(TrainingProgress("training", update, update))
    if stopping:
        network.load_state_dict(stopping.best_weights)
        training = info.training | {"best_epoch": stopping.best_epoch}
        network.info = dataclasses.replace(info, training=training)
    elif average:
        network.load_state_dict(average.module.state_dict())
    network.cpu().eval().fit_after_updates(frames)
    return network


def train(
    recording: Recording,
    trials: Sequence[Trial],
    recipe: Recipe,
    *,
    seed: int = 0,
    device: str = "cpu",
    quiet: bool = False,
    report: Report | None = None,
) -> Network:
    """Describe the data, build the recipe's network, and fit it to these trials alone.

    Progress goes to `report`, or else to a bar unless it is `quiet`.
    """
    if not trials:
        raise InputError("every repetition is held out, so nothing is left to train on")
    chosen_device = _device(device)
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)  # vanishing gradients would otherwise slow a CPU tenfold
    try:
        info = describe(recording, trials, recipe, seed)
        network = build_network(info, recipe)
        stride, stopping = frame_stride(info, recipe), None
        if recipe.patience:
            trials, validation = validation_split(trials)
            stopping = EarlyStopping(Frames(recording, validation, info, stride), recipe.patience)
        frames = Frames(recording, trials, info, stride)
        network.fit_scales(frames)
        with contextlib.closing(ProgressBar()) as bar:
            report = report or (ignore if quiet else bar)
            network = optimise(network, frames, recipe, seed, chosen_device, report, stopping)
        if info.rest_index is not None:
            # Classes are weighed alike in training, but a false movement costs the wearer more.
            network.heads.bias.data[info.rest_index] += recipe.rest_bias
        return network
    finally:
        torch.set_flush_denormal(False)
