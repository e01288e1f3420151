"""Makes a recording wait for the nodes that decode and record it, so that no queue overflows."""

import json
import math
from collections import deque
from typing import NamedTuple

from gesture_ros.core.documents import MALFORMED, parse_json
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import STREAM_DEPTH

FOLLOWERS = ("window", "inference", "smoothing", "recorder")
MAX_UNDER_WAY = STREAM_DEPTH // 2  # messages on any one topic
_IDLE_REPORTS = 70  # seven seconds of them; DDS may take three to send a message again


class Progress(NamedTuple):
    """How far a node has got: the stamp of the last message on each input and each output."""

    node: str
    heard: dict[str, int]
    sent: dict[str, int]

    def to_json(self) -> str:
        """The text that a follower publishes."""
        return json.dumps(self._asdict())

    @classmethod
    def from_json(cls, text: str) -> "Progress":
        """Parse a follower's message, or raise an InputError."""
        try:
            facts = parse_json(text)
            heard, sent = ({k: int(v) for k, v in facts[key].items()} for key in ("heard", "sent"))
            return cls(str(facts["node"]), heard, sent)
        except MALFORMED as error:
            raise InputError("expected node, heard and sent") from error


class Backlog:
    """Counts the blocks that some follower has yet to finish with.

    A block need not lead to a window, so a follower is not asked for a count. It is behind for as
    long as the last message that it heard on a topic is not the last that was sent there.
    """

    def __init__(self, windows_per_block: float) -> None:
        self._limit = max(1, int(MAX_UNDER_WAY / max(1.0, windows_per_block)))
        self._under_way: deque[int] = deque()  # the stamps of those blocks
        self._sent: dict[str, int] = {}
        self._followers: dict[str, Progress] = {}
        self._unchanged: dict[str, int] = {}  # how often each has repeated its report

    @property
    def followers(self) -> set[str]:
        """The nodes that have reported."""
        return set(self._followers)

    @property
    def room(self) -> int:
        """How many more blocks may be sent now."""
        return self._limit - len(self._under_way) if self._followers else self._limit

    @property
    def is_empty(self) -> bool:
        """Whether every block that was sent has been dealt with."""
        return not self._under_way

    @property
    def slowest(self) -> str:
        """The follower that is furthest behind, or ''."""
        behind = self._behind()
        return min(behind, key=lambda node: behind[node], default="")

    def add(self, stamp_ns: int, topics: list[str]) -> None:
        """Note a block that has been sent on these topics."""
        if self._followers:
            self._under_way.append(stamp_ns)
            self._sent.update(dict.fromkeys(topics, stamp_ns))
            self._unchanged.clear()

    def hear(self, progress: Progress) -> None:
        """Take a follower's report, which may make room for more blocks."""
        last = self._followers.get(progress.node)
        if last and any(last.heard.values()) and not any(progress.heard.values()):
            self._under_way.clear()  # it was restarted, and what it missed will never come
        if last == progress:
            self._unchanged[progress.node] = self._unchanged.get(progress.node, 0) + 1
        else:
            self._unchanged.clear()
        self._followers[progress.node] = progress
        self._settle()

    def forget(self, node: str) -> None:
        """Wait no longer for a node that has ended."""
        self._followers.pop(node, None)
        self._settle()

    def _behind(self) -> dict[str, int]:
        """For each follower that is behind, the stamp up to which it has got."""
        sent = dict(self._sent)
        for progress in self._followers.values():
            sent.update(progress.sent)
        behind = {}
        for node, progress in self._followers.items():
            stamps = [ns for topic, ns in progress.heard.items() if sent.get(topic, ns) != ns]
            if stamps:
                behind[node] = min(stamps)
        return behind

    def _settle(self) -> None:
        # If all are running and none has anything to do, the missing messages were lost. A node
        # that is frozen or busy does not report, and so is waited for.
        if all(self._unchanged.get(node, 0) >= _IDLE_REPORTS for node in self._followers):
            self._under_way.clear()
        done_until = min(self._behind().values(), default=math.inf)
        # The newest block stays for as long as anyone is behind, whatever the stamps say.
        keep = 0 if done_until == math.inf else 1
        while len(self._under_way) > keep and self._under_way[0] <= done_until:
            self._under_way.popleft()
