"""The field's usual baseline: Hudgins' features on 200 ms, LDA, and a vote of five."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import REST
from gesture_ros.recordings.labels import UNLABELLED
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial
from gesture_training import metrics
from gesture_training.scoring.evaluation import shuffled_rows

_WINDOW_S, _HOP_S, _VOTES = 0.2, 0.02, 5
_SHRINKAGE = 1e-3
_CHUNK = 512


def _features(recording: Recording, rows: Array) -> tuple[Array, Array]:
    """Each window's last position in `rows`, and its features. IMU channels give their means."""
    length, hop = (
        max(least, round(s * recording.rate)) for least, s in ((3, _WINDOW_S), (1, _HOP_S))
    )
    ends = np.arange(length - 1, len(rows), hop)
    chunks = []
    for part in np.array_split(ends, len(ends) // _CHUNK + 1):
        span, columns = rows[part[0] - length + 1 : part[-1] + 1], []
        for name, values in recording.signals.items():
            windows = sliding_window_view(values[span], length, axis=0)[::hop]
            if name != "emg":
                columns.append(windows.mean(-1))
                continue
            steps = np.diff(windows)
            columns += [np.abs(windows).mean(-1), np.abs(steps).sum(-1)]
            columns += [
                (series[..., 1:] * series[..., :-1] < 0).sum(-1) for series in (windows, steps)
            ]
        chunks.append(np.hstack(columns))
    return ends, np.vstack(chunks).astype(float)


def lda_figures(
    recording: Recording, training: Sequence[Trial], testing: Sequence[Trial]
) -> dict[str, float]:
    """Fit the baseline to the training trials, and score it on the others."""
    if recording.labels is None:
        return {}
    ids = np.array(list(recording.classes))
    classes = np.where(
        recording.labels == UNLABELLED, UNLABELLED, np.searchsorted(ids, recording.labels)
    )
    rows = shuffled_rows(training)
    ends, features = _features(recording, rows)
    targets = classes[rows[ends]]
    features, targets = features[targets >= 0], targets[targets >= 0]
    centre, spread = features.mean(0), features.std(0) + 1e-30
    features = (features - centre) / spread
    seen, members, sizes = np.unique(targets, return_inverse=True, return_counts=True)
    means = np.array([features[members == k].mean(0) for k in range(len(seen))])
    within = np.cov((features - means[members]).T) + _SHRINKAGE * np.eye(features.shape[1])
    weights = np.linalg.solve(within, means.T)
    bias = np.log(sizes / sizes.sum()) - 0.5 * (means.T * weights).sum(0)

    rows = shuffled_rows(testing)
    ends, features = _features(recording, rows)
    ballots = np.eye(len(seen))[((features - centre) / spread @ weights + bias).argmax(1)]
    votes = sliding_window_view(np.pad(ballots, ((_VOTES - 1, 0), (0, 0))), _VOTES, axis=0).sum(-1)
    decided = seen[votes.argmax(1)][metrics.newest_decision(ends, len(rows))]
    names = list(recording.classes.values())
    rest = names.index(REST) if REST in names else None
    return metrics.gesture_figures(classes[rows], decided, len(ids), rest, recording.rate)
