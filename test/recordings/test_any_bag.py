import re
import shlex
import sqlite3
import struct
from pathlib import Path

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import ReadOptions

TEST = Path(__file__).parents[1]
INERTIAL = {"acc": 3, "gyro": 3}
CUSTOM = {
    "Band": "int16[] timestamps\nint16[4] emg\nsensor_msgs/Imu imu",
    "TwoArms": "float32[] left\nfloat32[] right",
    "EmgBlock": "uint8 num_channels\nint16[] data",
    "Emg": "uint8 MAX=3\nfloat32 ch1\nfloat32 ch2",
}


def with_custom_types(base):
    store = get_typestore(base)
    for name, text in CUSTOM.items():
        store.register(get_types_from_msg(text, f"lab/msg/{name}"))
    return store


@pytest.fixture(scope="module")
def store():
    return with_custom_types(Stores.ROS2_JAZZY)


def blank(store, kind):
    """A message of zeros and empty arrays."""
    values = {}
    for name, (node, detail) in store.fielddefs[kind][1]:
        if node == Nodetype.NAME:
            values[name] = blank(store, detail)
        elif node == Nodetype.BASE:
            values[name] = "" if detail[0] == "string" else 0
        else:
            (inner, element), length = detail
            is_numeric = inner == Nodetype.BASE and element[0] != "string"
            values[name] = np.zeros(length, element[0]) if is_numeric else []
    return store.types[kind](**values)


@pytest.fixture
def write(store, tmp_path):
    """Writes 100 steps at 100 Hz. Each topic has a type, its fields, and maybe its steps."""

    def write(topics, writer=None, store=store):
        writer = writer or rosbag2.Writer(tmp_path / "bag", version=8)
        is_ros1 = isinstance(writer, rosbag1.Writer)
        serialize = store.serialize_ros1 if is_ros1 else store.serialize_cdr
        with writer:
            for topic, (name, fields, *steps) in topics.items():
                kind = name.replace("/", "/msg/")
                message = blank(store, kind)
                vars(message).update(fields)
                connection = writer.add_connection(topic, kind, typestore=store)
                for step in steps[0] if steps else range(100):
                    writer.write(connection, 10**18 + step * 10**7, serialize(message, kind))
        return writer.path

    return write


def read(path, topics="", **options):
    return load([str(path)], ReadOptions(topics=topics, **options))


def suggested(text):
    flags = [shlex.split(flag)[0] for flag in re.findall(r"--topics ([^\s;]+)", text)]
    assert flags
    return flags


INTS = ("std_msgs/Int16MultiArray", {"data": np.int16([1, 2, 3])})
IMU = ("sensor_msgs/Imu", {})
BAND = ("lab/Band", {"timestamps": np.int16([9]), "emg": np.int16([1, 2, 3, 4])})


@pytest.mark.parametrize(
    ("name", "topics", "samples", "rate", "channels"),
    [
        ("bag_emgarray_and_imu", "emg=/myo/emg.data,imu=/myo/imu", 400, 200, {"emg": 8} | INERTIAL),
        (
            "bag_float64multiarray_and_imu",
            "emg=myo/emg,imu=myo/imu",
            400,
            200,
            {"emg": 8} | INERTIAL,
        ),
        ("bag_int16multiarray", "emg=/myo/emg", 400, 200, {"emg": 8}),
        ("bag_nested_imu", "imu=/imu", 200, 40, INERTIAL | {"mag": 3}),
        ("bag_nested_imu", "imu=/imu,mag=/imu", 200, 40, INERTIAL | {"mag": 3}),
        ("ros1_myo.bag", "emg=/myo_emg", 300, 50, {"emg": 8}),
    ],
)
def test_published_layouts_read_with_and_without_the_flag(name, topics, samples, rate, channels):
    path = TEST / "cases" / name
    with AnyReader([path]) as reader:
        first = reader.connections[0]
        messages = [reader.deserialize(raw, first.msgtype) for *_, raw in reader.messages([first])]
    for recording in (read(path), read(path, topics)):
        assert (len(recording), recording.rate) == (samples, rate)
        assert recording.layout.channels == channels
        assert not recording.reading.left_out
        if "emg" in channels:
            assert np.array_equal(recording.signals["emg"], [m.data for m in messages])
        else:
            assert np.allclose(
                recording.signals["mag"][:, 1], [m.mag_field.magnetic_field.y for m in messages]
            )


def test_our_own_bag_says_how_it_was_read():
    recording = read(TEST / "fixtures" / "bag_v1")
    reading = recording.reading
    assert (reading.format, reading.rate_source) == ("ROS 2 bag", "/stream_info")
    assert reading.roles["/emg"] == "emg"
    assert set(reading.left_out) == {"/truth/gesture", "/truth/joint_angles"}
    assert not recording.notes


def test_arrays_that_are_no_emg_are_neither_taken_nor_offered(write):
    others = {
        "/emg/joints": ("sensor_msgs/JointState", {"position": np.ones(5)}),
        "/emg/plot": ("sensor_msgs/Image", {"data": np.ones(9, np.uint8)}),
        "/emg/where": ("geometry_msgs/PoseWithCovariance", {}),
        "/emg/joy": ("sensor_msgs/Joy", {"axes": np.ones(3, np.float32)}),
        "/emg/class_scores": INTS,
        "/forward_position_controller/commands": INTS,
    }
    recording = read(path := write({**others, "/imu": IMU}))
    assert recording.layout.channels == INERTIAL
    assert set(recording.reading.left_out) == set(others)
    assert "--topics" not in " ".join(recording.notes)
    with pytest.raises(InputError, match=r"\(JointState\) holds no array of EMG"):
        read(path, "emg=/emg/joints")


