"""Works out a model's description from the recipe and the training trials alone."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from gesture_ros import __version__
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import IMU_MODALITIES, MODALITIES, Array
from gesture_ros.decoding.electrode_faults import span_length
from gesture_ros.decoding.electrodes import looks_like_envelope
from gesture_ros.decoding.front_end import amplitude, effort_length
from gesture_ros.decoding.model_info import EmgLevels, ModelInfo
from gesture_ros.recordings.joint_mapping import joint_mapping
from gesture_ros.recordings.labels import UNLABELLED, look_shuffled
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial, fingerprints
from gesture_training.fitting.signatures import with_signature
from gesture_training.fitting.usable import chunks, flat_channels, without_broken_rings
from gesture_training.recipe import Recipe

_EMG_BAND_HZ = (20.0, 450.0)
_CORRELATED_ABOVE_HZ = 120.0
_FULL_BAND_RATE = 300
_SLOW_RATE = 100  # up to this, the usual window holds too few samples
_NEAR_NYQUIST = 0.49  # of the rate; a band that reaches it needs no upper corner
_SAMPLED_ROWS = 50_000


def _spans(values: Array, trials: Sequence[Trial], length: int) -> Iterator[Array]:
    for chunk in chunks(values, trials):
        if count := len(chunk) // length:
            yield chunk[: count * length].reshape(count, length, *chunk.shape[1:])


def modalities_for(recipe: Recipe, recording: Recording) -> list[str]:
    """Those of the recording's signals that the recipe trains on."""
    groups = {"all": MODALITIES, "imu": IMU_MODALITIES}
    wanted = groups.get(recipe.modalities) or tuple(recipe.modalities.replace(" ", "").split(","))
    chosen = [name for name in recording.signals if name in wanted]
    if not chosen or (recipe.modalities not in groups and len(chosen) < len(set(wanted))):
        raise InputError(
            f"recipe {recipe.name} needs {recipe.modalities}, but {recording.name} has "
            f"{recording.layout}; choose with --set modalities={next(iter(recording.signals))}"
        )
    return chosen


def _window_and_hop(recipe: Recipe, rate: float) -> tuple[int, int]:
    window_ms = recipe.window_ms
    if rate <= _SLOW_RATE and recipe.slow_window_ms:
        window_ms = recipe.slow_window_ms
    window = recipe.window_samples or max(1, round(window_ms * rate / 1000))
    hop = min(window, max(1, round(recipe.hop_ms * rate / 1000))) if recipe.hop_ms else window
    if recipe.network_class.front_end == "power":  # it keeps a state for each hop in a window
        window = round(window / hop) * hop
    return window, hop


def _filters(rate: float, bands: int) -> list[list[list[float]]]:
    """A wide band for the channels' correlations, then the parts of the EMG band.

    The wide band starts above most movement artefacts and mains hum, which are alike on all
    channels. Slow devices alias, so little can be told apart.
    """
    from scipy import signal  # late, since it would take a third of the time of `adapt`

    low, high = _EMG_BAND_HZ
    edges = [*np.geomspace(low, min(high, rate / 2), bands + 1)[:-1].tolist(), rate / 2]
    wide_from = min(_CORRELATED_ABOVE_HZ, rate / 5)
    if rate <= _FULL_BAND_RATE:
        edges, wide_from = [rate / 20, rate / 4, rate / 2], rate / 20

    def design(lower: float, upper: float) -> list[list[float]]:
        corners, kind = (
            (lower, "high") if upper > _NEAR_NYQUIST * rate else ([lower, upper], "band")
        )
        return list(signal.butter(2, corners, kind, fs=rate, output="sos").tolist())

    return [design(wide_from, rate), *map(design, edges, edges[1:])]


def _sampled_rows(recording: Recording, trials: Sequence[Trial]) -> Array:
    step = len(recording) // _SAMPLED_ROWS + 1
    return np.concatenate([np.arange(trial.start, trial.stop, step) for trial in trials])


def _emg_levels(recording: Recording, trials: Sequence[Trial]) -> EmgLevels:
    emg, rate = recording.signals["emg"], recording.rate
    envelope = looks_like_envelope(emg[_sampled_rows(recording, trials)])
    spans = list(_spans(emg, trials, span_length(rate)))
    if not spans:
        cause = "its trials are too short to train on"
        if recording.labels is not None and look_shuffled(recording.labels):
            cause = "its rows look shuffled, and training needs the samples in the order of time"
        raise InputError(f"{recording.name}: {cause}")
    low, high = (
        np.vstack([extreme(span, axis=1) for span in spans]) for extreme in (np.min, np.max)
    )
    still = [values[flat] for values, flat in zip(low.T, (low == high).T, strict=True)]
    idle = [[float(values.min()), float(values.max())] if len(values) else [] for values in still]
    if envelope:  # a quiet electrode reads its floor, whether or not that happened in training
        quiet = np.percentile(low, 25, axis=0).tolist()
        # Standing still in the upper half of the range is a saturated grip, and no idle level.
        floors = [values[values < high.max() / 2].tolist() for values in still]
        idle = [[0.0, max([floor, *seen])] for floor, seen in zip(quiet, floors, strict=True)]
    length = 5 * effort_length(rate)
    levels = np.concatenate([amplitude(s, envelope).mean(1) for s in _spans(emg, trials, length)])
    rest, strong = np.percentile(levels, [10, 95]).tolist()
    if recording.labels is not None and recording.rest_label is not None:
        labels = np.concatenate([s[:, -1] for s in _spans(recording.labels, trials, length)])
        if (at_rest := labels == recording.rest_label).any():
            rest = float(np.median(levels[at_rest]))
    mean = np.mean([span.mean(axis=(0, 1), dtype=float) for span in spans], axis=0)
    return EmgLevels(envelope, rest, max(strong, 1.5 * rest, 1e-12), mean.tolist(), idle)


