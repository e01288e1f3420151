"""One graph, one hand node and one controller to a namespace.

On this host a claim is a name in Linux's abstract socket namespace. Nothing listens on it. Taking
it is atomic, it is seen even while its holder is frozen, and it ends with the process, which ROS's
own discovery offers none of. Other hosts can only be looked for through ROS.
"""

import contextlib
import errno
import hashlib
import os
import re
import socket
import sys
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import NODE_SETTINGS
from gesture_ros.nodes.runtime.discovery import discovery_environment, reaches_other_hosts

GRAPH = "graph"
EXCLUSIVE_NODES = ("hand", "controller")
_MAX_NAME = 107  # bytes in a socket's address


def _prefix() -> str:
    domain = os.environ.get("ROS_DOMAIN_ID", "").lstrip("0") or "0"
    return f"gesture_ros:{domain}:"


def _refusal(role: str, namespace: str, place: str) -> InputError:
    what = "a graph" if role == GRAPH else f"a {role} node"
    return InputError(
        f"{what} already runs in the namespace {namespace or '/'} {place}; "
        "end it, or give this one another --namespace"
    )


@contextlib.contextmanager
def claimed(role: str, namespace: str) -> Iterator[None]:
    """Hold the role in this namespace, which is "" for the root, or refuse."""
    if sys.platform != "linux":
        yield
        return
    name = f"{_prefix()}{role}:{namespace}".encode()
    if len(name) > _MAX_NAME:
        name = hashlib.sha256(name).hexdigest().encode()
    with socket.socket(socket.AF_UNIX, socket.SOCK_STREAM) as claim:
        try:
            claim.bind(b"\0" + name)
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                raise _refusal(role, namespace, "on this computer") from None
        yield


def check_network(roles: Collection[str], namespace: str, network: bool) -> None:
    """Refuse if another host runs one of these nodes. Looking takes a few seconds."""
    variables = discovery_environment(network)
    if reaches_other_hosts({**os.environ, **variables}):
        from gesture_ros.nodes.runtime.rivals import found_on_network

        if role := found_on_network(namespace, roles, variables):
            raise _refusal(role, namespace, "on the network")


@contextlib.contextmanager
def claimed_for_graph(namespace: str, nodes: Collection[str], network: bool) -> Iterator[None]:
    """Hold the namespace before any of these nodes starts, and through their restarts."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(claimed(GRAPH, namespace))
        for role in EXCLUSIVE_NODES:
            with claimed(role, namespace):  # one may have been started by itself
                pass
        for node in nodes:  # so that `stop` and `status` know whom to wait for
            stack.enter_context(claimed(f"{GRAPH}.{node}", namespace))
        check_network(EXCLUSIVE_NODES, namespace, network)
        yield


def local_nodes() -> dict[str, set[str]]:
    """By namespace, the nodes that this host runs in our domain, whether or not they answer.

    Of the nodes that were started by themselves, only a hand node or a controller is known.
    """
    try:
        sockets = Path("/proc/net/unix").read_text(errors="replace")
    except OSError:
        return {}
    role = rf"(?:{GRAPH}\.)?({'|'.join(NODE_SETTINGS)})"
    pattern = rf" @{re.escape(_prefix())}{role}:((?:/[A-Za-z_]\w*)*)$"
    found: dict[str, set[str]] = {}
    for node, namespace in re.findall(pattern, sockets, re.MULTILINE | re.ASCII):
        found.setdefault(namespace, set()).add(node)
    return found


def namespaces_with_hands() -> set[str]:
    """Where this host runs a hand node, or is about to."""
    return {namespace for namespace, nodes in local_nodes().items() if "hand" in nodes}


def namespace_of(node: str, given: str, ros_arguments: Sequence[str]) -> str:
    """Where a node will run, which must be known before it exists. The root is "".

    As in ROS, the first remapping of `__ns` for all nodes or for this one beats the given one.
    """
    for word in ros_arguments:
        rule, _, value = word.partition(":=")
        if rule in ("__ns", f"{node}:__ns"):
            given = value
            break
    return f"/{given.strip('/')}".rstrip("/")
