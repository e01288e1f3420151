"""A network on running band powers and channel correlations, a dense layer, an LSTM."""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from gesture_training.frames import CHANNEL_GAIN, OVERALL_GAIN, Frames
from gesture_training.networks.base import Lstm, Network, Standardise
from gesture_training.networks.discriminant import Discriminant

_POWER_OFFSET, _CORRELATION_OFFSET, _IMU_OFFSET = 0.2, 0.2, 0.1  # in standard deviations
_MAX_PRODUCT_STEPS = 256


class _Sections(NamedTuple):
    """How many columns of each kind a power window has, in their order."""

    powers: int
    pairs: int
    imu: int
    channels: int  # one live flag for each


def _last(values: Tensor) -> Tensor:
    return values if values.shape[1] == 1 else values[:, -1:]


def _mean_weights(steps: int, decay: float, stride: int, like: Tensor) -> Tensor:
    """For each output: the weight of the mean before the first step, and then of each step."""
    given = torch.arange((steps - 1) % stride, steps, stride, device=like.device)
    lags = given[:, None] - torch.arange(-1, steps).to(like)
    weights = torch.where(lags >= 0, decay ** lags.clamp(min=0), 0)  # none for later steps
    weights[:, 1:] *= 1 - decay
    return nn.functional.threshold(weights, 1e-12, 0)  # denormal numbers are slow


def running_mean(values: Tensor, previous: Tensor, decay: float, stride: int = 1) -> Tensor:
    """An exponential mean along (batch, steps, size), as a product so that it trains quickly.

    It is given at every `stride`-th step, counted back from the last.
    """
    steps = values.shape[1]
    if steps == 1:
        return decay * previous + (1 - decay) * values
    if steps > _MAX_PRODUCT_STEPS and steps >= 2 * stride:
        cut = steps - steps // (2 * stride) * stride
        head = running_mean(values[:, :cut], previous, decay, stride)
        return torch.cat([head, running_mean(values[:, cut:], _last(head), decay, stride)], dim=1)
    weights = _mean_weights(steps, decay, stride, values).expand(len(values), -1, -1)
    return torch.baddbmm(weights[..., :1] * previous, weights[..., 1:], values)


class SequenceDropout(nn.Dropout):
    """Drops the same units at every step of a sequence."""

    def forward(self, input: Tensor) -> Tensor:
        """Drop the same units at every step of a sequence."""
        return input * super().forward(torch.ones_like(input[:, :1])) if self.training else input


