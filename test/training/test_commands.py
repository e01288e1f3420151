import csv
import dataclasses
import json

import numpy as np
import pytest
import scipy.io

pytest.importorskip("torch")

import torch

from gesture_ros.cli.main import main
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.trials import trained_on, trials_of
from gesture_training.fitting import early_stopping
from gesture_training.fitting.trainer import train
from gesture_training.recipe import load_recipe
from gesture_training.split import split
from support import ninapro_variables, summary, write_ninapro

TINY = ["--set", "updates=2", "--set", "hidden=8", "--set", "batch=4", "--set", "sequence_s=0.02"]
DB7 = {"emg": 12, "acc": 36, "gyro": 36, "mag": 36}


def test_training_is_seeded_and_never_sees_the_test_trials(wearer):
    training, testing = split(wearer, (2, 3, 4, 5, 6))
    signals, angles = (
        {name: values.copy() for name, values in wearer.signals.items()},
        wearer.angles.copy(),
    )
    for trial in testing:
        for values in (*signals.values(), angles):
            values[trial.start : trial.stop] = 1e3
    spoiled = dataclasses.replace(wearer, signals=signals, angles=angles)
    recipe = load_recipe("default", {"updates": 3, "hidden": 8})
    first, second, other = (
        train(data, training, recipe, seed=seed, quiet=True)
        for data, seed in ((wearer, 1), (spoiled, 1), (wearer, 2))
    )
    assert first.info == second.info
    assert all(
        torch.equal(value, second.state_dict()[key]) for key, value in first.state_dict().items()
    )
    assert not torch.equal(first.heads.weight, other.heads.weight)


def test_from_emg_to_figures_rows_and_a_report(cli, any_db1, tmp_path):
    names = ["rest", "<b>$x^{$</b>", "=1+1", *(f"m{k}" for k in range(10))]
    output = cli(
        "train",
        any_db1,
        "-o",
        model := tmp_path / "m.onnx",
        "--set",
        "updates=120",
        "--set",
        "hidden=48",
        "--names",
        ",".join(names),
    )
    assert "repetitions 2, 5, 7" in output
    assert float(summary(output)["balanced accuracy, %"]) > 50
    assert list(summary(output))[2:5] == [
        "macro F1, %",
        "false activations at rest, %",
        "release, ms",
    ]
    again = cli("evaluate", model, any_db1, "--report", tmp_path / "r.html")
    assert summary(again)["balanced accuracy, %"] == summary(output)["balanced accuracy, %"]
    page = (tmp_path / "r.html").read_text()
    assert (page.count('src="data:image/png'), page.count("src=")) == (5, 5)
    assert "False activations against F1" in page
    assert "<td>&lt;b&gt;$x^{$&lt;/b&gt;</td>" in page
    scipy.io.savemat(
        tmp_path / "x.mat", {"emg": scipy.io.loadmat(any_db1)["emg"][:12000], "frequency": 100}
    )
    cli("predict", model, tmp_path / "x.mat", "-o", tmp_path / "p.csv")
    header, *rows = csv.reader((tmp_path / "p.csv").read_text().splitlines())
    assert header == [
        "sample",
        "gesture_id",
        "gesture",
        "confidence",
        *(f"glove_{k}" for k in range(1, 23)),
    ]
    assert (rows[0][0], rows[-1][0]) == ("1", "11999")
    assert {row[2] for row in rows if row[1] == "2"} == {"'=1+1"}


