"""Settings that are declared once, with a default, a range and a description."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, TypeVar

from gesture_ros.core.errors import InputError, unknown

_Value = TypeVar("_Value", bool, int, float, str)
_Settings = TypeVar("_Settings", bound="Declared")
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclasses.dataclass(frozen=True)
class Declaration:
    """All that is known of one setting. Checks, ROS parameters and the manual all come from it."""

    default: Any
    description: str
    bounds: tuple[float, float] | None
    choices: tuple[str, ...]
    live: bool

    @property
    def allowed(self) -> str:
        """The values that it may have, in words."""
        if self.bounds:
            return " to ".join(map(_in_full, self.bounds))
        return ", ".join(self.choices) or _KINDS[type(self.default)]

    def checked(self, name: str, value: Any) -> Any:
        """The value in the setting's type, or a refusal that says what is allowed."""
        kind = type(self.default)
        if kind is float and type(value) in (int, str):
            value = _as_float(value)  # YAML reads 1 as an integer and 1e-3 as text
        if type(value) is not kind:
            advice = "; put it in quotes" if kind is str and isinstance(value, int | float) else ""
            raise InputError(f"{name} must be {_KINDS[kind]}, not {value!r}{advice}")
        outside = self.bounds and not self.bounds[0] <= value <= self.bounds[1]
        if outside or (self.choices and value not in self.choices):
            verb = "be" if outside else "be one of"
            raise InputError(f"{name} must {verb} {self.allowed}, not {value!r}")
        return value


def as_pairs(values: Mapping[str, Any]) -> str:
    """Settings as a user types them, as in `stillness=0.5, loop=true`."""
    texts = {name: str(v).lower() if isinstance(v, bool) else v for name, v in values.items()}
    return ", ".join(f"{name}={text}" for name, text in texts.items())


def _in_full(number: float) -> str:
    """With no exponent, as someone would type it."""
    return f"{number:.10f}".rstrip("0").removesuffix(".")


def _as_float(value: int | str) -> float | str:
    try:
        return float(value)
    except ValueError:
        return value
    except OverflowError:
        return math.inf


def setting(
    default: _Value,
    description: str,
    bounds: tuple[float, float] | None = None,
    *,
    choices: tuple[str, ...] = (),
    live: bool = False,
) -> _Value:
    """Declare a field of a `Declared` dataclass. A live one may change while its node runs."""
    declaration = Declaration(default, description, bounds, choices, live)
    return dataclasses.field(default=default, metadata={"declaration": declaration})


@dataclasses.dataclass(frozen=True)
class Declared:
    """A group of settings that cannot hold a wrong value."""

    def __post_init__(self) -> None:
        for name, declaration in self.declarations().items():
            object.__setattr__(self, name, declaration.checked(name, getattr(self, name)))

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        """Each setting's declaration, by name."""
        return {field.name: field.metadata["declaration"] for field in dataclasses.fields(cls)}

    @classmethod
    def live_names(cls) -> list[str]:
        """The settings that may change while their node runs."""
        return [name for name, declaration in cls.declarations().items() if declaration.live]

    def tuning(self) -> dict[str, Any]:
        """The live settings that differ from their defaults."""
        values = {name: getattr(self, name) for name in self.live_names()}
        declarations = self.declarations()
        return {name: v for name, v in values.items() if v != declarations[name].default}

    def changed(self: _Settings, values: Mapping[str, Any], where: str = "") -> _Settings:
        """A copy with other values. `where` names their origin in an error."""
        try:
            for name in values:
                if name not in self.declarations():
                    raise InputError(unknown("setting", name, self.declarations()))
            return dataclasses.replace(self, **values)
        except InputError as error:
            raise InputError(f"{where}: {error}" if where else str(error)) from None
