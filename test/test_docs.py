import itertools
import re
import runpy
import shlex
from pathlib import Path

import pytest

from emulators import frame
from gesture_ros.cli.main import _parser
from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.grips import grip_key, load_grips
from gesture_ros.core.settings import NODE_SETTINGS
from gesture_ros.launching import gazebo_route
from gesture_ros.launching.plan import LAUNCH_PARAMETERS, LAUNCH_SWITCHES, live_change
from gesture_training.recipe import RECIPES, load_recipe
from support import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def snippets(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_the_parameter_reference_is_current():
    reference = runpy.run_path(str(DOCS / "build_reference.py"))["reference"]
    assert (DOCS / "parameters.md").read_text() == reference()


def test_the_safety_page_shows_the_machine_that_runs():
    safety_page = runpy.run_path(str(DOCS / "build_reference.py"))["safety_page"]
    assert (DOCS / "safety.md").read_text() == safety_page()


def section(page, anchor):
    """The text under a heading, or None."""
    text = re.sub(r"(?s)```.*?```", "", page.read_text())
    for title, body in re.findall(r"(?ms)^#+ ([^\n]*)(.*?)(?=^#|\Z)", text):
        if re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") == anchor:
            return body
    return None


def rows_of(text):
    lines = [line for line in text.splitlines() if line.startswith("|")]
    return [[cell.strip(" *") for cell in line.split("|")[1:-1]] for line in lines]


@every_page
def test_links_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!http)([^)"]*)', page.read_text()):
        file, _, anchor = link.partition("#")
        target = page.parent / (file or page.name)
        assert target.exists(), link
        assert not anchor or section(target, anchor) is not None, link


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text()))
    assert linked == {page.name for page in DOCS.glob("*.md")}


def commands_in(page):
    for script in re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL):
        for line in script.replace("\\\n", " ").splitlines():
            line = re.sub(r"^\w+=\$\((.*)\)$| &$", r"\1", line)
            words = shlex.split(line, comments=True)
            if words and words[0].endswith("with_gazebo.sh"):
                words = words[1:]
            yield words[3:] if words[:4] == ["ros2", "run", "gesture_ros", "gesture-ros"] else words


def check_parameter(name, node=None):
    nodes = [NODE_SETTINGS[node]] if node else NODE_SETTINGS.values()
    assert any(name in settings.declarations() for settings in nodes), name


def check_launch(file, pairs):
    own = {"gazebo.launch.py": gazebo_route.ARGUMENTS, "replay.launch.py": ["bag"]}.get(file, ())
    assert (ROOT / "launch" / file).is_file()
    for name in (pair.partition(":=")[0] for pair in pairs):
        if name not in (*LAUNCH_PARAMETERS, *LAUNCH_SWITCHES, *own):
            check_parameter(*name.split(".")[::-1])


@every_page
def test_commands_name_only_what_exists(page):
    for words in commands_in(page):
        match words:
            case ["gesture-ros", "set", name, value]:
                live_change(name, value)
            case ["gesture-ros", command, *_]:
                arguments = _parser([command]).parse_args(words[1:])
                for pair in getattr(arguments, "param", ()):
                    check_parameter(*pair.partition("=")[0].split(".")[::-1])
            case ["ros2", "launch", "gesture_ros", file, *pairs]:
                check_launch(file, pairs)
            case ["ros2", "param", "set", node, name, value]:
                live_change(f"{node.strip('/')}.{name}", value)
            case ["ros2", "topic", "echo", *rest]:
                (topic,) = (word[1:] for word in rest if word.startswith("/"))
                assert f"`{topic}`" in section(DOCS / "graph.md", "topics")
            case ["make", target, *_]:
                assert f"\n{target}:" in (ROOT / "Makefile").read_text()
            case ["python", script, *_] if "/" in script:
                assert (ROOT / script).is_file()


def test_the_readmes_figures_are_those_of_the_results():
    headlines = rows_of(section(ROOT / "README.md", "results"))[2:]
    data_sets = {row[0]: row[1] for row in rows_of(section(DOCS / "results.md", "data"))}
    assert headlines
    for measure, data, people, ours, libemg in headlines:
        assert data_sets[data].startswith(f"{people} people")
        rows = rows_of(section(DOCS / "results.md", re.search(r"#([\w-]+)", measure)[1]))
        pairs = [
            cells
            for above, below in itertools.pairwise(rows)
            if below[1] == "LibEMG" and (data in above[0] or "`" not in above[0])
            for cells in zip(above, below, strict=True)
        ]
        assert (ours, libemg) in pairs, measure


def test_the_folders_are_listed_in_the_order_of_their_imports():
    table = section(ROOT / "CONTRIBUTING.md", "the-folders").partition("| Beside it")[0]
    listed = [" | ".join(re.findall(r"`(\w+)/`", row[0])) for row in rows_of(table)[2:]]
    layers = re.search(r"layers = \[([^]]*)", (ROOT / "pyproject.toml").read_text())[1]
    assert listed == re.findall(r'"([^"]*)"', layers)


def test_each_paper_has_its_recipes():
    papers = rows_of(section(DOCS / "papers.md", "the-four-papers"))[2:]
    named = {name for row in papers for name in re.findall(r"`([\w-]+)`", row[1])}
    bundled = {path.stem for path in RECIPES.glob("*.yaml")}
    assert named == bundled - {"default", "power-lstm"}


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


def test_the_pip_commands_keep_to_the_packages_bounds():
    bounds = re.findall(r'"(\w+>=[\d.,<]+)"', (ROOT / "setup.py").read_text())
    named = re.findall(r"'((?!numpy|scipy)\w+>=[\d.,<]+)'", (DOCS / "install.md").read_text())
    assert {"rosbags", "protobuf"} <= {bound.partition(">")[0] for bound in named}
    assert set(named) <= set(bounds)
