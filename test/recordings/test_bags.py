import contextlib
import dataclasses
import json
import shutil

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.bags.foreign_topics import ARRAY, FIELD, IMU
from gesture_ros.recordings.formats.bags.storage import typestore
from gesture_ros.recordings.formats.bags.writer import BagWriter, write_recording
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import ReadOptions
from support import write_ninapro


@pytest.fixture
def source(tmp_path):
    write_ninapro(tmp_path / "S1_E1_A1.mat", {"emg": 12, "acc": 36, "glove": 22}, [1, 6], trial=41)
    return tmp_path / "S1_E1_A1.mat"


def assert_same(copy, original):
    for name in ("rate", "classes", "angle_columns", "angle_unit", "test_repetitions", "jumps"):
        assert getattr(copy, name) == getattr(original, name)
    for name in ("labels", "repetitions", "angles"):
        assert np.array_equal(getattr(copy, name), getattr(original, name))
    assert all(np.array_equal(copy.signals[name], v) for name, v in original.signals.items())


@pytest.mark.parametrize(
    ("storage", "version"), [("mcap", 9), ("mcap", 8), ("sqlite3", 9), ("sqlite3", 8)]
)
def test_a_converted_bag_and_its_bare_file_hold_the_whole_recording(
    cli, source, tmp_path, storage, version
):
    cli(
        "convert",
        source,
        "-o",
        bag := tmp_path / "bag",
        "--storage",
        storage,
        "--bag-version",
        version,
    )
    for path in (bag, next(bag.glob("bag.*"))):
        assert_same(load([str(path)]), load([str(source)]))
    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    qos = metadata["topics_with_message_count"][1]["topic_metadata"]["offered_qos_profiles"]
    assert (yaml.safe_load(qos) if version == 8 else qos)[0]["reliability"] == {
        8: 1,
        9: "reliable",
    }[version]


def test_a_second_reader_agrees(cli, source, tmp_path):
    make_reader = pytest.importorskip("mcap.reader").make_reader
    decoders = [pytest.importorskip("mcap_ros2.decoder").DecoderFactory()]
    cli("convert", source, "-o", tmp_path / "bag")
    with (tmp_path / "bag" / "bag.mcap").open("rb") as file:
        topics = {}
        for _, channel, _, message in make_reader(
            file, decoder_factories=decoders
        ).iter_decoded_messages():
            topics.setdefault(channel.topic, []).append(message)
    points = np.frombuffer(
        b"".join(m.data for m in topics["/emg"]), [("sample", "<u4"), ("emg", "<f4", 12)]
    )
    assert points["sample"].tolist() == list(range(984))
    assert np.array_equal(points["emg"], load([str(source)]).signals["emg"])
    assert [m.data for m in topics["/truth/gesture"][:2]] == ["rest", "thumb_up"]
    assert topics["/truth/joint_angles"][0].name[4] == "index_mcp"


def test_a_bag_is_never_overwritten(refused, source, tmp_path):
    (tmp_path / "bag").mkdir()
    assert "never overwritten" in refused("convert", source, "-o", tmp_path / "bag")


def test_gaps_and_restarts_survive(source, tmp_path):
    recording = dataclasses.replace(load([str(source)]), jumps={0: 2**32 - 20, 300: 5000, 600: 0})
    write_recording(recording, tmp_path / "bag", "mcap", 9)
    assert_same(copy := load([str(tmp_path / "bag")]), recording)
    stamps = np.array([block.stamp_ns for block in copy.blocks(1)])
    assert copy.rows_at(stamps).tolist() == list(range(len(copy)))


def test_a_bag_with_no_description_gets_its_rate_from_the_stamps(wearer, tmp_path):
    bag = BagWriter(tmp_path / "bag")
    for block in wearer.blocks(10, 0, 500):
        bag.write_block(block)
    bag.close()
    assert load([str(tmp_path / "bag")]).layout == wearer.layout


@pytest.fixture(scope="module")
def unfinished(wearer, tmp_path_factory):
    """The bytes of a bag that was flushed after each block, and its size each time."""
    bag, sizes = BagWriter(path := tmp_path_factory.mktemp("crash") / "bag"), []
    for block in wearer.blocks(10, 0, 100):
        bag.write_block(block)
        bag.flush()
        sizes.append((path / "bag.mcap").stat().st_size)
    bag.abandon()
    return (path / "bag.mcap").read_bytes(), sizes


