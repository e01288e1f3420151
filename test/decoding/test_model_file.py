import contextlib
import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gesture_ros.core.errors import InputError
from gesture_ros.core.joints import FINGERS
from gesture_ros.decoding import onnx_scan
from gesture_ros.decoding.model import (
    DIGEST_KEY,
    INFO_KEY,
    VERSION_KEY,
    Model,
    model_path,
    read_info,
)
from gesture_ros.recordings.loading import load
from support import ROOT

FIXTURES = ROOT / "test" / "fixtures"
CONTENT = (FIXTURES / "model_v1.onnx").read_bytes()


def forged(tmp_path, change=lambda model: None, **entries):
    """An edited model with a matching checksum."""
    onnx = pytest.importorskip("onnx")
    model = onnx.load_from_string(CONTENT)
    change(model)
    digest = {DIGEST_KEY: onnx_scan.graph_digest(model.SerializeToString())}
    onnx.helper.set_model_props(model, onnx_scan.metadata(CONTENT) | digest | entries)
    (path := tmp_path / "forged.onnx").write_bytes(model.SerializeToString())
    return str(path)


def assert_decodes_as_it_did(cli, tmp_path, version, *data):
    cli("predict", FIXTURES / f"model_v{version}.onnx", *data, "-o", tmp_path / "now.csv", "--raw")
    now, then = (
        list(csv.reader(p.read_text().splitlines()))
        for p in (tmp_path / "now.csv", FIXTURES / f"decisions_v{version}.csv")
    )
    assert [row[:3] for row in now] == [row[:3] for row in then]
    np.testing.assert_allclose(
        *(np.array([row[3:] for row in rows[1:]], float) for rows in (now, then)), atol=1e-4
    )


@pytest.mark.parametrize("version", [2, 3])
def test_a_later_format_still_opens_and_decodes_a_turned_band_alike(cli, tmp_path, version):
    assert_decodes_as_it_did(cli, tmp_path, version, FIXTURES / "turned_band.csv", "--rate", 200)
    facts = json.loads(cli("info", FIXTURES / f"model_v{version}.onnx", "--json"))
    assert (facts["format"], facts["rings"]) == (version, [[1, 2, 3, 4, 5, 6]])


def test_the_first_formats_still_open_and_decode_alike(cli, tmp_path):
    assert_decodes_as_it_did(cli, tmp_path, 1, FIXTURES / "bag_v1")
    facts = json.loads(cli("info", FIXTURES / "bag_v1", "--json"))
    assert (facts["classes"], facts["joints"]) == (
        {"0": "rest", "1": "open", "2": "power"},
        ["index_mcp"],
    )


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "empty"),
        (CONTENT[: len(CONTENT) // 2], "cut short"),
        (b"hello, world", "not an ONNX file"),
        (CONTENT.replace(b"Softmax", b"Sigmoid"), "damaged"),
    ],
    ids=["empty", "truncated", "text", "altered"],
)
def test_a_damaged_model_is_refused(refused, tmp_path, content, reason):
    (path := tmp_path / "m.onnx").write_bytes(content)
    assert reason in refused("predict", path, "simulated", "-o", tmp_path / "out.csv")
    assert not (tmp_path / "out.csv").exists()


def test_a_model_that_does_not_fit_names_both_sides(refused, tmp_path):
    line = refused("predict", "ninapro_db1_s1", "simulated", "-o", tmp_path / "out.csv")
    assert "100 Hz with 10 emg" in line
    assert "2000 Hz with 12 emg" in line


def test_a_newer_format_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match=r"format version 4.*upgrade"):
        Model(forged(tmp_path, **{VERSION_KEY: "4"}))


def test_a_model_cannot_refer_to_another_file(tmp_path):
    def refer(model):
        tensor = model.graph.initializer[0]
        tensor.data_location = tensor.EXTERNAL
        tensor.external_data.add(key="location", value="beside.bin")

    with pytest.raises(InputError, match="another file"):
        Model(forged(tmp_path, refer))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (
            lambda model: model.graph.node.add(op_type="EPContext", domain="com.microsoft"),
            "outside standard",
        ),
        (lambda model: model.graph.node.add(op_type="Loop").attribute.add().g.node.add(), "loops"),
        (lambda model: model.functions.add(name="f"), "functions"),
    ],
)
def test_a_model_cannot_run_other_code(tmp_path, change, reason):
    with pytest.raises(InputError, match=reason):
        Model(forged(tmp_path, change))


@pytest.mark.parametrize(
    "change",
    [
        {"hop": 0},
        {"window": 10**9},
        {"class_names": []},
        {"rate": "fast"},
        {"emg": None},
        {"joints": []},
    ],
)
def test_a_wrong_description_is_refused(tmp_path, change):
    info = json.loads(onnx_scan.metadata(CONTENT)[INFO_KEY]) | change
    with pytest.raises(InputError, match="not a usable model"):
        Model(forged(tmp_path, **{INFO_KEY: json.dumps(info)}))


@given(st.integers(0, len(CONTENT)), st.binary(max_size=12))
def test_the_scanner_reads_or_refuses_any_bytes(at, junk):
    content = CONTENT[:at] + junk + CONTENT[at + len(junk) :]
    with contextlib.suppress(InputError):
        onnx_scan.check_self_contained(content)
        assert all(isinstance(value, str) for value in onnx_scan.metadata(content).values())


@pytest.mark.parametrize("name", ["simulated", "ninapro_db1_s1"])
def test_bundled_models_are_small_and_hold_no_paths(name):
    content = model_path(name).read_bytes()
    assert len(content) < 2e6
    assert b"site-packages" not in content


@pytest.mark.parametrize(
    ("joint", "raised_by", "lowered_by"),
    [
        *((f"{finger}_pip", 2 * k + 1, 2 * k + 2) for k, finger in enumerate(FINGERS)),
        ("thumb_rotation", 11, 12),
        ("thumb_mcp", 11, 12),
        ("thumb_ip", 11, 12),
    ],
)
def test_db1s_movements_turn_each_joint_the_right_way(db1, joint, raised_by, lowered_by):
    recording, info = load([str(db1)]), read_info("ninapro_db1_s1")
    scale, offset = info.joint_mapping
    radians = (recording.angles * scale + offset)[:, info.joint_names.index(joint)]
    raised, lowered = (
        radians[recording.labels == label].mean() for label in (raised_by, lowered_by)
    )
    assert raised > lowered + 0.1


def test_decoding_never_imports_torch(tmp_path):
    words = [
        "predict",
        str(FIXTURES / "model_v1.onnx"),
        str(FIXTURES / "bag_v1"),
        "-o",
        str(tmp_path / "o.csv"),
    ]
    script = "import sys; from gesture_ros.cli.main import main; "
    script += f"sys.exit(main({words}) or 'torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
