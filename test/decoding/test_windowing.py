import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import SmoothingSettings, WindowSettings
from gesture_ros.core.values import IMU_MODALITIES, Block
from gesture_ros.decoding.inference import NetworkRunner
from gesture_ros.decoding.pipeline import StageChain
from gesture_ros.decoding.windowing import Windower

LENGTH = 1200


def cut(signals, sizes, first=0):
    blocks, row = [], 0
    while row < len(signals["emg"]):
        end = min(row + sizes[len(blocks) % len(sizes)], len(signals["emg"]))
        fields = {name: values[row:end] for name, values in signals.items()}
        blocks.append(Block((first + row) % 2**32, end * 500_000, fields))
        row = end
    return blocks


@pytest.fixture(scope="module")
def signals(wearer):
    return {name: values[2000 : 2000 + LENGTH] for name, values in wearer.signals.items()}


def edited(signals, name, where, value):
    values = signals[name].copy()
    values[where] = value
    return {**signals, name: values}


def windows_of(info, blocks, **options):
    stage = Windower(info, WindowSettings(**options))
    return stage, [w for b in blocks for t in stage.aligner.sequencers for w in stage.process(t, b)]


def flattened(windows):
    return np.array([[w.stamp_ns, w.effort, *w.values.ravel()] for w in windows])


@settings(max_examples=25)
@given(st.lists(st.integers(1, 300), min_size=1, max_size=8))
def test_any_chunking_gives_the_same_decisions(model, signals, sizes):
    faulty = edited(edited(signals, "emg", np.s_[500:, 2], 0), "emg", np.s_[77, 5], np.nan)

    def decode(sizes):
        outputs = StageChain(model, SmoothingSettings()).process(cut(faulty, sizes))
        return [[g.stamp_ns, g.decided, g.effort, *g.scores, *a.radians] for g, a in outputs]

    assert decode(sizes) == decode([10])


def test_emg_and_imu_may_come_in_different_chunks_and_order(model, signals):
    stage, windows = Windower(model.info, WindowSettings()), []
    for topic, size in (("imu", 7), ("emg", 33)):
        windows += [w for block in cut(signals, [size]) for w in stage.process(topic, block)]
    assert np.array_equal(
        flattened(windows), flattened(windows_of(model.info, cut(signals, [10]))[1])
    )


