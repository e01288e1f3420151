"""The scripts behind the figures in docs/results.md."""

import importlib
import os

import numpy as np
import pytest

from support import ROOT, write_ninapro


@pytest.fixture
def script(monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    monkeypatch.setattr(os, "environ", dict(os.environ))  # the scripts limit their threads
    return importlib.import_module


@pytest.mark.parametrize(
    ("validation", "trained", "scored"), [(False, {1, 3, 4, 6}, {2, 5}), (True, {1, 3, 6}, {4})]
)
def test_streams_hold_whole_repetitions_cut_unevenly(script, tmp_path, validation, trained, scored):
    write_ninapro(data := tmp_path / "S1_A1_E1.mat", {"emg": 10}, [1, 2, 3], trial=100)
    train, test = script("one_sitting").train_and_test(data, validation)
    assert set(train.variables["rerepetition"].flat) == {0, *trained}
    assert set(test.variables["rerepetition"].flat) == {0, *scored}
    assert 0.7 <= np.count_nonzero(test.labels) / (300 * len(scored)) < 1
    assert not set(train.variables["emg"][:, 0]) & set(test.variables["emg"][:, 0])


def test_results_are_reused_and_libemg_gets_its_better_model_in_each_cell(script, tmp_path, capsys):
    comparison, calls = script("comparison"), []

    def score():
        calls.append(1)
        return {"": {"LDA": {"f1": 60, "rest_wrong": 2}, "RF": {"f1": 70, "rest_wrong": 5}}}

    for settings in ("a", "a", "b"):
        comparison.compare([comparison.Task(tmp_path / "set" / "p", [settings], score)], tmp_path)
    assert len(calls) == 2
    last_row = capsys.readouterr().out.splitlines()[-1].replace(" ", "")
    assert last_row == "|set|LibEMG|1|70.0|2.0|"