@given(st.floats(0, 1))
def test_a_bag_cut_anywhere_keeps_all_that_was_flushed(wearer, unfinished, tmp_path_factory, share):
    content, sizes = unfinished
    size = round(share * len(content))
    (path := tmp_path_factory.getbasetemp() / "cut.mcap").write_bytes(content[:size])
    flushed = 10 * sum(done <= size for done in sizes)
    with contextlib.nullcontext() if flushed > 10 else contextlib.suppress(InputError):
        emg = load([str(path)], ReadOptions(rate=2000)).signals["emg"]
        assert len(emg) >= flushed
        assert np.array_equal(emg, wearer.signals["emg"][: len(emg)])


def write_foreign(path, steps, compression=CompressionMode.NONE, storage=StoragePlugin.MCAP):
    types = typestore().types
    vector, blank = types["geometry_msgs/msg/Vector3"], np.zeros(9)
    writer = Writer(path, version=8, storage_plugin=storage)
    writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        topics = {"/myo/raw": ARRAY, "/myo/imu": IMU, "/compass": FIELD}
        connections = [
            writer.add_connection(*pair, typestore=typestore()) for pair in topics.items()
        ]
        odd = writer.add_connection(
            "/odd", "vendor/msg/Odd", msgdef="int8 x", rihs01="RIHS01_" + "0" * 64
        )
        for step in steps:
            time_ns = 10**18 + step * 5_000_000
            header = types["std_msgs/msg/Header"](
                types["builtin_interfaces/msg/Time"](*divmod(time_ns, 10**9)), ""
            )
            turn = types["geometry_msgs/msg/Quaternion"](0, 0, 0, 1)
            messages = [
                types[ARRAY](
                    types["std_msgs/msg/MultiArrayLayout"]([], 0), np.float32([step, -step])
                ),
                types[IMU](header, turn, blank, vector(4, 5, 6), blank, vector(step, 2, 3), blank),
                types[FIELD](header, vector(7, 8, 9), blank),
            ]
            for index in (1, 2, 0) if step % 4 == 0 else (0,):
                data = typestore().serialize_cdr(messages[index], connections[index].msgtype)
                writer.write(connections[index], time_ns + (index == 0), data)
            writer.write(odd, time_ns, b"\xff")


def assert_foreign(path):
    recording = load([str(path)], ReadOptions(topics="emg=/myo/raw,imu=myo/imu,mag=/compass"))
    assert (recording.rate, len(recording)) == (200, 40)
    assert np.hstack(list(recording.signals.values()))[7].tolist() == [
        7,
        -7,
        4,
        2,
        3,
        4,
        5,
        6,
        7,
        8,
        9,
    ]


@pytest.mark.parametrize(
    "compression", [CompressionMode.NONE, CompressionMode.FILE, CompressionMode.MESSAGE]
)
@pytest.mark.parametrize("storage", list(StoragePlugin))
def test_other_drivers_topics_are_merged(tmp_path, compression, storage):
    write_foreign(tmp_path / "bag", range(40), compression, storage)
    assert_foreign(tmp_path / "bag")


def test_a_split_bag_is_read_through(tmp_path, refused):
    write_foreign(tmp_path / "a", range(20))
    write_foreign(tmp_path / "b", range(20, 40))
    shutil.move(tmp_path / "b" / "b.mcap", tmp_path / "a")
    metadata = yaml.safe_load((file := tmp_path / "a" / "metadata.yaml").read_text())
    metadata["rosbag2_bagfile_information"]["relative_file_paths"].append("b.mcap")
    file.write_text(yaml.safe_dump(metadata))
    assert_foreign(tmp_path / "a")
    assert "/myo/raw (Float32MultiArray)" in refused(
        "info", tmp_path / "a", "--topics", "emg=/nope"
    )


def test_an_old_sqlite_bag_from_elsewhere(cli, data):
    facts = json.loads(cli("info", data / "formats" / "rosbag2_test", "--json"))
    assert (facts["samples"], facts["rate"], facts["channels"]) == (1565, 25, {"acc": 3, "gyro": 3})


@pytest.mark.parametrize("name", ["x.mcap", "x.db3"])
@pytest.mark.parametrize("content", [b"", b"not a bag at all"])
def test_a_file_that_is_no_bag_gets_one_line(refused, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert name in refused("info", tmp_path / name)
