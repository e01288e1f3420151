"""Reads and writes ROS parameter files, among them what `ros2 param dump` prints."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from gesture_ros.core.errors import InputError
from gesture_ros.core.files import as_mapping, read_yaml, whole_file
from gesture_ros.core.settings import ROS_OWN, SIM_TIME


class Entry(NamedTuple):
    """One node's part of a file. A namespace of None, or an empty node, stands for any."""

    where: str
    namespace: str | None
    node: str
    values: dict[str, Any]
    is_dump: bool


def _entries(path: Path, tree: dict[Any, Any], above: str = "") -> Iterator[Entry]:
    for key in sorted(tree, key=lambda key: not str(key).endswith("*")):
        where, full_name = f"{path}: {key}", f"{above}/{str(key).strip('/')}"
        branch = as_mapping(tree[key], where)
        if "ros__parameters" not in branch:
            if not all(isinstance(value, dict) for value in branch.values()):
                raise InputError(f"{where}: put the values under ros__parameters")
            yield from _entries(path, branch, full_name)
            continue
        given = as_mapping(branch["ros__parameters"], where)
        values = {str(name): v for name, v in given.items() if not str(name).startswith(ROS_OWN)}
        namespace, _, node = full_name.rpartition("/")
        yield Entry(
            where,
            None if "*" in namespace else namespace,
            node.strip("*"),
            values,
            is_dump=SIM_TIME in given and "*" not in full_name,
        )


def read_entries(path: Path, namespace: str) -> list[Entry]:
    """A file's entries for the graph in this namespace, wildcards first.

    A file that was written for one arm serves any. Of a file for several, each takes its own part.
    """
    entries = list(_entries(path, read_yaml(path)))
    own = f"/{namespace.strip('/')}".rstrip("/")
    places = {(entry.namespace, entry.node) for entry in entries if entry.namespace is not None}
    named = {place for place, _ in places}
    repeats_a_node = len({node for _, node in places}) < len(places)
    if len(named - {""}) < 2 and not repeats_a_node:
        return entries
    if own not in named:
        listing = " and ".join(sorted(place or "/" for place in named))
        raise InputError(
            f"{path}: has values for {listing}, but not for {own or '/'}; "
            f"choose one, as in --namespace {max(named)}"
        )
    return [entry for entry in entries if entry.namespace in (None, own)]


class _QuotingDumper(yaml.SafeDumper):
    """PyYAML leaves the texts 08, 1e3 and y bare, and ROS reads them as numbers or switches."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", data, style='"')

    def ignore_aliases(self, data: Any) -> bool:
        return True  # ROS refuses them


_QuotingDumper.add_representer(str, _QuotingDumper.represent_str)


def write_parameter_file(path: Path, content: Mapping[str, Any]) -> None:
    """Write it whole, since a node that is being restarted may read it at any moment."""
    with whole_file(path) as scratch:
        scratch.write_text(yaml.dump(dict(content), Dumper=_QuotingDumper))