class PowerLstm(Network):
    """Steps once a window. `phases` staggered copies of its state let it decide once a hop."""

    front_end = "power"
    # The time constants of the running means, in seconds. Correlations use the powers' last.
    power_times: tuple[float, ...] = (0.02, 0.12)
    imu_times: tuple[float, ...] = (0.3,)
    floor: Tensor
    first: Tensor
    second: Tensor
    sources: Tensor

    def build(self) -> int:
        """The layers from band powers to the LSTM's features."""
        info, recipe = self.info, self.recipe
        self._augment, self._channel_dropout = recipe.augment, recipe.channel_dropout
        self._sections = _Sections(*info.power_sections)
        powers, pairs, imu, channels = self._sections
        step_s = info.window / info.rate
        self.power_decays = [math.exp(-step_s / time_s) for time_s in self.power_times]
        self.imu_decays = [math.exp(-step_s / time_s) for time_s in self.imu_times]
        speeds, imu_features = len(self.power_times), (1 + len(self.imu_times)) * imu
        self.register_buffer("floor", torch.ones(powers))
        self.register_buffer("first", torch.from_numpy(info.pairs[0]))
        self.register_buffer("second", torch.from_numpy(info.pairs[1]))
        # A column for each EMG feature, with ones at the electrodes that it depends on.
        alone = torch.eye(channels)
        paired = alone[:, self.first] + alone[:, self.second]
        self.register_buffer(
            "sources", torch.cat([alone] * speeds * max(1, len(info.filters)) + [paired], dim=1)
        )
        self.standardise = Standardise(speeds * powers + pairs)
        self.standardise_imu = Standardise(imu_features)
        inputs = speeds * powers + pairs + imu_features + channels
        self.dense = nn.Sequential(
            nn.Linear(inputs, self.hidden), nn.LayerNorm(self.hidden), nn.ReLU()
        )
        self.dropout = SequenceDropout(recipe.dropout)
        self.lstm = Lstm(self.hidden, self.hidden)
        self.state_sizes = [*self.lstm.state_sizes]
        if channels:
            self.state_sizes += [powers] * (speeds - 1) + [powers + pairs]  # the running means
        if imu:
            self.state_sizes += [imu] * len(self.imu_times)
        self.discriminant = None
        # Gestures that need an IMU are movements in time, which a discriminant cannot follow.
        if recipe.discriminant and info.class_ids and not imu:
            self.discriminant = Discriminant(speeds * powers + pairs, len(info.class_ids))
        self.phases = info.window // info.hop
        return 2 * self.hidden

    def _running_means(
        self, values: Tensor, previous: list[Tensor], decays: list[float]
    ) -> list[Tensor]:
        """One for each decay, of as many of the first columns as its `previous` has."""
        stride = self.given_steps(values.shape[1]).step
        return [
            running_mean(values[..., : before.shape[-1]], before, decay, stride)
            for before, decay in zip(previous, decays, strict=True)
        ]

    def _correlation_features(self, correlations: Tensor) -> Tensor:
        return correlations

    def _emg_features(self, moments: Tensor, previous: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        """Log powers at each speed, then correlations; and the new running means."""
        powers, pairs = self._sections.powers, self._sections.pairs
        means = self._running_means(moments, previous, self.power_decays)
        levels = [mean[..., :powers] + self.floor for mean in means]
        features = [level.log() for level in levels]
        if pairs:
            sizes = levels[-1][..., : self.info.emg_count].sqrt()
            norms = sizes.index_select(-1, self.first) * sizes.index_select(-1, self.second)
            features.append(self._correlation_features(means[-1][..., powers:] / norms))
        return torch.cat(features, dim=-1), [_last(mean) for mean in means]

    def _settled_features(self, moments: Tensor) -> Tensor:
        """As if the first window had been going on for long."""
        sizes = self.state_sizes[2 : 2 + len(self.power_times)]
        return self._emg_features(moments, [moments[:, :1, :size] for size in sizes])[0]

    def _imu_features(self, means: Tensor, previous: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        # Centred, so that a fresh state of zeros is a usual posture.
        centred = means - self.standardise_imu.mean[: self._sections.imu]
        trends = self._running_means(centred, previous, self.imu_decays)
        given = self.given_steps(means.shape[1])
        features = [means[:, given], *(centred[:, given] - trend for trend in trends)]
        return torch.cat(features, dim=-1), [_last(trend) for trend in trends]

    def _parts(self, rows: Tensor) -> tuple[Tensor, ...]:
        """EMG moments, IMU means and live flags."""
        powers, pairs, imu, channels = self._sections
        return torch.split(rows, [powers + pairs, imu, channels], dim=-1)

    def fit_inputs(self, frames: Frames) -> None:
        """Measure the powers' floor and the features' scales on the training frames."""
        powers, _, imu, channels = self._sections
        moments, means, _ = self._parts(
            torch.from_numpy(frames.inputs(np.arange(len(frames))))[None, :, 0]
        )
        if channels:
            values = moments[0, :, :powers].numpy()
            floor = 0.5 * np.quantile(values, 0.05, axis=0) + 1e-5 * values.mean() + 1e-30
            self.floor.copy_(torch.from_numpy(floor))
            self.standardise.fit([self._settled_features(moments)])
        if imu:
            at_start = [torch.zeros(1, 1, imu)] * len(self.imu_times)
            for _ in range(2):  # the second pass centres on the first one's mean
                self.standardise_imu.fit([self._imu_features(means, at_start)[0]])

    def fit_after_updates(self, frames: Frames) -> None:
        """Fit the linear discriminant, if the recipe has one."""
        if self.discriminant is None:
            return
        features = []
        for trial in frames.trials:
            moments = self._parts(torch.from_numpy(frames.inputs(trial))[None, :, 0])[0]
            features.append(self.standardise(self._settled_features(moments))[0])
        classes = frames.classes[np.concatenate(frames.trials)]
        self.discriminant.fit(torch.cat(features), torch.from_numpy(classes), self.info.rest_index)

    def _emg_inputs(self, features: Tensor, live: Tensor) -> list[Tensor]:
        features = self.standardise(features)
        if self.training:
            count, channels = len(live), self.info.emg_count
            logs = len(self.power_times) * self._sections.powers
            noise = features.new_empty(count, 1, features.shape[-1]).normal_()
            gains = CHANNEL_GAIN * torch.randn_like(live[:, :1])
            gains += OVERALL_GAIN * torch.randn_like(live[:, :1, :1])
            shifts = gains @ self.sources[:, :logs] * self.standardise.gain[:logs]
            noise[..., :logs] = _POWER_OFFSET * noise[..., :logs] + shifts
            noise[..., logs:] *= _CORRELATION_OFFSET
            features = features + self._augment * noise
            if channels > 1:
                dropped = torch.rand_like(live[:, :1, :1]) < self._channel_dropout
                which = nn.functional.one_hot(torch.randint(channels, (count, 1)), channels)
                live = live * (1 - dropped * which.to(live))
        dead = 1 - live
        return [features * torch.relu(1 - dead @ self.sources), dead]

    def _imu_inputs(self, raw: Tensor) -> Tensor:
        features: Tensor = self.standardise_imu(raw)
        if self.training:
            imu = self._sections.imu
            offsets = torch.randn_like(features[:, :1, :imu])
            features[..., :imu] += self._augment * _IMU_OFFSET * offsets
        return features

    def _inputs(
        self, windows: Tensor, old_means: list[Tensor]
    ) -> tuple[list[Tensor], list[Tensor]]:
        """The EMG features, dead flags and IMU features, and the new running means."""
        moments, postures, live = self._parts(windows.flatten(2))
        inputs: list[Tensor] = []
        means: list[Tensor] = []
        with torch.autocast(windows.device.type, enabled=False):
            if self.info.emg_count:
                features, means = self._emg_features(moments, old_means[: len(self.power_times)])
                inputs += self._emg_inputs(features, live[:, self.given_steps(live.shape[1])])
            if self._sections.imu:
                features, trends = self._imu_features(postures, old_means[len(means) :])
                inputs.append(self._imu_inputs(features))
                means += trends
        return inputs, means

    def _recur(self, inputs: list[Tensor], state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        dense = self.dense(torch.cat(inputs, dim=-1))
        recurrent, hidden, cell = self._run_lstm(self.dropout(dense), *state)
        return torch.cat([recurrent, dense], dim=-1), [hidden, cell]

    def _run_lstm(self, inputs: Tensor, hidden: Tensor, cell: Tensor) -> tuple[Tensor, ...]:
        return tuple(self.lstm(inputs, hidden, cell))

    def encode(self, windows: Tensor, state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        """Features from the rows of band powers, through the LSTM."""
        inputs, means = self._inputs(windows, state[2:])
        features, lstm_state = self._recur(inputs, state[:2])
        return features, lstm_state + means

    def _outputs(self, windows: Tensor, state: list[Tensor]) -> tuple[Tensor, Tensor, list[Tensor]]:
        # The network trains alone, or it would lean on the discriminant and share its errors.
        if self.discriminant is None or self.training:
            return super()._outputs(windows, state)
        inputs, means = self._inputs(windows, state[2:])
        features, lstm_state = self._recur(inputs, state[:2])
        logits, angles = self._apply_heads(features)
        emg, dead, *_ = inputs
        # The discriminant has never seen a masked electrode, so it abstains while there is one.
        share = self.recipe.discriminant
        say = share - share * dead.amax(-1, keepdim=True)
        return (1 - share) * logits + say * self.discriminant(emg), angles, lstm_state + means
