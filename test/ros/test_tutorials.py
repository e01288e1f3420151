"""The tutorials' scripts, with less training and shorter runs. `ros2` itself is not run here."""

import re
import sys
from pathlib import Path

import pytest

from ninapro_site import serving, zipped
from support import ROOT, Process, write_db1_like

pytest.importorskip("nicegui")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def run_script(script, folder):
    script = re.sub(r"--duration \d+", "--duration 2", script)
    script = f'PATH="{Path(sys.executable).parent}:$PATH"\n{script}'
    environment = {"XDG_CACHE_HOME": str(folder / "cache")}
    with Process(["bash", "-ec", script], environment, cwd=folder) as shell:
        assert shell.wait(540) == 0, shell.output
    return shell.output


def test_a_run_is_recorded_and_replayed_without_a_ros_installation(tmp_path):
    script = blocks("tutorial-simulation.md", "sh")[-1].replace("make demo-gazebo", "")
    assert "source: second_run" in run_script(script, tmp_path)


@pytest.mark.timeout(600)
def test_ninapro_goes_to_a_report_and_to_a_network_of_ones_own(tmp_path):
    pytest.importorskip("torch")
    page = "tutorial-research.md"
    (network,) = blocks(page, "python")
    (tmp_path / "my_network.py").write_text(re.sub(r"updates=\d+", "updates=2", network))
    write_db1_like(tmp_path / "generated.mat")
    with serving(zipped({"S1_A1_E1.mat": (tmp_path / "generated.mat").read_bytes()})) as (site, _):
        script = "".join(blocks(page, "sh")).replace(" download ", f" download --site {site} ")
        script = script.replace("-o s1.onnx", "-o s1.onnx --set updates=20")
        output = run_script(script.replace("--set epochs=2", "--set updates=2"), tmp_path)
    assert "gru.onnx" in output
    for name in ("signals.png", "s1.html", "s1.csv", "koch.onnx", "comparison/table.md"):
        assert (tmp_path / name).stat().st_size
