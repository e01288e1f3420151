"""Divides a recording's trials between training and testing."""

from collections.abc import Sequence

from gesture_ros.core.errors import InputError
from gesture_ros.core.spec import number_list
from gesture_ros.recordings.labels import UNLABELLED, run_starts
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial, trials_of

_MAX_REPETITIONS = 100_000


def check_repetitions(recording: Recording, numbers: Sequence[int]) -> None:
    """Refuse a repetition that the recording lacks."""
    present = sorted({trial.repetition for trial in trials_of(recording)})
    if missing := sorted(set(numbers) - set(present)):
        raise InputError(f"{recording.name} has no repetition {missing[0]}; it has {present}")


def held_out_repetitions(recording: Recording, choice: str = "") -> tuple[int, ...]:
    """The chosen ones, else the database's standard ones, else the last third."""
    present = sorted({trial.repetition for trial in trials_of(recording)})
    if choice == "none":
        return ()
    if choice:
        chosen = number_list(choice, _MAX_REPETITIONS)
        check_repetitions(recording, chosen)
        return tuple(chosen)
    standard = tuple(number for number in recording.test_repetitions if number in present)
    if standard:
        return standard
    usual = _last_third(present)
    # Where classes have unequal counts, or a trial's number counts through all of them, the last
    # third of each class's own repetitions may hold what the last third of all lacks.
    by_class = _repetitions_by_class(recording).values()
    each = tuple(sorted({number for own in by_class for number in _last_third(sorted(own))}))

    def missing(held_out: tuple[int, ...]) -> tuple[int, int]:
        untrained = sum(own <= set(held_out) for own in by_class)
        return untrained, sum(own.isdisjoint(held_out) for own in by_class)

    return min(usual, each, key=missing) if each else usual


def _last_third(numbers: list[int]) -> tuple[int, ...]:
    return tuple(numbers[len(numbers) - round(len(numbers) / 3) :])


def _repetitions_by_class(recording: Recording) -> dict[int, set[int]]:
    found: dict[int, set[int]] = {}
    if recording.labels is not None:
        for trial in trials_of(recording):
            labels = recording.labels[trial.start : trial.stop]
            for label in set(labels[run_starts(labels)].tolist() if len(labels) else ()):
                found.setdefault(label, set()).add(trial.repetition)
    found.pop(UNLABELLED, None)
    return found


def describe_split(recording: Recording, held_out: tuple[int, ...]) -> str:
    """What is held out, and which classes either side lacks."""
    if not held_out:
        return "holding out nothing"
    by_class = sorted(_repetitions_by_class(recording).items())
    untested = [recording.classes[label] for label, own in by_class if own.isdisjoint(held_out)]
    untrained = [recording.classes[label] for label, own in by_class if own <= set(held_out)]
    text = f"holding out repetitions {', '.join(map(str, held_out))}"
    if untested:
        text += f", which lack {', '.join(untested)}"
    elif by_class:
        text += ", which hold every class"
    if untrained:
        text += f"; training lacks {', '.join(untrained)}"
    return text


def split(recording: Recording, held_out: tuple[int, ...]) -> tuple[list[Trial], list[Trial]]:
    """The trials to train on, and those to test on."""
    trials = trials_of(recording)
    return (
        [trial for trial in trials if trial.repetition not in held_out],
        [trial for trial in trials if trial.repetition in held_out],
    )