def _classes(recording: Recording, trials: Sequence[Trial]) -> dict[int, str]:
    if recording.labels is None:
        return {}
    seen = {int(label) for chunk in chunks(recording.labels, trials) for label in np.unique(chunk)}
    seen.discard(UNLABELLED)
    return {label: recording.classes[label] for label in sorted(seen)} if len(seen) > 1 else {}


def _peak(recording: Recording, modality: str, trials: Sequence[Trial]) -> float:
    peak = float(np.max([np.abs(c).max() for c in chunks(recording.signals[modality], trials)]))
    if not np.isfinite(peak):
        row = int(np.isfinite(recording.signals[modality]).all(axis=1).argmin())
        raise InputError(f"{recording.name}: {modality} is not finite at sample {row}")
    return peak


def describe(recording: Recording, trials: Sequence[Trial], recipe: Recipe, seed: int) -> ModelInfo:
    """All that live decoding must know besides the weights. No held-out sample goes into it."""
    modalities = modalities_for(recipe, recording)
    classes = _classes(recording, trials) if recipe.heads != "angles" else {}
    joints = (
        joint_mapping(recording, _sampled_rows(recording, trials))
        if recipe.heads != "gestures"
        else []
    )
    if not classes and not joints:
        wanted = {"gestures": "two classes", "angles": "joint angles"}
        needs = wanted.get(recipe.heads, "two classes or joint angles")
        advice = (
            "; if the files' names hold them, give --pattern" if recording.labels is None else ""
        )
        raise InputError(
            f"{recording.name}: training needs labels of {needs}, and it has none{advice}"
        )
    peaks = {name: _peak(recording, name, trials) for name in modalities}
    emg = _emg_levels(recording, trials) if "emg" in modalities else None
    front_end = recipe.network_class.front_end
    window, hop = _window_and_hop(recipe, recording.rate)
    source_names = recording.source_names if recording.renamed else recording.class_names
    info = ModelInfo(
        rate=recording.rate,
        channels={name: recording.layout.channels[name] for name in modalities},
        window=window,
        hop=hop,
        front_end=front_end,
        peaks=peaks,
        filters=_filters(recording.rate, recipe.bands)
        if front_end == "power" and emg and not emg.envelope
        else [],
        emg=emg,
        class_ids=list(classes),
        class_names=list(classes.values()),
        joints=joints,
        angle_unit=recording.angle_unit if joints else "",
        training={
            "data": recording.name,
            "simulated": recording.simulated,
            "repetitions": sorted({trial.repetition for trial in trials}),
            "matched_by_number": not source_names,
            "class_labels": {
                name: source_names[label]
                for label, name in classes.items()
                if source_names.get(label, name) != name
            },
            "labels_are_words": recording.labels_are_words,
            "fingerprints": fingerprints(recording, trials),
            "channel_names": {name: list(recording.channel_names[name]) for name in modalities},
            "channel_units": {name: list(recording.channel_units[name]) for name in modalities},
            "seed": seed,
            "egr": recipe.egr > 0,
            "recipe": dataclasses.asdict(recipe),
            "version": __version__,
        },
        rings=[list(ring) for ring in recording.rings] if emg else [],
        gives_features=recipe.network_class.gives_features,
        ignores_signs=recipe.network_class.ignores_signs,
        flat_channels=flat_channels(recording, trials, modalities),
    )
    return with_signature(without_broken_rings(info), recording, trials)


def measured_anew(info: ModelInfo, recording: Recording, trials: Sequence[Trial]) -> ModelInfo:
    """The same description, with the levels, rings and signature of these trials alone."""
    today = dataclasses.replace(
        info,
        peaks={name: _peak(recording, name, trials) for name in info.channels},
        emg=_emg_levels(recording, trials) if info.emg else None,
        rings=[list(ring) for ring in recording.rings] if info.emg else [],
        signature=None,
        sync_gesture="",  # which needs the ring and the signature
    )
    return with_signature(without_broken_rings(today), recording, trials)
