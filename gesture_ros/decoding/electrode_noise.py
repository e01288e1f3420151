"""The signs of an electrode that has lifted off the skin, and gives loud noise.

A muscle is heard by its electrode's neighbours too, and noise is not. In raw EMG the limits are
relative to what each channel did in the model's gestures. In an envelope only jitter counts as
noise, since a smooth rise on one channel is just what a muscle gives.
"""

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.front_end import sample_sizes
from gesture_ros.decoding.model_info import EmgLevels
from gesture_ros.decoding.signature import Signature

_ONSET_S, _NAMED_AFTER_S = 0.05, 0.25
_MIN_CHANNELS = 4  # fewer lie far apart, so that each is often heard alone
# Times the channel's amplitude in its strongest gesture, and times that of the loudest other one.
_LOUD, _ALONE = 0.7, 5.0
_VERY_LOUD, _APART = 5.0, 3.0  # over the strongest channel; found in the middle of a gesture too
_ALONE_OVER_TRAINED = 3.5  # where a channel stands out in some gesture anyway
_PARTS, _UNEVEN = 4, 2.0  # raw noise counts as at most twice its quietest part, unlike a twitch
_STRONGEST_JITTER = 0.035  # of the largest value in training; real envelopes stay below 0.02
_CORRELATED = 0.3  # with another raw channel, beyond chance; the two then hear one muscle
_EASED = 1.5  # a channel that is in doubt stays so until it is this far below the limits
_REST_SHARE = 0.25  # of the rest level; it keeps silent channels from making any other look alone


def _jitter(envelopes: Array) -> Array:
    """For each sample that turns a channel round, the smaller of the steps on either side."""
    steps = envelopes[1:] - envelopes[:-1]
    before, after = steps[:-1], -steps[1:]
    jitter: Array = np.maximum(np.minimum(before, after), -np.maximum(before, after)).clip(0)
    return jitter


def _is_heard_elsewhere(emg: Array, channel: int) -> bool:
    steps = emg[1:] - emg[:-1]
    sizes = np.linalg.norm(steps, axis=0) + 1e-30
    correlations = np.abs(steps[:, channel] @ steps) / (sizes[channel] * sizes)
    correlations[channel] = 0
    return bool(correlations.max() > _CORRELATED + len(steps) ** -0.5)


class NoiseSigns:
    """Finds the one channel that is loud while the others are not.

    Attributes:
        suspect: That channel, counted from 0, or None.
    """

    def __init__(
        self, levels: EmgLevels, peak: float, rate: float, signature: Signature | None
    ) -> None:
        count = len(levels.mean)
        self._envelope = levels.envelope
        self._alone = _ALONE if count >= _MIN_CHANNELS else np.inf
        if levels.envelope:
            self._strongest = np.full(count, _STRONGEST_JITTER * peak)
            self._quiet = _STRONGEST_JITTER * peak / (2 * _ALONE) + 1e-30
        elif signature is None:  # nothing says how loud or alone a channel may be
            self._strongest, self._quiet = np.full(count, np.inf), 1.0
        else:
            usual = np.array([*signature.amplitudes().values()])
            self._strongest = np.maximum(usual.max(axis=0), levels.strong)
            self._quiet = _REST_SHARE * levels.rest + 1e-30
            # What one channel did in training, any may do once the band has turned.
            ranked = np.sort(usual, axis=1)
            leads = ranked[:, -1] / (ranked[:, :-1].max(axis=1, initial=0) + levels.rest + 1e-30)
            self._alone = max(self._alone, _ALONE_OVER_TRAINED * float(leads.max()))
        self._very_loud = _VERY_LOUD * float(self._strongest.max())
        self._onset, self._named_after = max(6, round(_ONSET_S * rate)), _NAMED_AFTER_S * rate
        self._averager = np.full(
            self._onset - 1 - levels.envelope, 1 / (self._onset - 1 - levels.envelope)
        )
        self._least_loud = _LOUD * float(self._strongest.min())
        self.suspect: int | None = None
        self._suspected_samples = 0

    def _sizes(self, emg: Array) -> Array:
        return _jitter(emg) if self._envelope else sample_sizes(emg, envelope=False)

    def _stands_out(self, channel: int, own: float, amplitudes: Array) -> bool:
        others = amplitudes.tolist()
        del others[channel]
        lead = own / (max(others, default=np.inf) + self._quiet)
        if own > self._very_loud and lead > _APART:
            return True
        return bool(own > _LOUD * self._strongest.item(channel) and lead > self._alone)

    def _is_noise(self, channel: int, span: Array, length: int, ease: float = 1.0) -> bool:
        """Judge its loudness by the last `length` samples of the span."""
        sizes = self._sizes(span[-length:])
        amplitudes = sizes.mean(axis=0)
        own = amplitudes.item(channel)
        if self._envelope:
            return self._stands_out(channel, ease * own, amplitudes)
        quietest = min(float(part.mean()) for part in np.array_split(sizes[:, channel], _PARTS))
        is_loud = self._stands_out(channel, ease * min(own, _UNEVEN * quietest), amplitudes)
        return is_loud and not _is_heard_elsewhere(span, channel)

    def watch(self, span: Array, new: int) -> None:
        """Take the latest span, of which the last `new` samples were not seen before."""
        if len(span) < self._onset:
            self.suspect = None
            return
        if self.suspect is not None:
            self._suspected_samples += new
            if self._is_noise(self.suspect, span, self._suspected_samples, _EASED):
                return
            self.suspect = None
        amplitudes = self._averager.dot(self._sizes(span[-self._onset :]))
        loudest = int(amplitudes.argmax())
        own = amplitudes.item(loudest)
        may_be_noise = own > self._least_loud and self._stands_out(loudest, own, amplitudes)
        if may_be_noise and self._is_noise(loudest, span, self._onset):
            self.suspect, self._suspected_samples = loudest, self._onset

    def noisy(self, span: Array) -> Array:
        """Which channels have been suspect for long enough, and were loud all through this span."""
        found = np.zeros(span.shape[1], bool)
        if self.suspect is not None and self._suspected_samples >= self._named_after:
            is_overdue = self._suspected_samples >= 2 * self._named_after  # it is masked anyway
            found[self.suspect] = is_overdue or self._is_noise(self.suspect, span, len(span))
        return found
