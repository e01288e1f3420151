import numpy as np
import pytest
from sensor_msgs.msg import ChannelFloat32
from std_msgs.msg import Int16MultiArray

from graph_probe import node_command
from support import Process, wait_until


def sensor_command(topics):
    return node_command(
        "sensor", source=f"topics:{topics}", rate=100.0, model="ninapro_db1_s1", wait_for="probe"
    )


def test_types_are_found_when_their_publishers_appear_and_a_missing_one_is_named(probe, stack):
    marker = pytest.importorskip("visualization_msgs.msg").Marker
    blocks = probe.listen("emg")
    probe.report_connected()
    stack.enter_context(Process(sensor_command("emg=/band/a,/band/b.values")))
    wait_until(lambda: "sensor" in probe.statuses)
    messages = {
        "/band/a": Int16MultiArray(data=range(8)),
        "/band/b": ChannelFloat32(values=[8.0, 9.0]),
    }

    def publish():
        for topic, message in messages.items():
            probe.publisher(topic, type(message)).publish(message)
        return len(blocks) > 5

    wait_until(publish)
    assert np.frombuffer(blocks[-1].data, "<f4")[1:].tolist() == list(range(10))

    command = sensor_command("emg=/band/c")
    command[2] = f"import sys; sys.modules['visualization_msgs'] = None; {command[2]}"
    stack.enter_context(Process([*command, "-r", "__ns:=/bare"]))
    probe.node.create_publisher(marker, "/band/c", 1)
    probe.hears("bare/sensor", "visualization_msgs/msg/Marker, which is not installed")

    clash = stack.enter_context(Process(sensor_command("emg=/emg")))
    assert clash.wait() == 2
    assert "the graph publishes /emg itself" in clash.output
