"""What a command may replace."""

import os
import shutil

import pytest

import gesture_ros
from gesture_ros.core.errors import InputError
from support import ROOT

FIXTURES = ROOT / "test" / "fixtures"
MODEL, OTHER_MODEL = FIXTURES / "model_v1.onnx", FIXTURES / "model_v2.onnx"


@pytest.fixture
def bag(tmp_path):
    return shutil.copytree(FIXTURES / "bag_v1", tmp_path / "bag")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("victim", ["bag/bag_v1.mcap", "bag/metadata.yaml", "b.onnx", "day.csv"])
@pytest.mark.parametrize("command", ["predict", "evaluate"])
def test_a_file_of_another_kind_is_never_replaced(refused, bag, tmp_path, command, victim):
    shutil.copy(OTHER_MODEL, tmp_path / "b.onnx")
    (tmp_path / "day.csv").write_text("sample,emg1,emg2\n0,0.1,0.2\n")
    if command == "evaluate":
        pytest.importorskip("matplotlib")
    before, flag = contents(tmp_path), "-o" if command == "predict" else "--report"
    assert "is not replaced" in refused(command, MODEL, bag, flag, tmp_path / victim)
    assert contents(tmp_path) == before


def test_a_recording_in_the_input_folder_is_not_replaced(refused, tmp_path):
    folder = shutil.copytree(ROOT / "test/cases/word_in_file_name", tmp_path / "data")
    before = contents(folder)
    assert "is not replaced" in refused(
        "predict", MODEL, folder, "-o", folder / "s1-rest-0-emg.csv"
    )
    assert contents(folder) == before


def test_the_same_output_can_be_written_again(cli, bag, tmp_path):
    (table := tmp_path / "out.csv").touch()  # as mktemp leaves it
    cli("predict", MODEL, bag, "-o", table)
    smoothed = table.read_text()
    cli("predict", MODEL, bag, "-o", table, "--raw")
    assert table.read_text() != smoothed


def test_a_pipe_is_not_replaced(refused, bag, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    assert "a device or a pipe" in refused("predict", MODEL, bag, "-o", pipe)
    assert pipe.is_fifo()


@pytest.mark.parametrize("name", ["me.onnx", "me"])
def test_each_replaced_model_is_kept_beside_the_new_one(tmp_path, name):
    first, second = gesture_ros.load_model(MODEL), gesture_ros.load_model(OTHER_MODEL)
    path = tmp_path / name
    assert first.save(path) is None
    assert first.save(path) is None  # nothing is lost, so nothing is kept
    kept = [second.save(path), first.save(path)]
    assert [file.name for file in kept] == [f"me.{n}{path.suffix}" for n in (1, 2)]
    assert [file.read_bytes() for file in kept] == [first.content, second.content]
    assert path.read_bytes() == first.content


def test_a_model_replaces_neither_a_recording_nor_a_bags_own_model(bag, tmp_path):
    model = gesture_ros.load_model(MODEL)
    (tmp_path / "day.csv").write_text("emg\n1\n")
    shutil.copy(OTHER_MODEL, bag / "model.onnx")
    before = contents(tmp_path)
    for path, cause in ((tmp_path / "day.csv", "not a model"), (bag / "model.onnx", "of a bag")):
        with pytest.raises(InputError, match=cause):
            model.save(path)
    assert contents(tmp_path) == before


def test_a_benchmark_does_not_replace_a_table_of_the_users(tmp_path):
    pytest.importorskip("matplotlib")
    from gesture_training.scoring.summary import check_replaceable

    (table := tmp_path / "results.csv").write_text("recipe,subject,f1\n")
    check_replaceable(tmp_path, [])
    table.write_text("emg1,label\n")
    with pytest.raises(InputError, match="is not replaced"):
        check_replaceable(tmp_path, [])
