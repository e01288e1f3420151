"""A live device's link, on a simulated clock. The drifting device is in test_protocols.py."""

import numpy as np
import pytest

from gesture_ros.control.freshness import Freshness
from gesture_ros.control.timing import Timing
from gesture_ros.sensors.sample_clock import SampleClock

RATE = 1000


def ages_acted_on(sampled, arrivals):
    """The true age of each block of 5 samples that the nodes take for fresh, or else NaN."""
    clock, freshness, ages = SampleClock(RATE), Freshness(Timing(0.005, 0.1)), []
    for arrival in np.unique(arrivals):
        numbers = np.flatnonzero(arrivals == arrival)
        newest = clock.time_of(5 * (numbers[-1] + 1), arrival)
        for number in numbers:
            stamp = newest - 5 * (numbers[-1] - number) * clock.period
            is_fresh = freshness.accept(round(stamp * 1e9), arrival, arrival, is_live=True)
            ages.append(arrival - sampled[number] if is_fresh else np.nan)
    return np.array(ages)


TIMES = 100 + np.arange(8000) * 0.005


@pytest.mark.parametrize("began", [101, 110])
@pytest.mark.parametrize("drain", [1.1, 1.5, 4])
def test_a_backlog_in_the_link_is_never_acted_on(began, drain):
    late = np.maximum(TIMES, began + 2 + (TIMES - began) / drain)
    ages = ages_acted_on(TIMES, np.where(began > TIMES, TIMES, late))
    assert np.nanmax(ages) < 0.16
    assert not np.isnan(ages[-1000:]).any()


@pytest.mark.parametrize("skipped_s", [0.08, 0.15, 2])
def test_a_device_that_skipped_samples_is_followed_again_within_two_seconds(skipped_s):
    times = TIMES + skipped_s * (TIMES > 110)
    assert not np.isnan(ages_acted_on(times, times)[2400:]).any()


@pytest.mark.parametrize("batch_s", [0.02, 0.11, 0.2])
@pytest.mark.parametrize("seed", range(3))
def test_jittering_batches_are_all_fresh(batch_s, seed):
    batches = np.ceil(TIMES / batch_s).astype(int)
    jitter = np.random.default_rng(seed).uniform(0, batch_s / 3, batches.max() + 1)
    assert not np.isnan(ages_acted_on(TIMES, batches * batch_s + jitter[batches])[200:]).any()
