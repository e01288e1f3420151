import dataclasses

import numpy as np
import pytest
from scipy import signal

from gesture_ros.core.settings import SmoothingSettings, WindowSettings
from gesture_ros.core.values import Block
from gesture_ros.decoding.electrode_faults import span_length
from gesture_ros.decoding.electrodes import ElectrodeMonitor, RestingFault, check_at_rest
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.windowing import Windower
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.prediction import decode_blocks

DB1_BIT, DB1_RAIL = 0.0024, 4.66
RAW_BIT = 2e-4


@pytest.fixture(scope="module")
def db1_model():
    return Model("ninapro_db1_s1")


@pytest.fixture(scope="module")
def raw_info(model):
    """The simulated wearer's description, without the IMU."""
    info = model.info
    return dataclasses.replace(info, channels={"emg": 12}, peaks={"emg": info.peaks["emg"]})


def bit_noise(*shape):
    return np.random.default_rng(0).integers(-1, 2, shape)


def resting_envelope(seconds):
    return DB1_BIT * (1 + (bit_noise(round(100 * seconds), 10) > 0))


def blocks_of(info, emg, size):
    for row in range(0, len(emg), size):
        part = emg[row : row + size].astype(np.float32)
        yield Block(row, round((row + len(part)) * 1e9 / info.rate), {"emg": part})


def watch(info, emg, size=20):
    """The stage at the end, every fault that it named, and each window's flags of live channels."""
    stage, named, live = Windower(info, WindowSettings()), {}, {}
    for block in blocks_of(info, emg, size):
        for window in stage.process("emg", block):
            live[window.sample] = window.values[0, -info.emg_count :].tolist()
        named |= stage.electrode_faults()
    return stage, named, live


def hum(hertz, size, count=1000):
    return size * np.sin(2 * np.pi * hertz * np.arange(count) / 2000)


RAW_FAULTS = {
    "upper rail": (1.1, "railed", 0.015),
    "lower rail": (-1.1, "railed", 0.015),
    "both rails": (np.resize([1.1, 1.1, -1.1], 1000), "railed", 0.3),
    "flat": (0.0, "flat", 0.3),
    "flat with an offset": (0.2, "flat", 0.3),
    "50 Hz": (hum(50.2, 0.4), "mains hum", 0.05),
    "60 Hz": (hum(59.8, 0.4), "mains hum", 0.05),
    "faint hum": (hum(50, 0.05), "mains hum", 0.3),
    "clipped hum": (np.clip(hum(50, 2), -1, 1), "mains hum", 0.3),
}


@pytest.mark.parametrize(("values", "kind", "masked_s"), RAW_FAULTS.values(), ids=RAW_FAULTS)
def test_a_noisy_fault_in_raw_emg_is_masked_and_named(raw_info, wearer, values, kind, masked_s):
    emg = wearer.signals["emg"][2000:4000].copy()
    emg[1000:, 3] = values + RAW_BIT * bit_noise(1000)
    stage, named, live = watch(raw_info, emg)
    assert stage.electrode_faults() == named == {4: kind}
    assert not any(flags[3] for row, flags in live.items() if row >= 1000 + 2000 * masked_s)
    assert all(all(flags) for row, flags in live.items() if row < 1000)


def test_an_electrode_that_works_again_is_used_again(raw_info, wearer):
    emg = wearer.signals["emg"][2000:5000].copy()
    emg[500:1500, 3] = 1.1
    stage, named, live = watch(raw_info, emg)
    assert (named, stage.electrode_faults()) == ({4: "railed"}, {})
    assert all(live[2999])


@pytest.mark.parametrize("start", [0, 100])
@pytest.mark.parametrize("channel", range(10))
def test_a_railed_envelope_is_masked_from_its_first_sample(db1_model, channel, start):
    emg = resting_envelope(1.4)
    emg[start:, channel] = DB1_RAIL + DB1_BIT * bit_noise(140 - start)
    _, named, live = watch(db1_model.info, emg)
    assert named == {channel + 1: "railed"}
    assert all(flags[channel] == (row < start) for row, flags in live.items())


def test_with_every_envelope_railed_no_window_shows_the_rail(db1_model):
    emg = resting_envelope(2)
    emg[100:] = DB1_RAIL + DB1_BIT * bit_noise(100, 10)
    stage, named, live = watch(db1_model.info, emg)
    assert named == dict.fromkeys(range(1, 11), "railed")
    assert stage.too_many_dead
    assert max(live) == 99


def grip(seconds, channels):
    """Rest, then a grip that drives the first channel into its ceiling within 0.2 s."""
    emg = resting_envelope(1 + seconds)
    rise = np.clip(np.arange(len(emg)) / 20 - 5, 0, 1)[:, None]
    tremor = signal.lfilter([0.1], [1, -0.9], np.random.default_rng(1).normal(size=emg.shape), 0)
    emg[:, :channels] += (rise * (1 + 0.3 * tremor))[:, :channels]
    emg[:, 0] = np.minimum(6 * emg[:, 0], DB1_RAIL)
    return emg


def test_an_envelope_that_saturates_in_a_hard_grip_stays_in_use(db1_model):
    emg = grip(8, channels=6)
    assert (emg[-500:, 0] == DB1_RAIL).mean() > 0.95
    _, named, live = watch(db1_model.info, emg)
    assert not named
    assert all(all(flags) for row, flags in live.items() if row > 105)