def test_band_powers_equal_scipy_filters(model, signals):
    windows = windows_of(model.info, cut(signals, [10]))[1]
    emg = signals["emg"].astype(float)
    bands = [signal.sosfilt(sos, emg - emg[0], axis=0)[-40:] for sos in model.info.filters]
    first, second = model.info.pairs
    imu = np.hstack([signals[name] for name in IMU_MODALITIES])[-40:]
    columns = [*(band**2 for band in bands), bands[0][:, first] * bands[0][:, second], imu]
    assert [window.sample for window in windows] == list(range(39, LENGTH, 10))
    expected = np.append(np.hstack(columns).mean(axis=0), np.ones(12))
    np.testing.assert_allclose(windows[-1].values[0], expected, rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("modality", ["emg", "mag"])
def test_one_modality_alone_is_enough(model, signals, modality):
    info = dataclasses.replace(
        model.info,
        channels={modality: model.info.channels[modality]},
        front_end="raw",
        filters=[],
        peaks={modality: model.info.peaks[modality]},
        emg=model.info.emg if modality == "emg" else None,
        signature=model.info.signature if modality == "emg" else None,
    )
    last = windows_of(info, cut(signals, [10]))[1][-1]
    assert np.array_equal(last.values, signals[modality][-40:])
    assert (last.effort == 1) == (modality == "mag")


def test_a_wrapping_count_changes_nothing(model, signals):
    stage, wrapped = windows_of(model.info, cut(signals, [10], first=2**32 - 505))
    assert np.array_equal(
        flattened(wrapped), flattened(windows_of(model.info, cut(signals, [10]))[1])
    )
    assert stage.aligner.lost == 0


def test_doubled_blocks_and_a_second_publisher_are_ignored(model, signals):
    blocks, other = cut(signals, [10]), cut(edited(signals, "emg", np.s_[:], 1), [10], first=10**6)
    mixed = [
        block for ours, theirs in zip(blocks, other, strict=True) for block in (ours, ours, theirs)
    ]
    stage, windows = windows_of(model.info, mixed)
    assert np.array_equal(flattened(windows), flattened(windows_of(model.info, blocks)[1]))
    assert stage.aligner.sequencers["emg"].stray > 200


@pytest.mark.parametrize(("missing", "skipped_windows"), [(1, 0), (10, 13), (50, 53)])
def test_lost_samples_are_counted_and_only_a_short_gap_is_bridged(
    model, signals, missing, skipped_windows
):
    blocks = cut(signals, [10])
    stage, windows = windows_of(model.info, blocks[:30] + blocks[30 + missing :])
    assert stage.aligner.lost == 10 * missing
    assert len(windows) == 117 - skipped_windows


def test_a_restart_is_followed_from_its_first_sample(model, signals):
    windows = windows_of(model.info, cut(signals, [10]) * 2)[1]
    assert np.array_equal(flattened(windows[:117]), flattened(windows[117:]))


@pytest.mark.parametrize("value", [np.nan, np.inf, 3e38])
def test_bad_values_reach_no_window_and_leave_no_trace(model, signals, value):
    faulty = edited(edited(signals, "emg", np.s_[100:130], value), "acc", np.s_[200, 1], value)
    stage, windows = windows_of(model.info, cut(faulty, [10]))
    assert stage.invalid_values == 30 * 12 + 1
    assert len(windows) == 117 - 4
    assert np.isfinite(flattened(windows)).all()
    clean = windows_of(model.info, cut(signals, [10]))[1]
    np.testing.assert_allclose(windows[-1].values, clean[-1].values, rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize(
    "fault", [0.0, 5.0, np.resize([5.0, 5.0, -5.0], 1000)], ids=["dead", "railed", "both rails"]
)
def test_a_dead_electrode_is_named_within_half_a_second(model, signals, fault):
    stage, windows = windows_of(
        model.info, cut(edited(signals, "emg", np.s_[200:, 3], fault), [10])
    )
    assert np.flatnonzero(stage.dead).tolist() == [3]
    assert windows[-1].values[0, -12:].tolist() == [1, 1, 1, 0] + [1] * 8


def test_too_many_dead_electrodes_stop_the_windows(model, signals):
    stage, windows = windows_of(model.info, cut(edited(signals, "emg", np.s_[200:, :5], 0), [10]))
    assert stage.too_many_dead
    assert windows[-1].sample < 200 + 1000


@pytest.mark.parametrize(("factor", "warns"), [(1e-3, True), (1, False), (1e3, True)])
def test_a_level_in_the_wrong_unit_is_named(model, wearer, factor, warns):
    scaled = {name: values[2000:6000] for name, values in wearer.signals.items()}
    scaled["emg"] = scaled["emg"] * factor
    assert ("millivolts" in windows_of(model.info, cut(scaled, [10]))[0].level_warning) == warns


def test_other_channels_are_refused_with_both_sides(model, signals):
    with pytest.raises(InputError, match=r"2000 Hz with 12 emg.*has 4 emg"):
        windows_of(model.info, cut({"emg": signals["emg"][:, :4]}, [10]))


@pytest.mark.parametrize(("step", "resets"), [(10, 0), (200, 0), (220, 1), (0, 1), (-50, 1)])
def test_the_state_resets_on_a_long_gap_or_when_time_runs_backwards(model, signals, step, resets):
    *earlier, last = windows_of(model.info, cut(signals, [10]))[1]
    decoder = NetworkRunner(model)
    for window in earlier:
        decoder.process(window)
    scores = decoder.process(last._replace(sample=earlier[-1].sample + step))[0].scores
    assert decoder.resets == resets
    assert np.array_equal(scores, NetworkRunner(model).process(last)[0].scores) == bool(resets)


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e30])
def test_no_bad_value_stays_in_the_state(model, signals, value):
    windows, decoder = windows_of(model.info, cut(signals, [10]))[1], NetworkRunner(model)
    with pytest.raises(InputError, match="not finite"):
        decoder.process(windows[0]._replace(values=np.full_like(windows[0].values, value)))
    assert all(np.isfinite(decoder.process(window)[1].radians).all() for window in windows[1:9])
