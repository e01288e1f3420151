"""A Lab Streaming Layer stream: lsl:[NAME][,type=EMG][,id=ID][,host=HOST][,emg=1-8][,acc=9-11]."""

import os
import time
from typing import Any, NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError, one_line, require
from gesture_ros.core.settings import NETWORK_VARIABLE
from gesture_ros.core.spec import number_list, parse_options
from gesture_ros.core.values import MODALITIES
from gesture_ros.sensors import lsl_scope
from gesture_ros.sensors.live import Device, Samples

_SEARCH_S = 1.0  # always waited out, so that a second match is heard too
_CONNECT_S = 3.0
_POLL_S = 0.003
_BUFFER_S = 5
_MAX_AGE_S = 0.5
_MAX_BEHIND_S = 1.5  # under LiveSensor's wait for samples, so that the message gives the cause
_MAX_PULL = 4096
_SELECTORS = {"": "name", "type": "type", "id": "id", "host": "host"}


class _Stream(NamedTuple):
    """What a stream says of itself. One that comes back must say the same."""

    name: str
    type: str
    id: str
    host: str
    rate: float
    width: int

    def __str__(self) -> str:
        return f"{self.name} (type={self.type},id={self.id},host={self.host})"


def _described(info: Any) -> _Stream:
    return _Stream(
        info.name(),
        info.type(),
        info.source_id(),
        info.hostname(),
        info.nominal_srate(),
        info.channel_count(),
    )


def _listed(infos: list[Any]) -> str:
    return "; ".join(sorted(one_line(_described(info)) for info in infos)) or "none"


