"""Every timeout between the sensor and the hand."""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Timing:
    """The timeouts that follow from the model's hop, the source's batches and the settings.

    All are seconds on the steady clock, which neither a paused simulation nor a change of the
    date can stop.
    """

    hop_s: float
    stale_after_s: float
    batch_s: float = 0.0  # how much later than its hop a decision may come; 0 for a steady source

    MAX_BATCH_S: ClassVar[float] = 0.32  # batches of 200 ms, and their jitter
    REST_S: ClassVar[float] = 0.3  # how long the wearer rests before a worn hand follows
    # If no controller reports on a wearer for this long, the commands are taken to be a script's.
    NO_WEARER_S: ClassVar[float] = 2.0
    HAND_SILENT_S: ClassVar[float] = 0.2  # a hand on a serial port is lost after this
    FEEDBACK_SILENT_S: ClassVar[float] = 0.5  # the same for feedback on a topic, which is slower
    DRIVER_BLOCKED_S: ClassVar[float] = 0.25  # the longest wait for a call of a plug-in hand
    FIRST_FEEDBACK_S: ClassVar[float] = 1.0  # how long the controller waits for a hand node
    MAX_STEP_S: ClassVar[float] = 0.05  # a late tick moves the hand no further than this
    SETTLE_S: ClassVar[float] = 0.8  # decoded angles need this long to come back to rest
    OPENING_MARGIN_S: ClassVar[float] = 2.0  # for motors that trail their setpoints
    _JITTER_S: ClassVar[float] = 0.03

    @property
    def stale_s(self) -> float:
        """Input is stale after this much silence, and a message is too old at this age."""
        return self.hop_s + self.batch_s + self.stale_after_s

    @property
    def silent_s(self) -> float:
        """A silence that no batches can explain, for the stages that do not measure them."""
        return self.hop_s + self.MAX_BATCH_S + self.stale_after_s

    @property
    def burst_s(self) -> float:
        """The most movement that decisions which arrive together may command."""
        return self.hop_s + self.batch_s + self._JITTER_S
