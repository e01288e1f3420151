"""Trains a decoder or adapts one, writes it, and reports on it."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from gesture_ros.core.declared import as_pairs
from gesture_ros.core.errors import InputError, require
from gesture_ros.core.outputs import MODEL
from gesture_ros.core.progress import TrainingProgress
from gesture_ros.core.spec import number_list
from gesture_ros.decoding.model import Model, model_path
from gesture_ros.decoding.model_info import REST, ModelInfo
from gesture_ros.recordings.choice import for_signals_alone
from gesture_ros.recordings.labels import rest_among
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import ReadOptions, Recording
from gesture_ros.recordings.rest import with_rest
from gesture_ros.recordings.summary import summary
from gesture_ros.sessions.events import Aside, Controls, Note, Result, Rows, View
from gesture_training.fitting.adapt import adapt_model
from gesture_training.fitting.later_day import Adaptation
from gesture_training.fitting.teaching import NO_TEACHING, Teaching
from gesture_training.fitting.usable import flat_notes
from gesture_training.recipe import Recipe, load_recipe, parse_overrides
from gesture_training.rest_check import check_rest
from gesture_training.scoring.evaluation import Evaluation, evaluate
from gesture_training.split import describe_split, held_out_repetitions, split


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    """Where a model goes, and how it is fitted. The names are those of the commands' flags."""

    output: Path
    old_model: str | None = None  # to adapt, in place of training a new one
    recipe: str = "default"
    set: Sequence[str] = ()  # changes to the recipe, as KEY=VALUE
    seed: int = 0
    device: str = "cpu"
    assign: str = ""
    add: str = ""  # gestures that the old model is to learn

    @property
    def added(self) -> list[str]:
        """The names in `add`."""
        return [name.strip() for name in self.add.split(",")] if self.add else []

    def chosen_recipe(self) -> Recipe:
        """The recipe with its changes."""
        return load_recipe(self.recipe, parse_overrides(self.set))


@dataclass(frozen=True, kw_only=True)
class TrainSettings(FitSettings):
    """The same, with the data to fit to. Adapting uses all of them, as they are."""

    data: Sequence[str]
    activity: Sequence[str] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    test_reps: str = ""
    names: str | None = None
    ring: Sequence[str] | None = None


def require_training() -> None:
    """Refuse with the install command unless PyTorch and the exporter are there."""
    require("train", "torch", "onnx", "onnxscript")


def read_data(data: Sequence[str], options: ReadOptions, view: View) -> Recording:
    """Load, and pass the reader's notes on."""
    recording = load(data, options)
    for note in recording.notes:
        view(Note(note))
    return recording


def read_activities(paths: Sequence[str], options: ReadOptions, view: View) -> list[Recording]:
    """Load each on its own. Of the reading flags, those for labels are left out."""
    columns = for_signals_alone(options.columns) if paths else ""
    unlabelled = ReadOptions(options.rate, columns, options.topics, options.encoding)
    return [read_data([path], unlabelled, view) for path in paths]


def _renamed(recording: Recording, text: str) -> Recording:
    names, labels = [name.strip() for name in text.split(",")], list(recording.classes)
    if len(names) != len(labels):
        raise InputError(f"--names gives {len(names)} names for the {len(labels)} labels {labels}")
    if not all(names) or len(set(names)) < len(names):
        raise InputError("--names holds an empty or repeated name")
    class_names = dict(zip(labels, names, strict=True))
    rest = recording.rest_label
    if recording.reading.rest_source and rest is not None:
        if rest_among(class_names) not in (None, rest):
            raise InputError(
                f"--names puts rest elsewhere than at label {rest}; the labels are {labels}"
            )
        class_names[rest] = REST
    source_names = recording.source_names if recording.renamed else recording.class_names
    renamed = dataclasses.replace(
        recording, class_names=class_names, renamed=True, source_names=source_names
    )
    return with_rest([renamed])[0]


def _with_rings(recording: Recording, texts: Sequence[str]) -> Recording:
    if list(texts) == ["none"]:
        return dataclasses.replace(recording, rings=())
    if "emg" not in recording.signals:
        raise InputError(f"--ring names EMG channels, and {recording.name} has none")
    try:
        rings = tuple(tuple(number_list(text, recording.layout.channels["emg"])) for text in texts)
        return dataclasses.replace(recording, rings=rings)
    except InputError as error:
        raise InputError(f"--ring: {error}") from error


def _pass_on(view: View, controls: Controls, progress: TrainingProgress) -> None:
    controls.check()
    view(progress)


def _save(model: Model, output: Path, view: View, controls: Controls) -> None:
    controls.check()
    kept = model.save(output)
    view(Result(f"wrote {output}"))
    if kept:
        view(Result(f"the model that it replaces is kept as {kept}"))
    info = model.info
    if taught := info.training.get("activity"):
        view(Aside(f"it is taught to ignore {', '.join(taught)}"))
    if info.assign:
        view(Aside(f"its gestures are assigned as {as_pairs(info.assign)}"))
    if model.infers_angles:
        view(
            Aside(
                "for --mode angles, it infers joint angles from its gestures' grips and the effort"
            )
        )


