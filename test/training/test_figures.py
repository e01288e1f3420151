import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from gesture_ros.recordings.trials import trials_of
from gesture_training import metrics
from gesture_training.scoring import denoising
from gesture_training.scoring.evaluation import evaluate, stillness_curve


@given(st.lists(st.integers(-3, 3) | st.floats(-5, 5), min_size=2, max_size=40))
def test_tv_denoising_equals_a_general_solver(values):
    signal, betas = np.array(values, float), [0.01, 0.3, 1, 4, 1000]
    difference = np.diff(np.eye(len(signal)), axis=0)
    for beta, ours in zip(betas, denoising.total_variation(signal[:, None], betas), strict=True):
        dual = lsq_linear(difference.T, signal, (-beta, beta), method="bvls", tol=1e-13).x
        np.testing.assert_allclose(ours[:, 0], signal - difference.T @ dual, atol=1e-6)


def test_a_causal_median_lags_and_a_centred_one_does_not():
    step = np.repeat([[0.0], [1.0]], 6, axis=0)
    assert np.array_equal(denoising.median(step, 5, causal=False), step)
    assert denoising.median(step, 5, causal=True)[:, 0].tolist() == [0] * 8 + [1] * 4


def test_gesture_figures_of_a_worked_example():
    truth = np.repeat([0, 1], [300, 100])
    decided = np.repeat([0, 1, 0, 1, 0, 1], [100, 30, 175, 5, 15, 75])
    assert metrics.gesture_figures(truth, decided, 2, 0, 100) == pytest.approx(
        {
            "f1": 50 * (540 / 590 + 160 / 210),
            "rest_wrong": 10,
            "balanced_accuracy": 85,
            "accuracy": 87.5,
            "switches": 5,
            "response_ms": 250,
            "false_activations": 20,
        }
    )


def test_release_runs_from_a_movements_end_to_a_rest_that_stands():
    truth = np.repeat([0, 1, 0, 1, 0, 1, 0], 100)
    # Released after 300 ms, with a blip of rest before; never released; released after 20 ms.
    decided = np.repeat([0, 1, 0, 1, 0, 1, 0], [100, 110, 9, 11, 70, 302, 98])
    figures = metrics.gesture_figures(truth, decided, 2, 0, 100)
    assert list(figures)[:3] == ["f1", "rest_wrong", "release_ms"]
    assert figures["release_ms"] == pytest.approx(300)
    assert figures["rest_wrong"] == pytest.approx(100 * (21 + 100 + 2) / 400)


def test_f1_is_over_the_classes_that_occur_and_the_labelled_samples():
    truth, decided = np.array([0, 0, 1, 1, -1]), np.array([0, 2, 1, 1, 1])
    figures = metrics.gesture_figures(truth, decided, 3, None, 100)
    assert figures["f1"] == pytest.approx(50 * (2 / 3 + 1))
    assert not {"rest_wrong", "release_ms"} & set(figures)


def test_the_stillness_curve_passes_through_the_live_figures(model, wearer):
    trials = trials_of(wearer)[-2:]
    live = evaluate(model, wearer, trials).figures
    curve = stillness_curve(evaluate(model, wearer, trials, smoothed=False), [-1.0, 0.0, 1.0])
    assert curve[0].items() <= live.items()
    assert curve[-1]["rest_wrong"] > curve[1]["rest_wrong"]
