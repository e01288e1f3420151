"""The window stage: blocks in, model inputs out."""

import numpy as np

from gesture_ros.core.evidence import NO_EVIDENCE, Electrodes, rounded, with_evidence
from gesture_ros.core.settings import WindowSettings
from gesture_ros.core.values import COUNT_RANGE, NS, Array, Block, Window, count_difference
from gesture_ros.decoding.alignment import Aligner
from gesture_ros.decoding.armband import AS_TRAINED, Blend, Placement, blend_for
from gesture_ros.decoding.background import Background
from gesture_ros.decoding.electrode_faults import span_length
from gesture_ros.decoding.electrodes import ElectrodeMonitor
from gesture_ros.decoding.fit_monitor import MISFIT_WARNING, PLACEMENT_WARNING, FitMonitor
from gesture_ros.decoding.front_end import amplitude, effort_length, front_end, sample_sizes
from gesture_ros.decoding.mask_changes import MaskChanges
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.decoding.signature import span_samples

# A value this many times the training peak is masked. Millivolts taken for volts stay below that,
# so that the user gets the warning about units instead.
_HUGE_FACTOR = 1e4
_MAX_VALUE = 1e15  # its square still fits a float32
_CHECK_EVERY_S = 0.1
_JUDGE_EVERY_S = 0.04
_BRIDGED_GAP_S = 0.02


