"""The training loop."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Sequence
from pathlib import Path

import torch

from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.progress import ProgressBar, Report, TrainingProgress, ignore
from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial
from gesture_training.fitting.batches import Batches
from gesture_training.fitting.describe import describe
from gesture_training.fitting.early_stopping import EarlyStopping, validation_split
from gesture_training.fitting.losses import angle_loss, gesture_loss, steadiness_for
from gesture_training.fitting.optimiser import Optimiser
from gesture_training.fitting.splicing import change_emphasis, class_weights
from gesture_training.frames import Frames
from gesture_training.networks import build_network
from gesture_training.networks.base import Network
from gesture_training.recipe import Recipe


def frame_stride(info: ModelInfo, recipe: Recipe) -> int:
    """Samples between the windows that the network is trained on."""
    if recipe.network_class.sees_one_window:
        return max(1, info.window // 2)
    return info.window if info.front_end == "power" else info.hop


def trial_outputs(network: Network, frames: Frames) -> tuple[list[Array], list[Array]]:
    """The logits and the angles of each trial, which starts from a blank state."""
    with torch.no_grad():
        each = [network(torch.from_numpy(frames.inputs(trial))[None]) for trial in frames.trials]
    return [logits[0].numpy() for logits, _, _ in each], [a[0].numpy() for _, a, _ in each]


def _device(name: str) -> torch.device:
    try:
        return torch.ones(1, device=name).cpu().to(name).device
    except Exception as error:  # torch raises several kinds for a backend that it lacks
        raise InputError(f"the device {name!r} cannot be used: {one_line(error)[:120]}") from error


@functools.cache  # it is asked at every update
def _has_bfloat16(device: torch.device) -> bool:
    """Without the instructions, bfloat16 is slower than float32."""
    processor = Path("/proc/cpuinfo")  # older versions of torch tell only through a private name
    return device.type == "cpu" and processor.is_file() and "avx512_bf16" in processor.read_text()


def _loss(
    network: Network, frames: Frames, chosen: Array, weights: torch.Tensor, recipe: Recipe
) -> torch.Tensor:
    """The objective on one batch of (sequences, steps) frame numbers."""
    device, given = weights.device, network.given_steps(chosen.shape[1])
    emphasis = change_emphasis(frames.classes[chosen], frames.step_s, recipe.change_weight)
    windows, classes, angles, emphasised = (
        torch.from_numpy(values).to(device)
        for values in (
            frames.inputs(chosen),
            frames.classes[chosen[:, given]],
            frames.angles[chosen[:, given]],
            emphasis[:, given],
        )
    )
    with torch.autocast("cpu", torch.bfloat16, enabled=recipe.bfloat16 and _has_bfloat16(device)):
        logits, predicted, _ = network(windows)
    if (stride := network.training_stride) > 1:  # the penalties on change are meant for one window
        recipe = dataclasses.replace(
            recipe, steadiness=recipe.steadiness / stride, egr=recipe.egr / stride
        )
    loss = recipe.kernel_l2 * network.kernel_norm() + windows.new_zeros(())
    if network.info.class_ids:
        loss = loss + gesture_loss(logits, classes, weights, recipe, emphasised)
    if network.info.joints:
        unit = network.angle_spread if recipe.scaled_angles else 1.0
        loss = loss + angle_loss(predicted / unit, angles / unit, recipe)
    return loss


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
    recipe = dataclasses.replace(recipe, steadiness=steadiness_for(frames, recipe))
    batches = Batches(frames, recipe, info.rest_index, seed)
    balance = class_weights(frames.classes, len(info.class_ids), recipe.class_balance)
    weights = torch.from_numpy(balance).to(device)
    optimiser = Optimiser(network.to(device).train(), recipe, len(batches))
    total, update = None if stopping else len(batches), 0
    for update, chosen in enumerate(batches, 1):
        report(TrainingProgress("training", update - 1, total))
        loss = _loss(network, frames, chosen, weights, recipe)
        if not loss.isfinite():
            raise InputError("training diverged; try a lower --set learning_rate")
        optimiser.update(loss)
        if stopping and update % batches.per_epoch == 0 and stopping.should_stop(optimiser.result):
            break
    report(TrainingProgress("training", update, update))
    if stopping:
        network.load_state_dict(stopping.best_weights)
        training = info.training | {"best_epoch": stopping.best_epoch}
        network.info = dataclasses.replace(info, training=training)
    else:
        network.load_state_dict(optimiser.result.state_dict())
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
    check: Callable[[Network], None] | None = None,
) -> Network:
    """Describe the data, build the recipe's network, and fit it to these trials alone.

    Progress goes to `report`, or else to a bar unless it is `quiet`. `check` sees the network
    before its first update, and may raise.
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
        network.eval().fit_scales(frames)
        if check:
            with torch.random.fork_rng(devices=[]):  # so that a seed's result is the same without
                check(network)
        with contextlib.closing(ProgressBar()) as bar:
            report = report or (ignore if quiet else bar)
            network = optimise(network, frames, recipe, seed, chosen_device, report, stopping)
        if info.rest_index is not None:
            # Classes are weighed alike in training, but a false movement costs the wearer more.
            bias = recipe.rest_bias_for(frames.duration_s)
            network.heads.bias.data[info.rest_index] += bias
            training = network.info.training | {"rest_bias": bias}
            network.info = dataclasses.replace(network.info, training=training)
        return network
    finally:
        torch.set_flush_denormal(False)
