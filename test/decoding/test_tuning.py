"""`predict` and `evaluate` take a wearer's smoothing settings as `run` does."""

import csv

import pytest

import gesture_ros
from support import ROOT, summary

MODEL, BAG = ROOT / "test/fixtures/model_v1.onnx", ROOT / "test/fixtures/bag_v1"


@pytest.fixture(params=["flag", "file"])
def tuning(request, tmp_path):
    (file := tmp_path / "me.yaml").write_text("/arm/smoothing: {ros__parameters: {stillness: 1}}")
    return ["-p", "stillness=1"] if request.param == "flag" else ["--params-file", file]


def test_predict_gives_the_tuned_decoders_decisions(cli, tmp_path, tuning):
    def decoded(**settings):
        decoder = gesture_ros.StreamDecoder(gesture_ros.load_model(MODEL), **settings)
        return [decision.gesture for decision in decoder.push(gesture_ros.load(BAG).signals["emg"])]

    cli("predict", MODEL, BAG, "-o", table := tmp_path / "out.csv", *tuning)
    written = [row["gesture"] for row in csv.DictReader(table.read_text().splitlines())]
    assert written == decoded(stillness=1) != decoded()


def test_evaluate_scores_the_tuning_and_names_it(cli, tuning):
    words = ["evaluate", MODEL, BAG, "--test-reps", "all"]
    plain, tuned = cli(*words), cli(*words, *tuning)
    assert "with stillness=1.0" in tuned
    assert summary(tuned)["macro F1, %"] != summary(plain)["macro F1, %"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["-p", "stilness=1"], "did you mean 'stillness'"),
        (["-p", "ramp=1"], "unknown smoothing setting"),
        (["-p", "stillness=2"], "must be -1 to 1"),
        (["-p", "stillness=1", "--raw"], "--raw leaves out"),
    ],
)
def test_a_setting_that_would_do_nothing_is_refused(refused, tmp_path, words, cause):
    assert cause in refused("predict", MODEL, BAG, "-o", tmp_path / "out.csv", *words)