@pytest.mark.parametrize(
    ("channels", "recipe"),
    [({"emg": 4}, "default"), ({"acc": 6}, "default"), ({"acc": 6}, "koch2019-lstm")],
)
def test_a_flat_channel_does_no_harm(cli, tmp_path, channels, recipe):
    variables = ninapro_variables(channels, [3, 7], trial=100)
    variables[next(iter(channels))][:, :2] = [0, 5]
    scipy.io.savemat(data := tmp_path / "d.mat", {**variables, "frequency": 200})
    cli("train", data, "-o", tmp_path / "m.onnx", "--recipe", recipe, *TINY)
    cli("predict", tmp_path / "m.onnx", data, "-o", tmp_path / "p.csv", "--raw")
    rows = np.genfromtxt(tmp_path / "p.csv", delimiter=",", skip_header=1, usecols=(0, 1, 3))
    assert np.isfinite(rows).all()
    assert set(rows[:, 1]) <= {0, 3, 7}
    assert len(rows) > 2390


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["--recipe", "nope"], "the bundled ones are"),
        (["--set", "hiden=3"], "did you mean 'hidden'"),
        (["--set", "dropout=7"], "must be 0 to 0.9"),
        (["--test-reps", "9"], "no repetition 9"),
        (["--test-reps", "1-6"], "nothing is left"),
        (["--test-reps", "2-6", "--set", "patience=2"], "two or more training repetitions"),
        (["--names", "a,b"], "2 names for the 3 labels"),
        (["--recipe", "koch-stacked-convlstm"], "needs mag"),
        (["--recipe", "koch2021-joint-angles"], "joint angles"),
        (["--device", "abacus"], "cannot be used"),
        (["-o", "/no/folder/m.onnx"], "does not exist"),
    ],
)
def test_wrong_choices_get_one_line(refused, tmp_path, words, reason):
    write_ninapro(data := tmp_path / "S1_A1_E1.mat", {"emg": 10}, [1, 2])
    assert reason in refused("train", data, "-o", tmp_path / "m.onnx", *words)
    assert list(tmp_path.iterdir()) == [data]


def test_training_data_are_recognised_by_content(cli, capsys, tmp_path):
    write_ninapro(data := tmp_path / "S1_A1_E1.mat", {"emg": 10}, [1, 2])
    write_ninapro(namesake := tmp_path / "other" / data.name, {"emg": 10}, [1, 2], seed=1)
    cli("train", data, "-o", model := tmp_path / "m.onnx", "--test-reps", "2,5", *TINY)
    cli("convert", data, "-o", bag := tmp_path / "bag")
    renamed = data.rename(tmp_path / "S2_A1_E1.mat")

    def notes(*words):
        assert main(["evaluate", str(model), *map(str, words)]) == 0
        return capsys.readouterr().err

    for copy in (renamed, bag):
        assert "trained on repetitions [1, 3, 4, 6]" in notes(copy, "--test-reps", "all")
        assert "trained on" not in notes(copy)
    assert "trained on" not in notes(namesake, "--test-reps", "all")

    recording = load([str(namesake)])
    by_name = {"data": recording.name, "repetitions": [3]}
    format_1 = dataclasses.replace(Model(str(model)).info, training=by_name)
    assert {t.repetition for t in trained_on(format_1, recording, trials_of(recording))} == {3}


@pytest.mark.parametrize("name", ["default", "koch2019-lstm"])
def test_patience_outlasts_the_plan_and_keeps_the_best_weights(monkeypatch, tmp_path, name):
    write_ninapro(data := tmp_path / "S1_A1_E1.mat", {"emg": 10}, [1, 2])
    recording = load([str(data)])
    training, _ = split(recording, (6,))
    errors, weights, validated = iter([0.9, 0.5, 0.6, 0.4, 0.45, 0.3999]), [], set()

    def scripted(network, frames):
        assert 0 <= measure(network, frames) <= 1
        weights.append(network.heads.weight.detach().clone())
        validated.update(recording.repetitions[frames.rows].tolist())
        return next(errors)

    measure = early_stopping.validation_error
    monkeypatch.setattr(early_stopping, "validation_error", scripted)
    settings = {"patience": 2, "updates": 20, "hidden": 8, "batch": 8, "sequence_s": 0.1}
    recipe = load_recipe(name, {**settings, "modalities": "emg"})
    network = train(recording, training, recipe, quiet=True)
    assert (len(weights), network.info.training["best_epoch"]) == (6, 4)
    assert torch.equal(network.heads.weight, weights[3])
    assert not torch.equal(weights[3], weights[5])
    assert validated == {0, 3}


def test_a_recipe_file_builds_on_a_bundled_one(tmp_path):
    (file := tmp_path / "mine.yaml").write_text("base: koch2019-forked-rnn\nlearning_rate: 1e-4\n")
    recipe = load_recipe(str(file))
    assert (recipe.name, recipe.network, recipe.hidden, recipe.learning_rate) == (
        "mine",
        "forked",
        256,
        1e-4,
    )