def test_a_stream_may_begin_in_a_steady_grip(db1_model):
    emg = resting_envelope(0.6)
    emg[:, 0] = 1 + 0.015 * np.sin(np.arange(60) / 5)
    _, named, live = watch(db1_model.info, emg)
    assert not named
    assert all(live[40])


def test_an_envelope_that_creeps_to_its_rail_while_the_others_rest_is_railed(db1_model):
    emg = resting_envelope(3)
    emg[:, 0] = np.minimum(np.arange(300) * 0.04, DB1_RAIL) + DB1_BIT * bit_noise(300)
    assert watch(db1_model.info, emg)[1] == {1: "railed"}


def test_no_grip_saturates_for_ever(db1_model):
    emg = grip(11, channels=6)
    emg[130:, 0] = DB1_RAIL
    assert watch(db1_model.info, emg)[1] == {1: "railed"}


def test_chunking_does_not_change_what_is_masked(db1_model):
    emg = grip(3, channels=6)
    emg[153:260, 8] = 1 + DB1_BIT * bit_noise(107)
    _, named, live = watch(db1_model.info, emg, size=1)
    assert named == {9: "flat"}
    assert watch(db1_model.info, emg, size=37)[2] == live


def test_a_prediction_names_the_electrode_and_its_fault(db1_model):
    emg = resting_envelope(2)
    emg[100:, 6] = DB1_RAIL
    decisions = decode_blocks(db1_model, blocks_of(db1_model.info, emg, 20), SmoothingSettings())
    assert decisions.warnings == ("EMG channels [7] were masked at times: railed",)


@pytest.mark.parametrize(("factor", "warns"), [(1e-3, True), (1, False), (1e3, True)])
def test_an_envelope_on_its_floor_draws_the_unit_warning_only_in_another_unit(
    db1_model, factor, warns
):
    # As for DB1's subject 11, whose usual rest is some 40 times the floor.
    levels = dataclasses.replace(db1_model.info.emg, rest=0.114)
    info = dataclasses.replace(db1_model.info, emg=levels)
    assert bool(watch(info, factor * resting_envelope(2))[0].level_warning) == warns


def test_the_check_at_rest_tells_no_signal_from_a_poor_one():
    assert check_at_rest(np.zeros(1000), 2000).gives_no_signal
    assert check_at_rest(np.full(1000, np.nan), 2000).gives_no_signal
    assert (
        check_at_rest(hum(60.1, 1) + 0.1 * np.sin(np.arange(1000)), 2000) is RestingFault.HUM_60_HZ
    )
    assert not RestingFault.HUM_60_HZ.gives_no_signal


@pytest.mark.parametrize(
    ("trained_on", "used_on"),
    [
        ("ninapro_db1/S1_A1_E1.mat", "ninapro_db1/S1_A1_E1.mat"),  # saturates
        ("ninapro_db1/S11_A1_E1.mat", "ninapro_db1/S11_A1_E1.mat"),  # the deepest rest
        ("3dc/participant1.mat", "3dc/participant1.mat"),  # hum on working electrodes
        ("unibo/person2/session1.mat", "unibo/person2/session3.mat"),  # very steady grips
        ("myo_shift/person5/session1.mat", "myo_shift/person5/session2.mat"),  # rest is one bit
    ],
)
def test_the_hardest_real_recordings_raise_no_alarm(data, trained_on, used_on):
    pytest.importorskip("torch")
    from gesture_training.fitting.describe import describe
    from gesture_training.recipe import load_recipe
    from gesture_training.split import held_out_repetitions, split

    first = load([str(data / trained_on)])
    trials = split(first, held_out_repetitions(first))[0]
    info = describe(first, trials, load_recipe("default"), 0)
    monitor = ElectrodeMonitor(info.emg, info.peaks["emg"], info.rate, info.signature)
    emg, length = load([str(data / used_on)]).signals["emg"].astype(float), span_length(info.rate)
    for end in range(length, len(emg), length):
        span = emg[end - length : end]
        monitor.suspects(span, length)
        monitor.watch_level(span)
        assert not monitor.dead(span).any()
        assert not monitor.level_warning


@pytest.mark.parametrize(("crosstalk", "named"), [(0, {4: "loud noise"}), (0.05, {})])
def test_a_loud_channel_is_noise_unless_a_neighbour_hears_it_too(
    raw_info, wearer, crosstalk, named
):
    emg = np.resize(wearer.signals["emg"][:1200], (3000, 12))
    loud = np.random.default_rng(0).normal(0, 0.4, 1500)
    emg[1500:, 3:5] += loud[:, None] * [1, crosstalk]
    assert watch(raw_info, emg)[1] == named


def test_hum_that_a_gesture_drowns_out_stays_masked_until_it_is_gone(raw_info, wearer):
    emg = np.resize(wearer.signals["emg"][:1200], (8000, 12))
    emg[:6000, 3] += hum(50, 0.1, 6000)
    emg[2000:5000] += np.random.default_rng(0).normal(0, 0.1, (3000, 12))
    stage, named, live = watch(raw_info, emg)
    assert (named, stage.electrode_faults()) == ({4: "mains hum"}, {})
    assert not any(flags[3] for row, flags in live.items() if 1000 < row < 6000)