class Windower:
    """The first stage: aligns, cleans and filters samples, and cuts them into model inputs.

    Failed electrodes are masked here, before the network can take them for a gesture. With too many
    of them no window comes out, and the hand's watchdog takes over.

    All work happens at whole hops, so the output does not depend on how the input was chunked.
    """

    def __init__(self, info: ModelInfo, settings: WindowSettings) -> None:
        self._info, self._settings = info, settings
        self.aligner = Aligner(info.layout)
        self._front_end = front_end(info)
        self._monitor = (
            ElectrodeMonitor(info.emg, info.peaks["emg"], info.rate, info.signature)
            if info.emg
            else None
        )
        peaks = np.repeat([info.peaks[name] for name in info.channels], [*info.channels.values()])
        self._limits = np.minimum(_HUGE_FACTOR * np.where(peaks > 0, peaks, 1), _MAX_VALUE)
        self._smallest_limit = float(self._limits.min())
        starts = dict(zip(info.channels, np.cumsum([0, *info.channels.values()]), strict=False))
        self._flat_columns = [starts[one.modality] + one.column for one in info.flat_channels]
        self._flat_values = [one.value for one in info.flat_channels]
        self._span, self._effort_span = span_length(info.rate), effort_length(info.rate)
        self._fit_span = span_samples(info.rate)
        self._kept = max(info.window, self._span, self._fit_span)
        self._history = np.zeros((4 * self._kept, info.layout.width))
        self._hops_per_check = max(1, round(_CHECK_EVERY_S / info.hop_s))
        self._hops_per_judgement = max(1, round(_JUDGE_EVERY_S / info.hop_s))
        self._background: Background | None = None
        if info.can_ignore_activity:
            self._background = Background(info, self._hops_per_judgement * info.hop_s)
        self._blend: Blend | None = None
        self._background_is_current = True
        self.invalid_values = 0
        self.dead = np.zeros(info.emg_count, bool)
        self._suspects = np.zeros(info.emg_count, bool)
        self.reset()

    def reset(self) -> None:
        """Forget the stream, and what was learned of the armband's turn."""
        self.aligner.reset()
        # The band's turn survives a gap in the signal, so only a full reset starts a new monitor.
        self._fit: FitMonitor | None = None
        info = self._info
        if info.signature and info.emg:
            activities = self._background.activities if self._background else None
            self._fit = FitMonitor(
                info.signature, info.emg, info.rings, activities, bool(info.sync_gesture)
            )
        self._changes = MaskChanges(self._info.hop_s, self._info.emg_count)
        self._restart(0)
        self._next: int | None = None

    def _restart(self, first_sample: int) -> None:
        self._front_end.reset()
        self._next = first_sample
        self._end = self._hops = 0
        self._evidence = NO_EVIDENCE
        if self._background:
            self._background.reset()
        self._until_window = self._info.window
        self._invalid = np.zeros(self._info.layout.width, bool)
        self._any_invalid = False
        self._mask(self.dead | self._suspects)

    @property
    def level_warning(self) -> str:
        """What is wrong with the signal's strength, or an empty string."""
        return self._monitor.level_warning if self._monitor else ""

    @property
    def fit_warning(self) -> str:
        """Why the model may not suit the wearer, or the way that the band sits, if it may not."""
        if self._info.needs_wearer:
            return f"run {self._info.fitting_command}: the model is not fitted to you yet"
        if self._fit and self._fit.doubts_placement:
            return PLACEMENT_WARNING
        return MISFIT_WARNING if self._fit and self._fit.is_misfit else ""

    @property
    def placements(self) -> list[Placement]:
        """How each of the model's rings sits."""
        return self._fit.placements if self._fit else []

    @property
    def turns(self) -> list[float]:
        """How many electrodes each of the model's rings has turned since training."""
        return [placement.turn for placement in self.placements]

    @property
    def too_many_dead(self) -> bool:
        """Whether so many electrodes are dead that no window is given."""
        return self._too_many(self.dead)

    def electrode_faults(self) -> dict[int, str]:
        """What is wrong with each masked EMG channel, by its number counted from 1."""
        faults = self._monitor.faults if self._monitor else {}
        return {channel + 1: faults[channel].value for channel in sorted(faults)}

    def process(self, topic: str, block: Block) -> list[Window]:
        """The windows that a block on this topic completes."""
        windows: list[Window] = []
        for first_sample, stamp_ns, samples in self.aligner.process(topic, block):
            if self._flat_columns:
                samples = samples.copy()  # other nodes of this process may hold the same block
                samples[:, self._flat_columns] = self._flat_values
            gap = -1 if self._next is None else count_difference(first_sample, self._next)
            if 0 < gap <= _BRIDGED_GAP_S * self._info.rate and self._end:
                samples = np.concatenate([self._stand_in(gap), samples])
            elif gap:
                self._restart(first_sample)
            self._consume(samples, stamp_ns, windows)
        return windows

    def _stand_in(self, count: int) -> Array:
        """Fill a gap of a packet or two with the latest samples, mirrored to join on smoothly."""
        rows = np.maximum(self._end - 1 - np.arange(count), 0)
        return self._history[rows]

    def _consume(self, samples: Array, stamp_ns: int, windows: list[Window]) -> None:
        assert self._next is not None
        while len(samples):
            part, samples = samples[: self._until_window], samples[self._until_window :]
            self._append(part)
            self._next += len(part)
            self._until_window -= len(part)
            if self._until_window == 0:
                self._until_window = self._info.hop
                at = stamp_ns - round(len(samples) * NS / self._info.rate)
                if window := self._cut((self._next - 1) % COUNT_RANGE, at):
                    windows.append(window)

    def _append(self, samples: Array) -> None:
        if self._end + len(samples) > len(self._history):
            self._history[: self._kept] = self._history[self._end - self._kept : self._end]
            self._end = self._kept
        start, self._end = self._end, self._end + len(samples)
        sizes = np.abs(samples)
        if sizes.item(sizes.argmax()) <= self._smallest_limit:  # a NaN is found, and fails too
            self._history[start : self._end] = samples
            return
        invalid = ~(sizes <= self._limits)
        for row, (values, bad) in enumerate(zip(samples, invalid, strict=True), start):
            self._history[row] = np.where(bad, self._history[row - 1] if row else 0, values)
        self.invalid_values += int(invalid.sum())
        self._invalid |= invalid.any(axis=0)
        self._any_invalid = bool(self._invalid.any())

    def _recent_emg(self, length: int) -> Array:
        return self._history[max(0, self._end - length) : self._end, : self._info.emg_count]

    def _too_many(self, dead: Array) -> bool:
        return bool(dead.sum() > self._settings.max_dead * len(dead))

    def _mask(self, dead: Array) -> None:
        self._masked = dead
        self._live = (~dead).astype(np.float32)
        self._live_weights = ~dead / max(1, np.count_nonzero(~dead))
        self._usable = not self._too_many(dead)
        self._turn_front_end()

    def _turn_front_end(self) -> None:
        self._background_is_current = False
        if not self.placements:
            return
        # Between electrodes, a masked channel would spoil both of the channels that it feeds.
        rings, count = self._info.rings, self._info.emg_count
        placements = [
            one._replace(turn=round(one.turn)) if self._masked[np.array(ring) - 1].any() else one
            for ring, one in zip(rings, self.placements, strict=True)
        ]
        has_moved = any(one != AS_TRAINED for one in placements)
        self._blend = blend_for(rings, placements, count) if has_moved else None
        self._front_end.turn(self._blend)

    def _check_fit(self, fit: FitMonitor) -> None:
        assert self._info.emg is not None
        # While a channel is only suspect, it is unclear which channels to believe.
        if self._end < self._fit_span or not self._usable or (self._masked != self.dead).any():
            return
        before = fit.placements
        fit.update(amplitude(self._recent_emg(self._fit_span), self._info.emg.envelope), ~self.dead)
        if fit.placements != before:
            self._turn_front_end()

    def _check_electrodes(self, monitor: ElectrodeMonitor) -> None:
        recent = self._recent_emg(self._span)
        if self._settings.mask_dead:
            new = self._info.hop if self._hops > 1 else self._info.window
            self._suspects = monitor.suspects(recent, new)
        if self._hops % self._hops_per_check == 0 and len(recent) == self._span:
            monitor.watch_level(recent)
            if self._settings.mask_dead:
                self.dead = monitor.dead(recent, self._hops_per_check * self._info.hop_s)

    def _judge_background(self, background: Background) -> None:
        assert self._info.emg is not None
        if self._end < self._fit_span:
            return
        if not self._background_is_current:
            self._background_is_current = True
            background.expect(self._blend, ~self._masked)
        recent = self._recent_emg(self._fit_span)
        self._evidence = background.judge(amplitude(recent, self._info.emg.envelope))

    def _window(self, sample: int, stamp_ns: int, values: Array) -> Window:
        if self._background and self._hops % self._hops_per_judgement == 0:
            self._judge_background(self._background)
        effort = self._effort()
        excess = rounded(effort - 1) if effort > 1 else 0.0
        effort = float(np.float32(min(1.0, effort)))  # the same whether or not it crosses a topic
        electrodes = self._changes.tell()
        if self._fit and self._fit.doubts_placement and electrodes is not Electrodes.CHANGED:
            electrodes = Electrodes.MISPLACED
        if excess != self._evidence.excess or electrodes is not self._evidence.electrodes:
            self._evidence = self._evidence._replace(excess=excess, electrodes=electrodes)
        return with_evidence(Window(sample, stamp_ns, values, effort), self._evidence)

    def _cut(self, sample: int, stamp_ns: int) -> Window | None:
        self._hops += 1
        if self._monitor:
            self._check_electrodes(self._monitor)
        masked = self.dead | self._suspects
        if self._any_invalid:
            self._mask(masked | self._invalid[: self._info.emg_count])
            self._usable &= not self._invalid[self._info.emg_count :].any()
        elif masked.tobytes() != self._masked.tobytes():
            self._mask(masked)
        self._changes.see(self._masked, self.dead)
        if self._fit and self._hops % self._hops_per_check == 0:
            self._check_fit(self._fit)
        newest = self._history[self._end - self._info.window : self._end]
        values = self._front_end.process(newest, self._live)
        window = self._window(sample, stamp_ns, values) if self._usable else None
        if self._any_invalid:
            self._invalid[:] = self._any_invalid = False
            self._mask(masked)
        return window

    def _effort(self) -> float:
        levels = self._info.emg
        if levels is None:
            return 1.0
        if self._end < 2:
            return 0.0
        sizes = sample_sizes(self._recent_emg(self._effort_span), levels.envelope)
        level = sum(sizes.dot(self._live_weights).tolist()) / len(sizes)
        return max(0.0, float(level - levels.rest) / (levels.strong - levels.rest))
