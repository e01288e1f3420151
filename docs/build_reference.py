"""Writes parameters.md and the safety page's machine: python docs/build_reference.py"""

import re
from collections.abc import Mapping
from pathlib import Path

from gesture_ros.control.transitions import TRANSITIONS, OnFault, State, motion_in
from gesture_ros.core.declared import Declaration
from gesture_ros.core.settings import NODE_SETTINGS
from gesture_ros.launching.plan import LAUNCH_PARAMETERS, LAUNCH_SWITCHES
from gesture_training.recipe import Recipe

_INTRODUCTION = """# Parameters

`docs/build_reference.py` writes this page from the declarations in the code.

Later sources win: the defaults, `config/prosthesis.yaml`, a
[replayed bag](data.md#replaying-a-run), a [profile](app.md#profiles), `--params-file`, flags, and
`-p NODE.NAME=VALUE`. Those marked live can be changed with `gesture-ros set NAME VALUE`, which
exits 0 once every node that has the parameter has confirmed, or with `ros2 param set`.

## Flags and launch arguments

`run --use-sim-time` is `use_sim_time:=true` in a launch file, and so on. `composed` and `rviz` are
for launch files only, and `--duration` for `run` only. The [launch files](launch.md) also take
every parameter below, as `NAME:=VALUE` or `NODE.NAME:=VALUE`.
"""


def _row(name: str, declared: Declaration) -> str:
    default = declared.default
    if isinstance(default, bool):
        default = str(default).lower()
    values = [] if default == "" else [f"`{default}`"]
    if declared.bounds or declared.choices:
        values.append(f"({declared.allowed})")
    title = f"`{name}`" + " (live)" * declared.live
    return f"| {title} | {' '.join(values)} | {declared.description} |"


def _table(declarations: Mapping[str, Declaration]) -> list[str]:
    rows = [_row(name, declared) for name, declared in declarations.items()]
    return ["| Name | Default (allowed) | Meaning |", "|---|---|---|", *rows]


def _flags() -> list[str]:
    """A flag that only sets the parameter of its name is described with that parameter."""
    described = {
        (name, declared.description)
        for settings in NODE_SETTINGS.values()
        for name, declared in settings.declarations().items()
    }
    flags = {name: text for name, (_, text) in (LAUNCH_PARAMETERS | LAUNCH_SWITCHES).items()}
    plain = [name for name, text in flags.items() if (name, text) in described]
    rows = [f"| `{name}` | {text} |" for name, text in flags.items() if name not in plain]
    listed = ", ".join(f"`{name}`" for name in plain)
    return [
        f"These parameters are flags too: {listed}.",
        "",
        "| Name | Meaning |",
        "|---|---|",
        *rows,
    ]


def _nodes() -> list[str]:
    """Each node's parameters. One that an earlier node has too is only named."""
    lines, described = [], []
    for node, settings in NODE_SETTINGS.items():
        declarations = settings.declarations()
        shared = [name for name, one in declarations.items() if _row(name, one) in described]
        own = {name: one for name, one in declarations.items() if name not in shared}
        described += [_row(name, one) for name, one in own.items()]
        lines += ["", f"## {node}", "", *_table(own)]
        if shared:
            lines += ["", f"Also, as above: {', '.join(f'`{name}`' for name in shared)}."]
    return lines


def reference() -> str:
    recipe = ["", "## Recipe settings", "", *_table(Recipe.declarations()), ""]
    return "\n".join([_INTRODUCTION, *_flags(), *_nodes(), *recipe])


def _machine() -> str:
    lines = ["```mermaid", "stateDiagram-v2", f"  [*] --> {State.DISARMED.value}"]
    for row in TRANSITIONS:
        label = row.event.value
        if row.only_for:
            label += f" (on_fault {row.only_for.value})"
        lines.append(f"  {row.state.value} --> {row.next_state.value}: {label}")
    lines += ["```", "", "| State | The setpoints | With `on_fault: open` |", "|---|---|---|"]
    for state in State:
        holding, opening = (motion_in(state, on_fault).value for on_fault in OnFault)
        lines.append(f"| {state.value} | {holding} | {'' if opening == holding else opening} |")
    return "\n".join(lines)


def safety_page() -> str:
    page = Path(__file__).with_name("safety.md").read_text()
    return re.sub(r"(?s)(?<=<!-- machine -->\n).*(?=<!-- /machine -->)", f"{_machine()}\n\n", page)


if __name__ == "__main__":
    Path(__file__).with_name("safety.md").write_text(safety_page())
    Path(__file__).with_name("parameters.md").write_text(reference())