def table(output):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in output.splitlines()]
    return {row[0]: row[1:] for row in rows[2:] if row}


@pytest.fixture
def people(tmp_path):
    for subject in (1, 2, 3):
        write_ninapro(
            tmp_path / "data" / f"S{subject}_E1_A1.mat",
            {"emg": 16, "acc": 3},
            [1, 2],
            trial=200,
            seed=subject,
        )
    return tmp_path / "data"


def test_a_benchmark_runs_in_parallel_and_resumes(cli, people, tmp_path):
    words = [
        "benchmark",
        people,
        "--recipe",
        "koch2019-lstm",
        "--test-people",
        3,
        "-o",
        tmp_path / "out",
        *TINY,
    ]
    rows = table(cli(*words, "--jobs", 2))
    assert list(rows) == ["lda", "koch2019-lstm"]
    assert float(rows["lda"][1]) > 70
    assert (tmp_path / "out" / "plot.png").read_bytes().startswith(b"\x89PNG")
    files = {
        json.loads(path.read_text())["variant"]: path
        for path in (tmp_path / "out" / "jobs").iterdir()
    }
    files["lda"].unlink()
    kept = files["koch2019-lstm"].stat().st_mtime_ns
    assert table(cli(*words)) == rows
    assert files["koch2019-lstm"].stat().st_mtime_ns == kept


def test_a_benchmark_tries_the_export_before_it_trains(refused, people, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise AttributeError("module 'onnxscript' has no attribute 'later'")

    monkeypatch.setattr("torch.onnx.export", fail)
    monkeypatch.delattr("gesture_training.fitting.trainer.optimise")
    words = ["--recipe", "koch2019-lstm", "--test-people", 3, "--jobs", 1, *TINY]
    assert "fault lies with torch" in refused("benchmark", people, *words, "-o", tmp_path / "out")


def test_a_benchmark_on_two_dask_workers(cli, people, tmp_path):
    distributed = pytest.importorskip("distributed")
    words = ["benchmark", people, "--recipe", "lda", "--hold-out", "people"]
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        remote = cli(*words, "--scheduler", cluster.scheduler_address, "-o", tmp_path / "a")
    assert remote == cli(*words, "-o", tmp_path / "b")
    assert table(remote)["lda"][0] == "3"


@pytest.mark.parametrize(
    ("name", "channels", "subjects", "exercises", "expected"),
    [
        ("koch2019-forked-rnn", DB7, (1, 21), (1,), "forked RNN, amputees"),
        ("koch2019-forked-rnn", {"emg": 12, "acc": 36}, (1,), (1,), "LSTM on acc"),
        ("koch-stacked-convlstm", DB7, (1,), (1,), "stacked ConvLSTM, able-bodied"),
        ("xie-conv-recurrent", {"emg": 16, "acc": 3}, (1, 8, 9, 10), (1, 2), "3+3 C-RNN"),
        ("xie-conv-recurrent", {"emg": 12, "acc": 36}, (1, 2), (1,), "1-D CNN"),
        (
            "koch2021-joint-angles",
            {"emg": 12, "acc": 36, "glove": 22},
            (1,),
            (1,),
            "centred median",
        ),
    ],
    ids=["DB7 forked", "DB2 and DB3", "DB7 ConvLSTM", "Xie DB5", "Xie DB2", "DB2 with DB9"],
)
def test_each_papers_table_runs_on_its_databases_layout(
    cli, tmp_path, name, channels, subjects, exercises, expected
):
    for subject in subjects:
        for exercise in exercises:
            write_ninapro(
                tmp_path / "data" / f"s{subject}" / f"S{subject}_E{exercise}_A1.mat",
                channels,
                [1, 2],
                trial=400,
            )
    if "glove" in channels:
        angles = {
            "angles": np.ones((9600, 2)).cumsum(0) % 50,
            "order_of_angles": ["1:PIP2", "2:PIP3"],
        }
        scipy.io.savemat(tmp_path / "data" / "S28_E1_A1.mat", angles)
    output = cli("benchmark", tmp_path / "data", "--table", name, "-o", tmp_path / "out", *TINY)
    assert expected in table(output)
    assert ("error, deg" in output) == ("glove" in channels)