@pytest.mark.parametrize(
    "topics",
    [
        {"/raw": INTS},
        {"/emg_features": INTS},
        {"/left/emg": INTS, "/right/emg": INTS, "/imu": IMU},
        {"/emg": ("std_msgs/Float32", {"data": 2.0})},
        {"/emg": ("lab/TwoArms", {"left": np.float32([1]), "right": np.float32([2])})},
    ],
)
def test_an_unclear_bag_is_refused_with_flags_that_work(write, topics):
    with pytest.raises(InputError) as refusal:
        read(path := write(topics))
    for flag in suggested(str(refusal.value)):
        assert len(read(path, flag).signals["emg"]) == 100


def test_an_array_beside_an_imu_gets_a_note_with_a_flag_that_works(write):
    (flag,) = suggested(" ".join(read(path := write({"/raw": INTS, "/imu": IMU})).notes))
    assert read(path, flag).layout.channels == {"emg": 3} | INERTIAL


def test_one_message_serves_several_roles_in_a_compressed_ros1_bag(write, tmp_path):
    writer = rosbag1.Writer(tmp_path / "old.bag")
    writer.set_compression(writer.CompressionFormat.BZ2)
    path = write({"/band": BAND}, writer, with_custom_types(Stores.ROS1_NOETIC))
    recording = read(path)
    assert recording.reading.roles == {"/band.emg": "emg", "/band.imu": "acc, gyro"}
    assert recording.signals["emg"][0].tolist() == [1, 2, 3, 4]
    (flag,) = suggested(" ".join(read(path, "emg=/band").notes))
    assert read(path, flag).layout == recording.layout
    with pytest.raises(InputError, match="unknown field 'emgs'; did you mean 'emg'"):
        read(path, "emg=/band.emgs")
    path.write_bytes(path.read_bytes()[:4500])
    with pytest.raises(InputError, match="not a readable bag"):
        read(path)


def test_a_definition_in_idl_is_read(tmp_path):
    idl = (
        f'{"=" * 80}\nIDL: lab/msg/Emg\n#include "std_msgs/msg/Header.idl"\n'
        "module lab { module msg { struct Emg {\n"
        "std_msgs::msg::Header header; sequence<int16> data; }; }; };\n"
    )
    with (path := tmp_path / "a.mcap").open("wb") as file:
        writer = pytest.importorskip("mcap.writer").Writer(file)
        writer.start(profile="ros2")
        schema = writer.register_schema("lab/msg/Emg", "ros2idl", idl.encode())
        channel = writer.register_channel("/band", "cdr", schema, {"offered_qos_profiles": ""})
        for step in range(50):
            data = b"\0\1\0\0" + struct.pack("<iII4xI2h", 1, step * 5_000_000, 1, 2, step, 3)
            writer.add_message(channel, step, data, step)
        writer.finish()
    recording = read(path)
    assert (recording.rate, recording.signals["emg"][7].tolist()) == (200, [7, 3])


def test_numbered_fields_are_channels(write):
    recording = read(write({"/arm": ("lab/Emg", {"ch1": 5.0, "ch2": 6.0})}))
    assert recording.signals["emg"][0].tolist() == [5, 6]


def test_a_channel_count_cuts_a_flat_array_into_samples(write):
    block = ("lab/EmgBlock", {"num_channels": 2, "data": np.arange(6, dtype=np.int16)})
    recording = read(write({"/arm": block}))
    assert (recording.rate, recording.signals["emg"][1].tolist()) == (300, [2, 3])
    assert "3 samples in turn" in recording.notes[-1]


def test_late_silent_and_empty_topics_and_a_wrong_rate_are_named(write):
    topics = {"/emg": (*INTS, range(300)), "/imu": (*IMU, range(100, 150)), "/imu2": (*IMU, [])}
    recording = read(write(topics), rate=200)
    notes = " ".join(recording.notes)
    assert len(recording) == 225
    for text in ("75 messages", "1.5 s", "/imu2 is left out: it has no messages", "give 100 Hz"):
        assert text in notes


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("DELETE FROM message_definitions", "does not carry the definition of lab/msg/Band"),
        (
            "UPDATE message_definitions SET encoded_message_definition = 'string[999999999] a' "
            "WHERE topic_type = 'lab/msg/Band'",
            "more than 10,000 fields",
        ),
    ],
)
def test_a_missing_or_huge_definition_is_named(write, change, cause):
    path = write({"/myo/emg": BAND, "/imu": IMU})
    database = sqlite3.connect(next(path.glob("*.db3")))
    database.execute(change)
    database.execute("UPDATE topics SET type_description_hash = ''")
    database.execute("UPDATE message_definitions SET type_description_hash = ''")
    database.commit()
    database.close()
    assert cause in " ".join(read(path).notes)
    with pytest.raises(InputError, match=cause):
        read(path, "emg=/myo/emg")