def train_on(
    recording: Recording,
    held_out: tuple[int, ...],
    recipe: Recipe,
    settings: FitSettings,
    view: View,
    controls: Controls,
    teaching: Teaching = NO_TEACHING,
) -> Evaluation | None:
    """Train and write a model, and score it if anything was held out."""
    from gesture_training.fitting.pipeline import fit_model

    for doubt in check_rest(recording):
        view(Note(doubt))
    training, testing = split(recording, held_out)
    report = functools.partial(_pass_on, view, controls)
    model = fit_model(recording, training, recipe, settings.seed, settings.device, report, teaching)
    for note in flat_notes(model.info):
        view(Note(note))
    _save(model, settings.output, view, controls)
    if not testing:
        return None
    evaluation = evaluate(model, recording, testing)
    for warning in evaluation.warnings:
        view(Note(warning))
    view(Result(f"held out: {evaluation.heading}"))
    view(Rows(evaluation.figure_rows()))
    return evaluation


def teach(teaching: Teaching, settings: FitSettings, view: View, controls: Controls) -> Model:
    """Write `settings.old_model` with its weights as they are, and with this teaching."""
    model = teaching.given_to(Model(str(settings.old_model)))
    _save(model, settings.output, view, controls)
    return model


def adapt_on(
    recording: Recording, settings: FitSettings, view: View, controls: Controls, teaching: Teaching
) -> Model:
    """Adapt `settings.old_model`, write the result, and say what was refitted."""
    model, adaptation = adapt_model(
        Model(str(settings.old_model)),
        recording,
        seed=settings.seed,
        report=functools.partial(_pass_on, view, controls),
        teaching=teaching,
        add=settings.added,
    )
    for note in adaptation.notes:
        view(Note(note))
    _save(model, settings.output, view, controls)
    view(Rows(_adaptation_rows(model.info, adaptation, settings.added)))
    return model


def _adaptation_rows(
    info: ModelInfo, adaptation: Adaptation, added: list[str]
) -> list[tuple[str, str]]:
    if adaptation.is_sync_only:
        return [
            ("fitted", f"rest, and the band's rotation and the strength from {info.sync_gesture}"),
            ("gestures", f"pretrained; a refit needs {' and '.join(adaptation.left_out)} too"),
        ]
    rows = [("added", ", ".join(added))] if added else []
    if refitted := [name for name in info.class_names if name not in adaptation.left_out + added]:
        rows.append(("refitted", ", ".join(refitted)))
    if adaptation.left_out:
        rows.append(("left out", f"{', '.join(adaptation.left_out)}: kept from the old model"))
    if adaptation.used_angles:
        rows.append(("angles", "refitted"))
    elif info.joints:
        rows.append(("angles", "kept from the old model; the data lack its joints or its unit"))
    for number, (turn, is_mirrored) in enumerate(adaptation.placements, 1):
        if is_mirrored:
            rows.append((f"ring {number}", "upside down or on the other arm; now counts as usual"))
        elif turn:
            rows.append(
                (f"ring {number}", f"a rotation of about {turn} (in electrodes) now counts as 0")
            )
    return rows


def _teaching(settings: TrainSettings, view: View) -> Teaching:
    return Teaching(read_activities(settings.activity, settings.options, view), settings.assign)


def _adapt(old_model: str, settings: TrainSettings, view: View, controls: Controls) -> None:
    if not (settings.data or settings.activity or settings.assign):
        raise InputError("adapt needs DATA, --activity or --assign")
    if settings.add and not settings.data:
        raise InputError("--add needs DATA that hold the new gesture")
    MODEL.check(settings.output, [str(model_path(old_model)), *settings.data, *settings.activity])
    teaching = _teaching(settings, view)
    if settings.data:
        adapt_on(
            read_data(settings.data, settings.options, view), settings, view, controls, teaching
        )
    else:
        teach(teaching, settings, view, controls)


def train(settings: TrainSettings, view: View, controls: Controls) -> dict[str, float]:
    """Train a new model or adapt the old one, and give the held-out figures, if there are any."""
    if settings.old_model is not None:
        _adapt(settings.old_model, settings, view, controls)
        return {}
    require_training()
    recipe = settings.chosen_recipe()
    MODEL.check(settings.output, [*settings.data, *settings.activity])
    recording = read_data(settings.data, settings.options, view)
    if settings.names is not None:
        recording = _renamed(recording, settings.names)
        if recording.labels_are_words:  # their order is the alphabet's, which may be a surprise
            pairs = {word: recording.classes.get(k) for k, word in recording.source_names.items()}
            view(Aside(f"the labels are named as {as_pairs(pairs)}"))
    if settings.ring:
        recording = _with_rings(recording, settings.ring)
    held_out = held_out_repetitions(recording, settings.test_reps)
    if not held_out and not settings.test_reps:
        view(Note("there is one repetition only, so nothing is held out"))
    view(Aside(summary(recording)))
    view(Aside(describe_split(recording, held_out)))
    evaluation = train_on(
        recording, held_out, recipe, settings, view, controls, _teaching(settings, view)
    )
    return evaluation.figures if evaluation else {}
