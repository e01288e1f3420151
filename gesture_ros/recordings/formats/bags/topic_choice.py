"""Decides which of a bag's topics to read, and accounts for the others."""

import shlex
from typing import NamedTuple

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.bags.foreign_topics import (
    ROLE_TYPES,
    Source,
    parse_topics,
    topic_of,
)
from gesture_ros.recordings.formats.bags.message_fields import (
    field_at,
    is_number,
    may_hold_emg,
    paths_for,
    says_emg,
    says_other_signal,
    source_name,
)
from gesture_ros.recordings.formats.bags.storage import CLOUD, Bag

_GENERAL_NAMES = ("data", "raw", "values", "array")


class _Candidate(NamedTuple):
    source: Source
    name: str  # as --topics takes it
    is_clear: bool  # whether it may be taken unasked


def _flag(choices: list[tuple[str, str]]) -> str:
    """The flag that reads these pairs of name and role."""
    names = {role: [name for name, its in choices if its == role] for role in ROLE_TYPES}
    text = ",".join(f"{role}={','.join(found)}" for role, found in names.items() if found)
    return f"--topics {shlex.quote(text)}"


def _pairs(candidates: list[_Candidate]) -> list[tuple[str, str]]:
    return [(candidate.name, candidate.source.role) for candidate in candidates]


def _nearest_name(topic: str, path: str) -> str:
    """The last part that says something: `gesture` in /emg/gesture.data."""
    parts = [*topic.split("/"), *path.split(".")]
    return next((part for part in reversed(parts) if part and part not in _GENERAL_NAMES), "")


class TopicChoice:
    """What each topic of a bag could be, judged by its type, its name and its first message."""

    def __init__(self, bag: Bag) -> None:
        self._bag = bag
        self._candidates: list[_Candidate] = []
        self._unreadable: dict[str, str] = {}
        for topic, kind in bag.types.items():
            if may_hold_emg(kind) or kind in ROLE_TYPES.values():
                try:
                    self._examine(topic, kind)
                except InputError as error:
                    self._unreadable[topic] = str(error)

    def _examine(self, topic: str, kind: str) -> None:
        message = self._bag.first_message(topic)
        for role in ROLE_TYPES:
            paths = paths_for(role, message)
            for path in paths:
                is_clear = True
                if role == "emg":
                    nearest, type_name = _nearest_name(topic, path), kind.rpartition("/")[2]
                    is_named = says_emg(f"{topic} {type_name} {path}")
                    is_other = says_other_signal(nearest)
                    is_single = is_number(field_at(message, path))  # as often a decision as EMG
                    if (is_other and not says_emg(nearest)) or (is_single and not is_named):
                        continue
                    is_clear = is_named and not is_other and not is_single
                name = source_name(topic, path) if len(paths) > 1 else topic
                self._candidates.append(_Candidate(Source(role, topic, path), name, is_clear))

    def _listing(self) -> str:
        types = self._bag.types.items()
        return ", ".join(f"{topic} ({kind.split('/')[-1]})" for topic, kind in types) or "none"

    def _named(self, choice: str) -> dict[str, str]:
        roles = {}
        for name, role in parse_topics(choice).items():
            whole = name if topic_of(name) in self._bag.types else f"/{name}"
            topic = topic_of(whole)
            if topic not in self._bag.types:
                raise InputError(
                    f"it has no topic {topic_of(name) or name}; it has {self._listing()}"
                )
            if topic in self._unreadable:
                raise InputError(f"{topic}: {self._unreadable[topic]}")
            if self._bag.types[topic] == CLOUD and whole != topic:
                raise InputError(f"{topic} is a PointCloud2, which is read whole; name no field")
            roles[whole] = role
        return roles

    def _best(self, role: str) -> list[_Candidate]:
        """A role's clear candidates. Those of its usual type go before the others."""
        clear = [c for c in self._candidates if c.source.role == role and c.is_clear]
        usual = [c for c in clear if self._bag.types[c.source.topic] == ROLE_TYPES[role]]
        return usual or clear

    def _refusal(self, flags: list[str]) -> InputError:
        if flags:
            advice = f"choose its topics, as in {' or '.join(flags)}"
        else:
            advice = "no topic can be read as EMG, an Imu or a MagneticField"
        causes = [f"{topic}: {cause}" for topic, cause in self._unreadable.items()]
        return InputError("; ".join([advice, *causes[:3], f"it has {self._listing()}"]))

    def roles(self, choice: str) -> dict[str, str]:
        """Each topic's role. With no choice, ours are taken, or else the only one for each role."""
        if named := self._named(choice):
            return named
        clouds = {t: t.split("/")[-1] for t, kind in self._bag.types.items() if kind == CLOUD}
        ours = [(topic, role) for topic, role in clouds.items() if role in ("emg", "imu")]
        found = ours or [pair for role in ROLE_TYPES for pair in _pairs(self._best(role))]
        if not found:
            raise self._refusal([_flag([pair]) for pair in _pairs(self._candidates)])
        first_names = {role: name for name, role in reversed(found)}
        if len(first_names) < len(found):
            one_each = [(name, role) for role, name in first_names.items()]
            raise self._refusal([_flag(one_each)])
        return parse_topics(",".join(f"{role}={name}" for name, role in found))

    def left_out(
        self, roles: dict[str, str], used: list[Source]
    ) -> tuple[dict[str, str], list[str]]:
        """The reason for each topic or field that is not read, and notes on those that matter."""
        reasons, notes = {}, []
        used_topics = {source.topic for source in used}
        reads_clouds = any(self._bag.types[topic] == CLOUD for topic in used_topics)
        read = [] if reads_clouds else [(name.rstrip("."), role) for name, role in roles.items()]
        for source, name, _ in self._candidates:
            if not any(_overlap(source, other) for other in used):
                shown = (
                    source_name(source.topic, source.path) if source.topic in used_topics else name
                )
                flag = _flag([*read, (name, source.role)])
                reasons[shown] = f"to read it as {source.role}, give {flag}"
                notes.append(f"{shown} is left out; {reasons[shown]}")
        accounted = used_topics | set(map(topic_of, reasons))
        for topic, kind in self._bag.types.items():
            if topic in accounted:
                continue
            reason = "not chosen" if kind == CLOUD else f"{kind.split('/')[-1]} is not read"
            reasons[topic] = self._unreadable.get(topic, reason)
            is_signal = says_emg(topic + kind) or "imu" in f"{topic}{kind}".casefold()
            if says_emg(_nearest_name(topic, "")) or (is_signal and topic in self._unreadable):
                notes.append(f"{topic} is left out: {reasons[topic]}")
        return reasons, notes


def _overlap(one: Source, other: Source) -> bool:
    """Whether both mean the same values, as /emg and /emg.data do."""
    inner, outer = (f"{source_name(s.topic, s.path)}." for s in (one, other))
    return one.role == other.role and (inner.startswith(outer) or outer.startswith(inner))
