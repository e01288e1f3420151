"""How often calibration takes a real gesture for a missed cue, and how often it catches a miss.

Each recording is played through the rule in its own order. A missed cue is one of the person's
real rests, judged against the rests before it as if a gesture had been cued.

    python benchmarks/missed_cues.py DATA_FOLDER
"""

import argparse
from collections import Counter
from pathlib import Path

from gesture_ros.calibration.effort import REACTION_S, EffortGauge
from gesture_ros.recordings.labels import run_starts
from gesture_ros.recordings.loading import load

CUE_S = 3.0
# The rule's limits were chosen on all of these but the last.
DATA_SETS = ("myo_shift", "3dc", "biopatrec", "unibo", "ninapro_db1")


def judge(path):
    """Count the verdicts by (kind of cue, is taken for a miss)."""
    recording = load([str(path)])
    rate, emg = recording.rate, recording.signals["emg"]
    gauge, kept, rests, counts = EffortGauge(rate), [], [], Counter()
    starts = run_starts(recording.labels, recording.repetitions).tolist()
    for start, stop in zip(starts, [*starts[1:], len(emg)], strict=True):
        if stop - start < 2 * REACTION_S * rate:
            continue
        settled = emg[start:stop][round(REACTION_S * rate) : round(CUE_S * rate)]
        attempt = gauge.measure(settled)
        if recording.labels[start] == recording.rest_label:
            gauge.hear_rest(settled)
            rests += [attempt] if attempt else []
        elif attempt and gauge.is_missed(attempt, [*kept, attempt]):
            counts["gesture", True] += 1
        elif attempt:
            kept.append(attempt)
    # As at the end of a calibration, every cue is judged once more against all that were kept.
    counts.update(("gesture", gauge.is_missed(attempt, kept)) for attempt in kept)
    counts.update(("miss", gauge.is_missed(attempt, kept)) for attempt in rests)
    counts.update(("lone miss", gauge.is_missed(attempt, [])) for attempt in rests)
    return counts


def share(counts, kind):
    missed = counts[kind, True]
    total = missed + counts[kind, False]
    return f"{missed} of {total} ({100 * missed / total:.1f} %)"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    arguments = parser.parse_args()
    print(
        "| Data | Gestures taken for a miss | Misses caught | Caught with no gesture to compare |"
    )
    print("|---|---|---|---|")
    for name in DATA_SETS:
        counts = Counter()
        for path in sorted((arguments.data / name).rglob("*.mat")):
            counts += judge(path)
        cells = " | ".join(share(counts, kind) for kind in ("gesture", "miss", "lone miss"))
        print(f"| `{name}` | {cells} |")


if __name__ == "__main__":
    main()
