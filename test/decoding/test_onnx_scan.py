"""The scan must see every field that ONNX Runtime would, whichever parser protobuf uses."""

import sys

import pytest

from gesture_ros.core.errors import InputError
from gesture_ros.decoding import onnx_scan
from support import Process


def field(tag, content=b""):
    return tag + bytes([len(content)]) + content


def model_with_tensor(tensor):
    return field(b"\x3a", field(b"\x2a", tensor))  # the graph, and an initializer in it


SCRIPT = """
import sys
from gesture_ros.core.errors import InputError
from gesture_ros.decoding.onnx_scan import check_self_contained

for content in sys.argv[1:]:
    try:
        check_self_contained(bytes.fromhex(content))
        print("accepted")
    except InputError:
        print("refused")
"""


@pytest.mark.parametrize("parser", ["upb", "python"])
def test_external_data_is_refused_however_its_field_number_is_encoded(parser):
    name, external_data = b"\x42", [b"\x6a", b"\xea\x00", b"\xea\x80\x80\x80\x10"]
    models = [model_with_tensor(field(tag)).hex() for tag in [name, *external_data]]
    env = {"PROTOCOL_BUFFERS_PYTHON_IMPLEMENTATION": parser}
    with Process([sys.executable, "-c", SCRIPT, *models], env) as script:
        assert script.wait() == 0
    assert script.output.split() == ["accepted", "refused", "refused", "refused"]


def test_both_parts_of_a_graph_that_is_stored_twice_are_checked():
    plain, external = model_with_tensor(b""), model_with_tensor(field(b"\x6a"))
    for content in (plain + external, external + plain):
        with pytest.raises(InputError, match="another file"):
            onnx_scan.check_self_contained(content)
    assert onnx_scan.graph_digest(plain + plain) != onnx_scan.graph_digest(plain)
