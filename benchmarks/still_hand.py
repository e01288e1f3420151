"""What everyday activity does to a closed grip, and how often it would trigger the lock.

python benchmarks/still_hand.py myo_day/person*

Each model is trained on a person's first ten repetitions, and is taught no activity. Each of the
five activities is then decoded whole, from a blank state.
"""

import argparse
import collections
from pathlib import Path

import numpy as np

import gesture_ros
import gesture_training
from everyday import activities_of
from hand_runs import PROSTHESIS, commands, decode_emg, hand_from, named

NAMES = ("rest", "power", "open", "wrist_extension", "wrist_flexion", "snap")
ALLOWED_DEG = 15


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("people", nargs="+", type=Path, metavar="PERSON")
    openings, triggers, seconds = {}, collections.Counter(dict.fromkeys(NAMES[1:], 0)), 0.0
    for person in parser.parse_args().people:
        recording = named(gesture_ros.load(person / "session1.mat"), NAMES)
        model = gesture_training.train(recording, test_repetitions=range(11, 21), quiet=True)
        for activity, emg in activities_of(person).items():
            gestures = decode_emg(model, emg).gestures
            fingers = commands(hand_from(model, "power"), gestures)[:, :4]
            openings[f"{person.name} {activity}"] = (fingers[0] - fingers).max()
            seconds += len(emg) / model.rate
            for name in triggers:
                hand = hand_from(model, "power", PROSTHESIS.changed({"assign": f"{name}=lock"}))
                for gesture in gestures:
                    commands(hand, [gesture])
                    triggers[name] += hand.take_lock_wish() is not None
    opened = {name: round(degrees) for name, degrees in openings.items() if degrees > ALLOWED_DEG}
    kept = len(openings) - len(opened)
    print(f"{kept} of {len(openings)} grips opened by {ALLOWED_DEG} degrees or less")
    print(f"the median is {np.median([*openings.values()]):.1f}, and the others are {opened}")
    print(f"false triggers of the lock in {seconds / 60:.0f} minutes: {dict(triggers)}")


if __name__ == "__main__":
    main()
