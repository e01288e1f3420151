"""Short option strings such as serial:/dev/ttyACM0,baud=230400."""

from collections.abc import Collection

from gesture_ros.core.errors import InputError, unknown


def parse_options(text: str, known: Collection[str]) -> dict[str, str]:
    """Split `a=1,b=2,3` into {"a": "1", "b": "2,3"}. What stands before any key goes under ""."""
    options: dict[str, str] = {}
    key = ""
    for part in filter(None, (part.strip() for part in text.split(","))):
        if "=" in part:
            key, _, part = (piece.strip() for piece in part.partition("="))
        if key not in known:
            names = [name for name in known if name]
            cause = unknown("option", key or part, names) if names else "it takes no options"
            raise InputError(f"{text}: {cause}")
        options[key] = f"{options[key]},{part}" if key in options else part
    return options


def whole_number(options: dict[str, str], key: str, default: int) -> int:
    """An option's value as an int, or the default if it is not given."""
    try:
        return int(options.get(key, default))
    except ValueError:
        raise InputError(f"{key} must be a whole number, not {options[key]!r}") from None


def switch(options: dict[str, str], key: str, default: bool) -> bool:
    """An option that is true or false, or the default if it is not given."""
    if key not in options:
        return default
    if options[key].casefold() not in ("true", "false"):
        raise InputError(f"{key} must be true or false, not {options[key]!r}")
    return options[key].casefold() == "true"


def number_list(text: str, largest: int) -> list[int]:
    """Expand `1-3,7` into [1, 2, 3, 7]."""
    numbers: list[int] = []
    for part in text.split(","):
        first, dash, last = part.strip().partition("-")
        if not all(end.isdecimal() and len(end) < 10 for end in (first, last if dash else first)):
            raise InputError(f"{text!r} is not a list of numbers such as 1-3,7")
        if not 1 <= int(first) <= int(last or first) <= largest:
            raise InputError(f"{part.strip()!r} is outside 1 to {largest}")
        numbers += range(int(first), int(last or first) + 1)
    return numbers
