"""The world of a simulated hand, as an SDF file describes it."""

import copy
import os
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from gesture_ros.core.errors import InputError, one_line, unknown
from gesture_ros.core.files import bundled, named_or_path

_DEFAULT = "grasp"
_RESOURCES = "GZ_SIM_RESOURCE_PATH"
_SENSORS = "gz::sim::systems::Sensors"


def numbers_in(element: Element | None, path: str, default: Sequence[float] = ()) -> list[float]:
    """The numbers in a child's text, or the default if it has none."""
    text = "" if element is None else element.findtext(path, "")
    try:
        return [float(word) for word in text.split()] or list(default)
    except ValueError:
        raise InputError(f"<{path}> must hold numbers, not {text.strip()!r}") from None


def add_values(parent: Element, values: Mapping[str, object]) -> None:
    """Give the element a child for each entry."""
    for tag, value in values.items():
        SubElement(parent, tag).text = str(value)


class World:
    """A world with its object, if one is chosen, moved to the frame `NAME_in_reach`.

    Args:
        choice: An SDF file, or a bundled world's name. Empty text is the default one.
        held: The name of the model that the hand is to grasp, or empty text.
        has_cameras: Whether to keep the system that renders them. It needs a graphics driver.

    Attributes:
        element: The `<world>`, which may be added to.
        held: That model's element.
    """

    def __init__(self, choice: str, held: str, has_cameras: bool = False) -> None:
        self.path = named_or_path(choice or _DEFAULT, bundled("worlds"), ".sdf", "world").resolve()
        try:
            self._root = ElementTree.parse(self.path).getroot()
        except (ElementTree.ParseError, OSError, LookupError, ValueError) as error:
            raise InputError(f"{self.path}: not valid SDF: {one_line(error)}") from error
        if (element := self._root.find("world")) is None or not element.get("name"):
            raise InputError(f"{self.path}: it holds no <world> with a name")
        self.element, self.name = element, element.attrib["name"]
        self.held = self._bring_in_reach(held) if held else None
        if not has_cameras:
            for plugin in element.findall(f"plugin[@name='{_SENSORS}']"):
                element.remove(plugin)

    def _bring_in_reach(self, name: str) -> Element:
        loose = {
            model.get("name", ""): model
            for model in self.element.findall("model")
            if model.findtext("static", "").strip() not in ("true", "1")
            and model.find("joint[parent='world']") is None
        }
        if not loose:
            raise InputError(f"{self.path}: it has no loose <model> to be the object {name!r}")
        if name not in loose:
            raise InputError(unknown("object", name, loose))
        if (reach := self.element.find(f"frame[@name='{name}_in_reach']/pose")) is not None:
            for pose in loose[name].findall("pose"):
                loose[name].remove(pose)
            loose[name].append(copy.deepcopy(reach))
        return loose[name]

    def leave_object_out(self) -> None:
        """A frame takes its name and place, since other poses may be given relative to it."""
        if self.held is not None:
            self.element.remove(self.held)
            frame = SubElement(self.element, "frame", name=self.held.attrib["name"])
            frame.extend(self.held.findall("pose"))

    def mount(self, side: str) -> list[float]:
        """Where the hand is fixed, as x, y, z, roll, pitch and yaw. By default it is upright."""
        pose = numbers_in(self.element, f"frame[@name='{side}_hand']/pose", [0.0] * 6)
        if len(pose) != 6:
            raise InputError(f"{self.path}: the frame {side}_hand needs a pose of six numbers")
        return pose

    def set_step(self, seconds: float) -> None:
        """Make the physics' step no longer than this."""
        for step in self.element.findall("physics/max_step_size"):
            step.text = str(min(numbers_in(step, ".", [seconds])[0], seconds))

    @property
    def environment(self) -> dict[str, str]:
        """The variable by which a copy of the file finds what lies beside the original."""
        folders = [str(self.path.parent), os.environ.get(_RESOURCES, "")]
        return {_RESOURCES: os.pathsep.join(filter(None, folders))}

    def text(self, part: Element | None = None) -> str:
        """The world as an SDF file, or else one of its models."""
        root = self._root
        if part is not None:
            root = Element("sdf", self._root.attrib)
            root.append(part)
        return ElementTree.tostring(root, encoding="unicode")
