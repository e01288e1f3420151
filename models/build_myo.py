"""Trains the pretrained `myo` model. docs/myo.md says where its data are from.

python models/build_myo.py DATA -o models/myo.onnx

DATA is the folder that holds myo_pairs and myo_crowd.
"""

import argparse
import contextlib
import dataclasses
import sys
from pathlib import Path

import numpy as np
import torch

from gesture_ros.core.program import run_program
from gesture_ros.core.progress import ProgressBar
from gesture_ros.core.values import Array
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.model_info import ModelInfo
from gesture_training.fitting.describe import describe
from gesture_training.fitting.export import to_model
from gesture_training.fitting.model_file import read_weights, with_weights
from gesture_training.fitting.teaching import Teaching
from gesture_training.fitting.trainer import optimise
from gesture_training.networks.strided import StridedLstm
from gesture_training.recipe import Recipe, load_recipe
from myo_network import WearerFrames, WearerLstm
from myo_people import (
    CLASSES,
    DIRECTION,
    SYNC_LABEL,
    Person,
    aligned,
    files_in,
    joined,
    read_person,
)

_UPDATES = 6000
# A network that has met many arms is seldom sure, and the smoothing then clings to the last class.
_SHARPENING = 1.8
_REST_BIAS = 1.0
_ASSIGN = "wrist_extension=open"  # these data have no open hand


def _trained(frames: WearerFrames, info: ModelInfo, recipe: Recipe, seed: int) -> WearerLstm:
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)  # as in any training
    network = WearerLstm(info, recipe.changed({"discriminant": 0}))
    network.eval().fit_inputs(frames)
    with contextlib.closing(ProgressBar()) as bar:
        optimise(network, frames, recipe, seed, torch.device("cpu"), bar)
    return network


def _description(info: ModelInfo) -> ModelInfo:
    """Without the other movements, and without a record of thousands of trials."""
    count = len(CLASSES)
    assert info.signature is not None
    signature = dataclasses.replace(
        info.signature,
        labels=info.signature.labels[:count],
        means=info.signature.means[:count],
        covariances=info.signature.covariances[:count],
    )
    return dataclasses.replace(
        info,
        class_ids=info.class_ids[:count],
        class_names=info.class_names[:count],
        signature=signature,
        training=info.training | {"fingerprints": [], "repetitions": [], "rest_bias": _REST_BIAS},
        sensor="myo",
        sync_gesture=CLASSES[SYNC_LABEL],
    )


def _default_network(
    trained: WearerLstm, frames: WearerFrames, info: ModelInfo, recipe: Recipe
) -> tuple[StridedLstm, Array]:
    """The same for the usual wearer, and how its first bias goes with a wearer's pattern.

    Its discriminant has no opinion, until a refit gives it one wearer's gestures.
    """
    network, count = StridedLstm(info, recipe).eval(), len(CLASSES)
    weights = network.state_dict()
    learnt = trained.state_dict()
    weights |= {name: values for name, values in learnt.items() if not name.startswith("memory.")}
    weights["dense.0.weight"], weights["dense.0.bias"], slope = trained.first_layer(
        frames.usual_pattern
    )
    for name in ("heads.weight", "heads.bias"):
        weights[name] = _SHARPENING * learnt[name][:count]
    weights["heads.bias"][info.rest_index] += _REST_BIAS
    for index in range(count):
        weights["memory.mean"][index], weights["memory.spread"][index] = frames.usual_memory(index)
    network.load_state_dict(weights)
    assert network.discriminant is not None
    no_frames = torch.zeros(0, len(network.standardise.mean))
    network.discriminant.fit(no_frames, torch.zeros(0), info.rest_index)
    return network, slope.numpy()


def build(people: list[Person], seed: int, updates: int = _UPDATES) -> Model:
    """The model of these people, as `read_person` gives them."""
    people = [aligned(person, is_mirrored=k % 2 == 1) for k, person in enumerate(people)]
    recipe = load_recipe("default", {"updates": updates, "updates_classes": 0})
    info = describe(*joined(people), recipe, seed)
    frames = WearerFrames(people, info, seed)
    trained = _trained(frames, info, recipe, seed)
    info = _description(info)
    network, slope = _default_network(trained, frames, info, recipe)
    model = to_model(network, *people[0])
    wearer = {"weight": slope, "pattern": frames.usual_pattern, "direction": DIRECTION}
    weights = read_weights(model)
    weights |= {f"wearer.{name}": values.astype(np.float32) for name, values in wearer.items()}
    info = Teaching(assign=_ASSIGN).description(info)
    return Model.from_bytes(with_weights(model.content, weights, info), "myo")


def main() -> None:
    """Read everyone, train, and write the file."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    torch.set_num_threads(1)  # so that the result does not depend on the number of cores
    people = [read_person(file) for file in files_in(arguments.data)]
    build(people, arguments.seed).save(arguments.output)


if __name__ == "__main__":
    sys.exit(run_program(main))
