"""`train`, `adapt` and `evaluate`, as Python users and the commands call them.

torch is imported only inside the functions that need it, so `evaluate` works without it, and
`adapt` too for the default network.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from gesture_ros.core.arguments import (
    MAX_SEED,
    PathLike,
    check_type,
    integer,
    integers,
    path_text,
    plain_values,
)
from gesture_ros.core.errors import InputError, require
from gesture_ros.core.progress import ignore
from gesture_ros.core.python_wording import names_arguments, warn_of
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.matching import as_model_reads
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial, trained_on, trials_of
from gesture_training.fitting.adapt import adapt_model
from gesture_training.fitting.teaching import Teaching
from gesture_training.fitting.usable import flat_notes
from gesture_training.recipe import ADAPT_UPDATES, Recipe, load_recipe
from gesture_training.rest_check import RestWarning, check_rest
from gesture_training.scoring.scores import Scores
from gesture_training.split import check_repetitions, held_out_repetitions, split

if TYPE_CHECKING:
    from gesture_training.networks.base import Network


@names_arguments
def train(
    recording: Recording,
    recipe: PathLike | Recipe = "default",
    *,
    network: "type[Network] | str | None" = None,
    test_repetitions: Iterable[int] | None = None,
    activity: Recording | Sequence[Recording] = (),
    assign: Mapping[str, str] | None = None,
    seed: int = 0,
    device: str = "cpu",
    quiet: bool = False,
    **settings: Any,
) -> Model:
    """Train a decoder on all repetitions but the held-out ones, which `evaluate` then scores.

    Args:
        recording: The signals, with labels, joint angles or both.
        recipe: A bundled recipe's name, or a YAML file.
        network: A `Network` subclass or a network's name, in place of the recipe's.
        test_repetitions: Those to hold out. The default is the database's standard ones, or
            else the last third. `[]` trains on everything.
        activity: Recordings in which no gesture is meant, such as typing. They need no labels.
        assign: What gestures do, such as `{"snap": "lock"}`: a grip, "lock" or "none".
        seed: Makes a run repeatable on one machine.
        device: The torch device, such as "cuda".
        quiet: Show no progress bar.
        **settings: Changes to the recipe, such as `updates=150`.
    """
    _check_recording(recording)
    seed, teaching = _checked_seed(seed), _teaching(activity, assign)
    warn_of(check_rest(recording), RestWarning)
    require("train", "torch", "onnx", "onnxscript")
    from gesture_training.fitting.pipeline import fit_model
    from gesture_training.networks import network_name

    settings = plain_values(settings)
    if network is not None:
        settings["network"] = network_name(network)
    if isinstance(recipe, Recipe):
        chosen = recipe.changed(settings)
    else:
        chosen = load_recipe(path_text(recipe, "recipe"), settings)
    if test_repetitions is None:
        held_out = held_out_repetitions(recording)
    else:
        held_out = _checked_repetitions(recording, test_repetitions)
    trials, _ = split(recording, held_out)
    model = fit_model(recording, trials, chosen, seed, device, ignore if quiet else None, teaching)
    warn_of(flat_notes(model.info))
    return model


@names_arguments
def adapt(
    model: Model,
    recording: Recording | None = None,
    *,
    add: str | Sequence[str] = (),
    activity: Recording | Sequence[Recording] = (),
    assign: Mapping[str, str] | None = None,
    network: "type[Network] | None" = None,
    updates: int = ADAPT_UPDATES,
    seed: int = 0,
) -> Model:
    """Refit a copy of the model to a short recording from a later day. Nothing is held out.

    Args:
        model: The model to start from. It is not changed.
        recording: Rest and at least one gesture. Any that it lacks are kept, with a warning.
            With none, the weights stay as they are.
        add: The names of the recording's gestures that the model lacks, and is to learn.
        activity: As for `train`. It is added to what the model was taught before.
        assign: As for `train`, and laid over the model's own.
        network: The class that `train` was given, if that was in another process. A model file
            holds no Python code.
        updates: How many steps to fit for.
        seed: Makes a run repeatable on one machine.
    """
    _check_model(model)
    teaching = _teaching(activity, assign)
    names: list[Any] = list(add) if isinstance(add, list | tuple) else [add]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"add must be a gesture's name or a list of names, not {add!r}")
    if recording is None and not names and not teaching.is_empty:
        return teaching.given_to(model)
    _check_recording(recording)
    assert recording is not None
    updates, seed = integer(updates, "updates"), _checked_seed(seed)
    name = None
    if network is not None:  # a subclass of `Network`, so torch is there
        from gesture_training.networks import network_name

        name = network_name(network)
    adapted, adaptation = adapt_model(
        model, recording, updates=updates, seed=seed, network=name, teaching=teaching, add=names
    )
    warn_of(adaptation.notes)
    if adaptation.left_out:
        missing = ", ".join(adaptation.left_out)
        warn_of([f"{recording.name} lacks {missing}: kept from the old model"])
    return adapted


@names_arguments
def evaluate(
    model: Model,
    recording: Recording,
    *,
    test_repetitions: Iterable[int] | Literal["all"] | None = None,
    activity: Recording | Sequence[Recording] = (),
    quiet: bool = False,
    **settings: Any,
) -> Scores:
    """Score the model on the repetitions that it was not trained on, decoded as it would live.

    If it was trained on all of them, all are scored, with a warning and `scores.held_out` false.

    Args:
        model: The model to score.
        recording: The signals, with labels, joint angles or both.
        test_repetitions: The repetitions to score instead, or "all" for another day or person.
        activity: Recordings in which no gesture is meant, to count false activations on.
        quiet: Raise no warnings. They are still in `scores.warnings`.
        settings: The smoothing node's parameters, such as `stillness=0.5`.
    """
    smoothing = SmoothingSettings().changed(plain_values(settings))
    _check_model(model)
    _check_recording(recording)
    if test_repetitions is None:
        trials = _unseen_trials(as_model_reads(recording, model.info), model.info)
    elif isinstance(test_repetitions, str) and test_repetitions == "all":
        trials = trials_of(recording)
    else:
        _, trials = split(recording, _checked_repetitions(recording, test_repetitions))
    if not trials:
        raise InputError(f"there is no repetition of {recording.name} to score")
    scores = Scores(model, recording, trials, smoothing, _activities(activity))
    if not quiet:
        warn_of(scores.warnings)
    return scores


def _unseen_trials(recording: Recording, info: ModelInfo) -> list[Trial]:
    trials = trials_of(recording)
    if seen := set(trained_on(info, recording, trials)):
        unseen = [trial for trial in trials if trial not in seen]
    else:  # a filtered or rescaled copy is not recognised, so the numbers it used are avoided
        used = info.training.get("repetitions", ())
        unseen = [trial for trial in trials if trial.repetition not in used]
    return unseen or trials


def _check_model(model: object) -> None:
    check_type(model, Model, "model", "gesture_ros.load_model or train")


def _check_recording(recording: object) -> None:
    check_type(recording, Recording, "recording", "gesture_ros.load or Recording.from_arrays")


def _activities(given: object) -> list[Recording]:
    recordings: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    for recording in recordings:
        check_type(recording, Recording, "activity", "gesture_ros.load or Recording.from_arrays")
    return recordings


def _teaching(activity: object, assign: object) -> Teaching:
    if assign is not None and not isinstance(assign, Mapping):
        raise InputError(f'assign must be a dict such as {{"snap": "lock"}}, not {assign!r}')
    pairs = (f"{gesture}={action}" for gesture, action in (assign or {}).items())
    return Teaching(_activities(activity), ",".join(pairs))


def _checked_repetitions(recording: Recording, given: object) -> tuple[int, ...]:
    numbers = integers(given, "test_repetitions")
    check_repetitions(recording, numbers)
    return numbers


def _checked_seed(given: object) -> int:
    seed = integer(given, "seed")
    if not 0 <= seed <= MAX_SEED:
        raise InputError(f"seed must be 0 to {MAX_SEED}, not {seed}")
    return seed
