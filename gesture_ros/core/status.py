"""What a node says about itself."""

from typing import NamedTuple

OK, WARN, ERROR = 0, 1, 2  # DiagnosticStatus's levels


class Status(NamedTuple):
    name: str  # the node's full name
    level: int
    message: str
    values: dict[str, str]

    @property
    def short_name(self) -> str:
        return self.name.rpartition("/")[2]

    def is_beside(self, other: "Status") -> bool:
        """Whether the two nodes share a namespace."""
        return self.name.rpartition("/")[0] == other.name.rpartition("/")[0]
