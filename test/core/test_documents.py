"""YAML and JSON that would take long to read are refused, wherever they come in."""

import json

import pytest
import yaml

from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.grips import load_grips
from gesture_ros.core.documents import MAX_DEPTH, MAX_VALUES, parse_json, parse_yaml
from gesture_ros.core.errors import InputError
from gesture_ros.decoding.model import read_info
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.launching.plan import make_plan


def unfolding(first, wrap):
    """Thirty lines, each of which uses the one before it nine times."""
    lines = [f"a{n}: &a{n} {wrap(', '.join([f'*a{n - 1}'] * 9))}" for n in range(1, 30)]
    return "\n".join([f"a0: &a0 {first}", *lines])


BOMBS = {
    "aliases": (unfolding("[x]", lambda items: f"[{items}]"), "100,000 values"),
    "merges": (unfolding("{x: 1}", lambda items: f"{{<<: [{items}]}}"), "100,000 values"),
    "long text": (unfolding(f"'{'x' * 9000}'", lambda items: f"[{items}]"), "1 MiB"),
    "a loop": ("a: &a {b: *a}", "inside its own value"),
    "depth": ("a: " + "[" * 100_000, "50 levels"),
    "depth by aliases": (
        "a0: &a0 [x]\n" + "\n".join(f"a{n}: &a{n} [*a{n - 1}]" for n in range(1, 99)),
        "50 levels",
    ),
    "values": ("a: [" + "1," * MAX_VALUES + "]", "100,000 values"),
    "a number": ("a: " + "1:" * 9000 + "1", "2,000 letters"),
    "size": ("#" * 2**21, "1 MiB"),
}


@pytest.mark.parametrize("read", [load_actuators, load_grips, lambda name: make_plan({}, name)])
@pytest.mark.parametrize("bomb", BOMBS)
def test_yaml_past_a_limit_is_refused_by_that_limit(tmp_path, read, bomb):
    text, limit = BOMBS[bomb]
    (path := tmp_path / "bomb.yaml").write_text(text)
    with pytest.raises(InputError, match=f"bomb.yaml: .*{limit}"):
        read(str(path))


@pytest.mark.parametrize("text", ["a: !!bool 7", "a: !!timestamp x", "? [a]\n: 1", "a: *b"])
def test_yaml_that_cannot_be_built_is_bad_input(text):
    with pytest.raises(InputError, match="not valid YAML"):
        parse_yaml(text)


@pytest.mark.parametrize("has_libyaml", [True, False])
def test_ordinary_aliases_and_the_deepest_nesting_are_read(monkeypatch, has_libyaml):
    if not has_libyaml:
        monkeypatch.delattr(yaml, "CSafeLoader", raising=False)
    text = "a: &finger {min: 0, max: 1}\nb: {<<: *finger, max: 2}\nc: *finger"
    assert parse_yaml(text) == yaml.safe_load(text)
    deepest = "[" * MAX_DEPTH + "]" * MAX_DEPTH
    assert parse_yaml(deepest) == parse_json(deepest) == json.loads(deepest)
    for parse in (parse_yaml, parse_json):
        with pytest.raises(InputError, match="too deeply"):
            parse(f"[{deepest}]")


def test_brackets_inside_json_strings_are_no_nesting():
    value = {"name": '\\"' + "[" * 99, "other": "{" * 99 + "\\"}
    assert parse_json(json.dumps(value)) == value


@pytest.mark.parametrize("depth", [MAX_DEPTH, 900, 100_000])
def test_a_model_with_a_deeply_nested_description_is_refused(depth):
    nested = '"training": {"x": ' + "[" * depth + "]" * depth + ", "
    with pytest.raises(InputError, match="too deeply"):
        ModelInfo.from_json(read_info("simulated").to_json().replace('"training": {', nested))
