"""The default network: running band powers and channel correlations, a dense layer, an LSTM."""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from gesture_training.frames import Frames
from gesture_training.networks.base import Lstm, Network, Standardise
from gesture_training.networks.discriminant import Discriminant

_FAST_S, _SLOW_S, _IMU_S = 0.02, 0.12, 0.3
_CHANNEL_GAIN, _OVERALL_GAIN = 0.16, 0.3  # spread of the random gains, in log power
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


def running_mean(values: Tensor, previous: Tensor, decay: float) -> Tensor:
    """An exponential mean along (batch, steps, size), as a product so that it trains quickly."""
    steps = values.shape[1]
    if steps == 1:
        return decay * previous + (1 - decay) * values
    if steps > _MAX_PRODUCT_STEPS:
        head = running_mean(values[:, : steps // 2], previous, decay)
        return torch.cat([head, running_mean(values[:, steps // 2 :], _last(head), decay)], dim=1)
    lags = torch.arange(steps, device=values.device)[:, None] - torch.arange(-1, steps).to(values)
    weights = torch.where(lags >= 0, decay ** lags.clamp(min=0), 0)  # none for later steps
    weights = nn.functional.threshold(weights, 1e-12, 0)  # denormal numbers are slow
    return weights @ torch.cat([previous, (1 - decay) * values], dim=1)


class SequenceDropout(nn.Dropout):
    """Drops the same units at every step of a sequence."""

    def forward(self, input: Tensor) -> Tensor:
        """Drop the same units at every step of a sequence."""
        return input * super().forward(torch.ones_like(input[:, :1])) if self.training else input


class PowerLstm(Network):
    """Steps once a window. `phases` staggered copies of its state let it decide once a hop."""

    front_end = "power"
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
        self._fast_decay = math.exp(-step_s / _FAST_S)
        self._slow_decay = math.exp(-step_s / _SLOW_S)
        self._imu_decay = math.exp(-step_s / _IMU_S)
        self.register_buffer("floor", torch.ones(powers))
        self.register_buffer("first", torch.from_numpy(info.pairs[0]))
        self.register_buffer("second", torch.from_numpy(info.pairs[1]))
        # A column for each EMG feature, with ones at the electrodes that it depends on.
        alone = torch.eye(channels)
        paired = alone[:, self.first] + alone[:, self.second]
        self.register_buffer(
            "sources", torch.cat([alone] * 2 * max(1, len(info.filters)) + [paired], dim=1)
        )
        self.standardise = Standardise(2 * powers + pairs)
        self.standardise_imu = Standardise(2 * imu)
        inputs = 2 * powers + pairs + 2 * imu + channels
        self.dense = nn.Sequential(
            nn.Linear(inputs, self.hidden), nn.LayerNorm(self.hidden), nn.ReLU()
        )
        self.dropout = SequenceDropout(recipe.dropout)
        self.lstm = Lstm(self.hidden, self.hidden)
        self.state_sizes = [*self.lstm.state_sizes]
        if channels:
            self.state_sizes += [powers, powers + pairs]  # the fast and the slow running means
        if imu:
            self.state_sizes.append(imu)
        self.discriminant = None
        # Gestures that need an IMU are movements in time, which a discriminant cannot follow.
        if recipe.discriminant and info.class_ids and not imu:
            self.discriminant = Discriminant(2 * powers + pairs, len(info.class_ids))
        self.phases = info.window // info.hop
        return 2 * self.hidden

    def _emg_features(
        self, moments: Tensor, fast: Tensor, slow: Tensor
    ) -> tuple[Tensor, list[Tensor]]:
        """Log powers at two speeds, then correlations."""
        powers, pairs = self._sections.powers, self._sections.pairs
        fast = running_mean(moments[..., :powers], fast, self._fast_decay)
        slow = running_mean(moments, slow, self._slow_decay)
        slow_powers, products = torch.split(slow, [powers, pairs], dim=-1)
        levels = torch.cat([fast, slow_powers], dim=-1) + self.floor.repeat(2)
        features = levels.log()
        if pairs:
            sizes = levels[..., powers : powers + self.info.emg_count].sqrt()
            norms = sizes.index_select(-1, self.first) * sizes.index_select(-1, self.second)
            features = torch.cat([features, products / norms], dim=-1)
        return features, [_last(fast), _last(slow)]

    def _settled_features(self, moments: Tensor) -> Tensor:
        """As if the first window had been going on for long."""
        first = moments[:, :1]
        return self._emg_features(moments, first[..., : self._sections.powers], first)[0]

    def _imu_features(self, means: Tensor, trend: Tensor) -> tuple[Tensor, Tensor]:
        # Centred, so that a fresh state of zeros is a usual posture.
        centred = means - self.standardise_imu.mean[: self._sections.imu]
        trend = running_mean(centred, trend, self._imu_decay)
        return torch.cat([means, centred - trend], dim=-1), _last(trend)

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
            for _ in range(2):  # the second pass centres on the first one's mean
                self.standardise_imu.fit([self._imu_features(means, torch.zeros(1, 1, imu))[0]])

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
            count, channels, logs = len(live), self.info.emg_count, 2 * self._sections.powers
            noise = features.new_empty(count, 1, features.shape[-1]).normal_()
            gains = _CHANNEL_GAIN * torch.randn_like(live[:, :1])
            gains += _OVERALL_GAIN * torch.randn_like(live[:, :1, :1])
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
                fast, slow, *_ = old_means
                features, means = self._emg_features(moments, fast, slow)
                inputs += self._emg_inputs(features, live)
            if self._sections.imu:
                features, trend = self._imu_features(postures, old_means[-1])
                inputs.append(self._imu_inputs(features))
                means.append(trend)
        return inputs, means

    def _recur(self, inputs: list[Tensor], state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        dense = self.dense(torch.cat(inputs, dim=-1))
        recurrent, hidden, cell = self.lstm(self.dropout(dense), *state)
        return torch.cat([recurrent, dense], dim=-1), [hidden, cell]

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
