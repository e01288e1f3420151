"""Turns a window of samples into the network's input."""

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.armband import Blend
from gesture_ros.decoding.model_info import ModelInfo

EFFORT_SPAN_S = 0.02
_FLOOR_SHARE = 0.01  # of the strong level; it keeps a silent channel from silencing a blend


def sample_sizes(emg: Array, envelope: bool) -> Array:
    """For raw EMG these are the steps between samples, which ignore offset and most mains hum."""
    sizes: Array = np.abs(emg if envelope else emg[..., 1:, :] - emg[..., :-1, :])
    return sizes


def amplitude(emg: Array, envelope: bool) -> Array:
    """The level of each channel of (..., samples, channels)."""
    sizes = sample_sizes(emg, envelope)
    result: Array = np.add.reduce(sizes, axis=-2) / sizes.shape[-2]
    return result


def effort_length(rate: float) -> int:
    """The samples behind one reading of the effort."""
    return max(2, round(EFFORT_SPAN_S * rate))


def _as_matrix(bands: list[list[list[float]]], length: int) -> Array:
    """The filter bank as one matrix from [state; samples] to [next state; outputs].

    The filters are linear, so running them on the identity gives it. One small product is several
    times quicker than a call to SciPy for each band. Each sample has an output for each band.
    """
    order = 2 * sum(map(len, bands))
    basis = np.eye(order + length)
    outputs: list[Array] = []
    states: list[Array] = []
    for band in bands:
        signal = basis[order:].copy()
        for b0, b1, b2, _, a1, a2 in band:
            near, far = basis[len(states)], basis[len(states) + 1]
            for index, value in enumerate(signal):
                out = b0 * value + near
                near, far = b1 * value - a1 * out + far, b2 * value - a2 * out
                signal[index] = out
            states += [near, far]
        outputs.append(signal)
    return np.vstack([*states, *np.stack(outputs, axis=1)])


class _FilterBank:
    """Filters each sample once, and keeps the last window of the outputs."""

    def __init__(self, info: ModelInfo) -> None:
        self._hop, self._order = info.hop, 2 * sum(map(len, info.filters))
        self._first_matrix = _as_matrix(info.filters, info.window)
        self._matrix = _as_matrix(info.filters, info.hop)
        self._inputs = np.zeros((self._order + info.hop, info.emg_count))
        self._outputs = np.zeros((info.window * len(info.filters), info.emg_count))
        self._bands_shape = (info.window, len(info.filters), info.emg_count)
        self._make_views()
        self.reset()

    def _make_views(self) -> None:
        self._state, self._new_samples = np.split(self._inputs, [self._order])
        self._bands = self._outputs.reshape(self._bands_shape).transpose(1, 0, 2)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._make_views()  # a copy of a view is an array of its own

    def reset(self) -> None:
        self._offset: Array | None = None

    def process(self, emg: Array) -> Array:
        """Take a window that has moved on by one hop, and give (bands, samples, channels)."""
        if self._offset is None:  # every band blocks DC, so this starts them without a jolt
            self._offset = emg[0].copy()
            filtered = self._first_matrix[:, self._order :] @ (emg - self._offset)
        else:
            np.subtract(emg[-self._hop :], self._offset, out=self._new_samples)
            filtered = self._matrix.dot(self._inputs)
        new_rows = len(filtered) - self._order
        self._state[:] = filtered[: self._order]
        self._outputs[:-new_rows] = self._outputs[new_rows:]
        self._outputs[-new_rows:] = filtered[self._order :]
        return self._bands


class RawFrontEnd:
    """Passes the samples on. A masked channel stands at its training mean."""

    def __init__(self, info: ModelInfo) -> None:
        self._mean = np.array(info.emg.mean if info.emg else [], np.float32)
        self._envelope = bool(info.emg and info.emg.envelope)
        self._blend: Blend | None = None

    def turn(self, blend: Blend | None) -> None:
        """Raw samples of two electrodes would cancel, so they take the nearest whole turn."""
        if blend and not self._envelope:
            blend = Blend(np.ones(1), blend.orders[[blend.weights.argmax()]])
        self._blend = blend

    def reset(self) -> None:
        """There is no state."""

    def process(self, samples: Array, live: Array) -> Array:
        """A window's samples as the network takes them, with dead channels masked."""
        values = samples.astype(np.float32)
        count = len(self._mean)
        if self._blend:
            values[:, :count] = self._blend.weights @ values[:, self._blend.orders]
            live = live[self._blend.orders].min(axis=0)
        values[:, :count] = np.where(live, values[:, :count], self._mean)
        return values


class PowerFrontEnd:
    """Sums a window up in one row; `ModelInfo.power_sections` gives its columns."""

    def __init__(self, info: ModelInfo) -> None:
        self._count, self._window = info.emg_count, info.window
        self._filters = _FilterBank(info) if info.filters else None
        self._bands, self._pairs = max(1, len(info.filters)), info.pairs
        self._ignores_signs = info.ignores_signs
        self._floor = (_FLOOR_SHARE * info.emg.strong) ** 2 + 1e-30 if info.emg else 1.0
        self.turn(None)
        self._averager = np.full(info.window, 1 / info.window)

    def _picks_for(self, order: Array) -> Array:
        """Where the powers and pair products lie among all products of two channels."""
        count, (first, second) = self._count, self._pairs
        diagonal = np.arange(self._bands)[:, None] * count**2 + order * (count + 1)
        return np.concatenate([diagonal.ravel(), order[first] * count + order[second]])

    def turn(self, blend: Blend | None) -> None:
        """The products are turned and not the samples, so the filters run on undisturbed."""
        self._blend = blend
        if blend:
            self._picks = np.array([self._picks_for(order) for order in blend.orders])
        else:
            self._picks = self._picks_for(np.arange(self._count))

    def _blended(self, products: Array, weights: Array) -> Array:
        """Powers blend on a log scale, or a strong channel would swamp its weak neighbour."""
        blended: Array = weights @ products
        if len(weights) > 1:
            count, size, (first, second) = self._count, self._bands * self._count, self._pairs
            powers = np.exp(weights @ np.log(products[:, :size] + self._floor)) - self._floor
            powers = np.maximum(powers, 0)
            if self._ignores_signs:  # with a lead reversed, two pairs' products would cancel
                blended = products[weights.argmax()]
            shrunk = np.sqrt(powers[:count] / (blended[:count] + 1e-6 * self._floor))
            blended[:size] = powers
            blended[size:] *= shrunk[first] * shrunk[second]  # which keeps the correlations
        return blended

    def reset(self) -> None:
        """Clear the filters, after a break in the samples."""
        if self._filters:
            self._filters.reset()

    def process(self, samples: Array, live: Array) -> Array:
        """Call once a hop, with the newest window of samples."""
        emg = samples[:, : self._count]
        bands = self._filters.process(emg) if self._filters else emg[None]
        products = (bands.transpose(0, 2, 1) @ bands).take(self._picks) / self._window
        if self._blend:
            products = self._blended(products, self._blend.weights)
            live = live[self._blend.orders].min(axis=0)
        parts = [products, live]
        if samples.shape[1] > self._count:
            parts.insert(1, self._averager @ samples[:, self._count :])
        row: Array = np.concatenate(parts, dtype=np.float32)[None]
        return row


def front_end(info: ModelInfo) -> RawFrontEnd | PowerFrontEnd:
    """The stage that prepares this model's input."""
    return RawFrontEnd(info) if info.front_end == "raw" else PowerFrontEnd(info)
