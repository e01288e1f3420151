"""How often calibration takes a real gesture for a missed cue, and how often it catches a miss.

Each recording is played through the rule in its own order. A missed cue is one of the person's
real rests, judged against the rests before it as if a gesture had been cued.

    python benchmarks/missed_cues.py DATA_FOLDER
"""

import argparse
import re
from collections import Counter
from pathlib import Path

from gesture_ros.calibration.effort import REACTION_S, EffortGauge
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import run_starts

CUE_S = 3.0
# The rule's limits were chosen on the people up to this number.
LAST_TUNED_ON = {"myo_shift": 4, "3dc": 2, "biopatrec": 2, "unibo": 1}


def judge(path):
    """Count the verdicts by (is a gesture, is taken for a miss)."""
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
            counts[True, True] += 1
        elif attempt:
            kept.append(attempt)
    # As at the end of a calibration, every cue is judged once more against all that were kept.
    counts.update((True, gauge.is_missed(attempt, kept)) for attempt in kept)
    counts.update((False, gauge.is_missed(attempt, kept)) for attempt in rests)
    return counts


def share(counts, is_gesture):
    missed = counts[is_gesture, True]
    total = missed + counts[is_gesture, False]
    return f"{missed} of {total} ({100 * missed / total:.1f} %)"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--tuning", action="store_true", help="score the people used for tuning")
    arguments = parser.parse_args()
    print("| Data | Real gestures taken for a miss | Misses caught |\n|---|---|---|")
    for name, last in LAST_TUNED_ON.items():
        counts = Counter()
        for path in sorted((arguments.data / name).rglob("*.mat")):
            person = int(re.search(r"\d+", str(path.relative_to(arguments.data / name)))[0])
            if (person <= last) == arguments.tuning:
                counts += judge(path)
        print(f"| `{name}` | {share(counts, True)} | {share(counts, False)} |")


if __name__ == "__main__":
    main()
