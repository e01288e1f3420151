"""The linear discriminant that has a say in the default network's class scores."""

import numpy as np
import pytest
from scipy.special import log_softmax
from scipy.stats import multivariate_normal

pytest.importorskip("torch")

import torch

from gesture_ros.recordings.trials import trials_of
from gesture_training.fitting.trainer import train
from gesture_training.frames import Frames
from gesture_training.networks.discriminant import Discriminant
from gesture_training.recipe import load_recipe


def fitted(rest=None, classes=3):
    random = np.random.default_rng(0)
    labels = np.repeat([0, 1, 2], [400, 50, 50])
    features = (random.normal(size=(500, 3)) + np.eye(3)[labels]).astype(np.float32)
    discriminant = Discriminant(3, classes)
    discriminant.fit(torch.from_numpy(features), torch.from_numpy(labels), rest)
    return discriminant, features, labels


def test_it_gives_the_posterior_of_equally_likely_gaussians():
    discriminant, features, labels = fitted()
    groups = [features[labels == label] for label in range(3)]
    covariance = np.mean([np.cov(group.T, bias=True) for group in groups], 0) + 0.01 * np.eye(3)
    densities = [multivariate_normal(g.mean(0), covariance).logpdf(features) for g in groups]
    expected = log_softmax(np.transpose(densities), axis=1)
    np.testing.assert_allclose(discriminant(torch.from_numpy(features)), expected, atol=1e-4)


def test_its_doubt_is_capped_and_most_of_all_its_doubt_of_rest():
    assert fitted(rest=0)[0](torch.tensor([0.0, 1000, 0])).tolist() == [-6, 0, -20]


def test_it_has_no_opinion_if_a_class_is_missing():
    assert fitted(classes=4)[0](torch.ones(3)).exp().tolist() == pytest.approx([0.25] * 4)


def test_it_helps_a_barely_trained_network_and_abstains_for_a_masked_electrode(wearer):
    trials = trials_of(wearer)[:6]
    recipe = load_recipe("default", {"modalities": "emg", "updates": 1, "rest_bias": 0})
    network = train(wearer, trials, recipe, quiet=True)
    frames = Frames(wearer, trials, network.info, network.info.window)
    intact = torch.from_numpy(frames.inputs(np.arange(len(frames))))[None]
    masked = intact.clone()
    masked[..., -1] = 0

    def decided(windows):
        with torch.no_grad():
            return network(windows)[0][0].argmax(-1).numpy()

    with_it = decided(intact), decided(masked)
    network.discriminant = None
    assert np.mean(with_it[0] == frames.classes) > 0.8 > np.mean(decided(intact) == frames.classes)
    assert (with_it[1] == decided(masked)).all()