class LslDevice(Device):
    """One regular, numeric stream. Its channels are all EMG unless the options give their roles."""

    def __init__(self, spec: str) -> None:
        self.name = f"lsl:{spec}"
        self._options = parse_options(spec, (*_SELECTORS, *MODALITIES, "stamps"))
        self._wanted = {
            field: self._options[key] for key, field in _SELECTORS.items() if key in self._options
        }
        if not any(self._wanted.values()):
            raise InputError("no LSL stream is named; give lsl:NAME or lsl:type=EMG")
        stamps = self._options.get("stamps", "check")
        if stamps not in ("check", "ignore"):
            raise InputError(f"stamps must be check or ignore, not {stamps!r}")
        self._checks_stamps = stamps == "check"
        self._network = os.environ.get(NETWORK_VARIABLE) == "1"
        self._stream: _Stream | None = None
        self._inlet: Any = None
        require("lsl")
        try:
            import pylsl

            # liblsl reads its settings once, at its first use in a process.
            if text := lsl_scope.configuration(self._network):
                pylsl.set_config_content(text)
        except (RuntimeError, AttributeError) as error:  # liblsl is missing, or either is old
            raise InputError(
                f"lsl: needs pylsl 1.18.6 and liblsl 1.17.7 or later: {one_line(error)}"
            ) from error
        self._lsl = pylsl

    def _matches(self, stream: _Stream) -> bool:
        if self._stream:  # a lookalike may be on someone else's arm
            return stream == self._stream
        return all(getattr(stream, field) == text for field, text in self._wanted.items())

    def _find(self) -> Any:
        seen = self._lsl.resolve_streams(_SEARCH_S)
        matching = [info for info in seen if self._matches(_described(info))]
        if len(matching) == 1:
            return matching[0]
        if matching:
            raise InputError(
                f"{self.name} matches {len(matching)} streams: {_listed(matching)}; "
                "choose one by its name, id= or host="
            )
        if self._stream:
            raise InputError(
                f"{self.name} has not come back with the same id, host, rate and channels; "
                f"restart to take another stream (found: {_listed(seen)})"
            )
        if not self._network:
            where = "on this host; start it, or give --network to look on others"
        elif path := lsl_scope.users_file():
            where = f"within the scope that {path} sets"
        else:
            where = "on the network; start it, and check the firewalls"
        raise InputError(f"{self.name}: no such stream {where} (found: {_listed(seen)})")

    def _choose_columns(self, width: int) -> dict[str, list[int]]:
        roles = {name: self._options[name] for name in MODALITIES if name in self._options}
        if not roles:
            return {"emg": list(range(width))}
        try:
            numbers = {name: number_list(text, width) for name, text in roles.items()}
        except InputError as error:
            raise InputError(f"{self.name} has {width} channels: {error}") from error
        chosen = [number for part in numbers.values() for number in part]
        if len(set(chosen)) < len(chosen):
            raise InputError(f"{self.name} names a channel twice")
        return {name: [number - 1 for number in part] for name, part in numbers.items()}

    def open(self) -> None:
        """Find the stream, check that it is a signal, and subscribe."""
        info = self._find()
        stream = _described(info)
        if info.channel_format() == self._lsl.cf_string:
            raise InputError(f"{self.name} carries text, such as markers; choose a signal's stream")
        if stream.rate <= 0:
            raise InputError(f"{self.name} is irregular; choose a stream with a fixed sample rate")
        self._columns = self._choose_columns(stream.width)
        try:
            # liblsl's own recovery would hide the break from the sample clock and the diagnostics.
            self._inlet = self._lsl.StreamInlet(info, _BUFFER_S, recover=False, as_numpy=True)
            self._clock_offset()  # the first measurement takes a while, so no samples wait for it
            self._describe_channels(self._inlet.info(_CONNECT_S), stream.width)
            self._inlet.open_stream(_CONNECT_S)
        except RuntimeError as error:
            raise InputError(f"{self.name} does not answer: {one_line(error)}") from error
        self._stream, self.rate = stream, stream.rate
        self._behind_since: float | None = None
        self._has_begun = False

    def _describe_channels(self, info: Any, width: int) -> None:
        """A stream may list a label and a unit for each channel, as its XDF recording then does."""
        entry, labels, units = info.desc().child("channels").child("channel"), [], []
        for _ in range(width):
            labels.append(entry.child_value("label").strip())
            units.append(entry.child_value("unit").strip())
            entry = entry.next_sibling("channel")
        self.channel_names = {k: [labels[c] for c in own] for k, own in self._columns.items()}
        self.channel_units = {k: [units[c] for c in own] for k, own in self._columns.items()}

    def _clock_offset(self) -> float:
        """What turns the sender's time stamps into this host's."""
        if self._network and self._checks_stamps:
            return float(self._inlet.time_correction(_CONNECT_S))
        return 0.0

    def read(self) -> list[Samples]:
        """The samples that the inlet has gathered."""
        time.sleep(_POLL_S)
        try:
            values, stamps = self._inlet.pull_chunk(0.0, _MAX_PULL)
            ages = self._lsl.local_clock() - self._clock_offset() - stamps
        except RuntimeError as error:
            raise InputError(f"{self.name}: {one_line(error)}") from error
        if not len(values):
            return []
        late = np.flatnonzero(ages > _MAX_AGE_S)
        dropped = int(late[-1]) + 1 if self._checks_stamps and len(late) else 0
        if dropped == len(values):
            self._note_backlog(float(ages[-1]))
        else:
            self._behind_since = None
        # What was sampled before the connection began is no loss of this connection's.
        lost = dropped if self._has_begun else 0
        self._has_begun |= dropped < len(values)
        fields = {name: values[dropped:, columns] for name, columns in self._columns.items()}
        return [Samples(fields, lost)]

    def _note_backlog(self, age: float) -> None:
        now = time.monotonic()
        if self._behind_since is None:
            self._behind_since = now
        if now - self._behind_since > _MAX_BEHIND_S:
            raise InputError(
                f"{self.name} sends samples that are {age:.1f} s old; "
                "if its time stamps are not from LSL's clock, add stamps=ignore"
            )

    def close(self) -> None:
        """Drop the inlet, which unsubscribes it."""
        self._inlet = None  # pylsl disconnects when the inlet is freed
