import importlib.util
import io
import re
import runpy
import sys
from pathlib import Path

import pytest
import scipy.io

from emulators import frame
from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.grips import grip_key, load_grips
from gesture_training.recipe import load_recipe
from ninapro_site import serving, zipped
from support import ROOT, Process, ninapro_variables

DOCS = ROOT / "docs"


def snippets(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_the_parameter_reference_is_current():
    reference = runpy.run_path(str(DOCS / "build_reference.py"))["reference"]
    assert (DOCS / "parameters.md").read_text() == reference()


def test_the_safety_page_shows_the_machine_that_runs():
    safety_page = runpy.run_path(str(DOCS / "build_reference.py"))["safety_page"]
    assert (DOCS / "safety.md").read_text() == safety_page()


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles
            ]


def test_the_route_from_a_download_to_a_replayed_bag(tmp_path):
    if not all(map(importlib.util.find_spec, ("torch", "rclpy"))):
        pytest.skip("it needs the train extra and ROS")
    scipy.io.savemat(
        file := io.BytesIO(), ninapro_variables({"emg": 10, "glove": 22}, [1, 2], trial=100)
    )
    with serving(zipped({"S1_A1_E1.mat": file.getvalue()})) as (site, _):
        script = snippets("data.md", "sh")[0].replace(" download ", f" download --site {site} ")
        script = script.replace(" train ", " train --set updates=20 ")
        script = f'PATH="{Path(sys.executable).parent}:$PATH"\n{script}'
        env = {"XDG_CACHE_HOME": str(tmp_path), "ROS_DOMAIN_ID": "19"}
        with Process(["bash", "-ec", script], env, cwd=tmp_path) as shell:
            assert shell.wait(240) == 0
    assert all(
        (tmp_path / name).stat().st_size for name in ("s1.html", "s1.csv", "s1_run/metadata.yaml")
    )


def test_the_yaml_examples_load(tmp_path):
    texts = [*snippets("hands.md", "yaml"), *snippets("training.md", "yaml")]
    grips, actuators, rohand, recipe = paths = [str(tmp_path / f"{k}.yaml") for k in range(4)]
    for path, text in zip(paths, texts, strict=True):
        Path(path).write_text(text)
    assert load_grips(grips)["mug"]["index_mcp"] == 0.6
    assert load_actuators(actuators).opens_on_fault
    assert load_actuators(rohand).sent_as["index_mcp"].value(1.3) == pytest.approx(100)
    assert load_recipe(recipe).network == "forked"


def test_the_class_names_for_other_data_have_grips():
    lists = re.findall(r"`rest,([\w,]+)`", (DOCS / "hands.md").read_text())
    assert len(lists) == 2
    assert set(map(grip_key, ",".join(lists).split(","))) <= set(load_grips())


def test_the_example_frame_is_right():
    example = frame(7, [[1, -2], [3, 4]], [10, 20, 30], rate=2000, sensors=1, mask=1)
    assert example.hex(" ").upper() in (DOCS / "devices.md").read_text()


def test_the_readmes_pip_commands_keep_to_the_packages_bounds():
    bounds = re.findall(r'"(\w+>=[\d.,<]+)"', (ROOT / "setup.py").read_text())
    named = re.findall(r"'((?!numpy|scipy)\w+>=[\d.,<]+)'", (ROOT / "README.md").read_text())
    assert {"rosbags", "protobuf"} <= {bound.partition(">")[0] for bound in named}
    assert set(named) <= set(bounds)
