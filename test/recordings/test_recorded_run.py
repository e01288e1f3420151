"""What is taken from a bag that describes its run, and what `convert` keeps of one."""

import csv
import json
import shutil

import pytest
import yaml

from gesture_ros.core.errors import InputError
from gesture_ros.launching.plan import launch_plan
from gesture_ros.recordings.formats.bags.run_description import NodeSettings, RunWatcher
from gesture_ros.recordings.formats.bags.storage import open_bag
from support import ROOT

FIXTURES = (
    ROOT / "test" / "fixtures"
)  # recorded_v1 is bag_v1, as an earlier release recorded its run
DANGEROUS = {
    "model": "/elsewhere/me.onnx",
    "hand": "ability:/dev/ttyUSB0",
    "actuators": "/elsewhere/fast.yaml",
    "start_state": "armed",
    "stop_marker": "/elsewhere/stop",
    "bag": "/elsewhere/bag",
    "host": "0.0.0.0",
    "stale_after": 5.0,
    "max_dead": 0.9,
    "rest_effort": 1.0,
    "retuning": '[[0, 1, {"stillness": -1}]]',
}


@pytest.fixture
def bag(tmp_path):
    path, run = shutil.copytree(FIXTURES / "recorded_v1", tmp_path / "bag"), RunWatcher("9.9")
    shutil.copy(FIXTURES / "model_v1.onnx", path / "model.onnx")
    tuned = {**DANGEROUS, "min_confidence": 0.1, "mask_dead": False, "stillness": 0.0}
    for node in ("sensor", "window", "inference", "smoothing", "controller", "hand", "recorder"):
        run.hear(NodeSettings(node, "first", {**tuned, "source": "serial:\x1b[2J"}), 0)
    retuned = {**tuned, "stillness": 0.8, "min_lead": 0.2, "stale_after": 4.0}
    run.hear(NodeSettings("smoothing", "first", retuned, 700), 2.5)
    (path / "run.json").write_text(run.description.to_json())
    return path


@pytest.mark.parametrize("given_as", ["", "recorded_v1.mcap"])
def test_only_the_model_and_the_decoding_settings_are_taken(bag, given_as):
    source, model = str(bag / given_as), {"model": str(bag / "model.onnx")}
    plan = launch_plan({"source": source})
    assert plan.pop("sensor").keys() == {"model", "source", "wait_for"}
    assert plan == {
        "window": {**model, "mask_dead": False},
        "inference": model,
        "smoothing": {
            **model,
            "min_confidence": 0.1,
            "retuning": '[[0, 700, {"stillness": 0.8, "min_lead": 0.2}]]',
        },
        "controller": model,
        "hand": model,
    }


def test_what_the_user_sets_wins_through_the_whole_replay(bag):
    smoothing = launch_plan({"source": str(bag)}, ["stillness=0"])["smoothing"]
    assert json.loads(smoothing["retuning"]) == [[0, 700, {"min_lead": 0.2}]]
    assert launch_plan({"source": str(bag), "model": "simulated"})["smoothing"] == {}


def test_a_player_from_outside_gets_the_bags_model_too(bag):
    plan = launch_plan({"source": "none", "bag": str(bag)})
    assert plan["inference"] == {"model": str(bag / "model.onnx")}


def test_a_released_bag_sets_nothing():
    assert launch_plan({"source": str(FIXTURES / "recorded_v1")})["smoothing"] == {}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"stillness": 0.8', '"stillness": 80', "stillness must be -1 to 1"),
        ('"format": 1', '"format": 2', "upgrade"),
        ('"changes": [', '"changes": [7, ', "not the description of a run"),
    ],
)
def test_a_wrong_description_is_refused_and_the_samples_still_open(cli, bag, old, new, cause):
    file = bag / "run.json"
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        launch_plan({"source": str(bag)})
    cli("predict", bag / "model.onnx", bag, "-o", bag.parent / "out.csv")


def test_a_bag_cannot_point_at_our_own_files(bag):
    (bag / "model.onnx").unlink()
    (bag / "model.onnx").symlink_to(FIXTURES / "model_v2.onnx")
    with pytest.raises(InputError, match="is a link"):
        launch_plan({"source": str(bag)})


def test_info_shows_the_run_without_its_control_codes(cli, bag):
    shown = cli("info", bag)
    assert "gesture_ros 9.9" in shown
    assert "smoothing: stale_after=4.0, stillness=0.8, min_lead=0.2, after 2.5 s" in shown
    assert "\x1b" not in shown
    assert json.loads(cli("info", bag, "--json"))["run"]["changes"][0]["after_sample"] == 700


def test_bags_are_written_as_humble_reads_them(cli, tmp_path):
    """Humble takes each topic's offered_qos_profiles for a string, with numbers for policies."""
    cli("convert", FIXTURES / "recorded_v1", "-o", tmp_path / "new")
    metadata = yaml.safe_load((tmp_path / "new" / "metadata.yaml").read_text())
    facts = metadata["rosbag2_bagfile_information"]
    assert facts["version"] == 8
    for topic in facts["topics_with_message_count"]:
        (profile,) = yaml.safe_load(topic["topic_metadata"]["offered_qos_profiles"])
        assert profile["reliability"] == 1
    assert f"rosbag2_storage_{facts['storage_identifier']}" in (ROOT / "package.xml").read_text()


def decisions(path):
    with open_bag(path) as bag:
        return [(m.axes.tolist(), m.buttons.tolist()) for *_, m in bag.messages(["/gesture/joy"])]


def table(cli, bag, path):
    cli("convert", bag, "-o", path)
    return list(csv.DictReader(path.read_text().splitlines()))


def test_a_released_bags_decisions_are_written_as_predict_writes_them(cli, tmp_path):
    rows = table(cli, FIXTURES / "recorded_v1", tmp_path / "recorded.csv")
    cli("predict", FIXTURES / "model_v1.onnx", FIXTURES / "bag_v1", "-o", tmp_path / "p.csv")
    predicted = list(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))
    assert len(rows) == len(decisions(FIXTURES / "recorded_v1"))
    assert [row["sample"] for row in rows] == [row["sample"] for row in predicted]
    assert [row["gesture"] for row in rows] == [row["gesture"] for row in predicted]
    assert len({row["index_mcp"] for row in rows}) > 2


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_converted_bag_keeps_the_run(cli, bag, tmp_path, storage):
    cli("convert", bag, "-o", new := tmp_path / "new", "--storage", storage)
    assert decisions(new) == decisions(bag)
    for name in ("run.json", "model.onnx"):
        assert (new / name).read_bytes() == (bag / name).read_bytes()
    before, after = (table(cli, path, tmp_path / "t.csv") for path in (bag, new))
    for key in ("sample", "gesture", "index_mcp"):
        assert [row[key] for row in after] == [row[key] for row in before]


def test_a_table_needs_decisions(cli, refused, tmp_path):
    cli("convert", FIXTURES / "bag_v1", "-o", tmp_path / "bag")
    assert "holds no decisions" in refused("convert", tmp_path / "bag", "-o", tmp_path / "t.csv")
    assert "one recorded bag" in refused("convert", "simulated", "-o", tmp_path / "t.csv")
