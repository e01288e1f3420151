import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from gesture_training.scoring import denoising, metrics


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
            "balanced_accuracy": 85,
            "accuracy": 87.5,
            "switches": 5,
            "response_ms": 250,
            "false_activations": 20,
        }
    )
